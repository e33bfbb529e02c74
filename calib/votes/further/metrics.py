"""How well each objective metric predicts the scores, by the measures of YD/T 2647 Annex A.

The annex quotes VQEG's HDTV test, and names no mapping. The monotonic cubic is the one that VQEG uses.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from calib.votes.analysis import Analysis
from calib.votes.data import Floats
from calib.votes.further.clip_scores import ClipScores, clip_scores
from calib.votes.further.significance import ALPHA, NOTHING
from calib.votes.scores import CI95_FACTOR

FEWEST_CLIPS = 6
_COEFFICIENTS = 4
_FLAT_PLACES = np.linspace(0, 1, 1001)
_FIGURES = ("pearson", "pearson_interval", "spearman", "rmse", "outlier_ratio", "as_good_as_best", "mapping")

Json = dict[str, Any]


def metric_results(analysis: Analysis) -> list[Json]:
    """An entry for each metric, in the order given."""
    names = dict.fromkeys(name for each in analysis.votes.stimuli for name in each.metrics)
    if not names:
        return []
    scores = clip_scores(analysis)
    return _against_the_best([_judged(name, scores) for name in names])


def _judged(name: str, scores: ClipScores) -> Json:
    values = np.array([clip.metrics.get(name, np.nan) for clip in scores.clips])
    known = ~np.isnan(values) & ~np.isnan(scores.score)
    x, y, half = values[known], scores.score[known], scores.ci95_t[known]
    ids = [clip.id for clip, is_known in zip(scores.clips, known, strict=True) if is_known]
    entry = {"name": name, "clips": len(x), **dict.fromkeys(_FIGURES), "reason": None}
    entry["points"] = {"stimulus": ids, "value": x.tolist(), "score": y.tolist()}
    if len(x) < FEWEST_CLIPS:
        return entry | {"reason": f"It takes {FEWEST_CLIPS} clips that have both a value and a score."}
    if len(set(scores.scale_of[known])) > 1:
        return entry | {"reason": "No chain of comparisons joins these clips, so they share no scale."}
    if not np.ptp(x) or np.ptp(y) < NOTHING:
        return entry | {"reason": f"Every clip has the same {'score' if np.ptp(x) else 'value'}."}
    share = (x - x.min()) / np.ptp(x)
    mapping = monotonic_cubic(share, y)
    errors = y - mapping(share)
    pearson = _pearson(y - errors, y)
    has_interval = ~np.isnan(half)
    outliers = np.abs(errors[has_interval]) > half[has_interval] + NOTHING
    return entry | {
        "pearson": pearson,
        "pearson_interval": _fisher_interval(pearson, len(x)),
        "spearman": _pearson(_ranks(x), _ranks(np.round(y, 9))),
        "rmse": math.sqrt(np.sum(errors**2) / (len(x) - _COEFFICIENTS)),
        "outlier_ratio": float(outliers.mean()) if len(outliers) else None,
        "mapping": {
            "low": float(x.min()),
            "high": float(x.max()),
            "coefficients": np.pad(mapping.coef, (0, _COEFFICIENTS - len(mapping.coef))).tolist(),
        },
    }


def monotonic_cubic(share: Floats, scores: Floats) -> Polynomial:
    """The cubic that fits best among those that only rise, or only fall, from 0 to 1.

    If the free fit turns, the best one is flat somewhere: at one end, at both, or at one place between.
    """
    t = Polynomial([0, 1])
    hump = (t - t**2).integ()
    families = [(t, t**2, t**3), (t**2, t**3), ((1 - t) ** 2, (1 - t) ** 3), (hump,)]
    families.append(((t - _best_flat_place(share, scores)) ** 3,))
    fits = []
    for family in families:
        terms = (t**0, *family)
        weights = np.linalg.lstsq(np.column_stack([term(share) for term in terms]), scores, rcond=1e-10)[0]
        fit = sum((term * weight for term, weight in zip(terms, weights, strict=True)), Polynomial([0]))
        slopes = fit.deriv()(_FLAT_PLACES)
        if slopes.min() >= -NOTHING or slopes.max() <= NOTHING:
            fits.append(fit)
    # With few different values several fit alike, and rounding must not choose among them.
    return min(fits, key=lambda fit: round(float(np.mean((scores - fit(share)) ** 2) / scores.var()), 9))


def _best_flat_place(share: Floats, scores: Floats) -> float:
    """The s for which (share − s)³ follows the scores most closely."""
    powers = np.column_stack([share**3, share**2, share])
    powers -= powers.mean(axis=0)
    weights = np.column_stack([np.ones_like(_FLAT_PLACES), -3 * _FLAT_PLACES, 3 * _FLAT_PLACES**2])
    spread = np.einsum("si,ij,sj->s", weights, powers.T @ powers, weights)
    explained = (weights @ (powers.T @ scores)) ** 2 / spread
    return float(_FLAT_PLACES[np.argmax(np.round(explained / (len(scores) * scores.var()), 12))])


def _pearson(first: Floats, second: Floats) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) > NOTHING else 0.0


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2


def _fisher_interval(pearson: float, count: int) -> list[float]:
    middle, half = math.atanh(min(pearson, 1 - NOTHING)), CI95_FACTOR / math.sqrt(count - 3)
    return [math.tanh(middle - half), math.tanh(middle + half)]


def _against_the_best(entries: list[Json]) -> list[Json]:
    """Annex A's top group, by an F-test of each RMSE against the least. Other clips make another contest."""
    from scipy.special import fdtri

    judged = [each for each in entries if each["rmse"] is not None]
    widest: list[str] = max((each["points"]["stimulus"] for each in judged), key=len, default=[])
    rivals = [each for each in judged if each["points"]["stimulus"] == widest]
    if len(rivals) > 1:
        df = len(widest) - _COEFFICIENTS
        limit = min(each["rmse"] for each in rivals) * math.sqrt(fdtri(df, df, 1 - ALPHA))
        for each in rivals:
            each["as_good_as_best"] = each["rmse"] <= limit + NOTHING
    return entries
