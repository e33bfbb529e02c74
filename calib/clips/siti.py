"""SI and TI of each frame, by BT.500 Part 1 Annex 6 on the codes and by P.910 in the PQ domain.

A frame is worked in bands that fit the processor's cache, in buffers that are used again.
NumPy and OpenCV let go of the interpreter's lock, so each core can take some of the bands.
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

Plane = NDArray[np.float32]


class Moments(NamedTuple):
    pixels: int
    mean: float
    scatter: float
    """The sum of squared distances from the mean."""

    @property
    def deviation(self) -> float:
        return math.sqrt(max(self.scatter, 0) / self.pixels) if self.pixels else 0.0


_NO_CHANGE = Moments(0, 0.0, 0.0)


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
        si=gain * edges.deviation,
        ti=gain * change.deviation,
        mean_change=gain * change.mean,
        p910_si=pq_edges.deviation,
        p910_ti=pq_change.deviation,
        lowest_code=min(band.lowest for band in bands),
        highest_code=max(band.highest for band in bands),
    )


def _pooled(parts: list[Any]) -> Moments:
    count = sum(part.pixels for part in parts)
    mean = sum(part.pixels * part.mean for part in parts) / max(count, 1)
    return Moments(count, mean, sum(part.scatter + part.pixels * (part.mean - mean) ** 2 for part in parts))


class _Before(NamedTuple):
    """A band of the last frame."""

    codes: Luma
    total: float
    light: Plane


class BandMeter:
    """Measures the same bands of one frame after another. It belongs to one thread."""

    def __init__(self, facts: ClipFacts, table: NDArray[np.float64], bands: list[tuple[int, int]]) -> None:
        self._bands = bands
        self._black, self._white = facts.black_and_white
        # Centring the table halves its rounding, and no difference sees it.
        self._table = (table - (table[0] + table[-1]) / 2).astype(np.float32)
        self._shape = max(end - start for start, end in bands) + 2, facts.width
        self._spare, self._across, self._down = (_aligned(self._shape) for _ in range(3))
        self._before: dict[int, _Before] = {}

    def measure(self, luma: Luma) -> list[BandMoments]:
        return [self._band(luma, start, end) for start, end in self._bands]

    def _band(self, luma: Luma, start: int, end: int) -> BandMoments:
        top = max(start - 1, 0)
        codes, own = luma[top : end + 1], slice(start - top, end - top)
        lowest, highest = map(int, cv2.minMaxLoc(codes)[:2])
        if lowest < self._black or highest > self._white:
            codes = codes.clip(codes.dtype.type(self._black), codes.dtype.type(self._white))

        picture = self._spare[: len(codes)]
        np.copyto(picture, codes)
        edges = self._edges(picture)
        if codes.dtype == np.uint8:
            cv2.LUT(codes, self._table, picture)
        else:
            self._table.take(codes, out=picture, mode="clip")
        pq_edges = self._edges(picture)

        before, now = self._before.get(start), _Before(codes[own], cv2.sumElems(codes[own])[0], self._spare)
        self._before[start] = now
        if before is None:
            self._spare = _aligned(self._shape)
            return BandMoments(edges, _NO_CHANGE, pq_edges, _NO_CHANGE, lowest, highest)
        # Sums of whole codes are exact, so the differences need not be written down.
        pixels, gained = now.codes.size, now.total - before.total
        squares = round(cv2.norm(now.codes, before.codes, cv2.NORM_L2SQR))
        change = Moments(pixels, gained / pixels, squares - gained**2 / pixels)
        pq_change = _moments(np.subtract(picture[own], before.light[own], out=before.light[own]))
        # The last frame's buffer is in the cache now, so the next band is written there.
        self._spare = before.light
        return BandMoments(edges, change, pq_edges, pq_change, lowest, highest)

    def _edges(self, picture: Plane) -> Moments:
        """Of the Sobel magnitude, without the border."""
        across, down = self._across[: len(picture)], self._down[: len(picture)]
        cv2.Sobel(picture, -1, 1, 0, across)
        cv2.Sobel(picture, -1, 0, 1, down)
        return _moments(cv2.magnitude(across, down, across)[1:-1, 1:-1])


def _moments(values: Plane) -> Moments:
    mean, deviation = (one.item() for one in cv2.meanStdDev(values))
    if deviation < abs(mean) / 2:
        # Values that are nearly equal, as on a ramp, lose their spread in the rounding of their squares.
        deviation = cv2.meanStdDev(values - np.float32(mean))[1].item()
    return Moments(values.size, mean, values.size * deviation**2)


def _aligned(shape: tuple[int, int]) -> Plane:
    """Vector instructions are fastest on whole cache lines, of 16 floats."""
    size = math.prod(shape)
    memory = np.zeros(size + 16, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)
