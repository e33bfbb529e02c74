"""Microsoft Windows."""

import ctypes
import sys
from ctypes import byref, c_int, c_uint, c_ushort, c_void_p, c_wchar, wintypes
from typing import Any

import numpy as np

from patterns.ebu import POINTS
from patterns.probe import Capture
from patterns.window.desktop import Box, Desktop, GammaTable, Screen, SignalPath, judge_gamma

_CONTINUOUS = 0x80000000
_DISPLAY_AND_SYSTEM_REQUIRED = 0x3
_GET_SCREEN_SAVER_RUNNING = 0x72
_ROOT_ANCESTOR = 2
_ONLY_ACTIVE_PATHS = 2
_GET_SOURCE_NAME, _GET_ADVANCED_COLOR_INFO = 1, 9
_MODE_INFO_BYTES = 64


class _PathEnd(ctypes.Structure):
    _fields_ = (("adapter", c_uint * 2), ("id", c_uint))


class _Path(ctypes.Structure):
    """DISPLAYCONFIG_PATH_INFO: from a desktop's picture (the source) to a display (the target)."""

    _fields_ = (("source", _PathEnd), ("of_source", c_uint * 2), ("target", _PathEnd), ("rest", c_uint * 10))


class _SourceName(ctypes.Structure):
    """DISPLAYCONFIG_SOURCE_DEVICE_NAME."""

    _fields_ = (("type", c_uint), ("size", c_uint), ("end", _PathEnd), ("name", c_wchar * 32))


class _ColourInfo(ctypes.Structure):
    """DISPLAYCONFIG_GET_ADVANCED_COLOR_INFO."""

    _fields_ = (("type", c_uint), ("size", c_uint), ("end", _PathEnd), ("mode", c_uint * 2), ("bits", c_uint))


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

    def depth(self, screen: Screen) -> int:
        """Drivers offer 10-bit windows on an 8-bit desktop too, so the display's own link is asked."""
        return 10 if _link_bits(self.pyglet_screen(screen).get_device_name()) >= 10 else 8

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

    def capture(self, screen: Screen) -> Capture | None:
        from PIL import ImageGrab

        edges = screen.x, screen.y, screen.x + screen.width, screen.y + screen.height
        try:
            image = ImageGrab.grab(edges, all_screens=True)
        except OSError:
            return None
        return Capture(np.asarray(image.convert("RGB"), dtype=np.uint16), 8)

    def keep_awake(self) -> None:
        # During a long reading no events are taken, and Windows would veil the window as not responding.
        _library("user32").DisableProcessWindowsGhosting()
        _library("kernel32").SetThreadExecutionState(c_uint(_CONTINUOUS | _DISPLAY_AND_SYSTEM_REQUIRED))

    def close(self) -> None:
        _library("kernel32").SetThreadExecutionState(c_uint(_CONTINUOUS))
        super().close()


def _link_bits(device: str) -> int:
    """The bits of a colour that this device sends to its display, or 0 if Windows does not tell."""
    user, path_count, mode_count = _library("user32"), c_uint(), c_uint()
    if user.GetDisplayConfigBufferSizes(_ONLY_ACTIVE_PATHS, byref(path_count), byref(mode_count)):
        return 0
    paths, modes = (
        (_Path * path_count.value)(),
        ctypes.create_string_buffer(_MODE_INFO_BYTES * mode_count.value),
    )
    if user.QueryDisplayConfig(_ONLY_ACTIVE_PATHS, byref(path_count), paths, byref(mode_count), modes, None):
        return 0
    depths = []
    for path in paths[: path_count.value]:
        source = _SourceName(_GET_SOURCE_NAME, ctypes.sizeof(_SourceName), path.source)
        colour = _ColourInfo(_GET_ADVANCED_COLOR_INFO, ctypes.sizeof(_ColourInfo), path.target)
        if not user.DisplayConfigGetDeviceInfo(byref(source)) and source.name == device:
            depths.append(0 if user.DisplayConfigGetDeviceInfo(byref(colour)) else colour.bits)
    return min(depths, default=0)  # a picture may be mirrored on several displays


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
