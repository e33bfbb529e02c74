"""Where in the room a meter points."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Aim:
    """Where the meter points."""

    at: Literal["screen", "inactive_screen", "background", "periphery", "illuminance"] = "screen"
    place: tuple[float, float] = (0.5, 0.5)
    angle_deg: float = 0.0
    leak: tuple[float, float] | None = None
    """Through 3D glasses: the signal of the view that the filter passes, and of the other."""
