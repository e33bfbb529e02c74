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
