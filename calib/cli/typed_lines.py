"""Lines from the terminal, taken without ever leaving a read waiting.

On Windows a waiting read holds a lock that SciPy needs when it loads, so the run would freeze.
"""

import os
import sys
import time

_CHUNK_BYTES = 4096

if sys.platform == "win32":
    import _winapi
    import msvcrt

    _PIPE = 3
    _POLL_S = 0.01

    def _from_console() -> bytes | None:
        """What is typed, shown as it is typed, since the console does not do that for single keys."""
        if not msvcrt.kbhit():
            return None
        key = msvcrt.getwch()
        if key == "\x03":
            raise KeyboardInterrupt
        if key == "\x00" or (key == "\xe0" and msvcrt.kbhit()):  # an arrow or function key comes in two parts
            msvcrt.getwch()
            return None
        for shown in {"\r": "\r\n", "\b": "\b \b"}.get(key, key):
            msvcrt.putwch(shown)
        return {"\r": "\n", "\x1a": ""}.get(key, key).encode(errors="replace")

    def _at_hand() -> bytes | None:
        handle = msvcrt.get_osfhandle(0)
        if _is_console(handle):
            return _from_console()
        if _winapi.GetFileType(handle) == _PIPE and not _winapi.PeekNamedPipe(handle)[0]:
            return None
        return os.read(0, _CHUNK_BYTES)

    def _is_console(handle: int) -> bool:
        """`os.isatty` would also say yes to NUL."""
        import ctypes

        mode = ctypes.byref(ctypes.c_ulong())
        return bool(ctypes.WinDLL("kernel32").GetConsoleMode(ctypes.c_void_p(handle), mode))

    def _read(wait_s: float) -> bytes | None:
        if (data := _at_hand()) is None:
            time.sleep(min(wait_s, _POLL_S))
        return data

else:
    import select

    def _read(wait_s: float) -> bytes | None:
        return os.read(0, _CHUNK_BYTES) if select.select([0], [], [], wait_s)[0] else None


class TypedLines:
    def __init__(self) -> None:
        self._pending = b""
        self.ended = False
        """The input has ended, and its last line has been taken."""
        self._closed = False

    def next_line(self, wait_s: float) -> str | None:
        """A whole line, or None if none comes within `wait_s`."""
        deadline = time.monotonic() + wait_s
        while b"\n" not in self._pending and not self._closed:
            try:
                data = _read(max(deadline - time.monotonic(), 0))
            except OSError:
                data = b""
            if data is None and time.monotonic() >= deadline:
                return None
            self._closed = data == b""
            self._pending = self._pending[:-1] if data == b"\b" else self._pending + (data or b"")
        if not self._pending:
            self.ended = True
            time.sleep(max(deadline - time.monotonic(), 0))
            return None
        line, _, self._pending = self._pending.partition(b"\n")
        return line.decode(errors="replace")
