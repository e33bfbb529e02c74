"""What is asked of a desktop beyond a window: its screens, its scaling, its gamma table, its screen saver."""

import shutil
import subprocess
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from patterns.probe import Capture

GammaTable = Literal["linear", "modified", "unknown"]
Box = tuple[int, int, int, int]
"""Left, top, width and height, in the desktop's own coordinates."""


@dataclass(frozen=True)
class Screen:
    """A screen, placed in the desktop's own coordinates."""

    number: int
    """Counted from 1, from left to right."""
    name: str
    x: int
    y: int
    width: int
    height: int
    primary: bool

    def __str__(self) -> str:
        return f"screen {self.number} ({self.name}, {self.width}x{self.height})"

    @property
    def box(self) -> Box:
        return self.x, self.y, self.width, self.height

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


@dataclass(frozen=True)
class SignalPath:
    """What lies between the framebuffer and the cable."""

    desktop: str
    pixel_exact: bool | None = None
    gamma_table: GammaTable = "unknown"
    refresh_hz: float | None = None
    warnings: tuple[str, ...] = ()


def judge_gamma(table: ArrayLike) -> GammaTable:
    """Judge a table of shape (3, entries) that runs from 0 to 1."""
    curves = np.asarray(table, dtype=np.float64)
    entries = curves.shape[1]
    if entries < 2 or not curves.any():
        return "unknown"
    # Drivers fill an identity table either by scaling each index or by shifting it.
    identities = (np.arange(entries) / (entries - 1), np.arange(entries) / entries)
    straight = any(np.abs(curves - identity).max() < 0.5 / 255 for identity in identities)
    return "linear" if straight else "modified"


class Desktop(ABC):
    """The parts that every platform shares, as far as pyglet gives them."""

    finds_windows = False
    """Whether another program's window can be found, and so `box_of` and `hides` be asked."""

    def __init__(self, pyglet: Any, display: Any) -> None:
        self.pyglet = pyglet
        self.display = display
        self._inhibitor: subprocess.Popen[bytes] | None = None

    def screens(self) -> list[Screen]:
        found = sorted(self._monitors(), key=lambda monitor: monitor[1:3])
        return [Screen(number, *monitor) for number, monitor in enumerate(found, start=1)]

    def _monitors(self) -> list[tuple[str, int, int, int, int, bool]]:
        primary = self.display.get_default_screen()
        return [
            (it.get_monitor_name(), it.x, it.y, it.width, it.height, (it.x, it.y) == (primary.x, primary.y))
            for it in self.display.get_screens()
        ]

    def native_index(self, screen: Screen) -> int:
        """The screen's place in the system's own list, by which other programs know it."""
        return [monitor[1:5] for monitor in self._monitors()].index(screen.box)

    def find_window(self, title: str) -> int | None:
        return None

    def box_of(self, handle: int) -> Box:
        raise NotImplementedError

    def hides(self, handle: int, screen: Screen) -> bool:
        """As `covers`, for a window that `find_window` has found."""
        raise NotImplementedError

    def focus(self, handle: int) -> None:  # noqa: B027 - elsewhere a new window takes the keyboard itself
        """Give the keyboard to a window that `find_window` has found."""

    def fill_with(self, handle: int, screen: Screen) -> None:  # noqa: B027 - only on X11 can mpv miss
        """Move a full-screen window that `find_window` has found to another screen."""

    def pyglet_screen(self, screen: Screen) -> Any:
        return next(it for it in self.display.get_screens() if (it.x, it.y) == (screen.x, screen.y))

    def is_whole(self, size: tuple[int, int], screen: Screen) -> bool:
        """Whether a framebuffer of this size fills the screen."""
        return size == (screen.width, screen.height)

    def depth(self, screen: Screen) -> int:
        """The bits of a colour that reach the cable, as far as the desktop tells: 8 or 10."""
        return 8

    def depths(self, screen: Screen, bits: int) -> tuple[int, ...]:
        """The framebuffer depths to try for a wish of `bits`, best first."""
        return (10, 8) if min(bits, self.depth(screen)) > 8 else (8,)

    def usable(self, configs: list[Any]) -> list[Any]:
        """Those of pyglet's configurations whose pixels the desktop leaves alone, best first."""
        return configs

    def reveal(self, window: Any, screen: Screen) -> None:
        window.set_visible(True)
        window.activate()

    def dispatch_events(self, window: Any) -> None:
        window.dispatch_events()

    def origin(self, window: Any) -> tuple[int, int]:
        """Where the window's top left corner really is."""
        x, y = window.get_location()
        return x, y

    def capture(self, screen: Screen) -> Capture | None:
        """The screen's pixels, where the desktop gives them back unchanged."""
        return None

    def is_gone(self) -> bool:
        """Whether the desktop has ended under us."""
        return False

    def release(self, window: Any) -> None:
        window.close()

    def flush(self) -> None:  # noqa: B027 - only X11 has a queue of requests
        """Wait until the desktop has taken what was drawn."""

    @abstractmethod
    def signal_path(self, screen: Screen) -> SignalPath: ...

    @abstractmethod
    def covers(self, window: Any, screen: Screen) -> bool:
        """Whether something is known to hide the window."""

    @abstractmethod
    def keep_awake(self) -> None:
        """Hold off the screen saver until `close`."""

    def _inhibit_with(self, program: str, *arguments: str) -> None:
        """Run a program that keeps the screen awake while its child lives. The child ends when we do."""
        if found := shutil.which(program):
            self._inhibitor = subprocess.Popen(
                [found, *arguments, "cat"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def close(self) -> None:
        if self._inhibitor:
            try:
                self._inhibitor.communicate(timeout=2)
            except subprocess.TimeoutExpired:
                self._inhibitor.kill()
                self._inhibitor.wait()
            self._inhibitor = None
