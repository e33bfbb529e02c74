"""The room from above, to scale."""

from collections.abc import Sequence

from calib.lab.geometry import seat_position_m
from calib.lab.model import Lab
from calib.standards.check import Check
from calib.standards.verdict import overall
from reports import Axis, Chart, Mark, Series

_ARC_STEPS = 24
_WIDEST_DRAWN_DEG = 60.0
"""How far round the allowed distances are drawn, where the profile sets no angle."""


def seating_plan(lab: Lab, checks: Sequence[Check]) -> Chart | None:
    if not lab.seats:
        return None
    verdicts = [
        overall(found)
        if (found := [c.verdict for c in checks if c.seat == seat.name and c.required])
        else None
        for seat in lab.seats
    ]
    distance = next((check for check in checks if check.id == "viewing_distance"), None)
    zone_h = (distance.low or 0.0, distance.high) if distance and distance.high is not None else None
    angle = next((check.high for check in checks if check.id == "viewing_angle" and check.required), None)
    return seating_chart(lab, verdicts, zone_h, angle)


def seating_chart(
    lab: Lab, verdicts: Sequence[Mark | None], zone_h: tuple[float, float] | None, angle_deg: float | None
) -> Chart:
    """`zone_h` is the allowed distance in picture heights, and `angle_deg` the largest allowed angle."""
    places = [seat_position_m(seat.distance_m, seat.angle_deg or 0.0) for seat in lab.seats]
    half_screen, behind = lab.display.size_m[0] / 2, lab.room.background_behind_m
    series = [_allowed_zone(lab, zone_h, angle_deg)] if zone_h else []
    series.append(Series("Screen", [-half_screen, half_screen], [0, 0], "thick"))
    depth = max((out for _, out in places), default=1.0)
    if lab.room.background_size_m is not None:
        # A wall flush with the screen is drawn just behind it, or one would hide the other.
        half_wall, back = lab.room.background_size_m[0] / 2, -max(behind, 0.025 * depth)
        series.append(Series("Background", [-half_wall, half_wall], [back, back], "thick"))
    names = [seat.name for seat in lab.seats]
    across, out = ([place[axis] for place in places] for axis in (0, 1))
    series.append(Series("", across, out, "points", point_labels=names, verdicts=verdicts))

    nearest, farthest = (pick(y for one in series for y in one.y) for pick in (min, max))
    widest = max(abs(x) for one in series for x in one.x if isinstance(x, int | float))
    margin = 0.1 * (farthest - nearest or 1)
    caption = f"From above, to scale. H, the picture's height, is {lab.picture_m[1]:.3f} m."
    if any(seat.angle_deg is None for seat in lab.seats):
        caption += " A seat with no stated angle is drawn on the screen's axis."
    return Chart(
        "Seating plan",
        Axis("Across, m", low=-widest - margin, high=widest + margin),
        Axis("From the screen, m", low=farthest + margin, high=nearest - margin),
        series,
        caption=caption,
        height_mm=66,
        to_scale=True,
    )


def _allowed_zone(lab: Lab, zone_h: tuple[float, float], limit: float | None) -> Series:
    half_angle = limit or max([_WIDEST_DRAWN_DEG, *(abs(seat.angle_deg or 0) for seat in lab.seats)])
    angles = [half_angle * (2 * step / _ARC_STEPS - 1) for step in range(_ARC_STEPS + 1)]
    near, far = (heights * lab.picture_m[1] for heights in zone_h)
    outline = [seat_position_m(near, a) for a in angles] + [seat_position_m(far, a) for a in reversed(angles)]
    label = "Allowed distance and angle" if limit else "Allowed distance"
    return Series(label, [x for x, _ in outline], [y for _, y in outline], "area")
