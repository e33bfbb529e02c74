"""The segments that are not scored: a short last one, and under SDSCE the start of each pair."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from calib.errors import Advice, InputError, either
from calib.files.text import quoted
from calib.votes.building import SEGMENT_S, segment_of
from calib.votes.data import Samples, Votes, occurrence
from calib.votes.scores import grouped_by

CLAUSE = "BT.500-15 Part 2 §A6-4"
SAMPLE_S = 0.5
"""From one reading of a slider to the next (Part 2 §A6-3)."""
DROPPED_S = SEGMENT_S
"""The clause's figure drops the first 10 s of a pair, and its text the first ten segments."""
READINGS_S = (DROPPED_S, 10 * SEGMENT_S, 0)
"""What a lab may drop: by either reading, or nothing from a table that is trimmed already."""
SHORTEST_PAIR_S = DROPPED_S + SEGMENT_S
"""Under SDSCE: what is dropped, and a whole segment to score."""
SHORTEST_LAST_S = SEGMENT_S / 2


class Dropped(NamedTuple):
    first_s: int
    segments: int
    too_short: tuple[str, ...]
    """The pairs that have no whole segment after that."""
    untimed: bool = False
    """The table has no times, so nothing could be dropped."""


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


def without_first_segments(votes: Votes, first_s: int | None) -> tuple[Votes, Dropped | None]:
    """In these, the pair before still colours the votes.

    Where no pair has a later segment, all are kept, so that a short trial run still gives figures.
    """
    if votes.method != "sdsce":
        if first_s is not None:
            way = Advice.leave_out("--drop-first")
            raise InputError(f"Only SDSCE drops the start of each pair. Leave out {way}.", advice=[way])
        return votes, None
    first_s = DROPPED_S if first_s is None else first_s
    if first_s not in READINGS_S:
        ways = [Advice.give("--drop-first", each) for each in READINGS_S]
        raise InputError(f"{CLAUSE} does not drop {first_s} s. Give {either(ways)}.", advice=ways)
    sequences, sequence = grouped_by(votes, "configuration")
    if None in sequences:
        return votes, Dropped(0, 0, (), untimed=first_s > 0)
    # A lab's own windows have no segment's number, and are taken in order.
    places = zip(votes.stimuli, occurrence(sequence).tolist(), strict=True)
    later = np.array([(each.segment or place + 1) > first_s // SEGMENT_S for each, place in places])
    voted = votes.observers_per_stimulus > 0
    scored = Counter(sequence[later & voted].tolist())
    lengths_s = _lengths_s(votes.samples) if votes.samples else {}
    too_short = tuple(
        str(sequences[number])
        for number in np.unique(sequence[voted]).tolist()
        # The last sample of a pair may be lost as the clip ends.
        if not scored[number] or lengths_s.get(sequences[number], np.inf) < first_s + SEGMENT_S - SAMPLE_S
    )
    if not scored:
        return votes, Dropped(first_s, 0, too_short)
    kept = later | ~voted
    return votes.of_stimuli(kept.tolist()), Dropped(first_s, int((~kept).sum()), too_short)


def _lengths_s(samples: Samples) -> dict[str | None, float]:
    last_s = np.full(len(samples.sequences), -np.inf)
    np.maximum.at(last_s, samples.sequence, samples.time_s)
    lengths = np.round(last_s + samples.step_s - samples.start_s, 6).tolist()
    return {each.id: length for each, length in zip(samples.sequences, lengths, strict=True)}
