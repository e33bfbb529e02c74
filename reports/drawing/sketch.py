"""Text and shapes at positions, not yet on a page. The origin is the top left, and y runs down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from reports.drawing.fonts import Fonts
from reports.drawing.theme import GAP, RULE, Colour, Style
from reports.drawing.wrapping import wrap

Point = tuple[float, float]
Align = Literal["left", "right", "centre"]

_CAP_HEIGHT = 0.66
_ARC_HANDLE = 0.5523  # of a cubic Bézier quarter circle
_ANCHORS = {"left": 0.0, "centre": 0.5, "right": 1.0}


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def holds(self, x: float, y: float) -> bool:
        return self.left - 0.5 <= x <= self.right + 0.5 and self.top - 0.5 <= y <= self.bottom + 0.5

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class Pen(NamedTuple):
    colour: Colour = RULE
    width: float = 0.5
    dash: tuple[float, ...] = ()


class Text(NamedTuple):
    """One printable line, placed by the left end of its baseline."""

    text: str
    style: Style
    claim: str = ""
    continued: bool = False
    upright: bool = True


class Shape(NamedTuple):
    start: Point
    segments: Sequence[Sequence[Point]]
    """One point for a straight line, or three for a Bézier curve."""
    closed: bool
    fill: Colour | None
    pen: Pen | None
    clip: Box | None = None


class Jpeg(NamedTuple):
    data: bytes
    size_px: tuple[int, int]
    box: Box


def _scaled(item: Text | Shape | Jpeg, share: float) -> Text | Shape | Jpeg:
    def box(whole: Box) -> Box:
        return Box(*(share * length for length in whole))

    if isinstance(item, Text):
        return item._replace(style=item.style._replace(size=share * item.style.size))
    if isinstance(item, Jpeg):
        return item._replace(box=box(item.box))
    return item._replace(
        start=(share * item.start[0], share * item.start[1]),
        segments=[[(share * x, share * y) for x, y in segment] for segment in item.segments],
        clip=item.clip and box(item.clip),
    )


class Sketch:
    def __init__(self, fonts: Fonts) -> None:
        self.fonts = fonts
        self._items: list[tuple[float, float, Text | Shape | Jpeg | Sketch]] = []

    def place(self, item: "Text | Shape | Jpeg | Sketch", x: float = 0, y: float = 0) -> None:
        self._items.append((x, y, item))

    def flattened(
        self, left: float = 0, top: float = 0
    ) -> Iterator[tuple[float, float, Text | Shape | Jpeg]]:
        for x, y, item in self._items:
            if isinstance(item, Sketch):
                yield from item.flattened(left + x, top + y)
            else:
                yield left + x, top + y, item

    def scaled(self, share: float) -> "Sketch":
        """A copy that is `share` times as large."""
        copy = Sketch(self.fonts)
        for x, y, item in self.flattened():
            copy.place(_scaled(item, share), share * x, share * y)
        return copy

    def measure(self, text: str, style: Style) -> float:
        """The width of the longest line."""
        lines = self.fonts.printable(text).split("\n")
        return max(self.fonts.width(line, style.size, style.bold) for line in lines)

    def label(self, x: float, middle: float, text: str, style: Style, align: Align = "left") -> None:
        """One line, its capitals centred on `middle`."""
        line = self.fonts.printable(text).replace("\n", " ")
        left = x - _ANCHORS[align] * self.measure(line, style)
        self.place(Text(line, style), left, middle + _CAP_HEIGHT * style.size / 2)

    def label_upwards(self, middle: float, y: float, text: str, style: Style) -> None:
        line = self.fonts.printable(text).replace("\n", " ")
        x = middle + _CAP_HEIGHT * style.size / 2
        self.place(Text(line, style, upright=False), x, y + self.measure(line, style) / 2)

    def write(
        self,
        left: float,
        top: float,
        width: float,
        text: str,
        style: Style,
        align: Align = "left",
        claim: str = "",
    ) -> float:
        """Wrapped text. Returns its height."""
        lines = wrap(self.fonts, text, style, width) if text else []
        baseline = top + (style.leading + _CAP_HEIGHT * style.size) / 2
        for number, line in enumerate(lines):
            indent = 0.0 if align == "left" else _ANCHORS[align] * (width - self.measure(line, style))
            self.place(Text(line, style, claim, number > 0), left + indent, baseline + number * style.leading)
        return len(lines) * style.leading

    def line(self, points: Sequence[Point], pen: Pen, clip: Box | None = None) -> None:
        self.place(Shape(points[0], [(point,) for point in points[1:]], False, None, pen, clip))

    def rule(self, left: float, y: float, width: float, pen: Pen) -> None:
        self.line([(left, y), (left + width, y)], pen)

    def polygon(
        self, points: Sequence[Point], fill: Colour | None, pen: Pen | None = None, clip: Box | None = None
    ) -> None:
        self.place(Shape(points[0], [(point,) for point in points[1:]], True, fill, pen, clip))

    def box(self, box: Box, fill: Colour | None, pen: Pen | None = None, radius: float = 0) -> None:
        left, top, right, bottom = box.left, box.top, box.right, box.bottom
        if not radius:
            self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)], fill, pen)
            return
        near = radius * (1 - _ARC_HANDLE)
        segments: list[list[Point]] = [
            [(right - radius, top)],
            [(right - near, top), (right, top + near), (right, top + radius)],
            [(right, bottom - radius)],
            [(right, bottom - near), (right - near, bottom), (right - radius, bottom)],
            [(left + radius, bottom)],
            [(left + near, bottom), (left, bottom - near), (left, bottom - radius)],
            [(left, top + radius)],
            [(left, top + near), (left + near, top), (left + radius, top)],
        ]
        self.place(Shape((left + radius, top), segments, True, fill, pen))

    def circle(self, x: float, y: float, radius: float, fill: Colour | None, pen: Pen | None = None) -> None:
        self.box(Box(x - radius, y - radius, 2 * radius, 2 * radius), fill, pen, radius)


@dataclass
class Strip:
    """A slice of the page's width that is kept whole, if a page can hold it."""

    sketch: Sketch
    height: float
    space_before: float = 0.0
    """Dropped at the top of a page."""
    keep_with_next: bool = False
    repeated_head: "Strip | None" = None
    """Drawn first when this strip opens a page."""
    bookmark: tuple[str, int] | None = None
    spare: int = 0
    """As in `Gauge`."""


def as_block(strips: list[Strip], opening: int = 2, closing: int = 2) -> list[Strip]:
    """Set `strips` off from the block before, and keep the first and last few from being stranded."""
    if strips:
        strips[0].space_before = GAP
    for strip in strips[:-1][: opening - 1] + strips[-closing:-1]:
        strip.keep_with_next = True
    return strips
