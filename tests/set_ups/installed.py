"""An installed calib, run as its user would: in another Python, outside the checkout."""

import contextlib
import os
import socket
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

SCREEN = (1280, 720)
_LIMIT_S = 600


@dataclass
class Installed:
    interpreter: str
    display: str
    folder: Path

    @contextlib.contextmanager
    def python(self, *words, limit_s=_LIMIT_S):
        """The process, with pipes for its streams. No variable of ours helps it."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        with subprocess.Popen(
            [self.interpreter, *map(str, words)],
            cwd=self.folder,
            env=environment | {"DISPLAY": self.display},
            encoding="utf-8",
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        ) as process:
            watchdog = threading.Timer(limit_s, process.kill)
            watchdog.start()
            try:
                yield process
            finally:
                watchdog.cancel()
                process.kill()

    def started(self, *words):
        return self.python("-W", "error::DeprecationWarning:calib", "-m", "calib", *words)

    def run(self, *words, status=0):
        """What it printed."""
        with self.started(*words) as process:
            printed, said = process.communicate()
        assert process.returncode == status, printed + said
        assert "Traceback" not in said and "DeprecationWarning" not in said, said
        return printed


@contextlib.contextmanager
def on_loopback(emulator):
    """Serve a meter's emulator, to one program after another. Yields the port's URL."""

    def relay():
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as line, contextlib.suppress(ConnectionError):
                    while request := line.recv(4096):
                        line.sendall(emulator.receive(request))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)
