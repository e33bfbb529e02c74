"""Gathering the evidence that a session rests on: the room's qualification, the screenings and the clips."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from calib.clips.kind import CLIPS
from calib.clips.result import checked_clips
from calib.errors import InputError
from calib.files.names import observer_key
from calib.lab.model import Lab, parse_lab
from calib.observers.kind import SCREENING
from calib.observers.panel import distinct, members
from calib.observers.results import Needs
from calib.observers.summary import NOT_GIVEN
from calib.qualification.evidence import read_evidence
from calib.qualification.kind import QUALIFICATION
from calib.qualification.needs import in_order_of_reading
from calib.qualification.player import recorded_player
from calib.runs.finder import find_records
from calib.runs.kind import Kind
from calib.runs.outcome import Json
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.sessions.methods import SessionMethod
from calib.sessions.plan import SessionDesign
from calib.standards.applied import own_panel
from calib.standards.profile import Panel, parse_profile
from calib.votes.joining import _EXPERTISE_OF_METHODS

_CLIP_STANDINGS = ("fail", "no_rate", "not_enlarged", "incomplete", "pass", "no_display")
"""Where several runs checked one file, the first of these that any of them gave stands."""


@dataclass(frozen=True)
class Proofs:
    qualification: Record | None = None
    screenings: Sequence[Record] = ()
    clips: Sequence[Record] = ()
    beside: Sequence[tuple[Kind, Record]] = ()
    """In a study: its other runs, and the record of its folder."""
    must_be_whole: bool = False
    """Whether missing evidence stops the session too, as it does in a study."""

    @cached_property
    def simulated(self) -> bool:
        return any(each and each.simulated for each in (self.qualification, *self.screenings, *self.clips))

    @property
    def context(self) -> Json:
        """The lab and the profile, for a session's header."""
        if self.qualification is None:
            return {}
        return {
            "lab": read_evidence(self.qualification).lab.dump(),
            "profile": self.qualification.header["profile"],
        }

    def evidence(self, observers: Sequence[str], hashes: Mapping[str, str], design: SessionDesign) -> Json:
        """The fields of a `start` entry, but for the player."""
        method = design.method
        checked = {file: self._standing(sha256, file in design.rungs) for file, sha256 in hashes.items()}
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
            "measured": read_evidence(record).measured.isoformat(),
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
        of_profile = "expert" if self._panel.experts else "non-expert" if self._panel.non_experts else ""
        wanted = _EXPERTISE_OF_METHODS.get(method.analysis, (of_profile,))[0]
        fields: Json = {"screened": None, "tests": list(tests), "expertise_wanted": wanted}
        if not self.screenings:
            return fields
        keys, every = set(map(observer_key, observers)), self._screenings
        own = {sha: one for sha, one in every.items() if observer_key(one.header["observer"]["id"]) in keys}
        panel = {
            observer_key(each.person.id): each
            for each in members(list(own.values()), Needs((), tests, 1) if tests else None)
        }
        found = {
            observer: panel[observer_key(observer)]
            for observer in observers
            if observer_key(observer) in panel
        }
        latest = [each.screenings[-1] for each in found.values()]
        return fields | {
            "screened": dict.fromkeys(observers, "not_screened")
            | {id: one.verdict for id, one in found.items()},
            "expertise": {id: one.person.expertise or NOT_GIVEN for id, one in found.items()},
            "screenings": {
                "own": sorted(own),
                "given": sorted(every),
                **Provenance.joined(each.provenance for each in latest).dump(),
                "undated": any(each.undated for each in found.values()),
            },
        }

    def _standing(self, sha256: str, is_enlarged: bool) -> str:
        found = self._clip_standings.get(sha256, set()) - ({"not_enlarged"} if is_enlarged else set())
        return min(found, key=_CLIP_STANDINGS.index, default="not_checked")

    @cached_property
    def _clip_standings(self) -> dict[str, set[str]]:
        """By the file's hash, so that a clip may be moved or renamed."""
        found: dict[str, set[str]] = {}
        for record in self.clips:
            for clip in checked_clips(record):
                is_bare = clip.verdict == "pass" and not record.header.get("lab")
                own = found.setdefault(clip.sha256 or "", set())
                own.add("no_display" if is_bare else clip.verdict)
                # It passed only if it is played in a way that its file does not tell.
                own.update(["not_enlarged"] if clip.is_rung else [], ["no_rate"] if clip.lacks_rate else [])
        return found

    @property
    def runs(self) -> list[tuple[Kind, Record]]:
        """All that a session is joined with before it starts."""
        rooms = [(QUALIFICATION, self.qualification)] if self.qualification else []
        given = [
            *rooms,
            *((CLIPS, each) for each in self.clips),
            *((SCREENING, each) for each in self.screenings),
        ]
        return list({record.sha256: (kind, record) for kind, record in (*self.beside, *given)}.values())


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
    return Proofs(
        in_order_of_reading(rooms)[-1] if rooms else None, people, found(clips, "clips", "calib clips")
    )
