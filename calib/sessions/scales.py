"""The scales that observers vote on. Their labels are in the language files."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RatingScale:
    name: str
    title: str
    form: Literal["grades", "line", "number"]
    """A label for each grade; a line in equal labelled parts; or a bare number."""
    top: int
    """The value that is printed first, or at the top."""
    bottom: int
    labels: str
    """The key of its labels and of its question in the words."""

    @property
    def low(self) -> int:
        return min(self.top, self.bottom)

    @property
    def high(self) -> int:
        return max(self.top, self.bottom)

    @property
    def values(self) -> range:
        """The whole values, from the top."""
        step = 1 if self.bottom > self.top else -1
        return range(self.top, self.bottom + step, step)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high and (self.form != "grades" or value == int(value))

    def spelt(self, value: float) -> str:
        return f"{value:+g}" if self.low < 0 and value else f"{value:g}"


SCALES = {
    scale.name: scale
    for scale in (
        # BT.500-15 Part 2 Table 2-1
        RatingScale("five", "five-grade quality scale", "grades", 5, 1, "quality"),
        RatingScale("impairment", "five-grade impairment scale", "grades", 5, 1, "impairment"),
        # §A3-4.2, §A2-4 and §A3-4.3
        RatingScale("eleven", "eleven-grade numerical scale", "grades", 10, 0, "eleven"),
        RatingScale("continuous", "continuous quality scale", "line", 100, 0, "quality"),
        RatingScale("numerical", "numerical scale from 0 to 100", "number", 100, 0, "numerical"),
        # Table 2-2, §A4-4.2 and §A4-4.3
        RatingScale("comparison", "seven-grade comparison scale", "grades", 3, -3, "comparison"),
        RatingScale("continuous-comparison", "continuous comparison scale", "line", 50, -50, "comparison"),
        RatingScale("choice", "choice of the better of two", "grades", 1, 2, "choice"),
        # §A6-1
        RatingScale("fidelity", "continuous fidelity scale", "line", 100, 0, "fidelity"),
        # Part 3 §A5-7.1.1.2: a score is the distance from "same"
        RatingScale("same-different", "continuous same-different scale", "line", 100, 0, "difference"),
        # BT.2095-1 Table 1
        RatingScale("expert", "eleven-grade impairment scale", "grades", 10, 0, "expert"),
    )
}


@dataclass(frozen=True)
class ScaleQuestion:
    """One thing to answer in each trial."""

    box: str
    """`A` or `B` where a trial has two answers, and otherwise empty."""
    scale: RatingScale
