"""Peak, black and the ratios between them."""

import math

from calib.qualification.advice import peak_advice
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import (
    FULL_RUN,
    NO_BLACK,
    NO_WHITE,
    NOT_ABSOLUTE,
    Finder,
    Finding,
    gap,
    is_high,
    peak,
)
from calib.standards.check import Value, aim_of, figure, limit_text
from calib.standards.declarations import pluge_pattern
from calib.standards.limit import Limit

BEYOND_METER = "Black is beyond what the meter can show."
_FAR_DARKER = 0.5


def _peak_luminance(evidence: Evidence, limit: Limit) -> Finding:
    value = _window(evidence, 0.01) if limit.variant == "1_percent" else peak(evidence)
    if isinstance(value, Finding):
        return value
    return Finding(value, peak_advice(value.number, aim_of(limit), limit_text(limit)))


def _window(evidence: Evidence, area: float) -> Value | Finding:
    luminance = evidence.display.windows.get(area)
    if luminance is None:
        return gap(f"White was not read on {100 * area:g} % of the picture. {FULL_RUN}")
    share = math.hypot(evidence.uncertainties.luminance_percent / 100, evidence.repeatability)
    return Value(luminance, evidence.origin, share * luminance)


def _full_field_luminance(evidence: Evidence, limit: Limit) -> Finding:
    value = _window(evidence, 1.0)
    if isinstance(value, Finding):
        return value
    return Finding(value, f"Switch off power saving: a full field must reach {limit_text(limit)} cd/m².")


def _black_ratio(evidence: Evidence, limit: Limit) -> Finding:
    white, black = evidence.display.white, evidence.display.black
    if white is None or black is None:
        return gap(NO_BLACK if white else NO_WHITE)
    ratio = evidence.luminance(black).over(evidence.luminance(white))
    advice = f"Black must be {limit_text(limit)} of white. {_set_black(evidence)}"
    if limit.max is not None and is_high(ratio, limit) and evidence.display.absolute:
        wanted = figure(limit.max * white.luminance)
        advice = f"Lower black from {figure(black.at_most)} to {wanted} cd/m² or less. {_set_black(evidence)}"
    note = BEYOND_METER if black.too_dark else ""
    if not note and limit.nominal and limit.min is None and ratio.number < _FAR_DARKER * limit.nominal:
        note = f"Far darker than the standard's {limit.nominal:g}, as on any modern panel."
    return Finding(ratio, advice, note=note, text=with_contrast(ratio))


def _black_luminance(evidence: Evidence, limit: Limit) -> Finding:
    black = evidence.display.black
    if black is None or not evidence.display.absolute:
        return gap(NOT_ABSOLUTE if black else NO_BLACK)
    advice = f"Bring black from {figure(black.at_most)} to {limit_text(limit)} cd/m². {_set_black(evidence)}"
    return Finding(evidence.luminance(black), advice, note=BEYOND_METER if black.too_dark else "")


def _sequential_contrast(evidence: Evidence, limit: Limit) -> Finding:
    ratio = _black_ratio(evidence, limit)
    if ratio.value is None:
        return ratio
    dark = ratio.value
    contrast = Value(1 / dark.number, dark.origin, dark.uncertainty / dark.number**2, dark.bound and "lower")
    advice = f"Bring contrast from {figure(contrast.number)} to {limit_text(limit)}. {_set_black(evidence)}"
    return Finding(contrast, advice, note=BEYOND_METER if dark.bound else "")


def _set_black(evidence: Evidence) -> str:
    pattern = pluge_pattern(evidence.lab)
    return f"Set black with `calib pattern {pattern}`, and check that `levels` matches the display."


def with_contrast(ratio: Value) -> str:
    if ratio.number <= 0:
        return ""
    sign = {None: "", "upper": "≥ ", "lower": "≤ "}[ratio.bound]
    return f"{{}} ({sign}{figure(1 / ratio.number)}:1)"


FINDERS: dict[str, Finder] = {
    "peak_luminance": _peak_luminance,
    "full_field_luminance": _full_field_luminance,
    "black_ratio": _black_ratio,
    "black_luminance": _black_luminance,
    "sequential_contrast": _sequential_contrast,
}
