"""Look-up tables as arrays, and their interpolation."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def through_curves(curves: Array, rgb: Array) -> Array:
    """Interpolate (n, 3) curves, evenly spaced from 0 to 1, at (..., 3) signals."""
    levels = np.linspace(0, 1, len(curves))
    return np.stack([np.interp(rgb[..., c], levels, curves[:, c]) for c in range(3)], axis=-1)


def through_cube(cube: Array, rgb: Array) -> Array:
    """Interpolate a table indexed [red, green, blue] at (n, 3) signals.

    The interpolation is tetrahedral, as in ffmpeg and mpv, so a grey depends on grey nodes alone.
    colour-science gives the same values, but a qualification through a LUT need not wait for its import.
    """
    size = len(cube)
    position = np.clip(rgb, 0, 1) * (size - 1)
    corner = np.minimum(position.astype(np.intp), size - 2)
    fraction = position - corner
    order = np.argsort(-fraction, axis=1)
    strides = np.array([size * size, size, 1])
    nodes = cube.reshape(-1, 3)
    index = corner @ strides
    result = previous = nodes[index]
    for axis, share in zip(order.T, np.take_along_axis(fraction, order, axis=1).T, strict=True):
        index = index + strides[axis]
        following = nodes[index]
        result = result + share[:, None] * (following - previous)
        previous = following
    return np.asarray(result)


def lattice(size: int) -> Array:
    """The (size³, 3) signals at a cube's nodes, in the order that reshapes to [red, green, blue]."""
    steps = np.linspace(0, 1, size)
    return np.stack(np.meshgrid(steps, steps, steps, indexing="ij"), axis=-1).reshape(-1, 3)


def greys(levels: Array) -> Array:
    return np.repeat(np.asarray(levels, dtype=float)[:, None], 3, axis=1)
