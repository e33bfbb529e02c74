"""What a run rests on: the `start` entry that keeps it, the refusal to start without it, and its checks."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from calib.errors import InputError
from calib.runs.outcome import Json
from calib.runs.record import Entry, Record
from calib.sessions.chain import chain_checks
from calib.sessions.checks import session_check, worst_check
from calib.sessions.entries import Started
from calib.sessions.plan import SessionDesign
from calib.sessions.proofs import Proofs, find_proofs, vetted
from calib.sessions.state import SessionState

if TYPE_CHECKING:
    from calib.sessions.running import SessionRequest

__all__ = ["Evidence", "Proofs", "evidence_checks", "find_proofs"]

_STEREOPSIS = ("vt-04", "vt-07")
_OF_A_SCREEN = ("room_passed", "room_recent", "same_screen", "same_player")


class Evidence:
    """For one start of a run. What is broken is refused at once, before any window opens."""

    def __init__(self, request: "SessionRequest", hashes: Mapping[str, str], earlier: Record | None) -> None:
        self._request, self._design = request, request.plan.design
        self._earlier = earlier.of_type("start") if earlier else []
        self._fields = request.proofs.evidence(request.watching, hashes, self._design.method)
        vetted(self._fields, self._earlier)

    def started(self, player: Json, second: Json | None, *, swaps_eyes: bool) -> tuple[Started, list[str]]:
        """Once the players are known: the entry, and advice on each thing that it lacks."""
        start: Json = self._fields | {"player": player, "swaps_eyes": swaps_eyes}
        gaps = vetted(start, self._earlier)
        checks = list(stereo_checks(self._design, [start]))
        if second:
            room = self._request.reference_proofs.evidence((), {}, self._design.method)["room"]
            start["reference_screen"] = {"room": room, "player": second}
            checks.append(reference_screen_check([start | {"time": datetime.now(UTC).isoformat()}]))
            if checks[-1]["verdict"] == "fail":
                raise InputError(f"The session cannot start. {checks[-1]['advice']}")
        return Started(**start), gaps + [check["advice"] for check in checks if check["advice"]]

    def simulated_start(self, player: Json) -> Started:
        """With the player that a real room was measured through, or else with the simulated one."""
        room, qualification = self._fields["room"], self._request.proofs.qualification
        if qualification and qualification.simulated:  # a simulated meter reads the simulated player's screen
            room = self._fields["room"] = room | {"player": player}
        return self.started((room or {}).get("player") or player, None, swaps_eyes=False)[0]


def evidence_checks(state: SessionState) -> list[Json]:
    starts = state.record.of_type("start")
    checks = chain_checks(starts)
    if with_second := [start for start in starts if "reference_screen" in start]:
        checks.append(reference_screen_check(with_second))
    return [*checks, *stereo_checks(state.design, starts)]


def stereo_checks(design: SessionDesign, starts: Sequence[Entry]) -> Iterator[Json]:
    """A pass under a profile for 2D says nothing of an observer's stereo vision."""
    if design.stereo:
        proved = starts and all(
            each["screened"] and set(_STEREOPSIS) <= set(each["tests"]) for each in starts
        )
        yield session_check(
            "stereo_screened",
            "The screening included stereo vision",
            "BT.500-15 Part 3 §A7-6.2",
            lacking=""
            if proved
            else "Stereo vision was not screened. Before a session, qualify the room and screen the "
            "observers under the profile bt500-3dtv.",
        )


def reference_screen_check(starts: Sequence[Entry]) -> Json:
    """A second screen is held to what the first is."""
    links = chain_checks([start | start["reference_screen"] for start in starts])
    worst = worst_check([check for check in links if check["id"] in _OF_A_SCREEN])
    advice = worst["advice"].replace("--qualification", "--reference-qualification")
    advice = advice and f"For the reference's screen: {advice.replace('--screen', '--reference-screen')}"
    return worst | {
        "id": "reference_screen",
        "title": "The reference's screen is qualified too",
        "advice": advice,
        "value_text": "",
        "clause": "BT.500-15 Part 2 §A6-1",
    }
