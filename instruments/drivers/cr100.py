"""Colorimetry Research CR-100 colorimeter, and CR-250 and CR-300 spectroradiometers."""

import re
from dataclasses import replace

from instruments.drivers.base import (
    NEEDS_SERVICE,
    NO_SYNC,
    OVER_RANGE,
    UNSTEADY,
    Fault,
    SerialMeter,
    reported,
)
from instruments.errors import MeterError, OverRange, Unsteady, WrongMode
from instruments.meter import Abilities, Quantity, Reading
from instruments.ports import Line
from instruments.values import below_range, from_xyz, garbled, number, numbers_alike

_CONSTANT_LIGHT = 101
"""There was no flicker to lock on to, so none can have spoilt the reading."""
_TOO_DARK = -305
_TOO_DARK_FOR_RANGE = -304
_FAULTS: dict[int, Fault] = {
    **dict.fromkeys((-300, -301, -302), (MeterError, NO_SYNC)),
    -303: (Unsteady, UNSTEADY),
    _TOO_DARK_FOR_RANGE: (MeterError, "the light is too dim for its fixed range. Select automatic range."),
    -306: (OverRange, OVER_RANGE),
    **dict.fromkeys(range(-336, -330), (MeterError, NEEDS_SERVICE)),
}
_REPLY = re.compile(r"(OK|ER): ?([+-]?\d{1,4}):([^:]*):(.*)", re.ASCII)


class Cr100(SerialMeter):
    description = "Colorimetry Research CR-100, CR-250, CR-300"
    name = "CR-100"
    abilities = Abilities(luminance=True, colour=True, spectrum=True, contact=True)
    line = Line(115200)
    command_gap_s = 0.05
    settings = ("sync", "average", "spectrum")
    roll_call = ("RC Model", r"OK: ?0:[^:]*: ?CR.*")
    timeout_s = 15.0
    floor = 0.005

    def connect(self) -> None:
        average = self.request.integer("average", 1, 50) or 1
        sync = self.sync_setting(10, 10_000)
        self.identify(self.greet().split(":")[3].strip(), self._text("RC ID"), self._text("RC Firmware"))
        kind = self._text("RC InstrumentType") or ("1" if self.name.startswith("CR-1") else "2")
        spectral = kind == "2"
        self.abilities = replace(self.abilities, spectrum=spectral, contact=not spectral)
        self._with_spectrum = self.request.switch("spectrum")
        if self._with_spectrum and not spectral:
            raise self.request.bad_setting("spectrum", f"no, as the {self.name} is a colorimeter")
        self.timeout_s = 75.0 * average if spectral else self.timeout_s + average / 2
        self.floor = 0.5 if spectral else self.floor
        self.note(unit="fixed by the protocol")
        self._check_accessory()
        self._ranges_itself = spectral or self.accepts("SM RangeMode 0")
        self.set_up("SM ExposureMode 0", f"SM ExposureX {average}", "SM UserCalibMode 0")
        if isinstance(sync, float):
            self.set_sync("SM SyncMode 2", f"SM SyncFreq {sync:.2f}")
        elif sync:
            self.set_sync(f"SM SyncMode {int(sync == 'auto')}")

    def measure(self, quantity: Quantity) -> Reading:
        code, text = self._command("M", self.timeout_s)
        if code == _TOO_DARK or (code == _TOO_DARK_FOR_RANGE and self._ranges_itself):
            return below_range(quantity)
        if code < 0:
            raise reported(code, _FAULTS)
        if code > 0 and code != _CONSTANT_LIGHT:
            raise WrongMode(
                f"it doubts its reading: {text} (code {code}). Give sync=off, or for a display that "
                "flickers its refresh rate, as in sync=60."
            )
        x, y, z = numbers_alike(*self._result("RM XYZ", 3))
        reading = from_xyz(quantity, (x, y, z))
        return replace(reading, spectrum=self._spectrum()) if self._with_spectrum else reading

    def _command(self, command: str, wait_s: float | None = None) -> tuple[int, str]:
        reply = self.query(command, wait_s)
        if (found := _REPLY.fullmatch(reply)) is None or (found[1] == "ER") != (int(found[2]) < 0):
            raise garbled(reply)
        # An earlier command's reply must not pass for the end of the measurement.
        if command == "M" and found[1] == "OK" and found[3] != "M":
            raise garbled(reply)
        return int(found[2]), found[4]

    def _result(self, command: str, count: int) -> list[str]:
        code, text = self._command(command)
        if code < 0:
            raise reported(code, _FAULTS)
        if len(fields := text.split(",")) != count:
            raise garbled(text)
        return fields

    def _text(self, command: str) -> str | None:
        found = _REPLY.fullmatch(self.offer(command))
        return found[4].strip() if found and found[1] == "OK" else None

    def _check_accessory(self) -> None:
        """The accessory in use decides whether Y is luminance or illuminance."""
        fitted = self._text("RS Accessory")
        count = self._text("RC Accessory") if fitted else None
        for _ in range(int(count) if count and re.fullmatch("[0-9]{1,2}", count) else 0):
            name, _, kind = self.next_line().partition(",")[2].partition(",")
            if name != fitted or kind.lower() == "radiance":
                continue
            if kind.lower() != "irradiance":
                raise WrongMode(f"its accessory {name} measures {kind}. Select the standard lens.")
            self.abilities = replace(self.abilities, luminance=False, illuminance=True, contact=False)
        if fitted:
            self.note(accessory=fitted)

    def _spectrum(self) -> tuple[tuple[float, float], ...]:
        first_nm, _, step_nm, count = map(number, self._result("RM Spectrum", 4))
        if not 0 < count <= 2000:
            raise garbled(f"a spectrum of {count:g} points")
        values = [number(self.next_line()) for _ in range(int(count))]
        self.link.port.pause(0.2)
        return tuple((first_nm + index * step_nm, value) for index, value in enumerate(values))
