"""Show a picture, let it settle, and read it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from calib.display.colorimetry import delta_uv
from calib.display.levels import BLACK, WHITE
from calib.errors import EquipmentError, InputError
from calib.lab.aim import Aim
from calib.standards.check import figure
from calib.standards.verdict import Origin
from instruments import Meter, Operator, Reading, open_meter
from instruments.drivers.manual import ManualMeter
from instruments.request import parse_spec
from patterns import Frame, InteractiveOutput, Output, Patch, Scene
from patterns.signal import Rgb

PATCH_AREA = 0.10
"""Large enough for a probe on a small monitor, and small enough that an OLED does not limit its power."""
SETTLE_S = 0.5
DRIFT_SHARE = 0.02
DRIFT_UV = 0.003
BLACK_SHARE = 0.15
MIXED_METERS = "--room-meter and --meter must be both simulated or both real."

_SAME_SHARE = 0.01
_SAME_CD_M2 = 0.02
_UNSETTLED_SHARE = 0.025
_MAX_STEADY_READINGS = 7
_MAX_SETTLE_S = 30.0
_REST_PER_SETTLE = 6
_COVERED_TRIES = 4
_COVERED_WAIT_S = 2.0
_LEAST_CONTRAST = 2.0

Picture = Scene | Frame | tuple[Frame, Frame]
Keep = Callable[[Reading], None]


class UntrustedError(EquipmentError):
    """The readings do not show what was sent, so nothing may be judged from them."""


class UnseenError(UntrustedError):
    """White and black look alike to the meter."""


def is_simulated(spec: str) -> bool:
    return parse_spec(spec).model == "simulated"


def light_text(reading: Reading, digits: int = 3) -> str:
    return ("under " if reading.too_dark else "") + figure(reading.value, digits)


def patch_scene(rgb: Rgb, area: float = PATCH_AREA) -> Scene:
    return Scene((Patch.window(rgb, area),))


def agree(first: Reading, second: Reading, share: float = _SAME_SHARE) -> bool:
    darker, brighter = sorted((first, second), key=lambda reading: reading.value)
    return brighter.too_dark or brighter.value - darker.value <= share * brighter.value + _SAME_CD_M2


def same_white(first: Reading, again: Reading, share: float = DRIFT_SHARE) -> bool:
    shifted = first.xy and again.xy and delta_uv(first.xy, again.xy) > DRIFT_UV
    return not again.too_dark and not shifted and agree(first, again, share)


@dataclass
class Bench:
    """An output and a meter. A simulated bench replaces the clock and the operator's hands."""

    output: Output
    meter: Meter
    origin: Origin = "measured"
    settle_s: float = SETTLE_S
    """Grows when the display proves slow."""
    careful: bool = False
    """Every picture is read until two readings agree: set once a first reading has proved wrong."""

    usual_room_meter: ClassVar[str | None] = None

    @property
    def now_s(self) -> float:
        return time.monotonic()

    def pass_time(self, seconds: float, watch: Callable[[float], bool]) -> bool:
        """`watch` lets that time pass before the operator's eyes, and is False if it is cut short."""
        return watch(seconds)

    def aim(self, at: Aim, ask: Callable[[], bool] = lambda: True) -> bool:
        """Whether the meter now points there. Only the operator can move it."""
        return ask()

    def show_by_eye(self, draw: Callable[[], Frame]) -> None:
        self.output.show(draw())

    def open_room_meter(
        self, spec: str, *, operator: Operator | None = None, timeout_s: float | None = None
    ) -> Meter:
        """A second meter, for room light."""
        if is_simulated(spec):
            raise InputError(MIXED_METERS)
        return open_meter(spec, operator=operator, timeout_s=timeout_s)

    def hand_held_meter(self, operator: Operator) -> Meter | None:
        return open_meter("manual", operator=operator)

    def origin_of(self, meter: Meter) -> Origin:
        return "typed" if isinstance(meter, ManualMeter) else "measured"

    def take(self, picture: Picture, keep: Keep, *, steady: bool = False) -> Reading:
        """Show a picture and read it. `keep` gets each reading before the next is taken; the last one counts.

        With `steady`, or once `careful`, it is read until two readings in a row agree.
        """
        readings = [self._read_uncovered(picture, self.settle_s)]
        keep(readings[0])
        waited_s = [self.settle_s]
        while (steady or self.careful) and not (len(readings) > 1 and agree(readings[-2], readings[-1])):
            if len(readings) == _MAX_STEADY_READINGS:
                values = ", ".join(map(light_text, readings))
                raise UntrustedError(
                    f"The display does not settle: one patch read {values} cd/m². Switch off dynamic "
                    "contrast, eco mode and any light sensor, keep the meter still, or wait longer with "
                    "--settle."
                )
            first_s = max(self.settle_s / 4, min(self.settle_s, SETTLE_S))
            wait_s = min(first_s * 2 ** (len(readings) - 1), _MAX_SETTLE_S)
            readings.append(self._read_uncovered(picture, wait_s, shown=True))
            keep(readings[-1])
            waited_s.append(waited_s[-1] + wait_s)
        if not agree(readings[0], readings[-1], _UNSETTLED_SHARE):
            # A meter that is always one reading late is right the second time: no wait would help it.
            if not (self.careful and len(readings) == 3):
                self.settle_s = min(waited_s[-2], _MAX_SETTLE_S)
            self.careful = True
        return readings[-1]

    def glance(self, picture: Picture) -> Reading:
        """One reading that is not kept, of light that is meant to change."""
        return self._read_uncovered(picture, self.settle_s)

    def measure(
        self,
        rgb: Rgb,
        keep: Callable[[Rgb, Reading], None],
        *,
        steady: bool = False,
        area: float = PATCH_AREA,
    ) -> Reading:
        """Read a central patch. `keep` also gets the signal that was really sent."""
        sent = self.output.format.quantised(rgb)
        return self.take(patch_scene(sent, area), lambda reading: keep(sent, reading), steady=steady)

    def rest(self) -> None:
        """Show black for a while, so that a panel cools after a bright patch."""
        self._show(patch_scene(BLACK))
        self.output.hold(min(_REST_PER_SETTLE * self.settle_s, _MAX_SETTLE_S))

    def prove(self, keep: Callable[[Rgb, Reading], None]) -> tuple[Reading, Reading]:
        """Settled white and black, once it is clear that the meter sees them. Usually four readings."""
        white, black = (self.measure(rgb, keep, steady=True) for rgb in (WHITE, BLACK))
        require_contrast(white, black)
        return white, black

    def _read_uncovered(self, picture: Picture, wait_s: float, *, shown: bool = False) -> Reading:
        for _ in range(_COVERED_TRIES):
            if not shown:
                self._show(picture)
            self.output.hold(wait_s)
            if not self.output.is_covered():
                reading = self.meter.read()
                if not self.output.is_covered():
                    return reading
            shown, wait_s = False, max(wait_s, _COVERED_WAIT_S)
        raise UntrustedError(
            "Another window or a screen saver covers the patch. Close it, and switch off notifications."
        )

    def _show(self, picture: Picture) -> None:
        if isinstance(picture, Scene):
            self.output.show_scene(picture)
        elif isinstance(picture, tuple) and isinstance(self.output, InteractiveOutput):
            self.output.show_pair(*picture)
        else:
            self.output.show(picture[0] if isinstance(picture, tuple) else picture)


def require_contrast(white: Reading, black: Reading) -> None:
    if white.too_dark or white.value <= _LEAST_CONTRAST * black.value:
        raise UnseenError(
            f"The meter does not see the patterns: white read {light_text(white)} and black "
            f"{light_text(black)} cd/m². Take the cap off, aim at the centre of the screen, and check that "
            "the patches are on that screen (--screen). If the picture lags, wait longer with --settle."
        )


def require_as_before(
    then: tuple[Reading, Reading], now: tuple[Reading, Reading], share: float = DRIFT_SHARE
) -> None:
    """White and black, when they were first read and when a run is to carry on."""
    if not (same_white(then[0], now[0], share) and agree(then[1], now[1], BLACK_SHARE)):
        was, has_become = (" and ".join(map(light_text, pair)) for pair in (then, now))
        raise UntrustedError(
            f"The display has changed since it was read: white and black were {was} cd/m², and are now "
            f"{has_become}. Let it warm up, and put the meter and the lights back as they were."
        )
