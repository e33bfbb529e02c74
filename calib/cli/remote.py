"""A command's end of the console that started it: it tells what it shows, and hears answers and Stop."""

import _thread
import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from calib.cli.typed_lines import TypedLines
from calib.console.wire import MARK, STOP, VARIABLE

_POLL_S = 0.2


class Remote:
    """An answer names its question, so that a late or a doubled press never answers the next one."""

    def __init__(self) -> None:
        self._answers: queue.Queue[dict[str, Any]] = queue.Queue()
        self._number = 0
        self._question: dict[str, Any] | None = None
        self._stopping = False
        signal.signal(signal.SIGINT, self._stop_once)
        threading.Thread(target=self._listen, name="console", daemon=True).start()

    def show(self, **parts: Any) -> None:
        print(f"\n{MARK}{json.dumps(parts)}", file=sys.stderr, flush=True)

    def pose(self, lines: Sequence[str], options: Mapping[str, str], *, typed: str | None = None) -> None:
        """`options` are labels by key. With `typed`, the answer is a line, which begins as that text."""
        question = {"lines": list(filter(None, lines)), "options": list(options.items()), "typed": typed}
        if question != self._question:
            self._number, self._question = self._number + 1, question
            self.show(question=question | {"number": self._number})

    def withdraw(self) -> None:
        if self._question:
            self._question = None
            self.show(question=None)

    def answer(self, wait_s: float = 0) -> tuple[str | None, str | None]:
        """The key that was chosen, or the line that was typed. Neither, if none comes in time."""
        try:
            heard = self._answers.get(timeout=wait_s)
        except queue.Empty:
            return None, None
        if self._question is None or heard["question"] != self._number:
            return None, None
        is_typed = self._question["typed"] is not None
        self.withdraw()
        return (None, heard["answer"]) if is_typed else (heard["answer"], None)

    def _listen(self) -> None:
        """If the console has gone, the command stops as it does for Ctrl+C, and can be resumed."""
        lines = TypedLines()
        while not lines.ended:
            if line := lines.next_line(_POLL_S):
                if (heard := json.loads(line)) == STOP:
                    break
                self._answers.put(heard)
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:  # this also ends a wait
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    def _stop_once(self, *_: object) -> None:
        """A second stop would cut short the closing of the meter and the record."""
        if not self._stopping:
            self._stopping = True
            raise KeyboardInterrupt


@cache
def remote() -> Remote | None:
    """None, unless the console has started this command."""
    return Remote() if os.environ.pop(VARIABLE, None) else None


def mirror(**parts: Any) -> None:
    """Show these on the console's page, if there is one."""
    if console := remote():
        console.show(**parts)
