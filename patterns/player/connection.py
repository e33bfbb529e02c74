"""Requests and replies of mpv's JSON IPC. No wait is endless: a silent mpv is ended and reported."""

import itertools
import json
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from patterns.errors import PlayerError
from patterns.player.channel import Channel
from patterns.player.process import MpvProcess

Message = dict[str, Any]
Request = Sequence[object] | Mapping[str, object]

_LEAVING_S = 2.0
_WAKE_S = 0.2  # on Windows a waiting thread sees Ctrl-C only when it wakes


class MpvConnection:
    """Any thread may ask. `on_event` is called on the reading thread, and must not ask."""

    def __init__(
        self, command: Sequence[str], folder: Path, patience_s: float, on_event: Callable[[Message], None]
    ) -> None:
        self.patience_s = patience_s
        self._on_event = on_event
        self._changed = threading.Condition()
        self._sending = threading.Lock()
        self._ending = threading.Lock()
        self._numbers = itertools.count(1)
        self._replies: dict[int, Message] = {}
        self._hung_up = False
        self._failure: str | None = None
        self._channel = Channel(patience_s)
        try:
            self.process = MpvProcess([*command, self._channel.option], self._channel.inherited, folder)
        except BaseException:
            self._channel.close()
            raise
        try:
            self._channel.connect(self.process.is_alive)
        except OSError:
            self._fail_dead()
        threading.Thread(target=self._read, name="mpv", daemon=True).start()

    def ask(self, requests: Sequence[Request]) -> list[Message]:
        """Send commands together, and return their replies in order."""
        with self._sending:
            numbered = {next(self._numbers): request for request in requests}
            # mpv's parser does not join the surrogate pairs that escaping would write.
            text = "".join(
                json.dumps({"command": request, "request_id": number}, ensure_ascii=False) + "\n"
                for number, request in numbered.items()
            )
            try:
                self._channel.send(text.encode(errors="surrogateescape"))
            except TimeoutError:
                self.fail_hung("answer")
            except OSError:
                self._fail_dead()
        if not self.wait(lambda: numbered.keys() <= self._replies.keys(), self.patience_s):
            self.fail_hung("answer")
        return [self._replies.pop(number) for number in numbered]

    def wait(self, condition: Callable[[], object], timeout_s: float) -> bool:
        """Wait until a message makes `condition` true. Raises if mpv has gone."""
        left_s = timeout_s
        with self._changed:
            while not condition() and not self._hung_up:
                if left_s <= 0:
                    return False
                began_s = time.monotonic()
                self._changed.wait(min(left_s, _WAKE_S))
                # Time for which calib itself stood still, as after Ctrl-Z, is not mpv's fault.
                left_s -= min(time.monotonic() - began_s, 5 * _WAKE_S)
            met = condition()
        if not met:
            self._fail_dead()
        return True

    def fail_hung(self, to_do: str) -> NoReturn:
        with self._ending:
            self._failure = self._failure or (
                f"mpv hangs: it did not {to_do} within {self.patience_s:g} s, and was ended. "
                "Close other programs, check the video card's driver, and try again."
            )
            self.process.end()
        raise PlayerError(self._failure)

    def _fail_dead(self) -> NoReturn:
        with self._ending:
            status = self.process.end(_LEAVING_S)
            if status == 0 and self._failure is None:
                # Somebody told it to quit, as Cmd-Q does by way of macOS's menu.
                raise KeyboardInterrupt
            how = f"signal {-status}" if status < 0 else f"status {status}"
            self._failure = self._failure or (
                f"mpv ended unexpectedly ({how}).{self.process.last_words()} "
                "Check the player's settings and the video card's driver, and try again."
            )
        raise PlayerError(self._failure)

    def close(self) -> None:
        with self._ending:
            self._failure = self._failure or "The player has been closed."
            try:
                with suppress(OSError):
                    self._channel.send(b'{"command": ["quit"]}\n')
                self.process.end(_LEAVING_S)
            finally:
                self._channel.close()

    def _read(self) -> None:
        pending = b""
        try:
            with suppress(OSError):
                while chunk := self._channel.receive():
                    *lines, pending = (pending + chunk).split(b"\n")
                    with self._changed:
                        for line in lines:
                            self._take(line)
                        self._changed.notify_all()
        finally:
            with self._changed:
                self._hung_up = True
                self._changed.notify_all()

    def _take(self, line: bytes) -> None:
        try:
            message = json.loads(line.decode(errors="replace"))
        except ValueError:
            return
        if "event" in message:
            self._on_event(message)
        elif number := message.get("request_id"):
            self._replies[number] = message
