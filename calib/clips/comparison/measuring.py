"""Two passes over a pair of clips: the first to align them in time, the second to compare their frames."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from calib.clips.comparison.constants import LEAST_SIDE_PX, MOST_FRAMES, MOST_SHIFT_PX
from calib.clips.comparison.features import Features, features_of
from calib.clips.comparison.first_pass import first_pass
from calib.clips.comparison.matching import LevelChange, Matcher, Pans, rough_shift
from calib.clips.comparison.pictures import R3_STEPS, Pair
from calib.clips.comparison.shift import Shift, ShiftErrors, ShiftTracker, best_shift, every_shift, overlap
from calib.clips.comparison.timing import align_in_time
from calib.clips.facts import Progress, file_sha256, raw_format_hint
from calib.clips.glimpses import spread_over
from calib.clips.pixels import Luma
from calib.clips.reading import Clip
from calib.errors import InputError

Matches = Sequence[int | None]

_TRIAL_FRAMES = 4
_TRIAL_NEIGHBOURS = 2
_NEIGHBOURS_GAIN = 0.9
_PAN_FRAMES, _PAN_ERROR, _ROUNDING_PX = 1.25, 0.1, 0.75


def refuse_unfit(source: Clip, processed: Clip) -> None:
    for clip in (source, processed):
        clip.check_length(clip.facts.frames, MOST_FRAMES)
    if min(source.facts.width, source.facts.height) < LEAST_SIDE_PX:  # the clip is brought to this size
        raise InputError(f"{source.path}: to be compared, each side needs {LEAST_SIDE_PX} pixels or more.")
    if source.facts.transfer != processed.facts.transfer:
        raise InputError(
            f"{processed.path} is {processed.facts.transfer.upper()}, but its source is "
            f"{source.facts.transfer.upper()}. If only a tag is missing, state the right one with --transfer."
        )


def compare(source: Clip, processed: Clip, progress: Progress) -> dict[str, Any]:
    """What a record keeps of a comparison, as JSON. Raises `InputError`."""
    with ThreadPoolExecutor(1) as hasher:
        own, of_source = (hasher.submit(file_sha256, clip.path) for clip in (processed, source))
        measures = _Comparison(Pair(source, processed), progress).measures()
    return measures | {"sha256": own.result(), "source_sha256": of_source.result()}


class _Comparison:
    def __init__(self, pair: Pair, progress: Progress) -> None:
        self._pair, self._progress, self._done = pair, progress, count(1)
        source, processed = pair.source.facts, pair.processed.facts
        self._steps = max(source.frames, processed.frames) + processed.frames
        self._pace = (source.rate_hz or 1) / (processed.rate_hz or 1)
        self._scales = source.width / processed.width, source.height / processed.height
        wanted = round(MOST_SHIFT_PX * min(max(*self._scales, 1), 2))
        self._reach = min(wanted, min(pair.width, pair.height) // 8)
        self._source, self._processed, self._unaligned = first_pass(pair, self._reach, self._advance)
        # Later passes may stop early, and count only what they read.
        self._concealed_frames = pair.processed.concealed_frames
        self._uneven_frames = pair.processed.uneven_frames, pair.source.uneven_frames
        self._source_facts = replace(source, frames=len(self._source.r3), overrun_s=pair.source.overrun_s)
        self._facts = replace(processed, frames=len(self._processed.r3), overrun_s=pair.processed.overrun_s)
        self._pans = Pans(self._source, (pair.width, pair.height))

    def measures(self) -> dict[str, Any]:
        rough = self._rough_shift()
        assumed: Sequence[Shift] = [rough] * len(self._processed.r3)
        matches, levels = self._aligned(assumed)
        if all(match is None for match in matches):
            raise InputError(
                f"{self._pair.processed.path}: no frame of it was found in {self._pair.source.path}. Is this "
                f"the right source? A picture that is turned, mirrored or moved by over {self._reach} pixels "
                f"is not found either.{raw_format_hint(self._pair.processed.path, self._pair.source.path)}"
            )
        shifts = [self._first_shift(matches, levels, rough)] * len(matches)
        for _ in range(2):
            if shifts != assumed:
                assumed, (matches, levels) = shifts, self._aligned(shifts)
            self._pair.glimpses[self._pair.source].wanted |= set(self._glimpsed(matches).values())
            shifts, features = self._frame_by_frame(matches, Counter(shifts).most_common(1)[0][0], levels)
            if shifts == assumed:
                break
        glimpsed = self._glimpsed(matches)
        black, white = self._pair.coding.black_and_white
        return {
            "source_facts": asdict(self._source_facts),
            "facts": asdict(self._facts),
            "uneven_frames": self._uneven_frames[0],
            "source_uneven_frames": self._uneven_frames[1],
            "source_frames": matches,
            "shifts_px": [[round(x / self._scales[0]), round(y / self._scales[1])] for x, y in shifts],
            "gain": round(levels.gain, 4),
            "gain_doubt": round(levels.doubt, 4),
            "offset": round(levels.offset, 2),
            "brighter_percent": round(100 * levels.brighter * self._pair.code / (white - black), 2),
            "concealed_frames": self._concealed_frames,
            "glimpses": self._pair.glimpses[self._pair.processed].dump(list(glimpsed)),
            "source_glimpses": self._pair.glimpses[self._pair.source].dump(list(glimpsed.values())),
            "source_motion": self._source.motion.round(4).tolist(),
            "motion": self._processed.motion.round(4).tolist(),
            "features": {
                name: [float(f"{getattr(f, name):.6g}") for f in features] for name in Features._fields
            },
        }

    def _rough_shift(self) -> Shift:
        """A converted frame may fit no source frame well, so a shift along a pan can seem to fit better."""
        size = self._pair.width, self._pair.height
        shift = rough_shift(self._source, self._processed, size, self._reach)
        if self._pace == 1 or shift == (0, 0):
            return shift
        frames = len(self._source.r3)
        across = np.median([self._pans.beyond(shift, frame, frames) for frame in spread_over(frames)], axis=0)
        right, down = np.clip(across, -self._reach, self._reach)
        return round(right), round(down)

    def _is_pan(self, match: int, shift: Sequence[int]) -> bool:
        """At another rate, a frame may show a moment between two of the source's."""
        if self._pace == 1:
            return False
        left_px = np.hypot(*self._pans.beyond(shift, match, _PAN_FRAMES))
        return bool(left_px < _ROUNDING_PX + _PAN_ERROR * math.hypot(*shift))

    def _glimpsed(self, matches: Matches) -> dict[int, int]:
        """The frames whose colours are compared, and their source frames."""
        numbers = [number for number in self._pair.glimpsed if number < len(matches)]
        return {number: match for number in numbers if (match := matches[number]) is not None}

    def _advance(self) -> None:
        self._progress(min(next(self._done), self._steps), self._steps)

    def _aligned(self, shifts: Sequence[tuple[float, float]]) -> tuple[list[int | None], LevelChange]:
        shares = np.divide(shifts, (self._pair.width, self._pair.height))
        matcher = Matcher(self._source, self._processed, shares)
        matches = align_in_time(matcher, self._pace)
        return matches, matcher.level_change(matches)

    def _errors(self, source: Luma, processed: Luma, levels: LevelChange) -> ShiftErrors:
        return ShiftErrors(source, processed, self._reach, levels, self._pair.code)

    def _first_shift(self, matches: Matches, levels: LevelChange, assumed: Shift) -> Shift:
        """From the first frames that have detail. Their matches may still be a frame or two out."""
        trials: list[tuple[int, int]] = []
        for number, match in enumerate(matches):
            spaced = not trials or (match or 0) > trials[-1][1] + 2 * _TRIAL_NEIGHBOURS
            if match is not None and spaced and self._source.r3[match].std() > 4 * R3_STEPS:
                trials.append((number, match))
            if len(trials) == _TRIAL_FRAMES:
                break
        errors, shifts = [], every_shift(self._reach)
        with self._reader(self._pair.source) as source, self._reader(self._pair.processed) as processed:
            for number, match in trials:
                frame = processed.frame(number)
                near = range(len(self._source.r3))[
                    max(match - _TRIAL_NEIGHBOURS, 0) : match + _TRIAL_NEIGHBOURS + 1
                ]
                tried = {one: self._errors(source.frame(one), frame, levels) for one in near}
                found = tried.pop(match).everywhere()
                if self._is_pan(match, np.subtract(shifts[found.argmin()], assumed).tolist()):
                    found[shifts.index(assumed)] = 0.99 * found.min()
                elif found.argmin() != 0:
                    rival = min((other.everywhere() for other in tried.values()), key=min, default=found)
                    # In a pan, a neighbour fits about as well under another shift.
                    found = rival if rival.min() < _NEIGHBOURS_GAIN * found.min() else found
                errors.append(found)
        return best_shift(errors, self._reach) if errors else (0, 0)

    def _reader(self, clip: Clip, keep: int = 1) -> "closing[_Reader]":
        return closing(_Reader(self._pair.frames(clip), keep))

    def _frame_by_frame(
        self, matches: Matches, shift: Shift, levels: LevelChange
    ) -> tuple[list[Shift], list[Features]]:
        # The first pass knew no levels. Where they differ, their error could hide a shift from it.
        same_levels = abs(levels.gain - 1) < 0.01 and abs(levels.brighter) < 1
        if same_levels and shift == (0, 0) and matches == list(range(len(self._unaligned))):
            return [shift] * len(matches), self._unaligned
        tracker, shifts, features = ShiftTracker(shift, self._reach), [], []
        pending: deque[Future[Features]] = deque()
        with (
            self._reader(self._pair.source, 2) as source,
            self._reader(self._pair.processed) as processed,
            ThreadPoolExecutor(self._pair.threads) as threads,
        ):
            for number, candidates in enumerate(_candidates(matches)):
                frame, originals = processed.frame(number), [source.frame(one) for one in candidates]
                # A sudden shift can be the reason why a frame has no match.
                if matches[number] is not None or matches[max(number - 1, 0)] is not None:
                    tracker.follow(
                        self._errors(originals[0], frame, levels), partial(self._is_pan, candidates[0])
                    )
                shifts.append(tracker.shift)
                pending.append(threads.submit(self._best_features, originals, frame, tracker.shift))
                if len(pending) > self._pair.threads:
                    features.append(pending.popleft().result())
                self._advance()
            return shifts, features + [waiting.result() for waiting in pending]

    def _best_features(self, originals: list[Luma], frame: Luma, shift: Shift) -> Features:
        found = [
            features_of(self._pair, *map(self._pair.reduced, overlap(original, frame, shift)))
            for original in originals
        ]
        return min(found, key=lambda features: features.squared_error)


def _candidates(matches: Matches) -> Iterator[list[int]]:
    """Each frame's match or, where it has none, those of the matched frames on either side (§6.3)."""
    found = deque((number, match) for number, match in enumerate(matches) if match is not None)
    last: list[int] = []
    for number in range(len(matches)):
        if found and found[0][0] == number:
            last = [found.popleft()[1]]
            yield last
        else:
            yield last + ([found[0][1]] if found else [])


class _Reader:
    """Goes forward through a clip, and keeps the last few frames that were asked for."""

    def __init__(self, frames: Any, keep: int) -> None:
        self._frames, self._keep, self._next = frames, keep, 0
        self._kept: dict[int, Luma] = {}

    def frame(self, number: int) -> Luma:
        if number not in self._kept:
            for _ in range(number - self._next):
                next(self._frames)
            self._kept[number], self._next = next(self._frames), number + 1
            if len(self._kept) > self._keep:
                del self._kept[min(self._kept)]
        return self._kept[number]

    def close(self) -> None:
        self._frames.close()
