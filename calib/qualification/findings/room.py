"""The wall, the room's light and the size of the screen."""

import math

from calib.display.colorimetry import D65, Xy, delta_uv
from calib.lab.model import METRES_PER_INCH
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import Finder, Finding, gap, is_high, peak
from calib.qualification.findings.inactive import shows_no_reflection
from calib.standards.check import Value, aim_of, figure, limit_text
from calib.standards.limit import Limit

_TOO_DARK = "The light is below the meter's range. Read it with a more sensitive meter."
_WIDESCREEN = 1.55  # between 4:3 and 16:9


def _missing(what: str, key: str) -> Finding:
    return gap(f"Read {what}, and give it as {key} under [room]; or let a guided `calib qualify` read it.")


def _steer(what: str, now: Value, wanted: float, unit: str, *, high: bool) -> str:
    return (
        f"{'Dim' if high else 'Brighten'} {what} from {figure(now.number)} to about {figure(wanted)} {unit}."
    )


def _background_ratio(evidence: Evidence, limit: Limit) -> Finding:
    wall, white = evidence.room.background_cd_m2, peak(evidence)
    if wall is None:
        return _missing("the wall behind the display", "background_cd_m2")
    if isinstance(white, Finding):
        return white
    ratio, aim = wall.over(white), aim_of(limit)
    advice = _steer(
        "the wall behind the display", wall, aim * white.number, "cd/m²", high=is_high(ratio, limit)
    )
    return Finding(ratio, advice, _TOO_DARK)


def _background_luminance(evidence: Evidence, limit: Limit) -> Finding:
    wall = evidence.room.background_cd_m2
    if wall is None:
        return _missing("the wall behind the display", "background_cd_m2")
    advice = _steer("the wall behind the display", wall, aim_of(limit), "cd/m²", high=is_high(wall, limit))
    return Finding(wall, advice, _TOO_DARK)


def _periphery_luminance(evidence: Evidence, limit: Limit) -> Finding:
    walls = evidence.room.periphery_cd_m2
    if walls is None:
        return _missing("the brightest surface beyond the background", "periphery_cd_m2")
    return Finding(walls, _steer("the periphery", walls, aim_of(limit), "cd/m²", high=is_high(walls, limit)))


def _room_illuminance(evidence: Evidence, limit: Limit) -> Finding:
    lux = evidence.room.illuminance_lx
    if lux is None:
        return _missing("the light that falls on the screen, with a lux meter facing out", "illuminance_lx")
    advice = _steer("the light on the screen", lux, aim_of(limit), "lx", high=is_high(lux, limit))
    advice += f" Allowed: {limit_text(limit)}."
    if limit.may_widen:
        advice += " If your application needs more, state it as room_illuminance under [tolerances]."
    if (
        not limit.advisory_once_read
        or limit.tolerance == "lab"
        or lux.number + lux.uncertainty < (limit.max or 0)
    ):
        return Finding(lux, advice, _TOO_DARK)
    # More light is allowed only because the inactive screen is read under it (Table 3-3 note 4).
    if shows_no_reflection(evidence):
        advice += " The inactive screen shows no reflection of that light: read it again, from the seat."
        return Finding(lux, advice, _TOO_DARK)
    return Finding(lux, advice, _TOO_DARK, limit=limit.model_copy(update={"required": False}))


def _background_chromaticity(evidence: Evidence, limit: Limit) -> Finding:
    xy, white = evidence.room.background_xy, evidence.display.white
    if xy is None:
        return _missing("the wall's colour with a meter that reads x and y", "background_xy")
    target, name = D65, "D65"
    if limit.variant == "or_monitor_white" and evidence.lab.display.pc_monitor:
        if white is None or white.xy is None:
            return gap("Measure the monitor's white with a meter that reads colour.")
        target, name = white.xy, "the monitor's white"
    value = Value(delta_uv(xy, target), evidence.room.background_xy_origin, evidence.uv_uncertainty(xy))
    advice = (
        f"The wall is too {tint(xy, target)}: x {xy[0]:.4f}, y {xy[1]:.4f}, where {name} is x "
        f"{target[0]:.4f}, y {target[1]:.4f}. Light a neutral grey wall with a "
        f"{'6500 K' if target == D65 else 'matching'} lamp."
    )
    return Finding(value, advice)


def tint(xy: Xy, target: Xy) -> str:
    """Near D65 the daylight locus runs along x = y."""
    along, across = (xy[0] - target[0]) + (xy[1] - target[1]), (xy[1] - target[1]) - (xy[0] - target[0])
    if abs(along) >= 2 * abs(across):
        return "warm" if along > 0 else "cool"
    return "green" if across > 0 else "magenta" if along < 3 * abs(across) / 2 else "warm"


def _display_size(evidence: Evidence, limit: Limit) -> Finding:
    lab = evidence.lab
    width_m, height_m = lab.display.size_m if limit.variant == "panel" else lab.picture_m
    size, unit = math.hypot(width_m, height_m) / METRES_PER_INCH, "in"
    if limit.variant == "width_m":
        size, unit = width_m, "m wide"
    if limit.widescreen and width_m / height_m > _WIDESCREEN:
        limit = limit.model_copy(update={"min": limit.widescreen[0], "max": limit.widescreen[1]})
    notes = ["Of the active picture."] if lab.picture and limit.variant != "panel" else []
    if limit.nominal and (limit.min or 0) <= round(size, 6) < limit.nominal:
        notes.append(f"Enough, but short of the standard's {limit.nominal:g} in.")
    advice = f"Use a screen of {limit_text(limit)} {unit}; this one is {figure(size)}."
    return Finding(Value(size, "typed"), advice, note=" ".join(notes), limit=limit)


def _panel_lines(evidence: Evidence, limit: Limit) -> Finding:
    lines = min(evidence.lab.display.resolution)
    return Finding(Value(lines, "typed"), f"Use a panel of {limit_text(limit)} lines; this one has {lines}.")


FINDERS: dict[str, Finder] = {
    "background_ratio": _background_ratio,
    "background_luminance": _background_luminance,
    "periphery_luminance": _periphery_luminance,
    "room_illuminance": _room_illuminance,
    "background_chromaticity": _background_chromaticity,
    "display_size": _display_size,
    "panel_lines": _panel_lines,
}
