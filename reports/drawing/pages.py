"""Filling pages with strips, and the head and foot of each page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from reports.document import Blanks, Block, Document, PageBreak, Paper
from reports.drawing import theme
from reports.drawing.blocks import strips_of
from reports.drawing.fonts import Fonts
from reports.drawing.sketch import Box, Jpeg, Pen, Sketch, Strip, Text
from reports.drawing.wrapping import shorten

PAPER_SIZES: dict[Paper, tuple[float, float]] = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}

_TEXT_WIDTH = 174 * theme.MM
_TOP_MARGIN = 23 * theme.MM
_BOTTOM_MARGIN = 20 * theme.MM
_GREY_STEPS = 8
_SHARES = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6)


@dataclass
class Page:
    sketch: Sketch
    bookmarks: list[tuple[str, int, float]] = field(default_factory=list)
    """Title, level, and distance from the top."""


def lay_out(document: Document, fonts: Fonts) -> list[Page]:
    width, height = PAPER_SIZES[document.paper]
    frame = Box((width - _TEXT_WIDTH) / 2, _TOP_MARGIN, _TEXT_WIDTH, height - _TOP_MARGIN - _BOTTOM_MARGIN)
    flow = _Flow(fonts, frame)
    blocks: list[Block] = []
    heading: Document | None = document
    for block in (*document.blocks, PageBreak()):
        if not isinstance(block, PageBreak):
            blocks.append(block)
            continue
        strips_at = partial(_strips, heading, blocks, fonts, frame.height)
        flow.add(_on_one_page(strips_at, frame.height) if block.shrinks else strips_at(1.0))
        flow.end_page(after=block.after)
        blocks, heading = [], None
    for number, page in enumerate(flow.pages, start=1):
        body, page.sketch = page.sketch, Sketch(fonts)
        _draw_head(page.sketch, document, frame, first=number == 1)
        page.sketch.place(body)
        _draw_foot(page.sketch, document, frame, f"Page {number} of {len(flow.pages)}")
    return flow.pages


class _Flow:
    def __init__(self, fonts: Fonts, frame: Box) -> None:
        self.pages: list[Page] = []
        self._fonts = fonts
        self._frame = frame
        self._used: float | None = None
        """None while no page is open."""

    def end_page(self, after: float = 0.0) -> None:
        if (self._used or 0.0) >= after * self._frame.height:
            self._used = None

    def add(self, strips: list[Strip]) -> None:
        pieces = [piece for strip in strips for piece in _cut(strip, 0.8 * self._frame.height)]
        for group in _kept_together(pieces):
            needed = sum(strip.space_before + strip.height for strip in group)
            if needed <= self._frame.height and not self._has_room(needed):
                self.end_page()
            for strip in group:
                if not self._has_room(strip.space_before + strip.height):
                    self._open_page(strip.repeated_head)
                self._put(strip)

    def _has_room(self, height: float) -> bool:
        return self._used is not None and self._used + height <= self._frame.height

    def _open_page(self, head: Strip | None) -> None:
        self.pages.append(Page(Sketch(self._fonts)))
        self._used = 0.0
        if head is not None and head.height < 0.2 * self._frame.height:
            self._put(head)

    def _put(self, strip: Strip) -> None:
        top = self._used + strip.space_before if self._used else 0.0
        self.pages[-1].sketch.place(strip.sketch, self._frame.left, self._frame.top + top)
        if strip.bookmark is not None:
            self.pages[-1].bookmarks.append((*strip.bookmark, self._frame.top + top))
        self._used = top + strip.height


def _strips(
    heading: Document | None, blocks: Sequence[Block], fonts: Fonts, page_height: float, share: float
) -> list[Strip]:
    """Laid out for a page that is larger by 1 / `share`, and then made smaller by `share`."""
    width, height = _TEXT_WIDTH / share, page_height / share
    strips = [_title_strip(heading, fonts)] if heading else []
    for block in blocks:
        if isinstance(block, Blanks):
            _keep_section(strips, height / 3)
        strips += strips_of(block, fonts, width)
    strips = _fitted(strips, height)
    if share == 1:
        return strips
    return [
        replace(
            each,
            sketch=each.sketch.scaled(share),
            height=share * each.height,
            space_before=share * each.space_before,
        )
        for each in strips
    ]


def _on_one_page(strips_at: Callable[[float], list[Strip]], page_height: float) -> list[Strip]:
    """At the largest size that fits. What fits at no readable size runs on at its full size."""
    for share in _SHARES:
        strips = strips_at(share)
        if sum(strip.space_before + strip.height for strip in strips) <= page_height:
            return strips
    return strips_at(1.0)


def _fitted(strips: list[Strip], height: float) -> list[Strip]:
    """With as few spare strips left out as make one page. If no number does, with all of them."""
    excess = sum(strip.space_before + strip.height for strip in strips) - height
    left_out = set()
    for index in sorted(range(len(strips)), key=lambda index: (strips[index].spare, index), reverse=True):
        if excess <= 0 or not strips[index].spare:
            break
        left_out.add(index)
        excess -= strips[index].space_before + strips[index].height
    return strips if excess > 0 else [strip for index, strip in enumerate(strips) if index not in left_out]


def _keep_section(strips: list[Strip], tallest: float) -> None:
    """A signature never stands alone on a page: what it signs, back to the last heading, goes with it."""
    for strip in reversed(strips):
        tallest -= strip.space_before + strip.height
        if tallest < 0:
            return
        strip.keep_with_next = True
        if strip.bookmark is not None:
            return


def _kept_together(strips: list[Strip]) -> Iterator[list[Strip]]:
    group: list[Strip] = []
    for strip in strips:
        group.append(strip)
        if not strip.keep_with_next:
            yield group
            group = []
    yield group


def _cut(strip: Strip, tallest: float) -> list[Strip]:
    """Cut a strip that no page could hold, such as a row with pages of text in it, between its lines."""
    if strip.height <= 1.1 * tallest:
        return [strip]
    step = tallest / 4
    sketches = [Sketch(strip.sketch.fonts) for _ in range(int(strip.height // step) + 1)]
    for x, y, item in strip.sketch.flattened():
        top = y if isinstance(item, Text) else y + (item.box.top if isinstance(item, Jpeg) else item.start[1])
        index = min(max(int(top // step), 0), len(sketches) - 1)
        sketches[index].place(item, x, y - index * step)
    pieces = [Strip(sketch, min(step, strip.height - index * step)) for index, sketch in enumerate(sketches)]
    pieces[0] = replace(strip, sketch=sketches[0], height=step, keep_with_next=False)
    return pieces


def _title_strip(document: Document, fonts: Fonts) -> Strip:
    sketch = Sketch(fonts)
    height = sketch.write(0, 0, _TEXT_WIDTH, document.title, theme.TITLE)
    height += sketch.write(0, height + 1, _TEXT_WIDTH, document.subtitle, theme.SUBTITLE)
    return Strip(sketch, height + 2)


def _draw_head(sketch: Sketch, document: Document, frame: Box, *, first: bool) -> None:
    middle, room = frame.top - 24, frame.width
    if document.stamp:
        style = theme.Style(9.5, 0, theme.WHITE, bold=True)
        stamp = shorten(sketch.fonts, document.stamp, style, frame.width / 2)
        width = sketch.measure(stamp, style) + 18
        sketch.box(Box(frame.right - width, middle - 8, width, 16), theme.STAMP, radius=2.5)
        sketch.label(frame.right - width / 2, middle, stamp, style, "centre")
        room -= width + 10
    if first:
        for step in range(_GREY_STEPS):
            grey = theme.tint(theme.INK, 1 - step / (_GREY_STEPS - 0.4))
            sketch.box(Box(frame.left + 13 * step, middle - 3, 13, 6), grey)
    else:
        running = " · ".join(filter(None, (document.title, document.subtitle)))
        sketch.label(frame.left, middle, shorten(sketch.fonts, running, theme.NOTE, room), theme.NOTE)


def _draw_foot(sketch: Sketch, document: Document, frame: Box, folio: str) -> None:
    sketch.rule(frame.left, frame.bottom + 14, frame.width, Pen(theme.RULE, 0.4))
    identifier = shorten(sketch.fonts, document.identifier, theme.NOTE, frame.width - 80)
    sketch.label(frame.left, frame.bottom + 24, identifier, theme.NOTE)
    sketch.label(frame.right, frame.bottom + 24, folio, theme.NOTE, "right")
