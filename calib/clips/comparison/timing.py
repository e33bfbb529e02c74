"""Which source frame each processed frame shows (§6.3).

The text's recursion matches frames one by one. Where the picture moves little and is coded hard, a frame can
look more like its neighbour, so a second step of our own picks the most likely path near that result.
"""

import math
from statistics import median_low
from typing import NamedTuple

import numpy as np

from calib.clips.comparison.constants import ANCHORS, FIRST_THRESHOLD, LAST_THRESHOLD
from calib.clips.comparison.matching import Floats, Matcher, Numbers, similarity

_NEAR_ANCHOR = 12
_PULL = 0.003
"""For each frame of distance from the expected place, so that a scene that recurs is matched to its own."""
_MISFIT_FLOOR = 2e-6
_BANDS = 6
_TREND_FRAMES = 15
# What a path pays or gains, in the log of the misfit.
_JUMP_COST = 4.0
_HOLD_COST = 1.0
_CHANGE_WEIGHT = 3.0


class _Stretch(NamedTuple):
    source: range
    processed: range
    threshold: float


def align_in_time(matcher: Matcher, pace: float) -> list[int | None]:
    """`pace` is the source's frames for each processed frame. The result never runs backwards."""
    matches, cost = _aligned(matcher, pace)
    excess = len(matcher.processed.r3) * pace - len(matcher.source.r3)
    if pace == 1 or abs(excess) <= pace:
        return matches
    # Its length is not that of a conversion. If only its rate is wrong, it follows frame for frame.
    unconverted, its_cost = _aligned(matcher, 1.0)
    return unconverted if its_cost < cost else matches


def _aligned(matcher: Matcher, pace: float) -> tuple[list[int | None], float]:
    """Also gives the cost of the path."""
    matches = _recursive_matches(matcher, pace)
    found = np.flatnonzero(matches >= 0)
    if not found.size:
        return [None] * len(matches), math.inf
    numbers = np.arange(len(matches))
    path = np.interp(numbers, found, matches[found]).astype(np.intp)
    for _ in range(3):
        rough, (path, misfits, cost) = path, _likeliest_path(matcher, path, pace)
        if np.abs(path - rough).max() <= 1:
            break
    unmatched = similarity(misfits) < LAST_THRESHOLD
    unmatched |= _beyond_the_source(matcher, path, misfits, pace)
    return [None if lost else match for match, lost in zip(path.tolist(), unmatched, strict=True)], cost


def _recursive_matches(matcher: Matcher, pace: float) -> Numbers:
    """Match one pair, then the frames before it and those after it. -1 stands for no match."""
    matches = np.full(len(matcher.processed.r3), -1, np.intp)
    stretches = [_Stretch(range(len(matcher.source.r3)), range(len(matches)), FIRST_THRESHOLD)]
    while stretches:
        source, processed, threshold = stretch = stretches.pop()
        if len(source) == 1:
            matches[processed.start : processed.stop] = source[0]
        elif processed:
            alike, match, number = _anchor_pair(matcher, stretch, pace)
            if alike >= LAST_THRESHOLD:
                matches[number] = match
                # Ten anchors have failed if it is below the threshold, which is then lowered.
                lowered = threshold if alike >= threshold else max(alike**2, LAST_THRESHOLD)
                # The matched source frame goes to both sides, since a freeze shows it again.
                stretches += [
                    _Stretch(range(source.start, match + 1), range(processed.start, number), lowered),
                    _Stretch(range(match, source.stop), range(number + 1, processed.stop), lowered),
                ]
    return matches


def _anchor_pair(matcher: Matcher, stretch: _Stretch, pace: float) -> tuple[float, int, int]:
    """The first pair over the threshold, or else the best of all anchors: similarity, source, processed."""
    source, processed, threshold = stretch
    numbers, best = np.array(processed), (0.0, 0, 0)
    places = sorted((np.arange(ANCHORS) + 0.5) / ANCHORS, key=lambda place: abs(place - 0.5))
    for anchor in dict.fromkeys(source[int(place * len(source))] for place in places):
        expected = processed.start + (anchor - source.start) / pace
        number = int(numbers[_nearest_best(matcher.to_processed(anchor, numbers), numbers - expected)])
        near = np.arange(
            max(anchor - _NEAR_ANCHOR, source.start), min(anchor + _NEAR_ANCHOR + 1, source.stop)
        )
        misfits = matcher.to_source(number, near)[:, 0]
        index = _nearest_best(misfits, near - anchor)
        best = max(best, (float(similarity(misfits[index])), int(near[index]), number))
        if best[0] >= threshold:
            break
    return best


def _nearest_best(misfits: Floats, distances: Floats | Numbers) -> int:
    return int(np.argmin(np.log(misfits + _MISFIT_FLOOR) + np.minimum(_PULL * np.abs(distances), 0.5)))


def _likeliest_path(matcher: Matcher, rough: Numbers, pace: float) -> tuple[Numbers, Floats, float]:
    """Viterbi's algorithm. A state is a source frame, and whether it is held. Gives misfits and cost too."""
    choices = _choices(rough, pace, len(matcher.source.r3))
    misfits: list[Floats] = []
    origins: list[Numbers] = []
    totals: Floats = np.concatenate([1e-6 * choices[0], np.full(len(choices[0]), np.inf)])
    for number, here in enumerate(choices):
        # Band by band, so that a lost slice, which shows an older frame, is outvoted.
        banded = matcher.to_source(number, here, _BANDS)
        misfits.append(np.median(banded, axis=1))
        if number:
            ways = totals[:, None] + _step_costs(matcher, number, choices[number - 1], here, pace)
            origins.append(ways.argmin(axis=0))
            totals = ways.min(axis=0)
        totals = totals + np.tile(np.log(banded + _MISFIT_FLOOR).mean(axis=1), 2)
    states = [int(totals.argmin())]
    for origin in reversed(origins):
        states.append(int(origin[states[-1]]))
    picks = [state % len(here) for state, here in zip(reversed(states), choices, strict=True)]
    path = np.array([here[pick] for here, pick in zip(choices, picks, strict=True)])
    return (
        path,
        np.array([found[pick] for found, pick in zip(misfits, picks, strict=True)]),
        float(totals.min()),
    )


def _choices(rough: Numbers, pace: float, source_frames: int) -> list[Numbers]:
    """For each frame, the source frames near `rough`, its trend on either side, its median and no delay."""
    offsets = (rough - np.arange(len(rough)) * pace).tolist()
    usual, choices = median_low(offsets), []
    for number, match in enumerate(rough.tolist()):
        sides = offsets[max(number - _TREND_FRAMES, 0) : number + 1], offsets[number : number + _TREND_FRAMES]
        trends = [round(number * pace + offset) for offset in (usual, 0, *map(median_low, sides))]
        near = {*range(match - 2, match + 3)} | {trend + step for trend in trends for step in (-1, 0, 1)}
        choices.append(np.array(sorted(one for one in near if 0 <= one < source_frames), np.intp))
    return choices


def _step_costs(matcher: Matcher, number: int, before: Numbers, here: Numbers, pace: float) -> Floats:
    """From each state of the frame before to each of this one: first those that run, then those held."""
    steps = here[None, :] - before[:, None]
    usual = (steps >= math.floor(pace + 0.01)) & (steps <= math.ceil(pace - 0.01))
    following = np.minimum(before + 1, len(matcher.source.motion) - 1)
    # How much the picture moved, as a share of what the source would have.
    liveliness = (matcher.processed.motion[number] + 0.01) / (matcher.source.motion[following, None] + 0.01)
    # An encoder leaves parts of a picture stale, but what it does change belongs to the right frame.
    change_misfit = matcher.change_to_source(number, here, max(round(pace), 1))
    running = np.where(steps > 0, _CHANGE_WEIGHT * np.log(0.1 + 0.9 * change_misfit), 0)
    running[(steps <= 0) & ~usual] = np.inf
    holding = np.where(steps == 0, _HOLD_COST * np.clip(liveliness - 0.3, 0, 1), np.inf)
    return np.block(
        [
            [running + _JUMP_COST * ~usual, holding + _JUMP_COST * np.minimum(0.3 + liveliness, 1)],
            [running + _JUMP_COST / 4 * ~usual, holding],
        ]
    )


def _beyond_the_source(matcher: Matcher, path: Numbers, misfits: Floats, pace: float) -> np.ndarray:
    """Frames from before the source's start or after its end, which cling to its outermost frames."""
    beyond = np.zeros(len(path), bool)
    for end in {0, len(matcher.source.r3) - 1}:
        clinging = np.flatnonzero(path == end)
        if len(clinging) > math.ceil(1 / pace - 0.01) + (pace != 1):
            beyond[clinging] = misfits[clinging] > 2 * misfits[clinging].min() + 10 * _MISFIT_FLOOR
    return beyond
