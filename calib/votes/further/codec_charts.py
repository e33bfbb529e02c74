"""The charts of a test of codecs, drawn from a result: score against bit rate, and against each metric."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from calib.votes.further.charts import in_twos, more_than_drawn, score_axis
from calib.votes.result import Result
from calib.votes.wording import has_pairs
from reports import Axis, Block, Chart, Paragraph, Series

_MOST_SOURCES = 24
_MOST_METRICS = 8
_MOST_POINTS = 600
_MOST_CODECS_TOLD_APART = 7


def rate_charts(result: Result) -> Iterator[Block]:
    """One for each source. A codec looks the same in all of them."""
    if not (curves := result.get("rate_curves")):
        return
    codecs = _codecs(result)
    sources = list(dict.fromkeys(each["source"] for each in curves))
    yield from in_twos(
        [
            _rate_chart(result, source, [each for each in curves if each["source"] == source], codecs)
            for source in sources[:_MOST_SOURCES]
        ]
    )
    notes = ["Scores are those after rejection."] + (
        [] if result["preliminary"] else ["Bars are 95 % intervals."]
    )
    if any(each["ladder"] for each in curves):
        notes.append("The line of a ladder is its upper hull. Rungs that lie under it are pale.")
    yield Paragraph(" ".join(notes), "note")
    yield from more_than_drawn(len(sources), _MOST_SOURCES, "sources")


def _rate_chart(result: Result, source: str, curves: list[dict[str, Any]], codecs: list[str]) -> Chart:
    def line(curve: dict[str, Any]) -> Series:
        rates, scores, halves = (
            np.array([point[name] for point in curve["points"]], dtype=float)
            for name in ("bitrate_kbps", "score", "ci95")
        )
        return Series(
            curve["codec"],
            rates.tolist(),
            scores.tolist(),
            "line_points",
            (scores - halves).tolist(),
            (scores + halves).tolist(),
            on_line=[point["on_curve"] for point in curve["points"]],
            look=codecs.index(curve["codec"]),
        )

    rates = [point["bitrate_kbps"] for curve in curves for point in curve["points"]]
    return Chart(
        source,
        _rate_axis(min(rates, default=1), max(rates, default=1)),
        _vertical(result),
        list(map(line, curves)),
        height_mm=54,
    )


def _rate_axis(lowest: float, highest: float) -> Axis:
    """Rates often span less than two powers of ten, which alone would leave the axis almost bare."""
    span = highest / lowest
    low, high = lowest / 1.15, highest * 1.15
    steps = (1, 1.5, 2, 3, 4, 5, 7) if span < 8 else (1, 2, 5) if span < 400 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    places = [step * 10.0**power for power in powers for step in steps]
    ticks = [(place, f"{place:.10g}") for place in places if low <= place <= high]
    return Axis("Bit rate, kbit/s", "log", low, high, ticks)


def metric_charts(result: Result) -> Iterator[Block]:
    """A scatter plot for each metric, the best first."""
    judged = sorted((each for each in result.get("metrics", ()) if each["mapping"]), key=lambda e: e["rmse"])
    yield from in_twos([_scatter(result, each) for each in judged[:_MOST_METRICS]])
    yield from more_than_drawn(len(judged), _MOST_METRICS, "metrics")


def _scatter(result: Result, metric: dict[str, Any]) -> Chart:
    points, mapping, codecs = metric["points"], metric["mapping"], _codecs(result)
    codecs = codecs if len(codecs) < _MOST_CODECS_TOLD_APART else []
    codec_of = {
        p["stimulus"]: c["codec"] for c in result.get("rate_curves", ()) for p in c["points"] if codecs
    }
    step = len(points["stimulus"]) // _MOST_POINTS + 1
    drawn = list(zip(points["stimulus"], points["value"], points["score"], strict=True))[::step]
    series = []
    for look, codec in enumerate([*codecs, None]):
        own = [(value, score) for clip, value, score in drawn if codec_of.get(clip) == codec]
        label = codec or ("Other clips" if codecs else "Clips")
        series.append(Series(label, [x for x, _ in own], [y for _, y in own], "points", look=look))
    share = np.linspace(0, 1, 60)
    values = mapping["low"] + share * (mapping["high"] - mapping["low"])
    series.append(
        Series("Mapping", values.tolist(), Polynomial(mapping["coefficients"])(share).tolist(), "dashed")
    )
    caption = f"One clip in {step} is drawn." if step > 1 else ""
    return Chart(
        metric["name"], Axis(metric["name"]), _vertical(result), series, caption=caption, height_mm=54
    )


def _codecs(result: Result) -> list[str]:
    return list(dict.fromkeys(each["codec"] for each in result.get("rate_curves", ())))


def _vertical(result: Result) -> Axis:
    if has_pairs(result):
        return Axis("Scale score")
    return score_axis(result, "Mean difference" if result["method"] == "dscqs" else "Mean score")
