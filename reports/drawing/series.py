"""The lines and points inside a chart, their labels, and the legend that names them."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.drawing import theme
from reports.drawing.scales import Scale, as_number, drawable
from reports.drawing.signs import draw_marker, draw_sign
from reports.drawing.sketch import Box, Jpeg, Pen, Point, Sketch
from reports.drawing.wrapping import shorten
from reports.figures import Band, Chart, Mark, Series

_MOST_MARKERS_ON_A_LINE = 48
_SIGN_RADIUS = 4.0
_PALE = 0.35
_PICTURE_SIDE = 46.0
_LIMIT_PEN = Pen(theme.VERDICT_COLOURS["pass"], 0.7, (3, 2))
_AREA_PEN = Pen(theme.RULE, 0.6)
_LABEL = theme.TICK.coloured(theme.INK)


class Datum(NamedTuple):
    x: float
    y: float
    bar: tuple[float, float] | None
    label: str
    verdict: Mark | None
    picture: bytes
    on_line: bool = True


@dataclass(frozen=True)
class Trace:
    """A series with something to draw."""

    series: Series
    data: list[Datum]
    index: int
    """Chooses colour, dash and marker."""

    @property
    def pen(self) -> Pen:
        if self.series.style == "dashed":
            return Pen(theme.MUTED, 0.7, theme.SERIES_DASHES[1 + self.index % 4])
        if self.series.style == "thick":
            return Pen(theme.FAINT if self.index % 2 else theme.INK, 2.6)
        colour = theme.SERIES_COLOURS[self.index % len(theme.SERIES_COLOURS)]
        return Pen(colour, 1.1, theme.SERIES_DASHES[self.index % len(theme.SERIES_DASHES)])

    @property
    def fill(self) -> theme.Colour:
        return theme.ALLOWED if self.series.label and self.index % 2 == 0 else theme.WASH

    @property
    def has_markers(self) -> bool:
        if self.series.style == "line_points":
            return len(self.data) <= _MOST_MARKERS_ON_A_LINE
        return self.series.style == "points" or len(self.data) == 1


def traces_of(chart: Chart) -> list[Trace]:
    traces, counts = [], dict.fromkeys(("dashed", "area", "thick", "data"), 0)
    for series in chart.series:
        runs: list[list[Datum]] = [[]]
        for index, (x, y) in enumerate(zip(map(as_number, series.x), map(float, series.y), strict=True)):
            if drawable(x, chart.x) and drawable(y, chart.y):
                label = "" if series.point_labels is None else series.point_labels[index]
                verdict = None if series.verdicts is None else series.verdicts[index]
                picture = b"" if series.point_pictures is None else series.point_pictures[index]
                on_line = series.on_line is None or series.on_line[index]
                bar = _error_bar(series, index, chart)
                runs[-1].append(Datum(x, y, bar, label, verdict, picture, on_line))
            elif series.gaps:
                runs.append([])
        if any(runs):
            family = series.style if series.style in counts else "data"
            if family == "dashed" and counts[family] and not series.label:
                counts[family] -= 1  # it shares the legend entry of the one before
            look = counts[family] if series.look is None else series.look
            traces += [Trace(series, data, look) for data in runs if data]
            counts[family] += 1
    return traces


def _error_bar(series: Series, index: int, chart: Chart) -> tuple[float, float] | None:
    if series.y_low is None or series.y_high is None:
        return None
    ends = float(series.y_low[index]), float(series.y_high[index])
    return ends if all(drawable(end, chart.y) for end in ends) else None


def draw_band(sketch: Sketch, band: Band, plot: Box, scale: Scale, *, upright: bool) -> None:
    start, end = sorted((scale.clamped(band.low), scale.clamped(band.high)))
    box = (
        Box(start, plot.top, end - start, plot.height)
        if upright
        else Box(plot.left, start, plot.width, end - start)
    )
    if band.low != band.high:
        sketch.box(box, theme.tint(theme.ALLOWED, 0.75))
    elif min(scale.low, scale.high) <= band.low <= max(scale.low, scale.high):
        sketch.line([(box.left, box.top), (box.right, box.bottom)], _LIMIT_PEN)


def draw_trace(sketch: Sketch, trace: Trace, plot: Box, x: Scale, y: Scale) -> None:
    points = [(x.position(datum.x), y.position(datum.y)) for datum in trace.data]
    if trace.series.style == "area":
        sketch.polygon(points, trace.fill, _AREA_PEN, plot)
        return
    joined = [point for datum, point in zip(trace.data, points, strict=True) if datum.on_line]
    if trace.series.style != "points" and len(joined) > 1:
        sketch.line(joined, trace.pen, plot)
    radius = 2.3 if len(points) <= 12 else 1.6 if len(points) <= 200 else 1.0
    for datum, (left, top) in zip(trace.data, points, strict=True):
        if not plot.holds(left, top):
            continue
        colour = trace.pen.colour if datum.on_line else theme.tint(trace.pen.colour, _PALE)
        if datum.bar is not None:
            pen, ends = Pen(colour, 0.6), [y.clamped(end) for end in datum.bar]
            sketch.line([(left, end) for end in ends], pen)
            for end in ends:
                sketch.rule(left - radius, end, 2 * radius, pen)
        if datum.verdict is not None:
            draw_sign(sketch, left, top, _SIGN_RADIUS if len(points) <= 60 else 2.4, datum.verdict)
        elif trace.has_markers:
            draw_marker(sketch, left, top, radius, trace.index, colour)


def draw_point_labels(sketch: Sketch, traces: Sequence[Trace], plot: Box, x: Scale, y: Scale) -> None:
    """Put each picture, then each label, on the first free side of its point, or else leave it out."""
    labelled = [
        (datum.label, x.position(datum.x), y.position(datum.y))
        for trace in traces
        for datum in trace.data
        if datum.label and plot.holds(x.position(datum.x), y.position(datum.y))
    ]
    taken = [Box(left - 3.5, top - 3.5, 7, 7) for _, left, top in labelled]
    for datum in (datum for trace in traces for datum in trace.data if datum.picture):
        _draw_picture(sketch, datum.picture, (x.position(datum.x), y.position(datum.y)), plot, taken)
    for label, left, top in labelled:
        text = shorten(sketch.fonts, label, _LABEL, plot.width / 3)
        width, height = sketch.measure(text, _LABEL), 7.0
        corners: list[Point] = [(6, -3.5), (-6 - width, -3.5), (-width / 2, 5.5), (-width / 2, -12.5)]
        corners += [(4, -11), (4, 4), (-4 - width, -11), (-4 - width, 4)]
        if box := _take_room([Box(left + a, top + b, width, height) for a, b in corners], plot, taken):
            sketch.label(box.left, box.top + height / 2, text, _LABEL)


def _draw_picture(sketch: Sketch, jpeg: bytes, point: Point, plot: Box, taken: list[Box]) -> None:
    from PIL import Image

    try:
        size_px = Image.open(io.BytesIO(jpeg), formats=["JPEG"]).size
    except (OSError, Image.DecompressionBombError):
        return
    width, height = (_PICTURE_SIDE * side / max(size_px) for side in size_px)
    corners: list[Point] = [(-width / 2, -height - 5), (-width / 2, 5), (5, -height / 2)]
    corners += [
        (-width - 5, -height / 2),
        (4, -height - 4),
        (-width - 4, -height - 4),
        (4, 4),
        (-width - 4, 4),
    ]
    if box := _take_room([Box(point[0] + a, point[1] + b, width, height) for a, b in corners], plot, taken):
        sketch.place(Jpeg(jpeg, size_px, box))


def _take_room(choices: list[Box], plot: Box, taken: list[Box]) -> Box | None:
    for box in choices:
        inside = plot.holds(box.left, box.top) and plot.holds(box.right, box.bottom)
        if inside and not any(box.overlaps(other) for other in taken):
            taken.append(box)
            return box
    return None


def draw_legend(sketch: Sketch, top: float, width: float, entries: Sequence[Trace | Band]) -> float:
    """Returns the height."""
    left, line_height, key_width = 0.0, 10.5, 14.0
    rows = 0
    for entry in {id(each if isinstance(each, Band) else each.series): each for each in entries}.values():
        label = entry.label if isinstance(entry, Band) else entry.series.label
        if not label:
            continue
        text = shorten(sketch.fonts, label, theme.TICK, width - key_width - 4)
        needed = key_width + 4 + sketch.measure(text, theme.TICK)
        if rows == 0 or left + needed > width:
            left, rows = 0.0, rows + 1
        middle = top + (rows - 0.5) * line_height
        _draw_key(sketch, entry, Box(left, middle - 3, key_width, 6))
        sketch.label(left + key_width + 4, middle, text, theme.TICK)
        left += needed + 10
    return rows * line_height


def _draw_key(sketch: Sketch, entry: Trace | Band, key: Box) -> None:
    centre, middle = key.left + key.width / 2, key.top + key.height / 2
    if isinstance(entry, Band):
        if entry.low == entry.high:
            sketch.rule(key.left, middle, key.width, _LIMIT_PEN)
        else:
            sketch.box(key, theme.ALLOWED)
    elif entry.series.style == "area":
        sketch.box(key, entry.fill, _AREA_PEN)
    else:
        if entry.series.style != "points":
            sketch.rule(key.left + 1, middle, key.width - 2, entry.pen)
        verdicts = {datum.verdict for datum in entry.data}
        if None not in verdicts and len(verdicts) == 1:
            draw_sign(sketch, centre, middle, 3.2, entry.data[0].verdict or "info")
        elif entry.has_markers:
            draw_marker(sketch, centre, middle, 2.1, entry.index, entry.pen.colour)
