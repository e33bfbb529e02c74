"""Distances and angles between a seat, the screen and the wall behind it. H is the picture's height."""

import math
from itertools import pairwise

_ARC_MINUTE = math.radians(1 / 60)
# BT.500-12 §2.1.2.1: screen height in metres, and preferred distance in H.
_PREFERRED = ((0.18, 9.0), (0.23, 8.0), (0.30, 7.0), (0.45, 6.0), (0.91, 5.0), (1.53, 4.0))
_NEAREST_PREFERRED_H = 3.0


def design_distance_h(lines: int) -> float:
    """Where two neighbouring lines subtend one minute of arc (BT.500-15 Part 1 Table 1-1)."""
    return 1 / (lines * math.tan(_ARC_MINUTE))


def preferred_distance_h(height_m: float) -> tuple[float, float]:
    """The nearest and farthest preferred distance. Between the table's rows, linear in log height."""
    if height_m > _PREFERRED[-1][0]:
        return _NEAREST_PREFERRED_H, _PREFERRED[-1][1]
    height_m = max(height_m, _PREFERRED[0][0])
    (low_m, far), (high_m, near) = next(rows for rows in pairwise(_PREFERRED) if height_m <= rows[1][0])
    distance = far + (near - far) * math.log(height_m / low_m) / math.log(high_m / low_m)
    return distance, distance


def subtended_deg(size: float, distance: float) -> float:
    """The angle that a centred object fills, seen along its normal."""
    return math.degrees(2 * math.atan(size / 2 / distance))


def seat_position_m(distance_m: float, angle_deg: float) -> tuple[float, float]:
    """Sideways from the screen's centre, and out along its normal."""
    return distance_m * math.sin(math.radians(angle_deg)), distance_m * math.cos(math.radians(angle_deg))


def wall_extent_deg(
    size_m: tuple[float, float], distance_m: float, angle_deg: float, behind_m: float = 0.0
) -> tuple[float, float]:
    """The width and height that a wall, centred on the screen, fills from a seat."""
    side, out = seat_position_m(distance_m, angle_deg)
    half_width = size_m[0] / 2
    width = math.atan2(half_width + side, out + behind_m) + math.atan2(half_width - side, out + behind_m)
    # The height is taken where the line of sight through the screen's centre meets the wall.
    return math.degrees(width), subtended_deg(size_m[1], distance_m * (out + behind_m) / out)


def wall_size_m(
    extent_deg: tuple[float, float], distance_m: float, angle_deg: float, behind_m: float = 0.0
) -> tuple[float, float]:
    """The inverse of `wall_extent_deg`."""
    side, out = seat_position_m(distance_m, angle_deg)
    width, height = map(math.radians, extent_deg)
    depth = out + behind_m
    # The seat and both edges of the wall lie on one circle (the inscribed angle theorem).
    offset = depth / math.tan(width)
    half_width = math.sqrt(offset**2 + depth**2 + side**2) - offset
    return 2 * half_width, 2 * distance_m * depth / out * math.tan(height / 2)


def seats_on_arc(radius_m: float, half_angle_deg: float, spacing_m: float) -> list[float]:
    """The angles of as many seats as fit on an arc, `spacing_m` apart and centred on the normal."""
    if spacing_m >= 2 * radius_m:
        return [0.0]
    step_deg = math.degrees(2 * math.asin(spacing_m / 2 / radius_m))
    gaps = math.floor(2 * half_angle_deg / step_deg)
    return [(index - gaps / 2) * step_deg for index in range(gaps + 1)]
