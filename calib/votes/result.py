"""The result of `calib votes`, as JSON values and as tables for a spreadsheet."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.files.tables import csv_bytes
from calib.runs.outcome import Outcome
from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Votes, plain_list
from calib.votes.further.results import further_results
from calib.votes.methods import CLAUSES, rule_for, traits
from calib.votes.pairs import count_triads
from calib.votes.panel import judge
from calib.votes.run import KIND, VotesRun
from calib.votes.scores import Means, group_means, grouped_by, ranks, stimulus_means

Result = dict[str, Any]

SPREADSHEETS = {
    "scores.csv": "stimuli",
    "observers.csv": "observers",
    "comparisons.csv": "comparisons",
    "over-time.csv": "instants",
    "bd-rate.csv": "bd_rate",
    "predictions.csv": "metrics",
}
_MOST_REPETITIONS_LISTED = 20
_OF_THE_LAB = {"columns": "listed_", "metrics": "metric_"}
"""With what goes before a heading that calib uses too."""
_READ_FROM_COLUMNS = ("codec", "bitrate_kbps", "resolution")
_FAMILIES = ("before_", "after_", "difference_", "dmos_")


def result_of(run: VotesRun, analysis: Analysis, *, with_vision: bool = False) -> Result:
    """Each observer's own vision result is health data, and is given only `with_vision`."""
    votes, judgement = analysis.votes, judge(run, analysis)
    further, remarks = further_results(run, analysis)
    result = {
        "profile": run.profile,
        "verdict": judgement.verdict,
        "simulated": run.simulated,
        "file": run.file,
        "method": votes.method,
        "scale": votes.scale and list(votes.scale),
        "days": [str(day) for day in run.votes.days],
        "screening": {
            "rule": analysis.screening.rule,
            "clause": CLAUSES[analysis.screening.rule],
            "threshold": analysis.screening.threshold,
            "chosen_by_lab": run.threshold is not None
            or analysis.screening.rule != rule_for(analysis.votes.method, None),
        },
        "votes": len(votes.value),
        "repetitions": votes.repetitions,
        "valid_observers": judgement.valid_observers,
        "vision_checked": judgement.vision_checked,
        "excluded": len(analysis.excluded - run.unfit),
        "left_out_for_vision": run.left_out_for_vision + len(run.unfit),
        "preliminary": analysis.preliminary,
        "grand_mean": {
            "before": _plain(analysis.grand_mean_before),
            "after": _plain(analysis.grand_mean_after),
        },
        "estimate": {"rounds": analysis.estimate.rounds, "converged": analysis.estimate.converged},
        "checks": [check.to_json() for check in judgement.checks],
        "observers": _observers(analysis, (run.vision or {}) if with_vision else {}),
        "stimuli": _stimuli(analysis),
        "conditions": _groups(analysis, "condition"),
        "sources": [] if votes.pairs else _groups(analysis, "source"),
        "curves": [
            asdict(curve) | {"stimuli": [votes.stimuli[index].id for index in curve.stimuli]}
            for curve in analysis.curves
        ],
        **further,
        "how_read": list(run.votes.how_read),
        "notes": [*analysis.notes, *remarks],
        "warnings": list(judgement.doubts),
        "screenings_sha256": list(run.screenings_sha256),
    }
    return Outcome.of(KIND, result).to_json()


def spreadsheets(result: Result) -> dict[str, bytes]:
    """Each list that the result has, as a CSV file without its empty columns."""
    files, lists = {}, result | {"instants": _instants(result)}
    mark = {"simulated": True} if result["simulated"] else {}
    for name, key in SPREADSHEETS.items():
        if not (rows := [_cells(entry) | mark for entry in lists.get(key, ())]):
            continue
        filled = {heading for row in rows for heading, value in row.items() if value is not None}
        every = dict.fromkeys(heading for row in (max(rows, key=len), *rows) for heading in row)
        headings = [heading for heading in every if heading in filled]
        files[name] = csv_bytes([headings, *([row.get(heading) for heading in headings] for row in rows)])
    return files


def _instants(result: Result) -> list[dict[str, Any]]:
    names = ("time_s", "mean", "sd", "ci95", "observers")
    return [
        {"sequence": trace["id"]} | dict(zip(names, values, strict=True))
        for trace in result.get("continuous", {}).get("sequences", ())
        for values in zip(*(trace[name] for name in names), strict=True)
    ]


def _cells(entry: dict[str, Any]) -> dict[str, Any]:
    """calib's own figures, and then the lab's columns and metrics under the lab's headings."""
    cells = _flat({name: value for name, value in entry.items() if name not in _OF_THE_LAB})
    for name in ("interval", "pearson_interval"):
        cells |= zip((f"{name}_low", f"{name}_high"), entry.get(name) or (), strict=False)
    for part, prefix in _OF_THE_LAB.items():
        for heading, value in entry.get(part, {}).items():
            cells[prefix + heading if _is_calibs(heading, cells) else heading] = value
    return cells


def _is_calibs(heading: str, cells: Mapping[str, Any]) -> bool:
    return heading not in _READ_FROM_COLUMNS and (heading in cells or heading.startswith(_FAMILIES))


def _flat(entry: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in entry.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}_")
        elif not isinstance(value, list):
            flat[prefix + name] = value
    return flat


def _plain(number: float) -> float | None:
    return None if math.isnan(number) else number


def _rows(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    lists = map(plain_list, columns.values())
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _before_and_after(before: Means, after: Means, preliminary: bool) -> list[dict[str, Any]]:
    shown = (means.without_spread() if preliminary else means for means in (before, after))
    both = (_rows(vars(means) | {"ci95_t": means.ci95_t}) for means in shown)
    rows = [{"before": first, "after": second} for first, second in zip(*both, strict=True)]
    return [row | {"observers": {when: each.pop("observers") for when, each in row.items()}} for row in rows]


def _observers(analysis: Analysis, vision: Mapping[str, str]) -> list[dict[str, Any]]:
    estimate, votes = analysis.estimate, analysis.votes
    figures = _rows(
        {"votes": votes.per_observer, "bias": estimate.bias, "inconsistency": estimate.inconsistency}
        | analysis.screening.figures
        | (
            count_triads(votes.pairs, len(votes.stimuli), len(votes.observers))._asdict()
            if votes.pairs
            else {}
        )
    )
    return [
        {
            "id": observer,
            **own,
            "rejected": observer in analysis.reasons,
            "reason": analysis.reasons.get(observer),
            "vision": vision.get(observer),
        }
        for observer, own in zip(votes.observers, figures, strict=True)
    ]


def _stimuli(analysis: Analysis) -> list[dict[str, Any]]:
    stimuli = analysis.votes.stimuli
    means = _before_and_after(analysis.before, analysis.after, analysis.preliminary)
    estimate = analysis.estimate
    estimates = _rows(
        {
            "score": estimate.scores,
            "standard_error": estimate.standard_error,
            "score_ci95": analysis.score_ci95,
        }
    )
    differences = analysis.differences and _before_and_after(*analysis.differences, analysis.preliminary)
    dmos = analysis.dmos and _before_and_after(*analysis.dmos, analysis.preliminary)
    ranking, repetitions = _ranks(analysis), _repetitions(analysis)
    if analysis.pair_scale:
        groups = (analysis.pair_scale.group + 1).tolist()
        estimates = [each | {"group": group} for each, group in zip(estimates, groups, strict=True)]
    if analysis.edge_correction:
        corrected = _rows(analysis.edge_correction.scores._asdict())
        estimates = [each | {"corrected": own} for each, own in zip(estimates, corrected, strict=True)]
    return [
        vars(stimulus)
        | means[index]
        | estimates[index]
        | {
            "difference": differences[index] if differences and stimulus.reference else None,
            "dmos": dmos[index] if dmos and stimulus.reference else None,
            "measured": list(stimulus.measured),
            "rank": ranking.get(index),
            "repetitions": repetitions.get(index, []),
        }
        for index, stimulus in enumerate(stimuli)
    ]


def _merit(analysis: Analysis, means: Means) -> Floats:
    return -means.mean if traits(analysis.votes.method).higher_is_worse else means.mean


def _ranks(analysis: Analysis) -> dict[int, int]:
    """Expert viewing ranks the clips of one source, and comparisons those that share a scale."""
    if scaled := analysis.pair_scale:
        group_of, merit = scaled.group, scaled.scores
    elif traits(analysis.votes.method).ranked:
        group_of, merit = grouped_by(analysis.votes, "source")[1], _merit(analysis, analysis.after)
    else:
        return {}
    members: dict[int, list[int]] = {}
    for index, group in enumerate(group_of.tolist()):
        members.setdefault(group, []).append(index)
    return {
        index: int(rank)
        for indices in members.values()
        for index, rank in zip(indices, ranks(merit[indices]), strict=True)
        if not math.isnan(rank)
    }


def _repetitions(analysis: Analysis) -> dict[int, list[dict[str, Any]]]:
    """BT.500's own unit is the presentation, so each repetition is also given alone."""
    count = analysis.votes.repetitions
    if not 1 < count <= _MOST_REPETITIONS_LISTED:
        return {}
    shown = np.unique(analysis.votes.stimulus * count + analysis.votes.repetition)

    def means(votes: Votes) -> Means:
        return group_means(
            np.searchsorted(shown, votes.stimulus * count + votes.repetition), votes.value, len(shown)
        )

    listed: dict[int, list[dict[str, Any]]] = {}
    rows = _before_and_after(means(analysis.votes), means(analysis.kept), analysis.preliminary)
    for key, row in zip(shown.tolist(), rows, strict=True):
        listed.setdefault(key // count, []).append({"repetition": key % count + 1} | row)
    return listed


def _groups(analysis: Analysis, attribute: str) -> list[dict[str, Any]]:
    """The means of each condition, or of each source."""
    names, group_of = grouped_by(analysis.votes, attribute)
    if not any(names) or len(names) == len(group_of):
        return []
    before, after = (stimulus_means(votes, group_of) for votes in (analysis.votes, analysis.kept))
    rows = _before_and_after(before, after, analysis.preliminary)
    named = np.array([name is not None for name in names])
    ranked = traits(analysis.votes.method).ranked and attribute == "condition"
    ranking = ranks(np.where(named & ranked, _merit(analysis, after), np.nan)).tolist()
    return [
        {"id": name} | rows[number] | {"rank": None if math.isnan(ranking[number]) else int(ranking[number])}
        for number, name in enumerate(names)
        if name is not None
    ]
