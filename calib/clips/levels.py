"""A clip's contrast against its source's, told apart from the texture that coding takes away."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from calib.clips.findings import Finding, limited

_LEAST_SPREAD = 2.0
"""In 8-bit codes. A flatter picture tells nothing of a gain."""
_MOST_DOUBT_IN_A_SQUEEZE = 0.04
_WRONG_RANGE_GAINS = (219 / 255, 255 / 219)
_UNMOVED_CODE = 16 * 255 / 36
"""The one code that a conversion between full and limited range leaves as it is."""


class Contrast(NamedTuple):
    spread_ratio: float = 1.0
    """The clip's standard deviation over its source's."""
    correlation: float = 1.0

    @property
    def gain(self) -> float:
        """One over the slope of the source on the clip.

        An encoder drops some of the picture, and keeps the rest at its full strength. That lowers the spread
        and the correlation alike, and so leaves this at 1. A wrong range lowers only the spread.
        """
        return self.spread_ratio / self.correlation

    @property
    def doubt(self) -> float:
        """Half of the way from `gain` to the slope of the clip on the source. The truth lies between them."""
        return (self.gain - self.spread_ratio * self.correlation) / 2


def contrast_of(pairs: Iterable[tuple[Any, Any]]) -> Contrast:
    """The medians over pairs of tiny lumas, the clip's and then the source's, in 8-bit codes."""
    found = []
    for own, original in pairs:
        if (spread := original.std()) > _LEAST_SPREAD:
            shared = np.mean((own - own.mean()) * (original - original.mean()))
            # A clip with nothing left of the picture has lost its contrast, whatever the cause.
            found.append((own.std() / spread, shared / own.std() / spread if shared > 0 else 1.0))
    return Contrast(*np.median(found, axis=0).tolist()) if found else Contrast()


def level_finding(
    check_id: str,
    gain: float,
    doubt: float,
    brighter_percent: float,
    limits: Mapping[str, float],
    source_code: float,
) -> Finding:
    """`gain` and `doubt` are as in `Contrast`; `brighter_percent` is a share of white.

    `source_code` is the source's mean luma, in limited 8-bit codes.
    """
    cure = "Look for a conversion between full and limited range that is missing or made twice."
    passed: bool | None = False
    # What coding adds to a picture raises `gain`, so a low one is the surer.
    slack = min(doubt, _MOST_DOUBT_IN_A_SQUEEZE) if gain < 1 else gain - _spread_ratio(gain, doubt)
    if (abs(gain - 1) - slack) * 100 > limits["gain_percent"]:
        found = f"levels {'squeezed' if gain < 1 else 'stretched'} to {100 * gain:.0f} % of the source's"
    elif abs(brighter_percent) > limits["offset_percent"]:
        way = "raised" if brighter_percent > 0 else "lowered"
        found = f"levels {way} by {abs(brighter_percent):.1f} % of white"
    elif _may_be_a_wrong_range(gain, doubt, brighter_percent, limits, source_code):
        passed, found = None, "too little of the source is left to tell a wrong range from the coding"
        cure += f" If there is none, run again with --allow {check_id}."
    else:
        passed, found, cure = True, "levels as in the source", ""
    finding = Finding(check_id, passed, found, cure, value=gain)
    return limited(finding, limits, "gain_percent", f"gain ±{{}} %, mean ±{limits['offset_percent']:g} %")


def _spread_ratio(gain: float, doubt: float) -> float:
    """As in `Contrast`, from the two figures that a record keeps."""
    return math.sqrt(max(gain * (gain - 2 * doubt), 1e-12))


def _may_be_a_wrong_range(
    gain: float, doubt: float, brighter_percent: float, limits: Mapping[str, float], source_code: float
) -> bool:
    """Whether a wrong range explains the contrast better than the right one, and explains the mean too."""
    spread_ratio = _spread_ratio(gain, doubt)
    for wrong in _WRONG_RANGE_GAINS:
        its_brighter_percent = 100 * (wrong - 1) * (source_code - _UNMOVED_CODE) / 219
        if (
            100 * abs(wrong - 1) > limits["gain_percent"]
            and gain - 2 * doubt <= wrong <= gain
            and abs(math.log(spread_ratio / wrong)) < abs(math.log(spread_ratio))
            and abs(its_brighter_percent - brighter_percent) < limits["offset_percent"]
        ):
            return True
    return False
