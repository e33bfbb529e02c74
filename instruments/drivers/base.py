"""What every serial driver shares: opening, bounded retries, keeping in step, and leaving."""

import atexit
import re
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar, Literal, Self, TypeVar

from instruments.errors import GarbledReply, MeterError, NoReply, Unsteady, WrongMode
from instruments.link import Link
from instruments.meter import Identity, Meter, Quantity, Reading
from instruments.ports import Line, Port, SerialPort
from instruments.request import Driver, Request
from instruments.units import confirm_unit
from instruments.values import bounded, garbled, number, require_ability

ATTEMPTS = 3
DIFFUSER_FLOOR_LX = 5.0
_SILENT_ATTEMPTS = 2
_COMMAND_WAIT_S = 5.0
_OPTIONAL_WAIT_S = 1.5

Code = TypeVar("Code", int, str)
Fault = tuple[type[MeterError], str]
OVER_RANGE = "there is too much light: it is over the meter's range. Dim the display, or fit an attenuator."
FLAT_BATTERY = "the battery is flat. Change it, or use the mains adapter."
UNSTEADY = "the light is unsteady. Let the display settle, and turn off dynamic dimming."
NO_SYNC = "it cannot synchronise with the light. Add sync=off, or the refresh rate, as in sync=60."
NEEDS_SERVICE = "it reports an internal fault. Switch it off and on; if that fails, it needs service."


class SerialMeter(Meter):
    description: ClassVar[str]
    line: ClassVar[Line]
    command_end: ClassVar[str] = "\r"
    character_gap_s: ClassVar[float] = 0.0
    command_gap_s: ClassVar[float] = 0.0
    signals: ClassVar[bytes] = b""
    settings: ClassVar[tuple[str, ...]] = ()
    """Spec keys beyond `baud`, `floor` and `contact`."""
    wake_hint: ClassVar[str] = "Check that it is switched on, and that the model and the port are right."
    roll_call: tuple[str, str]
    """A harmless command, and a pattern that its reply matches but a reading does not."""

    name: str
    timeout_s: float
    floor: float
    """An upper bound on any luminance that the meter finds too dark, in cd/m²."""
    floor_lx: float = DIFFUSER_FLOOR_LX
    noise: float = 0.0
    """Values up to this are too dark, whatever the meter says of them."""

    def __init__(self, port: Port, request: Request) -> None:
        self.request = request
        self.link = Link(port, request.trace, self.signals)
        self.identity = Identity(self.name)
        self.in_step = True
        self.optional_wait_s = _OPTIONAL_WAIT_S
        self._closed = False

    @classmethod
    def driver(cls) -> Driver:
        return Driver(cls.description, cls.abilities, cls.open, ("baud", "floor", "contact", *cls.settings))

    @classmethod
    def open(cls, request: Request, port: Port | None = None) -> Self:
        line = cls.line._replace(baud=request.integer("baud", 300, 4_000_000) or cls.line.baud)
        floor = request.number("floor", 1e-6, 100)
        contact = request.switch("contact")
        meter = cls(port or SerialPort(request.port, line), request)
        atexit.register(meter.close)
        try:
            meter.connect()
        except BaseException as error:
            meter.close()
            if isinstance(error, MeterError):
                raise meter._named(error) from error
            raise
        meter.timeout_s = request.timeout_s or meter.timeout_s
        if "contact" in request.settings:
            meter.abilities = replace(meter.abilities, contact=contact)
        if meter.abilities.luminance:
            meter.floor = floor or meter.floor
            bound = f"{meter.floor:g} cd/m²"
        else:
            meter.floor_lx = floor or meter.floor_lx
            bound = f"{meter.floor_lx:g} lx"
        meter.note(floor=f"{bound}, {'set by the lab' if floor else 'our default'}")
        return meter

    @abstractmethod
    def connect(self) -> None:
        """Take control of the meter, identify it and set it up."""

    @abstractmethod
    def measure(self, quantity: Quantity) -> Reading:
        """Make one attempt at a reading, in cd/m² or lux."""

    def leave(self) -> None:
        """Hand the meter back to its own keys, where it has a remote mode."""

    def read(self, quantity: Quantity = "luminance") -> Reading:
        require_ability(self.name, self.abilities, quantity)
        if self._closed:
            raise MeterError(f"The {self.name} has been closed. Open it again.")
        floor = self.floor if quantity == "luminance" else self.floor_lx
        attempt = 0
        while True:
            attempt += 1
            try:
                return bounded(self._attempt(quantity), floor=floor, noise=self.noise)
            except MeterError as error:
                allowed = {GarbledReply: ATTEMPTS, Unsteady: ATTEMPTS, NoReply: _SILENT_ATTEMPTS}
                if attempt >= allowed.get(type(error), 1):
                    raise self._named(error, reading=True) from error

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        atexit.unregister(self.close)
        try:
            with suppress(MeterError):
                self.leave()
        finally:
            self.link.port.close()

    def _attempt(self, quantity: Quantity) -> Reading:
        if not self.in_step:
            self.catch_up()
        # Stays false if the reading ends in any other way, Ctrl-C included.
        self.in_step = False
        reading = self.measure(quantity)
        self.in_step = True
        return reading

    def catch_up(self) -> None:
        """Get past any reply still owed. A meter answers in order, so it comes before the roll call's."""
        self.call_roll(self.command_wait_s)
        self.link.discard()

    def call_roll(self, wait_s: float) -> str:
        command, pattern = self.roll_call
        self.send(command)
        deadline_s = self.link.deadline(wait_s)
        stray = None
        while True:
            try:
                reply = self.link.line(deadline_s, echo=command)
            except NoReply:
                if stray is None:
                    raise
                raise garbled(stray) from None
            if re.fullmatch(pattern, reply):
                return reply
            stray = reply

    def greet(self) -> str:
        """The first roll call. It is made twice, as the meter may hold half a command from before."""
        asked_s = self.link.port.now_s()
        try:
            reply = self.call_roll(self.command_wait_s)
        except (NoReply, GarbledReply):
            self.in_step = False
            return self.call_roll(self.command_wait_s)
        # A meter that is slow here will be slow to acknowledge its settings too.
        self.optional_wait_s += min(self.link.port.now_s() - asked_s, _COMMAND_WAIT_S)
        return reply

    @property
    def command_wait_s(self) -> float:
        return min(_COMMAND_WAIT_S, max(self.request.timeout_s or _COMMAND_WAIT_S, 2.0))

    def send(self, command: str) -> None:
        if self.command_gap_s:
            self.link.port.pause(self.command_gap_s)
        self.link.discard()
        self.link.send((command + self.command_end).encode("latin-1"), self.character_gap_s)

    def query(self, command: str, wait_s: float | None = None) -> str:
        self.send(command)
        return self.link.line(self.link.deadline(wait_s or self.command_wait_s), echo=command)

    def next_line(self) -> str:
        """A further line of a reply that has several."""
        return self.link.line(self.link.deadline(self.command_wait_s))

    def offer(self, command: str) -> str:
        """Send a command that some firmware ignores. The reply is empty if there was none."""
        try:
            return self.query(command, self.optional_wait_s)
        except (NoReply, GarbledReply):
            # A slow reply must not be taken for the next command's.
            self.catch_up()
            return ""

    def set_up(self, *commands: str) -> None:
        """Send optional settings, and note for the record those that the meter did not take."""
        if refused := [command for command in commands if not self.accepts(command)]:
            self.note(not_acknowledged="; ".join(refused))

    def set_sync(self, *commands: str) -> None:
        """A display that flickers is misread without them, so unlike other settings they must be taken."""
        if refused := [command for command in commands if not self.accepts(command)]:
            raise WrongMode(
                f"it would not take the sync setting ({refused[0]}). Set that on the meter itself, and leave "
                "sync= out."
            )

    def select_channel(self, command: str, channel: int) -> None:
        """Select a stored calibration. The record names it only if the meter took the command."""
        if self.accepts(command):
            self.note(calibration=f"user channel {channel}" if channel else "factory")
        elif channel:
            raise WrongMode(f"it would not select calibration channel {channel}. Check that it holds one.")
        else:
            self.note(calibration=f"as left on the meter, which did not take {command}")

    def accepts(self, command: str) -> bool:
        return self.offer(command).startswith("OK")

    def identify(self, model: str, serial: str | None = None, firmware: str | None = None) -> None:
        self.name = model
        self.identity = Identity(model, serial or None, firmware or None, self.identity.notes)

    def confirm_unit(self, quantity: Quantity) -> float:
        """The factor from the meter's unit to cd/m² or lux, on the operator's word."""
        unit, how = confirm_unit(self.request, self.name, quantity)
        self.note(unit=how)
        return unit.to_si

    def note(self, **notes: str) -> None:
        self.identity = replace(self.identity, notes=self.identity.notes | notes)

    def sync_setting(self, low_hz: float, high_hz: float) -> float | Literal["auto", "off"] | None:
        """The `sync` setting: a refresh rate, a word, or None to leave the meter as it is."""
        word = self.request.settings.get("sync", "").lower()
        if word:
            self.note(sync=word)
        if word in ("auto", "off"):
            return "auto" if word == "auto" else "off"
        return self.request.number("sync", low_hz, high_hz)

    def read_spectrum(self, count: int) -> tuple[tuple[float, float], ...]:
        """`count` lines, each of a wavelength and a value."""
        points = []
        for _ in range(count):
            line = self.next_line()
            fields = re.split(r"\.?,\s*|\s+", line)
            if len(fields) != 2:
                raise garbled(line)
            points.append((number(fields[0]), number(fields[1])))
        if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
            raise garbled("a spectrum")
        return tuple(points)

    def _named(self, error: MeterError, *, reading: bool = False) -> MeterError:
        message = str(error)
        if not message.startswith("The "):
            message = f"{self.name} on {self.request.port}: {message}"
        if isinstance(error, NoReply):
            message += f" {self.wake_hint}"
            if reading:
                message += f" If the patch is dark, allow more than {self.timeout_s:g} s with --timeout."
        return type(error)(message)


def reported(code: Code, faults: Mapping[Code, Fault]) -> MeterError:
    """The exception for an error code that the meter sent."""
    unknown = (MeterError, "it reports an error. Look the code up in its manual, and switch it off and on.")
    kind, text = faults.get(code, unknown)
    return kind(f"{text} (Meter code {code}.)")
