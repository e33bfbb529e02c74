"""Photo Research PR-650 spectroradiometer."""

from dataclasses import replace

from instruments.drivers.base import OVER_RANGE, Fault, SerialMeter, reported
from instruments.drivers.pr655 import parse_yxy, status
from instruments.errors import OverRange, WrongMode
from instruments.meter import Abilities, Quantity, Reading
from instruments.ports import Line
from instruments.values import below_range, garbled

_TOO_DARK = (10, 18)
_LENS_ERROR = 50
_FAULTS: dict[int, Fault] = {
    19: (OverRange, OVER_RANGE),
    _LENS_ERROR: (WrongMode, "it will not select its standard lens. Fit that lens, or type the readings."),
}
_SPECTRUM_POINTS = 101


class Pr650(SerialMeter):
    description = "Photo Research PR-650"
    name = "PR-650"
    abilities = Abilities(luminance=True, colour=True, spectrum=True)
    line = Line(9600)
    command_gap_s = 0.1
    settings = ("unit", "sync", "average", "spectrum")
    wake_hint = "Switch it off and on, and start within five seconds, before it goes to manual mode."
    # Backlight off, which also keeps its glow off the screen.
    roll_call = ("B0", "0+")
    timeout_s = 40.0
    floor = 3.5

    def connect(self) -> None:
        self._with_spectrum = self.request.switch("spectrum")
        average = self.request.integer("average", 1, 99) or 1
        sync_hz = self.request.integer("sync", 40, 250) or ""
        self.timeout_s *= average
        # Opening the port raises RTS, which resets the meter.
        self.link.port.pause(0.6)
        self.greet()
        # Standard lens, no accessories, sync, adaptive exposure, averages, metric.
        setup = f"S1,,,,{sync_hz},0,{average},1"
        if (code := status(self.offer(setup))) == _LENS_ERROR:
            raise reported(code, _FAULTS)
        if code == 0:
            self._metric = True
            self.note(unit="metric, set by command")
        elif sync_hz:
            raise WrongMode(f"it would not take the sync setting ({setup}). Leave sync= out.")
        else:
            self.note(not_acknowledged=setup)
            self._metric = self.confirm_unit("luminance") == 1

    def measure(self, quantity: Quantity) -> Reading:
        reply = self.query("M1", self.timeout_s)
        quality = status(reply)
        if quality in _TOO_DARK:
            return below_range(quantity)
        if quality:
            raise reported(quality, _FAULTS)
        if quality is None:
            raise garbled(reply)
        reading = parse_yxy(reply, quantity, metric=self._metric)
        if not self._with_spectrum:
            return reading
        # The status line, then the integral.
        self.query("D5")
        self.next_line()
        return replace(reading, spectrum=self.read_spectrum(_SPECTRUM_POINTS))
