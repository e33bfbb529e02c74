"""The disparity of a 3D pair, and how well its views match (BT.500 Part 3 §A7-4).

In some frames, blocks of the left view are looked for in the right view by normalised correlation.
"""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calib.clips.facts import ClipFacts, Packing
from calib.clips.pixels import Luma
from calib.clips.reading import Clip
from calib.errors import InputError

SEARCH_SHARE = 0.11
"""Of the width, to each side."""

_WORKING_WIDTH = 640
_BLOCK = 16
_ROWS_SEARCHED = 8
_FRAMES_A_SECOND = 2
_LEAST_FRAMES = 8
_LEAST_TEXTURE = 2.0
_LEAST_CORRELATION = 0.85
_LEAST_LEAD = 0.05
"""By which the best place must beat every other, so that an edge or a repeating pattern is not used."""
_LEAST_BLOCKS = 10
_AGREEMENT_PX = 2.0

Floats = NDArray[np.float64]


class StereoMeter:
    def __init__(self, facts: ClipFacts, packing: Packing | None, right: Clip | None) -> None:
        self._facts, self._packing, self._right = facts, packing, right
        self._right_frames = right.frames() if right else None
        if right and _format(right.facts) != _format(facts):
            raise InputError(
                f"{right.path}: the right view has {_format(right.facts)}, but the left view has "
                f"{_format(facts)}. Make both views alike."
            )
        period = min((facts.rate_hz or 1) / _FRAMES_A_SECOND, facts.frames / _LEAST_FRAMES)
        self._period = max(int(period), 1)
        self._frames: list[dict[str, float]] = []

    def take(self, number: int, luma: Luma) -> None:
        """To be given every frame, in order."""
        if self._right and self._right_frames:
            other = next(self._right_frames, None)
            if other is None:
                raise InputError(f"{self._right.path}: it ends before the left view. Make both views alike.")
            views = [(luma, self._facts), (other.luma, self._right.facts)]
        else:
            axis = 1 if self._packing == "side-by-side" else 0
            views = [(half, self._facts) for half in np.split(luma, [luma.shape[axis] // 2], axis)]
        if number % self._period == 0:
            left, right = (_working_picture(view, facts, views[0][0].shape) for view, facts in views)
            self._frames.append({"frame": number} | measure_pair(left, right))

    def result(self) -> dict[str, Any]:
        return {"packing": self._packing, "frames": self._frames}


def _format(facts: ClipFacts) -> str:
    return f"{facts.frames} frames of {facts.width}×{facts.height} at {facts.rate_hz or 0:.5g} Hz"


def _working_picture(view: Luma, facts: ClipFacts, shape: tuple[int, ...]) -> Floats:
    factor = math.ceil(shape[1] / _WORKING_WIDTH)
    rows, columns = shape[0] // factor, shape[1] // factor
    cells = view[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    black, white = facts.black_and_white
    return np.asarray((cells.mean(axis=(1, 3)) - black) * 255 / (white - black))


def measure_pair(left: Floats, right: Floats) -> dict[str, float]:
    """Disparity in per cent of the width, uncrossed positive; vertical offset in per cent of the height;
    and the right view's levels less the left's, in per cent of white. Too few matches give counts only."""
    height, width = left.shape
    textured, found = _matches(left, right)
    counts: dict[str, float] = {"textured": textured, "blocks": len(found)}
    if len(found) < _LEAST_BLOCKS:
        return counts
    across, down, left_level, right_level = found.T
    disparity = 100 * across / width
    by_level = np.array_split(np.argsort(left_level + right_level), 8)
    black, white = (
        np.median((right_level - left_level)[part]) / 2.55 for part in (by_level[0], by_level[-1])
    )
    figures = {
        "low": disparity.min(),
        "high": disparity.max(),
        "mean": disparity.mean(),
        "deviation": disparity.std(),
        # A high percentile finds a rotation or a difference in size too, which leave the middle in place.
        "vertical": 100 * np.percentile(np.abs(down), 90) / height,
        "black": black,
        "white": white,
    }
    return counts | {name: round(float(value), 4) for name, value in figures.items()}


def _matches(left: Floats, right: Floats) -> tuple[int, Floats]:
    """How many blocks have texture; and for each sure match, its shift across and down and its two levels."""
    reach = math.ceil(SEARCH_SHARE * left.shape[1])
    rows, columns = left.shape[0] // _BLOCK, left.shape[1] // _BLOCK
    grid = np.full((rows, columns, 4), np.nan)
    if not grid.size:
        return 0, grid.reshape(-1, 4)
    padded = np.pad(right, ((_ROWS_SEARCHED,) * 2, (reach,) * 2), mode="edge")
    means = _window_means(padded)
    spreads = np.sqrt(np.maximum(_window_means(padded**2) - means**2, 0)) + 0.05
    area = (_BLOCK + 2 * _ROWS_SEARCHED, _BLOCK + 2 * reach)
    places = (2 * _ROWS_SEARCHED + 1, 2 * reach + 1)
    size = (area[0], -(-area[1] // 32) * 32)
    textured = 0
    for row in range(rows):
        top = row * _BLOCK
        blocks = sliding_window_view(left, (_BLOCK, _BLOCK))[top, ::_BLOCK]
        levels, textures = blocks.mean(axis=(1, 2)), blocks.std(axis=(1, 2))
        windows = sliding_window_view(padded, area)[top, ::_BLOCK]
        spectra = np.fft.rfft2(windows, size) * np.fft.rfft2(blocks - levels[:, None, None], size).conj()
        products = np.fft.irfft2(spectra, size)[:, : places[0], : places[1]] / _BLOCK**2
        for column in np.flatnonzero(textures > _LEAST_TEXTURE).tolist():
            textured += 1
            where = np.s_[top : top + places[0], column * _BLOCK : column * _BLOCK + places[1]]
            if peak := _sure_peak(products[column] / (spreads[where] * textures[column])):
                level = means[where][round(peak[0]), round(peak[1])]
                grid[row, column] = peak[1] - reach, peak[0] - _ROWS_SEARCHED, levels[column], level
    return textured, grid[_confirmed(grid[..., :2])]


def _window_means(picture: Floats) -> Floats:
    sums = np.pad(picture.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    strips = sums[_BLOCK:] - sums[:-_BLOCK]
    return np.asarray((strips[:, _BLOCK:] - strips[:, :-_BLOCK]) / _BLOCK**2)


def _sure_peak(correlation: Floats) -> tuple[float, float] | None:
    row, column = divmod(int(correlation.argmax()), correlation.shape[1])
    best = correlation[row, column]
    inside = 0 < row < correlation.shape[0] - 1 and 0 < column < correlation.shape[1] - 1
    if best < _LEAST_CORRELATION or not inside:
        return None
    others = correlation.copy()
    others[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = -1
    if others.max() > best - _LEAST_LEAD:
        return None
    # The top of the quadratic surface through the nine values around the best.
    near = correlation[row - 1 : row + 2, column - 1 : column + 2]
    slope_down, slope_across = (near[2, 1] - near[0, 1]) / 2, (near[1, 2] - near[1, 0]) / 2
    bend_down, bend_across = near[2, 1] + near[0, 1] - 2 * best, near[1, 2] + near[1, 0] - 2 * best
    twist = (near[2, 2] + near[0, 0] - near[0, 2] - near[2, 0]) / 4
    determinant = bend_down * bend_across - twist**2
    if determinant <= 0:
        return None
    down = (twist * slope_across - bend_across * slope_down) / determinant
    across = (twist * slope_down - bend_down * slope_across) / determinant
    return (row + down, column + across) if max(abs(down), abs(across)) < 1 else None


def _confirmed(shifts: Floats) -> NDArray[np.bool_]:
    """A match counts if two of its eight neighbours agree. Chance matches stand alone."""
    around = sliding_window_view(
        np.pad(shifts, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan), (3, 3), (0, 1)
    )
    agree = (np.abs(around - shifts[..., None, None]) <= _AGREEMENT_PX).all(axis=2)
    return np.asarray(agree.sum(axis=(2, 3)) >= 3)
