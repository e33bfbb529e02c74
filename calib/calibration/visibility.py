"""How much a small change of light is seen."""

import numpy as np

from calib.display.colorimetry import D65, xyz_of
from calib.display.lut.tables import Array

_TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])
_SWEEPS = 10


def visibility(xyz: Array, white_cd_m2: float) -> Array:
    """For each colour, the (3, 3) map from a small change of XYZ to a vector about as long as its ΔE2000."""
    white = xyz_of(D65, white_cd_m2)
    root = np.cbrt(np.maximum(xyz / white, (6 / 29) ** 3))
    chroma = np.linalg.norm(root @ _TO_LAB[1:].T, axis=1, keepdims=True)
    weights = np.where([True, False, False], 0.8, [1, 1.5, 1] / (1 + 0.03 * chroma))
    return np.asarray(weights[:, :, None] * _TO_LAB / (3 * root**2 * white)[:, None, :])


def most_telling(seen: Array, doubt: Array, scatter: Array) -> tuple[int, float]:
    """Of n patches, the one whose reading would remove most doubt from all, and the worst doubt among them.

    `doubt` is the (n, 3, n, 3) covariance of the model, and `scatter` the (n, 3, 3) one of a reading. `seen`
    holds the (n, 3, 3) maps from their units to visible differences.
    """
    each = np.arange(len(seen))
    own = doubt[each, :, each]
    variance = np.maximum(np.einsum("iab,ibc,iac->i", seen, own, seen), 0)
    # A reading at j takes C S⁻¹ Cᵀ from the covariance at i, where C links the two and S is its own spread.
    link = np.einsum("iab,ibjc->jiac", seen, doubt)
    removed = (link @ np.linalg.inv(own + scatter)[:, None] * link).sum(axis=(2, 3))
    return int(np.argmax(removed @ variance)), float(np.sqrt(variance.max()))


def nearest_within(light: Array, low: Array, high: Array, metric: Array) -> Array:
    """For each row of `light`, the point between `low` and `high` that is nearest by its (3, 3) `metric`."""
    nearest = np.clip(light, low, high)
    (outside,) = np.nonzero((nearest != light).any(axis=1))
    found, wanted, weights = nearest[outside], light[outside], metric[outside]
    for _ in range(_SWEEPS if outside.size else 0):
        for c in range(3):
            pull = (weights[:, c] * (wanted - found)).sum(axis=1) / weights[:, c, c]
            found[:, c] = np.clip(found[:, c] + pull, low[c], high[c])
    nearest[outside] = found
    return nearest
