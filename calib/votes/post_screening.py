"""Post-screening of observers by their votes: BT.500-15 Part 1 §A1-2.3."""

from dataclasses import dataclass

import numpy as np

from calib.errors import InputError
from calib.votes.data import Flags, Floats, Indices, Votes, centred, group_mean, ratio, renumber
from calib.votes.methods import Rule

LEAST_TO_CORRELATE = 3
OUTLYING_SHARE = 0.05
ONE_SIDED_SHARE = 0.2
INVERTED_SHARE = 0.1
BALANCE = 0.3

# Whole-number votes often land exactly on a limit, and rounding must not decide which side they fall.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class PostScreening:
    rule: Rule
    reasons: dict[int, str]
    """Why, for the index of each observer who is rejected."""
    figures: dict[str, Floats | Indices]
    """What the rule measured, for each observer."""
    threshold: float | None = None
    """The correlation asked of an observer."""


def by_kurtosis(votes: Votes) -> PostScreening:
    """§A1-2.3.1: reject those who are often far from the panel, and to both sides."""
    above, below = _outlying(votes, votes.value)
    reasons = {
        index: f"{_tally(above[index], below[index], votes.per_observer[index], 'votes')}: "
        f"over {100 * OUTLYING_SHARE:g} %, and to both sides."
        for index in np.flatnonzero(_erratic(above, below, votes.per_observer, OUTLYING_SHARE)).tolist()
    }
    return PostScreening("kurtosis", reasons, {"above": above, "below": below})


def by_two_steps(votes: Votes) -> PostScreening:
    """§A1-2.3.2, where each stimulus is a time window: first shifted observers, then local inversions."""
    windows = votes.per_observer
    above, below = _outlying(votes, votes.value)
    shifted = ratio(np.maximum(above, below), windows) > ONE_SIDED_SHARE
    centred_above, centred_below = _outlying(votes, _centred_on_panel(votes))
    inverted = _erratic(centred_above, centred_below, windows, INVERTED_SHARE)
    reasons = {
        index: f"Step 2: with their offset removed, "
        f"{_tally(centred_above[index], centred_below[index], windows[index], 'windows')}: "
        f"over {100 * INVERTED_SHARE:g} %, and to both sides."
        for index in np.flatnonzero(inverted).tolist()
    } | {
        index: f"Step 1: {_tally(above[index], below[index], windows[index], 'windows')}: "
        f"over {100 * ONE_SIDED_SHARE:g} % to one side."
        for index in np.flatnonzero(shifted).tolist()
    }
    return PostScreening(
        "continuous",
        reasons,
        {"above": above, "below": below, "centred_above": centred_above, "centred_below": centred_below},
    )


def by_correlation(votes: Votes, ceiling: float) -> PostScreening:
    """§A1-2.3.3: keep those whose lesser correlation with the panel is above the threshold."""
    panel = _panel_means(votes)
    pearson = correlations(votes, votes.value, panel)
    spearman = correlations(votes, _ranks(votes.observer, votes.value), _ranks(votes.observer, panel))
    lesser = np.minimum(pearson, spearman)
    known = lesser[~np.isnan(lesser)]
    threshold = min(ceiling, float(known.mean() - known.std(ddof=1))) if len(known) > 1 else ceiling
    reasons = _uncorrelated(votes, lesser) | {
        index: f"Their correlation with the panel, {lesser[index]:.3f} (the lesser of Pearson's and "
        f"Spearman's), is not above {threshold:.3f}."
        for index in np.flatnonzero(lesser <= threshold + _TIE).tolist()
    }
    figures = {"pearson": pearson, "spearman": spearman, "correlation": lesser}
    return PostScreening("correlation", reasons, dict(figures), threshold)


def by_pearson(votes: Votes, threshold: float) -> PostScreening:
    """The rule of the expert viewing protocol: Pearson's correlation alone, against a fixed threshold."""
    pearson = correlations(votes, votes.value, _panel_means(votes))
    reasons = _uncorrelated(votes, pearson) | {
        index: f"Their Pearson correlation with the panel, {pearson[index]:.3f}, is below {threshold:g}."
        for index in np.flatnonzero(pearson < threshold - _TIE).tolist()
    }
    return PostScreening("pearson", reasons, {"pearson": pearson, "correlation": pearson}, threshold)


def _outlying(votes: Votes, values: Floats) -> tuple[Indices, Indices]:
    """P and Q: how often each observer is at or beyond the band above, and below, a presentation's mean."""
    shown = votes.presentation
    count = np.bincount(shown)
    offset = centred(shown, values)
    squares = offset**2
    m2, m4 = group_mean(shown, squares), group_mean(shown, squares**2)
    beta2 = ratio(m4, m2**2)
    sd = np.sqrt(ratio(m2 * count, count - 1))
    band = np.where((beta2 >= 2 - _TIE) & (beta2 <= 4 + _TIE), 2.0, np.sqrt(20)) * sd * (1 - _TIE)
    # Read literally, a unanimous presentation would count against everybody.
    band[sd <= _TIE * np.abs(values).max()] = np.inf
    limit = band[shown]
    return (
        np.bincount(votes.observer[offset >= limit], minlength=len(votes.observers)),
        np.bincount(votes.observer[offset <= -limit], minlength=len(votes.observers)),
    )


def _erratic(above: Indices, below: Indices, total: Indices, share: float) -> Flags:
    return (ratio(above + below, total) > share) & (ratio(np.abs(above - below), above + below) < BALANCE)


def _tally(above: int, below: int, total: int, unit: str) -> str:
    return f"{above + below} of {total} {unit} lie outside the panel's band ({above} above, {below} below)"


def _centred_on_panel(votes: Votes) -> Floats:
    """Each observer's votes on a configuration, shifted so that their mean is the panel's."""
    numbers: dict[str | None, int] = {}
    of_window = np.array([numbers.setdefault(each.configuration, len(numbers)) for each in votes.stimuli])
    showing = renumber(of_window[votes.stimulus] * votes.repetitions + votes.repetition)
    own = renumber(showing * len(votes.observers) + votes.observer)
    return centred(own, votes.value) + group_mean(showing, votes.value)[showing]


def _panel_means(votes: Votes) -> Floats:
    means = group_mean(votes.presentation, votes.value)
    if len(means) < LEAST_TO_CORRELATE:
        raise InputError(
            f"A correlation needs at least {LEAST_TO_CORRELATE} presentations, and there are {len(means)}. "
            "Give --rule kurtosis or --rule none."
        )
    return means[votes.presentation]


def correlations(votes: Votes, first: Floats, second: Floats) -> Floats:
    """Pearson's coefficient for each observer; NaN where it is not defined."""
    who, count = votes.observer, len(votes.observers)
    x, y = centred(who, first), centred(who, second)
    spread_x, spread_y = np.sqrt(group_mean(who, x * x, count)), np.sqrt(group_mean(who, y * y, count))
    varied = (spread_x > _TIE * np.abs(first).max()) & (spread_y > _TIE * np.abs(second).max())
    defined = varied & (votes.per_observer >= LEAST_TO_CORRELATE)
    return np.clip(ratio(group_mean(who, x * y, count), spread_x * spread_y * defined), -1, 1)


def _ranks(who: Indices, values: Floats) -> Floats:
    """Ranks among each observer's own votes, less a constant. Ties share their mean rank."""
    level = renumber(np.round(values, 9))
    keys = who * (int(level.max()) + 1) + level
    ordered = np.sort(keys)
    return (np.searchsorted(ordered, keys, "left") + np.searchsorted(ordered, keys, "right")) / 2


def _uncorrelated(votes: Votes, found: Floats) -> dict[int, str]:
    return {
        index: "They cast too few votes for a correlation with the panel."
        if votes.per_observer[index] < LEAST_TO_CORRELATE
        else "Their votes, or the panel's means, are all alike, so there is no correlation."
        for index in np.flatnonzero(np.isnan(found)).tolist()
    }
