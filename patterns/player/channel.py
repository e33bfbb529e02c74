"""The private line to mpv: a pair of sockets that has no name, or on Windows a pipe with a random one."""

import secrets
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress

_CHUNK_BYTES = 65536

if sys.platform == "win32":
    import _winapi

    class Channel:
        """Overlapped, since on a plain handle a waiting read would block every write."""

        inherited: tuple[int, ...] = ()

        def __init__(self, patience_s: float) -> None:
            self._name = rf"\\.\pipe\calib-{secrets.token_hex(16)}"
            self._patience_s = patience_s
            self._handle = 0
            self.option = f"--input-ipc-server={self._name}"

        def connect(self, alive: Callable[[], bool]) -> None:
            deadline = time.monotonic() + self._patience_s
            access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
            while not self._handle:
                try:
                    self._handle = _winapi.CreateFile(
                        self._name, access, 0, 0, _winapi.OPEN_EXISTING, _winapi.FILE_FLAG_OVERLAPPED, 0
                    )
                except OSError:
                    if not alive() or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

        def send(self, data: bytes) -> None:
            writing, _ = _winapi.WriteFile(self._handle, data, overlapped=True)
            if _winapi.WaitForSingleObject(writing.event, round(1000 * self._patience_s)):
                writing.cancel()
                raise TimeoutError
            writing.GetOverlappedResult(True)

        def receive(self) -> bytes:
            reading, _ = _winapi.ReadFile(self._handle, _CHUNK_BYTES, overlapped=True)
            reading.GetOverlappedResult(True)
            return reading.getbuffer() or b""

        def close(self) -> None:
            if self._handle:
                with suppress(OSError):
                    _winapi.CloseHandle(self._handle)
                self._handle = 0

else:

    class Channel:
        """mpv inherits one end, and quits by itself when the other is closed."""

        def __init__(self, patience_s: float) -> None:
            self._ours, self._theirs = socket.socketpair()
            self._ours.settimeout(patience_s)
            self.inherited: tuple[int, ...] = (self._theirs.fileno(),)
            self.option = f"--input-ipc-client=fd://{self._theirs.fileno()}"

        def connect(self, alive: Callable[[], bool]) -> None:
            self._theirs.close()

        def send(self, data: bytes) -> None:
            self._ours.sendall(data)

        def receive(self) -> bytes:
            while True:
                with suppress(TimeoutError):
                    return self._ours.recv(_CHUNK_BYTES)

        def close(self) -> None:
            with suppress(OSError):
                self._ours.shutdown(socket.SHUT_RDWR)
            self._ours.close()
            self._theirs.close()
