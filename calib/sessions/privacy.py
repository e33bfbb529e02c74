"""Session records as a report embeds them, when it is not to name the observers."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from calib.files.names import observer_key
from calib.runs.record import Entry, Record
from calib.votes.coding import coding_headings


def identity(record: Record) -> str:
    """The hash of a session's record as it was written, which a numbered copy keeps."""
    return str(record.header["session"].get("numbered_from") or record.sha256)


def with_numbered_observers(records: Sequence[Record]) -> list[Record]:
    """One person gets one number. The numbers are dealt by a secret that only the records as written give."""
    secret = hashlib.sha256(b"".join([b"numbering", *(record.to_bytes() for record in records)])).digest()
    keys = {observer_key(who) for record in records for who in record.header["session"]["observers"]}
    dealt = sorted(keys, key=lambda key: hashlib.sha256(secret + key.encode()).digest())
    numbers = {key: place for place, key in enumerate(dealt, 1)}
    return [
        each if "numbered_from" in each.header["session"] else _numbered(each, numbers) for each in records
    ]


def _numbered(record: Record, numbers: Mapping[str, int]) -> Record:
    """Whatever was listed in the order of the ids is listed in the order of the numbers."""

    def number(observer: str) -> int:
        return numbers[observer_key(observer)]

    def hidden(entry: Entry) -> Entry:
        changed: dict[str, Any] = {}
        if "observer" in entry:
            changed["observer"] = str(number(entry["observer"]))
        for name in ("screened", "expertise"):
            if entry.get(name):
                changed[name] = {
                    str(number(who)): entry[name][who] for who in sorted(entry[name], key=number)
                }
        if "votes" in entry:
            changed["votes"] = list(
                map(hidden, sorted(entry["votes"], key=lambda each: number(each["observer"])))
            )
        if "rows" in entry:
            rows = ([take, seats[seat], *rest] for take, seat, *rest in entry["rows"])
            changed["rows"] = sorted(rows, key=lambda row: row[:3])
        return entry | changed

    head = {name: value for name, value in record.header["session"].items() if name != "order_number"}
    in_turn = sorted(head["observers"], key=number)
    seats = [in_turn.index(observer) for observer in head["observers"]]
    observers = [str(number(observer)) for observer in in_turn]
    head |= {"observers": observers, "order": head["order"] | {"observers": observers}}
    head["design"] = head["design"] | {"clips": list(map(_without_remarks, head["design"]["clips"]))}
    header = record.header | {"session": head | {"numbered_from": record.sha256}}
    return replace(record, header=header, entries=tuple(map(hidden, record.entries)))


def _without_remarks(clip: Entry) -> Entry:
    """Of the list's own columns, only those on its coding stay. Any other may name a person."""
    if not (columns := clip.get("columns")):
        return clip
    return clip | {"columns": {heading: columns[heading] for heading in coding_headings(columns).values()}}
