"""Figures drawn against their allowed ranges."""

from math import isfinite

from reports.document import Cell, Gauge, Gauges
from reports.drawing import theme
from reports.drawing.cells import draw_cell
from reports.drawing.fonts import Fonts
from reports.drawing.scales import Scale, number_label
from reports.drawing.sketch import Box, Pen, Sketch, Strip, as_block

_PADDING = 3.6
_TRACK_HEIGHT = 6.0
_TRACK_Y = 11.5
_FARTHEST_SPANS = 3.0
"""A value more than this many allowed ranges away is drawn as an arrow at the end of the track."""


def gauge_strips(block: Gauges, fonts: Fonts, width: float) -> list[Strip]:
    style = theme.BODY._replace(leading=11.6)
    strips: list[Strip] = []
    for gauge in block.items:
        sketch = Sketch(fonts)
        name = Cell(gauge.label, note=gauge.limit, bold=True)
        height = 2 * _PADDING + max(
            draw_cell(sketch, 0, _PADDING, 0.29 * width, name, style),
            draw_cell(sketch, 0.30 * width, _PADDING, 0.19 * width, gauge.reading, style, "right"),
            draw_cell(sketch, 0.845 * width, _PADDING, 0.155 * width, gauge.verdict, style),
            20.0,
        )
        if gauge.low is not None or gauge.high is not None:
            _draw_track(sketch, gauge, 0.525 * width, 0.81 * width)
        sketch.rule(0, height, width, Pen(theme.RULE, 0.4))
        # The first carries the top rule, so it stays.
        strips.append(Strip(sketch, height, spare=gauge.spare if strips else 0))
    if strips:
        strips[0].sketch.rule(0, 0, width, Pen(theme.RULE, 0.4))
    return as_block(strips)


def _draw_track(sketch: Sketch, gauge: Gauge, left: float, right: float) -> None:
    value = gauge.value if gauge.value is not None and isfinite(gauge.value) else None
    scale = Scale(*track_extent(gauge, value), left, right)
    start = left if gauge.low is None else scale.position(gauge.low)
    end = right if gauge.high is None else scale.position(gauge.high)
    top, green = _TRACK_Y - _TRACK_HEIGHT / 2, theme.VERDICT_COLOURS["pass"]
    sketch.rule(left, _TRACK_Y, right - left, Pen(theme.RULE, 1.2))
    sketch.box(Box(start, top, end - start, _TRACK_HEIGHT), theme.tint(green, 0.3))
    limits = {limit: scale.position(limit) for limit in (gauge.low, gauge.high) if limit is not None}
    for limit, x in limits.items():
        sketch.line([(x, top - 1), (x, top + _TRACK_HEIGHT + 1)], Pen(green, 0.8))
        sketch.label(x, _TRACK_Y + 9.5, _limit_label(limit), theme.TICK._replace(size=6.6), "centre")
    if value is not None:
        _draw_pointer(sketch, gauge, value, scale)


def _limit_label(limit: float) -> str:
    """Three digits, unless the limit is a round figure with four."""
    return number_label(limit if limit == float(f"{limit:.4g}") else float(f"{limit:.3g}"))


def _draw_pointer(sketch: Sketch, gauge: Gauge, value: float, scale: Scale) -> None:
    colour = theme.VERDICT_COLOURS["fail"] if gauge.verdict.verdict == "fail" else theme.INK
    x, y = scale.clamped(value), _TRACK_Y
    if not scale.low <= value <= scale.high:
        tip = 5 if value > scale.high else -5
        sketch.polygon([(x + tip, y), (x - tip / 2, y - 4), (x - tip / 2, y + 4)], colour)
        return
    if gauge.uncertainty:
        ends = [scale.clamped(value + side * gauge.uncertainty) for side in (-1, 1)]
        sketch.line([(end, y) for end in ends], Pen(colour, 0.9))
        for end in ends:
            sketch.line([(end, y - 2), (end, y + 2)], Pen(colour, 0.7))
    sketch.circle(x, y, 3.1, colour, Pen(theme.WHITE, 0.7))


def track_extent(gauge: Gauge, value: float | None) -> tuple[float, float]:
    limits = [limit for limit in (gauge.low, gauge.high) if limit is not None]
    least, most = min(limits), max(limits)
    span = most - least or abs(most) or 1.0
    low, high = least - 0.6 * span, most + 0.6 * span
    if gauge.low is None:
        low = most - span
    if value is not None:
        low = max(min(low, value - 0.25 * span), least - _FARTHEST_SPANS * span)
        high = min(max(high, value + 0.25 * span), most + _FARTHEST_SPANS * span)
    never_negative = least >= 0 and (value is None or value >= 0)
    return (max(low, 0.0) if never_negative else low), high
