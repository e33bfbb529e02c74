"""The charts of the votes' section of a report."""

import numpy as np

from calib.votes.analysis import Analysis
from calib.votes.curves import Curve
from calib.votes.data import Floats, Indices
from calib.votes.scores import GradeSeries
from reports import Axis, Chart, Series

_MOST_POINTS = 400
_MOST_LABELS = 12
_MOST_CURVES = 12


def scores_chart(analysis: Analysis) -> Chart:
    """Every stimulus from the lowest score to the highest; of very many, an even sample."""
    after, scale = analysis.after, analysis.votes.scale
    scored = np.flatnonzero(after.votes)
    order = scored[np.argsort(after.mean[scored], kind="stable")]
    step = len(order) // _MOST_POINTS + 1
    places = np.arange(1.0, len(order) + 1)[::step]
    series = [_with_intervals("After rejection", places, after.series, order[::step])]
    if analysis.reasons:
        series.append(
            Series(
                "Before rejection", places.tolist(), analysis.before.mean[order[::step]].tolist(), "dashed"
            )
        )
    differences = analysis.votes.method == "dscqs"
    ends = (None, None) if scale is None or differences else scale
    return Chart(
        "Scores in rising order",
        Axis("Stimulus, by its place in that order"),
        Axis("Mean difference" if differences else "Mean score", low=ends[0], high=ends[1]),
        series,
        caption=("" if analysis.preliminary else "Bars are 95 % intervals.")
        + (f" One stimulus in {step} is drawn." if step > 1 else ""),
        height_mm=42,
    )


def observers_chart(analysis: Analysis) -> Chart:
    estimate, rejected = analysis.estimate, analysis.rejected
    kept = np.flatnonzero(~rejected & np.isfinite(estimate.bias))
    kept = kept[:: len(kept) // _MOST_POINTS + 1]
    out = np.flatnonzero(rejected & np.isfinite(estimate.bias))[:_MOST_POINTS]
    labels = [analysis.votes.observers[index] for index in out] if len(out) <= _MOST_LABELS else None
    series = [
        Series("Kept", estimate.bias[kept].tolist(), estimate.inconsistency[kept].tolist(), "points"),
        Series(
            "Rejected",
            estimate.bias[out].tolist(),
            estimate.inconsistency[out].tolist(),
            "points",
            point_labels=labels,
        ),
    ]
    return Chart(
        "Bias and inconsistency of each observer",
        Axis("Bias"),
        Axis("Inconsistency", low=0),
        [each for each in series if each.x],
        caption="In grades of the scale (BT.500-15 Part 1 §A1-2.4). A positive bias means higher votes.",
        height_mm=42,
    )


def curve_charts(analysis: Analysis) -> list[Chart]:
    return [_curve_chart(analysis, curve) for curve in analysis.curves if curve.mean][:_MOST_CURVES]


def _curve_chart(analysis: Analysis, curve: Curve) -> Chart:
    low, high = analysis.curve_scale or (0, 1)
    drawn = np.array(curve.stimuli[:: len(curve.stimuli) // _MOST_POINTS + 1])
    distortion = np.array([analysis.votes.stimuli[index].distortion for index in drawn], dtype=float)
    edge = analysis.edge_correction
    label, scores = ("Edge-corrected means", edge.scores) if edge else ("Means", analysis.after.series)
    physical = curve.form == "physical"
    x = (np.geomspace if physical else np.linspace)(distortion.min(), distortion.max(), 60)
    fits = (("Fit", curve.mean), ("Fits to the intervals' ends", curve.low), ("", curve.high))
    lines = [
        Series(
            label,
            x.tolist(),
            (low + (high - low) * fit.share(x)).tolist(),
            "line" if fit is curve.mean else "dashed",
        )
        for label, fit in fits
        if fit
    ]
    return Chart(
        f"{curve.name}: {curve.form} form" if curve.name else f"Logistic curve, {curve.form} form",
        Axis("Distortion", "log" if physical and x[-1] > 10 * x[0] else "linear"),
        Axis("Mean score"),
        [*lines, _with_intervals(label, distortion, scores, drawn)],
    )


def _with_intervals(label: str, x: Floats, scores: GradeSeries, stimuli: Indices) -> Series:
    mean, low, high = (each[stimuli].tolist() for each in scores)
    return Series(label, x.tolist(), mean, "points", low, high)
