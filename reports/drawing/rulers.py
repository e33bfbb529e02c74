"""Continuous scales to mark with a pen."""

from reports.document import Rulers
from reports.drawing import theme
from reports.drawing.fonts import Fonts
from reports.drawing.sketch import Pen, Sketch, Strip

_LENGTH = 100 * theme.MM
_BLUE = Pen(0x1F66D0, 0.9)
_TICK = 1.6 * theme.MM
_APART = 10 * theme.MM
_WIDEST_PARTS = 36 * theme.MM


def ruler_strips(block: Rulers, fonts: Fonts, width: float) -> list[Strip]:
    part = _LENGTH / len(block.parts)
    margin = min(max(Sketch(fonts).measure(text, theme.CELL) for text in block.parts) + 2, _WIDEST_PARTS)
    pitch, top = (width - margin) / block.per_row, 2 * theme.CELL.leading + 2
    strips = []
    for first in range(0, len(block.titles), block.per_row):
        sketch = Sketch(fonts)
        for index, text in enumerate(block.parts):
            sketch.write(0, top + (index + 0.5) * part - theme.CELL.leading / 2, margin, text, theme.CELL)
        for column, title in enumerate(block.titles[first : first + block.per_row]):
            middle = margin + (column + 0.5) * pitch
            sketch.label(middle, 5, title, theme.CELL.emboldened(), "centre")
            for index, label in enumerate(block.labels):
                x = middle + (index - (len(block.labels) - 1) / 2) * _APART
                sketch.label(x, top - 7, label, theme.COLUMN_HEADING, "centre")
                sketch.line([(x, top), (x, top + _LENGTH)], _BLUE)
                for tick in range(len(block.parts) + 1):
                    sketch.rule(x - _TICK, top + tick * part, 2 * _TICK, _BLUE)
        strips.append(Strip(sketch, top + _LENGTH, 12))
    return strips
