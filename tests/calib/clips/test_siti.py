"""SI and TI against siti-tools, and against the definition."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from siti_tools.siti import ColorRange, HdrMode, SiTiCalculator

from calib.clips.facts import Stated
from tests.calib.clips.footage import ffmpeg, luma_of, real_clip, scene, write_y4m
from tests.calib.clips.running import measures, result
from tests.calib.labs import EXAMPLE
from tests.support import run_calib

MODES = {"sdr": HdrMode.SDR, "pq": HdrMode.HDR10, "hlg": HdrMode.HLG}


def assert_equals_siti_tools(series, path, *, legacy=True, **settings):
    for prefix in ("", "p910_")[not legacy :]:
        si, ti, _ = SiTiCalculator(legacy=not prefix, **settings).calculate(str(path))
        assert series[f"{prefix}si"] == pytest.approx(si, abs=1e-4)
        assert series[f"{prefix}ti"][1:] == pytest.approx(ti, abs=1e-4)


@pytest.mark.parametrize("name", ["bikes", "bigbuckbunny", "carphone_pristine"])
def test_real_footage_equals_siti_tools(name, tmp_path):
    # siti-tools reads neither padded rows nor codes out of range, so it is given a clipped copy.
    ffmpeg("-i", real_clip(name), "-an", "-frames:v", 4, "-c:v", "ffv1", tmp_path / "coded.mkv")
    clipped = write_y4m(tmp_path / "clipped.y4m", luma_of(tmp_path / "coded.mkv", 4).clip(16, 235))
    assert_equals_siti_tools(measures(tmp_path / "coded.mkv")["series"], clipped)


@pytest.mark.parametrize("levels", ["limited", "full"])
@pytest.mark.parametrize(
    ("bits", "transfer"), [(8, "sdr"), (10, "sdr"), (10, "pq"), (10, "hlg"), (12, "hlg")]
)
def test_every_coding_equals_siti_tools(bits, transfer, levels, tmp_path):
    ends = (16 << bits - 8, 235 << bits - 8) if levels == "limited" else (0, 2**bits - 1)
    path = write_y4m(tmp_path / "a.y4m", scene(3, 86, 50, black=ends[0], white=ends[1]), bits=bits)
    series = measures(path, Stated(levels=levels, transfer=transfer))["series"]
    assert_equals_siti_tools(
        series, path, bit_depth=bits, color_range=ColorRange(levels), hdr_mode=MODES[transfer]
    )


@pytest.mark.parametrize(("width", "height"), [(16, 16), (427, 241), (1001, 603)])
def test_a_ramp_of_any_size_keeps_its_small_spread(width, height, tmp_path):
    ramp = np.arange(width) * (3500 // width) + 256 + np.zeros((height, 1), int)
    path = write_y4m(tmp_path / "a.y4m", np.array([ramp, ramp + 1]), bits=12)
    series = measures(path)["series"]
    assert series["si"] == series["ti"] == [0, 0]
    assert_equals_siti_tools(series, path, bit_depth=12)


def test_a_still_has_the_si_of_its_luma_and_no_ti(tmp_path):
    rgb = np.stack([scene(1, 75, 51, seed=seed, black=0, white=255)[0] for seed in range(3)], axis=-1)
    Image.fromarray(rgb.astype(np.uint8)).save(tmp_path / "a%d.png")
    luma = rgb @ (0.2126, 0.7152, 0.0722)
    (clip,) = result("clips", tmp_path / "a%d.png")["clips"]
    si = np.hypot(ndimage.sobel(luma, 0), ndimage.sobel(luma, 1))[1:-1, 1:-1].std()
    assert clip["si"] == pytest.approx(si, abs=1e-3)
    assert (clip["frames"], clip["ti"], clip["p910"]["ti"], clip["rate_hz"]) == (1, None, None, None)
    assert clip["verdict"] == "pass"


def test_the_cuts_of_real_footage_are_those_that_ffmpeg_finds():
    (clip,) = result("clips", real_clip("bikes"))["clips"]
    assert clip["cuts"] == [30, 76, 137, 187, 242]  # select='gt(scene,0.2)'
    change = np.diff(luma_of(real_clip("bikes"), 250).clip(16, 235).astype(np.int16), axis=0)
    ti = np.array([frame.std() for frame in change]) * 255 / 219
    assert clip["ti"] == pytest.approx(ti.max(), abs=1e-4)
    assert clip["ti_without_cuts"] == pytest.approx(np.delete(ti, np.array(clip["cuts"]) - 1).max(), abs=1e-4)
    assert (clip["width"], clip["height"], clip["frames"], clip["verdict"]) == (640, 272, 250, "pass")


def test_a_qualification_gives_p910_its_display(tmp_path):
    options = ["--meter", "simulated", "--unattended", "--json", "--out", tmp_path / "room"]
    run_calib("qualify", EXAMPLE, *options)
    path = write_y4m(tmp_path / "a.y4m", scene(3))
    found = result("clips", path, "--qualification", tmp_path / "room")
    p910, display = found["clips"][0]["p910"], found["clips"][0]["p910"]["display"]
    assert display["measured"] and display["white_cd_m2"] == pytest.approx(200, rel=0.05)
    light = {"l_max": display["white_cd_m2"], "l_min": display["black_cd_m2"], "gamma": display["gamma"]}
    si, ti, _ = SiTiCalculator(**light).calculate(str(path))
    assert (p910["si"], p910["ti"]) == pytest.approx((np.mean(si), np.mean(ti)), abs=1e-4)
    assert found["simulated"]
    assert found["checks"][1]["found"] == "96×64, where the lab's picture is 1920×1080"
