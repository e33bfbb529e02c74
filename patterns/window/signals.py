"""Keeping Ctrl-C and requests to end as the exceptions that they are everywhere else."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def handlers_kept() -> Iterator[None]:
    """Undo any change to the handlers. On macOS pyglet sets ones that exit with status 0, a pass."""
    before = {number: signal.getsignal(number) for number in _ENDINGS}
    try:
        yield
    finally:
        for number, handler in before.items():
            if handler is not None and signal.getsignal(number) is not handler:
                signal.signal(number, handler)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Act on a signal only afterwards, since an exception in a callback from Cocoa would be lost."""
    arrived: list[int] = []
    with handlers_kept():
        if threading.current_thread() is threading.main_thread():
            for number in _ENDINGS:
                signal.signal(number, lambda received, _: arrived.append(received))
        yield
    for received in arrived:
        signal.raise_signal(received)
