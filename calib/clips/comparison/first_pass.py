"""The first pass over both clips, which keeps their smallest pictures.

Most processed clips follow their source frame for frame. So, until that looks unlikely, this pass also
compares the frames that have the same number. If the alignment bears it out, nothing is decoded twice.
"""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from calib.clips.comparison.constants import R3_SHAPE
from calib.clips.comparison.features import Features, features_of
from calib.clips.comparison.matching import SAME_LEVELS
from calib.clips.comparison.pictures import Overview, Pair, Picture, Resolutions
from calib.clips.comparison.shift import ShiftErrors, ShiftTracker
from calib.clips.extra import cv2
from calib.clips.pixels import Luma
from calib.clips.reading import Clip
from calib.errors import InputError

_Reduced = tuple[list[tuple[Picture, Picture] | None], Features | None]


class FirstPass(NamedTuple):
    source: Overview
    processed: Overview
    unaligned: list[Features]
    """Of the frames with the same number, from the start, for as long as no shift was seen."""


def first_pass(pair: Pair, reach_px: int, advance: Callable[[], None]) -> FirstPass:
    keepers, unaligned = (_Keeper(pair.source), _Keeper(pair.processed)), []
    tracker = ShiftTracker((0, 0), reach_px)
    hopeful = pair.source.facts.rate_hz == pair.processed.facts.rate_hz
    pending: deque[Future[_Reduced]] = deque()

    def collect(leave: int) -> None:
        while len(pending) > leave:
            reduced, features = pending.popleft().result()
            for keeper, pictures in zip(keepers, reduced, strict=True):
                if pictures:
                    keeper.add(*pictures)
            if features:
                unaligned.append(features)
            advance()

    with ThreadPoolExecutor(pair.threads) as threads:
        for number, frames in enumerate(zip_longest(pair.frames(pair.source), pair.frames(pair.processed))):
            hopeful &= frames[0] is not None and frames[1] is not None
            if hopeful:
                tracker.follow(ShiftErrors(*frames, reach_px, SAME_LEVELS, pair.code))
                hopeful = tracker.shift == (0, 0) and tracker.searches <= 3 + number / 10
            pending.append(threads.submit(_reduce, pair, frames, hopeful))
            collect(pair.threads)
        collect(0)
    return FirstPass(keepers[0].overview(), keepers[1].overview(), unaligned)


def _reduce(pair: Pair, frames: tuple[Luma | None, Luma | None], compare: bool) -> _Reduced:
    source, processed = both = [None if luma is None else pair.reduced(luma) for luma in frames]
    features = features_of(pair, source, processed) if compare and source and processed else None
    return [_kept(pair, one) if one else None for one in both], features


def _kept(pair: Pair, frame: Resolutions) -> tuple[Picture, Picture]:
    return frame.r2, pair.smallest(frame)


class _Keeper:
    def __init__(self, clip: Clip) -> None:
        self._path, self._r3 = clip.path, np.empty((clip.facts.frames, *R3_SHAPE), np.uint16)
        self._motion: list[float] = []
        self._before: Picture | None = None

    def add(self, r2: Picture, r3: Picture) -> None:
        if len(self._motion) == len(self._r3):
            raise InputError(f"{self._path}: it has more frames than its index lists. Convert it to .y4m.")
        self._r3[len(self._motion)] = r3
        change = 0.0 if self._before is None else cv2.norm(r2, self._before, cv2.NORM_L2)
        self._motion.append(change / math.sqrt(r2.size))
        self._before = r2

    def overview(self) -> Overview:
        return Overview(self._r3[: len(self._motion)], np.array(self._motion))
