"""The figures that are followed over time and between rooms. No standard sets these limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any, Literal, NamedTuple

from calib.display.colorimetry import delta_uv
from calib.qualification.assessment import Assessment
from calib.standards.check import figure, plain, rounded, with_unit

_MID_GREY = (0.4, 0.6)


class Figure(NamedTuple):
    numbers: tuple[float, ...]
    """One number, or the x and y of each of some colours."""
    at_most: bool = False
    """The light was below the meter's range, so the number is only an upper bound."""
    carried: bool = False
    """It was not read in this run, but taken from the baseline or the lab file."""


@dataclass(frozen=True)
class Measure:
    id: str
    title: str
    unit: str
    take: Callable[[Assessment], Figure | None]
    compared_by: Literal["ratio", "difference", "colour"]
    pooling_limit: float
    drift_check: str | None = None
    """The daily check whose limit applies to drift. Without one, the pooling limit does."""
    essential: bool = False
    """Rooms cannot be called alike unless this is known for each."""

    def gap(self, first: Figure, second: Figure) -> tuple[float, float]:
        """The least and the most by which the second can differ from the first, in `gap_unit`."""
        if self.compared_by == "colour":
            distance = max(delta_uv(*pair) for pair in zip(_colours(first), _colours(second), strict=True))
            return rounded(distance), rounded(distance)
        (a_low, a_high), (b_low, b_high) = _range(first), _range(second)
        least, most = max(a_low - b_high, b_low - a_high, 0.0), max(a_high - b_low, b_high - a_low)
        scale = 100 / a_high if self.compared_by == "ratio" else 1
        return rounded(scale * least), rounded(scale * most)

    def gap_text(self, gap: float) -> str:
        unit = {"ratio": "%", "colour": "Δu′v′", "difference": self.unit}[self.compared_by]
        decimals = 2 - math.floor(math.log10(self.pooling_limit))
        return with_unit(plain(round(gap, decimals)), unit)

    def text(self, found: Figure | None, *, unit: bool = True) -> str:
        if found is None:
            return "not measured" if unit else "–"
        if self.compared_by == "colour":
            digits = 4 if len(found.numbers) == 2 else 3
            return "; ".join(f"{x:.{digits}f}, {y:.{digits}f}" for x, y in _colours(found))
        return ("≤ " if found.at_most else "") + with_unit(
            figure(found.numbers[0]), self.unit if unit else ""
        )

    def to_json(self, found: Figure | None) -> Any:
        if found is None:
            return None
        numbers = [rounded(number) for number in found.numbers]
        value = numbers if self.compared_by == "colour" else numbers[0]
        return {"value": value, "at_most": found.at_most, "carried": found.carried}


def _colours(found: Figure) -> list[tuple[float, float]]:
    return list(zip(found.numbers[::2], found.numbers[1::2], strict=True))


def _range(found: Figure) -> tuple[float, float]:
    return 0.0 if found.at_most else found.numbers[0], found.numbers[0]


def _white(run: Assessment) -> Figure | None:
    white = run.display.white
    return Figure((white.luminance,)) if white and run.display.absolute else None


def _black(run: Assessment) -> Figure | None:
    contrast = run.display.contrast
    return Figure((100 / contrast.ratio,), contrast.at_least) if contrast else None


def _white_point(run: Assessment) -> Figure | None:
    white = run.display.white
    return Figure(white.xy) if white and white.xy else None


def _gamma(run: Assessment) -> Figure | None:
    """At mid-grey, which the daily check reads too."""
    low, high = _MID_GREY
    greys = [
        (abs(g.signal - 0.5), g.gamma)
        for g in run.display.greys
        if low <= g.signal <= high and g.gamma and not g.too_dark
    ]
    return Figure((min(greys)[1],)) if greys else None


def _primaries(run: Assessment) -> Figure | None:
    primaries = run.display.primaries
    return Figure(tuple(number for xy in primaries for number in xy)) if primaries else None


def _share_of_white(role: str, run: Assessment) -> Figure | None:
    light, white = getattr(run.room, role), _white(run)
    if light is None or white is None:
        return None
    return Figure((100 * light.number / white.numbers[0],), light.bound == "upper", _is_carried(role, run))


def _room_light(run: Assessment) -> Figure | None:
    lux = run.room.illuminance_lx
    return Figure((lux.number,), lux.bound == "upper", _is_carried("illuminance_lx", run)) if lux else None


def _background_colour(run: Assessment) -> Figure | None:
    return (
        Figure(xy, carried=_is_carried("background_cd_m2", run)) if (xy := run.room.background_xy) else None
    )


def _is_carried(role: str, run: Assessment) -> bool:
    return role not in run.evidence.room_readings


def _distance(run: Assessment) -> Figure | None:
    seats = run.lab.seats
    return Figure((fmean(seat.distance_m for seat in seats) / run.lab.picture_m[1],)) if seats else None


MEASURES = {
    measure.id: measure
    for measure in (
        Measure("white", "Peak luminance", "cd/m²", _white, "ratio", 20, "baseline_white", True),
        Measure("black", "Black", "% of white", _black, "difference", 0.2, "baseline_black", True),
        Measure("white_xy", "White point", "", _white_point, "colour", 0.006, "baseline_white_point", True),
        Measure("gamma", "Gamma at mid-grey", "", _gamma, "difference", 0.15, "baseline_gamma"),
        Measure("primaries_xy", "Primaries", "", _primaries, "colour", 0.02),
        Measure("illuminance", "Room light", "lx", _room_light, "difference", 20, essential=True),
        Measure(
            "inactive_screen",
            "Inactive screen",
            "% of white",
            partial(_share_of_white, "inactive_screen_cd_m2"),
            "difference",
            1,
        ),
        Measure(
            "background",
            "Background",
            "% of white",
            partial(_share_of_white, "background_cd_m2"),
            "difference",
            6,
        ),
        Measure("background_xy", "Background colour", "", _background_colour, "colour", 0.02),
        Measure("distance", "Mean viewing distance", "H", _distance, "ratio", 20, essential=True),
        Measure(
            "picture_height", "Picture height", "m", lambda run: Figure((run.lab.picture_m[1],)), "ratio", 25
        ),
    )
}
