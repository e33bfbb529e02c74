"""Score against bit rate for each source and codec, and the rate that each codec saves over the anchor."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from calib.clips.findings import some
from calib.files.names import name_key
from calib.files.text import quoted
from calib.votes.analysis import Analysis
from calib.votes.data import Floats, Stimulus, plain_list
from calib.votes.further.bd_rate import RateCurves, bd_rate_percent, overlap, rising, upper_hull
from calib.votes.further.clip_scores import ClipScores, clip_scores, resampled_scores
from calib.votes.methods import traits

LEAST_OVERLAP = 1 / 3
"""Of the range of scores that either curve reaches. It is calib's own limit."""
MOST_WITHOUT_A_FIGURE = 0.05
"""Of the resampled panels. Beyond it, a 95 % interval would have no ends."""
FEWEST_TO_RESAMPLE = 4
_WIDEST_STEP, _FURTHEST_APART = 30, 100
"""Ratios of bit rates, within a curve and between two. A wrong unit moves a rate a thousandfold."""
_ONE_UNIT = "See that all rates are in one unit."

_NO_RATES = (
    "There is no BD-rate, because the bit rates are not known. Give the stimuli a column headed bitrate_kbps."
)
_NO_SOURCES = "There is no BD-rate, because each source needs its own curves. Add a column headed source."

Json = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Curve:
    source: str
    codec: str
    clips: list[int]
    """Those with a rate and a score, from the lowest rate."""
    is_ladder: bool
    panels: RateCurves
    """The real panel first, and then the resampled ones."""
    fault: str | None
    """Why it gives no BD-rate."""


def rate_results(analysis: Analysis) -> tuple[Json, list[str]]:
    """The fields `rate_curves` and `bd_rate`, and notes. There are none unless a codec has two rates."""
    stimuli = analysis.votes.stimuli
    if not any(each.codec and each.bitrate_kbps for each in stimuli):
        return {}, [_NO_RATES] if len({each.codec for each in stimuli} - {None}) > 1 else []
    if not any(each.source for each in stimuli):
        return {}, [_NO_SOURCES]
    scores = clip_scores(analysis)
    members = _members(scores.clips)
    several = {key for key, own in members.items() if len({scores.clips[n].bitrate_kbps for n in own}) > 1}
    met = (*analysis.votes.codecs, *(codec for _, codec in members))
    codecs = [codec for codec in dict.fromkeys(met) if any(codec == own for _, own in several)]
    if not codecs:
        return {}, []
    observers = int(np.count_nonzero(analysis.kept.per_observer))
    merit = scores.score[None]
    if len(codecs) > 1 and observers >= FEWEST_TO_RESAMPLE and not analysis.preliminary:
        merit = np.vstack([merit, resampled_scores(analysis, scores)])
    # Equal means must stay equal, in whatever order their votes were added up.
    merit = np.round(-merit if traits(analysis.votes.method).higher_is_worse else merit, 9)
    sources = list(dict.fromkeys(source for source, _ in members))
    misplaced = _misplaced(scores.clips, members)
    curves = {
        (source, codec): _curve(
            source, codec, members[source, codec], scores, merit, misplaced.get((source, codec))
        )
        for source in sources
        for codec in dict.fromkeys(met)
        if (source, codec) in members
    }
    anchor, *others = codecs
    savings = [row for codec in others for row in _savings(curves, anchor, codec, scores, observers)]
    fields = {"rate_curves": [_curve_json(curve, scores) for curve in curves.values()], "bd_rate": savings}
    return fields, list(_cautions(curves, codecs))


def _cautions(curves: dict[tuple[str, str], _Curve], codecs: list[str]) -> Iterator[str]:
    if lone := [quoted(codec) for codec in dict.fromkeys(own for _, own in curves) if codec not in codecs]:
        yield f"A BD-rate needs two bit rates, and {', '.join(lone[:6])} had only one."
    sound = [curve for curve in curves.values() if not curve.fault and len(codecs) > 1]
    if few := [f"{each.codec} on {each.source}" for each in sound if each.panels.used[0].sum() < 3]:
        yield (
            f"The curve of {some(few)} has only two points. The interval of a BD-rate does not show the "
            "error of that straight line."
        )


def _members(clips: tuple[Stimulus, ...]) -> dict[tuple[str, str], list[int]]:
    """By source and codec. A reference is on no curve, whatever its own file is coded with."""
    references = {each.reference for each in clips}
    rated = {each.codec for each in clips if each.bitrate_kbps}
    members: dict[tuple[str, str], list[int]] = {}
    for index, clip in enumerate(clips):
        is_reference = clip.id == clip.source or clip.id in references
        if clip.source and clip.codec and clip.codec in rated and not is_reference:
            members.setdefault((clip.source, clip.codec), []).append(index)
    return members


def _misplaced(
    clips: tuple[Stimulus, ...], members: dict[tuple[str, str], list[int]]
) -> dict[tuple[str, str], str]:
    """The curves with a clip that is named after another source, where the others are named after theirs."""
    stems = {source: _words(PurePosixPath(source.replace("\\", "/")).stem) for source, _ in members}
    found = {}
    for (source, codec), own in members.items():
        strays = [clips[index].id for index in own if stems[source] not in _words(clips[index].id)]
        for stray in strays if 2 * len(strays) < len(own) else ():
            for other in (other for other, stem in stems.items() if stem in _words(stray)):
                fault = f"{stray} is listed under {source}, but is named after {other}."
                found[source, codec] = found[other, codec] = fault
    return found


def _words(name: str) -> str:
    return " ".join(["", *re.findall(r"[^\W_]+", name_key(name)), ""])


def _curve(
    source: str, codec: str, members: list[int], scores: ClipScores, merit: Floats, misplaced: str | None
) -> _Curve:
    clips = scores.clips
    usable = [index for index in members if clips[index].bitrate_kbps and not np.isnan(scores.score[index])]
    usable.sort(key=lambda index: clips[index].bitrate_kbps or 0)
    rates = np.array([clips[index].bitrate_kbps for index in usable], dtype=float)
    is_ladder = len({clips[index].resolution for index in usable}) > 1 or len(set(rates)) < len(rates)
    own = merit[:, usable]
    # A resampled curve may dip where the real one rises. Leaving such panels out would narrow the interval.
    panels = RateCurves(rates, own, (upper_hull if is_ladder else rising)(rates, own))
    fault = None
    if lacking := [clips[index] for index in members if index not in usable]:
        what = "votes" if lacking[0].bitrate_kbps else "bit rate that can be used"
        fault = f"{lacking[0].id} has no {what}."
    elif len(set(rates)) < 2:
        fault = f"{codec} has only one bit rate."
    elif (steps := rates[1:] / rates[:-1]).max() > _WIDEST_STEP:
        low, high = rates[steps.argmax() :][:2]
        fault = f"{codec} has no bit rate between {low:.6g} and {high:.6g} kbit/s. {_ONE_UNIT}"
    elif misplaced:
        fault = misplaced
    elif is_ladder and panels.used[0].sum() < 2:
        fault = f"The scores of {codec} do not rise: it is best at its lowest bit rate."
    elif not is_ladder and not panels.used[0].all():
        dip = int(np.argmin(panels.used[0]))
        fault = f"The scores of {codec} do not rise from {rates[dip - 1]:.6g} to {rates[dip]:.6g} kbit/s."
    return _Curve(source, codec, usable, is_ladder, panels, fault)


def _curve_json(curve: _Curve, scores: ClipScores) -> Json:
    means, halves = (plain_list(column[curve.clips]) for column in (scores.score, scores.ci95))
    clips = [scores.clips[index] for index in curve.clips]
    points = [
        {"stimulus": clip.id, "bitrate_kbps": clip.bitrate_kbps, "resolution": clip.resolution}
        | {"score": mean, "ci95": half, "on_curve": used or not curve.is_ladder}
        for clip, mean, half, used in zip(clips, means, halves, curve.panels.used[0].tolist(), strict=True)
    ]
    origin = "measured" if any("bitrate_kbps" in clip.measured for clip in clips) else "typed"
    return {
        "source": curve.source,
        "codec": curve.codec,
        "ladder": curve.is_ladder,
        "rates": origin,
        "points": points,
    }


def _savings(
    curves: dict[tuple[str, str], _Curve], anchor: str, codec: str, scores: ClipScores, observers: int
) -> Iterator[Json]:
    """A row for each source that either codec was shown with, and then their mean."""

    def row(source: str | None, percents: Floats | None, reason: str | None, **more: Any) -> Json:
        found: Json = {"percent": None, "interval": None}
        if percents is not None:
            found = {"percent": float(percents[0]), "interval": _interval(percents[1:], observers)}
        return {"anchor": anchor, "codec": codec, "source": source, **found, **more, "reason": reason}

    sources = list(dict.fromkeys(source for source, own in curves if own in (anchor, codec)))
    given = []
    for source in sources:
        base, test = curves.get((source, anchor)), curves.get((source, codec))
        percents, shared = None, None
        if base is None or test is None:
            reason: str | None = f"{codec if base else anchor} was not shown with this source."
        elif not (reason := base.fault or test.fault or _apart(base, test, scores)):
            shared = float(overlap(base.panels, test.panels)[0])
            percents = bd_rate_percent(base.panels, test.panels)
            reason = _unsettled(shared, percents[1:])
        if percents is not None and not reason:
            given.append(percents)
        yield row(source, None if reason else percents, reason, overlap=shared, sources=int(not reason))
    mean = np.mean(given, axis=0) if given else None
    yield row(None, mean, None if given else "No source has a BD-rate.", overlap=None, sources=len(given))


def _apart(base: _Curve, test: _Curve, scores: ClipScores) -> str | None:
    if len(set(scores.scale_of[[*base.clips, *test.clips]])) > 1:
        return "No chain of comparisons joins these clips, so they are on different scales."
    (low, cheap), (high, dear) = sorted(
        (float(np.median(one.panels.rates)), one.codec) for one in (base, test)
    )
    if high > _FURTHEST_APART * low:
        return f"The bit rates of {dear} are {high / low:.0f} times those of {cheap}. {_ONE_UNIT}"
    return None


def _unsettled(shared: float, resampled: Floats) -> str | None:
    if not shared:
        return "The curves do not overlap: no score is reached by both."
    if shared < LEAST_OVERLAP:
        return f"The curves hardly overlap: they share {math.floor(100 * shared)} % of their range of scores."
    if len(resampled) and (lost := np.isnan(resampled).mean()) > MOST_WITHOUT_A_FIGURE:
        return (
            f"The votes spread too widely: in {math.ceil(100 * lost)} % of resampled panels, the curves "
            "do not rise or do not overlap."
        )
    return None


def _interval(percents: Floats, observers: int) -> list[float] | None:
    """Percentiles, moved outwards as Student's t is, since plain ones are too narrow for a small panel."""
    from scipy.special import ndtr, stdtrit

    if not len(known := percents[~np.isnan(percents)]):
        return None
    tail = float(ndtr(stdtrit(observers - 1, 0.025) * math.sqrt(observers / (observers - 1))))
    return [float(end) for end in np.quantile(known, [tail, 1 - tail])]
