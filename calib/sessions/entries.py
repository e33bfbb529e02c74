"""The lines of a session's record. Whatever happens in a run is one of these.

A take is one showing of a trial. `press` names a press on the operator's page, so that one that arrives
twice is done once.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

from calib.runs.entries import RecordEntry
from calib.sessions.plan import Shot

CLIP_SLACK_S = 0.1
"""A clip may be on screen this much too long or too short, or two frames if they last longer."""
GREY_SLACK_S = 0.5
SWITCH_SLACK_S = 0.05
_CLOCK_SLACK = 0.002
"""A player that keeps step with the display runs at 29.97 for 30, which adds up in a long clip."""

Number = int | float
DeskAction = Literal["play", "stop", "next", "previous"]


class Segment(BaseModel):
    """A clip, or a grey, as it really was on screen."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    start_s: float
    """From the start of its take; in a continuous test, from the last gap."""
    planned_s: float
    shown_s: float
    file: str | None = None
    sha256: str | None = None
    rate_hz: float | None = None
    dropped: int = 0
    late: int = 0
    size: tuple[int, int] | None = None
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

    @model_serializer(mode="wrap")
    def _with_frame_counts(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A clip states its counts even where they are zero."""
        counts = {"rate_hz": self.rate_hz, "dropped": self.dropped, "late": self.late}
        return dict(dump(self)) | (counts if self.file else {})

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


def faults_of(segments: Sequence[Segment], hidden: bool) -> list[str]:
    """What spoils a presentation, each kind of fault once. The words name no clip."""
    faults: dict[str, str] = {}
    if lost := sum(each.dropped + each.late for each in segments):
        faults["lost"] = f"{lost} {'frame' if lost == 1 else 'frames'} dropped or late"
    for each in segments:
        if each.mistimed:
            what = "clip" if each.file else "grey"
            faults.setdefault("time", f"a {what} of {each.planned_s:.2f} s lasted {each.shown_s:.2f} s")
        if each.frozen_s > CLIP_SLACK_S + 2 * each.frame_s:
            faults.setdefault("frozen", f"the picture stood still for {each.frozen_s:.2f} s")
        if each.skew_s > 1.5 * each.frame_s:
            faults.setdefault("skew", f"the two screens were {each.skew_s:.2f} s out of step")
        if each.delay_s > each.due_s + SWITCH_SLACK_S:
            faults.setdefault(
                "switch",
                f"a switch took {each.delay_s:.2f} s in place of {each.due_s:.2f} s, which may have told "
                "the version",
            )
    if hidden:
        faults["hidden"] = "the picture was covered"
    return list(faults.values())


class SessionEntry(RecordEntry):
    """A field that has its default is left out of the line."""

    def to_line(self) -> dict[str, Any]:
        stamp = {"time": self.time.isoformat(timespec="milliseconds")} if self.time else {}
        fields = self.model_dump(mode="json", exclude={"time"}, exclude_defaults=True)
        return {"type": self.TYPE} | stamp | fields


class Started(SessionEntry):
    """The run begins, or is resumed. Its other fields are the evidence that it rests on."""

    TYPE = "start"
    model_config = ConfigDict(extra="allow")

    files: dict[str, str]
    """The SHA-256 of each clip, by its name."""
    player: dict[str, Any]
    swaps_eyes: bool = False
    reference_screen: dict[str, Any] | None = None


class Ended(SessionEntry):
    TYPE = "end"
    how: Literal["finished", "stopped"]
    press: str = ""


class Held(SessionEntry):
    """The run waits until the operator goes on, or until the votes have come."""

    TYPE = "held"
    why: Literal["rest", "pause", "votes"]
    sitting: int


class SittingBegun(SessionEntry):
    """It ends a rest."""

    TYPE = "sitting"
    sitting: int
    press: str = ""


class PauseAsked(SessionEntry):
    TYPE = "pause_asked"
    wanted: bool
    press: str = ""


class PauseEnded(SessionEntry):
    TYPE = "pause"
    length_s: float
    press: str = ""


class WaitEnded(SessionEntry):
    """The votes that are missing are no longer waited for."""

    TYPE = "wait_ended"
    press: str = ""


class TakeBegun(SessionEntry):
    TYPE = "take"
    take: int
    sitting: int
    trial: int
    warm_up: bool = False
    """It is a dummy trial that is shown once more, after a long break."""


class Played(SessionEntry):
    """In an interactive test, one version was played."""

    TYPE = "played"
    take: int
    hidden: bool
    """Another window covered the picture."""
    segments: tuple[Segment, ...]


class Shown(Played):
    """The take was shown to its end, but for its last grey."""

    TYPE = "shown"


class Opened(SessionEntry):
    """Votes on this take are taken from now on."""

    TYPE = "opened"
    take: int


class Closed(SessionEntry):
    TYPE = "closed"
    take: int
    vote_s: float
    """How long the last grey lasted."""


class Rejected(SessionEntry):
    """The take's votes never count, and its trial is shown again."""

    TYPE = "rejected"
    take: int
    press: str = ""


class Recalled(SessionEntry):
    """A trial that lacks a vote is shown again. The votes that it has stand until they are replaced."""

    TYPE = "recalled"
    sitting: int
    trial: int


class SeatTaken(SessionEntry):
    TYPE = "seat"
    observer: str
    device: str
    """A random name that the page gave itself."""


class ObserverLeft(SessionEntry):
    """Before the end. None of their votes counts."""

    TYPE = "left"
    observer: str


class Mark(BaseModel):
    """The answer to one question."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    observer: str
    take: int
    question: int
    value: Number


class Voted(SessionEntry, Mark):
    TYPE = "vote"
    after_s: float | None = None
    """Since the voting began."""
    sequence: int = 0


class Asked(SessionEntry):
    """In an interactive test, the observer pressed a button."""

    TYPE = "asked"
    action: DeskAction
    version: int = 0
    sequence: int = 0


class SampleRow(NamedTuple):
    take: int
    seat: int
    """The observer's place among those of the header, from 0."""
    number: int
    """From 0, at the first frame of the take."""
    value: Number | None
    error_ms: int | None
    """The most by which the reading may have missed the sample's moment."""


class Sampled(SessionEntry):
    TYPE = "samples"
    rows: tuple[SampleRow, ...]


class SheetsTyped(SessionEntry):
    """Every vote in the table of votes on paper. They replace those that were typed before."""

    TYPE = "sheets"
    votes: tuple[Mark, ...]


class FormItem(BaseModel):
    """A clip on the form of LSDI's phase II, with its mean and its rank in phase I."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    set: int
    item: int
    source: str
    clip: str
    mean: float
    first_rank: int


class FormAnswer(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    rank: int | None
    comment: str


class FormIssued(SessionEntry):
    TYPE = "form"
    items: tuple[FormItem, ...]


class FormFilled(SessionEntry):
    TYPE = "review"
    answers: tuple[FormAnswer, ...]


ENTRIES: tuple[type[SessionEntry], ...] = (*SessionEntry.__subclasses__(), Shown)
