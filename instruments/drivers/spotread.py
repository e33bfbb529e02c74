"""A running ArgyllCMS `spotread`, driven from prompt to prompt."""

import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Literal, TextIO

from instruments.errors import MeterChoiceError, NoReply, PortError
from instruments.link import write_trace
from instruments.ports import ports_in_use

Prompt = Literal["ready", "retry", "calibrate", "ended"]

_PROMPTS: dict[Prompt, re.Pattern[str]] = {
    "ready": re.compile(r"to take a reading:\s*\Z"),
    "retry": re.compile(r"any other key to retry:\s*\Z"),
    "calibrate": re.compile(r"Esc or Q to abort(, or S to skip)?:\s*\Z"),
}
# Each would apply a correction that the record knows nothing of.
_HIDDEN_CORRECTIONS = ("ARGYLL_COLMTER_CAL_SPEC_SET", "ARGYLL_COLMTER_COR_MATRIX")
_KEPT_CHARACTERS = 2**16
_QUIT_WAIT_S = 2.0
_KILL_WAIT_S = 10.0


def find_spotread(program: str | None) -> str:
    if found := shutil.which(program or "spotread"):
        return found
    if program:
        raise MeterChoiceError(f"argyll: there is no program {program}. Give the full path of spotread.")
    how = {
        "win32": "Unpack ArgyllCMS from argyllcms.com, and add its bin folder to PATH",
        "darwin": "Run `brew install argyll-cms`",
    }.get(sys.platform, "Run `sudo apt install argyll` (Fedora and Arch call it argyllcms)")
    raise PortError(f"ArgyllCMS's spotread is not installed. {how}, or name it: argyll,program=PATH.")


def _output_ends() -> tuple[int, int]:
    """A pseudo-terminal if possible: to a pipe, versions before 3.2.0 do not flush every prompt."""
    if sys.platform != "win32":
        with suppress(OSError):
            return os.openpty()
    return os.pipe()


class Spotread:
    def __init__(self, command: Sequence[str], trace: TextIO | None) -> None:
        environment = {name: value for name, value in os.environ.items() if name not in _HIDDEN_CORRECTIONS}
        environment["ARGYLL_NOT_INTERACTIVE"] = "1"
        if ports_in_use:
            spared = [environment.get("ARGYLL_EXCLUDE_SERIAL_SCAN", ""), *sorted(ports_in_use)]
            environment["ARGYLL_EXCLUDE_SERIAL_SCAN"] = ";".join(filter(None, spared))
        self._reading, writing = _output_ends()
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=writing,
                stderr=subprocess.STDOUT,
                bufsize=0,
                env=environment,
            )
        except OSError as error:
            os.close(self._reading)
            raise PortError(f"{command[0]} cannot be run ({error.strerror}). Install it again.") from error
        finally:
            os.close(writing)
        self._trace = trace
        self._started_s = time.monotonic()
        self._output: SimpleQueue[bytes] = SimpleQueue()
        self._ended = False
        threading.Thread(target=self._collect, daemon=True).start()
        write_trace(trace, 0, "$", " ".join(command).encode(errors="replace"))

    @property
    def has_spoken(self) -> bool:
        """Whether there is output that nobody asked for, as after a press of the meter's button."""
        return not self._output.empty()

    def press(self, key: bytes = b" ") -> None:
        """One key and a line end, in one write. Letters are commands, so the default is a space."""
        assert self._process.stdin is not None
        write_trace(self._trace, time.monotonic() - self._started_s, ">", key + b"\n")
        # If it has died, its last words explain more than a broken pipe does.
        with suppress(OSError):
            self._process.stdin.write(key + b"\n")

    def next_prompt(self, wait_s: float) -> tuple[Prompt, str]:
        """Where it next stops, and all that it said on the way."""
        deadline_s = time.monotonic() + wait_s
        said = ""
        while not self._ended:
            if time.monotonic() > deadline_s:
                raise NoReply(said)
            with suppress(Empty):
                data = self._output.get(timeout=0.1)
                write_trace(self._trace, time.monotonic() - self._started_s, "<", data)
                self._ended = not data
                said = (said + data.decode(errors="replace").replace("\r", ""))[-_KEPT_CHARACTERS:]
            for prompt, pattern in _PROMPTS.items():
                if pattern.search(said[-200:]) and not self.has_spoken:
                    return prompt, said
        return "ended", said

    def stop(self) -> None:
        """Ask it to quit, so that it releases the meter; then insist."""
        try:
            with suppress(NoReply):
                for _ in range(3):
                    self.press(b"q")
                    self.next_prompt(_QUIT_WAIT_S)
        finally:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_QUIT_WAIT_S)
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_KILL_WAIT_S)
            assert self._process.stdin is not None
            self._process.stdin.close()

    def _collect(self) -> None:
        # A pseudo-terminal reports its end as an error.
        with suppress(OSError), os.fdopen(self._reading, "rb", buffering=0) as stream:
            while data := stream.read(4096):
                self._output.put(data)
        self._output.put(b"")
