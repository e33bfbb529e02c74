"""What a session's record says happened: each showing of a trial, and each vote."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calib.errors import InputError
from calib.runs.record import Entry, Record, new_header
from calib.sessions.methods import SAMPLE_EVERY_S
from calib.sessions.plan import (
    PlannedTrial,
    RunningOrder,
    SessionDesign,
    SessionPlan,
    Shot,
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
SWITCH_SLACK_S = 0.05
LEAST_VOTED_SHARE = 0.9
_CLOCK_SLACK = 0.002
"""A player that keeps step with the display runs at 29.97 for 30, which adds up in a long clip."""


class ShownSegment(NamedTuple):
    """A clip, or a grey, as it really was on screen."""

    start_s: float
    """From the start of its take; in a continuous test, from the last gap."""
    planned_s: float
    shown_s: float
    file: str | None = None
    sha256: str | None = None
    rate_hz: float | None = None
    dropped: int = 0
    late: int = 0
    size: Sequence[int] | None = None
    beside: str | None = None
    """The file that was to its left, or on the other screen."""
    beside_sha256: str | None = None
    half: str = ""
    frozen_s: float = 0.0
    """In a continuous test, the longest that the player's clock stood still, and so at least a frame."""
    skew_s: float = 0.0
    """The most by which two screens were out of step."""
    version: int = 0
    """In an interactive test, the place of the button that played it."""
    whole: bool = False
    """In an interactive test, it was played to its end."""
    delay_s: float = 0.0
    due_s: float = 0.0
    """The time from the button to the first frame, and the time that every version was to take."""

    @property
    def hashes(self) -> list[tuple[str, str | None]]:
        """Of each file that was on the screen, from left to right."""
        pairs = (self.beside, self.beside_sha256), (self.file, self.sha256)
        return [(file, sha256) for file, sha256 in pairs if file]

    @property
    def shot(self) -> Shot:
        return Shot(tuple(file for file, _ in self.hashes), self.half)

    @property
    def frame_s(self) -> float:
        return 1 / (self.rate_hz or math.inf)

    @property
    def mistimed(self) -> bool:
        slack_s = max(CLIP_SLACK_S, 2 * self.frame_s, _CLOCK_SLACK * self.planned_s)
        return abs(self.shown_s - self.planned_s) > (slack_s if self.file else GREY_SLACK_S)


def sample_count(length_s: float) -> int:
    """The first is taken at the first frame."""
    return math.ceil(round(length_s, 3) / SAMPLE_EVERY_S)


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
        *(
            f"the picture stood still for {each.frozen_s:.2f} s"
            for each in segments
            if each.frozen_s > CLIP_SLACK_S + 2 * each.frame_s
        ),
        *(
            f"the two screens were {each.skew_s:.2f} s out of step"
            for each in segments
            if each.skew_s > 1.5 * each.frame_s
        ),
        *[
            f"a switch took {each.delay_s:.2f} s in place of {each.due_s:.2f} s, which may have told "
            "the version"
            for each in segments
            if each.delay_s > each.due_s + SWITCH_SLACK_S
        ][:1],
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
    samples: dict[str, dict[int, float]] = field(default_factory=dict)
    """In a continuous test: by observer, and by number. A gap has no entry."""

    def trace(self, observer: str) -> list[float | None]:
        """A value for each half second, or None for a gap."""
        own = self.samples.get(observer, {})
        return [own.get(number) for number in range(sample_count(self.segments[0].planned_s))]

    def sampled_share(self, observer: str) -> float:
        return len(self.samples.get(observer, ())) / sample_count(self.segments[0].planned_s)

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
class SessionState:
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
    outdated: set[VoteKey] = field(default_factory=set)
    """On paper: where the table still holds a vote that was typed before the trial's last showing."""

    @property
    def is_trial(self) -> bool:
        """It only tries the plan and the room out."""
        return bool(self.record.header.get("trial"))

    def showings(self, place: tuple[int, int]) -> int:
        return sum(take.trial.place == place and bool(take.segments) for take in self.takes.values())

    def answers(self, observer: str, trial: PlannedTrial) -> list[float | None]:
        keys = ((observer, trial.place, index) for index in range(len(self.design.questions_in(trial))))
        return [self.votes[key].value if key in self.votes else None for key in keys]

    def lacking(self, trial: PlannedTrial) -> list[str]:
        """The observers who have not answered the whole of a trial, or have too few samples of it."""
        if self.design.method.is_continuous:
            takes = {observer: self.sampled_take(observer, trial) for observer in self.observers}
            return [
                who for who, take in takes.items() if not take or take.sampled_share(who) < LEAST_VOTED_SHARE
            ]
        return [observer for observer in self.observers if None in self.answers(observer, trial)]

    def sampled_take(self, observer: str, trial: PlannedTrial) -> Take | None:
        """The one take whose samples count: the last in which the observer took part, or else the fullest."""
        return max(
            (take for take in self.takes.values() if take.trial == trial and take.segments),
            key=lambda take: (
                not take.rejected,
                min(take.sampled_share(observer), LEAST_VOTED_SHARE),
                take.number,
            ),
            default=None,
        )

    def traces(self) -> Iterator[tuple[str, Take]]:
        """In a continuous test: each observer, with each take whose samples count."""
        for trial in self.order.trials if self.design.method.is_continuous else ():
            for observer in self.observers:
                if trial.counts and (take := self.sampled_take(observer, trial)):
                    yield observer, take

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
        for _, sampled in self.traces():
            resting[sampled.trial.place].add(sampled.number)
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


def replay(record: Record) -> SessionState:
    try:
        head = record.header["session"]
        newer = head["format"] > FORMAT
        if not newer:
            design, order = parse_design(head["design"]), parse_order(head["order"])
            log = SessionState(record, head["plan"], design, order, tuple(head["observers"]), head["votes"])
            _fold(log)
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{record.name}: this record of a session is damaged. Restore it from a copy."
        ) from None
    if newer:
        raise InputError(f"{record.name}: this session comes from a newer calib. Upgrade calib to read it.")
    return log


def _fold(log: SessionState) -> None:
    trials = {trial.place: trial for trial in log.order.trials}
    stretch = 0
    for entry in log.record.entries:
        match entry["type"]:
            case "sitting":
                stretch += 1
            case "take":
                trial = trials[entry["sitting"], entry["trial"]]
                log.takes[entry["take"]] = Take(entry["take"], trial, entry["time"], stretch)
            case "shown" | "played":
                _add_segments(log, entry)
            case "closed":
                log.takes[entry["take"]].vote_s = float(entry["vote_s"])
            case "rejected":
                log.takes[entry["take"]].rejected = True
            case "vote":
                _count(log, entry)
            case "samples":
                _sample(log, entry["rows"])
            case "sheets":
                log.votes.clear()
                for vote in entry["votes"]:
                    _count(log, vote)
    if log.way == "paper":
        log.outdated = {key for key, vote in log.votes.items() if vote.take != log.latest[key[1]].number}
        log.votes = {key: vote for key, vote in log.votes.items() if key not in log.outdated}


def _add_segments(log: SessionState, entry: Entry) -> None:
    """An interactive take is `played` a clip at a time, also when the observer comes back to it."""
    take = log.takes[entry["take"]]
    take.segments += tuple(ShownSegment(**each) for each in entry["segments"])
    take.hidden |= bool(entry["hidden"])
    if entry["type"] == "shown":
        log.latest[take.trial.place] = take


def _sample(log: SessionState, rows: list[list[Any]]) -> None:
    for take, seat, number, value, _ in rows:
        if value is not None:
            if not log.design.scale.holds(value):
                raise ValueError(value)
            log.takes[take].samples.setdefault(log.observers[seat], {})[number] = float(value)


def _count(log: SessionState, vote: dict[str, Any]) -> None:
    value, question = float(vote["value"]), vote["question"]
    trial = log.takes[vote["take"]].trial
    if vote["observer"] not in log.observers or not log.design.questions_in(trial)[question].scale.holds(
        value
    ):
        raise ValueError(vote)
    log.votes[vote["observer"], trial.place, question] = CastVote(value, vote["take"])
