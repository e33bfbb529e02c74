"""A display's light as a function of its drives, fitted to readings, with the doubt that remains."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from calib.calibration import prior
from calib.calibration.process import Noise, Process
from calib.display.colorimetry import D65, xyz_of
from calib.display.lut.tables import Array, greys, through_curves
from calib.display.samples import Sample

_LEVELS = np.linspace(0, 1, 511)
_AS_GOOD_AS_OFF = 0.04


class UnfitError(ValueError):
    """The readings do not describe a three-primary display."""


class Model:
    """The fit. Its methods take drives of shape (n, 3), from 0 to 1."""

    def __init__(self, samples: Sequence[Sample], previous: "Model | None" = None) -> None:
        self.drives = np.array([sample.rgb for sample in samples])
        dark = np.array([sample.too_dark for sample in samples])
        xyz = np.array([light_of(sample) for sample in samples])
        self._xyz = xyz
        # Imported readings may have come through curves that lift black. Below that, light is held level.
        self._lowest = self.drives.min(axis=0, keepdims=True)
        blackest = np.argmin(self.drives.sum(axis=1))
        self._floor_xyz = np.zeros(3) if dark[blackest] else xyz[blackest]
        self.primaries = _primaries(self.drives, xyz - self._floor_xyz)
        """Columns of XYZ, which add up to about the display's white."""
        self.to_channels: Array = np.asarray(np.linalg.inv(self.primaries), dtype=np.float64)
        self._gamma, self._offset = _power_laws(
            self.drives[~dark], (xyz[~dark] - self._floor_xyz) @ self.to_channels.T
        )
        unread = [self.to_channels @ _unread(sample) @ self.to_channels.T for sample in samples]
        scatter = np.stack([block_diag(*blocks) for blocks in self._noise_shapes(xyz)])
        self._process: Process = Process(
            prior.TERMS,
            self.drives,
            xyz @ self.to_channels.T - self._power_law(self.drives),
            Noise(scatter, prior.NOISE_SIZES, block_diag(*unread)),
            previous._process if previous else None,
        )

    @cached_property
    def tone(self) -> Array:
        """Each channel's light at evenly spaced drives, made to rise all the way."""
        drives = np.maximum(greys(_LEVELS), self._lowest)
        raw = self._power_law(drives) + self._process.departure(drives, prior.TONE_TERMS)
        raw = np.maximum(raw, raw[0])
        rising = (np.maximum.accumulate(raw) + np.minimum.accumulate(raw[::-1])[::-1]) / 2
        return np.asarray(rising + 1e-9 * _LEVELS[:, None])

    @cached_property
    def clipped(self) -> NDArray[np.bool_]:
        """Whether each channel has stopped rising before its last drive."""
        return np.asarray(self.drives_for(0.99 * self.tone[-1:])[0] < 0.98)

    @cached_property
    def ceiling(self) -> Array:
        """The most light to ask of each channel. Curves must stop short of a plateau, or leap across it."""
        return np.asarray(self.tone[-1] * np.where(self.clipped, 0.99, 1))

    @cached_property
    def black_cd_m2(self) -> float:
        """Zero unless the readings can tell it from zero: BT.1886 would magnify a guess, or their noise."""
        luminance = self.primaries[1]
        black = float(luminance @ self.tone[0])
        variance = luminance @ self.doubt(self._lowest)[0, :, 0] @ luminance
        return black if self._floor_xyz[1] > 0 and black > 3 * np.sqrt(max(variance, 0)) else 0.0

    def drives_for(self, light: Array) -> Array:
        """The inverse of `tone`."""
        return np.stack([np.interp(light[:, c], self.tone[:, c], _LEVELS) for c in range(3)], axis=1)

    def mixing(self, drives: Array) -> Array:
        """What the channels add to each other's light."""
        return self._process.departure(drives, prior.MIXING_TERMS)

    def xyz(self, drives: Array) -> Array:
        return np.asarray((through_curves(self.tone, drives) + self.mixing(drives)) @ self.primaries.T)

    def doubt(self, drives: Array) -> Array:
        """The covariance, of shape (n, 3, n, 3), that is left in the channels' light."""
        return self._process.doubt(drives)

    def left_out(self) -> Array:
        """The XYZ that would have been predicted for each reading, had it been left out of the fit."""
        return np.asarray(self._xyz - self._process.misses() @ self.primaries.T)

    def scatter(self, xyz: Array) -> Array:
        """The covariance, of shape (n, 3, 3), of the channels' light in a single reading."""
        return np.tensordot(self._process.noise_variances, self._noise_shapes(xyz), 1)

    def _noise_shapes(self, xyz: Array) -> Array:
        return prior.noise_shapes(xyz, self.to_channels, float(self.primaries[1].sum()))

    def _power_law(self, drives: Array) -> Array:
        return np.asarray(self.to_channels @ self._floor_xyz + _curve(drives, self._gamma, self._offset))


def light_of(sample: Sample) -> Array:
    """XYZ, taken to be neutral where the meter gave no colour, and half its bound where it gave no light."""
    if sample.too_dark or sample.xyz is None:
        return xyz_of(D65, sample.luminance / (2 if sample.too_dark else 1))
    return np.array(sample.xyz)


def _unread(sample: Sample) -> Array:
    """The covariance in XYZ of what `light_of` had to suppose."""
    if sample.too_dark:
        return np.eye(3) * sample.luminance**2
    return np.diag([1.0, 0, 1]) * (sample.luminance**2 if sample.xyz is None else 0)


def drive_alone(drives: Array, channel: int) -> Array:
    """The channel's drive wherever the other two are at their lowest, and zero elsewhere."""
    others = np.delete(drives - drives.min(axis=0), channel, axis=1)
    return np.asarray(drives[:, channel] * (others.max(axis=1) <= _AS_GOOD_AS_OFF))


def _primaries(drives: Array, xyz: Array) -> Array:
    columns = []
    for channel, name in enumerate(("red", "green", "blue")):
        alone = drive_alone(drives, channel)
        if alone.max() < 0.5:
            raise UnfitError(f"there is no reading of a bright {name} on its own")
        columns.append(xyz[np.argmax(alone)] / alone.max() ** 2.2)
    primaries = np.stack(columns, axis=1)
    lengths = np.linalg.norm(primaries, axis=0)
    if lengths.min() <= 0.01 * lengths.max() or np.linalg.det(primaries / lengths) < 0.02:
        raise UnfitError("red, green and blue do not read as three different colours, in that order")
    whitest = np.argmax(drives.min(axis=1))
    shares = np.linalg.solve(primaries, xyz[whitest]) / drives[whitest] ** 2.2
    if shares.min() < 0.1:
        raise UnfitError("white does not read as a mixture of red, green and blue")
    return np.asarray(primaries * shares)


def _curve(drives: Array, gamma: Array, offset: Array) -> Array:
    foot = np.maximum(offset, 0) ** gamma
    return np.asarray((np.maximum(drives + offset, 0) ** gamma - foot) / ((1 + offset) ** gamma - foot))


def _power_laws(drives: Array, light: Array) -> tuple[Array, Array]:
    """The exponent and the offset that suit the near-greys best."""
    near_grey = drives.min(axis=1) >= drives.max(axis=1) * 0.7 - _AS_GOOD_AS_OFF
    drives, light = drives[near_grey].ravel(), light[near_grey].ravel()
    gamma, offset = (
        grid.reshape(-1, 1) for grid in np.meshgrid(np.linspace(1, 3.4, 49), np.linspace(0, 0.1, 6))
    )
    misfit = (_curve(drives, gamma, offset) - light) / (np.abs(light) + 0.002) ** 0.6
    best = np.argmin((misfit**2).sum(axis=1) + 1e-4 * (gamma[:, 0] - 2.2) ** 2 + 0.01 * offset[:, 0] ** 2)
    return gamma[best], offset[best]
