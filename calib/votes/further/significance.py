"""Is A better than B? Student's t on each observer's means, with Holm's correction."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from calib.votes.data import Floats

ALPHA = 0.05
# Means of equal votes differ by rounding, and the ratio of two roundings is no evidence.
NOTHING = 1e-9


class TTest(NamedTuple):
    """All but the estimate are None where too few observers leave no test."""

    estimate: float | None
    ci95: float | None = None
    t: float | None = None
    """None, too, where every observer gave the same figure."""
    df: float | None = None
    p: float | None = None
    """Two-sided."""


def t_test(estimate: float, standard_error: float, df: float) -> TTest:
    from scipy.special import stdtr, stdtrit

    if standard_error < NOTHING:
        return TTest(estimate, 0.0, None, df, float(abs(estimate) < NOTHING))
    t = estimate / standard_error
    return TTest(estimate, float(stdtrit(df, 0.975)) * standard_error, t, df, 2 * float(stdtr(df, -abs(t))))


def against_zero(values: Floats) -> TTest:
    if len(values) < 2:
        return TTest(float(values[0]) if len(values) else None)
    return t_test(float(values.mean()), float(np.sqrt(values.var(ddof=1) / len(values))), len(values) - 1)


def welch(first: Floats, second: Floats) -> TTest:
    difference, counts = float(first.mean() - second.mean()), np.array([len(first), len(second)])
    if counts.min() < 2:
        return TTest(difference)
    parts = np.array([first.var(ddof=1), second.var(ddof=1)]) / counts
    error = float(np.sqrt(parts.sum()))
    df = counts.sum() - 2 if error < NOTHING else error**4 / np.sum(parts**2 / (counts - 1))
    return t_test(difference, error, float(df))


def with_holm(tests: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each gains `p_adjusted`, which holds the chance of any false finding among them to its own value."""
    order = sorted(
        (index for index, each in enumerate(tests) if each["p"] is not None), key=lambda i: tests[i]["p"]
    )
    scaled = [min(1.0, tests[index]["p"] * (len(order) - place)) for place, index in enumerate(order)]
    adjusted = dict(zip(order, np.maximum.accumulate(scaled).tolist(), strict=True))
    return [
        each | {"p_adjusted": adjusted.get(index), "significant": adjusted.get(index, 1) < ALPHA}
        for index, each in enumerate(tests)
    ]


def comparisons(names: Sequence[str], table: Floats) -> list[dict[str, Any]]:
    """Each row of `table` against each later one. Its columns are observers, and NaN is no vote."""
    voted, found = ~np.isnan(table), []
    for a, b in combinations(range(len(names)), 2):
        both, either = voted[a] & voted[b], voted[a] | voted[b]
        # One missing sheet must not cost the pairing, nor one shared observer the rest of two panels.
        paired = bool(2 * both.sum() >= either.sum())
        test = (
            against_zero(table[a, both] - table[b, both])
            if paired
            else welch(table[a, voted[a]], table[b, voted[b]])
        )
        figures = test._asdict()
        found.append(
            {"a": names[a], "b": names[b], "difference": figures.pop("estimate"), **figures}
            | {"paired": paired, "observers": int((both if paired else either).sum())}
        )
    return with_holm(found)
