"""Laying out a room for a profile, before anything is measured."""

import math
from dataclasses import dataclass

from calib.lab.geometry import design_distance_h, seat_position_m, seats_on_arc, subtended_deg, wall_size_m
from calib.lab.model import Decision, Lab
from calib.standards.check import Value, aim_of, decide
from calib.standards.distance import distance_limit
from calib.standards.profile import Profile

DEFAULT_HALF_ANGLE_DEG = 30.0
"""Borrowed from BT.500-15 Part 3 Table 3-3, for a profile that sets no angle."""
_USUAL_PEAK_CD_M2 = 150.0
_EYE_SPACING_M = 0.063  # BT.500-15 Part 3 §A7-4.2, as are the limits below
_CROSSED_SHARE, _UNCROSSED_SHARE = 0.01, 0.02
_DIOPTRES = (0.2, 0.3)
_COMFORT_DEG = 1.0

Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class PlannedSeat:
    name: str
    distance_m: float
    angle_deg: float
    side_m: float
    """From the centre line; negative is to the left."""
    out_m: float
    """From the plane of the screen."""


@dataclass(frozen=True)
class SeatFit:
    """A seat of the lab file, and where it must go if it is out of range."""

    name: str
    distance_m: float
    angle_deg: float | None
    move_to_m: float | None
    move_to_deg: float | None

    @property
    def in_range(self) -> bool:
        return self.move_to_m is None and self.move_to_deg is None


@dataclass(frozen=True)
class Comfort:
    """Parallax limits for 3D, in pixels of the picture's width."""

    crossed_px: float
    uncrossed_px: float
    """2 % of the width, or the eye spacing where that is less."""
    eye_spacing_px: float
    one_degree_px: float
    dioptre_px: dict[str, float]


@dataclass(frozen=True)
class Layout:
    picture_m: tuple[float, float]
    picture_angle_deg: float
    distance_h: float
    distance_m: float
    distance_range_m: Range
    distance_rule: str
    max_angle_deg: float
    angle_from_profile: bool
    seat_spacing_m: float
    seats: tuple[PlannedSeat, ...]
    background_min_m: tuple[float, float] | None
    """For the planned seats and for those in the lab file."""
    background_nominal_m: tuple[float, float] | None
    peak_cd_m2: float
    background_cd_m2: float | None
    background_range_cd_m2: Range
    comfort: Comfort | None


def lay_out(lab: Lab, profile: Profile, *, seat_spacing_m: float, peak_cd_m2: float | None = None) -> Layout:
    checks, (width_m, height_m) = profile.checks, lab.picture_m
    distance_h, allowed, rule = _distance(lab, profile)
    distance_m = distance_h * height_m
    angle = checks["viewing_angle"].max if "viewing_angle" in checks else None
    angles = seats_on_arc(distance_m, DEFAULT_HALF_ANGLE_DEG if angle is None else angle, seat_spacing_m)
    seats = [
        PlannedSeat(str(n), distance_m, a, *seat_position_m(distance_m, a)) for n, a in enumerate(angles, 1)
    ]
    places = [(seat.distance_m, seat.angle_deg or 0.0) for seat in lab.seats] + [
        (distance_m, a) for a in angles
    ]
    extent, peak_limit = checks.get("background_extent"), checks.get("peak_luminance")
    peak = peak_cd_m2 or (aim_of(peak_limit) if peak_limit else 0) or _USUAL_PEAK_CD_M2
    wall = checks.get("background_ratio") or checks.get("background_luminance")
    scale = peak if "background_ratio" in checks else 1.0
    stereo = "crosstalk" in checks or lab.screening.stereo_mode is not None
    return Layout(
        picture_m=lab.picture_m,
        picture_angle_deg=subtended_deg(width_m, distance_m),
        distance_h=distance_h,
        distance_m=distance_m,
        distance_range_m=_scaled(allowed, height_m),
        distance_rule=rule,
        max_angle_deg=DEFAULT_HALF_ANGLE_DEG if angle is None else angle,
        angle_from_profile=angle is not None,
        seat_spacing_m=seat_spacing_m,
        seats=tuple(seats),
        background_min_m=_wall_m(extent.min_size if extent else None, places, lab),
        background_nominal_m=_wall_m(extent.nominal_size if extent else None, places, lab),
        peak_cd_m2=peak,
        background_cd_m2=aim_of(wall) * scale if wall else None,
        background_range_cd_m2=_scaled((wall.min, wall.max), scale) if wall else (None, None),
        comfort=comfort_limits(width_m, lab.picture_resolution[0], distance_m) if stereo else None,
    )


def seat_fits(lab: Lab, profile: Profile) -> list[SeatFit]:
    """For each seat of the lab file. This tells where to put a seat; the qualification judges it."""
    distance, angle = (profile.checks.get(name) for name in ("viewing_distance", "viewing_angle"))
    height_m, allowed = lab.picture_m[1], distance_limit(distance, lab) if distance else None
    fits = []
    for seat in lab.seats:
        move_to_m = move_to_deg = None
        if allowed and decide(Value(seat.distance_m / height_m, "typed"), allowed, Decision())[0] != "pass":
            move_to_m = round(aim_of(allowed) * height_m, 2)
        if angle and angle.max is not None and abs(seat.angle_deg or 0) > angle.max:
            move_to_deg = math.copysign(angle.max, seat.angle_deg or 0)
        fits.append(SeatFit(seat.name, seat.distance_m, seat.angle_deg, move_to_m, move_to_deg))
    return fits


def comfort_limits(width_m: float, columns: int, distance_m: float) -> Comfort:
    pixel_m = width_m / columns
    eyes_px = _EYE_SPACING_M / pixel_m
    # Parallax p puts the point at 1/z = (1 ± p/e)/d, so a step of D dioptres is p = e·D·d.
    dioptres = {f"{each:g}": eyes_px * min(each * distance_m, 1.0) for each in _DIOPTRES}
    degree_px = 2 * distance_m * math.tan(math.radians(_COMFORT_DEG / 2)) / pixel_m
    return Comfort(
        _CROSSED_SHARE * columns, min(_UNCROSSED_SHARE * columns, eyes_px), eyes_px, degree_px, dioptres
    )


def _distance(lab: Lab, profile: Profile) -> tuple[float, Range, str]:
    design = design_distance_h(lab.picture_resolution[1])
    if "viewing_distance" not in profile.checks:
        return design, (None, None), "the design distance, as the profile sets none"
    limit = distance_limit(profile.checks["viewing_distance"], lab)
    suits = limit.nominal is None and (limit.min or 0) <= design <= (limit.max or math.inf)
    return design if suits else aim_of(limit), (limit.min, limit.max), limit.states or limit.clause


def _scaled(ends: Range, scale: float) -> Range:
    low, high = (None if end is None else end * scale for end in ends)
    return low, high


def _wall_m(
    extent_deg: tuple[float, float] | None, places: list[tuple[float, float]], lab: Lab
) -> tuple[float, float] | None:
    if extent_deg is None:
        return None
    sizes = [wall_size_m(extent_deg, *place, lab.room.background_behind_m) for place in places]
    width, height = (math.ceil(100 * max(side)) / 100 for side in zip(*sizes, strict=True))
    return width, height
