"""Finding mpv, starting it, and making sure that it never outlives calib."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from patterns.errors import PatternError, PlayerError

_INSTALL = {
    "win32": "Download it by way of mpv.io/installation, and add the folder of mpv.exe to the PATH",
    "darwin": "Install it with 'brew install mpv'",
}
_INSTALL_ON_LINUX = "Install it with 'sudo apt install mpv' (Debian and Ubuntu) or 'sudo dnf install mpv'"
_LOG_NAME = "mpv.log"
_LOG_LINES = 4
_LISTING_S = 60
_OLD_OPTION = re.compile(r"(?:Warning: o|O)ption --(\S+) (was replaced|was removed|is deprecated)")
"""What mpv prints when calib asks for the value of every option."""


def install_advice() -> str:
    return f"{_INSTALL.get(sys.platform, _INSTALL_ON_LINUX)}."


def find_mpv() -> str:
    # On Windows a plain "mpv" finds mpv.com, which only starts mpv.exe.
    if program := shutil.which("mpv.exe" if sys.platform == "win32" else "mpv"):
        return program
    raise PatternError(f"The player mpv is not on the PATH. {install_advice()}")


@cache
def offered_options(program: str) -> frozenset[str]:
    """The options that this mpv has, which depend on its build as well as on its version."""
    try:
        listing = subprocess.run(
            [program, "--no-config", "--list-options"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LISTING_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PlayerError(f"{program} cannot be started: {error}. {install_advice()}") from error
    options = re.findall(r"^ --(\S+) +(?!removed)\S", listing.stdout.decode(errors="replace"), re.M)
    if not options:
        said = " ".join(listing.stderr.decode(errors="replace").split()) or "it lists no options"
        raise PlayerError(f"{program} cannot be started: {said}. {install_advice()}")
    return frozenset(options)


if sys.platform == "win32":

    class _Guard:
        """A job object, whose processes Windows ends when its last handle closes, as it does if we die."""

        _EXTENDED_LIMITS, _KILL_ON_CLOSE, _SET_QUOTA_AND_TERMINATE = 9, 0x2000, 0x101

        def __init__(self, pid: int, folder: Path) -> None:
            self._kernel = kernel = ctypes.WinDLL("kernel32", use_last_error=True)
            kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p
            self._job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
            # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose flags follow two 64-bit times.
            limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))()
            limits[4] = self._KILL_ON_CLOSE
            process = ctypes.c_void_p(kernel.OpenProcess(self._SET_QUOTA_AND_TERMINATE, False, pid))
            joined = kernel.SetInformationJobObject(
                self._job, self._EXTENDED_LIMITS, limits, ctypes.sizeof(limits)
            ) and kernel.AssignProcessToJobObject(self._job, process)
            error = ctypes.get_last_error()
            kernel.CloseHandle(process)
            if not joined:
                raise ctypes.WinError(error)

        def end_all(self) -> None:
            self._kernel.CloseHandle(self._job)

else:

    class _Guard:
        """A shell that waits on a pipe from us. If we die, it ends even a hung mpv, and tidies up."""

        _SCRIPT = 'read line; kill -s KILL -- "-$1"; rm -rf -- "$2"'

        def __init__(self, pid: int, folder: Path) -> None:
            self._group = pid
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", self._SCRIPT, "calib-guard", str(pid), str(folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"PATH": os.defpath},
                start_new_session=True,
            )

        def end_all(self) -> None:
            with suppress(OSError):
                os.killpg(self._group, signal.SIGKILL)
            self._shell.kill()
            self._shell.communicate()


def complaints_in(folder: Path) -> list[str]:
    """The warnings and errors that the mpv of this folder has printed, even if it has ended."""
    return [line for line in _printed_in(folder) if not _OLD_OPTION.match(line)]


def _printed_in(folder: Path) -> list[str]:
    try:
        text = (folder / _LOG_NAME).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    return [line.strip() for line in text.splitlines() if line.strip()]


class MpvProcess:
    """In a session of its own, so that Ctrl-C in the terminal reaches calib alone."""

    def __init__(self, command: Sequence[str], inherited: Sequence[int], folder: Path) -> None:
        self.folder = folder
        self._guard: _Guard | None = None
        self._child: subprocess.Popen[bytes] | None = None
        try:
            with (folder / _LOG_NAME).open("wb") as log:
                self._child = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=inherited,
                    start_new_session=True,
                )
            self.pid = self._child.pid
            self._guard = _Guard(self.pid, folder)
        except OSError as error:
            self.end()
            raise PlayerError(f"{command[0]} cannot be started: {error}. {install_advice()}") from error

    def is_alive(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def end(self, grace_s: float = 0.0) -> int:
        """Wait a little for mpv to leave, then end it. Returns its exit status."""
        if self._child is None:
            return 0
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(grace_s)
        finally:
            guard, self._guard = self._guard, None
            if guard:
                guard.end_all()
            self._child.kill()
        return self._child.wait()

    def complaints(self) -> list[str]:
        """The warnings and errors that mpv has printed so far."""
        return complaints_in(self.folder)

    def old_names(self) -> set[str]:
        """Of the options that were asked for, those that are only old names of others."""
        notes = filter(None, map(_OLD_OPTION.match, _printed_in(self.folder)))
        return {note[1] for note in notes if note[2] == "was replaced"}

    def last_words(self, since: int = 0) -> str:
        lines = list(dict.fromkeys(self.complaints()[since:]))[-_LOG_LINES:]
        return f" It said: {' '.join(lines).rstrip('.')}." if lines else ""
