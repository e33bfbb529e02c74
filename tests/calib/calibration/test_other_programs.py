"""Our files, as ffmpeg, LittleCMS and ArgyllCMS apply them."""

import io
import re
import subprocess
from datetime import UTC, datetime

import numpy as np
import pytest
from PIL import Image, ImageCms

from calib.calibration.output_files import make_files
from calib.display.colorimetry import GAMUTS, colour_science, delta_e_2000, rgb_to_xyz_matrix
from calib.display.lut.loading import load_lut
from calib.display.lut.tables import greys, through_curves
from patterns.ebu import TEST_COLOURS
from tests.calib.calibration.panels import errors, surveyed, wide
from tests.support import SHARED, missing, require

SIGNALS = np.vstack(
    [
        [colour.rgb for colour in TEST_COLOURS],
        greys(np.linspace(0, 1, 21)),
        np.random.default_rng(0).random((300, 3)),
    ]
)


def files_for(correction, *, limited=False):
    return make_files(
        correction,
        correction.target,
        cube_size=33,
        limited=limited,
        absolute=True,
        label="Écran 1",
        created=datetime.now(UTC),
    )


@pytest.fixture(scope="module")
def correction():
    return surveyed(wide, grey_only=False).correction


@pytest.fixture(scope="module")
def folder(correction, tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    for name, data in files_for(correction).items():
        (folder / name).write_bytes(data)
    return folder


def argyll(*command, rows=()):
    require(command[0])
    wrapper = SHARED / "tools" / "private-dev"
    if not wrapper.is_file():
        missing("the wrapper that keeps ArgyllCMS away from real devices")
    typed = "".join(f"{r} {g} {b}\n" for r, g, b in rows)
    done = subprocess.run(
        [wrapper, *command], input=typed, capture_output=True, text=True, timeout=60, check=True
    )
    return done.stdout


def test_ffmpeg_applies_the_cube_as_we_do(folder):
    require("ffmpeg")
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb48le"]
    command = ["ffmpeg", "-v", "error", *raw, "-s", f"{len(SIGNALS)}x1", "-i", "-"]
    command += ["-vf", "lut3d=calibration.cube:interp=tetrahedral", *raw, "-"]
    pixels = np.round(SIGNALS * 65535).astype("<u2").tobytes()
    output = subprocess.run(command, input=pixels, cwd=folder, capture_output=True, timeout=60, check=True)
    drives = np.frombuffer(output.stdout, "<u2").reshape(-1, 3) / 65535
    lut = load_lut(folder / "calibration.cube")
    assert drives == pytest.approx(lut.apply_all(SIGNALS), abs=1e-4)
    shown = errors(wide, lambda signals: drives if signals is SIGNALS else lut.apply_all(signals), SIGNALS)
    assert shown.mean() < 0.1


def test_littlecms_shows_srgb_truly_through_the_profile(folder, correction):
    profile = ImageCms.getOpenProfile(str(folder / "calibration.icc"))
    assert ImageCms.getProfileDescription(profile).startswith(("Écran 1, BT.1886", "?cran 1, BT.1886"))
    codes = np.round(40 + SIGNALS * 215).astype(np.uint8)
    picture = ImageCms.profileToProfile(
        Image.fromarray(codes[None]),
        ImageCms.createProfile("sRGB"),
        profile,
        renderingIntent=ImageCms.Intent.RELATIVE_COLORIMETRIC,
        flags=ImageCms.Flags.NOOPTIMIZE,
    )
    shown = wide(through_curves(correction.curves(), np.asarray(picture)[0] / 255))
    wanted = colour_science().models.eotf_sRGB(codes / 255) @ rgb_to_xyz_matrix(GAMUTS["bt709"]).T
    found = delta_e_2000(shown, wanted * correction.white_cd_m2, correction.white_cd_m2)
    assert found.mean() < 0.25  # what is left is the rounding to 8 bits
    assert found.max() < 1


def test_littlecms_reads_the_profiles_luminance(folder, correction):
    profile = ImageCms.ImageCmsProfile(io.BytesIO((folder / "calibration.icc").read_bytes())).profile
    assert profile.device_class == "mntr"
    assert profile.luminance[0][1] == pytest.approx(wide(correction.curves()[-1])[1], rel=1e-3)


def test_argyll_applies_the_curves_as_we_do(folder):
    printed = argyll("xicclu", "-v0", folder / "calibration.cal", rows=SIGNALS)
    wanted = load_lut(folder / "calibration.cal").apply_all(SIGNALS)
    assert np.array(printed.split(), dtype=float).reshape(-1, 3) == pytest.approx(wanted, abs=3e-4)


@pytest.mark.parametrize(("limited", "black", "span"), [(False, 0, 255), (True, 16, 219)])
def test_argyll_finds_the_curves_in_the_profile(correction, tmp_path, limited, black, span):
    (tmp_path / "a.icc").write_bytes(files_for(correction, limited=limited)["calibration.icc"])
    entries = re.findall(r"^ +\d+: (\d+)$", argyll("iccdump", "-v3", "-t", "vcgt", tmp_path / "a.icc"), re.M)
    table = np.array(entries, dtype=float).reshape(3, 256).T / 257
    assert table == pytest.approx(black + span * correction.curves(), abs=0.01)
