"""SDSCE leaves out the start of each pair, where the pair before still colours the votes (Part 2 §A6-4)."""

from typing import NamedTuple

from calib.standards.rules import Correction, Rules
from calib.votes.data import Votes, occurrence
from calib.votes.scores import grouped_by

FIRST_SEGMENTS = 10
CLAUSE = "BT.500-15 Part 2 §A6-4"


class Dropped(NamedTuple):
    segments: int
    too_short: tuple[str, ...]
    """The pairs that have no later segment."""


def without_first_segments(votes: Votes, rules: Rules) -> tuple[Votes, Dropped | None]:
    """Where no pair has a later segment, all are kept, so that a short trial run still gives figures."""
    if votes.method != "sdsce" or Correction.FIRST_SEGMENTS not in rules:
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
