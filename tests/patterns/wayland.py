"""Weston with no back end but memory, so that it opens no device, and XWayland on it."""

import contextlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from tests.patterns.xserver import eventually
from tests.support import require


class Weston:
    def __init__(self, folder, environment, display):
        self._folder, self._environment, self.display = folder, environment, display

    def screenshot(self):
        """What the compositor sends to its screen."""
        command = ["weston-screenshooter"]
        subprocess.run(command, env=self._environment, cwd=self._folder, check=True, timeout=60)
        (path,) = self._folder.glob("*.png")
        with Image.open(path) as image:
            codes = np.asarray(image.convert("RGB"), dtype=np.uint16)
        path.unlink()
        return codes


@contextlib.contextmanager
def start_weston(width, height, scale=1):
    """The desktop is `width` by `height`, and the screen `scale` times that."""
    require("weston", "weston-screenshooter", "Xwayland")
    with tempfile.TemporaryDirectory() as name:  # a socket's path must be short
        folder = Path(name)
        log, settings = folder / "log", folder / "weston.ini"
        settings.write_text("[shell]\nstartup-animation=none\npanel-position=none\n")
        Path("/tmp/.X11-unix").mkdir(mode=0o1777, exist_ok=True)
        environment = {"PATH": os.environ["PATH"], "XDG_RUNTIME_DIR": name, "WAYLAND_DISPLAY": "calib"}
        command = [
            *("weston", "--backend=headless-backend.so", "--use-pixman", "--xwayland", "--debug"),
            *("--socket=calib", f"--config={settings}", f"--log={log}", "--idle-time=0"),
            *(f"--width={width}", f"--height={height}", f"--scale={scale}"),
        ]
        with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as weston:
            try:

                def listening():
                    assert weston.poll() is None, log.read_text()
                    return log.exists() and re.search(r"listening on display (:\d+)", log.read_text())

                eventually(listening)
                yield Weston(folder, environment, listening()[1])
            finally:
                weston.terminate()
