"""Signal values that depend on the transfer function (BT.709, BT.2100, BT.2408).

colour-science has these curves too, but takes longer to import than a pattern takes to draw.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from patterns.signal import Rgb, SignalFormat, Transfer

LUMA_WEIGHTS: dict[Transfer, Rgb] = {
    "sdr": (0.2126, 0.7152, 0.0722),
    "pq": (0.2627, 0.6780, 0.0593),
    "hlg": (0.2627, 0.6780, 0.0593),
}
REFERENCE_WHITE_CD_M2 = 203.0

_BT709_TO_BT2020 = np.array(
    [
        [0.627403896, 0.329283039, 0.043313065],
        [0.069097289, 0.919540395, 0.011362316],
        [0.016391439, 0.088013308, 0.895595253],
    ]
)
_HLG_PEAK_CD_M2 = 1000.0
_HLG_GAMMA = 1.2


def primary_matrix(
    primaries_xy: Sequence[tuple[float, float]], white_xy: tuple[float, float]
) -> NDArray[np.float64]:
    """From linear RGB to XYZ, with white at Y = 1 (SMPTE RP 177)."""
    columns = np.array([[x, y, 1 - x - y] for x, y in primaries_xy]).T
    x, y = white_xy
    return np.asarray(columns * np.linalg.solve(columns, [x / y, 1, (1 - x - y) / y]))


def narrow(code: float) -> float:
    """The signal of a 10-bit narrow-range code, the form in which the standards give their levels."""
    return (code - 64) / 876


def highest_signal(format: SignalFormat) -> float:
    """The top of the range. At limited levels BT.2100 keeps the last 8-bit code for timing references."""
    return 1.0 if format.levels == "full" else format.signal(format.max_code - (1 << format.bits - 8))


def reference_white(transfer: Transfer) -> float:
    """The signal for white: all of it in SDR, and 203 cd/m² in HDR (BT.2408)."""
    return from_bt709((1.0, 1.0, 1.0), transfer)[1]


def from_bt709(rgb: Rgb, transfer: Transfer) -> Rgb:
    """The signal that gives the light of an SDR colour, with its white at HDR reference white."""
    if transfer == "sdr":
        return rgb
    light_cd_m2 = REFERENCE_WHITE_CD_M2 * _BT709_TO_BT2020 @ np.maximum(rgb, 0.0) ** 2.4
    red, green, blue = (pq_signal if transfer == "pq" else _hlg_signal)(light_cd_m2).tolist()
    return red, green, blue


def pq_signal(light_cd_m2: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inverse EOTF of BT.2100 Table 4."""
    power = (light_cd_m2 / 10000) ** (2610 / 16384)
    ratio: NDArray[np.float64] = (3424 / 4096 + 2413 / 128 * power) / (1 + 2392 / 128 * power)
    return ratio ** (2523 / 32)


def _hlg_signal(light_cd_m2: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inverse OOTF and the OETF of BT.2100 Table 5, for a display of 1000 cd/m²."""
    relative = light_cd_m2 / _HLG_PEAK_CD_M2
    luminance = max(float(relative @ LUMA_WEIGHTS["hlg"]), 1e-12)
    scene = relative * luminance ** (1 / _HLG_GAMMA - 1)
    upper = 0.17883277 * np.log(np.maximum(12 * scene, 1) - 0.28466892) + 0.55991073
    signal: NDArray[np.float64] = np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)
    return signal
