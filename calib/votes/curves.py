"""Logistic curves through mean scores against distortion: BT.500-15 Part 1 §A1-3."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calib.votes.data import Floats, Scale, Stimulus
from calib.votes.scores import GradeSeries

Form = Literal["symmetric", "physical"]

LEAST_DISTORTIONS = 3
LEAST_INSIDE = 0.95
THRESHOLD_SHARE = 0.875
"""Where 4.5 lies on the five-grade scale."""

# In units of the distortions' own spread, a slope beyond these is a flat line or a step.
_FLAT, _STEP = 1e-3, 50.0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Logistic:
    """`symmetric`: p = 1 / (1 + exp((D - midpoint)·g)). `physical`: p = 1 / (1 + (d / midpoint)^(1/g))."""

    form: Form
    midpoint: float
    g: float
    rms_error: float
    """In grades of the scale."""
    threshold: float | None
    """The distortion at which the curve crosses grade 4.5, or the same share of another scale."""
    extrapolated: bool
    """The threshold lies outside the distortions that were tested."""

    def share(self, distortion: Floats) -> Floats:
        """p: the score as a share of the scale."""
        if self.form == "symmetric":
            return _falling((distortion - self.midpoint) * self.g)
        return _falling(np.log(distortion / self.midpoint) / self.g)


@dataclass(frozen=True)
class Curve:
    """Fits to the means and to both ends of their intervals; None where the points do not settle one."""

    name: str | None
    form: Form
    stimuli: tuple[int, ...]
    mean: Logistic | None
    low: Logistic | None
    high: Logistic | None
    share_inside: float | None = None
    """Of the means, those that lie between `low` and `high`."""
    flagged: bool = False
    """Under 95 % do, so that the test or the curve's form is in doubt (§A1-3.4)."""


def fit_curves(
    stimuli: tuple[Stimulus, ...], scores: GradeSeries, scale: Scale, threshold_share: float | None
) -> tuple[Curve, ...]:
    """For each named curve, the symmetric form and, if every distortion is above zero, the physical."""
    members: dict[str | None, dict[int, float]] = {}
    for index, stimulus in enumerate(stimuli):
        if stimulus.distortion is not None and not np.isnan(scores.mean[index]):
            members.setdefault(stimulus.curve, {})[index] = stimulus.distortion
    curves = []
    for name, points in members.items():
        distortion = np.array(list(points.values()), dtype=float)
        series = [each[list(points)] for each in scores]
        forms: tuple[Form, ...] = ("symmetric", "physical") if distortion.min() > 0 else ("symmetric",)
        for form in forms:
            mean, low, high = (_fit(form, distortion, each, scale, threshold_share) for each in series)
            inside = _share_inside(low, high, distortion, series[0], scale) if mean and low and high else None
            flagged = inside is not None and inside < LEAST_INSIDE
            curves.append(Curve(name, form, tuple(points), mean, low, high, inside, flagged))
    return tuple(curves)


def _share_inside(low: Logistic, high: Logistic, distortion: Floats, means: Floats, scale: Scale) -> float:
    share = (means - scale.low) / (scale.high - scale.low)
    edges = np.sort([low.share(distortion), high.share(distortion)], axis=0)
    return float(np.mean((share >= edges[0] - _ROUNDING) & (share <= edges[1] + _ROUNDING)))


def _fit(
    form: Form, distortion: Floats, scores: Floats, scale: Scale, threshold_share: float | None
) -> Logistic | None:
    known = np.isfinite(scores) & np.isfinite(distortion)
    x = distortion[known] if form == "symmetric" else np.log(distortion[known])
    share = (scores[known] - scale.low) / (scale.high - scale.low)
    line = _least_squares(x, share)
    if line is None:
        return None
    middle, slope = line
    with_threshold = threshold_share is not None
    crossing = middle + math.log(1 / (threshold_share or 0.5) - 1) / slope
    rms_error = math.sqrt(np.mean((_falling((x - middle) * slope) - share) ** 2)) * (scale.high - scale.low)
    extrapolated = with_threshold and not x.min() <= crossing <= x.max()
    if form == "physical":
        if max(abs(middle), abs(crossing)) > math.log(np.finfo(float).max) / 2:
            return None
        middle, slope, crossing = math.exp(middle), 1 / slope, math.exp(crossing)
    return Logistic(form, middle, slope, rms_error, crossing if with_threshold else None, extrapolated)


def _least_squares(x: Floats, share: Floats) -> tuple[float, float] | None:
    """The midpoint and slope that fit the shares best, starting from a line through their logits."""
    from scipy.optimize import least_squares

    between_ends = (share > 0) & (share < 1)
    if len(np.unique(x)) < LEAST_DISTORTIONS or len(np.unique(x[between_ends])) < 2:
        return None
    unit = (x - x.mean()) / x.std()
    start = np.polyfit(unit, np.log(1 / np.clip(share, 0.02, 0.98) - 1), 1)

    def errors(line: Floats) -> Floats:
        return _falling(line[0] * unit + line[1]) - share

    fit = least_squares(errors, start, xtol=1e-14, ftol=1e-14, gtol=1e-14)
    slope, intercept = fit.x
    if not fit.success or not _FLAT < abs(slope) < _STEP:
        return None
    return float(x.mean() - intercept / slope * x.std()), float(slope / x.std())


def _falling(exponent: Floats) -> Floats:
    """1 / (1 + exp(exponent)), which does not overflow."""
    return np.asarray((1 - np.tanh(exponent / 2)) / 2)
