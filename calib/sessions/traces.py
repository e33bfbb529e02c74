"""The samples of a continuous test: its gaps, its checks, its departures, and its votes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from statistics import fmean

from calib.errors import InputError
from calib.files.names import first_spellings, observer_key
from calib.runs.outcome import Json
from calib.sessions.plan import TRAINING_SITTING, RunningOrder, SessionDesign
from calib.sessions.planning.footage import SLACK_S
from calib.sessions.state import SessionState
from calib.votes.building import SEGMENT_S, Sample
from calib.votes.reading.headings import listed
from calib.votes.segments import SAMPLE_S, SHORTEST_PAIR_S

_LEAST_SSCQE_SITTING_S = 30 * 60
_SIF = (352, 288)


def observer_spellings(states: Sequence[SessionState]) -> dict[str, str]:
    """For each id in these runs, the way in which that observer's id was first written."""
    first: dict[str, str] = {}
    return {who: first.setdefault(observer_key(who), who) for state in states for who in state.observers}


def session_samples(states: Sequence[SessionState]) -> Iterator[Sample]:
    """With the gaps."""
    spelt = observer_spellings(states)
    clips = first_spellings(clip.file for state in states for clip in state.design.clips)
    showings: dict[tuple[str, str], int] = {}
    for state in states:
        for observer, take in state.traces():
            key = spelt[observer], clips[take.trial.clips[0]]
            showings[key] = showings.get(key, -1) + 1
            for number, value in enumerate(take.trace(observer)):
                yield Sample(*key, number * SAMPLE_S, value, showings[key])


def sample_gaps(state: SessionState) -> list[Json]:
    """Each stretch of a trial that counts in which an observer's slider was not read."""
    gaps = []
    for observer, take in state.traces():
        for is_gap, own in groupby(enumerate(take.trace(observer)), lambda sample: sample[1] is None):
            numbers = [number for number, _ in own]
            if is_gap:
                where = {"observer": observer, "sitting": take.trial.sitting, "trial": take.trial.number}
                gaps.append(where | {"from_s": numbers[0] * SAMPLE_S, "samples": len(numbers)})
    return gaps


def reference_fidelities(state: SessionState) -> dict[str, float]:
    """Each observer's mean on the pairs of references, less the dropped start of any that is long enough."""
    given: dict[str, list[float]] = {}
    for observer, take in state.traces():
        if take.trial.clips == (take.trial.source,):
            trace = take.trace(observer)
            kept = trace[round(SEGMENT_S / SAMPLE_S) :] or trace
            given.setdefault(observer, []).extend(value for value in kept if value is not None)
    return {observer: fmean(values) for observer, values in given.items() if values}


def planned_continuous_departures(design: SessionDesign, order: RunningOrder) -> Iterator[str]:
    method = design.method
    sittings = [each for each in order.sittings if each[0].sitting != TRAINING_SITTING]
    conditions = {clip.file: clip.condition for clip in design.clips}
    for name, held in (
        ("source", [{trial.source for trial in each} for each in sittings]),
        ("condition", [{conditions.get(trial.clips[0]) for trial in each} for each in sittings]),
    ):
        if any(each != set().union(*held) for each in held):
            yield f"Not every sitting has every {name}, which {method.clause} asks for."
    if not design.layout and (shortest_s := min(map(design.sitting_s, sittings))) < _LEAST_SSCQE_SITTING_S:
        yield (
            f"A sitting lasts only {shortest_s / 60:.1f} minutes, where {method.sitting_clause} gives "
            "30 to 60."
        )


def refuse_short_pairs(design: SessionDesign, lengths_s: Mapping[str, float]) -> None:
    """SDSCE drops the start of each pair (BT.500-15 Part 2 §A6-4), so a short one would have no score."""
    short = [file for file, length_s in lengths_s.items() if length_s < SHORTEST_PAIR_S - SLACK_S]
    if design.method.analysis == "sdsce" and short:
        raise InputError(
            f"In sdsce the first {SEGMENT_S} s of each pair are not scored, so a pair must last at least "
            f"{SHORTEST_PAIR_S} s. These are shorter: {listed(short)}. Use longer clips, and show them whole."
        )


def run_continuous_departures(state: SessionState) -> Iterator[str]:
    slider = {
        "keys": "The slider was the mouse, with a scale drawn at the screen's edge",
        "web": "The slider was on a phone or tablet",
    }
    if state.way in slider:
        yield f"{slider[state.way]}, where BT.500-15 Part 2 §A5-1 gives a fixed device with 10 cm of travel."
    takes = [
        take for take in state.takes.values() if take.segments and take.trial.sitting != TRAINING_SITTING
    ]
    if any(a.trial.sitting == b.trial.sitting and not b.segments[0].start_s for a, b in pairwise(takes)):
        yield f"A sitting was stopped and carried on, where {state.design.method.clause} has no gaps."
    on_one = any(not start.reference_screen for start in state.starts)
    sizes = (size for take in takes if (size := take.segments[0].size))
    if (
        state.design.layout
        and on_one
        and any(width > 2 * _SIF[0] or height > _SIF[1] for width, height in sizes)
    ):
        yield "Pictures larger than SIF shared one screen, where BT.500-15 Part 2 §A6-1 gives them two."
