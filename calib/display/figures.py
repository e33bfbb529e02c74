"""What can be said of a display from its samples. What they do not allow is None or empty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calib.display import colours
from calib.display.colorimetry import D65, GAMUTS, Primaries, Xy, delta_uv, gamut_coverage, temperature
from calib.display.colours import ColourError
from calib.display.greys import Grey, grey_scale, judged_signals, mean_gamma
from calib.display.levels import BLACK, WHITE, Floor, KeyT, Level, pool_by, signal_of
from calib.display.samples import Role, Sample, Triple
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.lab.model import Display
from patterns.ebu import BLACK_POINTS, POINTS
from patterns.encoding import reference_white

DEFAULT_FLOOR_CD_M2 = 0.05
"""What a reading of zero may hide, where the lab states no floor: that of a cheap colorimeter."""
_DEFAULT_FLOOR_SHARE = 0.001  # the same, as a share of white, for readings that are not in cd/m²
_NEAR = (-0.1, 0.01)


@dataclass(frozen=True)
class Contrast:
    ratio: float
    at_least: bool
    """Black is beyond what the meter can show, so the ratio is only a lower bound."""


@dataclass(frozen=True)
class Shift:
    """White at another place or angle, against white at the centre."""

    luminance: float
    percent: float
    delta_uv: float | None


@dataclass(frozen=True)
class DisplayFigures:
    samples: Sequence[Sample]
    display: Display
    absolute: bool = True
    """False where luminance is not in cd/m²."""
    stated_floor_cd_m2: float | None = None

    @cached_property
    def white(self) -> Level | None:
        white = self._patches.get(WHITE)
        return None if white is None or white.too_dark else white

    @cached_property
    def neutral(self) -> Level | None:
        """The white that greys are held against. In HDR the peak lies in the display's own roll-off, so it is
        the grey at or just below reference white, if that was read."""
        if not self.display.hdr:
            return self.white
        low, high = (reference_white(colours.signal_transfer(self.display.transfer)) + d for d in _NEAR)
        near = [
            rgb for rgb, level in self._patches.items() if low <= min(rgb) == max(rgb) <= high and level.xy
        ]
        return self._patches[max(near)] if near and self.white else self.white

    def most_tinted_white(self, wanted: Xy) -> Level | None:
        """Of the greys from `neutral` up to the peak, the furthest from `wanted`. In SDR that is white."""
        if self.neutral is None or self.neutral.xy is None:
            return self.neutral
        errors = {
            level: delta_uv(level.xy, wanted)
            for rgb, level in sorted(self._patches.items(), reverse=True)
            if min(self.neutral.rgb) <= min(level.rgb) and min(rgb) == max(rgb) <= 1 and level.xy
        }
        return max(errors, key=errors.__getitem__)

    @cached_property
    def black(self) -> Level | None:
        return self._patches.get(BLACK)

    @cached_property
    def contrast(self) -> Contrast | None:
        """Sequential."""
        if self.white is None or self.black is None:
            return None
        return Contrast(self.white.luminance / self.black.at_most, self.black.too_dark)

    @cached_property
    def simultaneous_contrast(self) -> Contrast | None:
        """EBU Tech 3325 pattern 1: white over the mean of the four blacks."""
        points = self._by("contrast", lambda sample: sample.point)
        if not {1, *BLACK_POINTS} <= set(points) or points[1].too_dark:
            return None
        blacks = [points[point] for point in BLACK_POINTS]
        black = sum(level.at_most for level in blacks) / len(blacks)
        return Contrast(points[1].luminance / black, any(level.too_dark for level in blacks))

    @cached_property
    def white_delta_uv(self) -> float | None:
        return delta_uv(self.white.xy, D65) if self.white and self.white.xy else None

    @cached_property
    def white_temperature(self) -> tuple[float, float] | None:
        """Kelvin and Duv."""
        return temperature(self.white.xy) if self.white and self.white.xy else None

    @cached_property
    def target(self) -> ToneTarget | None:
        """The lab's transfer function, between this display's own white and black."""
        if self.white is None or self.black is None or (self.display.hdr and not self.absolute):
            return None
        black = 0.0 if self.black.too_dark else min(self.black.luminance, 0.99 * self.white.luminance)
        gamma = self.display.gamma or BT1886_GAMMA
        return ToneTarget(self.display.transfer, self.white.luminance, black, gamma)

    @cached_property
    def greys(self) -> tuple[Grey, ...]:
        """From black to white; empty without both."""
        if self.white is None or self.target is None:
            return ()
        return grey_scale(self._patches.values(), self.white, (self.neutral or self.white).xy, self.target)

    @property
    def least_tracked(self) -> float:
        """The darkest grey whose colour is judged: 1 cd/m² (EBU Tech 3320 §1.5.5), or 1 % of white."""
        return 1.0 if self.absolute or self.white is None else self.white.luminance / 100

    @cached_property
    def tracked_greys(self) -> tuple[Grey, ...]:
        """Those whose colour is judged. Those in PQ's roll-off are judged with the white point."""
        top = judged_signals(self.target)[1] if self.target and self.target.transfer == "pq" else 1
        greys = (grey for grey in self.greys if 0 < grey.signal <= top and grey.delta_uv_star is not None)
        return tuple(grey for grey in greys if grey.luminance >= self.least_tracked)

    @cached_property
    def gamma(self) -> float | None:
        return mean_gamma(self.greys)

    @cached_property
    def primaries(self) -> Primaries | None:
        return colours.primaries_of(self._primary_levels)

    @cached_property
    def coverage(self) -> dict[str, float]:
        """The percentage of each standard gamut that is covered, in u′v′."""
        if self.primaries is None:
            return {}
        return {name: 100 * gamut_coverage(self.primaries, gamut) for name, gamut in GAMUTS.items()}

    @cached_property
    def primary_errors(self) -> tuple[ColourError, ...]:
        return self._errors(self._primary_levels)

    @cached_property
    def ebu_errors(self) -> tuple[ColourError, ...]:
        """Those of the 15 EBU test colours that were read."""
        transfer = colours.signal_transfer(self.display.transfer)
        return self._errors(colours.ebu_levels(list(self._patches.values()), transfer))

    @cached_property
    def uniformity(self) -> dict[int, Shift]:
        """By EBU Tech 3325 point; empty without the centre and another."""
        points = self._by("uniformity", lambda sample: sample.point)
        if 1 not in points or len(points) == 1 or points[1].too_dark:
            return {}
        return {point: _shift(points[point], points[1]) for point in POINTS if point in points}

    @cached_property
    def windows(self) -> dict[float, float]:
        """White's luminance, by the share of the picture that it fills."""
        whites = [s for s in self.samples if s.role in ("patch", "window") and s.rgb == WHITE and s.area]
        by_area = pool_by(whites, lambda sample: sample.area or 0.0, self._floor)
        return {area: by_area[area].at_most for area in sorted(by_area)} if len(by_area) > 1 else {}

    @cached_property
    def off_axis(self) -> tuple[float, Shift] | None:
        """The widest angle that was read, and white as seen from it."""
        angles = self._by("angle", lambda sample: abs(sample.angle_deg))
        if not angles or self.white is None:
            return None
        return max(angles), _shift(angles[max(angles)], self.white)

    @cached_property
    def warm_up(self) -> tuple[tuple[float, float], ...]:
        """Seconds, and white's luminance. Empty if the meter lost sight of white."""
        watched = [s for s in self.samples if s.role == "warm_up"]
        return () if any(s.too_dark for s in watched) else tuple((s.elapsed_s, s.luminance) for s in watched)

    @cached_property
    def stereo(self) -> dict[str, Level]:
        """By `Sample.eye`."""
        return self._by("stereo", lambda sample: sample.eye or "")

    def against(self, transfer: str) -> "DisplayFigures":
        """The same samples, judged against another transfer function."""
        if transfer == self.display.transfer:
            return self
        return replace(self, display=self.display.model_copy(update={"transfer": transfer}))

    @cached_property
    def _floor(self) -> Floor:
        if self.absolute and self.stated_floor_cd_m2 is not None:
            return Floor(self.stated_floor_cd_m2, stated=True)
        lit = [s.luminance for s in self.samples if s.luminance > 0 and not s.too_dark] or [1.0]
        guess = DEFAULT_FLOOR_CD_M2 if self.absolute else _DEFAULT_FLOOR_SHARE * max(lit)
        # The meter has shown that it can read its darkest reading.
        return Floor(min(guess, *lit), stated=False)

    @cached_property
    def _patches(self) -> dict[Triple, Level]:
        return self._by("patch", signal_of)

    @cached_property
    def _primary_levels(self) -> dict[str, Level]:
        return colours.primary_levels(list(self._patches.values()), hdr=self.display.hdr)

    def _errors(self, named: dict[str, Level]) -> tuple[ColourError, ...]:
        return colours.colour_errors(named, self.target, self.display.signal_gamut) if self.target else ()

    def _by(self, role: Role, key: Callable[[Sample], KeyT]) -> dict[KeyT, Level]:
        return pool_by((sample for sample in self.samples if sample.role == role), key, self._floor)


def _shift(level: Level, centre: Level) -> Shift:
    colour = delta_uv(level.xy, centre.xy) if level.xy and centre.xy else None
    return Shift(level.at_most, 100 * (level.at_most / centre.luminance - 1), colour)
