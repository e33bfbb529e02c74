"""How the picture changes with place, window size, angle, time and eye."""

import math
from functools import partial

from calib.qualification.entries import SweepSeen
from calib.qualification.evidence import Evidence
from calib.qualification.findings.colour import CIELUV_PER_UV
from calib.qualification.findings.finding import FULL_RUN, GUIDED_RUN, NO_COLOUR, Finder, Finding, gap
from calib.standards.check import Bound, Value, figure
from calib.standards.limit import Limit
from patterns.ebu import POINTS

_SOME_POINTS = f"Not all {len(POINTS)} points were read. {GUIDED_RUN}"
_READ_THE_ANGLE = "Read it with `calib qualify --redo angle`, or bring the seat nearer the centre line."
_WIDE_DEG = 45
_NO_GLASSES = f"Nothing was read through the glasses. Give stereo_mode under [screening]. {GUIDED_RUN}"


def _percent(evidence: Evidence, percent: float, bound: Bound | None = None) -> Value:
    return Value(percent, evidence.origin, 100 * math.sqrt(2) * evidence.repeatability, bound)


def _shift(evidence: Evidence, delta_uv: float, scale: float = 1.0, bound: Bound | None = None) -> Value:
    return Value(scale * delta_uv, evidence.origin, scale * math.sqrt(2) * evidence.uv_repeatability, bound)


def _simultaneous_contrast(evidence: Evidence, limit: Limit) -> Finding:
    contrast = evidence.display.simultaneous_contrast
    if contrast is None:
        return gap(f"The contrast pattern was not read. {GUIDED_RUN}")
    uncertainty = contrast.ratio * math.sqrt(2) * evidence.uncertainties.luminance_percent / 100
    value = Value(contrast.ratio, evidence.origin, uncertainty, "lower" if contrast.at_least else None)
    return Finding(
        value, "Set black with PLUGE, darken the surfaces that face the screen, and hood the meter."
    )


def _luminance_uniformity(evidence: Evidence, limit: Limit) -> Finding:
    points = evidence.display.uniformity
    if not points:
        return gap(_SOME_POINTS)
    worst = max(points, key=lambda point: abs(points[point].percent))
    value = _percent(evidence, abs(points[worst].percent), None if len(points) == len(POINTS) else "lower")
    advice = (
        f"Point {worst} is {points[worst].percent:+.1f} % from the centre. Switch on uniformity correction."
    )
    return Finding(value, advice, _SOME_POINTS)


def _colour_uniformity(evidence: Evidence, limit: Limit) -> Finding:
    points = evidence.display.uniformity
    shifts = {point: shift.delta_uv for point, shift in points.items() if shift.delta_uv is not None}
    if not shifts:
        return gap(NO_COLOUR if points else _SOME_POINTS)
    worst = max(shifts, key=lambda point: shifts[point])
    scale = CIELUV_PER_UV if limit.variant else 1.0
    value = _shift(evidence, shifts[worst], scale, None if len(shifts) == len(POINTS) else "lower")
    advice = f"Point {worst} is {shifts[worst]:.4f} Δu′v′ from the centre. Switch on uniformity correction."
    return Finding(value, advice, _SOME_POINTS)


def _window_luminance(evidence: Evidence, limit: Limit) -> Finding:
    windows = evidence.display.windows
    if not windows:
        return gap(f"White was read in one window size only. {FULL_RUN}")
    most, least = max(windows.values()), min(windows.values())
    advice = (
        f"White runs from {figure(most)} to {figure(least)} cd/m² with the size of the window. Switch off "
        "local dimming and power saving, or lower peak luminance until it stays level."
    )
    value = _percent(evidence, 100 * (1 - least / most), None if 1.0 in windows else "lower")
    return Finding(value, advice, f"A full field was not read. {FULL_RUN}")


def _off_axis(evidence: Evidence, limit: Limit, *, colour: bool) -> Finding | list[Finding]:
    angles = [seat.angle_deg for seat in evidence.lab.seats]
    if angles and all(angle == 0 for angle in angles):
        return []
    widest = max((abs(each or 0) for each in angles), default=0)
    # So far round, most displays do shift in colour, and the lab must show that this one does not.
    limit = limit.model_copy(update={"required": True}) if colour and widest > _WIDE_DEG else limit
    if evidence.display.off_axis is None:
        advice = f"White was not read from the outermost seat, at {widest:g}°. {_READ_THE_ANGLE}"
        return Finding(None, advice, limit=limit)
    angle, shift = evidence.display.off_axis
    advice, note = f"Bring the seats at {angle:g}° nearer the centre line.", f"At {angle:g}°."
    bound: Bound | None = "lower" if widest > angle + evidence.uncertainties.angle_deg else None
    wider = f"A seat now stands at {widest:g}°. {_READ_THE_ANGLE}"
    if not colour:
        return Finding(_percent(evidence, -shift.percent, bound), advice, wider, note)
    if shift.delta_uv is None:
        return Finding(None, NO_COLOUR, limit=limit)
    return Finding(_shift(evidence, shift.delta_uv, bound=bound), advice, wider, note, limit=limit)


def _sweep_resolution(evidence: Evidence, limit: Limit) -> Finding:
    sweeps, lines = evidence.record.read(SweepSeen), evidence.lab.display.resolution[1]
    if not sweeps:
        return gap("The sweep was not inspected in the run. Do that with `calib qualify --redo sweep`.")
    lowest, highest = sweeps[-1].lowest_tvl, sweeps[-1].highest_tvl
    advice = (
        f"The stripes fade at {lowest:g} of the panel's {lines} lines. Switch off overscan, scaling and "
        "noise reduction, or focus the projector."
    )
    note = f"From {lowest:g} to {highest:g} TV lines, over the centre and the four corners."
    return Finding(Value(100 * lowest / lines, "typed"), advice, note=note)


def _warm_up(evidence: Evidence, limit: Limit) -> Finding:
    series = evidence.display.warm_up
    if len(series) < 2 or series[-1][1] <= 0:
        return gap(f"Warm-up was not watched. {FULL_RUN}")
    (before_s, before), (last_s, last) = series[-2:]
    note = f"Over the last {last_s - before_s:.0f} s of {last_s - series[0][0]:.0f} s watched."
    value = _percent(evidence, 100 * abs(before / last - 1))
    return Finding(value, "Leave the display on for 30 minutes, then measure again.", note=note)


def _through_glasses(evidence: Evidence, eye: str) -> tuple[float, float, float] | None:
    """An eye's own white, the other view's white as it leaks to that eye, and black."""
    own, other = ("WB", "BW") if eye == "left" else ("BW", "WB")
    levels = [evidence.display.stereo.get(f"{eye}:{views}") for views in (own, other, "BB")]
    white, leak, black = levels
    if white is None or leak is None or black is None:
        return None
    # A black below the meter's range is taken as none, which can only overstate the leak.
    dark = 0.0 if black.too_dark else black.luminance
    return (white.at_most, leak.at_most, dark) if white.at_most > dark else None


def _crosstalk(evidence: Evidence, limit: Limit) -> Finding:
    left, right = _through_glasses(evidence, "left"), _through_glasses(evidence, "right")
    if left is None or right is None:
        return gap(_NO_GLASSES)
    shares = [100 * max(leak - black, 0) / (white - black) for white, leak, black in (left, right)]
    dark = any(
        level.too_dark for key, level in evidence.display.stereo.items() if key in ("left:BW", "right:WB")
    )
    uncertainty = max(shares) * math.sqrt(2) * evidence.uncertainties.luminance_percent / 100
    return Finding(
        Value(max(shares), evidence.origin, uncertainty, "upper" if dark else None),
        "Check the glasses, their synchronisation and the eye height; let the display warm up.",
        note=f"Left {shares[0]:.1f} %, right {shares[1]:.1f} %, as (leak - black) / (white - black).",
    )


def _stereo_match(evidence: Evidence, *, of_black: bool) -> Finding:
    left, right = _through_glasses(evidence, "left"), _through_glasses(evidence, "right")
    if left is None or right is None:
        return gap(_NO_GLASSES)
    index = 2 if of_black else 0
    difference, white = abs(left[index] - right[index]), max(left[0], right[0])
    advice = (
        f"The left eye gets {figure(left[index])} and the right {figure(right[index])} cd/m². Match them."
    )
    blacks = [evidence.display.stereo[f"{eye}:BB"] for eye in ("left", "right")]
    if of_black and any(black.too_dark for black in blacks):
        most = max(black.at_most for black in blacks)
        return Finding(Value(100 * most / white, evidence.origin, bound="upper"), advice)
    uncertainty = 100 * math.sqrt(2) * evidence.repeatability * max(left[index], right[index]) / white
    return Finding(Value(100 * difference / white, evidence.origin, uncertainty), advice)


FINDERS: dict[str, Finder] = {
    "simultaneous_contrast": _simultaneous_contrast,
    "luminance_uniformity": _luminance_uniformity,
    "colour_uniformity": _colour_uniformity,
    "window_luminance": _window_luminance,
    "angle_colour_shift": partial(_off_axis, colour=True),
    "angle_luminance_loss": partial(_off_axis, colour=False),
    "warm_up": _warm_up,
    "sweep_resolution": _sweep_resolution,
    "crosstalk": _crosstalk,
    "stereo_white_match": lambda evidence, _: _stereo_match(evidence, of_black=False),
    "stereo_black_match": lambda evidence, _: _stereo_match(evidence, of_black=True),
}
