"""What every way of presenting a trial works with: the stage, the run, and waiting on both."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from calib.sessions.entries import Held, Played, WaitEnded
from calib.sessions.live.commands import Go, OperatorCommand, Pause, RefusedError, Repeat
from calib.sessions.live.run import LiveRun
from calib.sessions.live.views import in_hand
from calib.sessions.plan import SessionDesign, Shot
from calib.sessions.showing.stage import SessionStage
from calib.sessions.state import SessionState, Take
from calib.sessions.voting.sliders import Sliders
from patterns.player import PlayerEvent

DRAWN_S = 0.08
"""mpv puts off drawing while it opens a file, so a card is given this long to appear first."""
POINTER_MS = 2000
"""The pointer shows only for this long after the mouse has moved."""
_LOOK_S = 0.03

Ends = Callable[[PlayerEvent | None], object]


class CalledOffError(Exception):
    """The run was stopped, or the take that is being shown was rejected."""


@dataclass
class Theatre:
    run: LiveRun
    stage: SessionStage
    sliders: Sliders
    waits_for_votes: bool
    tell: Callable[[str], None]
    """Says something to the operator."""
    take: Take | None = None
    """The one that is being presented."""
    held_s: float = field(default=0.0, init=False)
    """When the hold began. A Space from before that was not meant for it."""

    @property
    def state(self) -> SessionState:
        return self.run.state

    @property
    def design(self) -> SessionDesign:
        return self.run.state.design

    def wait(self, until_s: float = math.inf, ends: Ends | None = None) -> bool:
        """Until a time, or until `ends` is true. It is given each event, and None about 30 times a second.

        Returns whether `ends` was true. Raises `CalledOffError`, or the disk's error.
        """
        while True:
            event = self.stage.player.next_event(min(max(until_s - time.monotonic(), 0), _LOOK_S))
            self._attend(event)
            if self.stage.twin:
                self._attend(self.stage.twin.player.next_event(0))
            self.keep_samples()
            if ends and ends(event):
                return True
            if event is None and time.monotonic() >= until_s:
                return False

    def keep_card(self, since_s: float, length_s: float, following: Shot | None) -> None:
        """Keep the card that is up for its time, and meanwhile make the following clip ready."""
        if following:
            self.wait(since_s + min(DRAWN_S, length_s / 2))
            self.stage.prepare(following)
        self.wait(since_s + length_s)

    def await_votes(self, take: Take, have_come: Callable[[SessionState], bool]) -> None:
        """Until they have, or the operator goes on without them."""
        if self.run.look(have_come):
            return
        self.held_s = time.monotonic()
        self.run.record(Held(why="votes", sitting=take.trial.sitting))
        try:
            self.wait(ends=lambda _: not self.state.hold or self.run.look(have_come))
        finally:
            if self.state.hold:
                self.run.record(WaitEnded())

    def record_shown(self, entry: Played) -> None:
        """The operator hears at once of a fault, and which trial has it."""
        take = self.state.takes[entry.take]
        was_sound = not (take.segments and take.faults)
        self.run.record(entry)
        if was_sound and take.segments and take.faults and take.trial.counts:
            self.tell(f"Spoilt: {take.trial.label}: {'; '.join(take.faults)}.")

    def keep_samples(self, *, giving_up: bool = False) -> None:
        if sampled := self.sliders.collect(giving_up=giving_up):
            self.run.record(sampled)

    def _attend(self, event: PlayerEvent | None) -> None:
        if self.run.failure:
            raise self.run.failure
        if event and (event.kind == "quit" or (event.kind, event.name) == ("key", "escape")):
            self.run.stop()
        elif event and event.kind == "key" and (meant := self.run.look(lambda _: self._meaning(event))):
            command, said = meant
            try:
                self.run.submit(command)
            except RefusedError as refusal:
                said = str(refusal)
            if said:
                self.tell(said)
        if self.state.ended or (self.take and self.take.rejected):
            raise CalledOffError

    def _meaning(self, key: PlayerEvent) -> tuple[OperatorCommand, str] | None:
        """The command that a key stands for now, and what the operator is told when it is granted."""
        state, start = self.state, len(self.state.starts)
        if key.name == "space" and state.hold and key.at_s > self.held_s:
            return Go(start=start, hold=state.hold.number), ""
        if key.name == "p":
            return Pause(start=start), "The run will pause after this trial."
        if key.name == "r" and not self.design.method.has_open_reference:  # SAMVIQ plays its reference by R
            for take in in_hand(state)[:1]:
                return Repeat(start=start, take=take.number), f"{take.trial.label} will be shown again."
        return None
