"""The interface of everything that shows a picture."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from patterns.patches import Scene
from patterns.probe import Capture
from patterns.signal import Codes, Frame, SignalFormat


@dataclass(frozen=True)
class OutputInfo:
    """What an output really delivers."""

    kind: str
    name: str
    bits_requested: int
    pixel_exact: bool | None = None
    """False where scaling was detected; None where it cannot be known."""
    gamma_table: Literal["linear", "modified", "unknown"] = "unknown"
    desktop: str | None = None
    refresh_hz: float | None = None
    flat_only: bool = False
    """True where only a scene of one patch can be shown."""
    warnings: tuple[str, ...] = ()
    player: dict[str, Any] | None = field(default=None, hash=False)
    """For mpv, its `PlayerReport` as JSON values."""


class Output(ABC):
    format: SignalFormat
    """The size and depth obtained. Frames must be drawn in this format."""
    info: OutputInfo

    @abstractmethod
    def show(self, frame: Frame) -> None:
        """Show a frame, returning once it has been handed to the display."""

    @abstractmethod
    def show_scene(self, scene: Scene) -> None:
        """Show flat patches, quantised by `format`."""

    @abstractmethod
    def close(self) -> None: ...

    def hold(self, seconds: float) -> None:
        """Keep the picture up. A window raises KeyboardInterrupt when Esc is pressed."""
        time.sleep(seconds)

    def is_covered(self) -> bool:
        """Whether something is known to hide the picture, such as a dialog or a screen saver."""
        return False

    def capture(self) -> Capture | None:
        """What the desktop holds for this screen, or None where it does not give that back."""
        return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class InteractiveOutput(Output):
    """An output with a keyboard."""

    @abstractmethod
    def show_text(self, lines: Sequence[str]) -> None:
        """Lay instructions over the picture, until the next picture or an empty `lines`."""

    @abstractmethod
    def wait_key(self, timeout_s: float | None = None) -> str | None:
        """The next key, or None on time-out; 0 polls. Esc raises KeyboardInterrupt.

        A key is a lower-case character (keypad digits included), or `enter`, `space`, `backspace`,
        `left`, `right`, `up`, `down`, `home`, `end`, `pageup` or `pagedown`.
        """

    @abstractmethod
    def update(self, regions: Sequence[tuple[int, int, Codes]]) -> None:
        """Show the last frame again with each (left, top, codes) replaced: the fast path for motion."""

    @abstractmethod
    def show_pair(self, left: Frame, right: Frame) -> None:
        """Show a frame to each eye through quad-buffer OpenGL."""
