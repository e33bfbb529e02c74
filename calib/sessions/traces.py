"""The samples of a continuous test: its gaps, its checks, its departures, and its votes."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import fmean

from calib.files.names import first_spellings
from calib.runs.outcome import Json
from calib.sessions.methods import SAMPLE_EVERY_S
from calib.sessions.plan import TRAINING_SITTING, RunningOrder, SessionDesign, Shot
from calib.sessions.state import SessionState
from calib.votes.building import Sample

_LEAST_SSCQE_SITTING_S = 30 * 60
_DROPPED_S = 100
_SIF = (352, 288)


def session_samples(logs: Sequence[SessionState]) -> Iterator[Sample]:
    """With the gaps."""
    spelt = first_spellings(observer for log in logs for observer in log.observers)
    clips = first_spellings(clip.file for log in logs for clip in log.design.clips)
    showings: dict[tuple[str, str], int] = {}
    for log in logs:
        for observer, take in log.traces():
            key = spelt[observer], clips[take.trial.clips[0]]
            showings[key] = showings.get(key, -1) + 1
            for number, value in enumerate(take.trace(observer)):
                yield Sample(*key, number * SAMPLE_EVERY_S, value, showings[key])


def sample_gaps(log: SessionState) -> list[Json]:
    """Each stretch of a trial that counts in which an observer's slider was not read."""
    gaps = []
    for observer, take in log.traces():
        for is_gap, own in groupby(enumerate(take.trace(observer)), lambda sample: sample[1] is None):
            numbers = [number for number, _ in own]
            if is_gap:
                where = {"observer": observer, "sitting": take.trial.sitting, "trial": take.trial.number}
                gaps.append(where | {"from_s": numbers[0] * SAMPLE_EVERY_S, "samples": len(numbers)})
    return gaps


def reference_fidelities(log: SessionState) -> dict[str, float]:
    """Each observer's mean on the pairs of references, less the dropped start of any that is long enough."""
    given: dict[str, list[float]] = {}
    for observer, take in log.traces():
        if take.trial.clips == (take.trial.source,):
            trace = take.trace(observer)
            kept = trace[round(_DROPPED_S / SAMPLE_EVERY_S) :] or trace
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
    if design.layout and any(
        design.shot_s(Shot((clip.file,))) <= _DROPPED_S for clip in design.clips if not clip.training
    ):
        yield (
            f"Some clips last {_DROPPED_S} s or less. They cannot be scored, since BT.500-15 Part 2 "
            "§A6-4 drops "
            f"the first {_DROPPED_S} s of each pair."
        )


def run_continuous_departures(log: SessionState) -> Iterator[str]:
    slider = {
        "keys": "The slider was the mouse, with a scale drawn at the screen's edge",
        "web": "The slider was on a phone or tablet",
    }
    if log.way in slider:
        yield f"{slider[log.way]}, where BT.500-15 Part 2 §A5-1 gives a fixed device with 10 cm of travel."
    takes = [take for take in log.takes.values() if take.segments and take.trial.sitting != TRAINING_SITTING]
    if any(a.trial.sitting == b.trial.sitting and not b.segments[0].start_s for a, b in pairwise(takes)):
        yield f"A sitting was stopped and carried on, where {log.design.method.clause} has no gaps."
    on_one = any("reference_screen" not in start for start in log.record.of_type("start"))
    sizes = (size for take in takes if (size := take.segments[0].size))
    if (
        log.design.layout
        and on_one
        and any(width > 2 * _SIF[0] or height > _SIF[1] for width, height in sizes)
    ):
        yield "Pictures larger than SIF shared one screen, where BT.500-15 Part 2 §A6-1 gives them two."
