"""Mean scores, their intervals (BT.500-15 Part 1 §A1-2.1 and §A1-2.2), and difference scores."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calib.errors import InputError
from calib.files.text import quoted
from calib.votes.data import Floats, Indices, Votes, group_mean, ratio, renumber

CI95_FACTOR = 1.96


@dataclass(frozen=True, eq=False)
class Means:
    """One element for each stimulus; NaN where there are too few votes."""

    mean: Floats
    sd: Floats
    ci95: Floats
    """Half the width of the 95 % interval."""
    votes: Indices
    observers: Indices
    """N in equation (3)."""

    @property
    def ci95_t(self) -> Floats:
        """`ci95` by Student's t, which is wider for a small panel than BT.500's 1.96 makes it."""
        from scipy.special import stdtrit

        counts, place = np.unique(self.observers, return_inverse=True)
        return self.ci95 / CI95_FACTOR * stdtrit(np.maximum(counts - 1, 1), 0.975)[place]

    @property
    def series(self) -> "GradeSeries":
        return GradeSeries(self.mean, self.mean - self.ci95, self.mean + self.ci95)

    def without_spread(self) -> "Means":
        blank = np.full_like(self.mean, np.nan)
        return replace(self, sd=blank, ci95=blank)


class GradeSeries(NamedTuple):
    """Scores, and both ends of their 95 % intervals (§A1-3.4)."""

    mean: Floats
    low: Floats
    high: Floats


class OwnMeans(NamedTuple):
    """One element for each observer in each group."""

    group: Indices
    observer: Indices
    value: Floats


def group_means(group: Indices, values: Floats, groups: int = 0) -> Means:
    count = np.bincount(group, minlength=groups)
    mean = group_mean(group, values, groups)
    sd = np.sqrt(ratio(np.bincount(group, (values - mean[group]) ** 2, groups), count - 1))
    return Means(mean, sd, CI95_FACTOR * ratio(sd, np.sqrt(count)), count, count)


def own_means(group: Indices, observer: Indices, values: Floats) -> OwnMeans:
    people = int(observer.max(initial=0)) + 1
    keys, own = np.unique(group * people + observer, return_inverse=True)
    return OwnMeans(keys // people, keys % people, group_mean(own, values))


def observers_means(votes: Votes, group_of: Indices | None = None) -> OwnMeans:
    """Over repetitions and then, where `group_of` gives each stimulus a group, over its stimuli."""
    each = own_means(votes.stimulus, votes.observer, votes.value)
    return each if group_of is None else own_means(group_of[each.group], each.observer, each.value)


def stimulus_means(votes: Votes, group_of: Indices | None = None) -> Means:
    """Of each stimulus, or of each group of them. Each observer counts once."""
    group = votes.stimulus if group_of is None else group_of[votes.stimulus]
    groups = len(votes.stimuli) if group_of is None else int(group_of.max()) + 1
    own = observers_means(votes, group_of)
    return replace(group_means(own.group, own.value, groups), votes=np.bincount(group, minlength=groups))


def grouped_by(votes: Votes, attribute: str) -> tuple[list[str | None], Indices]:
    """The sources, conditions or the like, as they are met, and each stimulus's place among them."""
    places: dict[str | None, int] = {}
    group_of = [places.setdefault(getattr(each, attribute), len(places)) for each in votes.stimuli]
    return list(places), np.array(group_of, dtype=np.intp)


def ranks(means: Floats) -> Floats:
    """1 for the best. Equal means share the better rank."""
    badness = np.round(-means, 9)
    return np.where(np.isnan(means), np.nan, np.searchsorted(np.sort(badness), badness) + 1.0)


def differences(votes: Votes) -> Votes:
    """Reference less test, observer by observer, for the stimuli that have a reference.

    A vote is paired with the reference's in the same repetition, or failing that with the mean of that
    observer's votes on the reference.
    """
    reference = _reference_indices(votes)
    tests = votes.only(reference[votes.stimulus] >= 0)
    own = votes.stimulus * len(votes.observers) + votes.observer
    wanted = reference[tests.stimulus] * len(votes.observers) + tests.observer
    same_repetition = _mean_at(
        own * votes.repetitions + votes.repetition, votes.value, wanted * votes.repetitions + tests.repetition
    )
    paired = np.where(np.isnan(same_repetition), _mean_at(own, votes.value, wanted), same_repetition)
    return replace(tests, value=paired - tests.value).only(~np.isnan(paired))


def without_references(votes: Votes) -> Votes:
    """Difference scores, with the stimuli that served only as references left out of the list."""
    references = {stimulus.reference for stimulus in votes.stimuli}
    for stimulus in votes.stimuli:
        if stimulus.reference is None and stimulus.id not in references:
            raise InputError(
                f"The stimulus {quoted(stimulus.id)} has no reference, which DSCQS needs. Name one with "
                "--reference or --stimuli."
            )
    return votes.of_stimuli([stimulus.reference is not None for stimulus in votes.stimuli])


def _reference_indices(votes: Votes) -> Indices:
    index: dict[str | None, int] = {stimulus.id: number for number, stimulus in enumerate(votes.stimuli)}
    index[None] = -1
    for stimulus in votes.stimuli:
        if stimulus.reference not in index:
            raise InputError(
                f"The reference {quoted(stimulus.reference or '')} of {quoted(stimulus.id)} is not among the "
                "stimuli voted on. Check its spelling."
            )
    return np.array([index[stimulus.reference] for stimulus in votes.stimuli], dtype=np.intp)


def _mean_at(keys: Indices, values: Floats, wanted: Indices) -> Floats:
    """The mean of the values under each wanted key; NaN where there are none."""
    numbers = renumber(np.concatenate([keys, wanted]))
    return group_mean(numbers[: len(keys)], values, int(numbers.max()) + 1)[numbers[len(keys) :]]
