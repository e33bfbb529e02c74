"""The charts of the further analyses, drawn from a result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, Literal

import numpy as np

from calib.votes.methods import traits
from calib.votes.result import Result
from calib.votes.wording import Figures, direct_lead
from reports import Axis, Band, Bar, BarChart, Block, Chart, Matrix, Paragraph, Series, SideBySide, Tile

_MOST_CHARTS = 12
_MOST_LINES = 7
_MOST_POINTS = 600
_MOST_BARS = 60
_MOST_IN_MATRIX = 60


def continuous_charts(result: Result) -> Iterator[Block]:
    if not (found := result.get("continuous")):
        return
    yield from in_twos([_trace_chart(result, trace) for trace in found["sequences"][:_MOST_CHARTS]])
    yield from more_than_drawn(len(found["sequences"]), _MOST_CHARTS, "sequences")
    for of in dict.fromkeys(each["of"] for each in found["distributions"]):
        groups = [each for each in found["distributions"] if each["of"] == of]
        drawn, suffix = groups[:_MOST_LINES], "" if of == "test" else f", by {of}"
        yield SideBySide([_histogram(result, drawn, suffix), _annoyance(result, drawn, suffix)])
        yield from more_than_drawn(len(groups), _MOST_LINES, f"{of}s")


def _trace_chart(result: Result, trace: dict[str, Any]) -> Chart:
    time_s, mean, half = (np.array(trace[name], dtype=float) for name in ("time_s", "mean", "ci95"))
    # A line across a gap would invent samples.
    steps = np.diff(time_s)
    breaks = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if len(steps) else np.zeros(0, np.intp)
    line, outline, gap = [], [], [(np.nan, np.nan)]
    for run in np.split(np.arange(len(time_s)), breaks):
        drawn = run[:: len(time_s) // _MOST_POINTS + 1]
        line += [*zip(time_s[drawn], mean[drawn], strict=True), *gap]
        drawn = drawn[~np.isnan(half[drawn])]
        outline += [*zip(time_s[drawn], (mean - half)[drawn], strict=True)]
        outline += [*zip(time_s[drawn[::-1]], (mean + half)[drawn[::-1]], strict=True), *gap]
    series = [
        Series("Mean", [x for x, _ in line], [y for _, y in line], gaps=True),
        Series("95 % interval", [x for x, _ in outline], [y for _, y in outline], "area", gaps=True),
    ]
    start_s = trace["time_s"][0] + result["continuous"]["dropped_s"]
    return Chart(
        f"q(t): {trace['id']}",
        Axis("Time, s"),
        score_axis(result, "Mean score"),
        series,
        [Band(start_s, start_s, "Scores begin", "x")] if result["continuous"]["dropped_segments"] else [],
        caption="Nobody's slider was read in the gaps." if len(breaks) else "",
        height_mm=42,
    )


def _histogram(result: Result, groups: Sequence[dict[str, Any]], suffix: str) -> Chart:
    series = []
    for group in groups:
        edges, shares = np.array(group["histogram"]["edges"]), 100 * np.array(group["histogram"]["shares"])
        if len(groups) == 1:
            outline = np.repeat(edges, 2).tolist(), np.r_[0, np.repeat(shares, 2), 0].tolist()
            series += [Series("", *outline, "area"), Series("", *outline)]
        else:
            middles = (edges[1:] + edges[:-1]) / 2
            series.append(Series(group["name"], middles.tolist(), shares.tolist(), "line_points"))
    return Chart(
        f"P(q){suffix}",
        score_axis(result, "Mean score, q"),
        Axis("% of the time", low=0),
        series,
        height_mm=44,
    )


def _annoyance(result: Result, groups: Sequence[dict[str, Any]], suffix: str) -> Chart:
    def steps(label: str, group: dict[str, Any], end: str, style: Literal["line", "dashed"]) -> Series:
        scores = np.array(group["annoyance"][end], dtype=float)
        drawn = np.unique(np.linspace(0, len(scores) - 1, _MOST_POINTS).round().astype(int))
        heights = np.r_[0, np.repeat(100 * (drawn + 1) / len(scores), 2)[:-1]]
        return Series(label, np.repeat(scores[drawn], 2).tolist(), heights.tolist(), style)

    series = [steps(group["name"] or "Means", group, "mean", "line") for group in groups]
    if len(groups) == 1:
        series += [steps("Ends of the 95 % intervals", groups[0], "low", "dashed")]
        series += [steps("", groups[0], "high", "dashed")]
    return Chart(
        f"Annoyance characteristic{suffix}",
        score_axis(result, "Mean score of a segment"),
        Axis("% of segments at or below", low=0, high=100),
        series,
        height_mm=44,
    )


def scale_charts(result: Result) -> Iterator[Block]:
    """A chart for each group of a comparison test, best first."""
    figures, groups = Figures(result), dict[int, list[dict[str, Any]]]()
    for each in sorted(
        (each for each in result["stimuli"] if each["rank"]), key=lambda e: (e["group"], e["rank"])
    ):
        groups.setdefault(each["group"], []).append(each)
    charts = []
    for number, members in list(groups.items())[:_MOST_CHARTS]:
        sources = {each["source"] for each in members}
        source = sources.pop() if len(sources) == 1 else None
        bars = [
            Bar(
                (source and each["condition"]) or each["id"],
                each["score"],
                figures.number(each["score"]),
                *(each["score_ci95"] and each["score"] + side * each["score_ci95"] for side in (-1, 1)),
            )
            for each in members[:_MOST_BARS]
        ]
        title = f": {source or f'group {number}'}" if len(groups) > 1 else ""
        caption = f"The best {_MOST_BARS} of {len(members)}." if len(members) > _MOST_BARS else ""
        charts.append(
            BarChart(
                f"Bradley-Terry scale{title}", Axis("Score, with its 95 % interval"), bars, caption=caption
            )
        )
    yield from in_twos(charts)
    yield from more_than_drawn(len(groups), _MOST_CHARTS, "groups")


def comparison_matrix(result: Result) -> Iterator[Block]:
    tests = result.get("comparisons", [])
    figures, lower_is_better = Figures(result), traits(result["method"]).higher_is_worse
    lead = defaultdict[str, float](float)
    for test in tests:
        lead[test["a"]] += test["difference"]
        lead[test["b"]] -= test["difference"]
    figure = f"the row's mean less the column's{', and lower is better' if lower_is_better else ''}"
    if result.get("direct"):  # a sum of leads would depend on the opponents
        figure = direct_lead(result, "the row", "the column")
        key = "condition" if result["compared"] == "condition" else "id"
        scored = [each for each in result["stimuli"] if each["score"] is not None]
        lead.update({name: fmean(each["score"] for each in scored if each[key] == name) for name in lead})
    names = sorted(lead, key=lambda name: lead[name], reverse=not lower_is_better)
    place = {name: number for number, name in enumerate(names[:_MOST_IN_MATRIX])}
    tiles: list[list[Tile | None]] = [[None] * len(place) for _ in place]
    for test in (
        each for each in tests if each["a"] in place and each["b"] in place and each["p"] is not None
    ):
        for row, column, side in (("a", "b", 1), ("b", "a", -1)):
            difference = side * test["difference"]
            sign: Literal[-1, 1] = 1 if (difference > 0) != lower_is_better else -1
            tile = Tile(figures.number(difference), sign if test["significant"] else 0)
            tiles[place[test[row]]][place[test[column]]] = tile
    caption = (
        "A triangle points up where the row is significantly better than the column, and down where it is "
        "worse. A white tile shows no evidence of a difference, and a grey one no test. A figure is "
        f"{figure}."
    )
    yield Matrix("Is the row better than the column? The best come first.", list(place), tiles, caption)
    yield from more_than_drawn(len(names), _MOST_IN_MATRIX, "that were compared")


def failure_charts(result: Result) -> Iterator[Block]:
    titles = {
        "content": "Picture-content failure characteristic",
        "composite": "Composite failure characteristic",
    }
    found = {title: each for key, title in titles.items() if (each := result.get("failure", {}).get(key))}
    charts = [
        Chart(
            title,
            score_axis(result, "Difference score" if result["method"] == "dscqs" else "Score"),
            Axis("% of the time this good or better", low=0, high=100),
            [
                Series(
                    each["id"],
                    np.repeat(each["reached"], 2).tolist(),
                    np.repeat(range(101), 2)[1:-1].tolist(),
                )
                for each in entries[:_MOST_LINES]
            ],
            caption=f"The first {_MOST_LINES} of {len(entries)} are drawn."
            if len(entries) > _MOST_LINES
            else "",
        )
        for title, entries in found.items()
    ]
    yield from in_twos(charts)


def score_axis(result: Result, label: str) -> Axis:
    low, high = result["scale"] if result["scale"] and result["method"] != "dscqs" else (None, None)
    return Axis(label, low=low, high=high)


def in_twos(charts: Sequence[Chart | BarChart]) -> Iterator[Block]:
    yield from (SideBySide(charts[index : index + 2]) for index in range(0, len(charts), 2))


def more_than_drawn(count: int, drawn: int, what: str) -> Iterator[Block]:
    if count > drawn:
        yield Paragraph(
            f"Of the {count} {what}, the first {drawn} are drawn. result.json has them all.", "note"
        )
