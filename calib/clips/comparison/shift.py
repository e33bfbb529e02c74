"""How far the processed picture has moved (§6.4, §6.10), found at full size so that odd shifts are exact."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calib.clips.comparison.matching import LevelChange
from calib.clips.extra import cv2
from calib.clips.pixels import Luma

Shift = tuple[int, int]
"""Right and down."""

_SAMPLE_PX = 80_000
_FIRST_GAIN = 0.98
_LATER_GAIN = 0.6
"""The share of the error that a new shift may leave. It does the work of the text's |dv| + |dh|."""
_ROW_GAIN, _ROW_MAJORITY = 0.8, 4


class ShiftErrors:
    """The squared error of one pair of frames under any shift, on rows spread over the picture."""

    def __init__(
        self, source: Luma, processed: Luma, reach_px: int, levels: LevelChange, code: float
    ) -> None:
        self._processed, self._reach = processed, reach_px
        self._stride = max(source.size // _SAMPLE_PX, 1) | 1
        rows = self._rows(source, (0, 0))
        self._source = cv2.addWeighted(rows, levels.gain, rows, 0, levels.offset * code)
        self._rounding = 0.1 * rows.size * code**2

    def _rows(self, luma: Luma, shift: Shift) -> Luma:
        (height, width), reach = luma.shape, self._reach
        right, down = shift
        return luma[
            reach + down : height - reach + down : self._stride, reach + right : width - reach + right
        ]

    def at(self, shift: Shift) -> float:
        if max(map(abs, shift)) > self._reach:
            return np.inf
        return (
            float(cv2.norm(self._rows(self._processed, shift), self._source, cv2.NORM_L2SQR)) + self._rounding
        )

    def rows_agree(self, old: Shift, new: Shift) -> bool:
        """A true shift makes few rows worse. A lost slice can be hidden out of place, but the rest is not."""
        before, after = (
            np.square(self._rows(self._processed, shift) - self._source.astype(np.float32)).sum(axis=1)
            + self._rounding / len(self._source)
            for shift in (old, new)
        )
        return bool(np.sum(after < _ROW_GAIN * before) > _ROW_MAJORITY * np.sum(before < _ROW_GAIN * after))

    def everywhere(self) -> NDArray[np.float64]:
        """In the order of `every_shift`."""
        return np.array([self.at(shift) for shift in every_shift(self._reach)])


def every_shift(reach_px: int) -> list[Shift]:
    """The smallest first, so that they win a tie."""
    span = range(-reach_px, reach_px + 1)
    return sorted(product(span, span), key=lambda shift: abs(shift[0]) + abs(shift[1]))


def best_shift(errors: list[NDArray[np.float64]], reach_px: int) -> Shift:
    """The shift that suits several frames best, given their errors everywhere."""
    pooled = np.exp(np.log(errors).mean(axis=0))
    best = int(pooled.argmin())
    return every_shift(reach_px)[best] if pooled[best] < _FIRST_GAIN * pooled[0] else (0, 0)


class ShiftTracker:
    """Each frame starts from the shift of the one before, and searches only if that looks wrong."""

    def __init__(self, shift: Shift, reach_px: int) -> None:
        self.shift, self._reach = shift, reach_px
        self.searches = 0
        self._last_error = np.inf

    def follow(self, errors: ShiftErrors, is_pan: Callable[[Shift], bool] = lambda step: False) -> None:
        """`is_pan` says whether a change of shift is only the picture's own motion."""
        (right, down), error = self.shift, errors.at(self.shift)
        beside = min(errors.at((right + x, down + y)) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)))
        if beside < 0.95 * error or error > 4 * self._last_error:
            found, self.searches = errors.everywhere(), self.searches + 1
            best = every_shift(self._reach)[int(found.argmin())]
            is_better = found.min() < _LATER_GAIN * error and errors.rows_agree(self.shift, best)
            if is_better and not is_pan((best[0] - right, best[1] - down)):
                self.shift, error = best, float(found.min())
        self._last_error = error


def overlap(source: Luma, processed: Luma, shift: Shift) -> tuple[Luma, Luma]:
    """The part of the scene that both frames show."""
    (height, width), (right, down) = source.shape, shift
    rows, columns = height - abs(down), width - abs(right)
    return (
        source[max(-down, 0) :, max(-right, 0) :][:rows, :columns],
        processed[max(down, 0) :, max(right, 0) :][:rows, :columns],
    )
