"""A value judged against a limit, with its uncertainty (ILAC-G8:09/2019)."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from calib.lab.model import Decision
from calib.standards.limit import Limit, Source, Standing, basis_text
from calib.standards.verdict import CheckVerdict, Origin

Bound = Literal["upper", "lower"]
BOUND_SIGNS: dict[Bound | None, str] = {None: "", "upper": "≤ ", "lower": "≥ "}
_DECIMALS = {"Δu′v′": 4, "%": 1, "% of white": 3, "Δu*v*": 2, "ΔE*uv": 2, "ΔE2000": 2, "ΔE ITP": 1, "°": 1}


@dataclass(frozen=True)
class Value:
    number: float
    origin: Origin
    uncertainty: float = 0.0
    """Expanded, with k = 2."""
    bound: Bound | None = None
    """Set where only a bound is known, as for a black below the meter's range."""

    def over(self, divisor: "Value") -> "Value":
        """A ratio. The errors are taken as independent: a meter's scale error cancels, its linearity not."""
        ratio = self.number / divisor.number
        uncertainty = math.hypot(self.uncertainty, ratio * divisor.uncertainty) / divisor.number
        return Value(ratio, self.origin, uncertainty, self.bound)


@dataclass(frozen=True)
class Check:
    id: str
    title: str
    group: str
    """`display`, `room`, `seats`, `stereo`, `declarations`, `trust` or `baseline`."""
    required: bool
    verdict: CheckVerdict
    marginal: bool
    """The limit lies within the value's uncertainty."""
    value: float | None
    """None where there is no figure: a gap, or a declaration."""
    value_text: str
    """The value as it is printed, with its unit."""
    unit: str
    limit: str
    clause: str
    source: Source
    origin: Origin | None = None
    advice: str = ""
    """What to do, where the check has not passed."""
    seat: str | None = None
    uncertainty: float | None = None
    bound: Bound | None = None
    low: float | None = None
    high: float | None = None
    tolerance: Literal["default", "lab"] | None = None
    states: str = ""
    """The source's own word or figure, where `tolerance` says who made a range of it."""
    note: str = ""
    counts_against: bool = False
    """It would have been required, had the record shown it broken."""

    @property
    def standing(self) -> Standing:
        return "required" if self.required else "if_broken" if self.counts_against else "advisory"

    @property
    def label(self) -> str:
        return self.title if self.seat is None else f"{self.title}, seat {self.seat}"

    @property
    def limit_with_unit(self) -> str:
        return with_unit(self.limit, self.unit) if self.limit[-1].isdigit() else self.limit

    @property
    def basis(self) -> str:
        """Whose limit it is, in words."""
        return basis_text(self.source, self.tolerance)

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _JSON_FIELDS}


_JSON_FIELDS = (
    *("id", "seat", "title", "required", "verdict", "marginal", "value", "bound", "uncertainty", "unit"),
    *("value_text", "limit", "low", "high", "clause", "source", "tolerance", "origin", "advice", "note"),
)


def rounded(number: float) -> float:
    """Nine digits: more than any meter has, and too few for rounding in arithmetic to cross a limit."""
    return float(f"{number:.9g}")


def decide(value: Value, limit: Limit, decision: Decision) -> tuple[CheckVerdict, bool]:
    """The verdict, and whether it is marginal. A bound decides only what holds for all that it allows."""
    number = rounded(value.number)
    least = -math.inf if value.bound == "upper" else number
    most = math.inf if value.bound == "lower" else number
    guard = decision.guard_factor * value.uncertainty if decision.rule == "guard_band" else 0.0
    low = -math.inf if limit.min is None else rounded(limit.min + guard)
    high = math.inf if limit.max is None else rounded(limit.max - guard)
    ends = [end for end in (limit.min, limit.max) if end is not None]
    marginal = any(abs(number - end) < value.uncertainty for end in ends)
    on_limit = limit.exclusive and number in (low, high)
    if low <= least and most <= high and not on_limit:
        return "pass", marginal
    if value.bound is None or most < low or least > high:
        return "fail", marginal
    return "not_measured", False


def decision_text(decision: Decision) -> str:
    if decision.rule == "simple":
        return (
            "Simple acceptance (ILAC-G8:09/2019 §4.2.1): a value passes if it lies within the limit. It is "
            "marked marginal where the limit lies within its expanded uncertainty (k = 2); the risk of a "
            "wrong decision is then up to 50 %."
        )
    return (
        "Guard band (ILAC-G8:09/2019 §4.2.2): a value passes only if it lies inside the limit by "
        f"{decision.guard_factor:g} times its expanded uncertainty (k = 2). It is marked marginal where the "
        "limit lies within that uncertainty."
    )


def figure(number: float, digits: int = 3, most_decimals: int = 9) -> str:
    """A number to so many significant digits, never with an exponent."""
    if number == 0:
        return "0"
    exponent = int(f"{number:.{digits - 1}e}".partition("e")[2])
    decimals = min(max(digits - 1 - exponent, 0), most_decimals)
    return f"{number:z.{decimals}f}"


def plain(number: float) -> str:
    """A limit's figure, without the zeros that would suggest a precision."""
    text = figure(number, 4 if number == float(figure(number, 4)) else 3)
    return text.rstrip("0").rstrip(".") if "." in text else text


def with_unit(text: str, unit: str) -> str:
    return f"{text}{unit}" if unit in ("", "°", ":1") else f"{text} {unit}"


def value_text(value: Value, limit: Limit, unit: str) -> str:
    """With as many digits as it takes not to look equal to a limit that it differs from."""
    number = rounded(value.number)
    ends = {end for end in (limit.min, limit.max) if end is not None} - {number}
    texts = [figure(number, 3 + more, _DECIMALS.get(unit, 6) + more) for more in range(7)]
    text = next((text for text in texts if float(text) not in ends), texts[-1])
    return BOUND_SIGNS[value.bound] + with_unit(text, unit)


def uncertainty_text(check: Check) -> str:
    """Empty where it is too small to show in the digits that the value has."""
    text = figure(check.uncertainty or 0.0, 2, _DECIMALS.get(check.unit, 4) + 1)
    return f"± {text}" if float(text) else ""


def limit_text(limit: Limit) -> str:
    """The allowed range, without its unit."""
    if limit.min is not None and limit.max is not None:
        return f"{plain(limit.min)} to {plain(limit.max)}"
    if limit.max is not None:
        return f"{'<' if limit.exclusive else '≤'} {plain(limit.max)}"
    if limit.min is not None:
        return f"{'>' if limit.exclusive else '≥'} {plain(limit.min)}"
    if limit.min_size is not None:
        return f"≥ {plain(limit.min_size[0])}° wide × {plain(limit.min_size[1])}° high"
    return limit.states or "yes"


def aim_of(limit: Limit) -> float:
    """The figure that advice steers towards."""
    low, high = limit.min, limit.max
    inside = limit.nominal is not None and (low or 0) <= limit.nominal <= (high or math.inf)
    if limit.nominal is not None and inside:
        return limit.nominal
    if low is not None and high is not None:
        return (low + high) / 2
    return 1.1 * low if low is not None else 0.75 * (high or 0.0)
