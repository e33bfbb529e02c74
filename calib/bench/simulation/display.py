"""A model of a display: the light that it gives for a signal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from calib.display.colorimetry import D65, GAMUTS, Floats, Primaries, Xy, rgb_to_xyz_matrix, xyz_of
from calib.display.tone import PQ_PEAK_CD_M2, ToneTarget
from patterns.signal import Levels


@dataclass(frozen=True)
class DisplayModel:
    white_cd_m2: float = 200.0
    black_cd_m2: float = 0.2
    white_xy: Xy = D65
    primaries: Primaries = GAMUTS["bt709"]
    transfer: str = "bt1886"
    gamma: float = 2.4
    gamma_errors: tuple[float, float, float] = (1.0, 1.0, 1.0)
    """Each channel's signal is first raised to this power."""
    knee_share: float = 1.0
    """In PQ: above this share of the peak, light rolls off. At 1 it clips."""
    response: Callable[[Floats], Floats] | None = None
    """From signal to XYZ, in place of everything above: for a display fitted to real readings."""
    levels: Levels | None = None
    """The range that it expects. None takes what it is sent."""
    super_white: bool = False
    """Whether signals above nominal peak get brighter."""
    full_field_share: float = 1.0
    """Power limiting: a full white field's share of a small window's luminance."""
    corner_loss: float = 0.0
    loss_at_45_deg: float = 0.0
    crosstalk: float = 0.02
    settling_s: float = 0.0
    """The time constant of a change of picture."""
    cold_share: float = 1.0
    """Luminance at switch-on, as a share of the warm display's."""
    warm_up_s: float = 600.0

    def xyz(self, rgb: ArrayLike) -> Floats:
        """A small patch at the centre of the warm, settled display."""
        signal = np.clip(np.asarray(rgb, dtype=np.float64), 0, 1.09 if self.super_white else 1)
        if self.response is not None:
            return self.response(signal)
        tone = ToneTarget(self.transfer, self.white_cd_m2, self.black_cd_m2, self.gamma)
        # Black is leakage, with the colour of white, under every channel.
        above_black = np.maximum(self._light(tone, signal**self.gamma_errors) - self.black_cd_m2, 0)
        matrix = rgb_to_xyz_matrix(self.primaries, self.white_xy)
        return np.asarray(above_black @ matrix.T + xyz_of(self.white_xy, self.black_cd_m2))

    def _light(self, tone: ToneTarget, signal: Floats) -> Floats:
        if self.knee_share == 1:
            return tone.linear(signal)
        asked = replace(tone, white=PQ_PEAK_CD_M2).linear(signal)
        knee, room = self.knee_share * tone.white, (1 - self.knee_share) * tone.white
        return np.asarray(np.minimum(asked, knee) + room * np.tanh(np.maximum(asked - knee, 0) / room))

    def gain(self, load: float, place: tuple[float, float], angle_deg: float, on_for_s: float) -> float:
        """What is left after power limiting, fall-off and warm-up. `load` is 1 for a full white field."""
        limited = 1 / max(1.0, 1 + (1 / self.full_field_share - 1) * (load - 0.25) / 0.75)
        off_centre = ((place[0] - 0.5) ** 2 + (place[1] - 0.5) ** 2) / 0.32
        off_axis = 1 - self.loss_at_45_deg * 2 * math.sin(math.radians(angle_deg)) ** 2
        warm = 1 - (1 - self.cold_share) * math.exp(-on_for_s / self.warm_up_s)
        return limited * (1 - self.corner_loss * off_centre) * max(off_axis, 0.0) * warm


DISPLAYS: dict[str, DisplayModel] = {
    "lcd": DisplayModel(
        white_xy=(0.3131, 0.3286),
        primaries=((0.642, 0.331), (0.298, 0.604), (0.150, 0.059)),
        gamma_errors=(1.004, 1.0, 0.994),
        corner_loss=0.08,
        loss_at_45_deg=0.25,
        cold_share=0.985,
        warm_up_s=120,
    ),
    "oled": DisplayModel(black_cd_m2=0.0, full_field_share=0.65, corner_loss=0.02, loss_at_45_deg=0.1),
    "projector": DisplayModel(white_cd_m2=42, black_cd_m2=0.02, corner_loss=0.18),
    "hdr": DisplayModel(
        white_cd_m2=1080,
        black_cd_m2=0.003,
        primaries=((0.700, 0.297), (0.185, 0.780), (0.134, 0.048)),
        transfer="pq",
        gamma_errors=(1.002, 1.0, 0.998),
        full_field_share=0.4,
        corner_loss=0.03,
    ),
    **{
        f"{transfer}-uncalibrated": DisplayModel(
            white_cd_m2=1150,
            black_cd_m2=0.003,
            white_xy=(0.303, 0.319),
            primaries=((0.700, 0.297), (0.185, 0.780), (0.134, 0.048)),
            transfer=transfer,
            gamma_errors=(1.05, 1.04, 1.02),
            knee_share=knee_share,
            full_field_share=0.4,
        )
        for transfer, knee_share in (("pq", 0.6), ("hlg", 1.0))
    },
    "dim": DisplayModel(white_cd_m2=55, black_cd_m2=0.06, corner_loss=0.08),
    "bright": DisplayModel(white_cd_m2=390, black_cd_m2=0.4, corner_loss=0.08),
    "washed-out": DisplayModel(black_cd_m2=6.0, corner_loss=0.08),
    "uncalibrated": DisplayModel(
        white_cd_m2=230,
        black_cd_m2=0.22,
        white_xy=(0.299, 0.315),
        primaries=GAMUTS["p3"],
        transfer="gamma",
        gamma=2.2,
        gamma_errors=(1.04, 1.0, 0.94),
        corner_loss=0.12,
        loss_at_45_deg=0.3,
    ),
}
"""What `--meter simulated:NAME` offers."""
