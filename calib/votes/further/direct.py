"""Tests for comparisons in pairs whose design is not balanced, so that a mean depends on the opponents."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.votes.data import Floats, Indices, Pairs, group_mean, renumber
from calib.votes.further.significance import NOTHING, TTest, against_zero, with_holm


def is_balanced(pairs: Pairs, group: Indices, level_of: Indices) -> bool:
    """Whether every level met the same opponents. `group` and `level_of` are given for each stimulus.

    Each group must hold every level equally often, and whoever judged in a group must have judged each of
    its pairs equally often.
    """
    shown = np.unique(np.r_[pairs.a, pairs.b])
    groups, levels = renumber(group[shown]), renumber(level_of[shown])
    held = np.zeros((groups.max() + 1, levels.max() + 1))
    np.add.at(held, (groups, levels), 1)
    if np.ptp(held, axis=1).any():
        return False
    sitting = renumber(pairs.observer * len(group) + group[pairs.a])
    meeting = renumber(np.minimum(pairs.a, pairs.b) * len(group) + np.maximum(pairs.a, pairs.b))
    _, own, times = np.unique(sitting * len(meeting) + meeting, return_inverse=True, return_counts=True)
    size = np.bincount(group[shown])[group[pairs.a]]
    return bool((times[own] * (size * (size - 1) // 2) == np.bincount(sitting)[sitting]).all())


def direct_comparisons(
    pairs: Pairs, level_of: Indices, names: Mapping[int, str], *, graded: bool
) -> list[dict[str, Any]]:
    """Each two named levels that met, on their own meetings alone. An observer gives one figure: a's lead."""
    a, b = level_of[pairs.a], level_of[pairs.b]
    lead = (pairs.preference if graded else np.sign(pairs.preference)) * np.sign(a - b)
    met = (a != b) & np.isin(a, list(names)) & np.isin(b, list(names))
    if not met.any():
        return []
    people = int(pairs.observer.max()) + 1
    meeting = np.minimum(a, b) * len(level_of) + np.maximum(a, b)
    keys, own = np.unique((meeting * people + pairs.observer)[met], return_inverse=True)
    meetings, starts = np.unique(keys // people, return_index=True)
    found = []
    for key, leads in zip(meetings.tolist(), np.split(group_mean(own, lead[met]), starts[1:]), strict=True):
        first, second = divmod(key, len(level_of))
        figures = _test(leads)._asdict()
        found.append(
            {"a": names[first], "b": names[second], "difference": figures.pop("estimate"), **figures}
            | {"paired": True, "observers": len(leads)}
        )
    return with_holm(found)


def _test(leads: Floats) -> TTest:
    """A t-test calls two observers who agree a certainty, so p is never below what their signs allow."""
    from scipy.special import bdtr

    test, decided = against_zero(leads), leads[np.abs(leads) > NOTHING]
    if test.p is None or not len(decided):
        return test
    # Leads of one size are mere choices, for which the sign test is exact. Otherwise take its least p.
    fewer = min(np.sum(decided > 0), np.sum(decided < 0)) if np.ptp(np.abs(decided)) < NOTHING else 0
    return test._replace(p=min(1.0, max(test.p, 2 * float(bdtr(int(fewer), len(decided), 0.5)))))
