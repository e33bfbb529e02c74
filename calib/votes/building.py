"""Votes from answers that are not one grade for one stimulus: a slider's samples, and comparisons."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.errors import InputError
from calib.files.text import quoted
from calib.votes.data import (
    LARGEST_VOTE,
    Floats,
    Indices,
    Pairs,
    Samples,
    Scale,
    Stimulus,
    Votes,
    group_mean,
    occurrence,
    renumber,
)

SEGMENT_S = 10
SHARES = Scale(0, 1)


class Sample(NamedTuple):
    """Where one observer's slider stood, `time_s` after the start of a sequence. None is a gap."""

    observer: str
    sequence: str
    time_s: float
    value: float | None
    repetition: int = 0


class Pair(NamedTuple):
    """One comparison. A `preference` below zero is for `a`, one above zero for `b`, and zero is a tie."""

    observer: str
    a: str
    b: str
    preference: float


def from_samples(
    samples: Iterable[Sample],
    sequences: Sequence[Stimulus] = (),
    *,
    method: str = "sscqe",
    scale: tuple[float, float] | None = None,
) -> Votes:
    """The votes of a continuous test. `sequences` may give each one's source and condition.

    >>> from_samples(Sample("P01", "news", n / 2, 70) for n in range(40)).stimuli[1].id
    'news, 10 s'
    """
    rows = list(samples)
    if all(each.value is None for each in rows):
        raise InputError("There are no samples with a value, so there is nothing to score.")
    shown, sequence = _numbered([each.sequence for each in rows], sequences)
    observers, observer = _numbered([each.observer for each in rows])
    times = _checked([each.time_s for each in rows], "time")
    value = np.array([each.value for each in rows], dtype=float)
    _checked(value[~np.isnan(value)], "sample")
    repetition = renumber(np.array([each.repetition for each in rows], dtype=np.intp))
    ids = tuple(each.id for each in observers)
    ends = None if scale is None else Scale(*scale)
    return in_segments(Votes(shown, ids, sequence, observer, repetition, value, ends, method), times)


def in_segments(samples: Votes, times_s: Floats) -> Votes:
    """A stimulus for each 10 s of each sequence (BT.500-15 Part 2 §A6-3). A sample of NaN is a gap."""
    kept = Samples(
        samples.stimuli, samples.stimulus, samples.observer, samples.repetition, times_s, samples.value
    )
    segment = segment_of(kept)
    return replace(in_windows(samples, segment, numbered=False), samples=kept)


def segment_of(samples: Samples) -> Floats:
    """From 0. Samples stamped 0.5 to 10 s fill a segment, as do those stamped 0 to 9.5 s."""
    return np.floor((samples.time_s - samples.start_s[samples.sequence]) / SEGMENT_S + 1e-9)


def in_windows(samples: Votes, number: Floats, *, numbered: bool) -> Votes:
    """One stimulus for each window of each sequence, and one vote for each observer's samples in it.

    The windows are the lab's own if they are `numbered`, and otherwise segments of 10 s.
    """
    cast = ~np.isnan(samples.value)
    votes, number = samples.only(cast), number[cast]
    when = renumber(number)
    _, of_window, window = np.unique(
        votes.stimulus * (when.max() + 1) + when, return_index=True, return_inverse=True
    )
    own = renumber(window * len(votes.observers) + votes.observer) * votes.repetitions + votes.repetition
    _, of_vote, vote = np.unique(own, return_index=True, return_inverse=True)

    def part(sequence: Stimulus, place: float) -> Stimulus:
        name = f"window {place:g}" if numbered else f"{SEGMENT_S * place:g} s"
        return replace(
            sequence,
            id=f"{sequence.id}, {name}",
            configuration=sequence.id,
            reference=None,
            segment=None if numbered else int(place) + 1,
        )

    return replace(
        votes,
        stimuli=tuple(part(votes.stimuli[votes.stimulus[each]], number[each]) for each in of_window),
        stimulus=window[of_vote],
        observer=votes.observer[of_vote],
        repetition=votes.repetition[of_vote],
        value=group_mean(vote, votes.value),
        order=None,
    ).including(samples.stimuli)


def from_pairs(
    pairs: Iterable[Pair],
    stimuli: Sequence[Stimulus] = (),
    *,
    method: str = "forced-choice",
    scale: tuple[float, float] | None = None,
) -> Votes:
    """The votes of a comparison test. `stimuli` may give each one's source and condition.

    >>> from_pairs([Pair("P01", "sharp", "soft", -1)]).value.tolist()
    [1.0, 0.0]
    """
    rows = list(pairs)
    if not rows:
        raise InputError("There are no comparisons, so there is nothing to score.")
    shown, both = _numbered([name for each in rows for name in (each.a, each.b)], stimuli)
    observers, observer = _numbered([each.observer for each in rows])
    compared = Pairs(both[::2], both[1::2], observer, _checked([each.preference for each in rows], "choice"))
    ends = None if scale is None else Scale(*scale)
    return of_pairs(compared, shown, tuple(each.id for each in observers), method, ends)


def of_pairs(
    pairs: Pairs, stimuli: tuple[Stimulus, ...], observers: tuple[str, ...], method: str, scale: Scale | None
) -> Votes:
    """A vote is an observer's mean result for a stimulus: graded under `sc`, and otherwise won or lost."""
    graded = method == "sc"
    for_b = pairs.preference if graded else pairs.share_of_b
    results = np.concatenate([0.0 - for_b if graded else 1 - for_b, for_b])
    keys, own = np.unique(
        np.concatenate([pairs.a, pairs.b]) * len(observers) + np.tile(pairs.observer, 2), return_inverse=True
    )
    stimulus, observer = np.divmod(keys, len(observers))
    return Votes(
        stimuli,
        observers,
        stimulus,
        observer,
        np.zeros_like(stimulus),
        group_mean(own, results),
        scale if graded else SHARES,
        method,
        pairs=pairs,
    )


def presentations(votes: Votes) -> Votes:
    """A vote for each presentation (BT.500-15 Part 1 §A1-2.3.1), which in a comparison test is a pair."""
    if (pairs := votes.pairs) is None:
        return votes
    turned = pairs.a > pairs.b
    meeting = renumber(np.minimum(pairs.a, pairs.b) * len(votes.stimuli) + np.maximum(pairs.a, pairs.b))
    # Where observers meet a pair both ways round, each way is a presentation of its own.
    order = np.argsort(turned, kind="stable")
    repetition = np.empty_like(meeting)
    repetition[order] = occurrence((meeting * len(votes.observers) + pairs.observer)[order])
    return Votes(
        tuple(Stimulus(str(number)) for number in range(meeting.max(initial=-1) + 1)),
        votes.observers,
        meeting,
        pairs.observer,
        repetition,
        np.where(turned, -pairs.preference, pairs.preference),
        method=votes.method,
    )


def _numbered(names: list[str], known: Sequence[Stimulus] = ()) -> tuple[tuple[Stimulus, ...], Indices]:
    """What the names stand for, in the order of `known` or else as met, and each name's place in that."""
    used = dict.fromkeys(names)
    described = {each.id: each for each in known} or {name: Stimulus(name) for name in used}
    for name in (name for name in used if name not in described):
        raise InputError(f"{quoted(name)} has votes, but is not among the stimuli. Check its spelling.")
    listed = tuple(each for each in described.values() if each.id in used)
    place = {each.id: number for number, each in enumerate(listed)}
    return listed, np.array([place[name] for name in names], dtype=np.intp)


def _checked(numbers: Sequence[float] | Floats, what: str) -> Floats:
    values = np.array(numbers, dtype=float)
    if not (np.abs(values) <= LARGEST_VOTE).all():
        raise InputError(f"Every {what} must be a number of ordinary size.")
    return values
