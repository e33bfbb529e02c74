"""Presenting one trial of a timed method: its phases in turn, and then the vote."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from calib.sessions.log import ShownSegment, faults_of
from calib.sessions.methods import Phase
from calib.sessions.plan import PlannedTrial, SessionDesign
from calib.sessions.showing.cards import label_card
from calib.sessions.showing.controls import Controls
from calib.sessions.showing.keypad import Keypad
from calib.sessions.showing.stage import LoadedClip, SessionStage
from calib.sessions.voting.box import BallotBox
from patterns.player import PlayerEvent

_DRAWN_S = 0.08
"""mpv puts off drawing while it opens a file, so a card is given this long to appear first."""
_POINTER_MS = 2000
"""The pointer shows only for this long after the mouse has moved."""
_ECHO_S = 0.4
"""How long a vote by keys stays on the screen."""


@dataclass
class Theatre:
    """What every presenter works with."""

    design: SessionDesign
    stage: SessionStage
    box: BallotBox
    controls: Controls
    way: str
    waits_for_votes: bool
    unwritten: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    """Entries held back until the next picture is up, so that a slow disk cannot stretch a phase."""

    def write(self) -> None:
        while self.unwritten:
            entry_type, fields = self.unwritten.pop(0)
            self.box.record(entry_type, **fields)

    def hold(self, since_s: float, length_s: float, following: str | None) -> None:
        """Keep the card that is up for its time, and meanwhile make the following clip ready."""
        self.write()
        if following:
            self.controls.wait(since_s + min(_DRAWN_S, length_s / 2))
            self.stage.prepare(following)
        self.controls.wait(since_s + length_s)


Presenter = Callable[[Theatre, PlannedTrial, int, str | None], list[str]]
"""Given a trial, the number of this take and the next trial's first file. Returns what spoilt the take.

It starts and ends with a card up, and records `shown` and `closed`.
"""


def present_timed(theatre: Theatre, trial: PlannedTrial, take: int, following: str | None) -> list[str]:
    design, stage, box = theatre.design, theatre.stage, theatre.box
    *phases, _ = design.phases
    starts: list[float] = []
    parts: list[dict[str, Any]] = []
    hidden = False
    for index, phase in enumerate(phases):
        if file := trial.file_in(phase):
            clip = stage.prepare(file)
            starts.append(stage.reveal(clip))
            theatre.write()
            if phase.opens_vote and theatre.way == "web":
                box.open(take, trial, design.questions)
            hidden |= stage.player.is_covered()
            parts.append(_play(theatre, clip, starts[-1]))
        else:
            starts.append(stage.cover(label_card(stage.width, phase.letter)))
            _count_frames(stage, parts)
            parts.append({"planned_s": design.times_s[phase.timing]})
            theatre.hold(starts[-1], design.times_s[phase.timing], _next_file(trial, phases[index:]))
    keypad = _open_vote(theatre, trial, take)
    title = design.words.phrase("vote", number=trial.number)
    starts.append(stage.cover(keypad.card() if keypad else label_card(stage.width, title)))
    _count_frames(stage, parts)
    segments = _segments(starts, parts)
    box.record("shown", take=take, hidden=hidden, segments=[_fields(each) for each in segments])
    _take_votes(theatre, keypad, starts[-1], following)
    box.announce("watching")
    theatre.unwritten.append(("closed", {"take": take, "vote_s": round(time.monotonic() - starts[-1], 3)}))
    return faults_of(segments, hidden)


def _next_file(trial: PlannedTrial, phases: list[Phase]) -> str | None:
    return next(filter(None, map(trial.file_in, phases)), None)


def _play(theatre: Theatre, clip: LoadedClip, since_s: float) -> dict[str, Any]:
    """Wait for the clip's end. Returns what is known of it, but for its times on screen."""
    length_s = theatre.design.times_s["clip"]
    if clip.rate_hz:
        length_s = _await_last_frame(theatre, since_s, clip.first_s, 1 / clip.rate_hz)
    theatre.controls.wait(since_s + length_s)
    known = {"file": clip.file, "sha256": clip.sha256, "rate_hz": clip.rate_hz, "size": clip.size}
    return known | {"planned_s": round(length_s, 3)}


def _await_last_frame(theatre: Theatre, since_s: float, first_s: float, frame_s: float) -> float:
    """Returns the clip's length as it played, since a file may state none, or a wrong one.

    mpv tells of the end some 30 ms late, which is two frames at 60 Hz. So it is asked when the end is due.
    """
    player, longest_s = theatre.stage.player, theatre.design.times_s["clip"]

    def stated_s() -> float:
        return float(min(player.get("duration") or longest_s, longest_s))

    def played_s() -> float:
        return float(player.get("time-pos", 0) - first_s + frame_s)

    def has_ended(event: PlayerEvent | None) -> bool:
        return event is not None and event.kind == "ended"

    if not theatre.controls.wait(since_s + stated_s(), has_ended):
        if (length_s := played_s()) >= stated_s() - frame_s / 2:
            return length_s
        theatre.controls.wait(ends=has_ended)
    return played_s()


def _count_frames(stage: SessionStage, parts: list[dict[str, Any]]) -> None:
    """Of the clip that has just been covered, if there is one. Asking sooner would delay the card."""
    if parts and "file" in parts[-1]:
        parts[-1] |= asdict(stage.player.frame_counts())


def _segments(starts: list[float], parts: list[dict[str, Any]]) -> list[ShownSegment]:
    return [
        ShownSegment(start_s=round(start - starts[0], 3), shown_s=round(end - start, 3), **part)
        for start, end, part in zip(starts, starts[1:], parts, strict=False)
    ]


def _fields(segment: ShownSegment) -> dict[str, Any]:
    fields = segment._asdict()
    return fields if segment.file else {name: fields[name] for name in ("start_s", "planned_s", "shown_s")}


def _open_vote(theatre: Theatre, trial: PlannedTrial, take: int) -> Keypad | None:
    box = theatre.box
    if theatre.way != "paper" and box.status != "voting":
        box.open(take, trial, theatre.design.questions)
    if theatre.way != "keys" or box.ballot is None:
        return None
    theatre.stage.player.set("cursor-autohide", _POINTER_MS)
    return Keypad(theatre.stage, box, theatre.design.words, box.ballot)


def _take_votes(theatre: Theatre, keypad: Keypad | None, since_s: float, following: str | None) -> None:
    """A vote by keys ends the period, and is waited for. Otherwise the period has its planned length."""
    controls = theatre.controls

    def called_off() -> bool:
        return "again" in controls.asked

    if keypad:
        controls.wait(math.inf, lambda event: keypad.take(event) or called_off())
        theatre.stage.player.show_pointer(False)
        theatre.hold(time.monotonic(), _ECHO_S, following)
        return
    theatre.hold(since_s, theatre.design.times_s["vote"], following)
    if theatre.waits_for_votes and theatre.box.lacking():
        controls.grant("go")
        controls.wait(math.inf, lambda _: not theatre.box.lacking() or called_off() or controls.grant("go"))
