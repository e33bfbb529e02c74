"""Talking to the operator of a run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol

from calib.qualification.adjust.readout import Readout


class Guide(Protocol):
    def tell(self, text: str) -> None:
        """Report progress. It must put no light on the screen."""

    def choose(self, lines: Sequence[str], options: Mapping[str, str]) -> str:
        """Show instructions and return the key chosen. With no `lines`, the picture is left clear."""

    def ask(self, question: str, *, at_once: bool = False) -> str:
        """Return a typed line. Unless `at_once`, the screen stays clear until a key is pressed."""

    def wait(
        self, seconds: float, hold: Callable[[float], None], line: str, *, on_screen: bool = True
    ) -> bool:
        """Let time pass. False if the operator cut it short."""

    def watch(self, step: str, readouts: Iterator[Readout]) -> None:
        """Show one readout after another, while the operator turns a control."""


class AbsentGuide:
    """Stands in where nobody is asked: it carries on at every step, and vouches for nothing."""

    def __init__(self, tell: Callable[[str], None] = lambda _: None) -> None:
        self._tell = tell

    def tell(self, text: str) -> None:
        self._tell(text)

    def choose(self, lines: Sequence[str], options: Mapping[str, str]) -> str:
        return "enter" if "enter" in options else "s"

    def ask(self, question: str, *, at_once: bool = False) -> str:
        return ""

    def wait(
        self, seconds: float, hold: Callable[[float], None], line: str, *, on_screen: bool = True
    ) -> bool:
        hold(seconds)
        return True

    def watch(self, step: str, readouts: Iterator[Readout]) -> None:
        """Nobody turns a control."""
