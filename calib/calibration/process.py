"""A sum of Gaussian processes over drives, for three channels. The readings decide how large each one is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack, solve_triangular
from scipy.optimize import minimize

from calib.display.lut.tables import Array

Kernel = Callable[[Array, Array], Array]
"""From (n, 3) and (m, 3) drives to their correlation: (n, 3, m, 3) if it differs from channel to channel,
and otherwise (n, 1, m, 1)."""

_BATCH = 2048


@dataclass(frozen=True)
class Size:
    """The standard deviation that is expected, and how far its logarithm may stray."""

    typical: float
    doubt: float


@dataclass(frozen=True)
class Term:
    """One way in which a display may depart from what is expected of it."""

    features: Callable[[Array], Array]
    """From (n, 3) drives to (n, 3, k) shapes, each multiplied by a random function of its own."""
    kernel: Kernel
    size: Size


@dataclass(frozen=True)
class Noise:
    """The scatter of n readings."""

    shapes: Array
    """Of shape (kinds, 3n, 3n): their covariance under each kind, at unit size."""
    sizes: Sequence[Size]
    known: Array | float = 0.0
    """The (3n, 3n) covariance whose size is not in question."""


class Process:
    """The fit to the (n, 3) `departures` that were seen at the (n, 3) `drives`."""

    def __init__(
        self,
        terms: Sequence[Term],
        drives: Array,
        departures: Array,
        noise: Noise,
        previous: "Process | None" = None,
    ) -> None:
        self._terms, self._drives = terms, drives
        shapes = np.stack([*(_covariance({term: 1.0}, drives, drives) for term in terms), *noise.shapes])
        known = noise.known + 1e-14 * np.eye(departures.size)
        sizes = [*(term.size for term in terms), *noise.sizes]
        self._log_sizes: Array = _likeliest_sizes(
            sizes, shapes, known, departures.ravel(), previous._log_sizes if previous else None
        )
        variances = np.exp(2 * self._log_sizes)
        self._variances = dict(zip(terms, variances.tolist(), strict=False))
        self.noise_variances: Array = variances[len(terms) :]
        self._factor = cho_factor(np.tensordot(variances, shapes, 1) + known, lower=True)
        self._weights = cho_solve(self._factor, departures.ravel()).reshape(-1, 3)

    def departure(self, drives: Array, terms: Sequence[Term] | None = None) -> Array:
        """What is expected at these drives: all of it, or the part that is due to some `terms`."""
        total = np.zeros(drives.shape)
        for kernel, variances in _by_kernel({t: self._variances[t] for t in terms or self._terms}).items():
            pull = _features(variances, self._drives) * self._weights[:, :, None]
            for start in range(0, len(drives), _BATCH):
                batch = drives[start : start + _BATCH]
                link = kernel(batch, self._drives)
                channels = link.shape[1]
                source = pull.reshape(link.shape[2] * channels, -1, pull.shape[2]).sum(axis=1)
                amounts = (link.reshape(-1, len(source)) @ source).reshape(len(batch), channels, -1)
                total[start : start + _BATCH] += (_features(variances, batch) * amounts).sum(axis=2)
        return total

    def doubt(self, drives: Array) -> Array:
        """The covariance, of shape (n, 3, n, 3), that the readings leave."""
        across = _covariance(self._variances, self._drives, drives)
        explained = solve_triangular(self._factor[0], across, lower=True, check_finite=False)
        left = _covariance(self._variances, drives, drives) - explained.T @ explained
        return np.asarray(left.reshape(len(drives), 3, len(drives), 3))

    def misses(self) -> Array:
        """By how much each reading would have exceeded its prediction, had it been left out of the fit."""
        count = len(self._drives)
        inverse = cho_solve(self._factor, np.eye(3 * count)).reshape(count, 3, count, 3)
        blocks = inverse[np.arange(count), :, np.arange(count)]
        return np.asarray(np.linalg.solve(blocks, self._weights[:, :, None])[:, :, 0])


def _by_kernel(variances: dict[Term, float]) -> dict[Kernel, dict[Term, float]]:
    groups: dict[Kernel, dict[Term, float]] = {}
    for term, variance in variances.items():
        groups.setdefault(term.kernel, {})[term] = variance
    return groups


def _features(variances: dict[Term, float], drives: Array) -> Array:
    """Side by side, each at its size."""
    return np.concatenate([term.features(drives) * size**0.5 for term, size in variances.items()], axis=2)


def _covariance(variances: dict[Term, float], first: Array, second: Array) -> Array:
    """The (3n, 3m) covariance at two sets of drives, before any reading."""
    total = np.zeros((first.size, second.size))
    for kernel, group in _by_kernel(variances).items():
        left, right = (_features(group, drives).reshape(drives.size, -1) for drives in (first, second))
        link = kernel(first, second)
        if link.shape[1] == 1:
            link = link.repeat(3, axis=3)  # a long last axis is several times faster
        product = (left @ right.T).reshape(len(first), 3, second.size)
        product *= link.reshape(len(first), -1, second.size)
        total += product.reshape(total.shape)
    return total


def _likeliest_sizes(
    sizes: Sequence[Size], shapes: Array, known: Array, seen: Array, start: Array | None
) -> Array:
    """The log of each size that makes the readings most probable, given what is typical."""
    typical, doubt = np.log([size.typical for size in sizes]), np.array([size.doubt for size in sizes])
    # The matrices are symmetric, so their lower halves are enough.
    rows, columns = np.tril_indices(len(seen))
    halves = np.take(shapes.reshape(len(shapes), -1), rows * len(seen) + columns, axis=1)
    counts = np.where(rows == columns, 1, 2)

    def cost(log_sizes: Array) -> tuple[float, Array]:
        variances = np.exp(2 * log_sizes)
        total = known.copy()
        total[rows, columns] += variances @ halves
        factor = cho_factor(total, lower=True, check_finite=False)
        weights = cho_solve(factor, seen, check_finite=False)
        inverse = lapack.dpotri(factor[0], lower=True)[0]
        stray = (log_sizes - typical) / doubt
        value = seen @ weights / 2 + np.log(np.diag(factor[0])).sum() + stray @ stray / 2
        excess = counts * (inverse[rows, columns] - weights[rows] * weights[columns])
        return float(value), variances * (halves @ excess) + stray / doubt

    first = typical if start is None else (start + typical) / 2
    bounds = [(each - 4, min(each + 7, 0)) for each in typical]
    found = minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-4})
    return np.asarray(found.x)
