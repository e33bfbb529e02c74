"""Instructions and prompts, lettered into each eye's view."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.observers.keys import DIRECTION_KEYS
from calib.observers.procedure import CAPTION_SHARE, Box
from calib.observers.words import GAP
from patterns import Frame, SignalFormat
from patterns.lettering import draw_text, text_width, wrap
from patterns.signal import Codes
from patterns.vision.landolt import ring_coverage

_PAPER, _INK, _FAINT_INK = 0.22, 0.85, 0.62
_LINE_PITCH = 1.5
_LEGEND_LINES = 6
_CHINESE_STOP = re.compile("[，。、]")
"""Chinese has no spaces, so its lines are broken after these."""


@dataclass(frozen=True)
class Page:
    title: str
    paragraphs: Sequence[str] = ()
    footer: str = GAP.join(["Space: go on", "P: pause a test", "Esc: stop"])
    directions: Sequence[str] = ()
    """Those whose keys are shown under the text."""
    for_the_observer: bool = True
    """The operator's pages are not translated."""


@dataclass(frozen=True)
class Views:
    format: SignalFormat
    boxes: Sequence[Box]
    squeeze: tuple[float, float] = (1, 1)
    """How much narrower and lower each view is sent than it is seen."""
    font: Path | None = None

    def page(self, page: Page) -> Frame:
        codes = np.full((self.format.height, self.format.width, 3), self.format.code(_PAPER), dtype=np.uint16)
        for view in self._cut(codes):
            self._letter_page(view, page)
        return Frame(codes, self.format)

    def captioned(self, frame: Frame, text: str) -> Frame:
        """The frame with a line of text across the foot of each view."""
        codes = frame.codes.copy()
        for view in self._cut(codes):
            band = view[-max(round(CAPTION_SHARE * len(view)), 1) :]
            on_white = band[-1, 0, 1] > self.format.code(_INK)
            band[:] = self.format.white_code if on_white else self.format.black_code
            size = self._em(view)
            size *= min(0.95 * view.shape[1] / self.squeeze[0] / max(text_width(text, size, self.font), 1), 1)
            ink = self.format.code(_PAPER if on_white else _FAINT_INK)
            draw_text(
                band, text, band.shape[1] / 2, len(band) / 2, size, ink, squeeze=self.squeeze, font=self.font
            )
        return Frame(codes, self.format)

    def _cut(self, codes: Codes) -> list[Codes]:
        return [codes[top : top + height, left : left + width] for left, top, width, height in self.boxes]

    def _em(self, view: Codes) -> float:
        """Capitals subtend 30′ at 3 H: legible even to one who will fail the acuity test."""
        return min(len(view) / self.squeeze[1] / 29, view.shape[1] / self.squeeze[0] / 28)

    def _letter_page(self, view: Codes, page: Page) -> None:
        height, width = len(view) / self.squeeze[1], view.shape[1] / self.squeeze[0]
        size = self._em(view) / 0.95
        needed = height
        while needed > 0.8 * height:
            size *= 0.95
            blocks = [
                wrap(_CHINESE_STOP.sub(r"\g<0> ", text), size, min(0.9 * width, 38 * size), self.font)
                for text in page.paragraphs
            ]
            pitch = size * _LINE_PITCH
            needed = pitch * (
                2 + sum(len(lines) + 0.5 for lines in blocks) + (_LEGEND_LINES if page.directions else 0)
            )
        y = (0.92 * height - needed + pitch) / 2
        self._write(view, page.title, width / 2, y, self._fitting(page.title, 1.4 * size, width))
        y += 2 * pitch
        for lines in blocks:
            for line in lines:
                self._write(view, line, width / 2, y, size)
                y += pitch
            y += pitch / 2
        for direction in page.directions:
            column = ("right" in direction) - ("left" in direction)
            row = ("down" in direction) - ("up" in direction)
            self._legend(
                view, direction, width / 2 + 7.5 * size * column, y + pitch * (2.2 + 1.8 * row), size
            )
        self._write(
            view,
            page.footer,
            width / 2,
            0.94 * height,
            self._fitting(page.footer, 0.8 * size, width),
            _FAINT_INK,
        )

    def _fitting(self, line: str, size: float, width: float) -> float:
        return size * min(0.95 * width / max(text_width(line, size, self.font), 1), 1)

    def _legend(self, view: Codes, direction: str, x: float, y: float, size: float) -> None:
        """A ring, and the keys that point to its gap."""
        across, down = self.squeeze
        cover = ring_coverage((0.3 * size * across, 0.3 * size * down), direction)
        top, left = round(y * down - len(cover) / 2), round((x - 2 * size) * across - cover.shape[1] / 2)
        ring = self.format.codes(_PAPER + (_INK - _PAPER) * cover)
        view[top : top + len(cover), left : left + cover.shape[1]] = ring[..., np.newaxis]
        digit, letter, _ = DIRECTION_KEYS[direction]
        self._write(view, f"{digit} / {letter.upper()}", x + 0.8 * size, y, 0.9 * size)

    def _write(self, view: Codes, text: str, x: float, y: float, size: float, ink: float = _INK) -> None:
        across, down = self.squeeze
        draw_text(
            view,
            text,
            x * across,
            y * down,
            size,
            self.format.code(ink),
            squeeze=self.squeeze,
            font=self.font,
        )
