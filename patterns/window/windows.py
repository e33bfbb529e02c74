"""Microsoft Windows."""

import ctypes
import sys
from ctypes import byref, c_int, c_uint, c_ushort, c_void_p, wintypes
from typing import Any

import numpy as np

from patterns.ebu import POINTS
from patterns.signal import Codes
from patterns.window.capture import capture_windows
from patterns.window.desktop import Box, Desktop, GammaTable, Screen, SignalPath, judge_gamma

_CONTINUOUS = 0x80000000
_DISPLAY_AND_SYSTEM_REQUIRED = 0x3
_GET_SCREEN_SAVER_RUNNING = 0x72
_ROOT_ANCESTOR = 2


def _library(name: str) -> ctypes.CDLL:
    """A handle of our own, so that the types set here do not disturb pyglet's."""
    if sys.platform == "win32":
        return ctypes.WinDLL(name)
    raise OSError(f"{name} exists on Windows only")


class WindowsDesktop(Desktop):
    finds_windows = True

    def signal_path(self, screen: Screen) -> SignalPath:
        native = self.pyglet_screen(screen)
        mode = native.get_mode()
        warnings: tuple[str, ...] = ()
        exact = (mode.width, mode.height) == (screen.width, screen.height)
        if not exact:
            warnings = (
                f"Windows scales {screen} to {mode.width}x{mode.height}. Set its scale to 100 %, "
                "or remove the high-DPI override from Python's compatibility settings.",
            )
        refresh_hz = float(mode.rate) if mode.rate > 1 else None
        return SignalPath("Windows", exact, _gamma_table(native.get_device_name()), refresh_hz, warnings)

    def covers(self, window: Any, screen: Screen) -> bool:
        return self.hides(window._hwnd, screen)

    def find_window(self, title: str) -> int | None:
        user = _library("user32")
        user.FindWindowW.restype = c_void_p
        handle: int | None = user.FindWindowW(None, title)
        return handle

    def box_of(self, handle: int) -> Box:
        user, inside, corner = _library("user32"), wintypes.RECT(), wintypes.POINT()
        user.GetClientRect(c_void_p(handle), byref(inside))
        user.ClientToScreen(c_void_p(handle), byref(corner))
        return corner.x, corner.y, inside.right, inside.bottom

    def hides(self, handle: int, screen: Screen) -> bool:
        user = _library("user32")
        saver_running = c_int()
        user.SystemParametersInfoW(_GET_SCREEN_SAVER_RUNNING, 0, byref(saver_running), 0)
        user.WindowFromPoint.restype = user.GetAncestor.restype = c_void_p
        for x, y in POINTS.values():
            point = wintypes.POINT(round(screen.x + x * screen.width), round(screen.y + y * screen.height))
            if user.GetAncestor(c_void_p(user.WindowFromPoint(point)), _ROOT_ANCESTOR) != handle:
                return True
        return bool(saver_running.value)

    def capture(self, screen: Screen) -> Codes | None:
        return capture_windows(screen.box)

    def keep_awake(self) -> None:
        # During a long reading no events are taken, and Windows would veil the window as not responding.
        _library("user32").DisableProcessWindowsGhosting()
        _library("kernel32").SetThreadExecutionState(c_uint(_CONTINUOUS | _DISPLAY_AND_SYSTEM_REQUIRED))

    def close(self) -> None:
        _library("kernel32").SetThreadExecutionState(c_uint(_CONTINUOUS))
        super().close()


def _gamma_table(device: str) -> GammaTable:
    gdi = _library("gdi32")
    gdi.CreateDCW.restype = c_void_p
    context = c_void_p(gdi.CreateDCW(None, device, None, None))
    if not context:
        return "unknown"
    ramp = (c_ushort * 256 * 3)()
    read = gdi.GetDeviceGammaRamp(context, byref(ramp))
    gdi.DeleteDC(context)
    return judge_gamma(np.ctypeslib.as_array(ramp) / 65535) if read else "unknown"
