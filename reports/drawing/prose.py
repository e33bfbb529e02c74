"""Headings, running text, the verdict banner, and places to write on."""

from reports.document import Banner, Blanks, Boxes, Bullets, Heading, Paragraph
from reports.drawing import theme
from reports.drawing.cells import as_cell, draw_cell
from reports.drawing.fonts import Fonts
from reports.drawing.signs import draw_sign
from reports.drawing.sketch import Box, Pen, Sketch, Strip, as_block
from reports.drawing.wrapping import wrap

_PARAGRAPH_STYLES = {
    "body": theme.BODY,
    "strong": theme.BODY.emboldened(),
    "note": theme.NOTE,
    "quote": theme.BODY._replace(leading=14),
}
_BULLET_NOTE = theme.Style(9.2, 12)
_INDENT = 12.0


def heading_strips(block: Heading, fonts: Fonts, width: float) -> list[Strip]:
    sketch = Sketch(fonts)
    style, space = (theme.SECTION, 19) if block.level == 1 else (theme.SUBSECTION, 13)
    height = sketch.write(0, 0, width, block.text, style)
    return [Strip(sketch, height - 3, space, keep_with_next=True, bookmark=(block.text, block.level))]


def paragraph_strips(block: Paragraph, fonts: Fonts, width: float) -> list[Strip]:
    style = _PARAGRAPH_STYLES[block.style]
    indent = _INDENT if block.style == "quote" else 0
    strips = []
    for line in wrap(fonts, block.text, style, width - 2 * indent) if block.text else []:
        sketch = Sketch(fonts)
        if indent:
            sketch.box(Box(0, 0, 2, style.leading + 0.2), theme.ACCENT_TINT)
        sketch.label(indent, style.leading / 2, line, style)
        strips.append(Strip(sketch, style.leading))
    # A quotation is there to be copied, which a page break would interrupt.
    return as_block(strips, opening=len(strips) if block.style == "quote" else 2)


def caption_strips(caption: str, fonts: Fonts, width: float) -> list[Strip]:
    sketch = Sketch(fonts)
    return [Strip(sketch, 4 + sketch.write(0, 4, width, caption, theme.NOTE))] if caption else []


def bullet_strips(block: Bullets, fonts: Fonts, width: float) -> list[Strip]:
    strips = []
    for cell in map(as_cell, block.items):
        sketch = Sketch(fonts)
        indent = 0.0 if cell.verdict else _INDENT
        if indent:
            sketch.circle(3.9, theme.BODY.leading / 2 + 0.5, 1.4, theme.MUTED)
        height = draw_cell(sketch, indent, 0, width - indent, cell, theme.BODY, note_style=_BULLET_NOTE)
        strips.append(Strip(sketch, height, 4))
    return as_block(strips, opening=1, closing=1)


def banner_strips(block: Banner, fonts: Fonts, width: float) -> list[Strip]:
    colour = theme.VERDICT_COLOURS[block.verdict]
    padding, text_left = 11, 62
    words = Sketch(fonts)
    room = width - text_left - padding
    height = words.write(0, 0, room, block.title, theme.BANNER.coloured(colour), claim=block.claim)
    height += words.write(0, height, room, block.text, theme.SUBTITLE.coloured(theme.INK)._replace(size=10.5))
    height += 2 * padding
    sketch = Sketch(fonts)
    sketch.box(Box(0, 0, width, height), theme.tint(colour, 0.08), Pen(theme.tint(colour, 0.45), 0.7), 4)
    draw_sign(sketch, text_left / 2 + 1, height / 2, 15, block.verdict)
    sketch.place(words, text_left, padding)
    return [Strip(sketch, height, 12)]


def blank_strips(block: Blanks, fonts: Fonts, width: float) -> list[Strip]:
    if not block.labels:
        return []
    sketch = Sketch(fonts)
    pitch = (width + theme.GUTTER) / len(block.labels)
    room_to_write, height = 27, 0.0
    for index, label in enumerate(block.labels):
        sketch.rule(index * pitch, room_to_write, pitch - theme.GUTTER, Pen(theme.MUTED))
        used = sketch.write(index * pitch, room_to_write + 2, pitch - theme.GUTTER, label, theme.NOTE)
        height = max(height, used)
    strips = as_block([Strip(sketch, room_to_write + 2 + height)])
    strips[-1].keep_with_next = True  # or a closing line after a signature could be alone on its page
    return strips


def box_strips(block: Boxes, fonts: Fonts, width: float) -> list[Strip]:
    pitch = (width + theme.GUTTER) / block.per_row
    box_width, box_height = (pitch - theme.GUTTER) / len(block.labels), 13 * theme.MM
    strips = []
    for first in range(0, len(block.titles), block.per_row):
        sketch = Sketch(fonts)
        titles = list(enumerate(block.titles[first : first + block.per_row]))
        top = 2 + max(
            sketch.write(column * pitch, 0, pitch - theme.GUTTER, title, theme.FIGURE_TITLE)
            for column, title in titles
        )
        for column, _ in titles:
            for index, label in enumerate(block.labels):
                left = column * pitch + index * box_width
                sketch.box(Box(left, top, box_width, box_height), None, Pen(theme.INK, 0.8))
                sketch.write(left + 3, top + 1.5, box_width - 6, label, theme.COLUMN_HEADING)
        strips.append(Strip(sketch, top + box_height, 11))
    return strips
