"""A square of tiles, in which each item is set against each other one."""

from reports.drawing import theme
from reports.drawing.fonts import Fonts
from reports.drawing.sketch import Box, Pen, Sketch, Strip
from reports.drawing.wrapping import shorten
from reports.figures import Matrix, Tile

_WIDEST_TILE, _TALLEST_TILE = 48.0, 16.0
_TALLEST = 170 * theme.MM
_COLOURS = {1: theme.SERIES_COLOURS[0], -1: theme.SERIES_COLOURS[1]}


def matrix_strips(matrix: Matrix, fonts: Fonts, width: float) -> list[Strip]:
    if not (count := len(matrix.labels)):
        return []
    sketch = Sketch(fonts)
    top = sketch.write(0, 0, width, matrix.title, theme.FIGURE_TITLE) + 14
    down = min(_TALLEST_TILE, _TALLEST / count)
    style = theme.Style(min(7.4, 0.7 * down), 0)
    labels = [f"{label}  ({number})" for number, label in enumerate(matrix.labels, 1)]
    left = min(max(sketch.measure(label, style) for label in labels), 0.3 * width) + 5
    across = min(_WIDEST_TILE, (width - left) / count)
    texts = {tile.text for row in matrix.tiles for tile in row if tile}
    with_text = max((sketch.measure(text, style) for text in texts), default=0) + 12 <= across
    heading = style._replace(size=min(style.size, 0.7 * across))
    for index, (label, tiles) in enumerate(zip(matrix.labels, matrix.tiles, strict=True)):
        number = f"  ({index + 1})"
        name = shorten(fonts, label, style, left - 4 - sketch.measure(number, style))
        sketch.label(left - 4, top + (index + 0.5) * down, name + number, style, "right")
        sketch.label(left + (index + 0.5) * across, top - 5, str(index + 1), heading, "centre")
        for column, tile in enumerate(tiles):
            box = Box(left + column * across, top + index * down, across, down)
            _draw_tile(sketch, box, tile, style if with_text else None)
    bottom = top + count * down + 5
    return [Strip(sketch, bottom + sketch.write(0, bottom, width, matrix.caption, theme.NOTE), 11)]


def _draw_tile(sketch: Sketch, box: Box, tile: Tile | None, style: theme.Style | None) -> None:
    """A triangle says what the colour says, so that the matrix reads in greyscale."""
    sign, middle = tile.sign if tile else 0, box.top + box.height / 2
    fill = theme.tint(_COLOURS[sign], 0.25) if sign else theme.WHITE if tile else theme.RULE
    gap = box.height / 20
    sketch.box(
        Box(box.left + gap, box.top + gap, box.width - 2 * gap, box.height - 2 * gap),
        fill,
        Pen(theme.RULE, 0.4),
    )
    x = box.left + box.width / 2
    if tile and style:
        sketch.label(x + 4 * abs(sign), middle, tile.text, style, "centre")
        x -= sketch.measure(tile.text, style) / 2 + 1
    if sign:
        half = min(2.6, box.height / 3, box.width / 3)
        base, tip = middle + sign * half, middle - sign * half
        sketch.polygon([(x - half, base), (x + half, base), (x, tip)], _COLOURS[sign])
