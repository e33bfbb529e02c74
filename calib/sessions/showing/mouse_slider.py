"""The mouse as the slider of a continuous test, with a thin scale at the screen's right edge."""

import time

from calib.sessions.showing.cards import Card, CardArea
from calib.sessions.showing.keypad import draw_line, share_of, value_at
from calib.sessions.showing.theatre import Theatre
from calib.sessions.voting.sliders import SliderReading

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
