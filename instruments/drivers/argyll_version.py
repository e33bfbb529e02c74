"""Which ArgyllCMS is installed, found out without touching a meter."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

LEAST_ON_WINDOWS = (3, 2, 0)
"""Earlier ones throw away what waits on a pipe before they read a key."""
_WAIT_S = 10.0


def argyll_version(spotread: str, *, may_probe: bool = False) -> str | None:
    """Asked of the `targen` beside it: even `spotread -?` sends probes to every serial port."""
    program = shutil.which("targen", path=str(Path(spotread).resolve().parent))
    if program is None and not may_probe:
        return None
    try:
        done = subprocess.run(
            [program or spotread, "-?"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_WAIT_S
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"Version (\d+\.\d+(?:\.\d+)?)", done.stdout + done.stderr)
    return found[1].decode() if found else None


def version_fault(version: str | None, platform: str = sys.platform) -> str | None:
    """Why this version cannot be driven here, with the cure."""
    if platform != "win32" or version is None or (*map(int, version.split(".")), 0) >= LEAST_ON_WINDOWS:
        return None
    return (
        f"ArgyllCMS {version} loses the keys that calib sends it on Windows. "
        "Install version 3.2.0 or later from argyllcms.com."
    )
