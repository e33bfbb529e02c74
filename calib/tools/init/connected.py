"""The EDIDs of the connected displays, where the system already holds them. Nothing is sent to a display."""

import contextlib
import subprocess
import sys
from pathlib import Path

from calib.errors import InputError
from calib.tools.init.edid import Edid, blocks_in_dump, parse_edid

_DRM = Path("/sys/class/drm")
_WAIT_S = 15


def connected_displays() -> list[Edid]:
    """Empty where the system does not say, as over a remote desktop or on some Apple silicon Macs."""
    if sys.platform == "win32":
        blocks = _from_registry()
    elif sys.platform == "darwin":
        blocks = _from_program("ioreg", "-l", "-w0")
    else:
        # NVIDIA's driver may leave the kernel's files empty.
        blocks = _from_kernel() or _from_program("xrandr", "--current", "--props")
    displays = []
    for block in blocks:
        with contextlib.suppress(InputError):
            displays.append(parse_edid(block, "a connected display"))
    return displays


def _from_kernel() -> list[bytes]:
    blocks = []
    for path in sorted(_DRM.glob("*/edid")):
        with contextlib.suppress(OSError):
            blocks.append(path.read_bytes())
    return [block for block in blocks if block]


def _from_program(*command: str) -> list[bytes]:
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_WAIT_S)
    except (OSError, subprocess.TimeoutExpired):
        return []
    return blocks_in_dump(done.stdout.decode("latin-1"))


def _from_registry() -> list[bytes]:
    """Windows keeps every display it has ever met; the monitor service lists those that are present."""
    blocks = []
    present = r"Services\monitor\Enum"
    count = _registry_value(present, "Count")
    for index in range(count if isinstance(count, int) else 0):
        block = _registry_value(rf"Enum\{_registry_value(present, str(index))}\Device Parameters", "EDID")
        if isinstance(block, bytes):
            blocks.append(block)
    return blocks


def _registry_value(key: str, name: str) -> object:
    if sys.platform == "win32":
        import winreg

        path = rf"SYSTEM\CurrentControlSet\{key}"
        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    return None
