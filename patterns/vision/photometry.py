"""How a display turns signal into light."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from patterns.encoding import primary_matrix

Floats = NDArray[np.float64]
Xy = tuple[float, float]


@dataclass(frozen=True)
class Photometry:
    """A tone curve and primaries. The defaults are BT.1886 with a perfect black, BT.709 and D65.

    Light is relative: 0 at the display's black and 1 at its white.
    """

    gamma: float = 2.4
    """The exponent of the tone curve; where `curve` is given, the one that fits it best."""
    curve: tuple[tuple[float, float], ...] = ()
    """Measured (signal, light) pairs, both rising strictly from (0, 0) to (1, 1)."""
    primaries_xy: tuple[Xy, Xy, Xy] = ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
    white_xy: Xy = (0.3127, 0.3290)

    def light(self, signal: ArrayLike) -> Floats:
        level = np.clip(np.asarray(signal, dtype=np.float64), 0, 1)
        if self.curve:
            level = np.interp(level, *self._knots())
        return np.asarray(level**self.gamma)

    def signal(self, light: ArrayLike) -> Floats:
        level = np.clip(np.asarray(light, dtype=np.float64), 0, 1) ** (1 / self.gamma)
        if self.curve:
            signals, levels = self._knots()
            level = np.interp(level, levels, signals)
        return np.asarray(level)

    @property
    def rgb_to_xyz(self) -> Floats:
        """The matrix from linear RGB to XYZ, with white at Y = 1."""
        return primary_matrix(self.primaries_xy, self.white_xy)

    def _knots(self) -> tuple[Floats, Floats]:
        # With the exponent taken out, a tone curve is nearly straight, so few readings describe it well.
        signals, lights = np.array(self.curve).T
        return signals, lights ** (1 / self.gamma)
