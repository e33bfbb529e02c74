"""Each check on a clip: sound, at fault, and not measured."""

import shutil

import numpy as np
import pytest

from calib.errors import InputError
from tests.calib.clips.footage import coded, ffmpeg, luma_of, real_clip, scene, texture, write_y4m
from tests.calib.clips.running import checks, failed, result, write_lab

FRAMES = scene(30)


@pytest.fixture(scope="module")
def real():
    return luma_of(real_clip("carphone_pristine"), 60)


@pytest.fixture
def clip(tmp_path):
    return write_y4m(tmp_path / "a.y4m", FRAMES)


def test_a_sound_clip_passes_and_says_what_was_not_checked(clip, tmp_path):
    alone, in_lab = result("clips", clip), result("clips", clip, "--lab", write_lab(tmp_path))
    assert alone["verdict"] == in_lab["verdict"] == "pass"
    assert {name for name, one in checks(alone).items() if one["verdict"] == "not_measured"} == {
        "size",
        "rate",
        "depth",
        "colour",
    }
    assert "No lab file" in alone["warnings"][0]
    assert {name for name, one in checks(in_lab).items() if one["verdict"] != "pass"} == {"tags", "length"}


@pytest.mark.parametrize(
    ("lab", "check", "verdict"),
    [
        ({"size": "192x128"}, "size", "fail"),
        ({"display": "refresh_hz = 60"}, "rate", "fail"),
        ({"display": ""}, "rate", "incomplete"),
        ({"display": 'refresh_hz = 50\ntransfer = "pq"'}, "colour", "fail"),
        ({"more": "[clips]\nleast_length_s = 8"}, "length", "fail"),
    ],
)
def test_against_the_lab(lab, check, verdict, clip, tmp_path):
    found = result("clips", clip, "--lab", write_lab(tmp_path, **lab))
    assert (found["verdict"], list(failed(found))) == (verdict, [check])


def test_the_advice_on_size_works(clip, tmp_path):
    advice = checks(result("clips", clip, "--lab", write_lab(tmp_path, size="192x128")))["size"]["advice"]
    line = advice.split("Or write ")[1].split(" under [picture]")[0]
    lab = write_lab(tmp_path, size="192x128", more=f"[picture]\n{line}")
    assert result("clips", clip, "--lab", lab)["verdict"] == "pass"


@pytest.mark.parametrize(("frames", "fails"), [(300, False), (600, True)])
def test_ntsc_on_a_round_refresh_fails_once_it_slips_a_whole_refresh(frames, fails, tmp_path):
    path = write_y4m(tmp_path / "a.y4m", scene(frames, 32, 32), rate="30000:1001")
    assert ("rate" in failed(result("clips", path, "--lab", write_lab(tmp_path, "refresh_hz = 60")))) == fails


def test_depth_and_padding(tmp_path):
    found = result("clips", write_y4m(tmp_path / "a.y4m", FRAMES * 4, bits=10), "--lab", write_lab(tmp_path))
    assert failed(found) == {"depth": "10 bits, of which only 8 are used, on a display of 8"}


def test_codes_that_contradict_the_range(tmp_path):
    full = write_y4m(tmp_path / "full.y4m", scene(black=0, white=255))
    assert list(failed(result("clips", full))) == ["range"]
    assert result("clips", full, "--range", "full")["verdict"] == "pass"
    washed_out = write_y4m(tmp_path / "washed.y4m", FRAMES, levels="full")
    assert "stop at the ends" in failed(result("clips", washed_out))["range"]
    misty = write_y4m(tmp_path / "misty.y4m", scene(black=60, white=190), levels="full")
    assert result("clips", misty)["verdict"] == "pass"


def test_an_option_cannot_talk_a_tag_away(tmp_path):
    full = scene(black=0, white=255)
    tagged = write_y4m(tmp_path / "a.y4m", full, levels="limited")
    untagged = coded(write_y4m(tmp_path / "b.y4m", full), tmp_path / "b.mp4", 10)
    assert list(failed(result("clips", tagged, "--range", "full"))) == ["tags"]
    assert list(failed(result("clips", untagged, "--range", "full"))) == ["tags"]
    assert "take it for SDR" in failed(result("clips", untagged, "--transfer", "pq"))["tags"]


def test_black_frozen_and_repeated_frames_in_coded_real_footage(real, tmp_path):
    frames = real[[*range(10), 9, *range(10, 30), *[29] * 12, *range(30, 60)]]
    frames[60:62] = 16
    found = result("clips", coded(write_y4m(tmp_path / "a.y4m", frames), tmp_path / "a.mp4", 23))
    black, frozen, repeats = failed(found).values()
    assert (black, repeats) == ("black for 2 frames at 2.4 s", "repeats 1 frame, at 0.40 s")
    # The encoder may still refine the first of the 12 frames.
    assert frozen in ("frozen for 0.4 s at 1.2 s", "frozen for 0.5 s at 1.2 s")
    allowed = result("clips", tmp_path / "a.mp4", "--allow", "black,Frozen", "--allow", "repeats")
    assert allowed["verdict"] == "pass"
    assert checks(allowed)["frozen"]["verdict"] == "fail"
    assert frozen in allowed["warnings"][1]
    with pytest.raises(InputError, match="'readable' is not known"):
        result("clips", tmp_path / "a.mp4", "--allow", "readable")


def test_a_quiet_scene_between_cuts_is_no_freeze(tmp_path):
    quiet = scene(1, seed=5) + np.random.default_rng(0).normal(0, 0.4, (12, 64, 96)).round()
    found = result("clips", write_y4m(tmp_path / "a.y4m", np.concatenate([FRAMES[:9], quiet, FRAMES[9:]])))
    assert (found["clips"][0]["cuts"], found["verdict"]) == ([9, 21], "pass")


def test_a_quiet_scene_or_a_fade_is_no_freeze_but_a_held_picture_is(tmp_path):
    still = np.repeat(FRAMES[:1], 20, axis=0)
    quiet = still + np.random.default_rng(0).normal(0, 0.4, still.shape).round()
    fade = still // 2 + 20 + np.arange(20)[:, None, None]
    assert not failed(result("clips", write_y4m(tmp_path / "a.y4m", quiet)))
    assert not failed(result("clips", write_y4m(tmp_path / "b.y4m", fade)))
    assert list(failed(result("clips", write_y4m(tmp_path / "c.y4m", still)))) == ["frozen"]


@pytest.mark.parametrize("order", ["top", "bottom"])
def test_interlacing_is_found_in_the_pictures(order, real, tmp_path):
    woven, late = real[::2].copy(), int(order == "top")
    woven[:, late::2] = real[1::2, late::2]
    found = result("clips", coded(write_y4m(tmp_path / "a.y4m", woven), tmp_path / "a.mp4", 20))
    assert f"{order} field first" in failed(found)["interlacing"]


@pytest.mark.parametrize("woven", [False, True])
def test_graphics_on_pairs_of_rows_are_interlaced_only_if_woven(woven, tmp_path):
    graph = "testsrc2=320x180:50,interlace=lowpass=0,setfield=prog" if woven else "testsrc2=320x180:25"
    ffmpeg("-f", "lavfi", "-i", graph, "-frames:v", 25, tmp_path / "a.y4m")
    assert ("interlacing" in failed(result("clips", tmp_path / "a.y4m"))) == woven


def test_an_interlaced_clip_needs_a_named_deinterlacer(tmp_path):
    path = write_y4m(tmp_path / "a.y4m", FRAMES, scan="t")
    assert list(failed(result("clips", path, "--lab", write_lab(tmp_path)))) == ["interlacing"]
    assert not failed(
        result("clips", path, "--lab", write_lab(tmp_path, more='[test]\ndeinterlacer = "bwdif"'))
    )


def test_uneven_time_stamps(clip, tmp_path):
    path = coded(clip, tmp_path / "a.mkv", 20, "-vf", "select='not(eq(n,12))'", "-vsync", "passthrough")
    assert failed(result("clips", path)) == {
        "timing": "1 frame with an uneven time stamp, so it plays 0.04 s longer"
    }


def test_the_same_pictures_under_two_names(clip, tmp_path):
    shutil.copy(clip, tmp_path / "b.y4m")
    ffmpeg("-i", clip, "-c:v", "ffv1", tmp_path / "c.mkv")
    found = result("clips", tmp_path, clip)
    assert [one["verdict"] for one in found["clips"]] == ["pass", "fail", "fail"]
    assert failed(found) == {"duplicate": f"has the same pictures as {clip}"}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", []),
        ("-s 48x32", ["source_size"]),
        ("-frames:v 28", ["source_length"]),
        ("-r 50", ["source_rate"]),
        ("-pix_fmt yuv420p10le", ["source_depth"]),
        ("-pix_fmt yuv420p10le -color_trc smpte2084", ["source_depth", "source_colour"]),
        ("-vf lutyuv=y=val*219/255+16", ["source_levels"]),
        ("-vf lutyuv=y=val-7", ["range", "source_levels"]),
    ],
)
def test_against_the_source(options, expected, clip, tmp_path):
    found = result("clips", coded(clip, tmp_path / "b.mp4", 16, *options.split()), "--source", clip)
    assert [one["source"] for one in found["clips"]] == [None, str(clip)]
    assert list(failed(found)) == expected


def test_a_clip_whose_source_is_unreadable_does_not_pass(clip, tmp_path):
    found = result("clips", clip, "--source", tmp_path / "absent.y4m")
    assert (found["verdict"], found["clips"][0]["verdict"]) == ("fail", "incomplete")


def views(near_px=-2, far_px=4, down_px=0, gain=1.0):
    """A real picture, whose lower half is nearer than its upper."""
    left = luma_of(real_clip("bigbuckbunny"), 1, "scale=400:224")
    right = np.concatenate([np.roll(left[:, :112], far_px, 2), np.roll(left[:, 112:], near_px, 2)], axis=1)
    return left, (16 + (np.roll(right, down_px, 1) - 16.0) * gain).round()


@pytest.mark.parametrize("packing", ["side-by-side", "top-bottom", "two files"])
def test_the_disparity_of_a_pair(packing, tmp_path):
    left, right = views()
    if packing == "two files":
        args = [write_y4m(tmp_path / "l.y4m", left), "--right", write_y4m(tmp_path / "r.y4m", right)]
    else:
        packed = np.concatenate([left, right], axis=2 if packing == "side-by-side" else 1)
        args = [write_y4m(tmp_path / "a.y4m", packed), "--stereo", packing]
    found = result("clips", *args, "--lab", write_lab(tmp_path, size="400x224"))
    stereo = found["clips"][0]["stereo"]
    assert (stereo["least_percent"], stereo["most_percent"]) == pytest.approx((-0.5, 1.0), abs=0.125)
    assert found["verdict"] == "pass"


@pytest.mark.parametrize(
    ("fault", "diagonal_in", "check"),
    [
        ({"near_px": -6}, 24, "crossed"),
        ({"far_px": 10}, 24, "uncrossed"),
        ({"far_px": 7}, 200, "divergence"),
        ({"down_px": 2}, 24, "vertical"),
        ({"gain": 0.9}, 24, "view_levels"),
    ],
)
def test_faults_of_a_pair(fault, diagonal_in, check, tmp_path):
    path = write_y4m(tmp_path / "a.y4m", np.concatenate(views(**fault), axis=2))
    lab = write_lab(tmp_path, size="400x224", diagonal_in=diagonal_in)
    assert list(failed(result("clips", path, "--stereo", "side-by-side", "--lab", lab))) == [check]


def test_views_that_do_not_belong_together_are_not_measured(tmp_path):
    other = 16 + 219 * texture(224, 400)[None]
    path = write_y4m(tmp_path / "a.y4m", np.concatenate([views()[0], other], axis=2))
    found = result("clips", path, "--stereo", "side-by-side")
    assert (found["verdict"], list(failed(found))) == (
        "incomplete",
        ["crossed", "uncrossed", "vertical", "view_levels"],
    )
