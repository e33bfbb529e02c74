"""What a session's record says happened: each showing of a trial, and each vote."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calib.errors import InputError
from calib.runs.record import Entry, Record, new_header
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

KIND = "session"
FORMAT = 1
CLIP_SLACK_S = 0.1
"""A clip may be on screen this much too long or too short, or two frames if they last longer."""
GREY_SLACK_S = 0.5


class ShownSegment(NamedTuple):
    """A clip, or a grey, as it really was on screen."""

    start_s: float
    """From the start of its take."""
    planned_s: float
    shown_s: float
    file: str | None = None
    sha256: str | None = None
    rate_hz: float | None = None
    dropped: int = 0
    late: int = 0
    size: Sequence[int] | None = None

    @property
    def mistimed(self) -> bool:
        slack_s = max(CLIP_SLACK_S, 2 / (self.rate_hz or math.inf)) if self.file else GREY_SLACK_S
        return abs(self.shown_s - self.planned_s) > slack_s


def faults_of(segments: Sequence[ShownSegment], hidden: bool) -> list[str]:
    """What spoils a presentation. The words name no clip."""
    lost = sum(each.dropped + each.late for each in segments)
    mistimed = [each for each in segments if each.mistimed]
    return [
        *([f"{lost} frame{'s' * (lost > 1)} dropped or late"] if lost else []),
        *(
            f"a {'clip' if each.file else 'grey'} of {each.planned_s:.2f} s lasted {each.shown_s:.2f} s"
            for each in mistimed[:1]
        ),
        *(["the picture was covered"] if hidden else []),
    ]


@dataclass
class Take:
    """One showing of a trial."""

    number: int
    trial: PlannedTrial
    time: str
    stretch: int
    """Takes with no rest between them share this number."""
    segments: tuple[ShownSegment, ...] = ()
    """All but the last grey. Empty if the take was broken off."""
    hidden: bool = False
    vote_s: float | None = None
    """How long the last grey lasted; None if it was broken off."""
    rejected: bool = False
    """The operator asked for it to be shown again."""

    @property
    def faults(self) -> list[str]:
        if not self.segments:
            return ["it was broken off"]
        return faults_of(self.segments, self.hidden) + ["the operator rejected it"] * self.rejected

    @property
    def duration_s(self) -> float:
        return sum(each.shown_s for each in self.segments) + (self.vote_s or 0.0)


class CastVote(NamedTuple):
    value: float
    take: int


VoteKey = tuple[str, tuple[int, int], int]
"""The observer, the trial's place, and which of its questions."""


@dataclass
class SessionLog:
    record: Record
    plan: str
    design: SessionDesign
    order: RunningOrder
    observers: tuple[str, ...]
    """Those of the order's group who came."""
    way: str
    takes: dict[int, Take] = field(default_factory=dict)
    latest: dict[tuple[int, int], Take] = field(default_factory=dict)
    """For each trial's place, its last take that was shown to the end."""
    votes: dict[VoteKey, CastVote] = field(default_factory=dict)
    """A later vote replaces an earlier one, so none counts twice."""

    def answers(self, observer: str, trial: PlannedTrial) -> list[float | None]:
        keys = ((observer, trial.place, index) for index in range(len(self.design.questions)))
        return [self.votes[key].value if key in self.votes else None for key in keys]

    def lacking(self, trial: PlannedTrial) -> list[str]:
        """The observers who have not answered the whole of a trial."""
        return [observer for observer in self.observers if None in self.answers(observer, trial)]

    def is_done(self, trial: PlannedTrial) -> bool:
        take = self.latest.get(trial.place)
        return take is not None and not take.rejected and (take.vote_s is not None or not self.lacking(trial))

    def spoilt(self) -> Iterator[Take]:
        """For each trial that counts, a spoilt take that is its last or on which a vote still rests."""
        resting: dict[tuple[int, int], set[int]] = {
            place: {take.number} for place, take in self.latest.items()
        }
        for (_, place, _), vote in self.votes.items():
            resting.setdefault(place, set()).add(vote.take)
        for trial in self.order.trials:
            takes = (self.takes[number] for number in sorted(resting.get(trial.place, ()), reverse=True))
            if trial.counts and (take := next((take for take in takes if take.faults), None)):
                yield take

    def to_show(self, *, again: bool = False) -> list[PlannedTrial]:
        """What is left of the order; with `again`, also what was spoilt or lacks a vote."""
        wanted = {take.trial.place for take in self.spoilt()} if again else set()
        if again and self.way != "paper":
            wanted |= {trial.place for trial in self.order.trials if trial.counts and self.lacking(trial)}
        return [trial for trial in self.order.trials if not self.is_done(trial) or trial.place in wanted]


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
    }
    session |= {"design": design_json(plan.design), "order": order_json(plan.design, order)}
    return new_header(KIND, simulated=simulated, session=session)


def read_log(record: Record) -> SessionLog:
    try:
        head = record.header["session"]
        newer = head["format"] > FORMAT
        if not newer:
            design, order = parse_design(head["design"]), parse_order(head["order"])
            log = SessionLog(record, head["plan"], design, order, tuple(head["observers"]), head["votes"])
            _replay(log)
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{record.name}: this record of a session is damaged. Restore it from a copy."
        ) from None
    if newer:
        raise InputError(f"{record.name}: this session comes from a newer calib. Upgrade calib to read it.")
    return log


def _replay(log: SessionLog) -> None:
    trials = {trial.place: trial for trial in log.order.trials}
    stretch = 0
    for entry in log.record.entries:
        match entry["type"]:
            case "sitting":
                stretch += 1
            case "take":
                trial = trials[entry["sitting"], entry["trial"]]
                log.takes[entry["take"]] = Take(entry["take"], trial, entry["time"], stretch)
            case "shown":
                take = log.takes[entry["take"]]
                take.segments = tuple(ShownSegment(**each) for each in entry["segments"])
                take.hidden, log.latest[take.trial.place] = bool(entry["hidden"]), take
            case "closed":
                log.takes[entry["take"]].vote_s = float(entry["vote_s"])
            case "rejected":
                log.takes[entry["take"]].rejected = True
            case "vote":
                _count(log, entry)
            case "sheets":
                log.votes.clear()
                for vote in entry["votes"]:
                    _count(log, vote)


def _count(log: SessionLog, vote: dict[str, Any]) -> None:
    value, question = float(vote["value"]), vote["question"]
    if vote["observer"] not in log.observers or not log.design.questions[question].scale.holds(value):
        raise ValueError(vote)
    log.votes[vote["observer"], log.takes[vote["take"]].trial.place, question] = CastVote(value, vote["take"])
