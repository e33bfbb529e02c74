"""What `--compare` sets against what, and when it may."""

from typing import Any

import numpy as np

from calib.errors import InputError
from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Indices, Votes
from calib.votes.further.direct import direct_comparisons, is_balanced
from calib.votes.further.significance import comparisons
from calib.votes.further.variance import repeated_measures, with_gaps
from calib.votes.methods import EVP_EXPERTS_FOR_STATISTICS
from calib.votes.scores import grouped_by, observers_means

MOST_COMPARED = 200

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
