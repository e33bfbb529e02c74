"""Gathering the evidence that a session rests on: the room's qualification, the screenings and the clips."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from calib.errors import InputError
from calib.files.names import name_key
from calib.observers.panel import members
from calib.observers.results import Needs
from calib.qualification.kind import QUALIFICATION
from calib.qualification.player import recorded_player
from calib.runs.finder import find_records
from calib.runs.outcome import Json
from calib.runs.record import Entry, Record
from calib.sessions.chain import chain_checks, player_change
from calib.standards.profile import parse_profile

_OPTIONS = {"room": "--qualification", "screened": "--screenings", "checked": "--clips"}


@dataclass(frozen=True)
class Proofs:
    qualification: Record | None = None
    screenings: Sequence[Record] = ()
    clips: Sequence[Record] = ()

    @property
    def simulated(self) -> bool:
        return any(each and each.simulated for each in (self.qualification, *self.screenings, *self.clips))

    @property
    def context(self) -> Json:
        """The lab and the profile, for a session's header."""
        header = self.qualification.header if self.qualification else {}
        return {name: header[name] for name in ("lab", "profile") if name in header}

    def evidence(self, observers: Sequence[str], hashes: Mapping[str, str], *, experts: bool) -> Json:
        """The fields of a `start` entry, but for the player. Expert viewing needs no vision screening."""
        room = self.qualification
        profile = parse_profile(room.header["profile"]) if room else None
        asks = profile is None or bool(profile.panel.tests)
        needs = Needs((profile.name,), profile.panel.tests, profile.panel.min_observers) if profile else None
        panel = {
            name_key(each.person.id): each.verdict
            for each in members(self.screenings, needs if asks else None)
        }
        screened = {observer: panel.get(name_key(observer), "not_screened") for observer in observers}
        return {
            "files": dict(hashes),
            "room": room and _room(room),
            "screened": screened if self.screenings else None,
            "needs_screening": asks and not experts,
            "checked": None,
            "clips_records": [record.sha256 for record in self.clips],
        } | ({"origin": "simulated"} if self.simulated else {})


def find_proofs(qualification: Path | None, screenings: Sequence[Path], clips: Sequence[Path]) -> Proofs:
    """Of several qualifications under one folder, the latest stands."""

    def found(paths: Sequence[Path], kind: str, command: str) -> list[Record]:
        records = find_records(paths, kind)
        if paths and not records:
            raise InputError(
                f"{paths[0]}: there is no {kind} record here. Name a folder that {command} wrote."
            )
        return records

    rooms = found([qualification] if qualification else [], "qualification", "calib qualify")
    return Proofs(
        max(rooms, key=lambda record: record.created, default=None),
        found(screenings, "screening", "calib screen"),
        found(clips, "clips", "calib clips"),
    )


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


def _room(record: Record) -> Json:
    player = recorded_player(record)
    facts = {"record": record.sha256, "time": record.header["time"], "player": player and asdict(player)}
    return facts | {"verdict": QUALIFICATION.judge(record).verdict}
