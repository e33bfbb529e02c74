"""Failure characteristics: how often each quality occurs in service (BT.500-15 Part 1 Annexes 3 and 4)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted
from calib.votes.analysis import Analysis
from calib.votes.data import Content, Floats
from calib.votes.methods import traits

EVERY_STIMULUS = "all"

_PER_CENT = np.arange(1, 101)


class _Mixture(NamedTuple):
    scores: Floats
    shares: Floats
    line: dict[str, float]
    """The fit against criticality, if that is where the scores come from."""


def failure_results(analysis: Analysis) -> tuple[dict[str, Any] | None, list[str]]:
    """The result's field, after rejection, and notes."""
    votes = analysis.votes
    if not (votes.content or votes.channel):
        return None, []
    if votes.pairs:
        raise InputError(
            "Comparisons give no grades, and so no failure characteristic. Leave the option out."
        )
    members: dict[str, list[int]] = {}
    for index in np.flatnonzero(analysis.after.votes).tolist():
        members.setdefault(votes.stimuli[index].condition or EVERY_STIMULUS, []).append(index)
    mixtures = {name: _of_condition(analysis, indices) for name, indices in members.items()}
    known = {name: mixture for name, mixture in mixtures.items() if mixture}
    worse = traits(votes.method).higher_is_worse
    fields = {
        "content": [_entry(name, mixture, worse) for name, mixture in known.items() if votes.content],
        "composite": [
            _entry(system, _composite(known, states), worse)
            for system, states in (votes.channel or {}).items()
        ],
    }
    notes = [
        f"{quoted(name)} has no failure characteristic: that takes sources of two criticalities or more."
        for name in mixtures
        if name not in known
    ]
    if not votes.content:
        notes.append(
            "With no --criticality, the failure characteristic takes every source as equally common."
        )
    return fields, notes


def _of_condition(analysis: Analysis, stimuli: list[int]) -> _Mixture | None:
    """A straight line of score against criticality, as in Part 3 §A1-3.4.2, read at the programmes' own."""
    votes, means = analysis.votes, analysis.after.mean[stimuli]
    if (content := votes.content) is None:
        return _Mixture(means, np.full(len(means), 1 / len(means)), {})
    tested = np.array([_criticality(content, votes.stimuli[index].source) for index in stimuli])
    if np.ptp(tested) == 0:
        return None
    slope = float(np.cov(tested, means)[0, 1] / tested.var(ddof=1))
    intercept = float(means.mean() - slope * tested.mean())
    levels, shares = np.array(content.levels), np.array(content.shares)
    scores = intercept + slope * levels
    if (scale := analysis.curve_scale) and votes.method == "dscqs":
        scores = np.clip(scores, -scale.high, scale.high)
    elif scale:
        scores = np.clip(scores, *scale)
    line = {
        "slope": slope,
        "intercept": intercept,
        "rms_error": float(np.sqrt(np.mean((intercept + slope * tested - means) ** 2))),
        "share_extrapolated": float(shares[(levels < tested.min()) | (levels > tested.max())].sum()),
    }
    return _Mixture(scores, shares, line)


def _criticality(content: Content, source: str | None) -> float:
    if source is None or source not in content.of_sources:
        raise InputError(f"The source {quoted(source or '')} has no criticality. Add it to --criticality.")
    return content.of_sources[source]


def _composite(conditions: dict[str, _Mixture], states: Mapping[str, float]) -> _Mixture:
    """Content and channel vary independently (Part 1 §A4-4), so their shares multiply."""
    by_key = {name_key(name): mixture for name, mixture in conditions.items()}
    for name in (name for name in states if name_key(name) not in by_key):
        raise InputError(
            f"The channel's state {quoted(name)} has no scores, or has them for one criticality only. Add "
            "votes on it, or give its share to another state."
        )
    parts = [(by_key[name_key(name)], share) for name, share in states.items()]
    return _Mixture(
        np.concatenate([each.scores for each, _ in parts]),
        np.concatenate([each.shares * share for each, share in parts]),
        {},
    )


def _entry(name: str, mixture: _Mixture, higher_is_worse: bool) -> dict[str, Any]:
    """`reached[k - 1]` is the score that is reached or bettered for k % of the time."""
    best_first = np.argsort(mixture.scores if higher_is_worse else -mixture.scores, kind="stable")
    best_first = best_first[mixture.shares[best_first] > 0]
    places = np.searchsorted(np.cumsum(mixture.shares[best_first]), _PER_CENT / 100 - 1e-9)
    reached = mixture.scores[best_first[np.minimum(places, len(best_first) - 1)]]
    mean = float(mixture.scores @ mixture.shares)
    return {"id": name, "mean": mean, **mixture.line, "reached": reached.tolist()}
