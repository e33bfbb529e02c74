"""The light in the room, and what the screen reflects of it."""

import math
from dataclasses import dataclass

from calib.display.colorimetry import Xy
from calib.standards.check import Value
from calib.standards.verdict import Origin


@dataclass(frozen=True)
class RoomLight:
    """Each is None where it was neither read nor typed."""

    illuminance_lx: Value | None = None
    inactive_screen_cd_m2: Value | None = None
    background_cd_m2: Value | None = None
    periphery_cd_m2: Value | None = None
    background_xy: Xy | None = None
    background_xy_origin: Origin = "typed"


def reflected_cd_m2(reflectance: float, illuminance_lx: float) -> float:
    """BT.500-12 §2.1.4."""
    return reflectance * illuminance_lx / math.pi


def lit_ratio(black: Value, white: Value, reflected: Value) -> Value:
    """Black over white, with the room's reflection added to both (BT.500-12 §2.1.4)."""
    dark_uncertainty = math.hypot(black.uncertainty, reflected.uncertainty)
    dark = Value(black.number + reflected.number, "derived", dark_uncertainty, black.bound or reflected.bound)
    return dark.over(Value(white.number + reflected.number, "derived", white.uncertainty))
