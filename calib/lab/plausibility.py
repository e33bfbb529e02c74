"""Values of a lab file that are allowed, but are hard to believe. Every threshold here is calib's own."""

from collections.abc import Iterator
from typing import NamedTuple

from calib.lab.model import Lab

LEAST_REFLECTANCE = 0.0005  # well under that of the best coated panels
_MOST_PANEL_REFLECTANCE = 0.2
_LARGEST_PANEL_IN = 150
_WIDEST_ANGLE_DEG = 45
_FEWEST_LINES = 480


class Query(NamedTuple):
    text: str
    slip: bool = False
    """It can only be a slip of unit, so no pass may rest on it."""


def queries_of(lab: Lab) -> list[Query]:
    return [*_wall(lab), *_seats(lab), *_display(lab), *_meter(lab)]


def _wall(lab: Lab) -> Iterator[Query]:
    if lab.room.background_size_m is None:
        return
    (width_m, height_m), (screen_width_m, screen_height_m) = lab.room.background_size_m, lab.display.size_m
    # A wall is large for a room only if it is also large for the screen: a cinema has both.
    excess = max(height_m / max(5, 3 * screen_height_m), width_m / max(14, 3 * screen_width_m))
    if excess > 1:
        yield Query(
            f"The wall is given as {width_m:g} by {height_m:g} m, behind a screen of "
            f"{lab.display.diagonal_in:g} in. Give background_size_m in metres, not in feet or inches.",
            slip=excess > 2,
        )


def _seats(lab: Lab) -> Iterator[Query]:
    height_m = lab.picture_m[1]
    far = [seat for seat in lab.seats if seat.distance_m > max(15 * height_m, 3)]
    if seat := max(far, key=lambda seat: seat.distance_m, default=None):
        yield Query(
            f"Seat {seat.name} is given as {seat.distance_m:g} m from the screen, which is "
            f"{seat.distance_m / height_m:.0f} picture heights. Give distance_m in metres.",
            slip=seat.distance_m > max(30 * height_m, 10),
        )
    if seat := max(lab.seats, key=lambda seat: abs(seat.angle_deg or 0), default=None):  # noqa: SIM102
        if (angle := abs(seat.angle_deg or 0)) > _WIDEST_ANGLE_DEG:
            yield Query(
                f"Seat {seat.name} is given as {angle:g}° off the screen's normal, where most displays shift "
                "in colour. angle_deg is 0 straight in front of the screen."
            )


def _display(lab: Lab) -> Iterator[Query]:
    display, reflectance = lab.display, lab.room.screen_reflectance
    columns, lines = display.resolution
    if min(columns, lines) < _FEWEST_LINES:
        yield Query(f"The panel is given as only {columns}×{lines} pixels. Check resolution under [display].")
    if reflectance is None:
        return
    bright = reflectance > _MOST_PANEL_REFLECTANCE and display.diagonal_in < _LARGEST_PANEL_IN
    if bright or reflectance < LEAST_REFLECTANCE:
        yield Query(
            f"No panel has a screen_reflectance of {reflectance:g}. Give it as a fraction: 2 % is 0.02.",
            slip=not bright,
        )


def _meter(lab: Lab) -> Iterator[Query]:
    meter, guarded = lab.meter, lab.decision.rule == "guard_band"
    for key in ("luminance_uncertainty_percent", "illuminance_uncertainty_percent"):
        if (percent := getattr(meter, key)) is not None and percent < 0.2:
            yield Query(f"No meter has a {key} of {percent:g}. Give it in per cent: 2 % is 2.", slip=guarded)
