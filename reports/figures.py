"""Charts, as data. Series differ in shape and dash as well as in colour, so that they read in greyscale."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Mark = Literal["pass", "fail", "incomplete", "not_measured", "info"]
Coordinate = float | datetime


@dataclass(frozen=True)
class Axis:
    label: str = ""
    scale: Literal["linear", "log", "date"] = "linear"
    """A date axis takes `datetime` values. A log axis leaves out values that are not above zero."""
    low: float | None = None
    """An end that is left out follows the data."""
    high: float | None = None
    ticks: Sequence[tuple[float, str]] | None = None
    """Positions and their labels, in place of round numbers."""


@dataclass(frozen=True)
class Series:
    """Points, in order. One that is not finite is left out."""

    label: str
    """For the legend; an empty label stays out of it."""
    x: Sequence[Coordinate]
    y: Sequence[float]
    style: Literal["line", "points", "line_points", "dashed", "area", "thick"] = "line"
    """`dashed` is a grey reference, such as a target. `area` is a shaded polygon."""
    y_low: Sequence[float] | None = None
    """With `y_high`, the ends of error bars."""
    y_high: Sequence[float] | None = None
    point_labels: Sequence[str] | None = None
    verdicts: Sequence[Mark | None] | None = None
    """Draws each point as its verdict's sign."""
    point_pictures: Sequence[bytes] | None = None
    """A small colour JPEG to draw over each point. One that is empty, or finds no room, is left out."""
    gaps: bool = False
    """A point that is left out breaks the line or the area, instead of being bridged."""
    on_line: Sequence[bool] | None = None
    """The line passes by the other points, which are drawn pale."""
    look: int | None = None
    """Which colour, dash and marker it has, from 0, where several charts must agree. By default, the next."""


@dataclass(frozen=True)
class Band:
    """A shaded range, such as a tolerance. With equal ends it is a dashed line, such as a limit."""

    low: float
    high: float
    label: str = ""
    axis: Literal["x", "y"] = "y"


@dataclass(frozen=True)
class Chart:
    """An x-y chart. One that has no point to draw is left out of the document."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    bands: Sequence[Band] = ()
    caption: str = ""
    height_mm: float = 52
    to_scale: bool = False
    """One unit is as long on x as on y: for plans and chromaticity diagrams."""


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    text: str = ""
    """Printed beside the bar; by default, the value."""
    low: float | None = None
    """With `high`, the ends of an error bar."""
    high: float | None = None
    verdict: Mark | None = None


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars from zero, one a line. A long chart breaks across pages."""

    title: str
    axis: Axis
    bars: Sequence[Bar]
    bands: Sequence[Band] = ()
    """Along the value axis."""
    caption: str = ""


@dataclass(frozen=True)
class Spot:
    x: float
    """From 0 at the left edge to 1 at the right."""
    y: float
    """From 0 at the top edge to 1 at the bottom."""
    text: str
    note: str = ""
    shade: float = 0.0
    """From 0, unremarkable, to 1, as far off as the map shows."""


@dataclass(frozen=True)
class SpotMap:
    """Values at places on a rectangle, such as a screen."""

    title: str
    spots: Sequence[Spot]
    aspect: float = 16 / 9
    caption: str = ""


@dataclass(frozen=True)
class Tile:
    text: str
    """Left out of every tile if any has no room for it."""
    sign: Literal[-1, 0, 1] = 0
    """Tints the tile, and draws a triangle that points down or up."""


@dataclass(frozen=True)
class Matrix:
    """Each item set against each other one. The labels name the rows, and the columns take their numbers."""

    title: str
    labels: Sequence[str]
    tiles: Sequence[Sequence[Tile | None]]
    """By row, then by column. None is a grey tile."""
    caption: str = ""


@dataclass(frozen=True)
class SideBySide:
    """Figures that share the page's width equally."""

    figures: Sequence[Chart | BarChart | SpotMap]
