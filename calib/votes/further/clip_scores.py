"""One score for each clip, whatever the method, from the real panel and from panels resampled from it."""

from dataclasses import dataclass, replace

import numpy as np

from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Indices, Pairs, Stimulus, ratio
from calib.votes.pairs import pair_scale
from calib.votes.scores import observers_means, stimulus_means

RESAMPLES = 2000
RESAMPLES_OF_PAIRS = 200
"""Each needs a scale to be fitted."""


@dataclass(frozen=True, eq=False)
class ClipScores:
    """After rejection: means or, in a comparison test, scores on its scale. NaN where there is none."""

    clips: tuple[Stimulus, ...]
    """The stimuli or, in a continuous test, the sequences."""
    score: Floats
    ci95: Floats
    ci95_t: Floats
    scale_of: Indices
    """Only scores with the same number here can be set against each other."""
    clip_of: Indices
    """For each stimulus."""


def clip_scores(analysis: Analysis) -> ClipScores:
    stimuli = analysis.votes.stimuli
    if scaled := analysis.pair_scale:
        half = analysis.score_ci95
        return ClipScores(stimuli, scaled.scores, half, half, scaled.group, np.arange(len(stimuli)))
    places: dict[str, int] = {}
    clip_of = np.array([places.setdefault(each.configuration or each.id, len(places)) for each in stimuli])
    firsts = np.unique(clip_of, return_index=True)[1]
    clips = tuple(replace(stimuli[first], id=name) for name, first in zip(places, firsts, strict=True))
    means = stimulus_means(analysis.kept, clip_of)
    means = means.without_spread() if analysis.preliminary else means
    return ClipScores(clips, means.mean, means.ci95, means.ci95_t, np.zeros(len(clips), np.intp), clip_of)


def resampled_scores(analysis: Analysis, scores: ClipScores) -> Floats:
    """Panels × clips. Each panel draws as many observers as the real one has, with replacement."""
    from scipy.sparse import csr_array

    own = observers_means(analysis.kept, scores.clip_of)
    voters, column = np.unique(own.observer, return_inverse=True)
    # A report numbers the observers afresh and must give the same draws, so their votes set their order.
    cast: list[list[tuple[int, float]]] = [[] for _ in voters]
    for voter, clip, value in zip(
        column.tolist(), own.group.tolist(), own.value.round(9).tolist(), strict=True
    ):
        cast[voter].append((clip, value))
    order = np.array(sorted(range(len(voters)), key=cast.__getitem__))
    pairs = analysis.kept.pairs
    # Unlike NumPy's newer generators, this one gives the same numbers in every release.
    chance = np.random.RandomState(0)
    draws = (
        order[(chance.random_sample(len(voters)) * len(voters)).astype(np.intp)]
        for _ in range(RESAMPLES_OF_PAIRS if pairs else RESAMPLES)
    )
    if pairs:
        trials = [np.flatnonzero(pairs.observer == voter) for voter in voters]
        return np.array(
            [_scale(pairs, np.concatenate([trials[n] for n in drawn]), scores) for drawn in draws]
        )
    times = np.array([np.bincount(drawn, minlength=len(voters)) for drawn in draws], dtype=float).T
    shape = len(scores.clips), len(voters)
    sums, counts = (
        csr_array((values, (own.group, column)), shape) @ times
        for values in (own.value, np.ones(len(column)))
    )
    return ratio(sums, counts).T


def _scale(pairs: Pairs, trials: Indices, real: ClipScores) -> Floats:
    """NaN for a group that these trials no longer hold together."""
    drawn = Pairs(pairs.a[trials], pairs.b[trials], pairs.observer[trials], pairs.preference[trials])
    scaled = pair_scale(drawn, len(real.clips))
    whole = np.bincount(scaled.group)[scaled.group] == np.bincount(real.scale_of)[real.scale_of]
    return np.where(whole, scaled.scores, np.nan)
