"""Voters whom no rule of BT.500 rejects, but whose votes no attentive person is likely to cast.

These tests are calib's own, so they reject nobody. They keep a run from passing until the lab has looked.
"""

from collections import defaultdict
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from calib.votes.building import presentations
from calib.votes.data import Flags, Floats, Indices, Votes, group_mean, ratio, renumber
from calib.votes.post_screening import correlations

BY_CHANCE = 0.002
"""How often each test may stop an honest panel."""

_FEWEST_VOTES = 4
_FEWEST_OBSERVERS = 3
_WINDOWS_A_VOTE = 3
"""A slider moves slowly, so this many windows tell about as much as one separate vote."""
_PRIOR_OBSERVERS, _PRIOR_ALIKE, _PRIOR_CHOICES_ALIKE = 2, 0.5, 0.95
"""A few distinct voters tell little of how often people agree, so two usual ones are counted with them."""
_PLAIN_ERRORS = 2.33
_PLAINLY_POSITIVE_Z = 0.7
_PLAINLY_NEGATIVE_Z = 0.4
"""One who only guesses scatters about zero, and is for the method's own rule to judge."""
_MOST_ROUNDS = 10
_SMALL_TOP, _LARGE_MIDDLE = 10, 50


class Doubts(NamedTuple):
    """Indices of observers."""

    reversed: tuple[int, ...]
    flat: tuple[int, ...]
    copied: tuple[tuple[int, ...], ...]
    """Groups whose votes are identical."""
    shrunk: tuple[int, ...] = ()
    """Those whose votes are on a smaller scale, such as centimetres among millimetres."""

    @property
    def uncounted(self) -> set[int]:
        """Those who do not count towards the panel. A group of copies counts once."""
        return {
            *self.reversed,
            *self.flat,
            *self.shrunk,
            *(index for group in self.copied for index in group[1:]),
        }


def doubts_about(votes: Votes) -> Doubts:
    """Who voted against the rest, who gave one vote throughout, who copied, and who used another unit."""
    if np.count_nonzero(votes.per_observer) < _FEWEST_OBSERVERS:
        return Doubts((), (), ())
    presented = presentations(votes)
    as_given = replace(presented, value=votes.pairs.preference) if votes.pairs else votes
    agreement, usual = _agreement(votes)
    error = _error_of_z(votes)
    flat = _flat(as_given, stands_out=usual > np.maximum(_PLAINLY_POSITIVE_Z, _PLAIN_ERRORS * error))
    too_low = usual - NormalDist().inv_cdf(1 - BY_CHANCE / np.count_nonzero(votes.per_observer)) * error
    negative = -np.fmin(_PLAINLY_NEGATIVE_Z, _PLAIN_ERRORS * error)
    against = (agreement < np.minimum(too_low, negative)) & ~flat
    # Two who never vary are alike for that reason alone.
    copied = _copied(presented.of_observers(_commonest_share(as_given) < 1))
    against_ids, flat_ids, shrunk_ids = (
        tuple(np.flatnonzero(each).tolist()) for each in (against, flat, _shrunk(votes) & ~flat & ~against)
    )
    return Doubts(against_ids, flat_ids, copied, shrunk_ids)


def _shrunk(votes: Votes) -> Flags:
    """No vote above 10, where the others' votes on one of the same stimuli lie above 50."""
    own, usual = np.zeros(len(votes.observers)), np.zeros(len(votes.observers))
    np.maximum.at(own, votes.observer, np.abs(votes.value))
    small = own <= _SMALL_TOP
    others = ~small[votes.observer]
    means = group_mean(votes.stimulus[others], votes.value[others], len(votes.stimuli))
    np.fmax.at(usual, votes.observer, means[votes.stimulus])
    return np.asarray(small & (usual > _LARGE_MIDDLE) & (votes.per_observer >= _FEWEST_VOTES))


def _agreement(votes: Votes) -> tuple[Floats, float]:
    """Fisher's z of each observer's correlation with the rest, and its median."""
    against = np.zeros(len(votes.observers), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        # Several reversed voters would flatten the means that they are compared with.
        found = _with_the_rest(votes, ~against)
        against, before = found < 0, against
        if (against == before).all():
            break
    if np.count_nonzero(against) > np.count_nonzero(found > 0):
        found = -found
    z = np.arctanh(np.clip(found, -0.999, 0.999))
    known = z[~np.isnan(z)]
    return z, float(np.quantile(known, 0.5, method="higher")) if len(known) >= _FEWEST_OBSERVERS else np.nan


def _error_of_z(votes: Votes) -> Floats:
    in_time = any(each.configuration for each in votes.stimuli)
    return np.sqrt(ratio(1, votes.per_observer / (_WINDOWS_A_VOTE if in_time else 1) - 3))


def _with_the_rest(votes: Votes, trusted: Flags) -> Floats:
    """Each observer's correlation with the means of the trusted others."""
    weight = trusted[votes.observer].astype(float)
    own = renumber(votes.stimulus * len(votes.observers) + votes.observer)

    def of_others(values: Floats) -> Floats:
        return np.asarray(np.bincount(votes.stimulus, values)[votes.stimulus] - np.bincount(own, values)[own])

    rest = ratio(of_others(weight * votes.value), of_others(weight))
    if not (shared := ~np.isnan(rest)).any():
        return np.full(len(votes.observers), np.nan)
    return correlations(votes.only(shared), votes.value[shared], rest[shared])


def _commonest_share(votes: Votes) -> Floats:
    """How much of each observer's votes their commonest one makes up."""
    level = renumber(votes.value)
    _, first, times = np.unique(
        votes.observer * (level.max() + 1) + level, return_index=True, return_counts=True
    )
    commonest = np.zeros(len(votes.observers))
    np.maximum.at(commonest, votes.observer[first], times)
    return ratio(commonest, votes.per_observer)


def _flat(votes: Votes, *, stands_out: Flags) -> Flags:
    """One vote throughout, where the others tell the stimuli apart or seldom repeat themselves."""
    share = _commonest_share(votes)
    flat = (share == 1) & (votes.per_observer >= _FEWEST_VOTES)
    if votes.method in ("sc", "forced-choice"):
        # A table may put the better of each pair on one side, so that careful observers are flat too.
        usual, stands_out = np.nanmedian(share), np.zeros_like(flat)
    else:
        usual = share[share < 1].max(initial=0)
    unlikely = usual ** np.maximum(votes.per_observer - 1, 0) * len(flat) < BY_CHANCE
    return np.asarray(flat & (unlikely | stands_out))


def _copied(votes: Votes) -> tuple[tuple[int, ...], ...]:
    order = np.lexsort((votes.presentation, votes.observer))
    places = np.split(order, np.cumsum(votes.per_observer)[:-1])
    alike: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
    for observer, own in enumerate(places):
        if len(own) >= _FEWEST_VOTES:
            alike[votes.presentation[own].tobytes(), (votes.value[own] + 0.0).tobytes()].append(observer)
    groups = [tuple(group) for group in alike.values() if len(group) > 1]
    if not groups:
        return ()
    is_first = np.zeros(len(votes.observers), dtype=bool)
    is_first[[group[0] for group in alike.values()]] = True
    agree = _chance_of_agreeing(votes, is_first[votes.observer])
    people, copies = sum(map(len, alike.values())), sum(len(group) - 1 for group in groups)
    # People repeat themselves, so agreeing again on a repetition is no fresh coincidence.
    agree[votes.repetition > 0] = 1
    twins = max(float(np.prod(agree[places[group[0]]])) for group in groups)
    return tuple(groups) if _chance_of_copies(copies, people, twins) < BY_CHANCE else ()


def _chance_of_agreeing(votes: Votes, distinct: Flags) -> Floats:
    """For each vote: the chance that two observers agree on its presentation, as the distinct ones show."""
    shown: Indices = votes.presentation
    level = renumber(votes.value)
    cell = renumber(shown * (level.max() + 1) + level)
    people = np.bincount(shown, distinct)
    share = np.nan_to_num(ratio(np.bincount(cell, distinct)[cell] - 1, people[shown] - 1))
    chance = group_mean(shown[distinct], share[distinct], int(shown.max()) + 1)
    prior = _PRIOR_CHOICES_ALIKE if votes.method == "forced-choice" else _PRIOR_ALIKE
    return np.asarray(((people - 1) * chance + _PRIOR_OBSERVERS * prior) / (people - 1 + _PRIOR_OBSERVERS))[
        shown
    ]


def _chance_of_copies(copies: int, people: int, twins: float) -> float:
    """That so many observers or more repeat an earlier one, if any two are alike with the chance `twins`."""
    chances = np.array([1.0])
    for earlier in range(people):
        repeats = 1 - (1 - twins) ** np.maximum(earlier - np.arange(len(chances)), 0)
        chances = np.r_[chances * (1 - repeats), 0] + np.r_[0, chances * repeats]
        chances = np.r_[chances[:copies], chances[copies:].sum()]
    return float(chances[-1])
