"""Gathering the evidence that a session rests on: the room's qualification, the screenings and the clips."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from calib.clips.result import CheckedClip, checked_clips
from calib.errors import InputError
from calib.files.names import name_key
from calib.lab.model import Lab, parse_lab
from calib.observers.panel import distinct, members
from calib.observers.results import Needs
from calib.observers.summary import NOT_GIVEN
from calib.qualification.kind import QUALIFICATION
from calib.qualification.player import recorded_player
from calib.runs.finder import find_records
from calib.runs.outcome import Json
from calib.runs.provenance import Provenance
from calib.runs.record import Entry, Record
from calib.sessions.chain import chain_checks, player_change
from calib.sessions.methods import SessionMethod
from calib.sessions.mistaken_files import mistaken_files
from calib.standards.applied import own_panel
from calib.standards.profile import Panel, parse_profile
from calib.votes.joining import _EXPERTISE_OF_METHODS

_OPTIONS = {"room": "--qualification", "screened": "--screenings", "checked": "--clips"}
_CLIP_STANDINGS = ("fail", "incomplete", "pass", "no_display", "other_display")
"""Where several runs checked one file, the first of these that any of them gave stands."""


@dataclass(frozen=True)
class Proofs:
    qualification: Record | None = None
    screenings: Sequence[Record] = ()
    clips: Sequence[Record] = ()

    @cached_property
    def simulated(self) -> bool:
        return any(each and each.simulated for each in (self.qualification, *self.screenings, *self.clips))

    @property
    def context(self) -> Json:
        """The lab and the profile, for a session's header."""
        header = self.qualification.header if self.qualification else {}
        return {name: header[name] for name in ("lab", "profile") if name in header}

    def evidence(self, observers: Sequence[str], hashes: Mapping[str, str], method: SessionMethod) -> Json:
        """The fields of a `start` entry, but for the player."""
        standings, mistaken = self._clip_standings, mistaken_files(hashes, self._checked)
        checked = {
            file: mistaken.get(file, standings[sha256]) if sha256 in standings else "not_checked"
            for file, sha256 in hashes.items()
        }
        return {
            "files": dict(hashes),
            "method": method.analysis,
            "watching": len(observers),
            "room": self._room,
            **self._people(observers, method),
            "checked": checked if self.clips else None,
        } | ({"origin": "simulated"} if self.simulated else {})

    @cached_property
    def _lab(self) -> Lab | None:
        return parse_lab(self.context["lab"]) if self.qualification else None

    @cached_property
    def _panel(self) -> Panel:
        """What the room's profile asks of the observers, or else what BT.500 does."""
        if self.qualification is None:
            return Panel()
        profile = parse_profile(self.context["profile"])
        return own_panel(profile.name) or profile.panel

    @cached_property
    def _room(self) -> Json | None:
        if not (record := self.qualification) or self._lab is None:
            return None
        player = recorded_player(record)
        return {
            "record": record.sha256,
            "time": record.header["time"],
            "verdict": QUALIFICATION.judge(record).verdict,
            "profile": record.header["profile"]["name"],
            "site": {"name": self._lab.lab.name, "organisation": self._lab.lab.organisation},
            "methods": list(self._panel.methods),
            "seats": len(self._lab.seats),
            "player": player and asdict(player),
        }

    @cached_property
    def _screenings(self) -> dict[str, Record]:
        """By their hashes."""
        return {record.sha256: record for record in distinct(self.screenings)}

    def _people(self, observers: Sequence[str], method: SessionMethod) -> Json:
        """Expert viewing asks for no vision test, but one that was failed still counts."""
        tests = () if method.analysis == "evp" else self._panel.tests
        of_profile = "expert" * self._panel.experts or "non-expert" * self._panel.non_experts
        wanted = _EXPERTISE_OF_METHODS.get(method.analysis, (of_profile,))[0]
        fields: Json = {"screened": None, "tests": list(tests), "expertise_wanted": wanted}
        if not self.screenings:
            return fields
        keys, every = set(map(name_key, observers)), self._screenings
        own = {sha: one for sha, one in every.items() if name_key(one.header["observer"]["id"]) in keys}
        panel = {
            name_key(each.person.id): each
            for each in members(list(own.values()), Needs((), tests, 1) if tests else None)
        }
        found = {observer: panel[name_key(observer)] for observer in observers if name_key(observer) in panel}
        latest = [each.screenings[-1] for each in found.values()]
        return fields | {
            "screened": dict.fromkeys(observers, "not_screened")
            | {id: one.verdict for id, one in found.items()},
            "expertise": {id: one.person.expertise or NOT_GIVEN for id, one in found.items()},
            "screenings": {
                "own": sorted(own),
                "given": sorted(every),
                **Provenance.joined(each.provenance for each in latest).dump(),
            },
        }

    @cached_property
    def _checked(self) -> list[list[CheckedClip]]:
        return list(map(checked_clips, self.clips))

    @cached_property
    def _clip_standings(self) -> dict[str, str]:
        """By the file's hash, so that a clip may be moved or renamed."""
        found: dict[str, set[str]] = {}
        for record, clips in zip(self.clips, self._checked, strict=True):
            lab = parse_lab(record.header["lab"]) if record.header.get("lab") else None
            elsewhere = lab and self._lab and lab.display.differs_from(self._lab.display)
            for clip in clips:
                standing = "no_display" if clip.verdict == "pass" and not lab else clip.verdict
                found.setdefault(clip.sha256 or "", set()).add("other_display" if elsewhere else standing)
        return {sha256: min(each, key=_CLIP_STANDINGS.index) for sha256, each in found.items()}


def find_proofs(qualification: Path | None, screenings: Sequence[Path], clips: Sequence[Path]) -> Proofs:
    """Of several qualifications under one folder, the latest stands."""

    def found(paths: Sequence[Path], kind: str, command: str) -> list[Record]:
        records: list[Record] = []
        for path in paths:
            if not (own := find_records([path], kind)):
                raise InputError(
                    f"{path}: there is no {kind} record here. Name a folder that {command} wrote."
                )
            records += own
        return records

    rooms = found([qualification] if qualification else [], "qualification", "calib qualify")
    people = found(screenings, "screening", "calib screen")
    if people and not distinct(people):
        raise InputError(
            f"{screenings[0]}: this is a panel's summary, which names nobody. Give --screenings the folders "
            "that calib screen wrote."
        )
    latest = max(rooms, key=lambda record: record.created, default=None)
    return Proofs(latest, people, found(clips, "clips", "calib clips"))


def vetted(start: Json, earlier: Sequence[Entry]) -> list[str]:
    """Refuse to start on a broken chain. Returns what is missing from it. The player may be unknown yet."""
    for before in earlier[-1:]:
        _refuse_changes(before, start)
    player = start.get("player") or (start["room"] or {}).get("player")
    checks = chain_checks([start | {"time": datetime.now(UTC).isoformat(), "player": player}])
    if broken := [check["advice"] for check in checks if check["verdict"] == "fail"]:
        raise InputError(f"The session cannot start. {' '.join(broken)}")
    return list(dict.fromkeys(check["advice"] for check in checks if check["required"] and check["advice"]))


def _refuse_changes(before: Entry, start: Json) -> None:
    if dropped := [option for name, option in _OPTIONS.items() if before[name] and not start[name]]:
        raise InputError(f"This run began with {' and '.join(dropped)}. Give the same again to resume it.")
    for file, sha256 in start["files"].items():
        if before["files"].get(file) != sha256:
            raise InputError(f"{file} has changed since this run began. Put the clip back to resume it.")
    if "player" in start and (change := player_change(before["player"], start["player"])):
        raise InputError(f"This run cannot be resumed. {change.partition(', or qualify')[0]}.")
