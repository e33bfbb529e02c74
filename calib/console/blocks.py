"""The blocks of a report, as data for the page. Charts are laid out by the code that draws the PDF."""

import base64
import colorsys
from collections.abc import Iterable, Iterator
from functools import cache
from math import isfinite
from typing import Any

import reports
from calib.console.wording import in_the_pages_words
from reports import Block, Cell, Gauge
from reports.drawing.blocks import strips_of
from reports.drawing.fonts import Fonts
from reports.drawing.gauges import track_extent
from reports.drawing.sketch import Box, Jpeg, Shape, Text

Json = dict[str, Any]

_MOST_ROWS = 300
_LIGHTEST, _DARKEST = 0.86, 0.075
"""What the paper's black and white become on the dark page."""


def blocks_json(blocks: Iterable[Block], width_pt: float) -> list[Json]:
    return [each for block in blocks for each in _block(block, width_pt)]


def _block(block: Block, width_pt: float) -> Iterator[Json]:
    match block:
        case reports.Heading():
            yield {"is": "heading", "text": block.text}
        case reports.Paragraph():
            yield {"is": "paragraph", "text": in_the_pages_words(block.text), "style": block.style}
        case reports.Bullets():
            yield {"is": "bullets", "items": list(map(_cell, block.items))}
        case reports.Facts():
            rows = [[_cell(Cell(name, bold=True)), _cell(value)] for name, value in block.items]
            yield {"is": "table", "columns": [], "rows": rows, "notes": [], "caption": ""}
        case reports.Table():
            yield _table(block)
        case reports.Gauges():
            yield {"is": "gauges", "items": list(map(_gauge, block.items))}
        case reports.SideBySide():
            yield from blocks_json(block.figures, width_pt)
        case reports.Chart() | reports.BarChart() | reports.SpotMap() | reports.Matrix():
            if (drawing := _drawing(block, width_pt))["marks"]:
                yield drawing | {"title": block.title}


def _cell(cell: str | Cell) -> Json:
    cell = Cell(cell) if isinstance(cell, str) else cell
    text, note = map(in_the_pages_words, (cell.text, cell.note))
    return {"text": text, "verdict": cell.verdict, "note": note, "bold": cell.bold}


def _table(table: reports.Table) -> Json:
    columns = (reports.Column(each) if isinstance(each, str) else each for each in table.columns)
    more = f" The report has {len(table.rows) - _MOST_ROWS} more rows." if table.rows[_MOST_ROWS:] else ""
    return {
        "is": "table",
        "columns": [{"heading": each.heading, "align": each.align} for each in columns],
        "rows": [list(map(_cell, row)) for row in table.rows[:_MOST_ROWS]],
        "notes": list(map(in_the_pages_words, table.notes[:_MOST_ROWS])),
        "caption": table.caption + more,
    }


def _gauge(gauge: Gauge) -> Json:
    """Places on its track run from 0 to 1."""
    track, value = None, gauge.value if gauge.value is not None and isfinite(gauge.value) else None
    if gauge.low is not None or gauge.high is not None:
        start, end = track_extent(gauge, value)

        def place(figure: float | None, otherwise: float | None) -> float | None:
            return otherwise if figure is None else min(max((figure - start) / (end - start), 0), 1)

        track = {"low": place(gauge.low, 0), "at": place(value, None), "high": place(gauge.high, 1)}
    name = _cell(Cell(gauge.label, note=gauge.limit, bold=True))
    return {"name": name, "reading": _cell(gauge.reading), "verdict": _cell(gauge.verdict), "track": track}


def _drawing(figure: Block, width_pt: float) -> Json:
    marks, top = [], 0.0
    for strip in strips_of(figure, Fonts(), width_pt):
        marks += [_mark(*placed) for placed in strip.sketch.flattened(0, top)]
        top += strip.height
    return {"is": "drawing", "width": width_pt, "height": top, "marks": marks}


def _mark(x: float, y: float, item: Text | Shape | Jpeg) -> Json:
    def box(own: Box) -> list[float]:
        return [x + own.left, y + own.top, own.width, own.height]

    if isinstance(item, Jpeg):
        return {"is": "picture", "box": box(item.box), "jpeg": base64.b64encode(item.data).decode()}
    if isinstance(item, Text):
        look = {"size": item.style.size, "bold": item.style.bold, "colour": _on_dark(item.style.colour)}
        return {"is": "text", "x": x, "y": y, "text": item.text, "upright": item.upright} | look
    path = "".join(
        letter + " ".join(f"{x + across:.2f},{y + down:.2f}" for across, down in points)
        for letter, points in [("M", [item.start]), *(("C" if s[1:] else "L", s) for s in item.segments)]
    )
    return {
        "is": "shape",
        "path": path + "Z" * item.closed,
        "fill": "none" if item.fill is None else _on_dark(item.fill),
        "pen": item.pen
        and {"colour": _on_dark(item.pen.colour), "width": item.pen.width, "dash": item.pen.dash},
        "clip": item.clip and box(item.clip),
    }


@cache
def _on_dark(colour: int) -> str:
    """The same hue, with light and dark exchanged."""
    hue, lightness, saturation = colorsys.rgb_to_hls(*(channel / 255 for channel in colour.to_bytes(3)))
    turned = colorsys.hls_to_rgb(hue, _LIGHTEST + (_DARKEST - _LIGHTEST) * lightness, 0.7 * saturation)
    return "#" + bytes(round(255 * channel) for channel in turned).hex()
