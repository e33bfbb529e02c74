"""From votes to scores: screen the observers once, then give every figure before and after."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.files.text import quoted
from calib.standards.english import counted
from calib.votes import post_screening
from calib.votes.bias import Estimate, estimate_bias
from calib.votes.building import presentations
from calib.votes.curves import LEAST_DISTORTIONS, THRESHOLD_SHARE, Curve, fit_curves
from calib.votes.data import Flags, Floats, Scale, Votes, ratio
from calib.votes.doubts import Doubts, doubts_about
from calib.votes.edges import EdgeCorrection, Ends, edge_corrected
from calib.votes.methods import (
    EVP_EXPERTS_FOR_STATISTICS,
    EVP_LEAST_CORRELATION,
    EVP_SCALE,
    METHODS,
    OPEN_REFERENCE,
    Rule,
    method_named,
    rule_for,
    traits,
)
from calib.votes.pairs import PairScale, pair_scale
from calib.votes.scores import CI95_FACTOR, Means, differences, stimulus_means, without_references
from calib.votes.segments import Dropped, without_first_segments, without_short_ends

_LARGEST_KURTOSIS_PANEL = 20
# The estimate has collapsed on to an observer whose inconsistency is this small a share of the largest.
_COLLAPSED = 1e-3

_FIVE_GRADES = Scale(1, 5)
_WITH_HIDDEN_REFERENCE = (None, "ss", "ssmr", "samviq")
_KNOWN_REFERENCES = (OPEN_REFERENCE, "explicit reference")

EXCLUDED = "Excluded by the lab."
ALREADY_DIFFERENCES = (
    "Each vote is the grade of the hidden reference less that of the clip, in the same trial."
)


class Differences(NamedTuple):
    """Reference less test; NaN for a stimulus that has no reference."""

    before: Means
    after: Means


@dataclass(frozen=True, eq=False)
class Analysis:
    votes: Votes
    """What was scored: under DSCQS, the differences."""
    kept: Votes
    """Those of the observers who were not rejected."""
    screening: post_screening.PostScreening
    reasons: dict[str, str]
    """Why, for the id of each observer who is rejected."""
    rejected: Flags
    before: Means
    after: Means
    grand_mean_before: float
    grand_mean_after: float
    estimate: Estimate
    differences: Differences | None
    curves: tuple[Curve, ...]
    preliminary: bool
    """Expert viewing with fewer than 15 experts: every deviation and interval of a score is NaN."""
    notes: tuple[str, ...]
    doubts: Doubts
    """About those who were not rejected."""
    excluded: frozenset[str]
    """The ids that the lab left out, as the votes spell them."""
    curve_scale: Scale | None
    """From one end of a curve to the other: under DSCQS, from no loss to the loss of the whole scale."""
    score_ci95: Floats = field(default_factory=lambda: np.empty(0))
    """Half the width of the 95 % interval of each of the estimate's scores."""
    pair_scale: PairScale | None = None
    """Of a comparison test, after rejection. Its scores are then the estimate's, which has no biases."""
    edge_correction: EdgeCorrection | None = None
    dropped: Dropped | None = None
    """Under SDSCE."""

    @property
    def dmos(self) -> Differences | None:
        """ITU-T P.910's score under a hidden reference: test less reference, plus the top of the scale."""
        votes = self.votes
        has_five_grades = votes.value.min() >= _FIVE_GRADES.low and 3 < votes.value.max() <= _FIVE_GRADES.high
        scale = votes.scale or (_FIVE_GRADES if has_five_grades else None)
        if not (self.differences and scale) or votes.method not in _WITH_HIDDEN_REFERENCE:
            return None
        return Differences(*(replace(each, mean=scale.high - each.mean) for each in self.differences))


def analyse(
    votes: Votes | ArrayLike,
    *,
    method: str | None = None,
    rule: str | None = None,
    threshold: float | None = None,
    scale: tuple[float, float] | None = None,
    exclude: Collection[str] = (),
    edge_correction: Ends | None = None,
    drop_first_s: int | None = None,
) -> Analysis:
    """Screen and score `Votes`, or an array of stimuli × observers (× repetitions) with NaN for no vote.

    `method` chooses the screening rule unless `rule` does. `threshold` replaces the correlation that the
    method asks for. Observers in `exclude` count only in the figures before rejection.
    `edge_correction` gives the scores that the worst and the best pictures tend to, or is "means".
    `drop_first_s` is how much of each SDSCE pair is dropped: 10, which is the default, 100 or 0.
    Means and intervals are in the units of the scale (BT.500-15 Part 1 §A1-2).

    >>> found = analyse([[5, 4, 5, 4], [1, 2, 2, 1]], method="dsis", scale=(1, 5))
    >>> found.after.mean.tolist(), found.after.ci95.round(2).tolist()
    ([4.5, 1.5], [0.57, 0.57])
    """
    votes = _stated(votes if isinstance(votes, Votes) else Votes.from_array(votes), method, scale)
    excluded = observers_named(votes, [exclude] if isinstance(exclude, str) else exclude)
    votes, dropped = without_first_segments(without_short_ends(votes), drop_first_s)
    curve_scale = _curve_scale(votes)
    votes, against_reference = _with_differences(votes)
    admitted = votes.of_observers(np.array([observer not in excluded for observer in votes.observers]))
    if not len(admitted.value):
        raise InputError("Every observer is excluded, so there is nothing to score.")
    screened = _screen(presentations(_blind(admitted)), rule_for(votes.method, rule), threshold)
    reasons = _reasons(votes, screened, excluded)
    rejected = np.array([observer in reasons for observer in votes.observers])
    kept = votes.of_observers(~rejected)
    preliminary = votes.method == "evp" and kept.usual_panel < EVP_EXPERTS_FOR_STATISTICS

    def before_and_after(scored: Votes) -> tuple[Means, Means]:
        before, after = stimulus_means(scored), stimulus_means(scored.of_observers(~rejected))
        return (before.without_spread(), after.without_spread()) if preliminary else (before, after)

    before, after = before_and_after(votes)
    doubts = doubts_about(_blind(kept))
    scaled = pair_scale(kept.pairs, len(votes.stimuli)) if kept.pairs else None
    if scaled:
        estimate, weighed, remarks = (
            _as_estimate(scaled, len(rejected)),
            admitted,
            _scale_notes(votes, scaled),
        )
    else:
        estimate, weighed, remarks = _sound_estimate(admitted, doubts.flat)
    edge = edge_corrected(votes, after, edge_correction) if edge_correction else None
    if preliminary:
        estimate = replace(estimate, standard_error=np.full_like(estimate.scores, np.nan))
    curves: tuple[Curve, ...] = ()
    if curve_scale and not preliminary:
        scores = edge.scores if edge else after.series
        curves = fit_curves(votes.stimuli, scores, curve_scale, _threshold_share(votes.method))
    return Analysis(
        votes=votes,
        kept=kept,
        screening=screened,
        reasons=reasons,
        rejected=rejected,
        before=before,
        after=after,
        grand_mean_before=_grand_mean(votes),
        grand_mean_after=_grand_mean(kept),
        estimate=estimate,
        differences=Differences(*before_and_after(against_reference)) if against_reference else None,
        curves=curves,
        preliminary=preliminary,
        notes=(
            *votes.notes,
            *_screening_notes(admitted, screened),
            *remarks,
            *_curve_notes(votes, curves),
        ),
        doubts=doubts,
        excluded=excluded,
        curve_scale=curve_scale,
        score_ci95=_score_intervals(weighed, estimate),
        pair_scale=scaled,
        edge_correction=edge,
        dropped=dropped,
    )


def _with_differences(votes: Votes) -> tuple[Votes, Votes | None]:
    """What is scored, and the difference scores that go beside it. DSCQS is scored on its differences."""
    against_reference = differences(votes) if any(each.reference for each in votes.stimuli) else None
    if against_reference and not len(against_reference.value):
        if votes.method != "dscqs" and not votes.observers_per_stimulus.all():
            return votes, None
        raise InputError(
            "Nobody voted on both a stimulus and its reference, so there is no difference score."
        )
    if votes.method != "dscqs":
        return votes, against_reference
    if against_reference:
        return without_references(against_reference), None
    if ALREADY_DIFFERENCES in votes.notes:
        return votes, None
    return votes.noting(
        "No reference is named, so the votes are taken to be difference scores already."
    ), None


def _blind(votes: Votes) -> Votes:
    """Without the open reference. Even one who guesses marks it high, which would lift their correlation."""
    known = np.array([name_key(each.condition or "") in _KNOWN_REFERENCES for each in votes.stimuli])
    blind = ~known[votes.stimulus]
    return votes.only(blind) if votes.method == "samviq" and blind.any() else votes


def _grand_mean(votes: Votes) -> float:
    """Summed exactly, so that it does not depend on the order of the observers."""
    return math.fsum(votes.value) / len(votes.value) if len(votes.value) else np.nan


def _curve_scale(votes: Votes) -> Scale | None:
    if votes.scale is None or votes.method != "dscqs":
        return votes.scale
    low, high = votes.scale
    are_differences = not any(each.reference for each in votes.stimuli)
    return Scale(0, high if are_differences and low < 0 < high else high - low)


def _threshold_share(method: str | None) -> float | None:
    """A difference has no grade 4.5. Where a vote is a distance, that grade lies near the lower end."""
    if method == "dscqs":
        return None
    return 1 - THRESHOLD_SHARE if traits(method).higher_is_worse else THRESHOLD_SHARE


def _sound_estimate(votes: Votes, flat: Collection[int]) -> tuple[Estimate, Votes, list[str]]:
    """The estimate of §A1-2.4, the votes behind it, and a note if those are not all.

    It weighs observers by their consistency, so one who fits it exactly takes all the weight.
    """
    weighed = np.ones(len(votes.observers), dtype=bool)
    weighed[list(flat)] = False
    for _ in range(2):
        used = votes.of_observers(weighed)
        if not len(used.value):
            break
        estimate = estimate_bias(used)
        collapsed = estimate.inconsistency < _COLLAPSED * np.nanmax(estimate.inconsistency)
        if estimate.converged and not collapsed.any():
            if weighed.all():
                return estimate, used, []
            count = counted(int((~weighed).sum()), "observer")
            note = (
                f"The estimated scores leave out {count}, who would take all the weight. In the table of "
                "observers they have no bias. The means include them."
            )
            return estimate, used, [note]
        weighed &= ~collapsed
    scores, people = np.full(len(votes.stimuli), np.nan), np.full(len(votes.observers), np.nan)
    note = "There are too few votes for the estimated scores of §A1-2.4, so only the means are given."
    return Estimate(scores, scores, people, people, 0, False), votes, [note]


def _as_estimate(scaled: PairScale, observers: int) -> Estimate:
    unknown = np.full(observers, np.nan)
    if not scaled.converged:
        raise InputError("These comparisons do not settle a scale. Add the trials of more observers.")
    return Estimate(scaled.scores, scaled.standard_error, unknown, unknown, scaled.rounds, scaled.converged)


def _score_intervals(votes: Votes, estimate: Estimate) -> Floats:
    """Equation (21) of §A1-2.4 divides by the root of the observers; its script, by that of the votes."""
    cast = np.bincount(votes.stimulus, minlength=len(votes.stimuli))
    panel = votes.observers_per_stimulus
    return CI95_FACTOR * estimate.standard_error * np.sqrt(ratio(cast, panel * (panel > 1)))


def checked_scale(ends: tuple[float, float] | None, method: str | None) -> Scale | None:
    """The scale that was stated, or the one that the method fixes."""
    if ends is None:
        return EVP_SCALE if method == "evp" else None
    scale = Scale(float(ends[0]), float(ends[1]))
    if not -np.inf < scale.low < scale.high < np.inf:
        raise InputError(f"A scale cannot run from {scale}. Give its lower end first, as 1:5.")
    return scale


def _stated(votes: Votes, method: str | None, ends: tuple[float, float] | None) -> Votes:
    method = method_named(method) or votes.method
    scale = checked_scale(ends or votes.scale, method)
    if scale and len(off := np.flatnonzero((votes.value < scale.low) | (votes.value > scale.high))):
        row, column = votes.stimulus[off[0]], votes.observer[off[0]]
        raise InputError(
            f"Row {row + 1} (stimulus {quoted(votes.stimuli[row].id)}), column {column + 1} (observer "
            f"{quoted(votes.observers[column])}): the vote {votes.value[off[0]]:g} is off the scale of "
            f"{scale}."
        )
    return replace(votes, method=method, scale=scale)


def observers_named(votes: Votes, ids: Collection[str]) -> frozenset[str]:
    """The ids as the votes spell them."""
    spelt = {observer_key(observer): observer for observer in votes.observers}
    for observer in sorted(ids):
        if observer_key(observer) not in spelt:
            raise InputError(
                f"There is no observer {quoted(observer)} to exclude. The ids look like "
                f"{quoted(votes.observers[0])}."
            )
    return frozenset(each if each in votes.observers else spelt[observer_key(each)] for each in ids)


def _screen(votes: Votes, rule: Rule, threshold: float | None) -> post_screening.PostScreening:
    if threshold is not None and (rule not in ("correlation", "pearson") or not 0 < threshold < 1):
        raise InputError("--threshold is a correlation between 0 and 1, for --rule correlation or pearson.")
    if rule == "kurtosis":
        return post_screening.by_kurtosis(votes)
    if rule == "continuous":
        return post_screening.by_two_steps(votes)
    if rule == "pearson":
        return post_screening.by_pearson(votes, threshold or EVP_LEAST_CORRELATION)
    if rule == "none":
        return post_screening.PostScreening(rule, {}, {})
    ceiling = threshold or (METHODS[votes.method].correlation_ceiling if votes.method else None)
    if ceiling is None:
        raise InputError(
            "The threshold of correlation screening depends on the test method. Give --method dscqs or "
            "samviq (0.85), ss or dsis (0.7), or your own --threshold."
        )
    return post_screening.by_correlation(votes, ceiling)


def _reasons(
    votes: Votes, screened: post_screening.PostScreening, exclude: Collection[str]
) -> dict[str, str]:
    reasons = {}
    for index, observer in enumerate(votes.observers):
        if observer in exclude:
            reasons[observer] = EXCLUDED
        elif not votes.per_observer[index]:
            reasons[observer] = "They cast no vote that can be scored."
        elif index in screened.reasons:
            reasons[observer] = screened.reasons[index]
    return reasons


def _screening_notes(votes: Votes, screened: post_screening.PostScreening) -> list[str]:
    notes = []
    observers = np.count_nonzero(votes.per_observer)
    if screened.rule == "kurtosis" and observers > _LARGEST_KURTOSIS_PANEL:
        notes.append(
            f"BT.500 means kurtosis screening for fewer than about {_LARGEST_KURTOSIS_PANEL} non-expert "
            f"observers, and there are {observers}. The estimated scores of §A1-2.4 suit any panel."
        )
    if screened.rule == "continuous" and not any(each.configuration for each in votes.stimuli):
        notes.append("No times were given, so each stimulus is taken as one window of a single sequence.")
    if screened.rule != "none" and len(_blind(votes).value) < len(votes.value):
        notes.append("The observers were screened without the open reference, which everybody knows.")
    return notes


def _scale_notes(votes: Votes, scaled: PairScale) -> list[str]:
    notes = []
    if (groups := len(np.unique(scaled.group[~np.isnan(scaled.scores)]))) > 1:
        notes.append(
            f"The stimuli fall into {groups} groups that were never compared with each other. Scores and "
            "ranks hold only within a group."
        )
    if scaled.softened:
        first = votes.stimuli[int(np.argmax(scaled.group == scaled.softened[0]))].id
        where = f"In {len(scaled.softened)} of the groups, such as that of {quoted(first)}, some"
        notes.append(
            f"{where if groups > 1 else 'Some'} stimuli never lost to the rest, so their distance has no "
            "upper limit. One tie was added to each pair that was compared, which shortens the scale."
        )
    return notes


def _curve_notes(votes: Votes, curves: tuple[Curve, ...]) -> list[str]:
    notes = []
    if votes.scale is None and any(each.distortion is not None for each in votes.stimuli):
        notes.append(
            "No curve is fitted to the distortions, as that needs the ends of the scale: give --scale."
        )
    notes += [
        f"No {curve.form} curve fits {quoted(curve.name) if curve.name else 'the means'}: it takes "
        f"{LEAST_DISTORTIONS} different distortions, and scores that change gradually between them."
        for curve in curves
        if curve.mean is None
    ]
    notes += [
        f"Only {100 * (curve.share_inside or 0):.0f} % of the means lie in the band of the {curve.form} curve"
        f"{f' of {quoted(curve.name)}' if curve.name else ''}, and BT.500-15 Part 1 §A1-3.4 asks for 95 %. "
        "Either the test had a fault, or this form does not suit it. Do not rely on its threshold."
        for curve in curves
        if curve.flagged
    ]
    return notes
