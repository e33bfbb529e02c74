"""Presenting one trial of a timed method: its phases in turn, and then the vote."""

import time
from dataclasses import asdict
from typing import Any

from calib.sessions.entries import Closed, Opened, Segment, Shown
from calib.sessions.live.steps import to_follow
from calib.sessions.live.views import ballot_title
from calib.sessions.methods import Phase
from calib.sessions.plan import PlannedTrial, Shot
from calib.sessions.showing.cards import label_card
from calib.sessions.showing.keypad import Keypad
from calib.sessions.showing.stage import LoadedClip, SessionStage
from calib.sessions.showing.theatre import POINTER_MS, Theatre
from calib.sessions.state import SessionState, Take
from patterns.player import PlayerEvent

_ECHO_S = 0.4
"""How long a vote by keys stays on the screen."""


class TimedPresenter:
    def __init__(self, theatre: Theatre) -> None:
        self._theatre = theatre

    def __call__(self, take: Take) -> None:
        theatre, trial = self._theatre, take.trial
        design, stage, way = theatre.design, theatre.stage, theatre.state.way
        *phases, _ = design.phases
        starts: list[float] = []
        parts: list[dict[str, Any]] = []
        hidden = False
        for index, phase in enumerate(phases):
            if shot := trial.shot_in(phase):
                clip = stage.prepare(shot)
                starts.append(stage.reveal(clip))
                if phase.opens_vote and way == "web":
                    theatre.run.record(Opened(take=take.number))
                hidden |= stage.player.is_covered()
                parts.append(_play(theatre, clip, starts[-1]))
            else:
                starts.append(stage.cover(label_card(stage.width, phase.letter)))
                _end_clip(stage, parts)
                parts.append({"planned_s": design.times_s[phase.timing]})
                theatre.keep_card(starts[-1], design.times_s[phase.timing], _next_shot(trial, phases[index:]))
        if way != "paper" and not theatre.state.ballot:
            theatre.run.record(Opened(take=take.number))
        keypad = Keypad(theatre, theatre.state.ballots[-1]) if way == "keys" else None
        title = ballot_title(theatre.state, take)
        starts.append(stage.cover(keypad.card() if keypad else label_card(stage.width, title)))
        _end_clip(stage, parts)
        theatre.record_shown(Shown(take=take.number, hidden=hidden, segments=_segments(starts, parts)))
        self._take_votes(take, keypad, starts[-1])
        theatre.run.record(Closed(take=take.number, vote_s=round(time.monotonic() - starts[-1], 3)))

    def _take_votes(self, take: Take, keypad: Keypad | None, since_s: float) -> None:
        """A vote by keys ends the period, and is waited for. Otherwise the period has its planned length."""
        theatre = self._theatre
        trials = theatre.run.look(lambda state: to_follow(state, take.trial))
        following = theatre.design.shots(trials[0])[0] if trials else None

        def have_come(state: SessionState) -> bool:
            return not state.awaited(take)

        if keypad:
            theatre.stage.player.set("cursor-autohide", POINTER_MS)
            theatre.wait(ends=keypad.take)
            theatre.stage.player.show_pointer(False)
            theatre.keep_card(time.monotonic(), _ECHO_S, following)
            theatre.run.stored().result()  # a period with no set length can wait for the disk
        else:
            theatre.keep_card(since_s, theatre.design.times_s["vote"], following)
            if theatre.waits_for_votes:
                theatre.await_votes(take, have_come)


def _next_shot(trial: PlannedTrial, phases: list[Phase]) -> Shot | None:
    return next(filter(None, map(trial.shot_in, phases)), None)


def _play(theatre: Theatre, clip: LoadedClip, since_s: float) -> dict[str, Any]:
    """Wait for the clip's end. Returns what is known of it, but for its times on screen."""
    length_s = theatre.design.times_s["clip"]
    if clip.rate_hz:
        length_s = _await_last_frame(theatre, since_s, clip.first_s, 1 / clip.rate_hz)
    theatre.wait(since_s + length_s)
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

    if not theatre.wait(since_s + stated_s(), has_ended):
        if (length_s := played_s()) >= stated_s() - frame_s / 2:
            return length_s
        theatre.wait(ends=has_ended)
    return played_s()


def _end_clip(stage: SessionStage, parts: list[dict[str, Any]]) -> None:
    """Stop the clip that has just been covered, if there is one, and count its lost frames.

    Doing so sooner would delay the card.
    """
    if parts and "file" in parts[-1]:
        parts[-1] |= asdict(stage.player.frame_counts())
        stage.halt()


def _segments(starts: list[float], parts: list[dict[str, Any]]) -> tuple[Segment, ...]:
    return tuple(
        Segment(start_s=round(start - starts[0], 3), shown_s=round(end - start, 3), **part)
        for start, end, part in zip(starts, starts[1:], parts, strict=False)
    )
