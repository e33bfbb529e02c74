"""From what observers answered to the votes that `calib votes` scores, by each method's own rule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.errors import InputError
from calib.files.names import first_spellings, name_key
from calib.files.text import quoted
from calib.sessions.log import SessionLog
from calib.sessions.plan import PlannedTrial
from calib.sessions.scales import RatingScale
from calib.sessions.traces import sample_gaps, session_samples
from calib.votes.building import from_samples
from calib.votes.data import Circumstances, Scale, Stimulus, Votes, occurrence
from calib.votes.reading.annex2 import type_label

_AIMED_MEAN, _NEAR_AIM = 3.0, 0.5


class TrialAnswer(NamedTuple):
    """One observer's answers in one trial that counts."""

    observer: str
    trial: PlannedTrial
    values: list[float | None]


ClipScores = Iterator[tuple[str, float]]


def _grades(answer: TrialAnswer) -> ClipScores:
    for clip, value in zip(answer.trial.clips, answer.values, strict=True):
        if value is not None:
            yield clip, value


def _difference(answer: TrialAnswer) -> ClipScores:
    """The reference's grade less the clip's (BT.500-15 Part 2 §A2-5)."""
    (first, second), (a, b) = answer.trial.clips, answer.values
    if a is not None and b is not None:
        yield (second, a - b) if first == answer.trial.source else (first, b - a)


def _comparison(answer: TrialAnswer) -> ClipScores:
    """The vote says how much better the second is, and so how much worse the first."""
    (first, second), (value,) = answer.trial.clips, answer.values
    if value is not None:
        yield from ((first, 0.0 - value), (second, value))


def _win(answer: TrialAnswer) -> ClipScores:
    if (chosen := answer.values[0]) is not None:
        yield from ((clip, float(place == chosen)) for place, clip in enumerate(answer.trial.clips, 1))


@dataclass(frozen=True)
class Scorer:
    scores: Callable[[TrialAnswer], ClipScores]
    averaged: bool = False
    """An observer's scores of one clip become one vote, their mean."""
    ends: Callable[[RatingScale], Scale] = lambda scale: Scale(scale.low, scale.high)
    note: str = ""


_WITHIN_SOURCE = "Scores compare only the clips of one source, and depend on which of them each one met."
SCORERS = {
    "grades": Scorer(_grades),
    "mean_of_rounds": Scorer(_grades, True, note="Each vote is the mean of an observer's rounds 2 and 3."),
    "differences": Scorer(
        _difference,
        ends=lambda scale: Scale(scale.low - scale.high, scale.high - scale.low),
        note="Each vote is the grade of the hidden reference less that of the clip, in the same trial.",
    ),
    "comparisons": Scorer(
        _comparison,
        True,
        note=f"Each vote is an observer's mean comparison of a clip with the others. {_WITHIN_SOURCE}",
    ),
    "shares_won": Scorer(
        _win,
        True,
        lambda _: Scale(0, 1),
        f"Each vote is the share of its comparisons that a clip won with one observer. {_WITHIN_SOURCE}",
    ),
}


def trial_answers(logs: Sequence[SessionLog]) -> Iterator[TrialAnswer]:
    """Training and dummy trials are left out."""
    spelt = first_spellings(observer for log in logs for observer in log.observers)
    for log in logs:
        for observer in log.observers:
            for trial in log.order.trials:
                if trial.counts:
                    yield TrialAnswer(spelt[observer], trial, log.answers(observer, trial))


def session_votes(logs: Sequence[SessionLog]) -> Votes:
    """The votes of runs that share a method and a scale. A stimulus's id is its clip."""
    _refuse_mixed(logs)
    design = logs[0].design
    known = _stimuli(logs)
    if design.method.is_continuous:
        ends = design.scale.low, design.scale.high
        votes = from_samples(
            session_samples(logs), list(known.values()), method=design.method.analysis, scale=ends
        )
        return votes.noting(*_notes(logs, votes))
    scorer = SCORERS[design.method.scoring]
    given: dict[tuple[str, str], list[float]] = {}
    for answer in trial_answers(logs):
        for clip, value in scorer.scores(answer):
            given.setdefault((name_key(clip), answer.observer), []).append(value)
    if not given:
        raise InputError(
            f"{logs[0].record.name}: there is no vote that counts yet. "
            + ("Type the sheets into votes.csv beside it." if logs[0].way == "paper" else "Resume the run.")
        )
    voted = {clip for clip, _ in given}
    stimuli = {key: index for index, key in enumerate(key for key in known if key in voted)}
    observers = {name: index for index, name in enumerate(sorted({name for _, name in given}, key=name_key))}
    cast = [
        (stimuli[clip], observers[observer], value)
        for (clip, observer), values in given.items()
        for value in ([sum(values) / len(values)] if scorer.averaged else values)
    ]
    stimulus, observer = (np.array([each[column] for each in cast], dtype=np.intp) for column in (0, 1))
    votes = Votes(
        tuple(_described(known[key], voted, design.method.analysis) for key in stimuli),
        tuple(observers),
        stimulus,
        observer,
        occurrence(stimulus * len(observers) + observer),
        np.array([each[2] for each in cast]),
        scorer.ends(design.scale),
        design.method.analysis,
        circumstances=Circumstances(type_label(design.method.name)),
    )
    return votes.noting(*filter(None, [*_notes(logs, votes), scorer.note]))


def _stimuli(logs: Sequence[SessionLog]) -> dict[str, Stimulus]:
    known: dict[str, Stimulus] = {}
    for clip in (clip for log in logs for clip in log.design.clips):
        known.setdefault(name_key(clip.file), Stimulus(clip.file, clip.source, clip.condition))
    sources = {source: rank for rank, source in enumerate(dict.fromkeys(s.source for s in known.values()))}
    return dict(sorted(known.items(), key=lambda item: sources[item[1].source]))


def _described(stimulus: Stimulus, voted: set[str], analysis: str) -> Stimulus:
    """In a single-stimulus test, a source that was graded unawares is the reference of its clips."""
    source = stimulus.source or ""
    hidden = analysis == "ss" and source != stimulus.id and name_key(source) in voted
    return Stimulus(stimulus.id, source, stimulus.condition, source if hidden else None)


def _notes(logs: Sequence[SessionLog], votes: Votes) -> Iterator[str]:
    plans = ", ".join(dict.fromkeys(log.plan for log in logs))
    runs = f"{len(logs)} run{'s' * (len(logs) > 1)}"
    yield f"Read from {runs} of {plans}. Training and dummy trials are left out."
    if spoilt := sum(len(list(log.spoilt())) for log in logs):
        yield f"Spoilt presentations that were not shown again: {spoilt}. Their votes are counted."
    if lacking := sum(None in answer.values for answer in trial_answers(logs)):
        yield f"Trials in which an observer's vote is missing: {lacking}."
    if gaps := [gap["samples"] for log in logs for gap in sample_gaps(log)]:
        yield f"Gaps, in which a slider was not read: {len(gaps)}, of {sum(gaps)} samples in all."
    if votes.method == "dsis" and abs(votes.value.mean() - _AIMED_MEAN) > _NEAR_AIM:
        yield "The grand mean is far from 3, at which DSIS aims (BT.500-15 Part 2 §A1-6)."


def _refuse_mixed(logs: Sequence[SessionLog]) -> None:
    first = logs[0]
    sat: dict[tuple[str, str], SessionLog] = {}
    hashes: dict[str, tuple[str, SessionLog]] = {}
    for log in logs:
        if (log.design.method, log.design.scale) != (first.design.method, first.design.scale):
            raise InputError(
                f"{first.record.name} and {log.record.name} differ in method or scale, so their votes cannot "
                "be pooled. Name the runs of one test."
            )
        voters = {key[0] for key, vote in log.votes.items() if log.takes[vote.take].trial.counts}
        for observer in voters | {observer for observer, take in log.traces() if observer in take.samples}:
            if (other := sat.setdefault((log.plan, name_key(observer)), log)) is not log:
                raise InputError(
                    f"{observer} voted in both {other.record.name} and {log.record.name}, and would count "
                    "twice. Name only one of these runs."
                )
        for file, sha256 in (
            item for start in log.record.of_type("start") for item in start["files"].items()
        ):
            known, other = hashes.setdefault(name_key(file), (sha256, log))
            if known != sha256:
                raise InputError(
                    f"{quoted(file)} was one file in {other.record.name} and another in {log.record.name}. "
                    "Score these runs apart."
                )
