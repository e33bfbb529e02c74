"""The ballot box: the one place where a vote is accepted, and where the runner and the pages meet."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from calib.errors import EquipmentError
from calib.runs.record import RecordWriter
from calib.sessions.plan import PlannedTrial
from calib.sessions.scales import RatingScale, ScaleQuestion
from calib.sessions.voting.desk import Desk
from calib.sessions.voting.sliders import Sliders

SessionStatus = Literal["waiting", "watching", "voting", "paused", "finished", "stopped"]
OperatorCommand = Literal["go", "pause", "again", "abort"]
_MOST_CHANGES, _MOST_REVISIONS = 50, 5000


class VoteRefusedError(ValueError):
    """`reason` is `closed` outside the voting period, and otherwise `invalid`."""

    def __init__(self, reason: Literal["closed", "invalid"]) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Ballot:
    take: int
    trial: PlannedTrial
    questions: tuple[ScaleQuestion, ...]
    opened_s: float
    desk: Desk | None = None


class BallotBox:
    """Safe to use from several threads. While a session runs, everything is recorded through it."""

    def __init__(self, writer: RecordWriter, observers: Sequence[str]) -> None:
        self.observers = tuple(observers)
        self.status: SessionStatus = "waiting"
        self.ballot: Ballot | None = None
        """The open one, or else the last."""
        self.sliders: Sliders | None = None
        self.slider_scale: RatingScale | None = None
        """A continuous test has these in place of ballots."""
        self.progress: dict[str, Any] = {}
        """For the operator's page alone."""
        self.commands: deque[OperatorCommand] = deque(maxlen=20)
        self.failure: EquipmentError | None = None
        """Set when a vote could not be written, so that the runner stops."""
        self._writer, self._lock = writer, threading.RLock()
        self._changes: dict[tuple[int, str], int] = {}
        self._stored = {
            (each["take"], each["observer"], each["question"]): each["value"]
            for each in writer.record.of_type("vote")
        }

    def record(self, entry_type: str, /, **fields: Any) -> None:
        with self._lock:
            self._writer.append(entry_type, **fields)

    def announce(self, status: SessionStatus) -> None:
        """Any status but `voting` closes the ballot. This never waits for the disk."""
        self.status = status

    @contextmanager
    def holding(self) -> Iterator[None]:
        """While the voting period is kept open past its time, the operator may end it."""
        self.progress["holding"] = True
        try:
            yield
        finally:
            self.progress["holding"] = False

    def open(
        self, take: int, trial: PlannedTrial, questions: tuple[ScaleQuestion, ...], desk: Desk | None = None
    ) -> Ballot:
        self.ballot = Ballot(take, trial, questions, time.monotonic(), desk)
        self.announce("voting")
        return self.ballot

    def cast(self, observer: str, take: int, question: int, value: float) -> None:
        """The vote is on disk when this returns. The same vote sent again is confirmed, and kept once."""
        # The period is judged on arrival, not after the wait for other seats' writes.
        is_open, ballot, now_s = self.status == "voting", self.ballot, time.monotonic()
        with self._lock:
            if self._stored.get((take, observer, question)) == value:
                return
            if not is_open or ballot is None or ballot.take != take:
                raise VoteRefusedError("closed")
            changes = self._changes[take, observer] = self._changes.get((take, observer), 0) + 1
            asked = 0 <= question < len(ballot.questions) and changes <= _MOST_CHANGES
            if ballot.desk:  # where scores are there to be revised
                asked = question in ballot.desk.seen and changes <= _MOST_REVISIONS
            if not (asked and ballot.questions[question].scale.holds(value)):
                raise VoteRefusedError("invalid")
            after_s = round(now_s - ballot.opened_s, 3)
            try:
                self.record(
                    "vote", take=take, observer=observer, question=question, value=value, after_s=after_s
                )
            except EquipmentError as error:
                self.failure = error
                raise
            self._stored[take, observer, question] = value

    def answers(self, observer: str, ballot: Ballot) -> list[float | None]:
        return [self._stored.get((ballot.take, observer, index)) for index in range(len(ballot.questions))]

    def lacking(self) -> list[str]:
        """Who has not answered the whole of the open ballot, or of the last."""
        ballot = self.ballot
        return [each for each in self.observers if ballot and None in self.answers(each, ballot)]
