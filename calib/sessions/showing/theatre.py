"""What every way of presenting a trial works with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from calib.sessions.plan import PlannedTrial, SessionDesign, Shot
from calib.sessions.showing.controls import Controls
from calib.sessions.showing.stage import SessionStage
from calib.sessions.state import ShownSegment
from calib.sessions.voting.box import BallotBox

DRAWN_S = 0.08
"""mpv puts off drawing while it opens a file, so a card is given this long to appear first."""
POINTER_MS = 2000
"""The pointer shows only for this long after the mouse has moved."""

Presenter = Callable[[PlannedTrial, int, Sequence[PlannedTrial]], list[str]]
"""Given a trial, the number of this take and the trials that follow. Returns what spoilt the take.

It starts with a card up, and records `shown` and `closed`. It ends with a card up, unless the next trial is
to follow with no gap.
"""


@dataclass
class Theatre:
    design: SessionDesign
    stage: SessionStage
    box: BallotBox
    controls: Controls
    way: str
    waits_for_votes: bool
    tell: Callable[[str], None]
    """Says something to the operator."""
    unwritten: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    """Entries held back until the next picture is up, so that a slow disk cannot stretch a phase."""

    def write(self) -> None:
        while self.unwritten:
            entry_type, fields = self.unwritten.pop(0)
            self.box.record(entry_type, **fields)

    def hold(self, since_s: float, length_s: float, following: Shot | None) -> None:
        """Keep the card that is up for its time, and meanwhile make the following clip ready."""
        self.write()
        if following:
            self.controls.wait(since_s + min(DRAWN_S, length_s / 2))
            self.stage.prepare(following)
        self.controls.wait(since_s + length_s)


def segment_fields(segment: ShownSegment) -> dict[str, Any]:
    """As the record holds it: what only some segments have is left out of the others."""
    always = ("start_s", "planned_s", "shown_s", *("rate_hz", "dropped", "late") * bool(segment.file))
    return {name: value for name, value in segment._asdict().items() if value or name in always}
