"""Session records as a report embeds them, when it is not to name the observers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from calib.files.names import observer_key
from calib.runs.record import Entry, Record


def identity(record: Record) -> str:
    """The hash of a session's record as it was written, which a numbered copy keeps."""
    return str(record.header["session"].get("numbered_from") or record.sha256)


def with_numbered_observers(records: Sequence[Record]) -> list[Record]:
    """One person gets one number, in the order of their ids, as in the scores."""
    keys = {
        observer_key(observer) for record in records for observer in record.header["session"]["observers"]
    }
    numbers = {key: str(place) for place, key in enumerate(sorted(keys), 1)}

    def number(observer: str) -> str:
        return numbers[observer_key(observer)]

    def hidden(entry: Entry) -> Entry:
        changed: dict[str, Any] = {}
        if "observer" in entry:
            changed["observer"] = number(entry["observer"])
        for name in ("screened", "expertise"):
            if entry.get(name):
                changed[name] = {number(observer): was for observer, was in entry[name].items()}
        if "votes" in entry:
            changed["votes"] = list(map(hidden, entry["votes"]))
        return entry | changed

    def numbered(record: Record) -> Record:
        head = record.header["session"]
        observers = list(map(number, head["observers"]))
        if "numbered_from" in head:
            return record
        head = head | {"observers": observers, "order": head["order"] | {"observers": observers}}
        header = record.header | {"session": head | {"numbered_from": record.sha256}}
        return replace(record, header=header, entries=tuple(map(hidden, record.entries)))

    return list(map(numbered, records))
