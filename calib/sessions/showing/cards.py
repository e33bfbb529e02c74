"""What is lettered on the grey, in the ASS markup that mpv draws with the system's own fonts."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

CARD_HEIGHT = 720
"""A card is this many units high, whatever the screen."""

_PIECE = re.compile(r"[\u2e80-\uffef][，。、：；？！）”]*|[^\s\u2e80-\uffef]+\s*|\s+", re.ASCII)
_PAGE_WIDTH = 960
_ALIGNMENTS = {"left": 4, "centre": 5, "right": 6}


class CardArea(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def holds(self, x: float, y: float) -> bool:
        return 0 <= x - self.left <= self.width and 0 <= y - self.top <= self.height


class CardView(NamedTuple):
    """Where on the screen a card is drawn, and how it is squeezed. In 3D there may be one for each eye."""

    left: float = 0.0
    top: float = 0.0
    across: float = 1.0
    down: float = 1.0


@dataclass
class Card:
    """Marks in one ink. `x` is measured from the middle of the screen, and `y` from its top."""

    width: float
    marks: list[tuple[float, float, str]] = field(default_factory=list)

    def write(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        align: Literal["left", "centre", "right"] = "centre",
    ) -> None:
        # A word joiner after a backslash keeps a lab's own words from being read as markup.
        plain = " ".join(text.split()).replace("\\", "\\\u2060").replace("{", "\\{")
        self.marks.append((x, y, f"\\an{_ALIGNMENTS[align]}\\q2\\fs{size:g}}}{plain}"))

    def fill(self, area: CardArea) -> None:
        self.marks.append((area.left, area.top, f"\\an7\\p1}}{_rectangle(area.width, area.height)}"))

    def outline(self, area: CardArea, pen: float = 2) -> None:
        left, top, width, height = area
        for edge in (0, 1):
            self.fill(CardArea(left, top + edge * (height - pen), width, pen))
            self.fill(CardArea(left + edge * (width - pen), top, pen, height))

    def markup(self, ink_code: int, views: Sequence[CardView]) -> str:
        return "\n".join(
            _event(
                view.left + (x + self.width / 2) * view.across,
                view.top + y * view.down,
                ink_code,
                f"\\fscx{100 * view.across:.2f}\\fscy{100 * view.down:.2f}{rest}",
            )
            for view in views
            for x, y, rest in self.marks
        )


def flat_markup(area: CardArea, code: int) -> str:
    """A part of the whole screen in one grey."""
    return _event(area.left, area.top, code, f"\\an7\\p1}}{_rectangle(area.width, area.height)}")


def _event(x: float, y: float, code: int, rest: str) -> str:
    return f"{{\\pos({x:.2f},{y:.2f})\\bord0\\shad0\\blur0\\1a&H00&\\1c&H{f'{code:02X}' * 3}&{rest}"


def label_card(width: float, text: str = "", size: float = 64) -> Card:
    card = Card(width)
    if text:
        card.write(0, CARD_HEIGHT / 2, text, size)
    return card


def page_card(width: float, title: str, paragraphs: Sequence[str], foot: str) -> Card:
    """The lettering shrinks until all of it fits."""
    card, room = Card(width), min(_PAGE_WIDTH, 0.9 * width)
    for size in range(30, 7, -1):
        lines = [line for text in paragraphs for line in _wrapped(text, room / size)]
        if 1.25 * size * len(lines) <= 490:
            break
    card.write(-room / 2, 80, title, 44, align="left")
    for number, line in enumerate(lines):
        card.write(-room / 2, 150 + 1.25 * size * number, line, size, align="left")
    card.write(-room / 2, 665, foot, 26, align="left")
    return card


def _wrapped(text: str, room_em: float) -> list[str]:
    """libass breaks only at spaces, which Chinese has none of. The widths are generous guesses."""

    def width_em(piece: str) -> float:
        return sum(1.0 if unicodedata.east_asian_width(char) in "WF" else 0.52 for char in piece)

    lines = [""]
    for piece in _PIECE.findall(text):
        if lines[-1] and width_em(lines[-1] + piece.rstrip()) > room_em:
            lines.append("")
        lines[-1] += piece
    return lines


def _rectangle(width: float, height: float) -> str:
    return f"m 0 0 l {width:.2f} 0 {width:.2f} {height:.2f} 0 {height:.2f}"
