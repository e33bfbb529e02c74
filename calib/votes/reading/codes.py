"""Numbers that may be no votes: codes for a missing one, and slips of the finger."""

import numpy as np

from calib.votes.data import Floats, Indices, Scale
from calib.votes.methods import traits

_FAR_CODES = (99, 999, 9999, -99, -999, -9999)
"""What statistics packages and VQEG's sheets write."""
_NEGATIVE_CODES = (-1, -9, -99)
_COMPARISON_TOP = 3
_FIVE_GRADES = {1, 2, 3, 4, 5}
_GRADES = (Scale(1, 5), Scale(0, 10), Scale(0, 100), Scale(-100, 100))
_USUAL_SCALES = {"sc": (Scale(-3, 3), *_GRADES), "dscqs": (Scale(-100, 100),)}
_STRAY_SHARE, _FAR_STRAY_SHARE = 0.04, 0.2
_FEWEST_FOR_A_STRAY = 20
_HEAP_SHARE, _HEAP_TIMES = 0.25, 5


def suspect_code(values: Floats, method: str | None) -> tuple[float, str] | None:
    """A value that may mean no vote, and why it is suspected. `values` may hold NaN."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(levels) < 2:
        return None
    for code in _FAR_CODES:
        if code in levels and np.abs(levels[levels != code]).max() < abs(code) / 5:
            return code, "is far from every other vote"
    lowest, rest, top = float(levels[0]), levels[1:], levels[-1]
    if lowest < 0 <= rest[0] and lowest.is_integer() and (lowest in _NEGATIVE_CODES or counts[0] > 2):
        compares = lowest >= -_COMPARISON_TOP and top <= _COMPARISON_TOP and (method == "sc" or rest[0] == 0)
        if not compares:
            return lowest, f"is the only negative value, in {counts[0]} of {counts.sum()} cells"
    if lowest == 0 and top >= max(_FIVE_GRADES) and _zero_is_apart(levels, counts):
        return 0, f"stands apart from the other votes, in {counts[0]} of {counts.sum()} cells"
    if top == 9 and counts[-1] > 1 and set(levels[:-1].tolist()) <= _FIVE_GRADES and len(levels) > 3:
        return 9, "is the only value that is not one of five grades"
    return None


def stray_votes(values: Floats, method: str | None) -> tuple[Scale, Floats] | None:
    """A usual scale that all but a few votes keep to, and those few. `values` may hold NaN."""
    values = values[~np.isnan(values)]
    for scale in _USUAL_SCALES.get(method or "", _GRADES):
        strays = values[(values < scale.low) | (values > scale.high)]
        if not len(strays):
            return None
        few = len(values) >= _FEWEST_FOR_A_STRAY and len(strays) <= max(_STRAY_SHARE * len(values), 1)
        # A key that was struck twice leaves a gap above the scale, which a wider scale would not.
        far = len(strays) <= _FAR_STRAY_SHARE * len(values) and np.abs(strays).min() > 2 * scale.high
        if few or far:
            return scale, strays
    return None


def smaller_scale(values: Floats, stated: Scale, method: str | None) -> Scale | None:
    """The usual scale of votes that keep to the lowest tenth of a long one, as grades or centimetres do."""
    may_be_small = traits(method).higher_is_worse or stated.low < 0  # differences from a reference
    if may_be_small or len(values) < _FEWEST_FOR_A_STRAY or stated.high < 100 or values.max() > 10:
        return None
    return next(scale for scale in _GRADES if scale.low <= values.min() and values.max() <= scale.high)


def _zero_is_apart(levels: Floats, counts: Indices) -> bool:
    if set(levels[1:].tolist()) <= _FIVE_GRADES:
        return True
    near = counts[1:][levels[1:] <= max(1, levels[-1] / 10)].sum()
    return bool(counts[0] > max(_HEAP_SHARE * counts.sum(), _HEAP_TIMES * (near + 1)))


def scale_around(values: Floats) -> Scale:
    """The narrowest usual scale that holds every value."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    usual = (
        Scale(0, 5),
        Scale(-3, 3),
        Scale(1, 9),
        Scale(0, 10),
        Scale(-5, 5),
        Scale(0, 100),
        Scale(-100, 100),
    )
    return next((scale for scale in usual if scale.low <= low and high <= scale.high), Scale(low, high))
