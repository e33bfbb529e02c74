"""A run under way: its state, its record, and the one loop that takes it through its order."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Protocol, Self, TypeVar

from calib.runs.record import RecordWriter
from calib.sessions.entries import DeskAction, Ended, Held, SessionEntry, TakeBegun
from calib.sessions.live.commands import Answer, Ask, OperatorCommand, SeatCommand, decide
from calib.sessions.live.steps import next_step
from calib.sessions.state import Ballot, SessionState, Take, replay

Seen = TypeVar("Seen")


def _now() -> datetime:
    """To the millisecond, as the record keeps it."""
    now = datetime.now(UTC)
    return now.replace(microsecond=now.microsecond // 1000 * 1000)


class LiveRun:
    """Safe to use from several threads.

    An entry changes the state at once, and a thread of its own puts it on disk, so that a slow disk cannot
    stretch a picture. Whoever tells a person of the state first waits for `stored()`.
    """

    def __init__(self, writer: RecordWriter, clock: Callable[[], datetime] = _now) -> None:
        self.state = replay(writer.record)
        self.failure: Exception | None = None
        """Why the record could not be written. Nothing is written after that."""
        self._writer, self._clock, self._lock = writer, clock, threading.RLock()
        self._unwritten: list[SessionEntry] = []
        self._disk = ThreadPoolExecutor(1, "record")
        self._writing = self._disk.submit(self._write)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._disk.shutdown()
        if self.failure and not error:
            raise self.failure

    def record(self, *entries: SessionEntry) -> None:
        """Add what has happened. This never waits for the disk."""
        with self._lock:
            is_queued, now = bool(self._unwritten), self._clock()
            for entry in entries:
                entry = entry.model_copy(update={"time": now})
                self.state.apply(entry)
                self._unwritten.append(entry)
            if entries and not is_queued:
                self._writing = self._disk.submit(self._write)

    def submit(self, command: SeatCommand | OperatorCommand) -> None:
        """Raises `RefusedError`."""
        with self._lock:
            self.record(*decide(self.state, command, self._clock()))

    def answer(self, observer: str, ballot: Ballot, values: list[float | None]) -> None:
        """For an observer who has no device. Raises `RefusedError`."""
        sequence = ballot.sequences.get(observer, 0) + 1
        self.submit(Answer(observer=observer, ballot=ballot.number, sequence=sequence, values=values))

    def ask(self, ballot: Ballot, action: DeskAction, version: int = 0, *, sure: bool = False) -> None:
        """For the observer of an interactive test who has no device. Raises `RefusedError`."""
        (observer,), sequence = self.state.observers, ballot.request.sequence + 1 if ballot.request else 1
        self.submit(
            Ask(
                observer=observer,
                ballot=ballot.number,
                sequence=sequence,
                action=action,
                version=version,
                sure=sure,
            )
        )

    def look(self, view: Callable[[SessionState], Seen]) -> Seen:
        """A function of the state, while nothing changes it."""
        with self._lock:
            return view(self.state)

    def advance(self) -> Held | TakeBegun | Ended | None:
        """Begin the next step, with no command between choosing it and recording it."""
        with self._lock:
            if step := next_step(self.state):
                self.record(step)
            return step

    def stop(self) -> None:
        with self._lock:
            if not self.state.ended:
                self.record(Ended(how="stopped"))

    def stored(self) -> Future[None]:
        """Done when every entry so far is on disk."""
        with self._lock:
            return self._writing

    def _write(self) -> None:
        with self._lock:
            entries, self._unwritten = self._unwritten, []
        if self.failure:
            raise self.failure
        try:
            if entries:
                self._writer.add(*entries)
        except Exception as error:
            self.failure = error
            raise


class Room(Protocol):
    """Where a run takes place: on a screen, or in simulation."""

    def hold(self, held: Held) -> None:
        """Return once the operator has gone on, or the run has something else to do."""

    def present(self, take: Take) -> None:
        """Show it and take its votes, unless it is rejected or the run is stopped meanwhile."""


def conduct(run: LiveRun, room: Room) -> None:
    """Until the order is done, or somebody stops it. Whatever ends it, the record says so."""
    try:
        while not run.state.ended:
            match run.advance():
                case Held() as held:
                    room.hold(held)
                case TakeBegun() as begun:
                    room.present(run.state.takes[begun.take])
    finally:
        run.stop()
