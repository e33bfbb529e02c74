"""Orientation and colours against the source, in both commands, on real footage."""

import struct

import numpy as np
import pytest

from calib.clips.decoding import probe
from tests.calib.clips.footage import coded, ffmpeg, luma_of, real_clip
from tests.calib.clips.running import checks, failed, result

RAW = "--size", "160x96", "--rate", "25", "--pixel-format"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "source.y4m"
    ffmpeg("-ss", 1, "-i", real_clip("bigbuckbunny"), "-frames:v", 12, "-vf", "scale=160:96,setsar=1", path)
    return path


def both(source, clip, check, *options):
    """What each command finds, or None."""
    return (
        failed(result("clips", clip, "--source", source, *options)).get(f"source_{check}"),
        failed(result("compare", source, clip, *options)).get(check),
    )


def tagged(source, path, a, b, c, d):
    """With this matrix in the track's header (ISO/IEC 14496-12)."""
    data = bytearray(coded(source, path, 20).read_bytes())
    struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, *(n << 16 for n in (a, b, 0, c, d)))
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ((-1, 0, 0, -1), "turned by 180°"),
        ((-1, 0, 0, 1), "mirrored from left to right"),
        ((1, 0, 0, -1), "flipped from top to bottom"),
        ((0, -1, 1, 0), "turned by 90°"),
    ],
)
def test_a_tag_that_turns_the_picture(matrix, words, source, tmp_path):
    clip = tagged(source, tmp_path / "a.mp4", *matrix)
    assert (
        both(source, clip, "orientation")
        == (f"is tagged to play {words}, where its source plays upright",) * 2
    )


@pytest.mark.parametrize("matrix", [(0, 1, -1, 0), (0, 1, 1, 0), (0, -1, -1, 0), (-1, 0, 0, -1)])
def test_a_tag_is_read_as_ffmpeg_plays_it(matrix, source, tmp_path):
    clip = tagged(source, tmp_path / "a.mp4", *matrix)
    facts, stored = probe(clip), luma_of(source, 1)[0].astype(float)
    ours = np.rot90(stored[:, ::-1] if facts.mirrored else stored, facts.rotation_deg // 90)
    assert np.abs(ours - luma_of(clip, 1)[0]).mean() < 4
    turned = coded(clip, tmp_path / "turned.y4m.mkv", 20)
    assert "source_orientation" not in failed(result("clips", turned, "--source", clip))


@pytest.mark.parametrize(
    ("filters", "words"),
    [("hflip", "mirrored from left"), ("vflip", "flipped from top"), ("setsar=4/3", "in the shape 2.22:1")],
)
def test_pixels_that_are_mirrored_or_stretched(filters, words, source, tmp_path):
    clip = coded(source, tmp_path / "a.mp4", 20, "-vf", filters)
    assert words in failed(result("clips", clip, "--source", source))["source_orientation"]
    assert result("compare", source, clip)["verdict"] == "fail"


@pytest.mark.parametrize(
    ("filters", "words"),
    [
        ("hue=s=0", "black and white, where its source has colour"),
        ("shuffleplanes=0:2:1", "its colour planes U and V are exchanged"),
        ("hue=h=60:enable='gt(n,9)'", "its colours differ from its source's, in 1 of 5 sampled frames"),
    ],
)
def test_wrong_colours(filters, words, source, tmp_path):
    assert both(source, coded(source, tmp_path / "a.mp4", 20, "-vf", filters), "chroma") == (words, words)


def test_nv12_that_is_read_as_yuv420p(source, tmp_path):
    ffmpeg("-i", source, "-pix_fmt", "nv12", "-f", "rawvideo", raw := tmp_path / "a.yuv")
    assert all(both(source, raw, "chroma", *RAW, "yuv420p"))
    assert both(source, raw, "chroma", *RAW, "nv12") == (None, None)


@pytest.mark.parametrize(
    "options", ["-crf 42", "-pix_fmt yuvj444p", "-c:v png", "-pix_fmt yuv422p10le", "-vf trim=start_frame=3"]
)
def test_hard_coding_and_right_conversions_keep_the_colours(options, source, tmp_path):
    clip = coded(source, tmp_path / "a.mov", 20, *options.split())
    assert both(source, clip, "chroma") == (None, None)


def advice(*args):
    found = result(*args)
    return [checks(found)[name]["advice"] for name in failed(found) if name != "source_orientation"]


def test_the_cure_for_a_misread_raw_file_names_the_option(source, tmp_path):
    for made in ("nv12", "yuv420p10le"):
        ffmpeg("-i", source, "-pix_fmt", made, "-f", "rawvideo", raw := tmp_path / "a.yuv")
        for args in (("clips", raw, "--source", source), ("compare", source, raw)):
            cures = advice(*args, *RAW, "yuv420p")
            assert cures and all("--pixel-format" in cure for cure in cures)


def test_the_cure_for_another_source_asks_about_it(source, tmp_path):
    other = coded(real_clip("bikes"), tmp_path / "a.mp4", 20, "-frames:v", 12, "-s", "160x96")
    for args in (("clips", other, "--source", source), ("compare", source, other)):
        cures = advice(*args)
        assert cures and all("Is this the right source?" in cure for cure in cures)
