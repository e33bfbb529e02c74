"""The light that an ideal display gives for a signal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.display.colorimetry import GAMUTS, Floats, colour_science, rgb_to_xyz_matrix

BT1886_GAMMA = 2.4
PQ_PEAK_CD_M2 = 10_000.0
_NAMES = {"bt1886": "BT.1886", "srgb": "sRGB", "pq": "PQ", "hlg": "HLG"}


@dataclass(frozen=True)
class ToneTarget:
    transfer: str
    """`bt1886`, `gamma`, `srgb`, `pq` or `hlg`."""
    white: float
    black: float = 0.0
    gamma: float = BT1886_GAMMA
    """The exponent of `gamma`."""

    @property
    def name(self) -> str:
        return _NAMES.get(self.transfer, f"gamma {self.gamma:g}")

    @property
    def hdr(self) -> bool:
        return self.transfer in ("pq", "hlg")

    def luminance(self, signal: ArrayLike) -> Floats:
        """The luminance of a grey."""
        level = np.clip(np.asarray(signal, dtype=np.float64), 0, None)
        if self.transfer == "bt1886":
            # Annex 1. colour-science's form divides by white less black, which on a dead display is zero.
            root_white, root_black = self.white ** (1 / BT1886_GAMMA), self.black ** (1 / BT1886_GAMMA)
            return np.asarray((level * (root_white - root_black) + root_black) ** BT1886_GAMMA)
        if self.transfer == "pq":
            absolute = colour_science().models.eotf_ST2084(np.minimum(level, 1))
            return np.asarray(np.clip(absolute, self.black, self.white))
        if self.transfer == "hlg":
            return np.asarray(self.white * self._hlg_scene(level) ** self._system_gamma)
        relative = colour_science().models.eotf_sRGB(level) if self.transfer == "srgb" else level**self.gamma
        return np.asarray(self.black + (self.white - self.black) * relative)

    def linear(self, rgb: ArrayLike) -> Floats:
        """Display light for each channel, such that white is `white` in all three."""
        if self.transfer != "hlg":
            return self.luminance(rgb)
        # BT.2100 Table 5: the system gamma acts on scene luminance, not on each channel.
        scene = self._hlg_scene(np.clip(np.asarray(rgb, dtype=np.float64), 0, None))
        scene_luminance = np.maximum(scene @ rgb_to_xyz_matrix(GAMUTS["bt2020"])[1], 1e-12)
        return np.asarray(
            self.white * scene * np.asarray(scene_luminance)[..., None] ** (self._system_gamma - 1)
        )

    def xyz(self, rgb: ArrayLike, gamut: str = "bt709") -> Floats:
        return self.linear(rgb) @ rgb_to_xyz_matrix(GAMUTS[gamut]).T

    def signal_of(self, xyz: ArrayLike) -> Floats:
        """For PQ and HLG, the inverse of `xyz` in BT.2020. It does not stop at the peak."""
        to_xyz, models = rgb_to_xyz_matrix(GAMUTS["bt2020"]), colour_science().models
        light = np.maximum(np.asarray(xyz) @ np.linalg.inv(to_xyz).T, 1e-12)
        if self.transfer == "pq":
            return np.asarray(models.eotf_inverse_ST2084(light))
        luminance = np.asarray(light @ to_xyz[1] / self.white)[..., None]
        scene = light / self.white * luminance ** (1 / self._system_gamma - 1)
        with np.errstate(invalid="ignore"):  # colour-science also works out the branch that it drops
            lifted = models.oetf_BT2100_HLG(scene)
        return np.asarray((lifted - self._hlg_lift) / (1 - self._hlg_lift))

    @property
    def _system_gamma(self) -> float:
        """BT.2100 Table 5, note 5f. The floor keeps a display that is far too dim computable."""
        return max(1.2 + 0.42 * math.log10(self.white / 1000), 0.5)

    @property
    def _hlg_lift(self) -> float:
        """BT.2100 Table 5, β."""
        return math.sqrt(3 * (self.black / self.white) ** (1 / self._system_gamma))

    def _hlg_scene(self, signal: Floats) -> Floats:
        lift = self._hlg_lift
        return np.asarray(colour_science().models.oetf_inverse_BT2100_HLG((1 - lift) * signal + lift))
