"""What a run rests on: the `start` entry that keeps it, and the refusal to start without it."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from calib.errors import InputError
from calib.runs.facts import Fault
from calib.runs.join import join_runs
from calib.runs.outcome import Json
from calib.runs.record import Entry, Record
from calib.sessions.chain import evidence_checks, player_change
from calib.sessions.entries import Started
from calib.sessions.kind import SESSION
from calib.sessions.needs import STARTING
from calib.sessions.proofs import Proofs, find_proofs

if TYPE_CHECKING:
    from calib.sessions.running import SessionRequest

__all__ = ["Evidence", "Proofs", "find_proofs"]

SIMULATED_PLAYER: Json = {"version": "(simulated)", "driver": "simulated", "screen": "simulated"}
SIMULATED_PLAYER |= {"size": [1920, 1080], "settings": {}, "settings_sha256": ""}

_OPTIONS = {"room": "--qualification", "screened": "--screenings", "checked": "--clips"}
_MOST_TOLD = 3


class Evidence:
    """For one start of a run. What is broken is refused at once, before any window opens."""

    def __init__(self, request: "SessionRequest", hashes: Mapping[str, str], earlier: Record | None) -> None:
        self._request, self._design = request, request.plan.design
        self._header = earlier.header if earlier else request.header
        self._earlier = earlier.of_type("start") if earlier else []
        self._fields = request.proofs.evidence(request.watching, hashes, self._design)
        room = request.proofs.qualification
        if room and room.simulated and request.way == "simulated":  # its meter read the simulated player
            self._fields["room"] = self._fields["room"] | {"player": SIMULATED_PLAYER}
        self._unjoined = self._faults_of_the_join()
        self._vetted(self._fields)

    def started(self, player: Json, second: Json | None, *, swaps_eyes: bool) -> tuple[Started, list[str]]:
        """Once the players are known: the entry, and advice on each thing that it lacks."""
        start: Json = self._fields | {"player": player, "swaps_eyes": swaps_eyes}
        if second:
            room = self._request.reference_proofs.evidence((), {}, self._design)["room"]
            start["reference_screen"] = {"room": room, "player": second}
        return Started(**start), self._vetted(start)

    def _faults_of_the_join(self) -> list[Fault]:
        """As the report would find them. Those of the scores or of another session do not count."""
        start = {"type": "start", "time": self._header["time"], "player": {}} | self._fields
        others = [(kind, run) for kind, run in self._request.proofs.runs if run.header != self._header]
        links = join_runs([*others, (SESSION, Record(self._header, (start,), STARTING))])
        return [
            fault
            for link in links
            for fault in link.faults
            if link.id != "votes" and (fault.origin.kind != "session" or fault.origin.run == STARTING)
        ]

    def _vetted(self, start: Json) -> list[str]:
        """Refuse broken evidence, and return what is missing from it. The player may be unknown yet."""
        for before in self._earlier[-1:]:
            _refuse_changes(before, start)
        player = start.get("player") or (start["room"] or {}).get("player")
        now = start | {"time": datetime.now(UTC).isoformat(), "player": player}
        checks = evidence_checks(self._design, [now])
        broken = [check["advice"] for check in checks if check["verdict"] == "fail"]
        broken = broken or [fault.text for fault in self._unjoined if fault.state == "broken"]
        if broken:
            raise InputError(
                f"The session cannot start. {' '.join(list(dict.fromkeys(broken))[:_MOST_TOLD])}"
            )
        gaps = [check["advice"] for check in checks if check["required"] and check["advice"]]
        gaps = list(dict.fromkeys(gaps or (fault.text for fault in self._unjoined)))
        if gaps and self._request.proofs.must_be_whole:
            # A study finds its evidence, so the advice on options is left out.
            lacking = " ".join(gap.partition(" Before a session, give --")[0] for gap in gaps[:_MOST_TOLD])
            raise InputError(
                f"The session cannot start, because its votes would not count. {lacking} calib status says "
                "what to do next. To try the plan and the room first, add --trial."
            )
        return gaps

    def simulated_start(self) -> Started:
        """With the player that a real room was measured through, or else with the simulated one."""
        room = self._fields["room"]
        return self.started((room or {}).get("player") or SIMULATED_PLAYER, None, swaps_eyes=False)[0]


def _refuse_changes(before: Entry, start: Json) -> None:
    if dropped := [option for name, option in _OPTIONS.items() if before[name] and not start[name]]:
        raise InputError(f"This run began with {' and '.join(dropped)}. Give the same again to resume it.")
    for file, sha256 in start["files"].items():
        if before["files"].get(file) != sha256:
            raise InputError(f"{file} has changed since this run began. Put the clip back to resume it.")
    if "player" in start and (change := player_change(before["player"], start["player"])):
        raise InputError(f"This run cannot be resumed. {change.partition(', or qualify')[0]}.")
