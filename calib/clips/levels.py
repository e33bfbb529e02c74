"""A clip's contrast against its source's, told apart from the texture that coding takes away."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from calib.clips.findings import Finding, limited

_LEAST_SPREAD = 2.0
"""In 8-bit codes. A flatter picture tells nothing of a gain."""
_MOST_DOUBT_IN_A_SQUEEZE = 0.04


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
        """Half of the way from `gain` to the slope of the clip on the source.

        What coding adds to a picture raises `gain`, so a low one is the surer.
        """
        half = (self.gain - self.spread_ratio * self.correlation) / 2
        return min(half, _MOST_DOUBT_IN_A_SQUEEZE) if self.gain < 1 else half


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
    check_id: str, gain: float, doubt: float, brighter_percent: float, limits: Mapping[str, float]
) -> Finding:
    """`gain` and `doubt` are as in `Contrast`; `brighter_percent` is a share of white."""
    cure = "Look for a conversion between full and limited range that is missing or made twice."
    if (abs(gain - 1) - doubt) * 100 > limits["gain_percent"]:
        found = f"levels {'squeezed' if gain < 1 else 'stretched'} to {100 * gain:.0f} % of the source's"
    elif abs(brighter_percent) > limits["offset_percent"]:
        way = "raised" if brighter_percent > 0 else "lowered"
        found = f"levels {way} by {abs(brighter_percent):.1f} % of white"
    else:
        found, cure = "levels as in the source", ""
    finding = Finding(check_id, not cure, found, cure, value=gain)
    return limited(finding, limits, "gain_percent", f"gain ±{{}} %, mean ±{limits['offset_percent']:g} %")
