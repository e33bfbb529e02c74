"""One plan with the least work: white is set first, to suit the room, and the rest is told for that white."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from calib.standards.check import Check, aim_of, figure
from calib.standards.profile import Profile
from calib.standards.room_light import RoomLight

_MARGIN = 1.04  # the uncertainty of a meter whose certificate was not quoted


class Whites(NamedTuple):
    """In cd/m²."""

    low: float
    high: float
    aim: float


def whites_that_suit(profile: Profile, room: RoomLight) -> Whites:
    """The profile's range of peak luminance, narrowed as far as that lets the room pass as it is."""
    peak = profile.checks["peak_luminance"]
    low, high, aim = peak.min or 0.0, peak.max or math.inf, aim_of(peak)
    lights = {"background_ratio": room.background_cd_m2, "inactive_ratio": room.inactive_screen_cd_m2}
    for check_id, light in lights.items():
        if (limit := profile.checks.get(check_id)) is None or light is None or light.bound:
            continue
        least = max(low, light.number / limit.max if limit.max else 0.0)
        most = min(high, light.number / limit.min if limit.min else math.inf)
        if least * _MARGIN**2 <= most:
            low, high = least, most
            aim = light.number / limit.nominal if limit.nominal and limit.min else aim
    return Whites(low, high, min(max(aim, low * _MARGIN), high / _MARGIN))


def as_one_plan(checks: Sequence[Check], profile: Profile, room: RoomLight) -> list[Check]:
    """Where peak luminance fails, the advice on it and on the ratios to it is written as one."""
    peak = next((c for c in checks if c.id == "peak_luminance" and c.verdict == "fail" and c.required), None)
    if peak is None or peak.value is None or profile.checks["peak_luminance"].variant:
        return list(checks)
    white = whites_that_suit(profile, room).aim
    plan, parts = [peak_advice(peak.value, white, peak.limit)], {peak.id}
    for check in checks:
        if check.id in ("background_ratio", "inactive_ratio") and check.value is not None:
            if check.verdict == "not_measured":
                continue
            light = check.value * peak.value
            fits = (check.low or 0) <= light / white <= (check.high or math.inf)
            if not fits or (check.id == "background_ratio" and check.verdict == "fail"):
                plan.append(_then(check, light, white, aim_of(profile.checks[check.id]), fits=fits))
            parts.add(check.id)
    advice = " ".join(plan)
    return [replace(c, advice=advice) if c.id in parts and c.verdict == "fail" else c for c in checks]


def peak_advice(now_cd_m2: float, wanted_cd_m2: float, allowed: str) -> str:
    return (
        f"{'Lower' if now_cd_m2 > wanted_cd_m2 else 'Raise'} the backlight (on an OLED, the pixel "
        f"brightness; on a projector, the lamp or iris) from {figure(now_cd_m2)} to about "
        f"{figure(wanted_cd_m2)} cd/m² (allowed: {allowed})."
    )


def _then(check: Check, light: float, white: float, aim: float, *, fits: bool) -> str:
    if fits:
        return f"Leave the wall as it is: it will then be {light / white:.2f} of white."
    way = "dim" if light > aim * white else "brighten"
    what = "the wall behind the display" if check.id == "background_ratio" else "the inactive screen"
    return f"Then {way} {what} from {figure(light)} to about {figure(aim * white)} cd/m²."
