"""A bar that moves by a whole number of pixels in each frame, with a frame counter."""

import math

import numpy as np
from numpy.typing import NDArray

from patterns.canvas import Canvas
from patterns.chart import Chart, Region
from patterns.charts.labels import label, label_size_px
from patterns.encoding import reference_white
from patterns.lettering import draw_text
from patterns.signal import Codes, Frame, SignalFormat

CROSSING_S = 2
_LAMPS = 10


def moving_bar(format: SignalFormat, rate_hz: float) -> Chart:
    white = reference_white(format.transfer)
    ground, ink = format.code(0.2 * white), format.code(white)
    canvas = Canvas(format, 0.2 * white)
    frames_across = CROSSING_S * round(rate_hz)
    step_px = max(format.width // frames_across, 1)
    lap_px = min(step_px * frames_across, format.width)
    lap_left = (format.width - lap_px) // 2
    bar_px = max(format.width // 40, 1)
    _, bar_top, _, bar_bottom = canvas.edges(0, 0.12, 1, 0.48)
    lamp_px = max(format.width // 20, 1)
    lamps_left = (format.width - _LAMPS * lamp_px) // 2
    _, lamps_top, _, lamps_bottom = canvas.edges(0, 0.76, 1, 0.82)
    counter = canvas.edges(0.35, 0.56, 0.65, 0.7)
    for lamp in range(_LAMPS):
        label(canvas, str(lamp), lamps_left + (lamp + 0.5) * lamp_px, 0.85 * format.height, white, scale=1.4)
    caption = f"{rate_hz:.5g} frames a second, {step_px} pixels a frame"
    label(canvas, caption, format.width / 2, 0.93 * format.height, white, scale=1.4)
    # Only the lettered rows are kept, since the whole canvas takes 200 MB at 8K.
    lettered = np.flatnonzero(canvas.codes.max(axis=(1, 2)) > ground)
    lettering, blank_counter = canvas.codes[lettered], canvas.area(counter).copy()
    size_px = 6 * label_size_px(canvas)

    def band(lit: NDArray[np.bool_], height: int) -> Codes:
        row = np.repeat(np.where(lit, ink, ground).astype(np.uint16)[:, None], 3, axis=1)
        return np.broadcast_to(row, (height, *row.shape))

    def regions(time_s: float) -> list[Region]:
        number = math.floor(time_s * rate_hz + 1e-6)
        bar = (np.arange(lap_px) - number * step_px % lap_px) % lap_px < bar_px
        lamps = np.arange(_LAMPS * lamp_px) // lamp_px == number % _LAMPS
        digits = blank_counter.copy()
        draw_text(digits, f"{number % 100_000:05d}", digits.shape[1] / 2, digits.shape[0] / 2, size_px, ink)
        return [
            (lap_left, bar_top, band(bar, bar_bottom - bar_top)),
            (lamps_left, lamps_top, band(lamps, lamps_bottom - lamps_top)),
            (counter[0], counter[1], digits),
        ]

    def picture(time_s: float) -> Frame:
        codes = np.full((format.height, format.width, 3), ground, np.uint16)
        codes[lettered] = lettering
        for left, top, part in regions(time_s):
            codes[top : top + part.shape[0], left : left + part.shape[1]] = part
        return Frame(codes, format)

    return Chart(picture, moving=True, regions=regions)
