"""What `--compare` sets against what, when it may, and the tests that it makes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.errors import InputError
from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Indices, Pairs, Votes, group_mean, renumber
from calib.votes.further.significance import ALPHA, NOTHING, TTest, against_zero, comparisons, with_holm
from calib.votes.methods import EVP_EXPERTS_FOR_STATISTICS
from calib.votes.scores import grouped_by, observers_means

MOST_COMPARED = 200
LSDI_LEAST_OBSERVATIONS = 10
"""Of each system: observers × sequences × repetitions (BT.500-15 Part 3 Annex 5, note 7)."""

_NOUNS = {"condition": "condition", "configuration": "sequence", "id": "stimulus"}


def compared(analysis: Analysis, *, untested: bool) -> tuple[dict[str, Any], list[str]]:
    """The result's fields and notes: of conditions or, where none is named, of sequences or stimuli."""
    votes = analysis.kept
    attribute = next(each for each in _NOUNS if any(getattr(one, each) for one in votes.stimuli))
    fields: dict[str, Any] = {"compared": _NOUNS[attribute], "comparisons": [], "anova": []}
    if untested:
        return fields, [
            f"Nothing is compared: expert viewing allows tests only with {EVP_EXPERTS_FOR_STATISTICS} "
            f"experts or more, and the median stimulus has {votes.usual_panel}."
        ]
    names, group_of = grouped_by(votes, attribute)
    levels = [level for level in np.unique(group_of[votes.stimulus]).tolist() if names[level]]
    if len(levels) > MOST_COMPARED:
        raise InputError(
            f"--compare takes up to {MOST_COMPARED} conditions, and here it would take {len(levels)}. Name "
            "each stimulus's condition with --stimuli, or keep some rows with --where."
        )
    if len(levels) < 2:
        return fields, [f"Nothing is compared, because there is no second {_NOUNS[attribute]} with votes."]
    fewest = np.bincount(group_of[votes.stimulus])[levels].min()
    if votes.method == "lsdi" and fewest < LSDI_LEAST_OBSERVATIONS:
        return fields, [
            f"Nothing is compared: LSDI allows tests from {LSDI_LEAST_OBSERVATIONS} observations of each "
            f"{_NOUNS[attribute]}, and one has {fewest}."
        ]
    scaled = analysis.pair_scale
    if votes.pairs and scaled and not is_balanced(votes.pairs, scaled.group, group_of):
        named = {level: str(names[level]) for level in levels}
        tests = direct_comparisons(votes.pairs, group_of, named, graded=votes.method == "sc")
        return fields | {"comparisons": tests, "direct": True}, [_direct_note(len(tests), len(levels))]
    votes = votes.only(np.isin(group_of[votes.stimulus], levels))
    table = _table(votes, group_of, levels)
    fields["comparisons"] = comparisons([str(names[level]) for level in levels], table)
    sources, source_of = grouped_by(votes, "source")
    cell_of = group_of * len(sources) + source_of
    cells, used = np.unique(cell_of[votes.stimulus]), len(np.unique(source_of[votes.stimulus]))
    crossed = len(cells) == used * len(levels)
    if np.isnan(table).any():
        fields["anova"] = with_gaps(table, _NOUNS[attribute])
    elif used > 1 and crossed and not np.isnan(cube := _table(votes, cell_of, cells.tolist())).any():
        fields["anova"] = repeated_measures(cube.T.reshape(-1, len(levels), used), [attribute, "source"])
    else:
        fields["anova"] = repeated_measures(table.T, [_NOUNS[attribute]])
    if votes.pairs:  # every source wins as often as it loses
        fields["anova"] = [each for each in fields["anova"] if each["id"] != "source"]
    mixed = "The conditions were not all shown with the same sources, so a difference may be the sources'."
    return fields, [mixed] if attribute == "condition" and not crossed else []


def _direct_note(tested: int, levels: int) -> str:
    every = levels * (levels - 1) // 2
    return (
        "Not every observer judged every pair equally often, so the means cannot be compared. Each test uses "
        "only the trials in which its two sides met, and there is no analysis of variance."
    ) + (f" Pairs that never met have no test: {every - tested} of {every}." if tested < every else "")


def _table(votes: Votes, group_of: Indices, groups: list[int]) -> Floats:
    """Groups × the observers who voted."""
    own = observers_means(votes, group_of)
    people, column = np.unique(own.observer, return_inverse=True)
    table = np.full((len(groups), len(people)), np.nan)
    table[np.searchsorted(groups, own.group), column] = own.value
    return table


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
        figures = _lead_test(leads)._asdict()
        found.append(
            {"a": names[first], "b": names[second], "difference": figures.pop("estimate"), **figures}
            | {"paired": True, "observers": len(leads)}
        )
    return with_holm(found)


def _lead_test(leads: Floats) -> TTest:
    """A t-test calls two observers who agree a certainty, so p is never below what their signs allow."""
    from scipy.special import bdtr

    test, decided = against_zero(leads), leads[np.abs(leads) > NOTHING]
    if test.p is None or not len(decided):
        return test
    # Leads of one size are mere choices, for which the sign test is exact. Otherwise take its least p.
    fewer = min(np.sum(decided > 0), np.sum(decided < 0)) if np.ptp(np.abs(decided)) < NOTHING else 0
    return test._replace(p=min(1.0, max(test.p, 2 * float(bdtr(int(fewer), len(decided), 0.5)))))


def repeated_measures(cube: Floats, factors: list[str]) -> list[dict[str, Any]]:
    """Of observers × one or two factors, with no gap. An effect's error is its spread by observer."""
    effects = [(0,)] if len(factors) == 1 else [(0,), (1,), (0, 1)]
    rows, people = [], len(cube)
    for effect in effects:
        own = cube
        for axis in range(1, cube.ndim):
            mean = own.mean(axis=axis, keepdims=True)
            own = own - mean if axis - 1 in effect else mean
        own = own.reshape(people, -1)
        errors = own - own.mean(axis=0)
        df = math.prod(cube.shape[factor + 1] - 1 for factor in effect)
        unexplained = float(np.sum(errors**2))
        # Greenhouse and Geisser's epsilon. Both products have the same eigenvalues, so take the smaller.
        products = errors @ errors.T if people < errors.shape[1] else errors.T @ errors
        epsilon = unexplained**2 / (df * float(np.sum(products**2))) if unexplained > NOTHING**2 else 1.0
        explained = people * float(np.sum(own.mean(axis=0) ** 2))
        name = " × ".join(factors[factor] for factor in effect)
        rows.append(
            _variance_row(name, "repeated measures", explained, df, unexplained, df * (people - 1), epsilon)
        )
    return rows


def with_gaps(table: Floats, factor: str) -> list[dict[str, Any]]:
    """Of levels × observers. Observers are blocks, unless each met only one level."""
    voted = ~np.isnan(table)
    counts, cast = voted.sum(axis=0), int(voted.sum())
    if counts.max() == 1:
        within = float(np.nansum((table - np.nanmean(table, axis=1, keepdims=True)) ** 2))
        total = float(np.nansum((table - np.nanmean(table)) ** 2))
        return [
            _variance_row(
                factor, "between observers", total - within, len(table) - 1, within, cast - len(table)
            )
        ]
    offsets = np.nan_to_num(table - np.nanmean(table, axis=0))
    information = np.diag(voted.sum(axis=1)) - (voted / counts) @ voted.T
    effects, _, df, _ = np.linalg.lstsq(information, offsets.sum(axis=1), rcond=1e-10)
    explained = float(effects @ offsets.sum(axis=1))
    unexplained = float(np.sum(offsets**2)) - explained
    return [
        _variance_row(
            factor, "observers as blocks", explained, int(df), unexplained, cast - len(counts) - int(df)
        )
    ]


def _variance_row(
    name: str,
    design: str,
    explained: float,
    df: int,
    unexplained: float,
    df_error: int,
    epsilon: float | None = None,
) -> dict[str, Any]:
    from scipy.special import fdtrc

    f = p = adjusted = None
    if df_error > 0 and unexplained <= NOTHING * max(explained, NOTHING):
        p = adjusted = float(explained < NOTHING)
    elif df_error > 0:
        f = max(explained, 0) / df / (unexplained / df_error)
        p, adjusted = (float(fdtrc(df * share, df_error * share, f)) for share in (1, epsilon or 1))
    figures = {"f": f, "df": df, "df_error": df_error, "p": p, "epsilon": epsilon, "p_adjusted": adjusted}
    return {"id": name, "design": design, **figures, "significant": adjusted is not None and adjusted < ALPHA}
