"""Chromaticity and colour differences, for the 2° observer. XYZ arrays end in an axis of three."""

import math
import warnings
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from patterns.encoding import primary_matrix

Floats = NDArray[np.float64]
Xy = tuple[float, float]
Primaries = tuple[Xy, Xy, Xy]

D65: Xy = (0.3127, 0.3290)
GAMUTS: dict[str, Primaries] = {
    "bt709": ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    "p3": ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
    "bt2020": ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
}
GAMUT_NAMES = {"bt709": "BT.709", "p3": "P3", "bt2020": "BT.2020"}
_MAX_DUV = 0.05  # CIE 15: further from the Planckian locus, a colour temperature has no meaning


@cache
def colour_science() -> Any:
    """The colour-science package, imported late and without its warnings and print settings."""
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")
        import colour
    warnings.filterwarnings("ignore", category=colour.utilities.ColourWarning)
    warnings.filterwarnings("ignore", category=colour.utilities.ColourUsageWarning)
    warnings.filterwarnings("ignore", category=colour.utilities.ColourRuntimeWarning)
    return colour


def xy_of(xyz: tuple[float, float, float] | Floats | None) -> Xy | None:
    if xyz is None or (total := float(xyz[0] + xyz[1] + xyz[2])) <= 0 or xyz[1] <= 0:
        return None
    return float(xyz[0]) / total, float(xyz[1]) / total


def xyz_of(xy: Xy, luminance: float = 1.0) -> Floats:
    x, y = xy
    return np.array([x / y * luminance, luminance, (1 - x - y) / y * luminance])


def uv_of(xy: Xy) -> Xy:
    """CIE 1976 u′, v′."""
    x, y = xy
    scale = 12 * y - 2 * x + 3
    return 4 * x / scale, 9 * y / scale


def delta_uv(first: Xy, second: Xy) -> float:
    return math.dist(uv_of(first), uv_of(second))


def uv_uncertainty(xy: Xy, xy_uncertainty: float) -> float:
    """The most that an error of this size in the x-y plane can move u′v′."""
    x, y = xy
    jacobian = np.array([[48 * y + 12, -48 * x], [18 * y, 27 - 18 * x]]) / (12 * y - 2 * x + 3) ** 2
    return float(np.linalg.norm(jacobian, 2)) * xy_uncertainty


def lightness(relative_luminance: float) -> float:
    """CIE 1976 L*."""
    if relative_luminance > (6 / 29) ** 3:
        return 116 * math.cbrt(relative_luminance) - 16
    return relative_luminance * (29 / 3) ** 3


@cache
def rgb_to_xyz_matrix(primaries: Primaries, white: Xy = D65) -> Floats:
    matrix = primary_matrix(primaries, white)
    matrix.flags.writeable = False
    return matrix


def temperature(xy: Xy) -> tuple[float, float] | None:
    """Correlated colour temperature in kelvin and Duv, by Ohno (2013). None far from white."""
    u, v = uv_of(xy)
    kelvin, duv = colour_science().temperature.uv_to_CCT_Ohno2013(np.array([u, v * 2 / 3]), spacing=1.01)
    return (float(kelvin), float(duv)) if abs(duv) <= _MAX_DUV and 1500 <= kelvin <= 30_000 else None


def delta_e_2000(first: ArrayLike, second: ArrayLike, white_luminance: float) -> Floats:
    """CIEDE2000 for an eye adapted to D65 at `white_luminance`."""
    colour = colour_science()
    labs = (colour.XYZ_to_Lab(np.asarray(xyz) / white_luminance, D65) for xyz in (first, second))
    return np.asarray(colour.difference.delta_E_CIE2000(*labs))


def itp_of(xyz: ArrayLike) -> Floats:
    """BT.2124's I, T and P, from XYZ in cd/m², scaled so that their distance is ΔE ITP."""
    to_bt2020 = np.linalg.inv(rgb_to_xyz_matrix(GAMUTS["bt2020"])).T
    return np.asarray(colour_science().RGB_to_ICtCp(np.asarray(xyz) @ to_bt2020) * [720, 360, 720])


def delta_e_itp(first: ArrayLike, second: ArrayLike) -> Floats:
    """BT.2124, from XYZ in cd/m²."""
    return np.asarray(np.linalg.norm(itp_of(first) - itp_of(second), axis=-1))


def luv_of(xyz: ArrayLike, white_luminance: float) -> Floats:
    """CIELUV, against D65 at `white_luminance`."""
    return np.asarray(colour_science().XYZ_to_Luv(np.asarray(xyz) / white_luminance, D65))


def gamut_coverage(primaries: Primaries, target: Primaries) -> float:
    """The share of the target's triangle in u′v′ that the primaries cover."""
    window = [uv_of(xy) for xy in target]
    polygon = [uv_of(xy) for xy in primaries]
    for start, end in zip(window, [*window[1:], window[0]], strict=True):
        polygon = _left_of(polygon, start, end)
    return _area(polygon) / _area(window)


def _left_of(polygon: list[Xy], start: Xy, end: Xy) -> list[Xy]:
    """One step of Sutherland-Hodgman clipping."""
    sides = [(end[0] - start[0]) * (v - start[1]) - (end[1] - start[1]) * (u - start[0]) for u, v in polygon]
    kept = []
    for index, (u, v) in enumerate(polygon):
        (last_u, last_v), last_side = polygon[index - 1], sides[index - 1]
        if (sides[index] >= 0) != (last_side >= 0):
            share = last_side / (last_side - sides[index])
            kept.append((last_u + share * (u - last_u), last_v + share * (v - last_v)))
        if sides[index] >= 0:
            kept.append((u, v))
    return kept


def _area(polygon: list[Xy]) -> float:
    return abs(sum(polygon[i - 1][0] * v - polygon[i - 1][1] * u for i, (u, v) in enumerate(polygon))) / 2
