"""An HDR display near its greys and below its knee.

Light is expressed as the signal for which an ideal display would give it. In those terms, a display is the
identity plus a sum of Gaussian processes, and an error is about equally visible at every level.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from calib.calibration import shapes
from calib.calibration.hdr.black import Black
from calib.calibration.hdr.knee import Ramp
from calib.calibration.model import UnfitError
from calib.calibration.process import Noise, Process, Size, Term
from calib.display.colorimetry import D65, itp_of, xyz_of
from calib.display.lut.tables import Array
from calib.display.samples import Sample

TINT = 0.03
"""So far from grey, a patch shows how the channels act on each other."""
_FEWEST = 4
_NUDGE = 1e-4
_ROUNDS = 12
_LONGEST_STEP = 0.03
_AXES = np.eye(3)


def _level(drive: Array) -> Array:
    return shapes.either(np.ones_like(drive))


def _leak(drive: Array) -> Array:
    return shapes.into_each_channel(shapes.colourfulness(drive))


def _shadows(drive: Array) -> Array:
    return shapes.either(np.exp(-drive / 0.1))


_TERMS = (
    Term(_level, shapes.constant, Size(0.02, 0.5)),
    Term(shapes.either, shapes.constant, Size(0.03, 0.5)),
    Term(_level, shapes.smooth(0.25), Size(0.005, 1.5)),
    Term(_level, shapes.smooth(0.1), Size(0.002, 1.5)),
    Term(_level, shapes.kinked, Size(0.0005, 1.0)),
    Term(_shadows, shapes.kinked, Size(0.003, 1.5)),
    Term(_leak, shapes.constant, Size(0.1, 0.5)),
    Term(_leak, shapes.across(lambda drive: drive, 0.5), Size(0.02, 1.0)),
)
_SCATTER_SIZES = (Size(1e-3, 2.0), Size(3e-4, 2.0), Size(1e-3, 2.0), Size(5e-5, 1.5))
_DRIFT_SIZES = (Size(5e-3, 2.0), Size(2e-3, 2.0))


class HdrModel:
    """`timed` samples are in the order of their reading, and the fit is of the display at the last one."""

    def __init__(
        self,
        samples: Sequence[Sample],
        ramp: Ramp,
        black: Black,
        *,
        timed: bool,
        previous: "HdrModel | None" = None,
    ) -> None:
        self.ramp = ramp
        self.knee_drive = float(ramp.drives[ramp.knee()])
        self.black = black
        self.black_cd_m2 = float(black.xyz[1])
        self.ideal = ramp.ideal(self.black_cd_m2)
        self._leakage = black.xyz - xyz_of(D65, self.ideal.black)
        usable = [index for index, sample in enumerate(samples) if self._is_usable(sample)]
        if len(usable) < _FEWEST:
            raise UnfitError("it rolls off too early, or too few greys below its knee were read in colour")
        self.drives = np.array([samples[index].rgb for index in usable])
        self.seen = np.array([samples[index].xyz for index in usable])
        ages = 1 - np.array(usable) / usable[-1] if timed else np.zeros(len(usable))
        scatter = [block_diag(*blocks) for blocks in self._scatter_shapes(self.seen)]
        noise = Noise(np.stack([*scatter, *self._drift_shapes(ages)]), (*_SCATTER_SIZES, *_DRIFT_SIZES))
        departures = self.signal_of(self.seen) - self.drives
        self._process: Process = Process(
            _TERMS, self.drives, departures, noise, previous._process if previous else None
        )

    def signal_of(self, xyz: Array) -> Array:
        return self.ideal.signal_of(xyz - self._leakage)

    def shown(self, drives: Array) -> Array:
        """The signal that these drives look like."""
        return drives + self._process.departure(drives)

    def xyz(self, drives: Array) -> Array:
        """Above the knee, it is that of the greys that were read there."""
        levels, ramp = drives.mean(axis=1), self.ramp
        rolled = np.exp([np.interp(levels, ramp.drives, np.log(axis.clip(1e-9))) for axis in ramp.xyz.T]).T
        return np.where((levels > self.knee_drive)[:, None], rolled, self._light(self.shown(drives)))

    def drives_for(self, signals: Array) -> Array:
        """The inverse of `shown`, by Newton's method. It carries on past the knee, as if there were none."""
        drives = signals.clip(0)
        for _ in range(_ROUNDS):
            shown = self.shown(drives)
            slopes = np.stack([self.shown(drives + _NUDGE * axis) - shown for axis in _AXES], axis=2) / _NUDGE
            step = np.linalg.solve(slopes, (signals - shown)[:, :, None])[:, :, 0]
            drives = np.maximum(drives + step.clip(-_LONGEST_STEP, _LONGEST_STEP), 0)
            if np.abs(step[drives > 0]).max(initial=0) < _NUDGE / 10:
                break
        return drives

    def doubt(self, drives: Array) -> Array:
        return self._process.doubt(drives)

    def scatter(self, xyz: Array) -> Array:
        """The covariance, of shape (n, 3, 3), of the signal that a single reading shows."""
        variances = self._process.noise_variances[: len(_SCATTER_SIZES)]
        return np.tensordot(variances, self._scatter_shapes(xyz), 1)

    def visibility(self, drives: Array) -> Array:
        """For each drive, the (3, 3) map from a small change of what it shows to a vector of ΔE ITP."""
        shown = self.shown(drives).clip(0)
        here, *nudged = (itp_of(self._light(shown + _NUDGE * axis)) for axis in (np.zeros(3), *_AXES))
        return np.asarray((np.stack(nudged, axis=2) - here[:, :, None]) / _NUDGE)

    def left_out(self) -> Array:
        """The XYZ that would have been predicted for each of `seen`, had it been left out of the fit."""
        return self._light(self.signal_of(self.seen) - self._process.misses())

    def _light(self, signals: Array) -> Array:
        return np.asarray(self.ideal.xyz(signals, "bt2020") + self._leakage)

    def _is_usable(self, sample: Sample) -> bool:
        lit = sample.xyz is not None and not sample.too_dark and sample.luminance > 1.5 * self.black_cd_m2
        return lit and 0 < max(sample.rgb) <= self.knee_drive + 1e-9 and np.ptp(sample.rgb) <= 3 * TINT

    def _slopes(self, xyz: Array) -> Array:
        """For each colour, the (3, 3) map from a small change of XYZ to that of its signal."""
        nudge = _NUDGE * xyz[:, 1:2]
        changes = [(self.signal_of(xyz + nudge * axis) - self.signal_of(xyz)) / nudge for axis in _AXES]
        return np.stack(changes, axis=2)

    def _scatter_shapes(self, xyz: Array) -> Array:
        """Flicker; noise in each of X, Y and Z that grows with the light, or does not; and rounded codes."""
        slopes = self._slopes(xyz)
        moves = (slopes @ xyz[:, :, None], slopes * xyz[:, None, :], slopes, np.tile(_AXES, (len(xyz), 1, 1)))
        return np.stack([move @ move.transpose(0, 2, 1) for move in moves])

    def _drift_shapes(self, ages: Array) -> list[Array]:
        """Light that wanders as the panel warms, in all channels or in each. By now it has not wandered."""
        both = np.outer(ages, ages)
        course = both + both**2 + both**4 + 0.1 * np.minimum.outer(ages, ages)
        gain = (self._slopes(self.seen) @ self.seen[:, :, None]).ravel()
        return [np.outer(gain, gain) * np.kron(course, channels) for channels in (np.ones((3, 3)), _AXES)]
