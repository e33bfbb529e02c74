"""Files of every sort, sound and unsound."""

import os
import socket

import numpy as np
import pytest

from calib.clips.decoding import probe
from calib.clips.facts import Stated
from calib.clips.reading import Clip
from calib.errors import InputError
from tests.calib.clips.footage import coded, ffmpeg, real_clip, scene, with_lost_slices, write_y4m

FRAMES = scene(30, 90, 62)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_y4m(tmp_path_factory.mktemp("source") / "source.y4m", FRAMES)


def read(path, stated=None):
    return np.array([frame.luma for frame in Clip(path, stated).frames()])


@pytest.mark.parametrize(
    ("pixel_format", "scale"),
    [("yuv420p", 1), ("nv12", 1), ("uyvy422", 1), ("yuv422p10le", 4), ("p010le", 4), ("yuv444p12be", 16)],
)
def test_raw_files_give_their_luma(pixel_format, scale, source, tmp_path):
    if scale > 1:
        source = write_y4m(tmp_path / "deep.y4m", FRAMES * scale, bits=10 if scale == 4 else 12)
    ffmpeg("-i", source, "-pix_fmt", pixel_format, "-f", "rawvideo", tmp_path / "a.YUV")
    stated = Stated((90, 62), pixel_format, 29.97)
    assert np.array_equal(read(tmp_path / "a.YUV", stated), FRAMES * scale)
    assert probe(tmp_path / "a.YUV", stated).duration_s == pytest.approx(1.001)


def test_a_raw_file_needs_its_right_format(source, tmp_path):
    ffmpeg("-i", source, raw := tmp_path / "a.yuv")
    for stated, message in [
        (Stated(), "--size 1920x1080 --pixel-format"),
        (Stated((96, 62), "yuv420p", 25), "--size or --pixel-format is wrong"),
        (Stated((90, 62), "yuv42", 25), "not a pixel format"),
        (Stated((90, 62), "yuv420p10le", 25), "codes that 10 bits cannot"),
    ]:
        with pytest.raises(InputError, match=message):
            read(raw, stated)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", "-movflags +faststart"),
        ("index-last.mp4", ""),
        ("a.mkv", ""),
        ("a.ts", ""),
        ("a.avi", "-c:v mpeg4 -q:v 2"),
        ("a.mov", "-c:v prores -movflags +faststart"),
        ("a.webm", "-c:v libvpx -crf 4"),
        ("a.h264", ""),
        ("a.y4m", ""),
    ],
)
def test_a_whole_file_is_read_and_one_cut_short_is_refused(name, options, source, tmp_path):
    ffmpeg("-i", source, *options.split(), path := tmp_path / name)
    clip = Clip(path)
    assert (clip.facts.frames, clip.facts.rate_hz, len(list(clip.frames())), clip.uneven_frames) == (
        30,
        25,
        30,
        0,
    )
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 7 // 10])
    with pytest.raises(InputError, match=f"{name}: .*cut short"):
        read(path)


def test_damage_in_the_middle_is_refused(source, tmp_path):
    data = bytearray(real_clip("carphone_pristine").read_bytes())
    data[300_000:300_400] = np.random.default_rng(0).bytes(400)
    (tmp_path / "a.mp4").write_bytes(data)
    y4m = source.read_bytes()
    (tmp_path / "a.y4m").write_bytes(y4m[:20_000] + y4m[20_000:].replace(b"FRAME", b"FLAME", 1))
    lossy = with_lost_slices(write_y4m(tmp_path / "tall.y4m", scene(20, 96, 128)), tmp_path / "a.h264")
    for path in (tmp_path / "a.mp4", tmp_path / "a.y4m", lossy):
        with pytest.raises(InputError, match=r"damaged .*frame \d+"):
            read(path)


def test_what_is_no_clip_is_named_for_what_it_is(source, tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.2", tmp_path / "sound.wav")
    ffmpeg("-i", source, "-frames:v", 1, tmp_path / "cover.png")
    ffmpeg(
        "-i",
        tmp_path / "sound.wav",
        "-i",
        tmp_path / "cover.png",
        "-map",
        0,
        "-map",
        1,
        tmp_path / "song.mp3",
    )
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "words.mp4").write_text("not a video\n" * 100)
    (tmp_path / "words.nfo").write_text("not a video\n" * 100)
    expected = {
        "sound.wav": "only sound",
        "song.mp3": "only sound",
        "empty.mp4": "empty",
        "absent.mp4": "no such",
    }
    for name, message in (expected | {"words.mp4": "not a video", "words.nfo": "text"}).items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            probe(tmp_path / name)


@pytest.mark.skipif(os.name != "posix", reason="needs a colon in a name, and a named pipe")
def test_a_name_is_only_ever_a_local_file(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coded(source, "a.ts")
    write_y4m(tmp_path / "concat:a.ts", FRAMES[:2])
    assert probe(type(tmp_path)("concat:a.ts")).frames == 2
    os.mkfifo("pipe.y4m")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
        (tmp_path / "far.m3u8").write_text(playlist.format(address))
        (tmp_path / "near.m3u8").write_text(playlist.format("a.ts"))
        (tmp_path / "joined.mp4").write_text("ffconcat version 1.0\nfile a.ts\n")
        for name in (address, "file:a.ts", "pipe:0", "pipe.y4m", "far.m3u8", "near.m3u8", "joined.mp4"):
            with pytest.raises(InputError):
                probe(type(tmp_path)(name))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_past_a_limit_a_file_is_refused_before_it_is_read(tmp_path):
    for size, frames, message in [
        ((8200, 16), 1, "8192"),
        ((8, 8), 1, "from 16"),
        ((16, 16), 216_001, "216000"),
    ]:
        path = write_y4m(tmp_path / "a.y4m", np.zeros((2, *size[::-1])))
        os.truncate(path, path.stat().st_size + (frames - 2) * (6 + size[0] * size[1] * 3 // 2))
        with pytest.raises(InputError, match=message):
            probe(path)


def test_a_change_of_size_is_refused(source, tmp_path):
    parts = [coded(source, tmp_path / f"{size}.h264", 30, "-s", size) for size in ("90x62", "64x48")]
    (tmp_path / "a.h264").write_bytes(b"".join(part.read_bytes() for part in parts))
    with pytest.raises(InputError, match="size or depth changes at frame 30"):
        read(tmp_path / "a.h264")


def test_tags_are_read(source, tmp_path):
    tags = "-color_range pc -color_trc arib-std-b67 -color_primaries bt2020 -colorspace bt2020nc"
    facts = probe(coded(source, tmp_path / "a.mp4", 30, "-pix_fmt", "yuv420p10le", *tags.split()))
    assert facts.tags == {"range": "full", "transfer": "hlg", "primaries": "bt2020", "matrix": "bt2020"}
    assert (facts.levels, facts.transfer, facts.bits) == ("full", "hlg", 10)


@pytest.mark.parametrize(
    ("name", "pixel_format"),
    [
        ("a.png", "rgb48be"),
        ("a.png", "pal8"),
        ("a.png", "gray"),
        ("a.png", "ya8"),
        ("a.tiff", "rgb24"),
        ("a.bmp", "bgr24"),
        ("a.jpg", "yuvj420p"),
        ("a.dpx", "gbrp10le"),
    ],
)
def test_stills_of_every_kind(name, pixel_format, source, tmp_path):
    ffmpeg("-i", source, "-frames:v", 1, "-pix_fmt", pixel_format, "-q:v", 1, tmp_path / name)
    facts = probe(tmp_path / name)
    signal = read(tmp_path / name)[0] / facts.black_and_white[1]
    assert facts.still and facts.levels == "full"
    assert np.abs(signal - (FRAMES[0] - 16) / 219).mean() < (0.06 if pixel_format == "pal8" else 0.01)
