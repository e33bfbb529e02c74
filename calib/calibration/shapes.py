"""The kernels and the features from which a model's terms are put together."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from calib.calibration.process import Kernel
from calib.display.lut.tables import Array

_EYE = np.eye(3)


def position(drive: Array) -> Array:
    """Drives on a scale that stretches the shadows, where a display's response turns fastest."""
    return np.asarray(drive**0.75)


def _distance(first: Array, second: Array, length: float) -> Array:
    return np.abs(position(first)[:, :, None, None] - position(second)) / length


def constant(first: Array, second: Array) -> Array:
    return np.ones((len(first), 1, len(second), 1))


def smooth(length: float) -> Kernel:
    def kernel(first: Array, second: Array) -> Array:
        return np.asarray(np.exp(-0.5 * _distance(first, second, length) ** 2))

    return kernel


def kinked(first: Array, second: Array) -> Array:
    distance = _distance(first, second, 0.06)
    return np.asarray((1 + distance) * np.exp(-distance))  # Matérn 3/2


def across(place: Callable[[Array], Array], length: float) -> Kernel:
    """Colours are alike as far as they are near each other, by the (n, k) coordinates of `place`."""

    def kernel(first: Array, second: Array) -> Array:
        distance = cdist(place(first), place(second))[:, None, :, None] / length
        return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))  # Matérn 5/2

    return kernel


def together(values: Array) -> Array:
    return values[:, :, None]


def apart(values: Array) -> Array:
    return values[:, :, None] * _EYE


def either(values: Array) -> Array:
    return np.concatenate([together(values), 0.6 * apart(values)], axis=2)


def colourfulness(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=1, keepdims=True))


def into_each_channel(values: Array) -> Array:
    return (_EYE[None, :, :, None] * values[:, None, None, :]).reshape(len(values), 3, 9)
