"""Whether a vote depends on when it was cast, or on what came before it (BT.500-15 Part 1 Annex 5)."""

from typing import Any

import numpy as np

from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Indices, Votes, centred, group_mean, ratio, renumber
from calib.votes.further.significance import NOTHING, TTest, against_zero, t_test, with_holm
from calib.votes.pairs import chance_of_b
from calib.votes.scores import own_means

_LEAST_OBSERVERS = 5
_MOST_ROUNDS = 500
# Of a cause's variance, the share that must be left once stimulus and observer are accounted for.
_LEAST_FREE = 0.01


def order_effects(analysis: Analysis) -> list[dict[str, Any]]:
    """After rejection; none where the order is not known. An estimate is None where the orders are alike."""
    votes = analysis.kept
    if pairs := votes.pairs:
        surplus = pairs.share_of_b - chance_of_b(pairs, analysis.estimate.scores)
        own = own_means(np.zeros_like(pairs.observer), pairs.observer, surplus).value
        tests = {"position": against_zero(own) if len(own) >= _LEAST_OBSERVERS else TTest(None)}
    elif votes.order is not None and not np.isnan(votes.order).all():
        progress, previous = causes(votes, votes.order, analysis.after.mean)
        tests = {"drift": _slope(votes, progress), "context": _slope(votes, previous)}
    else:
        return []
    return with_holm([{"id": name} | test._asdict() for name, test in tests.items()])


def causes(votes: Votes, order: Floats, means: Floats) -> tuple[Floats, Floats]:
    """For each vote: how far through the observer's test it came, and the mean score of the trial before."""
    known = ~np.isnan(order)
    who, place = votes.observer[known], order[known]
    _, first, trial = np.unique(who * len(place) + renumber(place), return_index=True, return_inverse=True)
    who, place = who[first], place[first]
    progress = ratio(np.arange(len(who)) - np.searchsorted(who, who), np.bincount(who)[who] - 1)
    follows = np.r_[False, (np.diff(who) == 0) & (np.diff(place) == 1)]
    previous = np.where(follows, np.roll(group_mean(trial, means[votes.stimulus[known]]), 1), np.nan)
    found = np.full((2, len(order)), np.nan)
    found[:, known] = progress[trial], previous[trial]
    return found[0], found[1]


def _slope(votes: Votes, cause: Floats) -> TTest:
    """Least squares, with a level for each stimulus and observer, and an error clustered by observer."""
    known = ~np.isnan(cause)
    stimulus, who = votes.stimulus[known], renumber(votes.observer[known])
    people = int(who.max(initial=0)) + 1
    spare = len(who) - people - len(np.unique(stimulus))
    if people < _LEAST_OBSERVERS or spare < people:
        return TTest(None)
    x, y = (_unexplained(each[known], stimulus, who) for each in (cause, votes.value))
    if np.mean(x**2) <= max(_LEAST_FREE * cause[known].var(), NOTHING**2):
        return TTest(None)
    slope = float(x @ y / (x @ x))
    pulls = np.bincount(who, x * (y - slope * x))
    small_sample = people / (people - 1) * (len(who) - 1) / spare
    return t_test(slope, float(np.sqrt(pulls @ pulls * small_sample) / (x @ x)), people - 1)


def _unexplained(values: Floats, stimulus: Indices, who: Indices) -> Floats:
    for _ in range(_MOST_ROUNDS):
        values, before = centred(who, centred(stimulus, values)), values
        if np.abs(values - before).max() < NOTHING:
            break
    return values
