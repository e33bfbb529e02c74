"""What checked and compared clips show to other runs: which file a name stands for, and its source."""

import posixpath
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from calib.clips.entries import Compared, Described, measured_clips
from calib.errors import InputError
from calib.files.names import name_key
from calib.lab.model import Lab
from calib.runs.facts import Fact, Known, LinkId, Need, Statements, Subject, Witness, join
from calib.runs.lab_facts import (
    HOW_THE_ROOM_IS_JUDGED,
    NO_ROOM,
    ROOMS,
    field_facts,
    identifying_fields,
    lab_facts,
    lab_in,
    rooms_meant,
)
from calib.runs.record import Record

CHECKS = Subject("check of clips")

_CLIPS = Subject("clip")
_APART = (*HOW_THE_ROOM_IS_JUDGED, "screening", "test.date")
_WITH_THE_ROOM = "Run calib clips again with this room's --qualification."


class Check(NamedTuple):
    """One run of `calib clips`."""

    rooms: frozenset[Subject]
    files: Counter[str]
    """How many of its names stand for each hash."""


class CheckedNames:
    """Runs may name one file from different folders, so the longest shared ending says which is meant."""

    def __init__(self, known: Known) -> None:
        self._by_ending: dict[tuple[str, ...], list[Fact]] = {}
        for fact in known.about(_CLIPS, "sha256"):
            for ending in _endings(fact.subject.id) if fact.origin.kind == "clips" else ():
                self._by_ending.setdefault(ending, []).append(fact)

    def checked(self, name: str, sha256: str | None = None) -> Fact | None:
        """Of two namesakes, the one with this hash. With no hash, a name must leave no doubt."""
        found = next((self._by_ending[end] for end in _endings(name) if end in self._by_ending), [])
        if sha256 is None:
            return found[0] if len(found) == 1 else None
        return min(found, key=lambda fact: fact.value != sha256, default=None)

    def file_fact(self, name: str, sha256: str, origin: Witness, link: LinkId, cure: str) -> Fact:
        checked = self.checked(name, sha256)
        return _file_fact(checked.subject if checked else _clip(name), name, sha256, origin, link, cure)


def source_fact(
    clip: tuple[str, str], source: tuple[str, str], origin: Witness, link: LinkId, cure: str
) -> Fact:
    """Each file is given by its name and its hash."""
    shown = f"{source[0]} ({source[1][:8]})"
    return Fact(
        Subject("file", clip[1]), "source", source[1], origin, link, f"the source of {clip[0]}", cure, shown
    )


def of_checks(records: Sequence[Record], known: Known) -> Statements:
    """The newest check of a name stands for it."""
    named: set[Subject] = set()
    for record in sorted(records, key=lambda record: record.created, reverse=True):
        origin = Witness(record.kind, "the check of the clips", record.name)
        hashes = {file: clip.sha256 for file, clip in measured_clips(record, Described).items()}
        for listing in record.header["clips"]:
            file, source = listing["file"], listing.get("source")
            if file not in hashes or _clip(file) in named:
                continue
            named.add(_clip(file))
            yield _file_fact(_clip(file), file, hashes[file], origin, "clips", "Run calib clips again.")
            if source in hashes:
                pair = (file, hashes[file]), (source, hashes[source])
                yield source_fact(*pair, origin, "clips", "Mend the list, and run calib clips again.")
        yield from _for_a_room(record, Counter(hashes.values()), origin, known)


def _for_a_room(record: Record, files: Counter[str], origin: Witness, known: Known) -> Iterator[Fact | Need]:
    rooms: list[Subject] = []
    if lab := lab_in(record):
        fields = identifying_fields(lab, _APART)
        rooms = rooms_meant(fields, known)
        cure = f"{_WITH_THE_ROOM} If the lab file is right, qualify the room again first."
        yield from lab_facts(fields, known, origin, cure)
        if refresh := record.header["refresh"]:
            for room in (room for room in rooms if known.about(room, "refresh")):
                yield Fact(
                    room, "refresh", refresh["hz"], origin, "display", "the refresh rate, in Hz,", cure
                )
    else:
        cure = f"The clips were not checked against any display. {_WITH_THE_ROOM}"
        yield Need(
            ROOMS,
            "qualification",
            lambda found: not found,
            cure,
            origin,
            "display",
            "missing",
            by_repeating=True,
        )
    yield Fact(Subject(CHECKS.kind, record.sha256), "checked", Check(frozenset(rooms), files), origin)


def refuse_another_room(lab: Lab, qualified: Lab) -> None:
    """Before any clip is read, since the report would find the two in conflict."""
    cure = "Qualify the room with this lab file first, or name the qualification that was made with it."
    facts = [
        fact
        for each, label in ((qualified, "the qualification"), (lab, str(lab.path)))
        for fact in field_facts(
            identifying_fields(each, (*_APART, "clips")), NO_ROOM, Witness("", label), cure
        )
    ]
    for link in join(facts, ()):
        if link.faults:
            raise InputError(link.faults[0].text)


def of_comparisons(records: Sequence[Record], known: Known) -> Statements:
    """A comparison rests on its two files, and on no lab."""
    names, cure = CheckedNames(known), "Run calib compare again, and leave the earlier comparison out."
    for record in records:
        origin = Witness(record.kind, "the comparison", record.name)
        clips = measured_clips(record, Compared)
        if not all(clip.sha256 for clip in clips.values()):
            text = f"The comparison does not say which files it was of. {cure}"
            yield Need(
                CHECKS,
                "checked",
                lambda found: not found,
                text,
                origin,
                "clips",
                "missing",
                by_repeating=True,
            )
            continue
        for listing in (listing for listing in record.header["clips"] if listing["file"] in clips):
            compared = clips[listing["file"]]
            pair = (compared.file, compared.sha256), (listing["source"], compared.source_sha256)
            yield from (names.file_fact(file, sha256, origin, "clips", cure) for file, sha256 in pair)
            if compared.sha256 != compared.source_sha256:
                yield source_fact(*pair, origin, "clips", cure)


def _file_fact(subject: Subject, name: str, sha256: str, origin: Witness, link: LinkId, cure: str) -> Fact:
    return Fact(subject, "sha256", sha256, origin, link, f"the hash of {name}", cure, sha256[:8])


def _clip(name: str) -> Subject:
    return Subject(_CLIPS.kind, "/".join(_endings(name)[0]))


@lru_cache(maxsize=2**14)
def _endings(file: str) -> list[tuple[str, ...]]:
    """From the whole path down to the bare name."""
    parts = tuple(map(name_key, posixpath.normpath(file.replace("\\", "/")).split("/")))
    return [parts[start:] for start in range(len(parts))]
