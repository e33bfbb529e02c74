"""SI and TI of each frame, by BT.500 Part 1 Annex 6 on the codes and by P.910 in the PQ domain.

A frame is worked in bands that fit the processor's cache, each as one flat vector, in buffers that are used
again. NumPy and OpenCV let go of the interpreter's lock, so each core can take some of the bands.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.clips.extra import cv2
from calib.clips.facts import ClipFacts
from calib.clips.pixels import Luma

_BAND_PX = 270_000

Vector = NDArray[Any]


class Moments(NamedTuple):
    pixels: int
    mean: float
    scatter: float
    """The sum of squared distances from the mean."""

    @property
    def deviation(self) -> float:
        return math.sqrt(max(self.scatter, 0) / self.pixels) if self.pixels else 0.0


class BandMoments(NamedTuple):
    edges: Moments
    change: Moments
    pq_edges: Moments
    pq_change: Moments
    lowest: int
    highest: int


class FrameInformation(NamedTuple):
    """On a scale of 0 to 255. The first frame has no change, and gives 0."""

    si: float
    ti: float
    mean_change: float
    p910_si: float
    p910_ti: float
    lowest_code: int
    highest_code: int


def band_rows(facts: ClipFacts, shares: int) -> list[list[tuple[int, int]]]:
    """Each band's first row and the row after its last, dealt into at most `shares` lists."""
    needed = math.ceil(facts.width * facts.height / _BAND_PX)
    shares = min(shares, needed)
    each = math.ceil(needed / shares)
    bands = list(pairwise(np.linspace(0, facts.height, shares * each + 1).astype(int).tolist()))
    return [bands[start : start + each] for start in range(0, len(bands), each)]


def information(bands: list[BandMoments], facts: ClipFacts) -> FrameInformation:
    black, white = facts.black_and_white
    gain = 255 / (white - black)
    edges, change, pq_edges, pq_change = (_pooled([band[index] for band in bands]) for index in range(4))
    return FrameInformation(
        si=gain * math.sqrt(2) * edges.deviation,
        ti=gain * change.deviation,
        mean_change=gain * change.mean,
        p910_si=math.sqrt(2) * pq_edges.deviation,
        p910_ti=pq_change.deviation,
        lowest_code=min(band.lowest for band in bands),
        highest_code=max(band.highest for band in bands),
    )


def _pooled(parts: list[Any]) -> Moments:
    count = sum(part.pixels for part in parts)
    mean = sum(part.pixels * part.mean for part in parts) / max(count, 1)
    return Moments(count, mean, sum(part.scatter + part.pixels * (part.mean - mean) ** 2 for part in parts))


class BandMeter:
    """Measures the same bands of one frame after another. It belongs to one thread."""

    def __init__(self, facts: ClipFacts, table: NDArray[np.float64], bands: list[tuple[int, int]]) -> None:
        self._width, self._bands = facts.width, bands
        whole: Any = np.int16 if facts.luma_bits <= 12 else np.int32
        self._black, self._white = map(whole, facts.black_and_white)
        # Centring the table halves its rounding, and no difference sees it.
        self._table = (table - (table[0] + table[-1]) / 2).astype(np.float32)
        size = (max(end - start for start, end in bands) + 2) * facts.width
        self._floats = [_aligned(size, np.float32) for _ in range(3)]
        self._wholes = [_aligned(size, whole) for _ in range(2)]
        self._spare, *self._kept = [(_aligned(size, whole), _aligned(size, np.float32)) for _ in [0, *bands]]
        self._first = True

    def measure(self, luma: Luma) -> list[BandMoments]:
        found = [self._band(luma, number) for number in range(len(self._bands))]
        self._first = False
        return found

    def _band(self, luma: Luma, number: int) -> BandMoments:
        start, end = self._bands[number]
        top = max(start - 1, 0)
        codes = luma[top : end + 1]
        own = slice((start - top) * self._width, (end - top) * self._width)
        lowest, highest = int(codes.min()), int(codes.max())
        levels, light = (buffer[: codes.size] for buffer in self._spare)
        old_levels, old_light = self._kept[number]

        np.copyto(levels, codes.ravel(), casting="unsafe")
        if lowest < self._black or highest > self._white:
            levels.clip(self._black, self._white, out=levels)
        edges, change = self._edges(levels), self._change(levels[own], old_levels[own])
        if codes.dtype == np.uint8:
            cv2.LUT(codes, self._table, light.reshape(codes.shape))
        else:
            self._table.take(codes.ravel(), out=light, mode="clip")
        pq_edges, pq_change = self._edges(light), self._change(light[own], old_light[own])

        # The last frame's buffers are in the cache now, so the next band is written there.
        self._kept[number], self._spare = self._spare, self._kept[number]
        return BandMoments(edges, change, pq_edges, pq_change, lowest, highest)

    def _edges(self, picture: Vector) -> Moments:
        """Of the Sobel magnitude over √2, without the border.

        Sobel's kernels are a 2×2 sum followed by the sum and the difference of two diagonal differences p
        and q. So Gx² + Gy² = 2 (p² + q²), at four additions a pixel.
        """
        width, size = self._width, picture.size
        length = size - 2 * width - 2
        p, magnitude, q = (buffer[: length + 2] for buffer in self._floats)
        scratch = self._floats if picture.dtype == np.float32 else self._wholes
        pairs = np.add(picture[:-1], picture[1:], out=scratch[0][: size - 1])
        boxes = np.add(pairs[:-width], pairs[width:], out=scratch[1][: size - 1 - width])
        for diagonal, lower, upper in ((p, width + 1, 0), (q, width, 1)):
            ends = boxes[lower : lower + length], boxes[upper : upper + length]
            if scratch is self._floats:
                np.subtract(*ends, out=diagonal[:length])
            else:
                np.copyto(diagonal[:length], np.subtract(*ends, out=pairs[:length]))
        cv2.magnitude(*(buffer.reshape(-1, width) for buffer in (p, q, magnitude)))
        return _moments(magnitude.reshape(-1, width)[:, :-2])

    def _change(self, now: Vector, before: Vector) -> Moments:
        if self._first:
            return Moments(0, 0.0, 0.0)
        return _moments(np.subtract(now, before, out=before).reshape(-1, self._width))


def _moments(values: Vector) -> Moments:
    mean, deviation = (one.item() for one in cv2.meanStdDev(values))
    if deviation < abs(mean) / 2 and values.dtype == np.float32:
        # Values that are nearly equal, as on a ramp, lose their spread in the rounding of their squares.
        deviation = cv2.meanStdDev(values - np.float32(mean))[1].item()
    return Moments(values.size, mean, values.size * deviation**2)


def _aligned(size: int, kind: Any) -> Vector:
    """Vector instructions are fastest on whole cache lines."""
    item = np.dtype(kind).itemsize
    memory = np.zeros(size + 64 // item, kind)
    start = -memory.ctypes.data % 64 // item
    return memory[start : start + size]
