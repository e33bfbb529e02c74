"""The lab file as facts about a room, and the needs that a test has of that room and of its days.

Every field is a fact unless it is marked `DESCRIPTIVE`, so a new field is compared with no more code.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pydantic import BaseModel

from calib.lab.model import DESCRIPTIVE, Lab, parse_lab
from calib.runs.facts import Fact, Known, LinkId, Need, Statements, Subject, Witness, value_text
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.dates import FRESH_DAYS, VALID_DAYS
from calib.standards.english import day_text, listed

ROOMS = Subject("room")
MEASUREMENTS = Subject("measurement")
NO_ROOM = Subject("room", "none")

PEOPLE_AND_CLIPS = ("screening", "clips", "test.date")
"""The parts of the lab file on which a qualification does not rest."""
HOW_THE_ROOM_IS_JUDGED = (
    *("profile", "room", "seats", "meter", "declarations", "tolerances", "decision"),
    *("test.distance_rule", "test.resolution_under_test", "test.processing_under_test"),
)
SIGNAL = (
    *(f"display.{key}" for key in ("levels", "bits", "transfer", "gamma", "gamut", "white_xy", "refresh_hz")),
    *("picture", "test.deinterlacer", "test.frame_rate_hz"),
)
"""The display's mode, which a calibration may change and a screening may leave."""

_FOUND_IN_THE_RUN = ("room.", "declarations.")
_LINKS: dict[str, LinkId] = {"lab": "lab", "profile": "profile", "screening": "people", "clips": "clips"}


class Measurement(NamedTuple):
    """When a display was read: in a qualification or a daily check."""

    rooms: frozenset[Subject]
    time: datetime | None
    """None for an import whose day nobody stated."""


def lab_fields(table: BaseModel, apart: Collection[str] = (), prefix: str = "") -> dict[str, Any]:
    """Each field by its dotted name, less the descriptive ones and those in or under `apart`."""
    fields: dict[str, Any] = {}
    for key, field in type(table).model_fields.items():
        name, value = prefix + key, getattr(table, key)
        if DESCRIPTIVE in field.metadata or name in apart:
            continue
        if isinstance(value, BaseModel) and field.default is not None:
            fields |= lab_fields(value, apart, f"{name}.")
        else:
            fields[name] = _plain(value)
    return fields


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return lab_fields(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def field_facts(fields: Mapping[str, Any], room: Subject, origin: Witness, cure: str) -> list[Fact]:
    def fact(name: str, value: Any) -> Fact:
        table, _, key = name.rpartition(".")
        what = f"the lab file's {key} under [{table}]" if table else f"the lab file's [{key}]"
        what = {"profile": "the profile", "seats": "the list of seats"}.get(name, what)
        link = _LINKS.get(table or key, "display")
        parts = tuple(_seat_parts(value)) if name == "seats" else ()
        return Fact(room, name, value, origin, link, what, cure, parts=parts)

    return [fact(name, value) for name, value in fields.items()]


def _seat_parts(seats: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    yield "the number", str(len(seats))
    for number, seat in enumerate(seats, start=1):
        angle = "no stated angle" if seat["angle_deg"] is None else f"{seat['angle_deg']:g}°"
        yield f"seat {number}", f"{seat['distance_m']:g} m at {angle}"
        yield f"the name of seat {number}", value_text(seat.get("name"))


def stated_fields(lab: Lab, apart: Collection[str] = (), profile: str | None = None) -> dict[str, Any]:
    """What a run says of a room that it did not qualify. It need not repeat what the qualification found."""
    fields = lab_fields(lab, (*apart, "profile"))
    if "profile" not in apart and profile:
        fields["profile"] = profile
    return {
        name: value
        for name, value in fields.items()
        if value is not None or not name.startswith(_FOUND_IN_THE_RUN)
    }


def identifying_fields(lab: Lab, apart: Collection[str]) -> dict[str, Any]:
    """For a run that need only be of the same display. A name that is added later does not spoil it."""
    return {name: value for name, value in stated_fields(lab, apart).items() if value != ""}


def rooms_meant(fields: Mapping[str, Any], known: Known) -> list[Subject]:
    """The qualified rooms that differ least from a lab file. One of another lab is never nearer."""

    def distance(room: Subject) -> tuple[int, int]:
        differing = [
            name
            for name, value in fields.items()
            for fact in known.about(room, name)[:1]
            if fact.origin.kind == "qualification" and not fact.agrees_with(replace(fact, value=value))
        ]
        return sum(name.startswith("lab.") for name in differing), len(differing)

    rooms = [fact.subject for fact in known.about(ROOMS, "qualification")]
    if len(rooms) < 2:
        return rooms or [NO_ROOM]
    distances = list(map(distance, rooms))
    return [room for room, own in zip(rooms, distances, strict=True) if own == min(distances)]


def lab_facts(fields: Mapping[str, Any], known: Known, origin: Witness, cure: str) -> list[Fact]:
    return [fact for room in rooms_meant(fields, known) for fact in field_facts(fields, room, origin, cure)]


def lab_in(record: Record) -> Lab | None:
    stated = record.header.get("lab")
    return parse_lab(stated, f"{record.name}, line 1") if stated else None


def whole_lab_files(records: Sequence[Record], known: Known) -> Statements:
    """For a kind that says nothing more: it rests on all of its lab file."""
    for record in records:
        if lab := lab_in(record):
            origin = Witness(record.kind, f"the {record.kind} run", record.name)
            yield from lab_facts(stated_fields(lab), known, origin, "Make that run again.")


def room_needs(origin: Witness) -> Iterator[Need]:
    """Of any run with people in it: the room has a day, and was judged by the profile that its lab names."""
    yield Need(
        MEASUREMENTS,
        "read",
        lambda found: all(each.time for each in found),
        "Nobody stated the day on which the display was read. Run calib check again with --dated.",
        Witness("qualification", "the qualification"),
        "dates",
        "missing",
    )
    yield Need(
        ROOMS,
        "profiles",
        lambda found: not _unjudged(found),
        lambda found: (
            f"The lab file names the profile {listed(_unjudged(found))}, but the room was judged only by "
            f"{listed(sorted({judged for judged, _ in found}))}. Run calib judge on it, with that profile."
        ),
        origin,
        "profile",
    )


def _unjudged(profiles: Sequence[tuple[str, str | None]]) -> list[str]:
    return sorted({named for _, named in profiles if named} - {judged for judged, _ in profiles})


def recent_room_need(day: datetime, rooms: Collection[Subject], origin: Witness) -> Need:
    """The rule of a session. A later measurement does not count: the display may have been mended for it."""

    def misfit(time: datetime) -> tuple[bool, timedelta]:
        return (time - day).days > 0 or (day - time).days > FRESH_DAYS, abs(time - day)

    def nearest(found: Sequence[Measurement]) -> datetime:
        own = [each for each in found if not rooms or each.rooms & set(rooms)]
        return min((each.time for each in own if each.time), key=misfit, default=day)

    return Need(
        MEASUREMENTS,
        "read",
        lambda found: not misfit(nearest(found))[0],
        lambda found: (
            f"Display and room were measured on {apart_text(nearest(found), day, 'the test')}. "
            f"Add a qualification from the {FRESH_DAYS} days before the test."
        ),
        origin._replace(kind="qualification"),
        "dates",
    )


def recent_screening_needs(day: datetime, screened: Provenance, what: str) -> Iterator[Need]:
    origin = Witness("screening", "the screenings")
    for time in screened.times:
        if abs(time - day).days > VALID_DAYS:
            text = f"An observer was screened on {apart_text(time, day, what)}. Screen them again."
            yield Need.unmet("dates", text, origin, "broken")


def apart_text(time: datetime, other: datetime, what: str) -> str:
    return f"{day_text(time)}, {abs(time - other).days} days {'after' if time > other else 'before'} {what}"
