"""Votes that break no rule of BT.500, but that no panel is likely to cast. The counts are calib's own."""

from collections import defaultdict

import numpy as np

from calib.votes.data import Votes
from calib.votes.reading.headings import listed

_FEWEST_VOTES = 4
_FEWEST_VOTES_OF_A_PAIR = 12
_MOST_GROUPS_NAMED = 5


def suspicions(votes: Votes) -> list[str]:
    """Observers who copy each other, and observers who give one vote throughout."""
    order = np.lexsort((votes.repetition, votes.stimulus, votes.observer))
    alike: dict[tuple[bytes, bytes], list[str]] = defaultdict(list)
    flat = []
    for observer, own in zip(
        votes.observers, np.split(order, np.cumsum(votes.per_observer)[:-1]), strict=True
    ):
        if len(own) >= _FEWEST_VOTES:
            alike[votes.stimulus[own].tobytes(), votes.value[own].tobytes()].append(observer)
            flat += [observer] * bool(np.ptp(votes.value[own]) == 0)
    found = []
    for (_, values), group in alike.items():
        count = len(values) // votes.value.itemsize
        # On a short test a few agree by chance, but not half of the panel.
        by_chance = 1 if count >= _FEWEST_VOTES_OF_A_PAIR else max(2, len(votes.observers) / 2)
        # Where the differences are plain, all who choose with care choose alike.
        if len(group) > (max(2, len(votes.observers) - 1) if votes.method == "forced-choice" else by_chance):
            found.append(
                f"Observers {listed(group, 20)} cast identical votes, all {count} of them. Check that no "
                "column was copied: copies make the panel look larger than it was."
            )
    found = found[:_MOST_GROUPS_NAMED]
    if flat:
        found.append(
            f"Observer{'s' * (len(flat) > 1)} {listed(flat, 20)} gave the same vote to everything. Check the "
            "score sheets."
        )
    return found
