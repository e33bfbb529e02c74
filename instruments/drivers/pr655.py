"""Photo Research PR-655, PR-670 and PR-7xx spectroradiometers."""

import re
from dataclasses import replace

from instruments.drivers.base import NO_SYNC, OVER_RANGE, UNSTEADY, Fault, SerialMeter, reported
from instruments.errors import MeterError, NoReply, OverRange, Unsteady, WrongMode
from instruments.meter import Abilities, Quantity, Reading
from instruments.ports import Line
from instruments.units import IMPERIAL
from instruments.values import below_range, from_yxy, garbled, number, numbers_alike

# The manual has -8. Working drivers also meet 10 and 18, which are the PR-650's codes.
_TOO_DARK = (-8, 10, 18)
_FAULTS: dict[int, Fault] = {
    -1: (Unsteady, UNSTEADY),
    -2: (OverRange, OVER_RANGE),
    **dict.fromkeys((-3, -9, -10), (MeterError, NO_SYNC)),
    **dict.fromkeys((-4, -12), (Unsteady, f"it found no exposure, as {UNSTEADY}")),
}
_KIND: dict[Quantity, int] = {"luminance": 0, "illuminance": 1}
_ACCESSORY = {"luminance": "a lens", "illuminance": "the cosine receptor"}


def parse_yxy(reply: str, quantity: Quantity, *, metric: bool) -> Reading:
    """Report 1 of any Photo Research meter: status, kind of quantity, Y, x, y."""
    fields = reply.split(",")
    if len(fields) != 5 or not re.fullmatch(" *[0-9]{1,4} *", fields[1]):
        raise garbled(reply)
    if int(fields[1]) != _KIND[quantity]:
        raise WrongMode(
            f"it is not set up for {quantity}. Fit {_ACCESSORY[quantity]}, and select it on the meter."
        )
    scale = 1.0 if metric else IMPERIAL[quantity].to_si
    return from_yxy(quantity, number(fields[2]) * scale, *numbers_alike(*fields[3:]))


def status(reply: str) -> int | None:
    """The signed code that starts a reply, however it is padded."""
    code = re.match(r"([+-]?\d{1,6})\s*(,|$)", reply, re.ASCII)
    return int(code[1]) if code else None


class Pr655(SerialMeter):
    description = "Photo Research PR-655, PR-670, PR-7xx"
    name = "PR-655"
    abilities = Abilities(luminance=True, colour=True, spectrum=True)
    line = Line(9600)
    # A PR-655 drops a command that is written all at once.
    character_gap_s = 0.05
    settings = ("unit", "sync", "average", "spectrum", "diffuser")
    wake_hint = "Check that it is switched on and not in PR-650 emulation, and that the port is right."
    roll_call = ("D111", r"0+\s*,\s*[A-Za-z][^,]*")
    timeout_s = 40.0
    floor = 1.0

    def connect(self) -> None:
        self._with_spectrum = self.request.switch("spectrum")
        if self.request.switch("diffuser"):
            self.abilities = replace(self.abilities, luminance=False, illuminance=True)
        average = self.request.integer("average", 1, 99) or 1
        sync = self.sync_setting(20, 400)
        self._enter_remote_mode()
        self.identify(self.greet().partition(",")[2].strip(), self._text("D110"), self._text("D114"))
        # Each cycle takes a light and a dark exposure, after trial ones; the PR-655's are the shortest.
        self.timeout_s = (40.0 if "655" in self.name else 150.0) * average
        self._metric = self._set_unit()
        # A fixed exposure would make "too dark" mean far more light than the floor.
        wanted = ["SE0", "SO2", f"SN{average}"]
        self.set_up(*wanted)
        if isinstance(sync, float):
            self.set_sync("SS3", f"SK{sync:.0f}")
        elif sync:
            self.set_sync("SS1" if sync == "auto" else "SS0")

    def accepts(self, command: str) -> bool:
        return status(self.offer(command)) == 0

    def measure(self, quantity: Quantity) -> Reading:
        reply = self.query("M1", self.timeout_s)
        code = status(reply)
        if code is None:
            raise garbled(reply)
        if code in _TOO_DARK:
            return below_range(quantity)
        if code != 0:
            raise reported(code, _FAULTS)
        reading = parse_yxy(reply, quantity, metric=self._metric)
        return replace(reading, spectrum=self._spectrum()) if self._with_spectrum else reading

    def leave(self) -> None:
        self.link.send(b"Q")

    def _enter_remote_mode(self) -> None:
        # A meter left in remote mode does not answer PHOTO.
        self.leave()
        self.link.port.pause(0.5)
        self.link.discard()
        self.link.send(b"PHOTO", self.character_gap_s)
        # The greeting's wording is not documented, so any byte will do; the roll call is the proof.
        try:
            self.link.exactly(1, self.link.deadline(self.command_wait_s))
        except NoReply:
            # The manual gives PHOTO no line end, but some working drivers send one.
            self.link.send(b"\r", self.character_gap_s)

    def _text(self, command: str) -> str | None:
        reply = self.offer(command)
        return (reply.partition(",")[2].strip() or None) if status(reply) == 0 else None

    def _set_unit(self) -> bool:
        """Whether readings are metric. A reading does not say: it names only the kind of quantity."""
        if self.accepts("SU1"):
            self.note(unit="metric, set by command")
            return True
        setup = [field.strip() for field in self.offer("D601").split(",")]
        if status(setup[0]) == 0 and len(setup) > 7 and setup[6] in ("0", "1"):
            self.note(unit=f"{'metric' if setup[6] == '1' else 'English, converted'}, reported by the meter")
            return setup[6] == "1"
        return self.confirm_unit("luminance" if self.abilities.luminance else "illuminance") == 1

    def _spectrum(self) -> tuple[tuple[float, float], ...]:
        layout = self.query("D120")
        count = re.match(r"0+,\s*(\d{1,4}),", layout, re.ASCII)
        if count is None or status(self.query("D5")) != 0:
            raise garbled(layout)
        return self.read_spectrum(int(count[1]))
