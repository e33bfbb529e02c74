"""Where a display stops following its curve, and starts to roll off or to clip."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.calibration.model import UnfitError
from calib.display.lut.tables import Array
from calib.display.samples import Sample
from calib.display.tone import PQ_PEAK_CD_M2, ToneTarget

_MID_TONES = {"pq": (0.2, 0.45), "hlg": (0.4, 0.7)}
"""Signals that even a dim display shows without rolling off."""
_SANE_SLOPES = (0.72, 1.4)
_ROLLING_OFF = 0.85  # of the slope in the mid-tones
_STRAIGHT = 0.95
FINE_STEP = 0.017
"""Between greys that are near enough to place the knee."""


@dataclass(frozen=True)
class Ramp:
    """The greys as the display shows them by itself, from dark to bright."""

    drives: Array
    xyz: Array
    transfer: str

    @classmethod
    def of(cls, samples: Sequence[Sample], transfer: str) -> "Ramp":
        """Of a grey that was read twice, the later reading counts."""
        greys = {
            max(sample.rgb): sample.xyz
            for sample in samples
            if sample.xyz and not sample.too_dark and sample.luminance > 0 and np.ptp(sample.rgb) == 0
        }
        if sum(drive <= _MID_TONES[transfer][1] for drive in greys) < 2 or max(greys) < 0.9:
            raise UnfitError("too few of its greys were read in colour")
        return cls(np.array(sorted(greys)), np.array([greys[drive] for drive in sorted(greys)]), transfer)

    @property
    def peak_cd_m2(self) -> float:
        return float(self.xyz[:, 1].max())

    def ideal(self, black_cd_m2: float = 0.0) -> ToneTarget:
        """The curve with no roll-off. PQ is absolute, but HLG lies between the display's black and peak."""
        if self.transfer == "pq":
            return ToneTarget("pq", PQ_PEAK_CD_M2)
        return ToneTarget("hlg", self.peak_cd_m2, black_cd_m2)

    def bend(self) -> int:
        """The grey after which the first channel rises too slowly, and never catches up.

        There the signal shown is furthest above a line of that slope. No small lump can move this far.
        """
        shown, slope = self._shown()
        height = shown - _ROLLING_OFF * slope * self.drives[:, None]
        height[self.drives < _MID_TONES[self.transfer][0]] = -np.inf  # a lifted black is flat too
        return int(np.argmax(height, axis=0).min())

    def knee(self) -> int:
        """The last grey that follows the curve: the bend, unless the display bent on the way to it."""
        (shown, slope), bend = self._shown(), self.bend()
        step = self.drives[bend] - self.drives[max(bend - 1, 0)]
        # A short last step may fall behind by one rounded code, which is no reason to give up the peak.
        if bend == 0 or (bend == len(self.drives) - 1 and step <= FINE_STEP):
            return bend
        return bend if (shown[bend] - shown[bend - 1] >= _STRAIGHT * slope * step).all() else bend - 1

    def _shown(self) -> tuple[Array, Array]:
        """The signals for which an ideal display would give this light, and their slope in the mid-tones."""
        ideal, ends = self.ideal(), _MID_TONES[self.transfer]
        shown = ideal.signal_of(self.xyz)
        slope = np.array([np.ptp(np.interp(ends, self.drives, each)) for each in shown.T]) / np.ptp(ends)
        if not _SANE_SLOPES[0] <= slope.mean() <= _SANE_SLOPES[1]:
            raise UnfitError(f"its greys are nothing like {ideal.name}, so it seems to be in another mode")
        return shown, slope
