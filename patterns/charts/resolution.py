"""Sine gratings up to the Nyquist frequency: sweep, multiburst and zone plate."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from patterns.canvas import Canvas, Edges, nearest
from patterns.charts.labels import label, label_size_px
from patterns.encoding import reference_white
from patterns.signal import Frame, SignalFormat

NYQUIST = 0.5
"""In cycles per pixel."""
SWEEP_MARKS = (0.1, 0.2, 0.3, 0.4, 0.5)
BURST_PERIODS_PX = (32, 16, 8, 6, 4, 3, 2)

# From 10 to 90 % of white, so that sharpening shows as overshoot and is not clipped away.
_MEAN = 0.5
_SWING = 0.4
_FIELD = 0.25
_CELL_SHARE = 0.31
_LEVEL_SHARE = 0.68
_POINTER = (0.75, 0.4, 0.0)
SWEEP_PLACES = {
    "centre": (0.345, 0.345),
    "top left": (0.015, 0.015),
    "top right": (0.675, 0.015),
    "bottom left": (0.015, 0.675),
    "bottom right": (0.675, 0.675),
}
"""The top left corner of each cell."""


def tv_lines(cycles_per_pixel: float, format: SignalFormat) -> int:
    """Light and dark lines in a length equal to the picture's height."""
    return nearest(2 * cycles_per_pixel * format.height)


def _grating(cycles: NDArray[np.float64], format: SignalFormat) -> NDArray[np.float64]:
    return reference_white(format.transfer) * (_MEAN + _SWING * np.cos(2 * np.pi * cycles))


def _chirp(length: int, format: SignalFormat) -> tuple[NDArray[np.float64], list[int]]:
    """A linear sweep from zero that ends in a stretch of Nyquist, and the sample at each mark."""
    step = max(int(length / (len(SWEEP_MARKS) + 0.5)), 1)
    top = step * len(SWEEP_MARKS)
    # Phase is counted from the Nyquist end, where any other phase would be sampled at less than full swing.
    offset = np.arange(max(length, 0), dtype=np.float64) - top
    cycles = NYQUIST * (offset + np.minimum(offset, 0) ** 2 / (2 * top))
    return _grating(cycles, format), [nearest(top * mark / NYQUIST) for mark in SWEEP_MARKS]


def sweep(format: SignalFormat) -> Frame:
    white = reference_white(format.transfer)
    canvas = Canvas(format, _FIELD * white)
    for left, top in SWEEP_PLACES.values():
        cell = canvas.edges(left, top, left + _CELL_SHARE, top + _CELL_SHARE)
        split = nearest(cell[0] + _LEVEL_SHARE * (cell[2] - cell[0]))
        _horizontal_sweep(canvas, (cell[0], cell[1], split, cell[3]), white)
        _vertical_sweep(canvas, (split, cell[1], cell[2], cell[3]), white)
    label(canvas, "Scales: cycles per pixel, and TV lines", format.width / 2, 0.7 * format.height, white)
    return canvas.frame()


def with_sweep_pointer(frame: Frame, place: str, share: float) -> Frame:
    """`sweep` with a pointer on the level sweep at one of `SWEEP_PLACES`, at this share of Nyquist."""
    format = frame.format
    canvas = Canvas(format, 0)
    left, top = SWEEP_PLACES[place]
    left, top, right, bottom = canvas.edges(left, top, left + _CELL_SHARE, top + _CELL_SHARE)
    marks = _chirp(nearest(_LEVEL_SHARE * (right - left)), format)[1]
    x, size = left + nearest(share * marks[-1]), max((bottom - top) // 10, 2)
    codes = frame.codes.copy()
    for row in range(size):  # a triangle that points up, in the middle of the stripes
        codes[(top + bottom) // 2 + row, max(x - row // 2, 0) : x + row // 2 + 1] = format.codes(_POINTER)
    return Frame(codes, format)


def _horizontal_sweep(canvas: Canvas, edges: Edges, ink: float) -> None:
    left, top, right, bottom = edges
    em = label_size_px(canvas)
    tick = max(nearest(em / 2), 1)
    top, bottom = top + nearest(2 * em), bottom - nearest(2 * em)
    signal, marks = _chirp(right - left, canvas.format)
    canvas.columns(left, top, bottom, signal)
    for frequency, mark in zip(SWEEP_MARKS, marks, strict=True):
        x = left + mark
        canvas.rectangle((x, top - tick, x + 1, top), ink)
        canvas.rectangle((x, bottom, x + 1, bottom + tick), ink)
        label(canvas, f"{frequency:g}", x, top - 1.2 * em, ink)
        label(canvas, str(tv_lines(frequency, canvas.format)), x, bottom + 1.2 * em, ink)


def _vertical_sweep(canvas: Canvas, edges: Edges, ink: float) -> None:
    left, top, right, bottom = edges
    em = label_size_px(canvas)
    tick = max(nearest(em / 2), 1)
    left, right = left + nearest(3 * em), right - nearest(3.2 * em)
    signal, marks = _chirp(bottom - top, canvas.format)
    canvas.rows(top, left, right, signal)
    for frequency, mark in zip(SWEEP_MARKS, marks, strict=True):
        y = top + mark
        canvas.rectangle((left - tick, y, left, y + 1), ink)
        canvas.rectangle((right, y, right + tick, y + 1), ink)
        label(canvas, f"{frequency:g}", left - 0.6 * em, y, ink, align=1)
        label(canvas, str(tv_lines(frequency, canvas.format)), right + 0.6 * em, y, ink, align=0)


def multiburst(format: SignalFormat) -> Frame:
    """Upright bursts above and level ones below, after a flag of the two levels that they should reach."""
    white = reference_white(format.transfer)
    canvas = Canvas(format, _MEAN * white)
    slots = list(pairwise(np.linspace(0.03, 0.98, len(BURST_PERIODS_PX) + 2).tolist()))
    for (start, end), period in zip(slots, (None, *BURST_PERIODS_PX), strict=True):
        left, top, right, bottom = canvas.edges(start, 0.06, end - 0.01, 0.44)
        _, lower_top, _, lower_bottom = canvas.edges(start, 0.56, end, 0.94)
        if period is None:
            canvas.rectangle((left, top, right, bottom), (_MEAN + _SWING) * white)
            canvas.rectangle((left, lower_top, right, lower_bottom), (_MEAN - _SWING) * white)
            texts = ("cycles per pixel", "TV lines")
        else:
            canvas.columns(left, top, bottom, _grating(np.arange(right - left) / period, format))
            canvas.rows(
                lower_top, left, right, _grating(np.arange(lower_bottom - lower_top) / period, format)
            )
            texts = (f"1/{period}", str(tv_lines(1 / period, format)))
        for text, y in zip(texts, (0.48, 0.52), strict=True):
            label(canvas, text, (left + right) / 2, y * format.height, white, scale=1.3)
    return canvas.frame()


def zone_plate(format: SignalFormat) -> Frame:
    """Rings whose frequency grows with the radius, to Nyquist at the ends of the longer side."""
    canvas = Canvas(format)
    white = reference_white(format.transfer)
    reach = max(format.width, format.height) // 2

    def phase(length: int) -> NDArray[np.float64]:
        return np.pi * NYQUIST * (np.arange(length, dtype=np.float64) - length // 2) ** 2 / reach

    # cos(a + b) from one row and one column of sines, a band at a time to keep 8K small in memory.
    across, down = np.exp(1j * phase(format.width)), np.exp(1j * phase(format.height))
    for top in range(0, format.height, 16):
        wave = np.outer(down[top : top + 16], across).real
        band = format.codes(white * (_MEAN + _SWING * wave))
        for channel in range(3):
            canvas.codes[top : top + 16, :, channel] = band
    return canvas.frame()
