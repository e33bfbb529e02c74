"""Comparisons in pairs: a Bradley-Terry scale of the stimuli, and each observer's circular triads."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib.errors import InputError
from calib.votes.data import Floats, Indices, Pairs, group_mean, renumber

MOST_STIMULI = 2000
"""In one group, whose scale needs a square matrix."""

_MOST_ROUNDS = 200
_SETTLED = 1e-10


@dataclass(frozen=True, eq=False)
class PairScale:
    """One element for each stimulus; NaN for one that was never compared."""

    scores: Floats
    """Natural logarithms of odds, with a mean of zero in each group. Higher is preferred."""
    standard_error: Floats
    group: Indices
    """From 0. Stimuli share a group, and so a scale, if a chain of comparisons joins them."""
    softened: tuple[int, ...]
    """The groups in which some stimuli never lost to the rest, so that a tie was added to each pair."""
    rounds: int
    converged: bool


class Triads(NamedTuple):
    """For each observer: the sets of three stimuli with a preference in every pair, and the circular ones."""

    triads: Indices
    circular_triads: Indices


def pair_scale(pairs: Pairs, stimuli: int) -> PairScale:
    """The scores under which the choices are likeliest, if b beats a with the odds exp(b - a)."""
    group = _components(pairs.a, pairs.b, stimuli, "weak")
    for_a, for_b = pairs.preference <= 0, pairs.preference >= 0
    winners, losers = np.r_[pairs.a[for_a], pairs.b[for_b]], np.r_[pairs.b[for_a], pairs.a[for_b]]
    circle = _components(winners, losers, stimuli, "strong")
    scores, errors = np.full(stimuli, np.nan), np.full(stimuli, np.nan)
    softened, rounds = [], 0
    for number in np.unique(group[pairs.a]).tolist():
        members, own = np.flatnonzero(group == number), pairs.only(group[pairs.a] == number)
        if len(members) > MOST_STIMULI:
            raise InputError(
                f"{len(members)} stimuli are compared with each other, and the limit is {MOST_STIMULI}. "
                "If they are of several sources, give the table a `source` column."
            )
        one_sided = len(set(circle[members].tolist())) > 1
        a, b = np.searchsorted(members, own.a), np.searchsorted(members, own.b)
        local = Pairs(a, b, renumber(own.observer), own.preference)
        scores[members], errors[members], needed = _fit(local, len(members), one_sided)
        if one_sided:
            softened.append(number)
        rounds = max(rounds, needed)
    return PairScale(scores, errors, group, tuple(softened), rounds, rounds < _MOST_ROUNDS)


def chance_of_b(pairs: Pairs, scores: Floats) -> Floats:
    return _odds_as_chance(scores[pairs.b] - scores[pairs.a])


def count_triads(pairs: Pairs, stimuli: int, observers: int) -> Triads:
    """An observer who met a pair several times prefers the side that they chose more often."""
    from scipy.sparse import csr_array

    ends = np.r_[pairs.observer * stimuli + pairs.a, pairs.observer * stimuli + pairs.b]
    nodes, node = np.unique(ends, return_inverse=True)
    first, second = node.reshape(2, -1)
    leaning: Any = csr_array((np.sign(pairs.preference), (first, second)), shape=(len(nodes), len(nodes)))
    beats = ((leaning - leaning.T) > 0).astype(float)
    decided = beats + beats.T
    closed = ((decided @ decided).multiply(decided), (beats @ beats).multiply(beats.T))
    # Each triad is walked from each of its corners, and in both directions if it has none.
    every, circular = (np.bincount(nodes // stimuli, each.sum(axis=1), observers) for each in closed)
    return Triads(np.rint(every / 6).astype(np.intp), np.rint(circular / 3).astype(np.intp))


def _components(first: Indices, second: Indices, stimuli: int, connection: str) -> Indices:
    from scipy.sparse import csgraph, csr_array

    links = csr_array(
        (np.ones(len(first)), (first.astype(np.int32), second.astype(np.int32))), (stimuli,) * 2
    )
    _, labels = csgraph.connected_components(links, connection="weak" if connection == "weak" else "strong")
    return renumber(np.unique(labels, return_index=True)[1][labels])


def _fit(pairs: Pairs, count: int, one_sided: bool) -> tuple[Floats, Floats, int]:
    """Scores, their standard errors, and the rounds of Newton's method."""
    meeting = np.minimum(pairs.a, pairs.b) * count + np.maximum(pairs.a, pairs.b)
    # Showing every pair twice to the same observers must not narrow an interval.
    weight = len(np.unique(pairs.observer * count**2 + meeting)) / len(meeting)
    kinds, kind = np.unique(meeting, return_inverse=True)
    low, high = np.divmod(kinds, count)
    met = weight * np.bincount(kind)
    won = met * group_mean(kind, np.where(pairs.b > pairs.a, pairs.share_of_b, 1 - pairs.share_of_b))
    met, won = met + one_sided, won + one_sided / 2

    def misfit(scores: Floats) -> float:
        gap = scores[high] - scores[low]
        return float(np.sum(met * np.logaddexp(0, gap) - won * gap))

    scores, rounds, step = np.zeros(count), 0, np.ones(count)
    while np.abs(step).max() > _SETTLED and rounds < _MOST_ROUNDS:
        chance = _odds_as_chance(scores[high] - scores[low])
        information = np.zeros((count, count))
        information[low, high] = information[high, low] = -met * chance * (1 - chance)
        information[np.diag_indices(count)] = -information.sum(axis=1)
        surplus = won - met * chance
        gradient = np.bincount(high, surplus, count) - np.bincount(low, surplus, count)
        step = np.asarray(np.linalg.solve(information + 1 / count, gradient))
        while misfit(scores + step) > misfit(scores) * (1 + 1e-12):
            step /= 2
        scores, rounds = scores + step, rounds + 1
    covariance = np.linalg.inv(information + 1 / count) - 1 / count
    between = _variance_between_observers(pairs, scores, covariance) * weight**2
    return scores, np.sqrt(np.maximum(np.diag(covariance), between)), rounds


def _variance_between_observers(pairs: Pairs, scores: Floats, covariance: Floats) -> Floats:
    """The sandwich estimate, clustered by observer. It exceeds the model's own where tastes differ."""
    from scipy.sparse import csr_array

    people = int(pairs.observer.max()) + 1
    if people < 2:
        return np.full(len(scores), np.nan)
    surplus = pairs.share_of_b - chance_of_b(pairs, scores)
    places = np.tile(pairs.observer, 2), np.r_[pairs.b, pairs.a]
    pulls = csr_array((np.r_[surplus, -surplus], places), shape=(people, len(scores)))
    spread = (pulls.T @ pulls).toarray()
    return np.asarray(np.einsum("ij,ji->i", covariance @ spread, covariance) * people / (people - 1))


def _odds_as_chance(log_odds: Floats) -> Floats:
    return np.asarray((1 + np.tanh(log_odds / 2)) / 2)
