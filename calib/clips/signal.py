"""From luma codes to the PQ domain, in which ITU-T P.910 (2022 and later) takes SI and TI.

The curves are those of siti-tools, VQEG's implementation of P.910, so that results can be set beside
published ones. They differ from `calib.display.tone`, which follows the display standards: black is added
after the power law, and HLG's upper branch subtracts the constant that BT.2100 adds.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.clips.facts import ClipFacts, ClipTransfer
from patterns.encoding import pq_signal


@dataclass(frozen=True)
class P910Display:
    white_cd_m2: float
    black_cd_m2: float
    gamma: float = 2.4
    """For SDR."""
    measured: bool = False


DEFAULT_DISPLAYS: dict[ClipTransfer, P910Display] = {
    "sdr": P910Display(300.0, 0.1),
    "hlg": P910Display(1000.0, 0.01),
}
"""A PQ clip needs none."""


def pq_table(facts: ClipFacts, display: P910Display | None) -> NDArray[np.float64]:
    """For each luma code, the PQ signal of its light, from 0 to 255. Codes out of range are clipped."""
    black, white = facts.black_and_white
    signal = np.clip((np.arange(2**facts.luma_bits) - black) / (white - black), 0, 1)
    if display is None:
        return np.asarray(255 * signal)
    if facts.transfer == "hlg":
        upper = np.exp((signal - 1.00429347) / 0.17883277) - 0.02372241
        system_gamma = 1.2 + 0.42 * math.log10(max(display.white_cd_m2, 1000) / 1000)
        relative = np.where(signal <= 0.5, signal**2 / 3, upper) ** system_gamma
    else:
        relative = signal**display.gamma
    return 255 * pq_signal((display.white_cd_m2 - display.black_cd_m2) * relative + display.black_cd_m2)
