"""Distance, angle and the extent of the background, for each seat."""

from collections.abc import Callable
from dataclasses import replace

from calib.lab.geometry import seat_position_m, wall_extent_deg, wall_size_m
from calib.lab.model import Seat
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import Finder, Finding, gap, is_high
from calib.standards.check import Value, aim_of, limit_text
from calib.standards.distance import distance_limit, other_choices
from calib.standards.limit import Limit

_NO_SEATS = "List each seat in the lab file, as [[seats]] with distance_m and angle_deg. See `calib plan`."


def _for_each_seat(find: Callable[[Evidence, Limit, Seat], Finding]) -> Finder:
    def findings(evidence: Evidence, limit: Limit) -> list[Finding]:
        found = [replace(find(evidence, limit, seat), seat=seat.name) for seat in evidence.lab.seats]
        return found or [gap(_NO_SEATS)]

    return findings


def _no_angle(seat: Seat) -> Finding:
    return gap(f"Give angle_deg for seat {seat.name}: 0 is straight in front of the screen.")


def _viewing_distance(evidence: Evidence, limit: Limit) -> list[Finding]:
    lab = evidence.lab
    allowed, height_m = distance_limit(limit, lab), lab.picture_m[1]
    if not lab.seats and allowed.min is None and allowed.max is None:
        return [Finding(Value(0, "typed"), "", limit=allowed, text="free", has_figure=False)]
    findings = []
    for seat in lab.seats:
        value = Value(seat.distance_m / height_m, "typed", evidence.uncertainties.distance_m / height_m)
        wanted_m = aim_of(allowed) * height_m
        way = "forward" if is_high(value, allowed) else "back"
        advice = f"Move seat {seat.name} {way} {abs(wanted_m - seat.distance_m):.2f} m, to {wanted_m:.2f} m."
        findings.append(Finding(value, advice + other_choices(limit, lab), seat=seat.name, limit=allowed))
    return findings or [replace(gap(_NO_SEATS), limit=allowed)]


def _viewing_angle(evidence: Evidence, limit: Limit, seat: Seat) -> Finding:
    if seat.angle_deg is None:
        return _no_angle(seat)
    angle, most = abs(seat.angle_deg), limit.max or 0.0
    side_m, allowed_m = (seat_position_m(seat.distance_m, each)[0] for each in (angle, most))
    advice = (
        f"Move seat {seat.name} at least {max(side_m - allowed_m, 0.01):.2f} m towards the centre line, "
        f"from {angle:g}° to {most:g}° or less."
    )
    return Finding(Value(angle, "typed", evidence.uncertainties.angle_deg), advice)


def _background_extent(evidence: Evidence, limit: Limit, seat: Seat) -> Finding:
    room, least = evidence.lab.room, limit.min_size or (0.0, 0.0)
    if room.background_size_m is None:
        return gap("Give the lit wall's width and height as background_size_m under [room].")
    if seat.angle_deg is None:
        return _no_angle(seat)
    place = (seat.distance_m, seat.angle_deg, room.background_behind_m)
    extent = wall_extent_deg(room.background_size_m, *place)
    # Both sides must pass, so the one with less to spare decides.
    side = min((0, 1), key=lambda index: extent[index] - least[index])
    needed_m = wall_size_m(least, *place)
    advice = (
        f"Seat {seat.name} needs a background of at least {needed_m[0] + 0.005:.2f} m wide and "
        f"{needed_m[1] + 0.005:.2f} m high; it is {room.background_size_m[0]:g} by "
        f"{room.background_size_m[1]:g} m."
    )
    note, nominal = "", limit.nominal_size
    if nominal and extent[side] >= least[side] and (extent[0] < nominal[0] or extent[1] < nominal[1]):
        note = f"Enough, but short of the standard's {nominal[0]:g}° wide × {nominal[1]:g}° high."
    return Finding(
        Value(extent[side], "typed", evidence.uncertainties.angle_deg),
        advice,
        note=note,
        limit=limit.model_copy(update={"min": least[side], "max": None}),
        text=f"{extent[0]:.1f}° × {extent[1]:.1f}°",
        limit_words=limit_text(limit),
    )


FINDERS: dict[str, Finder] = {
    "viewing_distance": _viewing_distance,
    "viewing_angle": _for_each_seat(_viewing_angle),
    "background_extent": _for_each_seat(_background_extent),
}
