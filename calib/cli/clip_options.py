"""What `calib clips` and `calib compare` share: their options, and the showing of progress."""

import os
import sys
import time
from collections.abc import Callable
from typing import Annotated, Self

import typer

from calib.cli.terminal import printable, tell

_QUIET_S = 1.0
_TERMINAL_PERIOD_S, _LOG_PERIOD_S = 0.2, 5.0

RawSizeOption = Annotated[
    str | None, typer.Option("--size", metavar="WxH", help="The size of raw .yuv files.")
]
PixelFormatOption = Annotated[
    str | None,
    typer.Option(
        "--pixel-format", metavar="NAME", help="Their pixel format, such as yuv420p or yuv422p10le."
    ),
]
RateOption = Annotated[
    str | None, typer.Option("--rate", metavar="HZ", help="Frames a second, for files that state none.")
]
RangeOption = Annotated[
    str | None,
    typer.Option("--range", metavar="limited|full", help="The range, in place of the files' tags."),
]
TransferOption = Annotated[
    str | None, typer.Option("--transfer", metavar="sdr|pq|hlg", help="The transfer, in place of the tags.")
]
AllowOption = Annotated[
    list[str] | None,
    typer.Option("--allow", metavar="CHECK", help="A check that may fail, because the fault is meant."),
]


def keep_blas_to_one_thread() -> None:
    """Before NumPy is imported. The work is shared among the cores already, and idle BLAS threads spin."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


class TerminalWatcher:
    """One line that is rewritten on a terminal, or one now and then in a log. Short work shows nothing."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._next_s = time.monotonic() + _QUIET_S
        self._shown = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def begin(self, name: str, number: int, count: int) -> Callable[[int, int], None]:
        from calib.cli.remote import mirror

        mirror(progress=[number - 1, count])
        if count > 1 and not self._live:
            tell(f"Clip {number} of {count}: {name}")

        def progress(done: int, total: int) -> None:
            if time.monotonic() >= self._next_s:
                self._next_s = time.monotonic() + (_TERMINAL_PERIOD_S if self._live else _LOG_PERIOD_S)
                mirror(progress=[number - 1 + min(done / total, 1), count])
                self._show(f"Clip {number} of {count}, {min(100 * done // total, 100)} %: {name[-40:]}")

        return progress

    def failed(self, message: str) -> None:
        self._clear()
        tell(f"calib: {message}")

    def _clear(self) -> None:
        if self._shown:
            print("\r" + " " * self._shown, end="\r", file=sys.stderr, flush=True)
            self._shown = 0

    def _show(self, line: str) -> None:
        if not self._live:
            return tell(line)
        text = printable(line).replace("\n", " ")
        print("\r" + text.ljust(self._shown), end="", file=sys.stderr, flush=True)
        self._shown = max(self._shown, len(text))
        return None
