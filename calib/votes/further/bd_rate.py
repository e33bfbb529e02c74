"""Bjøntegaard's difference in bit rate, by PCHIP. Each function takes many panels' scores at once.

`scores` has a row for each panel and a column for each clip, in rising order of bit rate. Higher is better.
SciPy's interpolator would take one panel at a time, and a thousand are resampled for each curve.
"""

from typing import NamedTuple

import numpy as np

from calib.votes.data import Flags, Floats, ratio

_COLLINEAR = 1e-9


class RateCurves(NamedTuple):
    """One codec on one source."""

    rates: Floats
    scores: Floats
    used: Flags
    """For each panel, the clips that its curve passes through. Their scores rise."""

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """Each panel's lowest and highest score."""
        return (
            np.where(self.used, self.scores, np.inf).min(axis=1),
            np.where(self.used, self.scores, -np.inf).max(axis=1),
        )


def rising(rates: Floats, scores: Floats) -> Flags:
    """The clips that score above every cheaper one, and best among those of their own rate."""
    known = np.where(np.isnan(scores), -np.inf, scores)
    used = known > -np.inf
    used[:, 1:] &= known[:, 1:] > np.maximum.accumulate(known, axis=1)[:, :-1]
    for clip, rate in enumerate(rates):
        used[:, clip] &= known[:, clip] >= known[:, rates == rate].max(axis=1)
    return used


def upper_hull(rates: Floats, scores: Floats) -> Flags:
    """The rising clips that lie under no straight line between two others, with the rate on a linear axis."""
    candidates = rising(rates, scores)
    used = candidates.copy()
    for clip, rate in enumerate(rates):
        slopes = (scores - scores[:, [clip]]) / np.where(rates == rate, np.nan, rates - rate)
        arriving = np.where(candidates & (rates < rate), slopes, np.inf).min(axis=1)
        leaving = np.where(candidates & (rates > rate), slopes, -np.inf).max(axis=1)
        used[:, clip] &= arriving >= leaving * (1 - _COLLINEAR)
    return used


def overlap(anchor: RateCurves, test: RateCurves) -> Floats:
    """The range of scores that both curves reach, as a share of the range that either does."""
    lows, highs = np.stack([anchor.ends, test.ends], axis=1)
    shared = np.maximum(highs.min(axis=0) - lows.max(axis=0), 0)
    return np.nan_to_num(ratio(shared, highs.max(axis=0) - lows.min(axis=0)))


def bd_rate_percent(anchor: RateCurves, test: RateCurves) -> Floats:
    """The mean difference in log rate at equal score, in per cent; NaN where the curves share no range."""
    lows, highs = np.stack([anchor.ends, test.ends], axis=1)
    low, high = lows.max(axis=0), highs.min(axis=0)
    return np.asarray(100 * np.expm1(ratio(_area(test, low, high) - _area(anchor, low, high), high - low)))


def _area(curves: RateCurves, low: Floats, high: Floats) -> Floats:
    """The integral of log rate over the score, from `low` to `high`."""
    area, counts = np.full(len(low), np.nan), curves.used.sum(axis=1)
    for count in np.unique(counts[(counts > 1) & (low < high)]):
        panels = (counts == count) & (low < high)
        used = curves.used[panels]
        x = curves.scores[panels][used].reshape(-1, count)
        y = np.log(curves.rates)[np.nonzero(used)[1]].reshape(-1, count)
        area[panels] = _integral_to(x, y, high[panels]) - _integral_to(x, y, low[panels])
    return area


def _integral_to(x: Floats, y: Floats, end: Floats) -> Floats:
    """Of the cubic Hermite pieces through the points, from the first point."""
    width, slope = np.diff(x), _slopes(x, y)
    t = np.clip((end[:, None] - x[:, :-1]) / width, 0, 1)
    pieces = (
        y[:, :-1] * t
        + np.diff(y) * (t**3 - t**4 / 2)
        + width * slope[:, :-1] * (t**2 / 2 - 2 * t**3 / 3 + t**4 / 4)
        + width * slope[:, 1:] * (t**4 / 4 - t**3 / 3)
    )
    return np.asarray((width * pieces).sum(axis=1))


def _slopes(x: Floats, y: Floats) -> Floats:
    """PCHIP's, where both x and y rise: a weighted harmonic mean within, and three points at each end."""
    width = np.diff(x)
    chord = np.diff(y) / width
    if x.shape[1] == 2:
        return np.hstack([chord, chord])
    before, after = 2 * width[:, 1:] + width[:, :-1], width[:, 1:] + 2 * width[:, :-1]
    within = (before + after) / (before / chord[:, :-1] + after / chord[:, 1:])

    def at_end(near: int, far: int) -> Floats:
        bend = (chord[:, near] - chord[:, far]) * width[:, near] / (width[:, near] + width[:, far])
        return np.asarray(np.maximum(chord[:, near] + bend, 0))

    return np.column_stack([at_end(0, 1), within, at_end(-1, -2)])
