"""Konica Minolta CA-410 display colour analyser."""

import re

from instruments.drivers.base import (
    FLAT_BATTERY,
    NEEDS_SERVICE,
    NO_SYNC,
    OVER_RANGE,
    Fault,
    SerialMeter,
    reported,
)
from instruments.errors import FlatBattery, GarbledReply, MeterError, NoReply, OverRange, Unsteady, WrongMode
from instruments.meter import Abilities, Quantity, Reading
from instruments.ports import Line
from instruments.values import below_range, from_xyz, from_yxy, garbled, number

_OTHER_PROBE, _DRIFTED, _BELOW_RANGE, _LOW_BATTERY = 1, 2, 4, 64
_FAULTS: dict[str, Fault] = {
    "ER10": (MeterError, "it refused the command. Unplug it, plug it in and start again."),
    "ER20": (MeterError, NO_SYNC),
    "ER21": (MeterError, "light leaked in while it was zeroing. Shade the probe and start again."),
    "ER22": (OverRange, OVER_RANGE),
    **dict.fromkeys(("ER31", "ER32", "ER99"), (MeterError, NEEDS_SERVICE)),
}
_ABSENT = "-99999999"
_FIELD_WIDTH = 9
_ZERO_WAIT_S = 30.0
# The CA-310's layout, which some firmware falls back to: x and y are the digits after "0.".
_OLD_LAYOUT = re.compile(r"P\d+ +(\d{3,5});(\d{3,5}); *([\d.]+)", re.ASCII)


class Ca410(SerialMeter):
    description = "Konica Minolta CA-410"
    name = "CA-410"
    abilities = Abilities(luminance=True, colour=True, contact=True)
    line = Line(38400, 7, "E", 2, handshake=True)
    settings = ("unit", "sync", "channel")
    roll_call = ("IDO,0,1", r"OK\d\d, *CA-.*")
    timeout_s = 40.0
    floor = 0.1

    def connect(self) -> None:
        channel = self.request.integer("channel", 0, 99) or 0
        sync = self.sync_setting(0.5, 240)
        self.offer("COM,1")
        self.link.port.pause(0.5)
        self._introduce()
        self.select_channel(f"MCH,{channel}", channel)
        self._channel = channel
        if self.accepts("LUS,1"):
            self._to_cd_m2 = 1.0
            self.note(unit="cd/m², set by command")
        else:
            self._to_cd_m2 = self.confirm_unit("luminance")
        # Any word selects universal sync, which needs no refresh rate.
        syncs = [f"SCS,4,{sync:.2f}" if isinstance(sync, float) else "SCS,3"] if sync else []
        self.set_up("MDS,0")
        self.set_sync(*syncs)
        if not re.fullmatch(r"OK\d\d, *2", self.offer("STR,23")):
            self._zero()

    def measure(self, quantity: Quantity) -> Reading:
        flags, rest = self._command("MES,2", self.timeout_s)
        if flags & _DRIFTED:
            self._zero()
            flags, rest = self._command("MES,2", self.timeout_s)
            if flags & _DRIFTED:
                raise Unsteady("its temperature is still moving, which spoils its zero. Let it warm up.")
        if flags & _LOW_BATTERY:
            raise FlatBattery(FLAT_BATTERY)
        if flags & _OTHER_PROBE and self._channel:
            raise WrongMode("its calibration channel was made with another probe. Give channel=0.")
        reading = self._parse(rest, quantity, below=bool(flags & _BELOW_RANGE))
        return below_range(quantity, reading.value) if flags & _BELOW_RANGE else reading

    def leave(self) -> None:
        self.query("COM,0", 0.5)

    def _introduce(self) -> None:
        try:
            label = self.greet()
        except (NoReply, GarbledReply):
            # Firmware with only the CA-310's commands gives no name, but takes a display mode.
            self.roll_call = ("MDS,0", r"OK\d\d")
            self.call_roll(self.command_wait_s)
            return
        _, product, _, probe, firmware, serial, *_ = (*map(str.strip, label.split(",")), *[""] * 4)
        self.identify(f"{product} ({probe})" if probe else product, serial, firmware)

    def _zero(self) -> None:
        self._command("ZRC", _ZERO_WAIT_S)

    def _command(self, command: str, wait_s: float) -> tuple[int, str]:
        reply = self.query(command, wait_s)
        if (found := re.fullmatch(r"(OK|ER)(\d\d)(?:,(.*))?", reply, re.ASCII)) is None:
            raise garbled(reply)
        if found[1] == "ER":
            raise reported(reply[:4], _FAULTS)
        return int(found[2]), found[3] or ""

    def _parse(self, text: str, quantity: Quantity, *, below: bool) -> Reading:
        fields = [field.strip() for field in text.split(",")]
        if old := _OLD_LAYOUT.fullmatch(text):
            if len(old[1]) != len(old[2]) or len(old[3]) < len(old[1]) + ("." in old[3]):
                raise garbled(text)
            x, y, luminance = float(f".{old[1]}"), float(f".{old[2]}"), number(old[3])
        elif len(fields) in (7, 10) and fields[1] == "0":
            if below and fields[4] == _ABSENT:
                return below_range(quantity)
            x, y, luminance = map(number, fields[2:5])
        elif len(fields) == 10 and len(fields[9]) >= _FIELD_WIDTH:
            # In any other display mode, only the appended X, Y and Z are known.
            big_x, big_y, big_z = (number(field) * self._to_cd_m2 for field in fields[7:])
            return from_xyz(quantity, (big_x, big_y, big_z))
        else:
            raise garbled(text)
        return from_yxy(quantity, luminance * self._to_cd_m2, x, y)
