"""How alike the smallest pictures of the two clips are, whatever their gain and offset (§6.3, equation 1)."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.clips.comparison.constants import FLAT_VARIANCE, R3_SHAPE, SIMILARITY_VARIANCE
from calib.clips.comparison.pictures import R3_STEPS, Overview, Picture
from calib.clips.extra import cv2
from calib.clips.levels import contrast_of

Floats = NDArray[np.float64]
Numbers = NDArray[np.intp]

_CHUNK = 32
_SAMPLE_FRAMES = 5
_SAMPLE_REACH = 100
_LEVEL_CELLS = (12, 12)


class LevelChange(NamedTuple):
    """processed = gain × source + offset, in 8-bit codes."""

    gain: float
    offset: float
    brighter: float
    """The change in the mean."""
    doubt: float = 0.0
    """In the gain."""


SAME_LEVELS = LevelChange(1.0, 0.0, 0.0)


def similarity(misfit: Any) -> Any:
    """Equation 1. The text gives no unit, so the source's picture is scaled to a fixed variance."""
    return np.exp(-SIMILARITY_VARIANCE * misfit)


class Matcher:
    """A misfit is the share of the variance that the best gain and offset leave: 0 for equal pictures."""

    def __init__(self, source: Overview, processed: Overview, shifts: Floats) -> None:
        """`shifts` is how far each processed frame has moved, in shares of the width and the height."""
        self.source, self.processed = source, processed
        self._shifts = shifts * R3_SHAPE[::-1]
        self._usual_shift = np.median(self._shifts, axis=0)
        across, down = (math.ceil(pixels) + 1 for pixels in np.abs(self._shifts).max(axis=0))
        self._inner = np.s_[down:-down, across:-across]

    def to_processed(self, source_frame: int, numbers: Numbers) -> Floats:
        picture = _moved(self.source.r3[source_frame], *self._usual_shift)
        return self._misfits(picture, self.processed.r3, numbers, 1)[:, 0]

    def to_source(self, processed_frame: int, numbers: Numbers, bands: int = 1) -> Floats:
        """For each of the source's frames `numbers`, the misfit in each band from top to bottom."""
        return self._misfits(self._moved_back(processed_frame), self.source.r3, numbers, bands)

    def change_to_source(self, processed_frame: int, numbers: Numbers, steps: int) -> Floats:
        """The misfit between what changed in this frame and what changed in each of the source's."""
        change = self._moved_back(processed_frame) - self._moved_back(max(processed_frame - 1, 0))
        now, before = (
            self.source.r3[some, *self._inner] for some in (numbers, np.maximum(numbers - steps, 0))
        )
        changes = np.subtract(now, before, dtype=np.float32)
        return np.asarray(1 - np.maximum(_unit(changes) @ _unit(change[None, *self._inner])[0], 0) ** 2)

    def level_change(self, matches: Sequence[int | None]) -> LevelChange:
        """From the means of large cells, which blur and coding touch least."""
        pairs = [(number, match) for number, match in enumerate(matches) if match is not None]
        pictures = [
            (self._cells(self._moved_back(number)), self._cells(self.source.r3[match]))
            for number, match in pairs[:: max(len(pairs) // 50, 1)]
        ]
        if not pictures:
            return SAME_LEVELS
        contrast, (after, before) = contrast_of(pictures), np.mean(pictures, axis=(2, 3)).T
        offset, brighter = np.median([after - contrast.gain * before, after - before], axis=1).tolist()
        return LevelChange(contrast.gain, offset, brighter, contrast.doubt)

    def _cells(self, r3: Any) -> Any:
        inner = r3[self._inner].astype(np.float32) / R3_STEPS
        return cv2.resize(inner, _LEVEL_CELLS, interpolation=cv2.INTER_AREA)

    def _moved_back(self, processed_frame: int) -> Picture:
        return _moved(self.processed.r3[processed_frame], *-self._shifts[processed_frame])

    def _misfits(self, picture: Picture, stack: Any, numbers: Numbers, bands: int) -> Floats:
        chunks = (numbers[start : start + _CHUNK] for start in range(0, len(numbers), _CHUNK))
        one = picture[self._inner]
        return np.concatenate([_misfit(one, stack[chunk, *self._inner], bands) for chunk in chunks])


def _misfit(picture: Any, pictures: Any, bands: int) -> Floats:
    one, others = _centred(picture[None], bands), _centred(pictures, bands)
    floor = FLAT_VARIANCE * R3_STEPS**2 * one.shape[-1]
    shared = np.maximum(_products(others, one) + floor, 0)
    explained = shared**2 / ((_products(one, one) + floor) * (_products(others, others) + floor))
    return np.asarray(np.maximum(1 - explained, 0))


def rough_shift(
    source: Overview, processed: Overview, size: tuple[int, int], reach_px: int
) -> tuple[int, int]:
    """The shift, in pixels, under which a few frames best find their source (§6.10).

    It comes before the alignment in time, because in a pan a shift would pass for a delay.
    """
    scales = [small / full for small, full in zip(R3_SHAPE[::-1], size, strict=True)]
    steps = [max(2, int(0.5 / scale)) for scale in scales]
    rights, downs = (range(-(reach_px // step) * step, reach_px + 1, step) for step in steps)
    shifts = list(product(rights, downs))
    across, down = (math.ceil(reach_px * scale) + 1 for scale in scales)
    inner = np.s_[..., down:-down:2, across:-across:2]
    costs = np.zeros(len(shifts))
    for number in np.linspace(0, len(processed.r3) - 1, _SAMPLE_FRAMES + 2).astype(int)[1:-1]:
        middle = number * len(source.r3) // len(processed.r3)
        near = _unit(source.r3[max(middle - _SAMPLE_REACH, 0) : middle + _SAMPLE_REACH][inner])
        picture = processed.r3[number]
        moved = _unit(np.array([_moved(picture, -x * scales[0], -y * scales[1])[inner] for x, y in shifts]))
        costs += np.log(1.001 - (moved @ near.T).max(axis=1))
    best = int(costs.argmin())
    return shifts[best] if costs[best] < costs[shifts.index((0, 0))] - 0.05 * _SAMPLE_FRAMES else (0, 0)


class Pans:
    """How the source's whole picture moves. Along a pan, a shift looks like a step in time."""

    def __init__(self, source: Overview, size: tuple[int, int]) -> None:
        self._r3, self._pixel = source.r3, np.divide(size, R3_SHAPE[::-1])

    def beyond(self, shift: Sequence[int], frame: int, most_frames: float) -> Floats:
        """What is left of a shift that the pan cannot make within `most_frames` before or after `frame`."""
        left = []
        for other in (frame - 1, frame + 1):
            # At either end of the clip, the pan is taken to go on as it came.
            inside = 0 <= other < len(self._r3)
            pan = self._step(frame, other) if inside else -self._step(frame, 2 * frame - other)
            left.append(shift - pan * np.clip(np.dot(shift, pan) / (pan @ pan + 1e-9), 0, most_frames))
        return np.asarray(min(left, key=lambda each: np.hypot(*each)))

    def _step(self, frame: int, other: int) -> Floats:
        """In pixels, right and down, by least squares on the picture's slopes (Lucas and Kanade)."""
        step, inner = np.zeros(2), np.s_[8:-8, 8:-8]
        for _ in range(4 if 0 <= other < len(self._r3) else 0):
            moved = _moved(self._r3[frame], *step)
            slopes = np.stack([slope[inner].ravel() for slope in np.gradient(moved)[::-1]], axis=1)
            step += np.linalg.lstsq(slopes, (moved - self._r3[other])[inner].ravel(), rcond=1e-3)[0]
        return np.asarray(step * self._pixel)


def _moved(picture: Any, right: float, down: float) -> Picture:
    exact: Picture = picture.astype(np.float32)
    if right == down == 0:
        return exact
    # Four taps each way, by cubic interpolation: straight lines would blur, and so favour no shift.
    (across, columns), (along, rows) = _cubic_taps(-right), _cubic_taps(-down)
    smooth = cv2.sepFilter2D(exact, -1, across, along, anchor=(1, 1), borderType=cv2.BORDER_REPLICATE)
    return np.asarray(np.roll(smooth, (-rows, -columns), axis=(0, 1)))


def _cubic_taps(offset: float) -> tuple[Picture, int]:
    """Catmull-Rom weights for the fraction of `offset`, and its whole part."""
    whole = math.floor(offset)
    t = offset - whole
    taps = (-(t**3) + 2 * t**2 - t, 3 * t**3 - 5 * t**2 + 2, -3 * t**3 + 4 * t**2 + t, t**3 - t**2)
    return (np.array(taps) / 2).astype(np.float32), whole


def _centred(pictures: Any, bands: int) -> Any:
    rows = pictures.shape[1] // bands * bands
    flat = pictures[:, :rows].astype(np.float32).reshape(len(pictures), bands, 1, -1)
    flat -= flat.mean(axis=-1, keepdims=True)
    return flat


def _products(first: Any, second: Any) -> Any:
    return (first @ second.swapaxes(-1, -2))[..., 0, 0].astype(np.float64)


def _unit(pictures: Any) -> Any:
    flat = _centred(pictures, 1)[:, 0, 0]
    return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1)
