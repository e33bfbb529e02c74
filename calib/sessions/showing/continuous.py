"""Presenting a continuous test with no gap, and sampling the sliders by the player's clock."""

import math
import time
from collections import deque
from dataclasses import astuple
from statistics import fmean
from typing import Any

from calib.sessions.entries import Closed, Ended, Segment, Shown
from calib.sessions.live.steps import next_step, to_follow
from calib.sessions.methods import SURE_FIDELITY
from calib.sessions.plan import TRAINING_SITTING, PlannedTrial
from calib.sessions.showing.cards import Card, CardArea, label_card
from calib.sessions.showing.keypad import draw_line, share_of, value_at
from calib.sessions.showing.stage import LoadedClip
from calib.sessions.showing.theatre import DRAWN_S, Theatre
from calib.sessions.state import Take, sample_count
from calib.sessions.voting.sliders import SliderReading
from calib.votes.segments import SAMPLE_S
from patterns.player import PlayerEvent

_LOOK_S = 0.015
_SETTING_S = 1.0
"""How long the observer may go on setting the mouse, after its first move."""
_LAST_REPORTS_S = 3.0
_RECENT_LOOKS = 100

_TOP, _HEIGHT, _WIDTH = 110, 500, 64


class MouseSlider:
    def __init__(self, theatre: Theatre) -> None:
        self._stage, self._design, self._sliders = theatre.stage, theatre.design, theatre.sliders
        (self._observer,) = theatre.state.observers
        self._stages = [stage for stage in (self._stage, self._stage.twin) if stage]
        """The pointer may stray to the reference's screen."""
        self._pixels: list[tuple[int, int]] = []
        self._value: int | None = None

    def show(self) -> None:
        """There is no mark until the mouse has moved, since where it happens to lie is no opinion."""
        self._pixels, self._value = [stage.player.mouse() for stage in self._stages], None
        self._draw()

    def read(self) -> bool:
        """Returns whether the slider has been set."""
        asked_s, pixels = time.monotonic(), [stage.player.mouse() for stage in self._stages]
        doubt_s, value = (time.monotonic() - asked_s) / 2, self._value
        for stage, pixel, before in zip(self._stages, pixels, self._pixels, strict=True):
            if pixel != before:
                value = value_at(self._design.scale, (stage.card_point(pixel)[1] - _TOP) / _HEIGHT)
        self._pixels = pixels
        if value is None:
            return False
        self._sliders.add(self._observer, [SliderReading(asked_s + doubt_s, value, doubt_s)])
        if value != self._value:
            self._value = value
            self._draw()
        return True

    def _draw(self) -> None:
        card, scale = Card(self._stage.width), self._design.scale
        column = CardArea(card.width / 2 - _WIDTH, _TOP, _WIDTH, _HEIGHT)
        rows = self._design.words.rows(scale)
        draw_line(card, column, len(rows), None if self._value is None else share_of(scale, self._value))
        for row, (_, label) in enumerate(rows):
            card.write(column.left + 14, _TOP + (row + 0.5) * _HEIGHT / len(rows), label, 18, align="right")
        self._stage.mark(card)


class ContinuousPresenter:
    """What is left of a sitting is loaded as one reel, which plays on from one trial to the next."""

    def __init__(self, theatre: Theatre) -> None:
        self._theatre, self._stage = theatre, theatre.stage
        self._mouse = MouseSlider(theatre) if theatre.state.way == "keys" else None
        self._reel: LoadedClip | None = None
        self._left: deque[tuple[PlannedTrial, float]] = deque()
        """The trials that are still on the reel, and their lengths."""
        self._offset_s = self._since_s = 0.0
        """Where on the reel the next trial starts, and when it did."""
        self._lost = (0, 0)

    def __call__(self, take: Take) -> None:
        theatre, stage, trial = self._theatre, self._stage, take.trial
        if not (stage.showing and self._left and self._left[0][0] == trial):
            self._start([trial, *theatre.run.look(lambda state: to_follow(state, trial))])
        (_, length_s), since_s, hidden = self._left.popleft(), self._since_s, self._is_hidden()
        frozen_s, skew_s = self._follow(take.number, length_s)
        self._offset_s += length_s
        if not self._left:
            stage.cover(Card(stage.width))
        shot = theatre.design.shots(trial)[0]
        segment = Segment(
            start_s=round(self._offset_s - length_s, 3),
            planned_s=round(length_s, 3),
            shown_s=round(self._since_s - since_s, 3),
            **stage.identity(shot),
            **self._newly_lost(),
            rate_hz=max(stage.facts(file).rate_hz or 0 for file in shot.files),
            size=self._reel.size if self._reel else None,
            frozen_s=round(frozen_s, 3),
            skew_s=round(skew_s, 3),
        )
        theatre.record_shown(Shown(take=take.number, hidden=hidden or self._is_hidden(), segments=(segment,)))
        theatre.run.record(Closed(take=take.number, vote_s=0.0))
        self._query_mock_test(take)
        if isinstance(theatre.run.look(next_step), Ended):
            self._await_last_samples(take)

    def _start(self, trials: list[PlannedTrial]) -> None:
        theatre, stage = self._theatre, self._stage
        theatre.wait(stage.cover(Card(stage.width)) + DRAWN_S)
        stage.halt()
        shots = [theatre.design.shots(trial)[0] for trial in trials]
        lengths_s = list(map(stage.length_s, shots))
        self._reel = stage.prepare_reel(shots, lengths_s)
        self._left = deque(zip(trials, lengths_s, strict=True))
        self._offset_s, self._lost = 0.0, (0, 0)
        if mouse := self._mouse:
            stage.cover(label_card(stage.width, theatre.design.words.phrase("move_mouse"), 36))
            mouse.show()
            theatre.wait(ends=lambda _: mouse.read())
            stage.cover(Card(stage.width))
            self._wait(time.monotonic() + _SETTING_S)
        self._since_s = stage.reveal(self._reel)

    def _await_last_samples(self, take: Take) -> None:
        """A seat that has lost the network still holds its samples."""
        theatre, sliders = self._theatre, self._theatre.sliders
        self._stage.cover(Card(self._stage.width))
        self._stage.halt()

        def have_come(_: object) -> bool:
            if self._mouse:
                self._mouse.read()
            return not sliders.owing()

        if not theatre.wait(time.monotonic() + _LAST_REPORTS_S, have_come):
            late = ", ".join(sliders.owing())
            theatre.tell(f"Waiting up to a minute for the last samples of {late}. Space ends without them.")
            theatre.await_votes(take, have_come)

    def _follow(self, take: int, length_s: float) -> tuple[float, float]:
        """Ask for each sample as the player reaches it.

        Returns the longest that the picture stood still, and the most by which two screens were out of step.
        """
        player, twin = self._stage.player, self._stage.twin
        count, number, frozen_s, skew_s = sample_count(length_s), 0, 0.0, 0.0
        lags_s: deque[float] = deque(maxlen=_RECENT_LOOKS)
        skews_s: deque[float] = deque(maxlen=5)
        ended = False
        while True:
            now_s = time.monotonic()
            position_s = player.get("time-pos", 0) - self._offset_s
            lags_s.append(now_s - position_s)
            frozen_s = max(frozen_s, lags_s[-1] - min(lags_s))
            if twin:  # the two are asked in turn, so only a difference that lasts is real
                skews_s.append(abs(twin.player.get("time-pos", 0) - self._offset_s - position_s))
                if len(skews_s) == skews_s.maxlen:
                    skew_s = max(skew_s, min(skews_s))
            # The clock moves a frame at a time, and stops on the last frame.
            zero_s = min(list(lags_s)[-3:]) + self._lead_s
            reached_s = length_s if ended else position_s
            while number < count and number * SAMPLE_S <= reached_s:
                self._theatre.sliders.ask(take, number, zero_s + number * SAMPLE_S)
                number += 1
            if reached_s >= length_s - 1e-4:
                self._since_s = zero_s + length_s
                self._wait(min(self._since_s, now_s + 0.2))
                return frozen_s, skew_s
            ended = self._wait(now_s + _LOOK_S)

    @property
    def _lead_s(self) -> float:
        """mpv's clock tells of the frame that it has queued, which is the next one to be seen."""
        return min(1 / ((self._reel and self._reel.rate_hz) or math.inf), 0.05)

    def _wait(self, until_s: float) -> bool:
        """Returns whether the reel has ended."""

        def attend(event: PlayerEvent | None) -> bool:
            if self._mouse:
                self._mouse.read()
            return event is not None and event.kind == "ended"

        return self._theatre.wait(until_s, attend)

    def _newly_lost(self) -> dict[str, Any]:
        stages = filter(None, (self._stage, self._stage.twin))
        dropped, late = map(sum, zip(*(astuple(each.player.frame_counts()) for each in stages), strict=True))
        before, self._lost = self._lost, (dropped, late)
        return {"dropped": max(dropped - before[0], 0), "late": max(late - before[1], 0)}

    def _is_hidden(self) -> bool:
        return any(each.player.is_covered() for each in (self._stage, self._stage.twin) if each)

    def _query_mock_test(self, take: Take) -> None:
        """Whoever sees differences in a reference pair needs the task explained again (Part 2 §A6-2)."""
        trial = take.trial
        if (
            self._theatre.design.layout
            and trial.sitting == TRAINING_SITTING
            and trial.clips == (trial.source,)
        ):
            for observer, samples in take.samples.items():
                if (mean := fmean(samples.values())) < SURE_FIDELITY:
                    self._theatre.tell(
                        f"{observer} gave {mean:.0f} where both pictures were the reference. Explain the "
                        "task again before the test."
                    )
