"""What a profile asks of each control."""

import math
from dataclasses import dataclass

from calib.display.colorimetry import D65, Xy
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification.adjust.controls import KINDS, Controls, kind_of
from calib.qualification.adjust.greys import USUAL_POINTS
from calib.qualification.adjust.readout import Range
from calib.qualification.advice import whites_that_suit
from calib.qualification.findings.colour import CIELUV_PER_UV
from calib.standards.check import aim_of
from calib.standards.limit import Limit
from calib.standards.profile import Profile
from calib.standards.room_light import RoomLight

_ANY_PEAK = Range(70, 250, 160)  # BT.500-15 Part 1 §2.1.1, for a profile that sets none
_PEAK_SLACK = 0.02
_WHITE_UV = 0.002


@dataclass(frozen=True)
class Aims:
    lab: Lab
    profile: Profile
    peak_cd_m2: float | None = None
    """A figure of the lab's own choice."""
    room: RoomLight | None = None
    """Where it is known, white is steered to suit it."""
    named_controls: Controls | None = None
    """In place of those that the lab file suggests."""
    points: tuple[float, ...] = USUAL_POINTS
    """The signals of the multi-point white balance, in per cent."""

    def __post_init__(self) -> None:
        allowed = _range(self.profile.checks.get("peak_luminance"))
        if self.peak_cd_m2 is not None and not (allowed or Range(1, 10_000, 1)).holds(self.peak_cd_m2):
            raise InputError(
                f"--peak {self.peak_cd_m2:g}: {self.profile.name} asks for "
                f"{allowed.text() if allowed else 'a real luminance in'} cd/m². Give such a figure."
            )

    @property
    def controls(self) -> Controls:
        return self.named_controls or KINDS[kind_of(self.lab.display)]

    def tone(self, white_cd_m2: float, black_cd_m2: float) -> ToneTarget:
        display = self.lab.display
        return ToneTarget(display.transfer, white_cd_m2, black_cd_m2, display.gamma or BT1886_GAMMA)

    @property
    def peak(self) -> Range:
        allowed = _range(self.profile.checks.get("peak_luminance"))
        if self.peak_cd_m2 is None and allowed and self.room:
            low, high, aim = whites_that_suit(self.profile, self.room)
            return Range(low or None, high if high < math.inf else None, aim)
        if self.peak_cd_m2 is None:
            return allowed or _ANY_PEAK
        low, high = (self.peak_cd_m2 * (1 + side * _PEAK_SLACK) for side in (-1, 1))
        if allowed:
            low, high = max(low, allowed.low or low), min(high, allowed.high or high)
        return Range(low, high, self.peak_cd_m2)

    @property
    def white_uv(self) -> float:
        limit = self.profile.checks.get("white_point")
        if limit is None or limit.max is None:
            return _WHITE_UV
        return min(_WHITE_UV, limit.max / (CIELUV_PER_UV if limit.variant else 1))

    def most_black_cd_m2(self, white_cd_m2: float) -> float | None:
        allowed = self._light("black_ratio", "black_luminance", white_cd_m2)
        return allowed.high if allowed else None

    def wall(self, white_cd_m2: float) -> Range | None:
        return self._light("background_ratio", "background_luminance", white_cd_m2)

    def wall_colour(self, white_xy: Xy | None) -> tuple[Xy, float] | None:
        limit = self.profile.checks.get("background_chromaticity")
        if limit is None or limit.max is None:
            return None
        own_white = limit.variant == "or_monitor_white" and self.lab.display.pc_monitor
        return white_xy if own_white and white_xy else D65, limit.max

    def _light(self, as_ratio: str, in_cd_m2: str, white_cd_m2: float) -> Range | None:
        checks = self.profile.checks
        return _range(checks.get(in_cd_m2)) or _range(checks.get(as_ratio), white_cd_m2)


def _range(limit: Limit | None, scale: float = 1) -> Range | None:
    if limit is None or (limit.min is None and limit.max is None):
        return None
    low, high = (None if end is None else end * scale for end in (limit.min, limit.max))
    return Range(low, high, aim_of(limit) * scale)
