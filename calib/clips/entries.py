"""The lines of a record of `calib clips` or `calib compare`, and the names by which it knows the files."""

import posixpath
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from calib.clips.facts import ClipFacts
from calib.runs.entries import RecordEntry
from calib.runs.record import Entry, Record

_OUTSIDE = re.compile(r"/|[A-Za-z]:|\.\./")
_NAMING_KEYS = ("file", "source", "right")


class Unreadable(RecordEntry):
    TYPE = "unreadable"
    file: str
    error: str


class Measured(RecordEntry):
    TYPE = "measured"
    file: str
    facts: ClipFacts
    stamp: list[list[int]] = []  # noqa: RUF012 (pydantic copies a default)
    """The size and time of each file, by which --resume sees that it has changed."""
    uneven_frames: int = 0
    glimpses: str = ""
    """A few small frames. A simulated clip has none."""


class Described(Measured):
    """A clip as `calib clips` measured it."""

    sha256: str
    display: dict[str, Any] | None
    series: dict[str, list[float]]
    codes: list[int]
    histogram: list[int]
    codes_used: int
    field_leads: list[float]
    stereo: dict[str, Any] | None
    thumbnail: str
    origin: str | None = None
    video_kbps: float | None = None
    """Without the sound and the container. None for a still, and for video that is not coded."""


class Compared(Measured):
    """A clip as `calib compare` aligned it with its source."""

    sha256: str = ""
    source_sha256: str = ""
    source_facts: ClipFacts
    source_uneven_frames: int = 0
    source_glimpses: str = ""
    source_frames: list[int | None]
    shifts_px: list[list[int]]
    gain: float
    gain_doubt: float = 0.0
    offset: float
    brighter_percent: float
    concealed_frames: int
    source_motion: list[float]
    motion: list[float]
    features: dict[str, list[float]]


Measures = TypeVar("Measures", bound=Measured)


def latest_entries(record: Record, model: type[Measures]) -> dict[str, Measures | Unreadable]:
    """By file. A file that was mended and measured again is known by its last entry."""
    entries: list[Any] = record.read(model, Unreadable)
    return {entry.file: entry for entry in entries}


def measured_clips(record: Record, model: type[Measures]) -> dict[str, Measures]:
    """By file, in the order of the list."""
    entries = latest_entries(record, model)
    found = (entries.get(listing["file"]) for listing in record.header["clips"])
    return {entry.file: entry for entry in found if isinstance(entry, model)}


def without_folders(record: Record) -> Record:
    """The record as a report embeds it, with no folder of the lab's computer."""
    listings = record.header["clips"]
    short = short_names(listing[key] for listing in listings for key in _NAMING_KEYS if key in listing)
    if all(name == shorter for name, shorter in short.items()):
        return record

    def renamed(fields: Entry) -> Entry:
        changed = {key: short[fields[key]] for key in _NAMING_KEYS if key in fields}
        if error := fields.get("error"):
            for name in sorted(short, key=len, reverse=True):
                error = error.replace(name, short[name])
            changed["error"] = error
        return fields | changed

    header = record.header | {"clips": list(map(renamed, listings))}
    return replace(record, header=header, entries=tuple(map(renamed, record.entries)))


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Each from the folder that all share. Whole paths keep only the folders that tell them apart.

    >>> list(short_names(["/home/lab/a/x.mp4", "/mnt/b/x.mp4"]).values())
    ['a/x.mp4', 'b/x.mp4']
    """
    plain = {name: posixpath.normpath(name.replace("\\", "/")) for name in names}
    parts = {name: path.lstrip("/").split("/") for name, path in plain.items()}
    if any(map(_OUTSIDE.match, plain.values())):
        for kept in range(1, max(map(len, parts.values())) + 1):
            short = {name: "/".join(own[-kept:]) for name, own in parts.items()}
            if len(set(short.values())) == len(short):
                return short
        return plain
    shared = len(posixpath.commonprefix([own[:-1] for own in parts.values()]))
    return {name: "/".join(own[shared:]) for name, own in parts.items()}
