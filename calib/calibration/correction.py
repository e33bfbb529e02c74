"""The drives that make a modelled display show its target."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calib.calibration.model import Model, UnfitError
from calib.calibration.target import Target
from calib.calibration.visibility import nearest_within, visibility
from calib.display.colorimetry import D65, xyz_of
from calib.display.lut.tables import Array, greys, lattice, through_cube

CURVE_POINTS = 256
_MIXING_NODES = 21
_ROUNDS = 30
_DAMPING = 0.85
_SETTLED = 1e-5
_AXES = np.eye(3)
_D65_XYZ = xyz_of(D65)


class Correction:
    """The target, fitted between this display's own black and the brightest D65 that it can show."""

    def __init__(self, model: Model, target: Target) -> None:
        self.model = model
        self.target = target
        self.white_cd_m2 = self._brightest_white()
        self.tone = target.tone(self.white_cd_m2, model.black_cd_m2)

    def drives(self, signals: Array) -> Array:
        return self._solve(self._aim(signals), self.model.mixing) * signals.any(axis=1, keepdims=True)

    def curves(self, points: int = CURVE_POINTS) -> Array:
        """For each channel, a drive at evenly spaced signals: it starts at zero and never falls."""
        return np.maximum.accumulate(self.drives(greys(np.linspace(0, 1, points))))

    def cube(self, size: int) -> Array:
        """Drives indexed [red, green, blue]. Its greys are the curves."""
        mixing = self.model.mixing(lattice(_MIXING_NODES)).reshape(*[_MIXING_NODES] * 3, 3)
        cube = self._solve(self._aim(lattice(size)), partial(through_cube, mixing))
        cube = cube.reshape(size, size, size, 3)
        cube[(np.arange(size),) * 3] = self.curves(size)
        return cube

    def _aim(self, signals: Array) -> Array:
        """The channels' light to aim for. Black keeps its tint, since only lifting it could remove that."""
        model = self.model
        light = self.tone.xyz(signals, self.target.gamut) @ model.to_channels.T
        neutral = model.to_channels @ _D65_XYZ
        tint = model.tone[0] - neutral * self.tone.black
        # The tint is gone at the first grey that is bright enough to be neutral.
        fade_cd_m2 = max(float(np.max(tint / neutral)), self.tone.black / 2, 1e-9)
        above_black = self.tone.luminance(signals.max(axis=1)) - self.tone.black
        return np.asarray(light + np.maximum(1 - above_black / fade_cd_m2, 0)[:, None] ** 2 * tint)

    def _solve(self, aim: Array, mixing: Callable[[Array], Array]) -> Array:
        """What the display cannot show becomes the colour that looks nearest."""
        low, high = self.model.tone[0], self.model.ceiling

        seen = visibility(aim @ self.model.primaries.T, self.white_cd_m2) @ self.model.primaries
        metric = seen.transpose(0, 2, 1) @ seen

        def shortfall(light: Array, rows: NDArray[np.intp]) -> Array:
            wanted = aim[rows] - mixing(self.model.drives_for(light))
            return np.asarray(nearest_within(wanted, low, high, metric[rows]) - light)

        # Newton's method, in each channel's own light. A step that does not help is tried again, shorter.
        light = np.clip(aim, low, high)
        miss = shortfall(light, np.arange(len(aim)))
        scale = np.abs(aim).max(axis=1) + 1e-3
        stride = np.ones(len(aim))
        for _ in range(_ROUNDS):
            (rows,) = np.nonzero((np.abs(miss).max(axis=1) > _SETTLED * scale) & (stride > 0.01))
            if not rows.size:
                break
            here, was = light[rows], miss[rows]
            nudge = np.where(here > (low + high) / 2, -1e-3, 1e-3) * scale[rows, None]
            slopes = [
                (was - shortfall(here + nudge * axis, rows)) / (nudge @ axis)[:, None] for axis in _AXES
            ]
            step = np.linalg.solve(np.stack(slopes, axis=2) + 1e-3 * _AXES, was[:, :, None])[:, :, 0]
            there = np.clip(here + stride[rows, None] * step, low, high)
            now = shortfall(there, rows)
            better = (now**2).sum(axis=1) < (was**2).sum(axis=1)
            light[rows[better]], miss[rows[better]] = there[better], now[better]
            stride[rows] = np.where(better, np.minimum(2 * stride[rows], 1), stride[rows] / 3)
        return self.model.drives_for(light)

    def _brightest_white(self) -> float:
        model = self.model
        neutral = model.to_channels @ _D65_XYZ
        if neutral.min() <= 0:
            raise UnfitError("D65 lies outside the triangle of its primaries")
        mixing = np.zeros(3)
        for _ in range(_ROUNDS):
            luminance = float(np.min((model.ceiling + mixing) / neutral))
            step = model.mixing(model.drives_for((luminance * neutral - mixing)[None]))[0] - mixing
            if np.abs(step).max() < _SETTLED:
                break
            mixing = mixing + _DAMPING * step
        if luminance <= 2 * model.black_cd_m2:
            raise UnfitError("at D65 its white is hardly brighter than its black")
        return luminance
