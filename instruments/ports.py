"""Serial ports: listing them, opening one, and saying why one will not open."""

import errno
import os
import sys
import time
from contextlib import suppress
from typing import Literal, NamedTuple, Protocol

import serial

from instruments.errors import MeterChoiceError, PortError

if sys.platform == "win32":
    _PORT_FAULTS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_FAULTS = (OSError, termios.error)

POLL_S = 0.02
_WRITE_TIMEOUT_S = 3.0

ports_in_use: set[str] = set()
"""Those that this process has open, which a program that scans for meters must be kept from."""


class Line(NamedTuple):
    baud: int
    data_bits: int = 8
    parity: Literal["N", "E"] = "N"
    stop_bits: int = 1
    handshake: bool = False


class Port(Protocol):
    """A byte stream with its own clock, so that an emulated one need not really wait."""

    def send(self, data: bytes) -> None:
        """OSError if the connection is lost."""

    def receive(self) -> bytes:
        """Whatever arrives within `POLL_S`. OSError if the connection is lost."""

    def now_s(self) -> float: ...

    def pause(self, duration_s: float) -> None: ...

    def close(self) -> None: ...


class PortInfo(NamedTuple):
    name: str
    description: str | None
    usb_id: str | None


def list_ports() -> list[PortInfo]:
    """The serial ports that the system knows of. None is opened."""
    from serial.tools.list_ports import comports

    return [
        PortInfo(
            port.device,
            ", ".join(text for text in (port.description, port.manufacturer) if text and text != "n/a")
            or None,
            None if port.vid is None else f"{port.vid:04X}:{port.pid or 0:04X}",
        )
        for port in sorted(comports())
    ]


class SerialPort:
    def __init__(self, name: str, line: Line) -> None:
        # Only a path is resolved: Windows would open COM1 to do so, and a URL has no links.
        self._device = os.path.realpath(name) if sys.platform != "win32" and "://" not in name else name
        if self._device.startswith("/dev/pts/"):
            # A pseudo-terminal, such as socat makes, has no framing and refuses to be given one.
            line = Line(line.baud)
        try:
            # Everything is set once, here: some adapters fail when reconfigured.
            self._serial = serial.serial_for_url(
                name,
                baudrate=line.baud,
                bytesize=line.data_bits,
                parity=line.parity,
                stopbits=line.stop_bits,
                rtscts=line.handshake,
                timeout=POLL_S,
                write_timeout=None if name.lower().startswith("rfc2217:") else _WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except _PORT_FAULTS as error:
            raise PortError(explain_open_failure(name, error, sys.platform)) from error
        except ValueError as error:
            raise MeterChoiceError(f"{name}: {error}. `calib meters` lists the ports.") from error
        ports_in_use.add(self._device)

    def send(self, data: bytes) -> None:
        try:
            self._serial.write(data)
            # Photo Research meters need the drain on macOS, and freeze on it under Linux.
            if sys.platform == "darwin" and not self._serial.rtscts:
                self._serial.flush()
        except serial.SerialTimeoutException as error:
            # Unsent bytes would make closing the port wait too.
            with suppress(*_PORT_FAULTS):
                self._serial.reset_output_buffer()
            raise TimeoutError from error
        except _PORT_FAULTS as error:
            raise OSError(str(error)) from error

    def receive(self) -> bytes:
        return self._serial.read(max(self._serial.in_waiting, 1))

    def now_s(self) -> float:
        return time.monotonic()

    def pause(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def close(self) -> None:
        ports_in_use.discard(self._device)
        with suppress(*_PORT_FAULTS):
            self._serial.close()


def explain_open_failure(name: str, error: Exception, platform: str) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial keeps only the text of the cause, and a busy port is "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or (platform == "win32" and "PermissionError" in str(error)):
        finder = {
            "win32": "Close the maker's software and any terminal program, or unplug and replug the meter.",
            "darwin": f"`lsof {name}` names it. Use the /dev/cu.* name of a port, not /dev/tty.*.",
        }.get(platform, f"`fuser -v {name}` names it. If it is ModemManager, stop that service.")
        return f"{name} is busy: another program has it open. {finder}"
    if code in (errno.EACCES, errno.EPERM):
        cure = (
            "Allow the accessory and its driver under System Settings, Privacy & Security."
            if platform == "darwin"
            else "Run `sudo usermod -aG dialout $USER` (the group is uucp on Arch), then log in again."
        )
        return f"{name}: you have no permission to open this port. {cure}"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"{name}: there is no such port. Plug the meter in; `calib meters` lists the ports."
    return f"{name} cannot be opened as a serial port ({error}). `calib meters` lists the ports."
