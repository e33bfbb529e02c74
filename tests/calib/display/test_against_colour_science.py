"""Each formula that calib keeps for itself equals that of colour-science. test_lut.py has the cubes."""

import numpy as np
import pytest

from calib.display.colorimetry import D65, GAMUTS, colour_science, lightness, rgb_to_xyz_matrix, uv_of
from calib.display.tone import ToneTarget
from patterns.encoding import from_bt709, pq_signal

colour = colour_science()
SIGNALS = np.linspace(0, 1, 33)
COLOURS = np.random.default_rng(0).uniform(0.05, 1, (20, 3))


@pytest.mark.parametrize(("white", "black"), [(100, 0), (200, 0.2), (48, 1.5)])
def test_bt1886(white, black):
    wanted = colour.models.eotf_BT1886(SIGNALS, L_B=black, L_W=white)
    assert ToneTarget("bt1886", white, black).luminance(SIGNALS) == pytest.approx(wanted, rel=1e-12)


def test_pq():
    light_cd_m2 = np.geomspace(1e-3, 1e4, 50)
    assert pq_signal(light_cd_m2) == pytest.approx(colour.models.eotf_inverse_ST2084(light_cd_m2), rel=1e-12)


@pytest.mark.parametrize(("white", "black"), [(1000, 0), (600, 0.01), (2000, 0.005)])
def test_hlg_on_a_display(white, black):
    wanted = colour.models.eotf_BT2100_HLG(COLOURS, L_B=black, L_W=white)
    assert ToneTarget("hlg", white, black).linear(COLOURS) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.filterwarnings("ignore:invalid value encountered in log")
@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_an_sdr_colour_as_an_hdr_signal(transfer):
    light_cd_m2 = 203 * colour.RGB_to_RGB(COLOURS**2.4, "ITU-R BT.709", "ITU-R BT.2020")
    inverse = {"pq": colour.models.eotf_inverse_BT2100_PQ, "hlg": colour.models.eotf_inverse_BT2100_HLG}
    ours = np.array([from_bt709(tuple(rgb), transfer) for rgb in COLOURS])
    assert ours == pytest.approx(inverse[transfer](light_cd_m2), abs=1e-7)


@pytest.mark.parametrize("primaries", GAMUTS.values())
def test_the_primary_matrix(primaries):
    wanted = colour.normalised_primary_matrix(np.array(primaries), np.array(D65))
    assert rgb_to_xyz_matrix(primaries) == pytest.approx(wanted, abs=1e-12)


def test_chromaticity_and_lightness():
    assert uv_of(D65) == pytest.approx(colour.xy_to_Luv_uv(D65))
    dark_to_white = SIGNALS**3
    assert list(map(lightness, dark_to_white)) == pytest.approx(
        colour.colorimetry.lightness_CIE1976(100 * dark_to_white)
    )
