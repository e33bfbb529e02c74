"""Questions that are put in the terminal or the console, and on the pattern's screen, and answered in any."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from calib.cli.remote import remote
from calib.cli.terminal import tell
from calib.cli.typed_lines import TypedLines
from calib.errors import InputError
from patterns import InteractiveOutput, Output

_POLL_S = 0.05
_PATIENCE_S = 45.0
_STOP_WAITING = "[Enter] stop waiting"
_NOBODY = (
    "There is nobody to answer: the terminal's input has ended. Run it in a terminal, or give --unattended."
)


class Dialogue:
    """Most of a `Guide`, and an `Operator` for a meter whose readings are typed."""

    def __init__(self) -> None:
        self._window: InteractiveOutput | None = None
        self._lines, self._remote = TypedLines(), remote()
        self._ended_s: float | None = None
        self._asked_s = 0.0
        self._question = ""
        self._piped = self._keyed = False

    def attach(self, output: Output) -> None:
        self._window = output if isinstance(output, InteractiveOutput) else None

    def tell(self, text: str) -> None:
        tell(text)

    def choose(self, lines: Sequence[str], options: Mapping[str, str]) -> str:
        keys = "   ".join(f"[{key.capitalize()}] {label}" for key, label in options.items())
        self._begin([*lines, keys] if lines else [])
        self._pose(lines, options)
        tell("\n".join(["", *filter(None, lines), keys]))
        try:
            while True:
                key, line = self.poll()
                if line is not None:
                    first = line.strip().lower()[:1]
                    key = {"": "enter", "l": "left", "r": "r" if "r" in options else "right"}.get(
                        first, first
                    )
                if key is not None and key in options:
                    return key
                if line is not None:
                    tell(keys)
        except EOFError:
            raise InputError(_NOBODY) from None
        finally:
            self._end()

    def ask(self, question: str, *, at_once: bool = False) -> str:
        """Unless `at_once`, the screen stays clear for a reading until a key is pressed there.

        A question that comes again with a complaint in front of it is shown at once, too.
        """
        is_complaint = bool(self._question) and question.endswith(f" {self._question}")
        if not is_complaint:
            self._question = question
        self._begin([question, "> "] if at_once or is_complaint else [])
        self._pose([question], {}, typed="")
        tell(question)
        typed = ""
        try:
            while True:
                key, line = self.poll()
                if line is not None:
                    return line.strip()
                if key == "enter":
                    return typed.strip()
                if key is not None:
                    typed = _edited(typed, key)
                    self._show([question, f"> {typed}"])
        finally:
            self._end()

    def wait(
        self, seconds: float, hold: Callable[[float], None], line: str, *, on_screen: bool = True
    ) -> bool:
        self._begin([line, _STOP_WAITING] if on_screen else [])
        self._pose([line], {"enter": "stop waiting"})
        tell(f"{line} {_STOP_WAITING}")
        end_s = time.monotonic() + seconds
        try:
            while time.monotonic() < end_s:
                key, typed = self.poll()
                if key == "enter" or typed is not None:
                    return False
        except EOFError:
            hold(max(end_s - time.monotonic(), 0))
        finally:
            self._end()
        return True

    def _begin(self, lines: Sequence[str]) -> None:
        self._asked_s = time.monotonic()
        # Keys that were pressed during a reading answer nothing.
        while self._window is not None and self._window.wait_key(0) is not None:
            pass
        self._show(lines)

    def _pose(self, lines: Sequence[str], options: Mapping[str, str], *, typed: str | None = None) -> None:
        if self._remote:
            self._remote.pose(lines, options, typed=typed)

    def _end(self) -> None:
        if self._remote:
            self._remote.withdraw()
        self._show([])

    def _show(self, lines: Sequence[str]) -> None:
        if self._window is not None:
            self._window.show_text([line for line in lines if line])

    def poll(self) -> tuple[str | None, str | None]:
        """A key from the window, or what the terminal or the console gives; neither, after a short wait."""
        if self._remote:
            heard = self._remote.answer(0 if self._window else _POLL_S)
            return (
                heard if heard != (None, None) or not self._window else (self._window.wait_key(_POLL_S), None)
            )
        if self._ended_s is not None and not self._keyed:
            # Answers were piped in and have run out, or no key shows that anybody is at the window.
            patience_s = 0 if self._window is None or self._piped else _PATIENCE_S
            if time.monotonic() - max(self._ended_s, self._asked_s) >= patience_s:
                raise EOFError
        line = self._lines.next_line(_POLL_S if self._window is None else 0)
        if line is not None:
            self._piped = True
            return None, line
        if self._lines.ended and self._ended_s is None:
            self._ended_s = time.monotonic()
        key = self._window.wait_key(_POLL_S) if self._window else None
        self._keyed |= key is not None
        return key, None


@dataclass(frozen=True)
class MeterPrompts:
    """An `Operator` for a meter that gives instructions, which must be seen on a single screen too."""

    dialogue: Dialogue

    def ask(self, question: str) -> str:
        return self.dialogue.ask(question, at_once=True)


def _edited(typed: str, key: str) -> str:
    if key == "backspace":
        return typed[:-1]
    return typed + (" " if key == "space" else key if len(key) == 1 else "")
