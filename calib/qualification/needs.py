"""What a qualification shows to other runs: a room, as its lab file and its readings describe it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from calib.files.names import name_key
from calib.qualification.evidence import ROOM_STAGES, Evidence, read_evidence
from calib.runs.facts import Fact, Known, Statements, Subject, Witness
from calib.runs.lab_facts import (
    HOW_THE_ROOM_IS_JUDGED,
    PEOPLE_AND_CLIPS,
    Measurement,
    field_facts,
    identifying_fields,
    lab_facts,
    lab_fields,
    rooms_meant,
)
from calib.runs.record import Record
from calib.standards.drift import WHITE_DRIFT_SHARE
from calib.standards.english import moment_text
from calib.standards.profile import Profile

SAME_REFRESH = 0.0004
"""Less than the 0.1 % between 23.976 and 24 Hz."""

_SAME_LIGHT = 0.1
_CURE = "Put the lab file back, or qualify the room as it is now. For moved seats, calib judge is enough."


def is_daily_check(record: Record) -> bool:
    set_up = record.header.get("set_up", {})
    return "baseline" in set_up and set_up.get("mode") == "quick"


def read_at(room: Record) -> datetime:
    """When its last reading was taken. A file that states only a day was not read after its import."""
    evidence = read_evidence(room)
    return min(evidence.measured, room.created) if evidence.set_up.imported else evidence.last_measured


def in_order_of_reading(rooms: Sequence[Record]) -> list[Record]:
    """An old file that is imported today is no newer than its readings. A run comes after its original."""

    def last_change(room: Record) -> datetime:
        return max(datetime.fromisoformat(line["time"]) for line in (room.header, *room.entries[-1:]))

    return sorted(rooms, key=lambda room: (read_at(room), last_change(room), "copied_from" in room.header))


def room_of(record: Record) -> Subject:
    return Subject("room", record.sha256)


def facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    """A daily check stands for the room only where no fuller qualification is given."""
    full = [record for record in records if not is_daily_check(record)] or list(records)
    facts = [fact for record in full for fact in _room(read_evidence(record), several=len(full) > 1)]
    yield from facts
    rooms = Known(facts)
    for record in records:
        evidence = read_evidence(record)
        origin = Witness(record.kind, f"the daily check of {moment_text(record.created)}", record.name)
        subjects = [room_of(record)]
        if not any(record is each for each in full):
            fields = identifying_fields(evidence.lab, (*PEOPLE_AND_CLIPS, *HOW_THE_ROOM_IS_JUDGED))
            yield from lab_facts(fields, rooms, origin, "Add the qualification that it was checked against.")
            subjects += rooms_meant(fields, rooms)
        read = Measurement(frozenset(subjects), evidence.measured if is_dated(evidence) else None)
        yield Fact(Subject("measurement", record.sha256), "read", read, origin)


def is_dated(evidence: Evidence) -> bool:
    imported = evidence.set_up.imported
    return imported is None or imported.measured is not None or "dated" in evidence.record.header


def own_limits_fact(room: Subject, profile: Profile, origin: Witness) -> Fact:
    """A lab's own profile can be edited and keep its name."""
    digest = hashlib.sha256(json.dumps(profile.dump(), sort_keys=True).encode()).hexdigest()[:8]
    cure = "Judge the room again, with calib judge."
    return Fact(
        room, "own limits", digest, origin, "profile", f"the hash of the profile {profile.name}", cure
    )


def _room(evidence: Evidence, *, several: bool) -> list[Fact]:
    record, lab, profile = evidence.record, evidence.lab, evidence.applied.profile
    label = f"the qualification of {moment_text(record.created)}" if several else "the qualification"
    room, origin = room_of(record), Witness(record.kind, label, record.name)
    fields = lab_fields(lab, PEOPLE_AND_CLIPS) | {"profile": profile.name}
    for name, answer in evidence.declarations.items():
        if fields.get(f"declarations.{name}") is None:
            fields[f"declarations.{name}"] = answer
    # A lab may type into its file what the qualification read.
    read = {
        f"room.{role}": light.number
        for role in ROOM_STAGES
        if (light := getattr(evidence.room, role)) and fields[f"room.{role}"] is None
    }
    facts = [
        replace(fact, within=_SAME_LIGHT) if fact.name in read else fact
        for fact in field_facts(fields | read, room, origin, _CURE)
    ]
    lut = evidence.set_up.lut
    # A profile that is a file of the lab's is known by the name inside it.
    named = lab.profile if lab.profile and "." not in lab.profile else None
    facts += [
        Fact(room, "qualification", record.sha256, origin),
        Fact(room, "profiles", (profile.name, named), origin),
        Fact(room, "site", (lab.lab.name, lab.lab.organisation), origin),
        Fact(room, "limits", profile, origin),
        Fact(
            room,
            "lut",
            lut and lut.sha256,
            origin,
            "display",
            "the LUT",
            _CURE,
            lut.sha256[:8] if lut else "none",
        ),
    ]
    if profile.own and not is_daily_check(record):
        facts.append(own_limits_fact(room, profile, origin))
    if (output := evidence.set_up.output) and output.refresh_hz:
        facts.append(Fact(room, "refresh", output.refresh_hz, origin, "display", within=SAME_REFRESH))
    if (white := evidence.display.white) and evidence.display.absolute:
        display = lab.display
        which = name_key(f"{lab.lab.name} {display.label} {display.serial} {display.transfer}")
        cure = "Set white back and qualify again, or leave out one of them and what rests on it."
        white_cd_m2 = round(white.luminance, 1)
        subject = Subject("display", which)
        facts.append(
            Fact(
                subject,
                "white",
                white_cd_m2,
                origin,
                "display",
                "white, in cd/m²,",
                cure,
                within=WHITE_DRIFT_SHARE,
            )
        )
    return facts
