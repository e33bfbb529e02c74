"""The correction for observers' reluctance to use the ends of a scale: BT.500-15 Part 1 §A1-3.3."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calib.errors import InputError
from calib.votes.data import Floats, Scale, Votes
from calib.votes.scores import GradeSeries, Means

Ends = tuple[float, float] | Literal["means"]
"""The scores that the worst and the best pictures tend to; or `means`, for the lowest and highest mean."""

CLAUSE = "BT.500-15 Part 1 §A1-3.3"
# With the ends more lopsided than this about the middle, the parabola of Table 1-3 turns back between them.
_MOST_LOPSIDED = 1 + math.sqrt(2)


@dataclass(frozen=True, eq=False)
class EdgeCorrection:
    ends: Scale
    """u0min and u0max."""
    scores: GradeSeries
    """The ends of an interval go through the same transformation as its mean (§A1-2.2.2)."""


def edge_corrected(votes: Votes, means: Means, asked: Ends) -> EdgeCorrection:
    if votes.pairs or votes.method in ("dscqs", "sc", "forced-choice"):
        raise InputError("--edge-correction is for grades, not for differences or comparisons. Leave it out.")
    if (scale := votes.scale) is None:
        raise InputError("--edge-correction needs the ends of the scale. Give --scale, as 1:5.")
    if isinstance(asked, str) and asked != "means":
        raise InputError("Give --edge-correction two scores, as 1.3:4.6, or the word means.")
    found = np.fmin.reduce(means.mean), np.fmax.reduce(means.mean)
    ends = Scale(*map(float, found if isinstance(asked, str) else asked))
    middle = (scale.low + scale.high) / 2
    if not scale.low <= ends.low < middle < ends.high <= scale.high:
        raise InputError(
            f"--edge-correction cannot stretch {ends} over the scale of {scale}. Give two scores on the "
            f"scale, the first below {middle:g} and the second above it, or leave the option out."
        )
    if not 1 / _MOST_LOPSIDED <= (ends.high - middle) / (middle - ends.low) <= _MOST_LOPSIDED:
        raise InputError(
            f"--edge-correction from {ends} would change the order of the scores, because one end is much "
            f"nearer to {middle:g} than the other. Give the scores that the worst and the best possible "
            "pictures get, or leave the option out."
        )
    return EdgeCorrection(ends, GradeSeries(*(stretched(each, ends, scale) for each in means.series)))


def stretched(scores: Floats, ends: Scale, scale: Scale) -> Floats:
    """The non-linear transformation of Table 1-3, note 1. A score beyond `ends` goes to the scale's end."""
    middle = (scale.low + scale.high) / 2
    within = np.clip(scores, *ends)
    upper = (within - ends.low) / (ends.high - ends.low)
    factor = upper * (scale.high - middle) / (ends.high - middle)
    factor += (1 - upper) * (scale.low - middle) / (ends.low - middle)
    return np.asarray(factor * (within - middle) + middle)
