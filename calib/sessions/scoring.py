"""From what observers answered to the votes that `calib votes` scores, by each method's own rule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.runs.record import RECORD_NAME
from calib.sessions.plan import PlannedTrial, SessionDesign
from calib.sessions.scales import RatingScale
from calib.sessions.state import SessionState
from calib.sessions.traces import observer_spellings, sample_gaps, session_samples
from calib.standards.english import counted
from calib.votes.analysis import ALREADY_DIFFERENCES
from calib.votes.building import Pair, from_pairs, from_samples
from calib.votes.coding import with_codings
from calib.votes.data import Circumstances, Scale, Stimulus, Votes, occurrence
from calib.votes.methods import OPEN_REFERENCE
from calib.votes.reading.annex2 import type_label

_AIMED_MEAN, _NEAR_AIM = 3.0, 0.5


class TrialAnswer(NamedTuple):
    """One observer's answers in one trial that counts."""

    observer: str
    trial: PlannedTrial
    values: list[float | None]
    place: int
    """In the observer's test. The next number is the trial that followed with no break."""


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


def _scene(answer: TrialAnswer) -> ClipScores:
    clips = _open_reference(answer.trial.source), *answer.trial.clips
    return _grades(answer._replace(trial=answer.trial._replace(clips=clips)))


def _distance(answer: TrialAnswer) -> ClipScores:
    """Of the half that is not the reference; in a check trial, of the reference."""
    trial, (value,) = answer.trial, answer.values
    if value is not None:
        yield next((clip for clip in trial.clips if clip != trial.source), trial.source), value


def _open_reference(source: str) -> str:
    return f"{source} ({OPEN_REFERENCE})"


@dataclass(frozen=True)
class Scorer:
    scores: Callable[[TrialAnswer], ClipScores]
    averaged: bool = False
    """An observer's scores of one clip become one vote, their mean."""
    ends: Callable[[RatingScale], Scale] = lambda scale: Scale(scale.low, scale.high)
    note: str = ""


SCORERS = {
    "grades": Scorer(_grades),
    "mean_of_rounds": Scorer(_grades, True, note="Each vote is the mean of an observer's rounds 2 and 3."),
    # The observer chooses the order, so none is passed on.
    "scenes": Scorer(
        _scene, True, note=f"A source's own name is its hidden reference; the {OPEN_REFERENCE} stands apart."
    ),
    "halves": Scorer(
        _distance,
        True,
        note="Each vote is an observer's mean distance from “same”, so lower is better. A source's own "
        "score is that of its check trials: the difference that is seen where there is none.",
    ),
    "differences": Scorer(
        _difference,
        ends=lambda scale: Scale(scale.low - scale.high, scale.high - scale.low),
        note=ALREADY_DIFFERENCES,
    ),
}
_PREFERENCES: dict[str, Callable[[float], float]] = {
    "comparisons": lambda grade: grade,
    "shares_won": lambda chosen: -1.0 if chosen == 1 else 1.0,
}
"""For the methods that compare: from an answer, how much better the second clip is."""


def trial_answers(states: Sequence[SessionState]) -> Iterator[TrialAnswer]:
    """Training and dummy trials are left out."""
    spelt = observer_spellings(states)
    place = 0
    for state in states:
        for observer in state.observers:
            for trial in state.order.trials:
                place += 2 if trial.number == 1 else 1
                if trial.counts:
                    yield TrialAnswer(spelt[observer], trial, state.answers(observer, trial), place)


def session_votes(states: Sequence[SessionState]) -> Votes:
    """The votes of runs that share a method and a scale. A stimulus's id is its clip."""
    _refuse_mixed(states)
    plans = ", ".join(dict.fromkeys(state.plan for state in states))
    votes = replace(with_codings(_scored(states)), simulated=any(state.record.simulated for state in states))
    return votes.telling(
        f"Read from {counted(len(states), 'run')} of {plans}. Training and dummy trials are left out."
    )


def _scored(states: Sequence[SessionState]) -> Votes:
    design = states[0].design
    known = _stimuli(states)
    if design.method.is_continuous:
        ends = design.scale.low, design.scale.high
        votes = from_samples(
            session_samples(states), list(known.values()), method=design.method.analysis, scale=ends
        )
        return votes.including(list(known.values())).noting(*_notes(states, votes))
    if design.method.scoring in _PREFERENCES:
        return _compared(states)
    scorer = SCORERS[design.method.scoring]
    given: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for answer in trial_answers(states):
        for clip, value in scorer.scores(answer):
            given.setdefault((name_key(clip), answer.observer), []).append((value, answer.place))
    if not given:
        raise _no_votes(states[0])
    stimuli = {key: index for index, key in enumerate(known)}
    observers = {name: index for index, name in enumerate(sorted({name for _, name in given}, key=name_key))}
    cast = [
        (stimuli[clip], observers[observer], value, place)
        for (clip, observer), values in given.items()
        for value, place in (
            [(sum(v for v, _ in values) / len(values), np.nan)] if scorer.averaged else values
        )
    ]
    stimulus, observer = (np.array([each[column] for each in cast], dtype=np.intp) for column in (0, 1))
    votes = Votes(
        tuple(known.values()),
        tuple(observers),
        stimulus,
        observer,
        occurrence(stimulus * len(observers) + observer),
        np.array([each[2] for each in cast]),
        scorer.ends(design.scale),
        design.method.analysis,
        circumstances=Circumstances(type_label(design.method.name)),
        order=None if scorer.averaged else np.array([each[3] for each in cast], dtype=float),
    )
    return votes.noting(*filter(None, [*_notes(states, votes), scorer.note]))


def _compared(states: Sequence[SessionState]) -> Votes:
    design, known = states[0].design, _stimuli(states)
    preference = _PREFERENCES[design.method.scoring]
    pairs = []
    for answer in sorted(trial_answers(states), key=lambda answer: name_key(answer.observer)):
        if (value := answer.values[0]) is not None:
            first, second = (known[name_key(clip)].id for clip in answer.trial.clips)
            pairs.append(Pair(answer.observer, first, second, preference(value)))
    if not pairs:
        raise _no_votes(states[0])
    ends = design.scale.low, design.scale.high
    votes = from_pairs(pairs, list(known.values()), method=design.method.analysis, scale=ends)
    votes = votes.including(list(known.values()))
    return replace(votes, circumstances=Circumstances(type_label(design.method.name))).noting(
        *_notes(states, votes)
    )


def _no_votes(state: SessionState) -> InputError:
    return InputError(
        f"{state.record.name}: there is no vote that counts yet. "
        + ("Type the sheets into votes.csv beside it." if state.way == "paper" else "Resume the run.")
    )


def planned_stimuli(design: SessionDesign) -> list[Stimulus]:
    """All that a plan needs votes on. In a continuous test these are the whole clips, not their segments."""
    method, found = design.method, {}
    for clip in (clip for clip in design.clips if not clip.training):
        found[clip.file] = Stimulus(clip.file, clip.source, clip.condition, columns=dict(clip.columns))
        if method.has_open_reference and clip.file == clip.source:
            name = _open_reference(clip.source)
            found[name] = Stimulus(name, clip.source, OPEN_REFERENCE)
        if method.has_review:
            found.setdefault(clip.source, Stimulus(clip.source, clip.source, "check"))
    return list(found.values())


def _stimuli(states: Sequence[SessionState]) -> dict[str, Stimulus]:
    """Those of all the plans, by the key of each name, with the clips of one source together."""
    known: dict[str, Stimulus] = {}
    for state in {state.plan: state for state in states}.values():
        for stimulus in planned_stimuli(state.design):
            known.setdefault(name_key(stimulus.id), stimulus)
    if states[0].design.method.analysis in ("ss", "samviq"):
        # Where clips are seen singly, a source that is graded unawares is the reference of its clips.
        for key, each in known.items():
            if each.source != each.id and name_key(each.source or "") in known:
                known[key] = replace(each, reference=each.source)
    sources = {source: rank for rank, source in enumerate(dict.fromkeys(s.source for s in known.values()))}
    return dict(sorted(known.items(), key=lambda item: sources[item[1].source]))


def _notes(states: Sequence[SessionState], votes: Votes) -> Iterator[str]:
    if twice := len(voters_under_two_plans(states)):  # a note is printed in reports, so it names nobody
        yield (
            f"{counted(twice, 'observer')} voted on the same clips under more than one plan. Those votes are "
            "taken as repetitions by one person."
        )
    if states[0].design.stereo:
        yield f"The votes are on the {states[0].design.scale_title}."
    if lacking := sum(None in answer.values for answer in trial_answers(states)):
        yield f"Trials in which an observer's vote is missing: {lacking}."
    if gaps := [gap["samples"] for state in states for gap in sample_gaps(state)]:
        yield f"Gaps, in which a slider was not read: {len(gaps)}, of {counted(sum(gaps), 'sample')} in all."
    if votes.method == "dsis" and abs(votes.value.mean() - _AIMED_MEAN) > _NEAR_AIM:
        yield "The grand mean is far from 3, at which DSIS aims (BT.500-15 Part 2 §A1-6)."


def _voted(state: SessionState) -> Iterator[tuple[str, PlannedTrial]]:
    """Each observer, with each trial that counts and has their vote."""
    for observer, take in state.counted_takes():
        if observer in take.marks or observer in take.samples:
            yield observer, take.trial


def voters_under_two_plans(states: Sequence[SessionState]) -> list[str]:
    """Those who voted on one clip in both. A source does not count, since every part of a test shows it."""
    if len({state.plan for state in states}) < 2:
        return []
    plans: dict[tuple[str, str], str] = {}
    twice: dict[str, str] = {}
    for state in states:
        for observer, trial in _voted(state):
            for clip in set(trial.clips) - {trial.source}:
                if plans.setdefault((observer_key(observer), name_key(clip)), state.plan) != state.plan:
                    twice.setdefault(observer_key(observer), observer)
    return sorted(twice.values())


def _folder(state: SessionState) -> str:
    path = Path(state.record.name)
    return str(path.parent if path.name == RECORD_NAME else path)


def _refuse_mixed(states: Sequence[SessionState]) -> None:
    first = states[0]
    for state in states:
        if state.is_trial != first.is_trial:
            raise InputError(
                f"{_folder(state if state.is_trial else first)} was made with --trial, so it cannot be "
                "scored with the test's own runs. Leave it out."
            )
        if (state.design.method, state.design.scale) != (first.design.method, first.design.scale):
            raise InputError(
                f"{first.record.name} and {state.record.name} differ in method or scale, so their votes "
                "cannot be pooled. Name the runs of one test."
            )
        if (state.design.stereo and state.design.stereo.dimension) != (
            first.design.stereo and first.design.stereo.dimension
        ):
            raise InputError(
                f"{first.record.name} and {state.record.name} judge different things, so their votes "
                "cannot be pooled. Score 2D, and each dimension of 3D, apart."
            )
