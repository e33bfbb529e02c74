"""JETI specbos 1211 and spectraval 1501 and 1511 spectroradiometers."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Self

from instruments.drivers.base import ATTEMPTS, OVER_RANGE, UNSTEADY, Fault, SerialMeter, reported
from instruments.errors import GarbledReply, MeterError, NoReply, OverRange, Unsteady, WrongMode
from instruments.meter import Abilities, Quantity, Reading
from instruments.ports import Line, Port
from instruments.request import Request
from instruments.values import below_range, from_xyz, from_yxy, garbled

_ACK, _BELL, _NAK = "\x06", "\x07", "\x15"
_UNKNOWN_COMMAND = 4
_TOO_DARK = 121
_FAULTS: dict[int, Fault] = {
    120: (OverRange, OVER_RANGE),
    123: (Unsteady, f"it found no exposure, as {UNSTEADY}"),
    180: (MeterError, "it holds no calibration for this head. Fit the head that it was calibrated with."),
}
_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)"
_SETUP = (
    "*conf:default",
    "*para:calibn 0",
    "*para:expo 1",
    "*conf:maxtin 3000",
    "*conf:func 6",
    "*conf:form 4",
    "*conf:wran 380 780 1",
    "*conf:aver 1",
)
_SPECTRAVAL_SETUP = (
    "*para:calibn 0",
    "*para:tint 0",
    "*para:maxtint 1000",
    "*para:maxaver 3",
    "*para:form 0",
    "*para:wran 380 780 1",
    "*para:aver 1",
)
_SPECTRUM_POINTS = 401


class Specbos(SerialMeter):
    description = "JETI specbos 1211, spectraval 1501 and 1511"
    name = "specbos"
    abilities = Abilities(luminance=True, colour=True, illuminance=True, spectrum=True)
    line = Line(921600)
    signals = (_ACK + _BELL + _NAK).encode()
    settings = ("sync", "spectrum")
    roll_call = ("*idn?", r".*(JETI|SB05).*")
    timeout_s = 30.0
    floor = 1.0

    @classmethod
    def open(cls, request: Request, port: Port | None = None) -> Self:
        """The meter keeps whichever baud rate it was last given, so each is tried."""
        if port is None and "baud" not in request.settings:
            for baud in ("921600", "115200"):
                with suppress(NoReply, GarbledReply):
                    return super().open(replace(request, settings={**request.settings, "baud": baud}))
            request = replace(request, settings={**request.settings, "baud": "38400"})
        return super().open(request, port)

    def connect(self) -> None:
        self._with_spectrum = self.request.switch("spectrum")
        sync_hz = self.request.number("sync", 20, 5000)
        # A Bluetooth link locks up if it is used at once.
        self.link.port.pause(0.6)
        label = self.greet().replace("\x05", "")
        number = re.search(r"JETI_SB(\d+)", label)
        self._spectraval = not number and "SB05" not in label
        model = "spectraval" if self._spectraval else f"specbos {number[1] if number else 1201}"
        self.identify(model, self._text("*para:spnum?").rpartition(":")[2].strip(), self._text("*vers?"))
        self.note(unit="fixed by the protocol")
        if self._spectraval:
            if self._text("*conf:dispen?").endswith("1"):
                self.accepts("*REMOTE 1")
            syncs = ["*para:syncmod 1", f"*para:syncfreq {sync_hz:g}"] if sync_hz else []
            self.set_up(*_SPECTRAVAL_SETUP, "*contr:laser 0")
        else:
            syncs = ["*conf:cycmod 1", f"*conf:cyctim {1e6 / sync_hz:.0f}"] if sync_hz else []
            self.set_up(*_SETUP, "*contr:laser 0")
        self.set_sync(*syncs)
        self._senses_head = bool(self._text("*contr:mhead?"))
        self.abilities = replace(self.abilities, illuminance=self._senses_head)

    def measure(self, quantity: Quantity) -> Reading:
        self._check_head(quantity)
        self.send(command := "*meas:refer" if self._spectraval else "*init")
        deadline_s = self.link.deadline(self.timeout_s)
        while (reply := self._reply(deadline_s, command)) == _ACK:
            pass
        if reply == _NAK:
            if (code := self._error_code()) == _TOO_DARK:
                return below_range(quantity)
            raise reported(code, _FAULTS)
        if reply != _BELL:
            raise garbled(reply)
        reading = self._result(quantity)
        return replace(reading, spectrum=self._spectrum()) if self._with_spectrum else reading

    def leave(self) -> None:
        if not self.in_step:
            self.link.send(b"\x1b")

    def query(self, command: str, wait_s: float | None = None) -> str:
        self.send(command)
        return self._reply(self.link.deadline(wait_s or self.command_wait_s), command)

    def accepts(self, command: str) -> bool:
        return self.offer(command) == _ACK

    def _reply(self, deadline_s: float | None = None, echo: str = "") -> str:
        """The next line or signal, without what the meter and its Bluetooth adapter slip in."""
        deadline_s = deadline_s or self.link.deadline(self.command_wait_s)
        while True:
            text = re.sub(r"\x05|AT\+JSCR", "", self.link.line(deadline_s, echo=echo)).strip()
            if text:
                return text

    def _text(self, command: str) -> str:
        reply = self.offer(command)
        return "" if reply in (_ACK, _NAK) else reply

    def _error_code(self) -> int:
        reply = self.query("*stat:err?")
        if (found := re.fullmatch(r"(?:Error Code:)?\s*(\d{1,4})", reply, re.ASCII)) is None:
            raise garbled(reply)
        return int(found[1])

    def _check_head(self, quantity: Quantity) -> None:
        wanted, cure = (
            ("1", "Fit the diffuser") if quantity == "illuminance" else ("0", "Take off the diffuser")
        )
        for _ in range(ATTEMPTS):
            head = self.query("*contr:mhead?") if self._senses_head else "0"
            if not re.fullmatch(r"(mhead:\s*)?[01]", head):
                raise garbled(head)
            if head[-1] == wanted:
                return
            if self.request.ask(f"{cure} of the {self.name}, then press Enter.") is None:
                break
        raise WrongMode(f"it has the wrong head for {quantity}. {cure}.")

    def _result(self, quantity: Quantity) -> Reading:
        if not self._spectraval and (xyz := self._fetch("*fetch:XYZ", 3, "X:#Y:#Z:#")):
            return from_xyz(quantity, (xyz[0], xyz[1], xyz[2]))
        if self._spectraval:
            value, xy = self._fetch("*calc:PHOTOmetric", 1, "#"), self._fetch("*calc:CHROMXY", 1, r"#\s#")
        else:
            value = self._fetch("*fetch:PHOTOmetric", 1, r"(?:Luminance\[cd/m\^2\]|Illuminance\[\w+\]):#")
            xy = self._fetch("*fetch:CHROMXY", 2, "Chrom_x:#Chrom_y:#")
        if not (value and xy):
            raise reported(_UNKNOWN_COMMAND, _FAULTS)
        return from_yxy(quantity, value[0], *xy)

    def _fetch(self, command: str, line_count: int, layout: str) -> list[float]:
        """The numbers at each # of `layout`; none if the firmware lacks the command.

        The link loses bytes and the numbers have no fixed width, so they are fetched twice and compared.
        """
        copies = []
        for _ in range(2):
            if (first := self.query(command)) == _NAK:
                if (code := self._error_code()) == _UNKNOWN_COMMAND:
                    return []
                raise reported(code, _FAULTS)
            copies.append("".join([first, *(self._reply() for _ in range(line_count - 1))]))
        found = re.fullmatch(layout.replace("#", _NUMBER), copies[0], re.ASCII)
        if found is None or copies[0] != copies[1]:
            raise garbled(copies[0])
        return [float(text) for text in found.groups()]

    def _spectrum(self) -> tuple[tuple[float, float], ...]:
        if self._spectraval:
            self.accepts("*para:form 2")
        self.send("*calc:sprad" if self._spectraval else "*fetch:sprad")
        values: list[float] = []
        # Up to two header lines come first. A spectraval puts the wavelength before each value.
        for _ in range(_SPECTRUM_POINTS + 2):
            if found := re.fullmatch(rf"(?:[\d.]+\s)?{_NUMBER}\s*\x03?", self._reply(), re.ASCII):
                values.append(float(found[1]))
            if len(values) == _SPECTRUM_POINTS and max(map(abs, values)) < 1e9:
                if self._spectraval:
                    self.accepts("*para:form 0")
                return tuple((380.0 + index, value) for index, value in enumerate(values))
        raise garbled("a spectrum")
