"""The inactive screen, under room light. Dark-room black can show that it fails, never that it passes."""

import math
from dataclasses import replace

from calib.lab.plausibility import LEAST_REFLECTANCE
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import Finder, Finding, gap, is_high, peak
from calib.qualification.findings.luminance import BEYOND_METER, with_contrast
from calib.standards.check import Value, aim_of, figure
from calib.standards.limit import Limit
from calib.standards.room_light import lit_ratio, reflected_cd_m2

_REFLECTANCE_UNCERTAINTY = 0.1
_GLOSSY_REFLECTANCE = 0.001
_HIGH_REFLECTANCE = 0.1
_FAR_DARKER = 0.5
_READ_IT = "Read the inactive screen from the seat, under the room's light"


def _inactive_ratio(evidence: Evidence, limit: Limit) -> Finding:
    white = peak(evidence)
    if isinstance(white, Finding):
        return white
    found = _worst_account(evidence, limit, white)
    if found.value is None:
        return found
    now = found.value.number * white.number
    if limit.max is not None and is_high(found.value, limit):
        wanted = f"{figure(limit.max * white.number)} cd/m² or less"
        cure = "Dim the room or shade the screen" + ("." if limit.variant else ", and set black with PLUGE.")
    else:
        wanted, cure = f"about {figure(aim_of(limit) * white.number)} cd/m²", "Raise the room light or black."
    advice = f"Bring the inactive screen from {figure(now)} to {wanted}. {cure}"
    return replace(found, advice=advice, text=with_contrast(found.value))


def shows_no_reflection(evidence: Evidence) -> bool:
    """Whether the inactive screen is given as no brighter than black, in light that it must reflect."""
    read, lux, black = (
        evidence.room.inactive_screen_cd_m2,
        evidence.room.illuminance_lx,
        evidence.display.black,
    )
    if read is None or lux is None or black is None or read.bound:
        return False
    own = 0.0 if black.too_dark else black.luminance
    return read.number - own < reflected_cd_m2(_GLOSSY_REFLECTANCE, lux.number)


def _worst_account(evidence: Evidence, limit: Limit, white: Value) -> Finding:
    """What was read or typed, unless the screen's stated reflectance says that it fails."""
    level = evidence.display.black
    black = evidence.luminance(level) if level else None
    if limit.variant == "projector_off":
        black = Value(0.0, evidence.origin)
    own = black if black and black.bound is None else Value(0.0, evidence.origin)
    most = math.inf if limit.max is None else limit.max
    derived = _derived(evidence, black, white) if black else None
    if derived and derived.value and derived.value.number > most and derived.value.bound is None:
        return derived
    if (read := evidence.room.inactive_screen_cd_m2) is not None:
        return _given(evidence, read, own, white, most)
    if derived is None and own.number / white.number > most:
        at_least = replace(own.over(white), origin="derived", bound="lower")
        return Finding(at_least, "", note="Black alone breaks the limit, before any reflection is added.")
    return derived or gap(
        f"{_READ_IT}, and give it as inactive_screen_cd_m2 under [room]; or give screen_reflectance and "
        "illuminance_lx."
    )


def _derived(evidence: Evidence, black: Value, white: Value) -> Finding | None:
    reflectance, lux = evidence.lab.room.screen_reflectance, evidence.room.illuminance_lx
    if reflectance is None or lux is None:
        return None
    light = reflected_cd_m2(reflectance, lux.number)
    error = math.hypot(reflected_cd_m2(reflectance, lux.uncertainty), _REFLECTANCE_UNCERTAINTY * light)
    note = f"From {figure(light)} cd/m² reflected: reflectance {reflectance:g} at {figure(lux.number)} lx."
    return Finding(lit_ratio(black, white, Value(light, "derived", error, lux.bound)), "", note=note)


def _given(evidence: Evidence, read: Value, own: Value, white: Value, most: float) -> Finding:
    lux = evidence.room.illuminance_lx.number if evidence.room.illuminance_lx else 0.0
    unlit = read.number - own.number < reflected_cd_m2(LEAST_REFLECTANCE, lux)
    could_fail = (
        own.number / white.number
        <= most
        < (own.number + reflected_cd_m2(_HIGH_REFLECTANCE, lux)) / white.number
    )
    # Over a black that can be read, so little reflection may be lost in the meter's scatter.
    was_read = "inactive_screen_cd_m2" in evidence.room_readings
    if unlit and ((was_read and (could_fail or own.number == 0)) or (could_fail and read.number == 0)):
        return gap(
            f"{_READ_IT}: {figure(read.number)} cd/m² shows no reflection of {figure(lux)} lx, so the meter "
            "was on the glass or the lights were off."
        )
    if read.bound or read.number + read.uncertainty >= own.number - own.uncertainty:
        return Finding(read.over(white), "", note=BEYOND_METER if read.bound else "")
    note = "The inactive screen is given as darker than the display's own black"
    both = lit_ratio(own, white, read)
    if both.number > most or read.number < _FAR_DARKER * own.number:
        return Finding(both, "", note=f"{note}, so it is taken as the reflection alone and black is added.")
    return Finding(read.over(white), "", note=f"{note}. Their sum is also under the upper limit.")


FINDERS: dict[str, Finder] = {"inactive_ratio": _inactive_ratio}
