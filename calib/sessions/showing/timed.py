"""Presenting one trial of a timed method: its phases in turn, and then the vote."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from calib.sessions.log import ShownSegment, faults_of
from calib.sessions.methods import Phase
from calib.sessions.plan import PlannedTrial, SessionDesign
from calib.sessions.showing.cards import label_card
from calib.sessions.showing.controls import Controls
from calib.sessions.showing.keypad import Keypad
from calib.sessions.showing.stage import LoadedClip, SessionStage
from calib.sessions.voting.box import BallotBox

_DRAWN_S = 0.08
"""mpv puts off drawing while it opens a file, so a card is given this long to appear first."""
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
    hidden, clip = False, None
    for index, phase in enumerate(phases):
        if file := trial.file_in(phase):
            clip = stage.prepare(file)
            starts.append(stage.reveal(clip))
            theatre.write()
            if phase.opens_vote and theatre.way == "web":
                box.open(take, trial, design.questions)
            hidden |= _play(theatre, clip, starts[-1])
        else:
            starts.append(stage.cover(label_card(stage.width, phase.letter)))
            parts += [*_played(stage, clip), {"planned_s": design.times_s[phase.timing]}]
            clip = None
            theatre.hold(starts[-1], design.times_s[phase.timing], _next_file(trial, phases[index:]))
    keypad = _open_vote(theatre, trial, take)
    title = design.words.phrase("vote", number=trial.number)
    starts.append(stage.cover(keypad.card() if keypad else label_card(stage.width, title)))
    segments = _segments(starts, parts + _played(stage, clip))
    box.record("shown", take=take, hidden=hidden, segments=[_fields(each) for each in segments])
    _take_votes(theatre, keypad, starts[-1], following)
    box.announce("watching")
    theatre.unwritten.append(("closed", {"take": take, "vote_s": round(time.monotonic() - starts[-1], 3)}))
    return faults_of(segments, hidden)


def _next_file(trial: PlannedTrial, phases: list[Phase]) -> str | None:
    return next(filter(None, map(trial.file_in, phases)), None)


def _play(theatre: Theatre, clip: LoadedClip, since_s: float) -> bool:
    """Wait for the clip's end. Returns whether another window hid it."""
    hidden = theatre.stage.player.is_covered()
    if clip.rate_hz:
        theatre.controls.wait(ends=lambda event: event and event.kind == "ended")
    else:
        theatre.controls.wait(since_s + (clip.length_s or 0))
    return hidden


def _played(stage: SessionStage, clip: LoadedClip | None) -> list[dict[str, Any]]:
    """What is known of the clip that has just been covered, if there is one."""
    if clip is None:
        return []
    counts = stage.player.frame_counts()
    # Some files state no length, and some a longer one than their pictures fill.
    reached_s = stage.player.get("time-pos", 0) + 1 / clip.rate_hz if clip.rate_hz else None
    return [
        {"planned_s": clip.length_s or reached_s, "file": clip.file, "sha256": clip.sha256}
        | {"rate_hz": clip.rate_hz, "dropped": counts.dropped, "late": counts.late, "size": clip.size}
    ]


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
    theatre.stage.player.show_pointer(True)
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
