"""A continuous test: q(t) and P(q) (BT.500-15 Part 2 §A5-7), and the annoyance characteristic (§A6-4)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.votes.analysis import Analysis
from calib.votes.data import Flags, Floats, Samples, plain_list, renumber
from calib.votes.scores import group_means, grouped_by, own_means
from calib.votes.segments import SAMPLE_S

_BINS = 10


def continuous_results(analysis: Analysis) -> dict[str, Any] | None:
    """After rejection. None unless the stimuli are segments of sequences."""
    votes = analysis.votes
    if not all(each.configuration for each in votes.stimuli):
        return None
    traces = list(_traces(votes.samples, ~analysis.rejected)) if votes.samples else []
    return {
        "dropped_segments": analysis.dropped.segments if analysis.dropped else 0,
        "dropped_s": analysis.dropped.first_s if analysis.dropped and analysis.dropped.segments else 0,
        "sequences": traces,
        "distributions": list(_distributions(analysis, [] if votes.method == "sdsce" else traces)),
    }


def _traces(samples: Samples, kept: Flags) -> Iterator[dict[str, Any]]:
    """An instant at which nobody's slider was read is absent."""
    read = kept[samples.observer] & ~np.isnan(samples.value)
    sequence = samples.sequence[read]
    instant = np.floor((samples.time_s[read] - samples.start_s[sequence]) / SAMPLE_S + 0.5)
    _, first, group = np.unique(
        sequence * len(instant) + renumber(instant), return_index=True, return_inverse=True
    )
    own = own_means(group, samples.observer[read], samples.value[read])
    means = group_means(own.group, own.value)
    bounds = np.searchsorted(sequence[first], np.arange(len(samples.sequences) + 1))
    for number, described in enumerate(samples.sequences):
        part = slice(bounds[number], bounds[number + 1])
        if part.stop > part.start:
            yield {
                "id": described.id,
                "time_s": (samples.start_s[number] + SAMPLE_S * instant[first[part]]).tolist(),
                **{
                    name: plain_list(getattr(means, name)[part])
                    for name in ("mean", "sd", "ci95", "observers")
                },
            }


def _distributions(analysis: Analysis, traces: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """P(q) counts the instants of `traces` or, if there are none, the segments."""
    votes, after = analysis.votes, analysis.after
    ends = votes.scale or (votes.value.min(), max(votes.value.max(), votes.value.min() + 1))
    edges = np.linspace(ends[0], ends[1], _BINS + 1)
    instants = {trace["id"]: trace["mean"] for trace in traces}
    for of, name, chosen in _groups(analysis):
        segments = np.flatnonzero(chosen & (after.votes > 0))
        if not len(segments):
            continue
        sequences = {votes.stimuli[index].configuration for index in segments}
        quality = np.concatenate([instants[each] for each in sequences]) if traces else after.mean[segments]
        yield {
            "of": of,
            "name": name,
            "segments": len(segments),
            "median": float(np.median(after.mean[segments])),
            "histogram": {"edges": edges.tolist(), "shares": _shares(quality, edges)},
            "annoyance": {
                "cumulative": (np.arange(1, len(segments) + 1) / len(segments)).tolist(),
                **{end: plain_list(np.sort(each[segments])) for end, each in after.series._asdict().items()},
            },
        }


def _groups(analysis: Analysis) -> Iterator[tuple[str, str | None, Flags]]:
    """§A6-4 asks for the whole test, each condition and each source. Failing those, each sequence."""
    votes = analysis.votes
    yield "test", None, np.ones(len(votes.stimuli), dtype=bool)
    described = {of: grouped_by(votes, of) for of in ("condition", "source")}
    if all(len(names) == 1 for names, _ in described.values()):
        described = {"sequence": grouped_by(votes, "configuration")}
    for of, (names, group_of) in described.items():
        if len(names) > 1:
            yield from ((of, name, group_of == number) for number, name in enumerate(names) if name)


def _shares(quality: Floats, edges: Floats) -> list[float]:
    # A mean of whole numbers often lands on an edge, and rounding must not decide its bin.
    counts, _ = np.histogram(np.clip(np.round(quality, 9), edges[0], edges[-1]), edges)
    return list(map(float, counts / len(quality)))
