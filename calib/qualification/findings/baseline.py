"""The daily check: today's display against the one that was qualified."""

import math

from calib.display.colorimetry import delta_uv
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import NO_BLACK, NO_COLOUR, NO_WHITE, Finder, Finding, gap
from calib.standards.check import Value, figure
from calib.standards.limit import Limit

_CURE = "Let it warm up and restore its settings, or qualify it again."
_NO_BASELINE = "Run `calib qualify` with --baseline."
_SAME_SIGNAL = 0.01


def _white(evidence: Evidence, limit: Limit) -> Finding:
    then, white = evidence.set_up.baseline, evidence.display.white
    if then is None or white is None:
        return gap(NO_WHITE if then else _NO_BASELINE)
    change = 100 * abs(white.luminance / then.white_cd_m2 - 1)
    value = Value(change, evidence.origin, 100 * math.sqrt(2) * evidence.repeatability)
    return Finding(
        value, f"White was {figure(then.white_cd_m2)} and is {figure(white.luminance)} cd/m². {_CURE}"
    )


def _black(evidence: Evidence, limit: Limit) -> Finding:
    then, black = evidence.set_up.baseline, evidence.display.black
    if then is None or black is None:
        return gap(NO_BLACK if then else _NO_BASELINE)
    advice = f"Black was {figure(then.black_cd_m2)} and is {figure(black.at_most)} cd/m². {_CURE}"
    darker, brighter = sorted([(then.black_cd_m2, then.black_too_dark), (black.at_most, black.too_dark)])
    if brighter[1] and darker[1]:
        at_most = Value(100 * brighter[0] / then.white_cd_m2, evidence.origin, bound="upper")
        if black.at_most > then.black_cd_m2:
            return Finding(at_most, advice, note="Black was, and is, beyond what the meter can show.")
        note = f"On both days, black was below the meter's floor of {figure(then.black_cd_m2)} cd/m²."
        return Finding(Value(0, evidence.origin), "", note=note, text="below the floor", has_figure=False)
    change = brighter[0] if brighter[1] else brighter[0] - darker[0]
    value = Value(100 * change / then.white_cd_m2, evidence.origin, 100 * black.spread / then.white_cd_m2)
    bounded = Value(value.number, value.origin, bound="upper" if brighter[1] else "lower")
    return Finding(bounded if brighter[1] or darker[1] else value, advice)


def _white_point(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    then, white = evidence.set_up.baseline, evidence.display.white
    if then is None or white is None:
        return gap(NO_WHITE if then else _NO_BASELINE)
    if then.white_xy is None:
        return []
    if white.xy is None:
        return gap(NO_COLOUR)
    value = Value(
        delta_uv(white.xy, then.white_xy), evidence.origin, math.sqrt(2) * evidence.uv_repeatability
    )
    was, now = (f"x {x:.4f}, y {y:.4f}" for x, y in (then.white_xy, white.xy))
    return Finding(value, f"White was {was} and is {now}. {_CURE}")


def _gamma(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    then = evidence.set_up.baseline
    if then is None:
        return gap(_NO_BASELINE)
    if then.mid_signal is None or then.mid_gamma is None:
        return []
    greys = [
        g for g in evidence.display.greys if abs(g.signal - then.mid_signal) < _SAME_SIGNAL and not g.too_dark
    ]
    if not greys or (gamma := greys[0].gamma) is None:
        return gap("Mid-grey was not read. Run the daily check again.")
    uncertainty = 2 * evidence.repeatability / -math.log(then.mid_signal)
    value = Value(abs(gamma - then.mid_gamma), evidence.origin, uncertainty)
    return Finding(value, f"Gamma at mid-grey was {then.mid_gamma:.2f} and is {gamma:.2f}. {_CURE}")


FINDERS: dict[str, Finder] = {
    "baseline_white": _white,
    "baseline_black": _black,
    "baseline_white_point": _white_point,
    "baseline_gamma": _gamma,
}
