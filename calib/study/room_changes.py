"""Where a report's own runs show that the room of the test was not the room that was qualified."""

import math
from collections.abc import Iterator

from calib.files.names import name_key
from calib.lab.model import Lab
from calib.standards.check import figure
from calib.standards.english import listed
from calib.study.links import Link, Parts

_SAME_ROOM_VALUE = 0.1
_SAME_DISTANCE = 0.02
_SAME_ANGLE_DEG = 1
_SAME_WHITE = 0.05  # as in the daily check
_ROOM_VALUES = ("illuminance_lx", "inactive_screen_cd_m2", "background_cd_m2", "periphery_cd_m2")
_NOT_OF_THE_ROOM = ("hdr_mode_forced", "levels_confirmed", "sweep_inspected")


def room_change(parts: Parts) -> Link | None:
    qualified = _labs(parts, "qualification")
    for lab in _labs(parts, "votes"):
        changes = [next(_changes(lab, room), "") for room in qualified]
        if changes and all(changes):
            return Link(
                "display",
                "broken",
                f"The lab file of the votes {changes[-1]}. Qualify the room as it was in the test.",
            )
    whites: dict[tuple[str, str], list[float]] = {}
    for room, lab in zip(parts.get("qualification", ()), qualified, strict=False):
        if white := room.results["display"]["white_cd_m2"]:
            whites.setdefault((name_key(lab.lab.name), name_key(lab.display.label)), []).append(white)
    for found in whites.values():
        if min(found) < (1 - _SAME_WHITE) * max(found):
            return Link(
                "display",
                "queried",
                f"White was {figure(min(found))} cd/m² in one qualification, and {figure(max(found))} in "
                "another. calib history shows the drift.",
            )
    return None


def other_profile(parts: Parts) -> Link | None:
    """A room that passes a looser profile is no evidence that it suits the profile of the test."""
    judged = {room.results["profile"] for room in parts.get("qualification", ())}
    named = {lab.profile for lab in _labs(parts, "qualification") if lab.profile and "." not in lab.profile}
    named |= {
        record.header["profile"]["name"]
        for votes in parts.get("votes", ())
        for record in votes.records
        if record.header.get("profile")
    }
    if not judged or not (unjudged := sorted(named - judged)):
        return None
    return Link(
        "profile",
        "queried",
        f"The room was judged by {listed(sorted(judged))}, but the lab file or the votes name "
        f"{listed(unjudged)}. Nothing here shows that the room meets that.",
    )


def _labs(parts: Parts, kind: str) -> list[Lab]:
    return [
        Lab.model_validate(record.header["lab"])
        for part in parts.get(kind, ())
        for record in part.records
        if record.header.get("lab")
    ]


def _changes(lab: Lab, room: Lab) -> Iterator[str]:
    for name, declared in lab.declarations:
        breach = declared is False and getattr(room.declarations, name) is not False
        tested = name == "processing_off" and lab.test.processing_under_test
        if breach and not tested and name not in _NOT_OF_THE_ROOM:
            yield f"declares {name} = false"
    for name in _ROOM_VALUES:
        own, was = getattr(lab.room, name), getattr(room.room, name)
        if own is not None and was is not None and not math.isclose(own, was, rel_tol=_SAME_ROOM_VALUE):
            yield f"gives {name} = {own:g}, but the room was qualified with {was:g}"
    if not room.seats:
        return
    distances = [seat.distance_m for seat in room.seats]
    widest_deg = max(abs(seat.angle_deg or 0) for seat in room.seats)
    for seat in lab.seats:
        near, far = (1 - _SAME_DISTANCE) * min(distances), (1 + _SAME_DISTANCE) * max(distances)
        if not near <= seat.distance_m <= far or abs(seat.angle_deg or 0) > widest_deg + _SAME_ANGLE_DEG:
            yield f"has a seat at {seat.distance_m:g} m and {seat.angle_deg or 0:g}°, which was not qualified"
