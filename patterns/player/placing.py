"""Putting mpv's window on the screen that was asked for, and looking where it really is."""

import secrets
import sys
import time

from patterns.output import OutputInfo
from patterns.signal import SignalFormat
from patterns.window.desktop import Desktop, Screen
from patterns.window.opening import describe_screen

_PLACING_TIME_S = 3.0
_MOVING_TIME_S = 0.5


class Placement:
    def __init__(self, desktop: Desktop, wanted: Screen) -> None:
        self.desktop = desktop
        self.wanted = self.screen = wanted
        self.fills: bool | None = None
        """Whether the window lies exactly on `screen`. None where the desktop does not tell."""
        self._title = f"calib-{secrets.token_hex(4)}"
        self._window: int | None = None

    def options(self) -> dict[str, str]:
        number = str(self.desktop.native_index(self.wanted))
        options = {"title": self._title, "screen": number, "fs-screen": number}
        if sys.platform == "darwin":
            options["native-fs"] = "no"  # macOS's own full screen slides in, and has a menu bar
        return options

    def settle(self) -> None:
        """Give the window manager time to make the window fill the screen."""
        deadline, next_move_s = time.monotonic() + _PLACING_TIME_S, 0.0
        while self.desktop.finds_windows:
            self._window = self._window or self.desktop.find_window(self._title)
            if self._window:
                x, y, width, height = box = self.desktop.box_of(self._window)
                middle = x + width // 2, y + height // 2
                screens = (self.wanted, *self.desktop.screens())
                self.screen = next((it for it in screens if it.holds(*middle)), self.wanted)
                self.fills = box == self.screen.box
                if box != self.wanted.box and time.monotonic() > next_move_s:
                    # Versions of mpv number the screens in different ways, and may not know of this one.
                    self.desktop.fill_with(self._window, self.wanted)
                    next_move_s = time.monotonic() + _MOVING_TIME_S
            if (self.fills and self.screen == self.wanted) or time.monotonic() > deadline:
                break
            time.sleep(0.02)
        if self._window:
            self.desktop.focus(self._window)

    def describe(self, format: SignalFormat, bits_requested: int) -> OutputInfo:
        """Raises if the window is on another screen than was asked for."""
        fills = self.fills is not False and self.desktop.is_whole((format.width, format.height), self.screen)
        return describe_screen(self.desktop, self.wanted, self.screen, format, bits_requested, fills)

    def is_covered(self) -> bool:
        if self._window is None or self.desktop.is_gone():
            return False
        moved = bool(self.fills) and self.desktop.box_of(self._window) != self.screen.box
        return moved or self.desktop.hides(self._window, self.screen)
