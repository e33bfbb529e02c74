"""Which function lays out which block."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from reports import document, figures
from reports.drawing import prose, theme
from reports.drawing.bars import bar_strips
from reports.drawing.charts import chart_strips
from reports.drawing.fonts import Fonts
from reports.drawing.gauges import gauge_strips
from reports.drawing.matrix import matrix_strips
from reports.drawing.rulers import ruler_strips
from reports.drawing.sketch import Sketch, Strip
from reports.drawing.spots import spot_strips
from reports.drawing.tables import fact_strips, table_strips

_TALLEST_ROW = 190 * theme.MM


def strips_of(block: document.Block, fonts: Fonts, width: float) -> list[Strip]:
    return _LAYOUTS[type(block)](block, fonts, width)


def _side_by_side_strips(block: figures.SideBySide, fonts: Fonts, width: float) -> list[Strip]:
    """Figures too tall to share a page's width are stacked, so that they can break."""
    pitch = (width + theme.GUTTER) / max(1, len(block.figures))
    tallest = max((one.height_mm for one in block.figures if isinstance(one, figures.Chart)), default=0)
    level = [
        replace(one, height_mm=tallest) if isinstance(one, figures.Chart) else one for one in block.figures
    ]
    columns = [strips for figure in level if (strips := strips_of(figure, fonts, pitch - theme.GUTTER))]
    if not columns:
        return []
    height = max(sum(strip.height for strip in strips) for strips in columns)
    if height > _TALLEST_ROW:
        return [strip for figure in block.figures for strip in strips_of(figure, fonts, width)]
    sketch = Sketch(fonts)
    for index, strips in enumerate(columns):
        top = 0.0
        for strip in strips:
            sketch.place(strip.sketch, index * pitch, top)
            top += strip.height
    return [Strip(sketch, height, 11)]


_LAYOUTS: dict[type, Callable[[Any, Fonts, float], list[Strip]]] = {
    document.Heading: prose.heading_strips,
    document.Paragraph: prose.paragraph_strips,
    document.Bullets: prose.bullet_strips,
    document.Banner: prose.banner_strips,
    document.Blanks: prose.blank_strips,
    document.Boxes: prose.box_strips,
    document.Rulers: ruler_strips,
    document.Facts: fact_strips,
    document.Table: table_strips,
    document.Gauges: gauge_strips,
    figures.Chart: chart_strips,
    figures.BarChart: bar_strips,
    figures.SpotMap: spot_strips,
    figures.Matrix: matrix_strips,
    figures.SideBySide: _side_by_side_strips,
}
