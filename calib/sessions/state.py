"""The one state of a run: a fold over its record, for running, resuming, simulating and judging alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from typing import Literal, NamedTuple

from calib.errors import InputError
from calib.runs.record import Entry, Record, new_header
from calib.sessions import entries
from calib.sessions.entries import FormAnswer, FormItem, Mark, Segment, SessionEntry
from calib.sessions.plan import (
    PlannedTrial,
    RunningOrder,
    SessionDesign,
    SessionPlan,
    design_json,
    order_json,
    parse_design,
    parse_order,
)
from calib.votes.segments import SAMPLE_S

KIND = "session"
FORMAT = 2
LEAST_VOTED_SHARE = 0.9
LONG_BREAK_S = 10 * 60
"""After a longer break, observers need dummy trials again."""
LEAST_VIEWING_S = 1.0
"""In DSCQS variant I, a version that was on the screen for less has not been seen."""

Place = tuple[int, int]


def sample_count(length_s: float) -> int:
    """The first is taken at the first frame."""
    return math.ceil(round(length_s, 3) / SAMPLE_S)


@dataclass
class Take:
    """One showing of a trial."""

    number: int
    trial: PlannedTrial
    time: datetime
    stretch: int
    """Takes with no rest between them share this number."""
    warm_up: bool = False
    is_cold: bool = False
    """It counts, and came after a long break with too few trials before it."""
    segments: tuple[Segment, ...] = ()
    """All but the last grey. Empty if the take was broken off."""
    hidden: bool = False
    faults: list[str] = field(default_factory=lambda: ["it was broken off"])
    vote_s: float | None = None
    """How long the last grey lasted; None if it was broken off."""
    rejected: bool = False
    seen: set[int] = field(default_factory=set)
    """In an interactive test, the versions that may be scored."""
    scored_unseen: bool = False
    marks: dict[str, dict[int, float]] = field(default_factory=dict)
    """By observer, and by question."""
    samples: dict[str, dict[int, float]] = field(default_factory=dict)
    """In a continuous test: by observer, and by number. A gap has no entry."""

    def trace(self, observer: str) -> list[float | None]:
        """A value for each half second, or None for a gap."""
        own = self.samples.get(observer, {})
        return [own.get(number) for number in range(sample_count(self.segments[0].planned_s))]

    def sampled_share(self, observer: str) -> float:
        return len(self.samples.get(observer, ())) / sample_count(self.segments[0].planned_s)

    @property
    def duration_s(self) -> float:
        return sum(each.shown_s for each in self.segments) + (self.vote_s or 0.0)


@dataclass
class Ballot:
    """A time in which votes on one take are taken. An observer who goes back to a scene opens a new one."""

    number: int
    take: Take
    opened: datetime
    is_open: bool
    ran_out: datetime | None = None
    """When it closed, if it closed because its time was up."""
    sequences: dict[str, int] = field(default_factory=dict)
    """Of each observer's newest answer."""
    request: entries.Asked | None = None
    """In an interactive test, the newest press of a button."""


class Hold(NamedTuple):
    number: int
    why: str
    sitting: int
    since: datetime


class Seat(NamedTuple):
    device: str | None = None
    claims: int = 0


@dataclass
class SessionState:
    record: Record = field(compare=False)
    """As it was when it was replayed."""
    plan: str
    design: SessionDesign
    order: RunningOrder
    seated: tuple[str, ...]
    """Those who began the run."""
    way: str
    revision: int = 0
    """How many entries have been applied."""

    starts: list[entries.Started] = field(default_factory=list)
    left: list[str] = field(default_factory=list)
    takes: dict[int, Take] = field(default_factory=dict)
    takes_of: dict[Place, list[Take]] = field(default_factory=dict)
    """For each trial, without its warm-ups."""
    latest: dict[Place, Take] = field(default_factory=dict)
    """For each trial, its last take that was shown to the end."""
    wanted: set[Place] = field(default_factory=set)
    """The trials that are to be shown again."""
    sheets: list[tuple[Mark, ...]] = field(default_factory=list)
    """The table of votes on paper, each time that it was read."""
    form: tuple[FormItem, ...] = ()
    form_answers: tuple[FormAnswer, ...] = ()

    sitting: int | None = None
    """None until the operator has gone on after a start."""
    stretch: int = 0
    current: Take | None = None
    ballots: list[Ballot] = field(default_factory=list)
    hold: Hold | None = None
    pausing: bool = False
    ended: Literal["finished", "stopped"] | None = None
    seats: dict[str, Seat] = field(default_factory=dict)
    presses: set[str] = field(default_factory=set)
    last_watched: datetime | None = None
    since_break: int = 0
    """How many trials have been shown since the last long break."""

    def __post_init__(self) -> None:
        self._trials = {trial.place: trial for trial in self.order.trials}
        self._dummies = {
            each[0].sitting: tuple(takewhile(lambda trial: trial.purpose == "dummy", each))
            for each in self.order.sittings
        }

    @property
    def observers(self) -> tuple[str, ...]:
        """Those whose votes count."""
        return tuple(each for each in self.seated if each not in self.left) if self.left else self.seated

    @property
    def is_trial(self) -> bool:
        """It only tries the plan and the room out."""
        return bool(self.record.header.get("trial"))

    @property
    def has_sound(self) -> bool:
        """Whether the player was set to play the clips' sound."""
        return any(self.design.sound_track(each.player["settings"]) != "no" for each in self.starts)

    @property
    def ballot(self) -> Ballot | None:
        """The open one."""
        return self.ballots[-1] if self.ballots and self.ballots[-1].is_open else None

    def apply(self, entry: SessionEntry) -> None:
        """Nothing else changes the state. Raises `LookupError` or `ValueError` for what cannot happen."""
        self.revision += 1
        time = entry.time or self.record.created
        if press := getattr(entry, "press", ""):
            self.presses.add(press)
        self._apply_to_course(entry, time)
        self._apply_to_takes(entry, time)
        self._apply_to_votes(entry)

    def _apply_to_course(self, entry: SessionEntry, time: datetime) -> None:
        match entry:
            case entries.Started():
                self.starts.append(entry)
                self._halt(None)
            case entries.Ended():
                self._halt(entry.how)
            case entries.Held():
                self.hold = Hold(self.revision, entry.why, entry.sitting, time)
                self.pausing = self.pausing and entry.why == "votes"
            case entries.SittingBegun():
                self.sitting, self.stretch = entry.sitting, self.stretch + 1
                self._go_on(time)
            case entries.PauseEnded():
                self._go_on(time)
            case entries.WaitEnded():
                self.hold = None
            case entries.PauseAsked():
                self.pausing = entry.wanted
            case entries.SeatTaken():
                self._seat(entry)
            case entries.ObserverLeft():
                self.left.append(self.seated[self.seated.index(entry.observer)])

    def _apply_to_takes(self, entry: SessionEntry, time: datetime) -> None:
        match entry:
            case entries.TakeBegun():
                self._begin(entry, time)
            case entries.Played():
                self._show(entry, time)
            case entries.Opened():
                take = self.takes[entry.take]
                self._close_ballot()
                is_open = self.current is not None and not take.rejected
                self.ballots.append(Ballot(len(self.ballots) + 1, take, time, is_open))
            case entries.Asked():
                self.ballots[-1].request = entry
                if entry.action in ("next", "previous"):
                    self._close_ballot()
            case entries.Closed():
                self.takes[entry.take].vote_s = entry.vote_s
                self.current, self.hold, self.last_watched = None, None, time
                self._close_ballot(ran_out=time)
                if entry.vote_s > LONG_BREAK_S:  # a vote that was waited for so long was a break too
                    self.since_break = 0
            case entries.Rejected():
                self._reject(self.takes[entry.take])
            case entries.Recalled():
                self.wanted.add(self._trials[entry.sitting, entry.trial].place)

    def _apply_to_votes(self, entry: SessionEntry) -> None:
        match entry:
            case entries.Voted():
                self._mark(entry)
                if self.ballots:
                    self.ballots[-1].sequences[entry.observer] = entry.sequence
            case entries.Sampled():
                self._sample(entry.rows)
            case entries.SheetsTyped():
                self._type_in(entry.votes)
            case entries.FormIssued():
                self.form, self.form_answers = entry.items, ()
            case entries.FormFilled():
                self.form_answers = tuple(each for each, _ in zip(entry.answers, self.form, strict=True))

    def _halt(self, ended: Literal["finished", "stopped"] | None) -> None:
        self.ended, self.sitting, self.current, self.hold, self.pausing = ended, None, None, None, False
        self._close_ballot()

    def _go_on(self, time: datetime) -> None:
        self.hold = None
        if self.last_watched and (time - self.last_watched).total_seconds() > LONG_BREAK_S:
            self.since_break = 0

    def _begin(self, entry: entries.TakeBegun, time: datetime) -> None:
        trial = self._trials[entry.sitting, entry.trial]
        is_cold = self.dummies_owed(trial) > 0
        take = Take(entry.take, trial, time, self.stretch, entry.warm_up, is_cold)
        self.current = self.takes[entry.take] = take
        if not take.warm_up:
            self.takes_of.setdefault(trial.place, []).append(take)

    def _show(self, entry: entries.Played, time: datetime) -> None:
        take, self.last_watched = self.takes[entry.take], time
        take.segments += entry.segments
        take.hidden |= entry.hidden
        if take.segments:
            take.faults = entries.faults_of(take.segments, take.hidden)
        # SAMVIQ alone asks for a whole viewing (BT.500-15 Part 2 §A7-4 d).
        least_s = math.inf if self.design.method.has_open_reference else LEAST_VIEWING_S
        take.seen |= {each.version for each in entry.segments if each.whole or each.shown_s >= least_s}
        if isinstance(entry, entries.Shown):
            self.since_break += 1
            if not take.warm_up:
                self.latest[take.trial.place] = take
                if not take.rejected:
                    self.wanted.discard(take.trial.place)

    def _close_ballot(self, ran_out: datetime | None = None) -> None:
        if ballot := self.ballot:
            ballot.is_open, ballot.ran_out = False, ran_out

    def _reject(self, take: Take) -> None:
        take.rejected = True
        if not take.warm_up:
            self.wanted.add(take.trial.place)
        if self.ballot and (self.ballot.take is take or self.current is take):
            self._close_ballot()
        if self.current is take:
            self.current = self.hold = None

    def _seat(self, entry: entries.SeatTaken) -> None:
        """Each device counts its own answers and presses."""
        self.seats[entry.observer] = Seat(entry.device, self.seats.get(entry.observer, Seat()).claims + 1)
        for ballot in self.ballots[-1:]:
            ballot.sequences.pop(entry.observer, None)
            if ballot.is_open:
                ballot.request = None

    def _mark(self, mark: Mark) -> None:
        take = self.takes[mark.take]
        is_asked = 0 <= mark.question < self.design.question_count(take.trial)
        if not (is_asked and mark.observer in self.seated and self.design.scale.holds(mark.value)):
            raise ValueError(mark)
        take.marks.setdefault(mark.observer, {})[mark.question] = mark.value
        take.scored_unseen |= self.design.method.is_interactive and mark.question not in take.seen

    def _type_in(self, marks: tuple[Mark, ...]) -> None:
        self.sheets.append(marks)
        for take in self.takes.values():
            take.marks.clear()
        for mark in marks:
            self._mark(mark)

    def _sample(self, rows: Sequence[entries.SampleRow]) -> None:
        for take, seat, number, value, _ in rows:
            if value is not None:
                if not self.design.scale.holds(value):
                    raise ValueError(value)
                self.takes[take].samples.setdefault(self.seated[seat], {})[number] = float(value)

    def opening_dummies(self, sitting: int) -> tuple[PlannedTrial, ...]:
        return self._dummies[sitting]

    def dummies_owed(self, trial: PlannedTrial) -> int:
        """How many must still come before this trial: after a long break, as many as open a later sitting."""
        due = min(self.design.method.dummies[1], len(self._dummies[trial.sitting]))
        return max(due - self.since_break, 0) if trial.counts else 0

    def showings(self, place: Place) -> int:
        return sum(bool(take.segments) for take in self.takes_of.get(place, ()))

    def marks_on(self, take: Take, observer: str) -> list[float | None]:
        own = take.marks.get(observer, {})
        return [own.get(question) for question in range(self.design.question_count(take.trial))]

    def voted_take(self, observer: str, trial: PlannedTrial) -> Take | None:
        """The one take whose marks count: the last with a whole answer, or else the last with a part of one.

        So marks from two showings are never paired. On paper, it can only be the trial's last showing.
        """
        takes = [
            take
            for take in self.takes_of.get(trial.place, ())
            if observer in take.marks
            and not take.rejected
            and (self.way != "paper" or take is self.latest.get(trial.place))
        ]
        count = self.design.question_count(trial)
        return max(takes, key=lambda take: (len(take.marks[observer]) == count, take.number), default=None)

    def answers(self, observer: str, trial: PlannedTrial) -> list[float | None]:
        """As they are scored."""
        take = self.voted_take(observer, trial)
        return self.marks_on(take, observer) if take else [None] * self.design.question_count(trial)

    def sampled_take(self, observer: str, trial: PlannedTrial) -> Take | None:
        """The one take whose samples count: the last in which the observer took part, or else the fullest."""
        return max(
            (take for take in self.takes_of.get(trial.place, ()) if take.segments and not take.rejected),
            key=lambda take: (min(take.sampled_share(observer), LEAST_VOTED_SHARE), take.number),
            default=None,
        )

    def counted_takes(self) -> Iterator[tuple[str, Take]]:
        """Each observer, with each take whose marks or samples are scored."""
        for trial in self.order.trials:
            for observer in self.observers if trial.counts else ():
                if take := self._counted_take(observer, trial):
                    yield observer, take

    def _counted_take(self, observer: str, trial: PlannedTrial) -> Take | None:
        find = self.sampled_take if self.design.method.is_continuous else self.voted_take
        return find(observer, trial)

    def traces(self) -> Iterator[tuple[str, Take]]:
        """The counted takes of a continuous test."""
        return self.counted_takes() if self.design.method.is_continuous else iter(())

    def lacking(self, trial: PlannedTrial) -> list[str]:
        """The observers who have not answered the whole of a trial, or have too few samples of it."""
        if self.design.method.is_continuous:
            takes = {observer: self.sampled_take(observer, trial) for observer in self.observers}
            return [
                who for who, take in takes.items() if not take or take.sampled_share(who) < LEAST_VOTED_SHARE
            ]
        return [observer for observer in self.observers if None in self.answers(observer, trial)]

    def awaited(self, take: Take) -> list[str]:
        """Who must still answer this showing: not one whose earlier vote stands, unless they begin to."""
        return [
            observer
            for observer in self.observers
            if None in self.marks_on(take, observer)
            and (take.warm_up or observer in take.marks or None in self.answers(observer, take.trial))
        ]

    def outdated(self) -> list[tuple[str, PlannedTrial]]:
        """On paper: where the table still holds a vote that was typed before the trial's last showing."""
        return [
            (observer, take.trial)
            for take in (self.takes.values() if self.way == "paper" else ())
            if take.trial.counts and take is not self.latest.get(take.trial.place)
            for observer in self.observers
            if observer in take.marks
        ]

    def spoilt(self) -> list[Take]:
        """The takes with a fault that would enter the scores."""
        return [take for take in self.takes.values() if take.faults and self._bears_on_scores(take)]

    def cold(self) -> list[Take]:
        return [take for take in self.takes.values() if take.is_cold and self._bears_on_scores(take)]

    def _bears_on_scores(self, take: Take) -> bool:
        if take.rejected or not take.trial.counts:
            return False
        if take is self.current:
            return bool(take.segments)
        return take is self.latest.get(take.trial.place) or any(
            self._counted_take(observer, take.trial) is take for observer in self.observers
        )

    def is_done(self, trial: PlannedTrial) -> bool:
        take = self.latest.get(trial.place)
        if take is None or trial.place in self.wanted:
            return False
        return take.vote_s is not None or not self.lacking(trial)

    def to_show(self) -> list[PlannedTrial]:
        """What is left of the order."""
        return [trial for trial in self.order.trials if not self.is_done(trial)]

    def scenes(self) -> list[Take]:
        """The takes between which an observer may now move: the current one last, if there is one."""
        if (current := self.current) is None:
            return []
        earlier = [
            take
            for place, take in sorted(self.latest.items())
            if place[0] == current.trial.sitting and place != current.trial.place and not take.rejected
        ]
        return [*earlier, current] if self.design.method.has_open_reference else [current]


def session_header(
    plan: SessionPlan, order: RunningOrder, observers: Sequence[str], way: str, *, simulated: bool = False
) -> Entry:
    """The record holds its own order, so it can be judged without the plan."""
    session = {
        "format": FORMAT,
        "plan": plan.id,
        "seed": plan.seed,
        "observers": list(observers),
        "votes": way,
        "order_number": plan.orders.index(order) + 1,
        "design": design_json(plan.design),
        "order": order_json(plan.design, order) | {"observers": list(observers)},
    }
    return new_header(KIND, simulated=simulated, session=session)


def replay(record: Record) -> SessionState:
    """The state after the last entry of a session's record."""
    try:
        head = record.header["session"]
        if head["format"] > FORMAT:
            raise InputError(
                f"{record.name}: this session comes from a newer calib. Upgrade calib to read it."
            )
        design, order = parse_design(head["design"]), parse_order(head["order"])
        state = SessionState(record, head["plan"], design, order, tuple(head["observers"]), head["votes"])
        for entry in record.read(*entries.ENTRIES):
            state.apply(entry)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{record.name}: this record of a session is damaged. Restore it from a copy."
        ) from None
    return state
