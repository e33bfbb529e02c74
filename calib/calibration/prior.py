"""What is believed of a display before its readings are weighed.

Light is expressed in the display's own primaries, scaled so that its white is about (1, 1, 1). It is a power
law in each channel, plus a sum of Gaussian processes. How large each process is, the readings decide.
"""

from collections.abc import Callable

import numpy as np

from calib.calibration.process import Size, Term
from calib.calibration.shapes import (
    across,
    apart,
    colourfulness,
    constant,
    either,
    into_each_channel,
    kinked,
    position,
    smooth,
    together,
)
from calib.display.lut.tables import Array

_BANDS = np.linspace(0, 1, 7)
_LUMA = np.array([0.2126, 0.7152, 0.0722])  # BT.709


def _across_loads(first: Array, second: Array) -> Array:
    distance = (_light(first).mean(axis=1)[:, None] - _light(second).mean(axis=1)) / 0.4
    return np.asarray(np.exp(-0.5 * distance**2)[:, None, :, None])


def _chroma(drive: Array) -> Array:
    return np.asarray(np.ptp(drive, axis=1, keepdims=True))


def _saturation(drive: Array) -> Array:
    return np.asarray(_chroma(drive) / np.maximum(drive.max(axis=1, keepdims=True), 1e-9))


def _hue(drive: Array) -> Array:
    """A point on a circle of radius 1."""
    away = colourfulness(drive)
    return np.asarray(away / np.maximum(np.linalg.norm(away, axis=1, keepdims=True), 1e-9))


_across_colours = across(lambda drive: drive, 0.35)
_across_chromas = across(_chroma, 0.3)
_across_saturations = across(lambda drive: _saturation(drive) ** 0.7, 0.3)
_across_hues = across(_hue, 0.4)
_across_tints = across(lambda drive: _hue(drive) * _saturation(drive), 0.4)


def _light(drive: Array) -> Array:
    return np.asarray(drive**2.2)


def _step(drive: Array) -> Array:
    """The change of light that is about equally visible at each drive."""
    return np.asarray((_light(drive) + 0.002) ** 0.6)


def _power_law(drive: Array) -> Array:
    light = _light(drive)
    return np.concatenate([apart(light), apart(light * np.log(np.maximum(drive, 1e-9)))], axis=2)


def _bends(length: float, typical: float) -> tuple[Term, Term]:
    """Bends of one breadth: those that the channels share, and those of each alone."""
    kernel = smooth(length)
    return (
        Term(lambda drive: together(_step(drive)), kernel, Size(typical, 1.5)),
        Term(lambda drive: apart(_step(drive)), kernel, Size(typical / 3, 1.5)),
    )


def _band(centre: float) -> Callable[[Array], Array]:
    def features(drive: Array) -> Array:
        nearness = np.exp(-0.5 * ((position(drive) - centre) / 0.1) ** 2)
        return either(_step(drive) * nearness)

    return features


def _leak(drive: Array) -> Array:
    return into_each_channel(colourfulness(_light(drive)))


def _dark_leak(drive: Array) -> Array:
    return into_each_channel(colourfulness(drive) * np.linalg.norm(drive, axis=1, keepdims=True) ** 0.6)


def _beyond_white(drive: Array) -> Array:
    return either(_light(drive) - _light(drive.min(axis=1, keepdims=True)))


def _dimming(drive: Array) -> Array:
    return _light(drive)[:, :, None] * colourfulness(drive)[:, None, :]


def _loading(drive: Array) -> Array:
    return together(_light(drive) * _light(drive).mean(axis=1, keepdims=True))


def _crosstalk(drive: Array) -> Array:
    """Each channel takes a share of another's light, in step with its own."""
    return np.asarray(_light(drive)[:, :, None] * _leak(drive))


def _slope(drive: Array) -> Array:
    return np.asarray(2.2 * drive[:, :, None] ** 1.2)


def _colour_gain(drive: Array) -> Array:
    """A processor moves the signal away from its luma."""
    return _slope(drive) * together(drive - (drive @ _LUMA)[:, None])


def _colour_gain_in_light(drive: Array) -> Array:
    return together(_light(drive) - (_light(drive) @ _LUMA)[:, None])


def _colour_lift(drive: Array) -> Array:
    """It adds to all three signals, by the hue and the chroma."""
    return _slope(drive) * colourfulness(drive)[:, None, :]


def _colour_menu(drive: Array) -> Array:
    """It changes a colour's saturation, hue and brightness."""
    turn = (np.roll(drive, 1, axis=1) - np.roll(drive, 2, axis=1)) / 3**0.5
    lift = _chroma(drive) * np.full(3, 0.5)
    return _slope(drive) * np.stack([colourfulness(drive), turn, lift], axis=2)


def _signal_leak(drive: Array) -> Array:
    return _slope(drive) * into_each_channel(colourfulness(drive))


TONE_TERMS = (
    Term(_power_law, constant, Size(0.03, 0.5)),
    Term(lambda drive: either(np.ones_like(drive)), constant, Size(3e-4, 1.0)),  # black, if it was too dark
    *_bends(0.35, 0.02),
    *_bends(0.18, 0.008),
    *_bends(0.08, 0.002),
    # A size for each band of drives lets a crushed black or a clipped white draw readings to itself.
    *(Term(_band(centre), kinked, Size(0.0007, 1.5)) for centre in _BANDS),
)
"""Each channel's response to its own drive, as it is among the greys."""

MIXING_TERMS = (
    Term(_leak, constant, Size(0.005, 1.5)),
    Term(_leak, _across_colours, Size(0.003, 0.8)),
    Term(_dark_leak, _across_colours, Size(0.002, 0.8)),
    Term(_beyond_white, constant, Size(0.005, 2.5)),  # a white subpixel
    Term(_beyond_white, _across_colours, Size(0.003, 1.5)),
    Term(_dimming, _across_colours, Size(0.003, 2.0)),
    Term(_crosstalk, constant, Size(0.003, 2.0)),
    Term(_signal_leak, constant, Size(0.001, 2.0)),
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
            apart(light**1.1),
        ]
    )
