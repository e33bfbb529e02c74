import json
import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from PIL import Image

from patterns import Frame, OutputError, PatternError, SignalFormat, render, save, save_clip
from patterns.export.saving import exact_rate
from patterns.export.y4m import ycbcr_planes
from tests.support import require

SIGNALS = [(8, "full", "sdr"), (8, "limited", "sdr"), (10, "limited", "pq"), (10, "full", "sdr")]
SIGNALS += [(12, "limited", "hlg"), (12, "full", "pq")]
TAGS = {
    "sdr": ("bt709", "bt709", "bt709"),
    "pq": ("bt2020", "smpte2084", "bt2020nc"),
    "hlg": ("bt2020", "arib-std-b67", "bt2020nc"),
}
RANGES = {"full": "pc", "limited": "tv"}


def noise(format, seed=0):
    """A frame of every code. Its height is no multiple of the bands in which files are written."""
    shape = (format.height, format.width, 3)
    return Frame(np.random.default_rng(seed).integers(0, format.max_code + 1, shape, dtype=np.uint16), format)


def decode(path, bits, *options):
    require("ffmpeg")
    raw = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, *options, "-f", "rawvideo", "-"])
    return np.frombuffer(raw, "u1" if bits == 8 else "<u2")


def probe(path):
    require("ffprobe")
    command = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", path]
    return json.loads(subprocess.check_output(command))["streams"][0]


def tags(stream):
    return stream["color_primaries"], stream["color_transfer"], stream["color_space"]


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("signal", SIGNALS, ids=str)
def test_ffmpeg_decodes_a_still_to_the_same_codes(tmp_path, suffix, signal):
    frame = noise(SignalFormat(97, 131, *signal))
    bits, path = frame.format.bits, tmp_path / f"still{suffix}"
    save(frame, path)
    samples = decode(path, bits, "-pix_fmt", "rgb24" if bits == 8 else "rgb48le")
    assert np.array_equal(samples >> (0 if bits == 8 else 16 - bits), frame.codes.ravel())


@pytest.mark.parametrize(("levels", "black", "white"), [("full", 0, 65535), ("limited", 4096, 60160)])
def test_sixteen_bit_files_have_the_black_and_white_of_sixteen_bit_video(tmp_path, levels, black, white):
    save(render("checkerboard", SignalFormat(16, 16, 10, levels)), tmp_path / "board.png")
    assert set(decode(tmp_path / "board.png", 16, "-pix_fmt", "rgb48le").tolist()) == {black, white}


def test_a_png_is_tagged_unless_it_is_plain_sdr(tmp_path):
    plain = noise(SignalFormat(16, 16))
    save(plain, tmp_path / "plain.png")
    save(noise(SignalFormat(16, 16, 10, "limited", "pq")), tmp_path / "pq.png")
    assert np.array_equal(Image.open(tmp_path / "plain.png"), plain.codes)
    assert b"cICP" not in (tmp_path / "plain.png").read_bytes()
    assert b"cICP\x09\x10\x00\x00" in (tmp_path / "pq.png").read_bytes()


@pytest.mark.parametrize("suffix", [".y4m", ".mkv"])
@pytest.mark.parametrize("signal", SIGNALS, ids=str)
def test_ffmpeg_decodes_a_lossless_clip_to_the_same_codes_and_range(tmp_path, suffix, signal):
    format = SignalFormat(97, 67, *signal)
    frames, path = [noise(format, seed) for seed in range(2)], tmp_path / f"clip{suffix}"
    save_clip(frames, path, 29.97)
    assert np.array_equal(decode(path, format.bits), np.ravel([ycbcr_planes(frame) for frame in frames]))
    stream = probe(path)
    assert (stream["color_range"], stream["r_frame_rate"]) == (RANGES[format.levels], "30000/1001")
    if suffix == ".mkv":
        assert tags(stream) == TAGS[format.transfer]


@pytest.mark.parametrize("signal", SIGNALS, ids=str)
def test_ycbcr_keeps_greys_exact_and_the_zimg_library_turns_it_back(tmp_path, signal):
    format = SignalFormat(64, 48, *signal)
    codes = noise(format).codes
    codes[:8] = codes[:8, :, :1]
    codes[8:] = codes[8:].clip(format.black_code, format.white_code)
    save(Frame(codes, format), tmp_path / "still.y4m")
    luma, *chroma = decode(tmp_path / "still.y4m", format.bits).reshape(3, 48, 64)[:, :8]
    assert np.array_equal(luma, codes[:8, :, 0])
    assert np.all(np.array(chroma) == 1 << (format.bits - 1))
    matrix = "709" if format.transfer == "sdr" else "2020_ncl"
    back = f"zscale=min={matrix}:rin={format.levels}:m=gbr:r=full,format=gbrp16le"
    green, blue, red = decode(tmp_path / "still.y4m", 16, "-vf", back).reshape(3, 48, 64) / 65535
    returned = format.black_code + np.dstack([red, green, blue]) * (format.white_code - format.black_code)
    assert np.abs(returned - codes)[8:].max() < 1.5


@pytest.mark.parametrize(
    ("name", "signal", "profile"),
    [
        ("pluge", (8, "limited", "sdr"), "High"),
        ("bars", (8, "full", "sdr"), "High"),
        ("pluge", (10, "limited", "pq"), "Main 10"),
        ("bars-hdr", (10, "limited", "hlg"), "Main 10"),
    ],
)
def test_an_mp4_is_tagged_for_a_television_and_all_but_exact(tmp_path, name, signal, profile):
    format = SignalFormat(640, 360, *signal)
    frame, path = render(name, format), tmp_path / "clip.mp4"
    require("ffmpeg")
    save_clip([frame] * 3, path)
    stream = probe(path)
    assert (stream["profile"], stream["color_range"]) == (profile, RANGES[format.levels])
    assert tags(stream) == TAGS[format.transfer]
    planes = np.concatenate([plane.ravel() for plane in ycbcr_planes(frame, subsampled=True)])
    error = np.abs(decode(path, format.bits).reshape(3, -1).astype(int) - planes)
    assert error.max() <= (1 if format.bits == 8 else 4)
    assert (error == 0).mean() > 0.98


@pytest.mark.parametrize(
    ("suffix", "signal"),
    [
        *product([".mkv", ".mp4"], [(8, "full", "sdr"), (8, "limited", "sdr"), (10, "full", "pq")]),
        (".mkv", (12, "limited", "hlg")),
    ],
)
@pytest.mark.parametrize("rate", [30, Fraction(24000, 1001)])
def test_a_clip_coded_frame_by_frame_keeps_its_codes_order_rate_and_tags(
    tmp_path, monkeypatch, suffix, signal, rate
):
    require("ffmpeg")
    monkeypatch.setattr("patterns.export.video._MOST_PIXELS_STREAMED", 0)
    lossless, path = suffix == ".mkv", tmp_path / f"clip{suffix}"
    format = SignalFormat(161, 91, *signal) if lossless else SignalFormat(160, 90, *signal)
    first, second = (
        (noise(format, 1), noise(format, 2)) if lossless else (render(it, format) for it in ("bars", "grey"))
    )
    frames = [first, first, second, first, first]
    save_clip(frames, path, rate)
    stream = probe(path)
    assert (tags(stream), stream["color_range"]) == (TAGS[format.transfer], RANGES[format.levels])
    assert Fraction(stream["r_frame_rate"]) == rate
    planes = [plane.ravel() for frame in frames for plane in ycbcr_planes(frame, subsampled=not lossless)]
    error = np.abs(decode(path, format.bits).astype(int) - np.concatenate(planes))
    assert error.max() <= (0 if lossless else 1 << format.bits - 8)
    assert list(tmp_path.iterdir()) == [path]


def test_subsampled_chroma_is_the_mean_of_four_pixels():
    frame = render("chroma", SignalFormat(640, 360, 10, "limited"))
    for whole, half in zip(ycbcr_planes(frame)[1:], ycbcr_planes(frame, subsampled=True)[1:], strict=True):
        assert np.abs(whole.reshape(180, 2, 320, 2).mean(axis=(1, 3)) - half).max() < 1


def test_television_rates_are_exact():
    rates = [exact_rate(rate) for rate in (23.976, 23.98, 59.94, 50, 12.5)]
    assert rates == [Fraction(24000, 1001)] * 2 + [Fraction(60000, 1001), 50, Fraction(25, 2)]


def test_nothing_is_overwritten_unasked(tmp_path):
    frame, path = noise(SignalFormat(16, 16)), tmp_path / "kept.png"
    path.write_text("precious")
    with pytest.raises(PatternError, match="exists already"):
        save(frame, path)
    assert path.read_text() == "precious"
    save(frame, path, overwrite=True)
    assert Image.open(path).size == (16, 16)


@pytest.mark.parametrize("suffix", [".y4m", ".mkv"])
@pytest.mark.parametrize("mishap", [KeyboardInterrupt, OSError])
def test_an_interrupted_export_leaves_the_old_file_and_no_draft(tmp_path, suffix, mishap):
    def frames():
        yield noise(SignalFormat(16, 16))
        raise mishap

    require("ffmpeg")
    path = tmp_path / f"clip{suffix}"
    path.write_text("old")
    with pytest.raises(mishap):
        save_clip(frames(), path, overwrite=True)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    ("name", "format", "cure"),
    [
        ("a.jpg", SignalFormat(16, 16), "End its name in .png"),
        ("a.mp4", SignalFormat(17, 16), "even size"),
        ("a.mp4", SignalFormat(16, 16, 12), "Use 10 bits"),
    ],
)
def test_a_file_that_cannot_carry_the_frame_is_refused(tmp_path, name, format, cure):
    with pytest.raises(PatternError, match=cure):
        save(noise(format), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_without_ffmpeg_the_cure_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(PatternError, match=r"bt500-calib\[video\]"):
        save(noise(SignalFormat(16, 16)), tmp_path / "a.mkv")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_the_reason_of_a_failing_ffmpeg_is_passed_on(tmp_path, monkeypatch):
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho Unknown encoder >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(OutputError, match="Unknown encoder"):
        save(noise(SignalFormat(640, 360)), tmp_path / "a.mp4")
    assert [file.name for file in tmp_path.iterdir()] == ["ffmpeg"]
