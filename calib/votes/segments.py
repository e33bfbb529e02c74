"""The segments that are not scored: a short last one, and under SDSCE the start of each pair."""

from typing import NamedTuple

import numpy as np

from calib.files.text import quoted
from calib.votes.building import SEGMENT_S, segment_of
from calib.votes.data import Votes, occurrence
from calib.votes.scores import grouped_by

FIRST_SEGMENTS = 10
SAMPLE_S = 0.5
"""From one reading of a slider to the next (Part 2 §A5-2 and §A6-3)."""
SHORTEST_PAIR_S = 2 * SEGMENT_S
"""Under SDSCE: the segment that is dropped, and a whole one to score."""
SHORTEST_LAST_S = SEGMENT_S / 2
CLAUSE = "BT.500-15 Part 2 §A6-4"


class Dropped(NamedTuple):
    segments: int
    too_short: tuple[str, ...]
    """The pairs that have no later segment."""


def without_short_ends(votes: Votes) -> Votes:
    """A few last samples must not weigh as much as 10 s. A sequence's only segment stays, however short."""
    samples = votes.samples
    if samples is None:
        return votes
    read, segment = ~np.isnan(samples.value), segment_of(samples)
    short = set()
    for number in np.unique(samples.sequence[read]).tolist():
        own = read & (samples.sequence == number)
        last = int(segment[own].max())
        end_s = samples.time_s[own].max() + samples.step_s - samples.start_s[number]
        if last > segment[own].min() and end_s - last * SEGMENT_S < SHORTEST_LAST_S - 1e-6:
            short.add((samples.sequences[number].id, last + 1))
    kept = [(each.configuration, each.segment) not in short for each in votes.stimuli]
    if all(kept):
        return votes
    return votes.of_stimuli(kept).noting(
        f"Last segments of less than {SHORTEST_LAST_S:g} s, which are not scored: {kept.count(False)}, such "
        f"as {quoted(votes.stimuli[kept.index(False)].id)}. Their samples remain in q(t)."
    )


def without_first_segments(votes: Votes) -> tuple[Votes, Dropped | None]:
    """In these, the pair before still colours the votes (Part 2 §A6-4).

    Where no pair has a later segment, all are kept, so that a short trial run still gives figures.
    """
    if votes.method != "sdsce":
        return votes, None
    sequences, sequence = grouped_by(votes, "configuration")
    if None in sequences:
        return votes.noting(
            f"Without times, the first ten segments of each pair cannot be left out ({CLAUSE}). Check that "
            "the table does not hold them."
        ), None
    # A lab's own windows have no segment's number, and are taken in order.
    places = zip(votes.stimuli, occurrence(sequence).tolist(), strict=True)
    later = [(each.segment or place + 1) > FIRST_SEGMENTS for each, place in places]
    long_enough = set(sequence[later].tolist())
    too_short = tuple(str(name) for number, name in enumerate(sequences) if number not in long_enough)
    if not long_enough:
        note = f"No pair is longer than ten segments, so these figures include what {CLAUSE} leaves out."
        return votes.noting(note), Dropped(0, too_short)
    note = f"The first ten segments of each pair are left out of everything but q(t) ({CLAUSE})."
    return votes.of_stimuli(later).noting(note), Dropped(later.count(False), too_short)
