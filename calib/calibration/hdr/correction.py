"""The curves that make an HDR display follow its target below the knee, and that do nothing well above it."""

import numpy as np

from calib.calibration.hdr.model import HdrModel
from calib.calibration.model import UnfitError
from calib.display.colorimetry import D65, xyz_of
from calib.display.greys import JUDGED_SIGNALS
from calib.display.lut.tables import Array, greys, lattice, through_curves
from calib.display.tone import PQ_PEAK_CD_M2, ToneTarget

CURVE_POINTS = 1024
_SOLVED_POINTS = 129
_MERELY_CLIPS = 0.75
"""An HLG display whose knee is above this share of its peak has no roll-off worth keeping."""
_SHORTEST_FADE = 0.05
_FADE_PER_OFFSET = 3  # so that the fade changes the slope by a third at most
_TOE = 1.5
_CLEAR_OF_BLACK = 5


class HdrCorrection:
    def __init__(self, model: HdrModel) -> None:
        self.model = model
        self.knee_cd_m2 = self._brightest_tracked()
        self.tone = ToneTarget(model.ideal.transfer, self._nominal_white(), model.black_cd_m2)
        self.knee_signal = min(float(self.tone.signal_of(xyz_of(D65, self.knee_cd_m2))[1].round(6)), 1.0)
        levels = np.linspace(0, self.knee_signal, _SOLVED_POINTS)
        offsets = model.drives_for(model.signal_of(self._aim(levels))) - greys(levels)
        fade = max(_SHORTEST_FADE, _FADE_PER_OFFSET * float(np.abs(offsets[-1]).max()))
        if self.knee_signal < 1:
            levels, offsets = (
                np.append(levels, min(self.knee_signal + fade, 1)),
                np.vstack([offsets, [0] * 3]),
            )
        signals = np.linspace(0, 1, CURVE_POINTS)
        drives = greys(signals) + np.stack([np.interp(signals, levels, each) for each in offsets.T], axis=1)
        drives[0] = 0
        self._curves = np.maximum.accumulate(drives.clip(0, 1))

    @property
    def tracked_signals(self) -> tuple[float, float]:
        """From the darkest grey that is judged, or that the display's black lets it show, to the knee."""
        clear_of_black = self.tone.signal_of(xyz_of(D65, _CLEAR_OF_BLACK * self.model.black_cd_m2))[1]
        return max(JUDGED_SIGNALS[0], float(clear_of_black)), self.knee_signal

    def drives(self, signals: Array) -> Array:
        return through_curves(self._curves, signals)

    def curves(self, points: int = CURVE_POINTS) -> Array:
        return self.drives(greys(np.linspace(0, 1, points)))

    def cube(self, size: int) -> Array:
        """The same curves, for a player that takes only a 3D LUT."""
        return self.drives(lattice(size)).reshape(size, size, size, 3)

    def _aim(self, levels: Array) -> Array:
        """The target's XYZ. Towards black it gives way to the display's own, so that no shadow is crushed."""
        tone = self.tone if self.tone.transfer == "hlg" else self.model.ideal
        above = np.outer(tone.luminance(levels) - tone.black, xyz_of(D65))
        excess = self.model.black.xyz - xyz_of(D65, tone.black)
        share = np.tanh(above[:, 1:2] / (_TOE * np.abs(excess).max() + 1e-12))
        return np.asarray(self.model.black.xyz + above - share * excess)

    def _brightest_tracked(self) -> float:
        """The D65 at which the first channel reaches the knee."""
        model = self.model
        near = model.shown(greys(np.array([model.knee_drive]))).min()
        luminances = model.ideal.luminance(near + np.linspace(-0.04, 0.04, 17))
        highest = model.drives_for(model.signal_of(np.outer(luminances, xyz_of(D65)))).max(axis=1)
        if not highest[0] < model.knee_drive or luminances[0] <= 2 * model.black_cd_m2:
            raise UnfitError("it does not come near D65 below its knee")
        return float(np.interp(model.knee_drive, np.maximum.accumulate(highest), luminances))

    def _nominal_white(self) -> float:
        """What the target gives at full signal. An HLG display that rolls off imitates a brighter one."""
        model, ramp = self.model, self.model.ramp
        if ramp.transfer == "pq":
            return PQ_PEAK_CD_M2
        if ramp.xyz[ramp.knee(), 1] >= _MERELY_CLIPS * ramp.peak_cd_m2:
            return self.knee_cd_m2
        levels = np.linspace(0.5, 1, 11) * model.knee_drive
        shown = model.xyz(greys(levels))[:, 1]

        def misfit(white_cd_m2: float) -> float:
            wanted = ToneTarget("hlg", white_cd_m2, model.black_cd_m2).luminance(levels)
            return float((np.log(wanted / shown) ** 2).sum())

        return float(min(ramp.peak_cd_m2 * np.geomspace(1, 8, 105), key=misfit))
