"""VT-01, simultaneous perception: a cage for the left eye, and for the right a lion that walks through it."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from patterns.chart import Chart
from patterns.signal import Codes
from patterns.stereo.canvas import INK, PAPER, Canvas
from patterns.stereo.runs import Runs
from patterns.stereo.shapes import (
    Points,
    blob,
    curve,
    disc,
    ellipse,
    grown,
    mirrored,
    polygon,
    rectangle,
    stroke,
)
from patterns.stereo.stage import Stage, to_and_fro

SIZE_DEG = 10.0
LION_SHARE = 0.7
"""Of the cage's width. The text gives each eye's picture 10°; a lion of that width would never be inside."""
SPEED_ARCMIN_PER_S = 12.0
TRAVEL_ARCMIN = 240.0
CROSSING_S = TRAVEL_ARCMIN / SPEED_ARCMIN_PER_S

_SIZE = 2 * math.degrees(math.tan(math.radians(SIZE_DEG / 2)))
_COAT, _FAR_SIDE, _MANE, _INNER_MANE, _LINE = 0.62, 0.42, 0.05, 0.11, 0.06

Part = tuple[Points, float]
"""An outline and its light."""


def lion_arcmin(time_s: float) -> float:
    """How far the lion is to the right of the cage."""
    return to_and_fro(SPEED_ARCMIN_PER_S * time_s, TRAVEL_ARCMIN) - TRAVEL_ARCMIN / 2


def lion_chart(stage: Stage) -> Chart:
    size = max(_SIZE, LION_SHARE * _SIZE + TRAVEL_ARCMIN / 60) + 0.2, _SIZE
    stage.require_room(*size, "VT-01")
    box = stage.box(*size)

    @functools.cache
    def drawings() -> tuple[Codes, Runs]:
        cage, lion = stage.canvas("left", box), stage.canvas("right", box)
        _draw_cage(cage)
        _draw_lion(lion)
        return stage.pixels(cage.runs()), lion.runs()

    def motion(time_s: float) -> tuple[Codes, Codes]:
        cage, lion = drawings()
        return cage, stage.pixels(lion.moved(lion_arcmin(time_s) / 60 * stage.pixels_per_deg[0]))

    return stage.moving(motion, box)


def _draw_cage(canvas: Canvas) -> None:
    """A circus wagon: bars between a floor on wheels and an arched roof."""
    roof = np.vstack(
        [[(5, 3.4)], curve([(5, 3.9), (2.8, 4.35), (0, 4.5), (-2.8, 4.35), (-5, 3.9)]), [(-5, 3.4)]]
    )
    parts = [(rectangle((x, 0), 0.16, 7), INK) for x in np.linspace(-3.85, 3.85, 9)]
    parts += [(rectangle((x, 0), 0.34, 7), INK) for x in (-4.83, 4.83)]
    parts += [(rectangle((0, 2.8), 10, 0.12), INK), (rectangle((0, -3.55), 10, 0.6), INK)]
    parts += [(polygon(roof), INK), (disc((0, 4.68), 0.32), INK)]
    parts += [(disc((x, 3.75), 0.13), PAPER) for x in np.linspace(-3.85, 3.85, 9)]
    for x in (-3.2, 3.2):
        parts += [
            (disc((x, -4.2), radius), light) for radius, light in ((0.8, INK), (0.6, _COAT), (0.18, INK))
        ]
        for angle in np.radians([0, 45, 90, 135]):
            spoke = 0.7 * np.array([np.cos(angle), np.sin(angle)])
            parts.append((stroke([-spoke, spoke], 0.08) + np.array([x, -4.2]), INK))
    for outline, light in parts:
        canvas.fill(outline * _SIZE / 10, light)


def _draw_lion(canvas: Canvas) -> None:
    parts = [*_body(), *((outline + np.array([2.75, 1.0]), light) for outline, light in _head())]
    points = np.vstack([outline for outline, _ in parts])
    (left, bottom), (right, _) = points.min(axis=0), points.max(axis=0)
    scale = LION_SHARE * _SIZE / (right - left)
    standing_on_the_floor = np.array([-scale * (left + right) / 2, -scale * bottom - 0.325 * _SIZE])
    for outline, light in parts:
        canvas.fill(outline * scale + standing_on_the_floor, light)


def _outlined(outline: Points, light: float) -> list[Part]:
    return [(grown(outline, _LINE), INK), (outline, light)]


# fmt: off
_TRUNK = [
    (2.2, 1.3), (0.6, 1.15), (-1.0, 0.95), (-2.4, 1.1), (-3.3, 0.7), (-3.6, -0.3), (-3.55, -1.2),
    (-4.0, -1.9), (-4.1, -2.6), (-4.05, -3.1), (-3.6, -3.2), (-3.05, -3.17), (-3.1, -2.85), (-3.42, -2.7),
    (-3.3, -2.1), (-2.55, -1.5), (-2.0, -0.75), (-1.2, -0.85), (0.0, -1.15), (1.1, -1.25), (1.55, -1.7),
    (1.9, -2.5), (2.05, -3.1), (2.6, -3.2), (3.2, -3.17), (3.15, -2.82), (2.78, -2.62), (2.7, -1.7),
    (2.9, -0.4),
]
_FAR_HIND_LEG = [
    (-3.0, -0.4), (-2.55, -1.5), (-2.5, -2.1), (-2.15, -2.8), (-1.95, -3.15), (-1.5, -3.2), (-1.0, -3.15),
    (-1.08, -2.85), (-1.5, -2.68), (-1.7, -2.1), (-1.35, -1.4), (-1.3, -0.4),
]
_FAR_FORE_LEG = [
    (0.5, -0.6), (0.5, -1.7), (0.3, -2.5), (0.25, -3.1), (0.8, -3.2), (1.35, -3.15), (1.3, -2.85),
    (0.98, -2.65), (1.3, -1.8), (1.7, -0.6),
]
_TAIL = [(-3.1, 0.6), (-3.9, 0.35), (-4.5, 0.6), (-4.7, 1.25), (-4.5, 1.9)]
_TUFT = [(-4.55, 1.65), (-4.8, 2.0), (-4.62, 2.5), (-4.05, 2.85), (-4.12, 2.45), (-4.12, 1.95)]
_HALF_FACE = [(0, 1.15), (0.6, 1.08), (1.02, 0.7), (1.1, 0.05), (0.85, -0.6), (0.55, -1.1), (0, -1.35)]
# fmt: on


def _body() -> Iterator[Part]:
    yield from _outlined(blob(_FAR_HIND_LEG), _FAR_SIDE)
    yield from _outlined(blob(_FAR_FORE_LEG), _FAR_SIDE)
    yield from _outlined(stroke(curve(_TAIL), 0.26, 0.16), _COAT)
    yield from _outlined(blob(_TUFT), _MANE)
    yield from _outlined(blob(_TRUNK), _COAT)
    yield stroke(curve([(-2.0, -0.75), (-1.85, -0.2), (-2.05, 0.35)]), 0.08, 0.02), INK
    for paw_x in (-3.3, -1.25, 1.1, 2.95):
        for x in (paw_x, paw_x - 0.25):
            yield stroke([(x + 0.04, -3.2), (x, -2.96)], 0.06, 0.03), INK


def _mane(radius_x: float, radius_y: float, locks: int, centre_y: float) -> Points:
    """Pointed locks that hang downwards on both sides."""
    angles = np.linspace(-math.pi, math.pi, 12 * locks, endpoint=False)
    from_top = np.abs(angles) / (2 * math.pi) * locks % 1
    lock = np.where(from_top < 0.8, np.sin(from_top / 0.8 * math.pi / 2), (1 - from_top) / 0.2)
    reach = 0.87 + 0.13 * lock
    beard = 1 + 0.18 * (np.abs(angles) / math.pi) ** 4
    return polygon(
        np.column_stack(
            [radius_x * reach * np.sin(angles), radius_y * reach * beard * np.cos(angles) + centre_y]
        )
    )


def _head() -> Iterator[Part]:
    """Full face, about the origin."""
    yield _mane(2.2, 2.15, 22, -0.05), _MANE
    yield _mane(1.7, 1.7, 18, 0), _INNER_MANE
    ear = [*_outlined(disc((0.95, 1.05), 0.36), _COAT), (disc((0.95, 1.05), 0.19), _MANE)]
    yield from _both_sides(ear)
    yield from _outlined(blob([*_HALF_FACE, *((-x, y) for x, y in _HALF_FACE[-2:0:-1])]), _COAT)
    yield from _outlined(ellipse((0, -0.98), 0.36, 0.3), 0.9)
    yield from _both_sides(_outlined(ellipse((0.31, -0.62), 0.34, 0.28), 0.9))
    yield from _both_sides(
        [
            *_outlined(blob([(0.3, 0.26), (0.45, 0.43), (0.74, 0.42), (0.58, 0.24)]), 0.9),
            (disc((0.5, 0.35), 0.1), INK),
            (stroke(curve([(0.22, 0.55), (0.48, 0.68), (0.8, 0.62)]), 0.08, 0.03), INK),
            (stroke(curve([(0.28, 0.28), (0.24, 0), (0.32, -0.25)]), 0.06, 0.04), INK),
            *((stroke([(0.45, y), (1.3, 1.8 * y + 0.42)], 0.035, 0.02), INK) for y in (-0.52, -0.62, -0.72)),
        ]
    )
    yield blob([(0, -0.17), (0.33, -0.2), (0.2, -0.42), (0, -0.55), (-0.2, -0.42), (-0.33, -0.2)]), INK


def _both_sides(parts: list[Part]) -> Iterator[Part]:
    for outline, light in parts:
        yield outline, light
        yield mirrored(outline), light
