"""What is believed of a display before its readings are weighed.

Light is expressed in the display's own primaries, scaled so that its white is about (1, 1, 1). It is a power
law in each channel, plus a sum of Gaussian processes. How large each process is, the readings decide.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.display.lut.tables import Array

Kernel = Callable[[Array, Array], Array]
"""From (n, 3) and (m, 3) drives to the (3n, 3m) correlation of each channel of one with each of the other."""

_EYE = np.eye(3)
_BANDS = np.linspace(0, 1, 7)


@dataclass(frozen=True)
class Size:
    """The standard deviation that is expected, and how far its logarithm may stray."""

    typical: float
    doubt: float


@dataclass(frozen=True)
class Term:
    """One way in which a display may depart from the power law."""

    features: Callable[[Array], Array]
    """From (n, 3) drives to (n, 3, k) shapes, each multiplied by a random function of its own."""
    kernel: Kernel
    size: Size


def _position(drive: Array) -> Array:
    """Drives on a scale that stretches the shadows, where a display's response turns fastest."""
    return np.asarray(drive.ravel() ** 0.75)


def _distance(first: Array, second: Array, length: float) -> Array:
    return np.abs(_position(first)[:, None] - _position(second)) / length


def _constant(first: Array, second: Array) -> Array:
    return np.ones((first.size, second.size))


def _smooth(length: float) -> Kernel:
    def kernel(first: Array, second: Array) -> Array:
        return np.asarray(np.exp(-0.5 * _distance(first, second, length) ** 2))

    return kernel


def _kinked(first: Array, second: Array) -> Array:
    distance = _distance(first, second, 0.06)
    return np.asarray((1 + distance) * np.exp(-distance))  # Matérn 3/2


def _across_colours(first: Array, second: Array) -> Array:
    squared = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    distance = np.sqrt(np.maximum(squared, 0)) / 0.35
    matern = (1 + distance + distance**2 / 3) * np.exp(-distance)
    return np.asarray(matern.repeat(3, axis=0).repeat(3, axis=1))


def _across_loads(first: Array, second: Array) -> Array:
    distance = (_light(first).mean(axis=1)[:, None] - _light(second).mean(axis=1)) / 0.4
    return np.asarray(np.exp(-0.5 * distance**2).repeat(3, axis=0).repeat(3, axis=1))


def _light(drive: Array) -> Array:
    return np.asarray(drive**2.2)


def _step(drive: Array) -> Array:
    """The change of light that is about equally visible at each drive."""
    return np.asarray((_light(drive) + 0.002) ** 0.6)


def _together(values: Array) -> Array:
    return values[:, :, None]


def _apart(values: Array) -> Array:
    return values[:, :, None] * _EYE


def _either(values: Array) -> Array:
    return np.concatenate([_together(values), 0.6 * _apart(values)], axis=2)


def _power_law(drive: Array) -> Array:
    light = _light(drive)
    return np.concatenate([_apart(light), _apart(light * np.log(np.maximum(drive, 1e-9)))], axis=2)


def _bends(length: float, typical: float) -> tuple[Term, Term]:
    """Bends of one breadth: those that the channels share, and those of each alone."""
    kernel = _smooth(length)
    return (
        Term(lambda drive: _together(_step(drive)), kernel, Size(typical, 1.5)),
        Term(lambda drive: _apart(_step(drive)), kernel, Size(typical / 3, 1.5)),
    )


def _band(centre: float) -> Callable[[Array], Array]:
    def features(drive: Array) -> Array:
        nearness = np.exp(-0.5 * ((_position(drive).reshape(-1, 3) - centre) / 0.1) ** 2)
        return _either(_step(drive) * nearness)

    return features


def _colourfulness(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=1, keepdims=True))


def _into_each_channel(values: Array) -> Array:
    return (_EYE[None, :, :, None] * values[:, None, None, :]).reshape(len(values), 3, 9)


def _leak(drive: Array) -> Array:
    return _into_each_channel(_colourfulness(_light(drive)))


def _dark_leak(drive: Array) -> Array:
    return _into_each_channel(_colourfulness(drive) * np.linalg.norm(drive, axis=1, keepdims=True) ** 0.6)


def _beyond_white(drive: Array) -> Array:
    return _either(_light(drive) - _light(drive.min(axis=1, keepdims=True)))


def _dimming(drive: Array) -> Array:
    return _light(drive)[:, :, None] * _colourfulness(drive)[:, None, :]


def _loading(drive: Array) -> Array:
    return _together(_light(drive) * _light(drive).mean(axis=1, keepdims=True))


TONE_TERMS = (
    Term(_power_law, _constant, Size(0.03, 0.5)),
    Term(lambda drive: _either(np.ones_like(drive)), _constant, Size(3e-4, 1.0)),  # black, if it was too dark
    *_bends(0.35, 0.02),
    *_bends(0.18, 0.008),
    *_bends(0.08, 0.002),
    # A size for each band of drives lets a crushed black or a clipped white draw readings to itself.
    *(Term(_band(centre), _kinked, Size(0.0007, 1.5)) for centre in _BANDS),
)
"""Each channel's response to its own drive, as it is among the greys."""

MIXING_TERMS = (
    Term(_leak, _constant, Size(0.005, 1.5)),
    Term(_leak, _across_colours, Size(0.003, 1.5)),
    Term(_dark_leak, _across_colours, Size(0.002, 1.5)),
    Term(_beyond_white, _constant, Size(0.005, 2.5)),  # a white subpixel
    Term(_beyond_white, _across_colours, Size(0.003, 1.5)),
    Term(_dimming, _across_colours, Size(0.003, 2.0)),
    Term(_loading, _across_loads, Size(0.003, 2.5)),  # power limiting
)
"""What the channels do to each other. All but the last are zero where the three drives are equal."""

TERMS = TONE_TERMS + MIXING_TERMS

NOISE_SIZES = (Size(1e-3, 2.0), Size(3e-4, 2.0), Size(3e-5, 2.0), Size(3e-6, 2.0), Size(2e-4, 2.0))
"""In the order of `noise_shapes`."""


def noise_shapes(xyz: Array, to_channels: Array, white_cd_m2: float) -> Array:
    """The (5, n, 3, 3) covariance of n readings under each kind of scatter, at unit size.

    The kinds are flicker, which scales X, Y and Z alike; noise in each that grows with the light, with its
    square root, or not at all; and the rounding of each code inside the display.
    """
    light = np.abs(xyz @ to_channels.T)

    def in_each(variance: Array) -> Array:
        return np.asarray((to_channels * variance[:, None, :]) @ to_channels.T)

    return np.stack(
        [
            light[:, :, None] * light[:, None, :],
            in_each(xyz**2),
            in_each(np.abs(xyz) * white_cd_m2),
            in_each(np.full_like(xyz, white_cd_m2**2)),
            _apart(light**1.1),
        ]
    )


def covariance(terms: Sequence[Term], variances: Array, first: Array, second: Array) -> Array:
    """The (3n, 3m) prior covariance of the light at two sets of drives."""
    total = np.zeros((first.size, second.size))
    for kernel in dict.fromkeys(term.kernel for term in terms):
        left, right = (scaled_features(terms, variances, kernel, drive) for drive in (first, second))
        total += (left @ right.T) * kernel(first, second)
    return total


def scaled_features(terms: Sequence[Term], variances: Array, kernel: Kernel, drive: Array) -> Array:
    """Side by side, the (3n, k) features of those terms that have `kernel`."""
    parts = [
        term.features(drive).reshape(drive.size, -1) * np.sqrt(variance)
        for term, variance in zip(terms, variances, strict=True)
        if term.kernel is kernel
    ]
    return np.concatenate(parts, axis=1)
