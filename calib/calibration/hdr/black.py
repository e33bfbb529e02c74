"""An HDR display's black, which lies near the end of any meter's range. HLG's shadows depend on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.calibration.model import UnfitError, light_of
from calib.display.colorimetry import delta_e_itp
from calib.display.greys import JUDGED_SIGNALS
from calib.display.levels import BLACK
from calib.display.lut.tables import Array, greys
from calib.display.samples import Sample
from calib.display.tone import ToneTarget

_REFERENCE_CD_M2 = 0.005  # BT.2100 Table 3. An unread black that is no brighter counts as zero.
_CLEAR_OF_SCATTER = 4
_COVERAGE_FACTOR = 2
_TOLERATED = 1.0  # ΔE ITP, on average


@dataclass(frozen=True)
class Black:
    xyz: Array
    other_cd_m2: float
    """The furthest from that which the readings allow."""

    @classmethod
    def of(cls, samples: Sequence[Sample], *, oled: bool) -> "Black":
        blacks = [sample for sample in samples if sample.rgb == BLACK]
        if not blacks:
            raise UnfitError("there is no reading of black")
        if any(sample.too_dark for sample in blacks):
            bound_cd_m2 = max(sample.luminance for sample in blacks)
            return cls(np.zeros(3), 0.0 if oled or bound_cd_m2 <= _REFERENCE_CD_M2 else bound_cd_m2)
        lights = np.array([light_of(sample) for sample in blacks])
        xyz, scatter = lights.mean(axis=0).clip(0), float(lights[:, 1].std())
        if oled and xyz[1] <= max(_CLEAR_OF_SCATTER * scatter, _REFERENCE_CD_M2):
            return cls(np.zeros(3), 0.0)
        return cls(xyz, max(xyz[1] - _COVERAGE_FACTOR * scatter / max(len(blacks) - 1, 1) ** 0.5, 0))

    def leaves_in_doubt(self, tone: ToneTarget) -> bool:
        """Whether another black that the readings allow would make another target."""
        if tone.transfer != "hlg":
            return False
        signals = greys(np.linspace(*JUDGED_SIGNALS, 9))
        other = ToneTarget("hlg", tone.white, self.other_cd_m2)
        return bool(
            delta_e_itp(tone.xyz(signals, "bt2020"), other.xyz(signals, "bt2020")).mean() > _TOLERATED
        )
