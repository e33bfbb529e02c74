"""What is believed of a display before its readings are weighed.

Light is expressed in the display's own primaries, scaled so that its white is about (1, 1, 1). It is a power
law in each channel, plus a sum of Gaussian processes. How large each process is, the readings decide.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from calib.calibration.process import Kernel, Size, Term
from calib.display.lut.tables import Array

_EYE = np.eye(3)
_BANDS = np.linspace(0, 1, 7)
_LUMA = np.array([0.2126, 0.7152, 0.0722])  # BT.709


def _position(drive: Array) -> Array:
    """Drives on a scale that stretches the shadows, where a display's response turns fastest."""
    return np.asarray(drive**0.75)


def _distance(first: Array, second: Array, length: float) -> Array:
    return np.abs(_position(first)[:, :, None, None] - _position(second)) / length


def _constant(first: Array, second: Array) -> Array:
    return np.ones((len(first), 1, len(second), 1))


def _smooth(length: float) -> Kernel:
    def kernel(first: Array, second: Array) -> Array:
        return np.asarray(np.exp(-0.5 * _distance(first, second, length) ** 2))

    return kernel


def _kinked(first: Array, second: Array) -> Array:
    distance = _distance(first, second, 0.06)
    return np.asarray((1 + distance) * np.exp(-distance))  # Matérn 3/2


def _across(place: Callable[[Array], Array], length: float) -> Kernel:
    """Colours are alike as far as they are near each other, by the (n, k) coordinates of `place`."""

    def kernel(first: Array, second: Array) -> Array:
        distance = cdist(place(first), place(second))[:, None, :, None] / length
        return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))  # Matérn 5/2

    return kernel


def _across_loads(first: Array, second: Array) -> Array:
    distance = (_light(first).mean(axis=1)[:, None] - _light(second).mean(axis=1)) / 0.4
    return np.asarray(np.exp(-0.5 * distance**2)[:, None, :, None])


def _chroma(drive: Array) -> Array:
    return np.asarray(np.ptp(drive, axis=1, keepdims=True))


def _saturation(drive: Array) -> Array:
    return np.asarray(_chroma(drive) / np.maximum(drive.max(axis=1, keepdims=True), 1e-9))


def _hue(drive: Array) -> Array:
    """A point on a circle of radius 1."""
    away = _colourfulness(drive)
    return np.asarray(away / np.maximum(np.linalg.norm(away, axis=1, keepdims=True), 1e-9))


_across_colours = _across(lambda drive: drive, 0.35)
_across_chromas = _across(_chroma, 0.3)
_across_saturations = _across(lambda drive: _saturation(drive) ** 0.7, 0.3)
_across_hues = _across(_hue, 0.4)
_across_tints = _across(lambda drive: _hue(drive) * _saturation(drive), 0.4)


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
        nearness = np.exp(-0.5 * ((_position(drive) - centre) / 0.1) ** 2)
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


def _crosstalk(drive: Array) -> Array:
    """Each channel takes a share of another's light, in step with its own."""
    return np.asarray(_light(drive)[:, :, None] * _leak(drive))


def _slope(drive: Array) -> Array:
    return np.asarray(2.2 * drive[:, :, None] ** 1.2)


def _colour_gain(drive: Array) -> Array:
    """A processor moves the signal away from its luma."""
    return _slope(drive) * _together(drive - (drive @ _LUMA)[:, None])


def _colour_gain_in_light(drive: Array) -> Array:
    return _together(_light(drive) - (_light(drive) @ _LUMA)[:, None])


def _colour_lift(drive: Array) -> Array:
    """It adds to all three signals, by the hue and the chroma."""
    return _slope(drive) * _colourfulness(drive)[:, None, :]


def _colour_menu(drive: Array) -> Array:
    """It changes a colour's saturation, hue and brightness."""
    turn = (np.roll(drive, 1, axis=1) - np.roll(drive, 2, axis=1)) / 3**0.5
    lift = _chroma(drive) * np.full(3, 0.5)
    return _slope(drive) * np.stack([_colourfulness(drive), turn, lift], axis=2)


def _signal_leak(drive: Array) -> Array:
    return _slope(drive) * _into_each_channel(_colourfulness(drive))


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
    Term(_leak, _across_colours, Size(0.003, 0.8)),
    Term(_dark_leak, _across_colours, Size(0.002, 0.8)),
    Term(_beyond_white, _constant, Size(0.005, 2.5)),  # a white subpixel
    Term(_beyond_white, _across_colours, Size(0.003, 1.5)),
    Term(_dimming, _across_colours, Size(0.003, 2.0)),
    Term(_crosstalk, _constant, Size(0.003, 2.0)),
    Term(_signal_leak, _constant, Size(0.001, 2.0)),
    *(
        Term(features, kernel, Size(0.001, 2.5))
        for kernel in (_across_saturations, _across_chromas)
        for features in (_colour_gain, _colour_gain_in_light, _colour_lift)
    ),
    Term(_colour_menu, _across_hues, Size(0.001, 2.5)),
    Term(_colour_menu, _across_tints, Size(0.001, 2.5)),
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
