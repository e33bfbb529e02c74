"""The clips of a codec study: its ladder, its hardest coding, and the files that encoders really write."""

import json

import numpy as np
import pytest

from calib.clips.facts import Stated
from calib.clips.findings import advice_once
from calib.clips.reading import Clip
from calib.errors import InputError
from tests.calib.clips.footage import coded, ffmpeg, luma_of, moved, real_clip, scene, texture, write_y4m
from tests.calib.clips.running import checks, failed, result, write_lab

SQUEEZE = "lutyuv=y=val*219/255+16.5"
STRETCH = r"lutyuv=y=clip((val-16)*255/219+0.5\,0\,255)"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "source.y4m"
    return write_y4m(path, scene(20, 128, 96, black=40, white=200), rate="50:1")


def ladder(folder, source, *rows, headings="resolution"):
    """Each row is ffmpeg's options, and then its cells."""
    lines = [
        f"{source},{coded(source, folder / f'{n}.mp4', 24 + n, *options.split())},{cells}"
        for n, (options, cells) in enumerate(rows)
    ]
    (path := folder / "list.csv").write_text("\n".join([f"source,clip,{headings}", *lines]))
    return path


def test_only_the_rungs_that_the_list_declares_pass(source, tmp_path):
    rows = {
        ("-s 64x48", "48p,"): {},
        ("-s 96x72", "96×72,"): {},
        ("", "48p,"): {},
        ("-s 64x48 -vf fps=25", "low,25"): {},
        ("-s 64x48 -vf fps=25", "48p,"): {"source_rate"},
        ("-s 64x48", ","): {"size", "source_size"},
        ("-s 64x48", "72p,"): {"source_size"},
        ("-s 256x192", "192p,"): {"source_size"},
        ("-vf scale=96:48,setsar=1", "48p,"): {"source_size"},
        (f"-s 64x48 -vf {SQUEEZE}", "48p,"): {"source_levels"},
    }
    listed = ladder(tmp_path, source, *rows, headings="resolution,fps")
    found = result("clips", listed, "--lab", write_lab(tmp_path, size="128x96"))
    assert [set(failed(found, f"{n}.mp4")) for n in range(len(rows))] == list(map(set, rows.values()))
    assert [clip["rung"] for clip in found["clips"][:4]] == [False, True, True, False]
    assert "column `resolution`" in checks(found, "5.mp4")["source_size"]["advice"]


def test_a_rung_is_compared_as_ffmpegs_lanczos_enlarges_it(source, tmp_path):
    found = result("compare", ladder(tmp_path, source, ("-s 96x72", "72p")))
    enlarged = luma_of(tmp_path / "0.mp4", 20, "scale=128:96:flags=lanczos+accurate_rnd")
    error = np.mean((enlarged - luma_of(source, 20).astype(float)) ** 2)
    assert found["psnr_db"] == pytest.approx(10 * np.log10(255**2 / error), abs=0.03)
    assert (found["verdict"], found["findings"]) == ("pass", [])


def test_the_bit_rate_is_that_of_the_video_alone(source, tmp_path):
    ffmpeg("-i", source, "-f", "lavfi", "-i", "sine=d=0.4", "-c:a", "flac", tmp_path / "a.mkv")
    video = ffmpeg("-i", tmp_path / "a.mkv", "-map", "0:v", "-c", "copy", "-f", "data", "-")
    (clip,) = result("clips", tmp_path / "a.mkv")["clips"]
    assert (clip["codec"], clip["bitrate_kbps"]) == ("h264", pytest.approx(8 * len(video) / 400, abs=0.01))


@pytest.mark.parametrize(("levels", "words"), [("null", None), (SQUEEZE, "squeezed"), (STRETCH, "stretched")])
def test_lost_texture_is_no_fault_of_levels_but_a_wrong_range_is(levels, words, tmp_path):
    """Around code 113 a wrong range leaves the mean as it is, so only the contrast can tell."""
    grain = np.random.default_rng(0).normal(0, 16, (8, 48, 64)).repeat(4, axis=1).repeat(4, axis=2)
    ground = texture(192, 256)
    source = write_y4m(tmp_path / "s.y4m", (113 + 50 * (ground - ground.mean()) + grain).round())
    clip = coded(source, tmp_path / "a.mp4", 38, "-vf", levels)
    assert words or luma_of(clip, 8).std() < 0.9 * luma_of(source, 8).std()
    of_clips, of_compare = result("clips", clip, "--source", source), result("compare", source, clip)
    for fault in failed(of_clips).get("source_levels"), failed(of_compare).get("levels"):
        assert (fault and fault.split()[1]) == words


@pytest.mark.parametrize(("levels", "passes"), [("null", True), (SQUEEZE, False)])
def test_a_wrong_range_does_not_hide_in_hard_coded_noise(levels, passes, tmp_path):
    noise = np.random.default_rng(0).normal(113, 12, (8, 45, 80)).repeat(8, axis=1).repeat(8, axis=2)
    source = write_y4m(tmp_path / "s.y4m", noise.round())
    clip = coded(source, tmp_path / "a.mp4", 38, "-vf", levels)
    of_clips, of_compare = result("clips", clip, "--source", source), result("compare", source, clip)
    for check in checks(of_clips, str(clip))["source_levels"], checks(of_compare, str(clip))["levels"]:
        assert (check["verdict"] == "pass") == passes


def test_a_few_repeats_in_a_source_favour_no_clip(tmp_path):
    for order, faults in (
        ([*range(10), *range(9, 24)], []),
        (sorted([*range(20), 4, 8, 12, 16]), ["repeats"]),
    ):
        source = write_y4m(tmp_path / "s.y4m", scene(24)[order])
        found = result("clips", coded(source, tmp_path / "a.mp4", 20), "--source", source)
        assert list(failed(found, "s.y4m")) == faults


def test_advice_is_given_once(source, tmp_path):
    listed = ladder(tmp_path, source, ("", ""), ("-frames:v 15", ""), ("-frames:v 10", ""))
    found = result("clips", listed, "--lab", write_lab(tmp_path, "", size="128x96"))
    rate, length = advice_once(check for check in found["checks"] if check["required"] and check["advice"])
    assert rate.count("refresh_hz") == 1 and all(f"{n}.mp4" in rate for n in range(3))
    assert length.count("Make the clip again") == 1 and "15 frames" in length and "10 frames" in length


@pytest.mark.parametrize(
    ("codec", "suffix"),
    [("libx264", "avi"), ("mpeg4", "avi"), ("mjpeg", "avi"), ("libvpx-vp9", "ivf"), ("libx264", "asf")],
)
def test_a_stream_that_was_copied_into_another_wrapper_is_whole(codec, suffix, source, tmp_path):
    ffmpeg("-i", source, "-c:v", codec, "-q:v", 2, tmp_path / "a.mp4")
    ffmpeg("-i", tmp_path / "a.mp4", "-c", "copy", path := tmp_path / f"a.{suffix}")
    clip = Clip(path)
    assert (len(list(clip.frames())), clip.facts.rate_hz, clip.uneven_frames, clip.overrun_s) == (
        20,
        50,
        0,
        0,
    )
    if suffix != "asf":  # cut between two frames, so that only the header can tell
        listing = ["-i", path, "-c", "copy", "-f", "framecrc", "-"]
        sizes = [int(line.split(b",")[4]) for line in ffmpeg(*listing).splitlines() if line[:1] != b"#"]
        data, video = path.read_bytes(), ffmpeg("-i", path, "-map", "0:v", "-c", "copy", "-f", "data", "-")
        end = data.index(video[sum(sizes[:14]) : sum(sizes[:15])]) + sizes[14]
        path.write_bytes(data[:end])
        with pytest.raises(InputError, match="cut short or has lost data; 15 frames"):
            Clip(path)


@pytest.mark.parametrize("name", ["a.265", "a.mjpeg", "a.y4m"])
def test_a_stream_with_no_rate_needs_one_and_takes_it(name, source, tmp_path):
    path = tmp_path / name
    if name == "a.y4m":
        path.write_bytes(source.read_bytes().replace(b"F50:1", b"F0:0", 1))
    else:
        ffmpeg("-i", source, "-x265-params", "log-level=none:vui-timing-info=0", path)
    with pytest.raises(InputError, match=r"states no frame rate.*--rate"):
        Clip(path)
    assert Clip(path, Stated(rate_hz=29.97)).facts.rate_hz == 30000 / 1001
    found = result("clips", path, "--rate", 50)
    assert (found["clips"][0]["duration_s"], checks(found)["timing"]["verdict"]) == (0.4, "pass")


def test_a_rate_that_is_not_used_is_not_ignored_in_silence(source, tmp_path):
    found = result("clips", coded(source, tmp_path / "a.264"), "--rate", 25)
    assert found["clips"][0]["rate_hz"] == 50 and "was not used" in json.dumps(found["warnings"])


def test_half_speed_is_no_freeze(tmp_path):
    graph = "testsrc2=s=160x96:r=50:d=0.8,noise=alls=6:allf=t"
    ffmpeg("-f", "lavfi", "-i", graph, "-pix_fmt", "yuv420p", source := tmp_path / "s.y4m")
    slow = write_y4m(tmp_path / "a.y4m", luma_of(coded(source, tmp_path / "a.mp4", 18), 40), rate="25:1")
    found = result("compare", source, slow)
    assert found["source_frames"] == list(range(40))
    assert failed(found)["speed"] == "plays at 50 % of its source's speed" and "frozen" not in failed(found)


@pytest.mark.parametrize(("rate", "shift"), [(20, (0, 0)), (60, (0, 0)), (20, (0, 3))])
def test_a_pan_between_two_rates_is_no_shift_but_hides_none_across_it(rate, shift, tmp_path):
    still = luma_of(real_clip("bigbuckbunny"), 1)[0]
    frames = np.array([still[200:328, 2 * n : 2 * n + 192] for n in range(30)])
    source = write_y4m(tmp_path / "s.y4m", frames, rate="50:1")
    shifted = write_y4m(tmp_path / "moved.y4m", moved(frames, *shift), rate="50:1")
    found = result(
        "compare", source, coded(shifted, tmp_path / "a.mp4", 24, "-vf", f"framerate={rate}:scene=100")
    )
    assert found["shift_px"] == pytest.approx(shift, abs=1)
    assert list(failed(found)) == (["shift"] if any(shift) else [])
