"""Revisions of the judging rules, so that a report is verified by the rules under which it was made.

There is one copy of the rules: today's. Where it differs from an earlier release, the code asks whether a
named `Correction` is in force.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Self

REVISION = 2


class Correction(Enum):
    """The revision that brought it, and what it changed."""

    CALIBS_OWN_LIMITS = (
        2,
        "A profile of calib's is applied as it is today: a declared breach of BT.500 or an unfinished "
        "warm-up fails, expert viewing limits room light and angle, and HDTV allows more light.",
    )
    WRONG_LEVELS = (2, "Signal levels that are wrong, or that the meter could not confirm, no longer pass.")
    UNREAD_BLACK = (2, "The daily check no longer passes a black that the meter could not read.")
    SLIPS_OF_UNIT = (2, "A value or a pass mark that can only be a slip of unit no longer passes.")
    EXPERTISE = (2, "Experts and non-experts count only where the profile or the method admits them.")
    ONE_STUDY = (2, "The runs of a report must be of one lab, display, time and panel.")
    OBSERVERS_COUNT_ONCE = (
        2,
        "An observer counts once in a mean and its interval, however many votes they gave: repetitions no "
        "longer narrow an interval.",
    )
    FIRST_SEGMENTS = (2, "SDSCE leaves out the first ten segments of each pair (BT.500-15 Part 2 §A6-4).")
    SHORT_LAST_SEGMENT = (2, "A continuous test leaves out a last segment of less than 5 s.")

    def __init__(self, revision: int, reason: str) -> None:
        self.revision, self.reason = revision, reason


@dataclass(frozen=True)
class Rules:
    without: frozenset[Correction] = frozenset()

    @classmethod
    def of_revision(cls, revision: int) -> Self:
        return cls(frozenset(each for each in Correction if each.revision > revision))

    def __contains__(self, correction: Correction) -> bool:
        return correction not in self.without


TODAY = Rules()
