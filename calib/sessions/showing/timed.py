"""Presenting one trial of a timed method: its phases in turn, and then the vote."""

import math
import time
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from calib.sessions.methods import Phase
from calib.sessions.plan import PlannedTrial, Shot
from calib.sessions.showing.cards import label_card
from calib.sessions.showing.keypad import Keypad
from calib.sessions.showing.stage import LoadedClip, SessionStage
from calib.sessions.showing.theatre import POINTER_MS, Presenter, Theatre, segment_fields
from calib.sessions.state import SessionState, ShownSegment, faults_of
from patterns.player import PlayerEvent

_ECHO_S = 0.4
"""How long a vote by keys stays on the screen."""


def timed_presenter(theatre: Theatre, _: SessionState) -> Presenter:
    return partial(_present, theatre)


def _present(
    theatre: Theatre, trial: PlannedTrial, take: int, following: Sequence[PlannedTrial]
) -> list[str]:
    design, stage, box = theatre.design, theatre.stage, theatre.box
    *phases, _ = design.phases
    starts: list[float] = []
    parts: list[dict[str, Any]] = []
    hidden = False
    for index, phase in enumerate(phases):
        if shot := trial.shot_in(phase):
            clip = stage.prepare(shot)
            starts.append(stage.reveal(clip))
            theatre.write()
            if phase.opens_vote and theatre.way == "web":
                box.open(take, trial, design.questions)
            hidden |= stage.player.is_covered()
            parts.append(_play(theatre, clip, starts[-1]))
        else:
            starts.append(stage.cover(label_card(stage.width, phase.letter)))
            _end_clip(stage, parts)
            parts.append({"planned_s": design.times_s[phase.timing]})
            theatre.hold(starts[-1], design.times_s[phase.timing], _next_shot(trial, phases[index:]))
    keypad = _open_vote(theatre, trial, take)
    title = design.words.phrase("vote", number=trial.number)
    starts.append(stage.cover(keypad.card() if keypad else label_card(stage.width, title)))
    _end_clip(stage, parts)
    segments = _segments(starts, parts)
    box.record("shown", take=take, hidden=hidden, segments=[segment_fields(each) for each in segments])
    _take_votes(theatre, keypad, starts[-1], design.shots(following[0])[0] if following else None)
    box.announce("watching")
    theatre.unwritten.append(("closed", {"take": take, "vote_s": round(time.monotonic() - starts[-1], 3)}))
    return faults_of(segments, hidden)


def _next_shot(trial: PlannedTrial, phases: list[Phase]) -> Shot | None:
    return next(filter(None, map(trial.shot_in, phases)), None)


def _play(theatre: Theatre, clip: LoadedClip, since_s: float) -> dict[str, Any]:
    """Wait for the clip's end. Returns what is known of it, but for its times on screen."""
    length_s = theatre.design.times_s["clip"]
    if clip.rate_hz:
        length_s = _await_last_frame(theatre, since_s, clip.first_s, 1 / clip.rate_hz)
    theatre.controls.wait(since_s + length_s)
    known = theatre.stage.identity(clip.shots[0]) | {"rate_hz": clip.rate_hz, "size": clip.size}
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


def _end_clip(stage: SessionStage, parts: list[dict[str, Any]]) -> None:
    """Stop the clip that has just been covered, if there is one, and count its lost frames.

    Doing so sooner would delay the card.
    """
    if parts and "file" in parts[-1]:
        parts[-1] |= asdict(stage.player.frame_counts())
        stage.halt()


def _segments(starts: list[float], parts: list[dict[str, Any]]) -> list[ShownSegment]:
    return [
        ShownSegment(start_s=round(start - starts[0], 3), shown_s=round(end - start, 3), **part)
        for start, end, part in zip(starts, starts[1:], parts, strict=False)
    ]


def _open_vote(theatre: Theatre, trial: PlannedTrial, take: int) -> Keypad | None:
    box = theatre.box
    if theatre.way != "paper" and box.status != "voting":
        box.open(take, trial, theatre.design.questions)
    if theatre.way != "keys" or box.ballot is None:
        return None
    theatre.stage.player.set("cursor-autohide", POINTER_MS)
    return Keypad(theatre.stage, box, theatre.design.words, box.ballot)


def _take_votes(theatre: Theatre, keypad: Keypad | None, since_s: float, following: Shot | None) -> None:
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
        with theatre.box.holding():
            controls.wait(
                math.inf, lambda _: not theatre.box.lacking() or called_off() or controls.grant("go")
            )
