"""The X Window System, and Wayland by way of XWayland."""

import ctypes
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import POINTER, byref, c_char_p, c_int, c_uint, c_ulong, c_ushort, c_void_p
from typing import Any

import numpy as np

from patterns.probe import EDGE_SHARE, Capture
from patterns.window.desktop import Box, Desktop, GammaTable, Screen, SignalPath, judge_gamma

_IDENTITY = [65536, 0, 0, 0, 65536, 0, 0, 0, 65536]
_SAVER_ON = 1
_REVERT_TO_POINTER_ROOT = 1
_FROM_AN_APPLICATION = 1
_FRAME_DEPTH = 4
"""A window manager wraps a window in no more frames than this."""
_INTERLACED = 0x10
_ALL_PLANES = 0xFFFFFFFF
_Z_PIXMAP = 2
_WAYLAND = (
    "The desktop is Wayland, whose compositor may scale the picture or change its colours unseen. "
    "Check with the pixel-grid pattern, or log in to an X11 session."
)


class XMonitor(ctypes.Structure):
    """This and the next three are of libXrandr and libXss. pyglet does not bind them."""

    _fields_ = (
        ("name", c_ulong),
        *((name, c_int) for name in ("primary", "automatic", "noutput", "x", "y", "width", "height")),
        ("size_mm", c_int * 2),
        ("outputs", POINTER(c_ulong)),
    )


class XGamma(ctypes.Structure):
    _fields_ = (("size", c_int), ("curves", POINTER(c_ushort) * 3))


class XTransforms(ctypes.Structure):
    _fields_ = (
        ("pending", c_int * 9),
        ("pending_filter", c_char_p),
        ("pending_count", c_int),
        ("pending_parameters", c_void_p),
        ("current", c_int * 9),
    )


class XSaverInfo(ctypes.Structure):
    _fields_ = (("window", c_ulong), ("state", c_int), ("kind", c_int), ("rest", c_ulong * 3))


def _optional_library(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None


class X11Desktop(Desktop):
    finds_windows = True

    def __init__(self, pyglet: Any, display: Any) -> None:
        super().__init__(pyglet, display)
        self._xlib, self._xrandr = pyglet.libs.x11.xlib, pyglet.libs.x11.xrandr
        self._connection = display._display
        self._root = self._xlib.XRootWindow(self._connection, display.x_screen)
        # pyglet binds neither monitors, gamma tables, transforms nor the screen saver.
        self._randr = ctypes.CDLL("libXrandr.so.2")
        self._randr.XRRGetMonitors.restype = POINTER(XMonitor)
        self._randr.XRRGetCrtcGamma.restype = POINTER(XGamma)
        self._saver = _optional_library("libXss.so.1") if self._has("MIT-SCREEN-SAVER") else None
        self._outputs: dict[str, int] = {}

    def _has(self, extension: str) -> bool:
        unused = [byref(c_int()) for _ in range(3)]
        return bool(self._xlib.XQueryExtension(self._connection, extension.encode(), *unused))

    def _monitors(self) -> list[tuple[str, int, int, int, int, bool]]:
        """RandR's monitors: unlike pyglet's screens, they join the tiles of a 5K or 8K display."""
        count = c_int()
        found = []
        if self._has("RANDR"):
            monitors = self._randr.XRRGetMonitors(self._connection, c_ulong(self._root), 1, byref(count))
            for it in monitors[: max(count.value, 0)]:
                atom_name = self._xlib.XGetAtomName(self._connection, it.name)
                name = (ctypes.cast(atom_name, c_char_p).value or b"").decode(errors="replace")
                found.append((name, it.x, it.y, it.width, it.height, bool(it.primary)))
                if it.noutput:
                    self._outputs[name] = it.outputs[0]
            self._randr.XRRFreeMonitors(monitors)
        root = self._attributes(self._root)
        return found or [("X11", 0, 0, root.width, root.height, True)]

    def pyglet_screen(self, screen: Screen) -> Any:
        place = (screen.x, screen.y, screen.width, screen.height)
        return self.pyglet.display.xlib.XlibScreen(self.display, *place)

    def depth(self, screen: Screen) -> int:
        return 10 if self._attributes(self._root).depth == 30 else 8

    def depths(self, screen: Screen, bits: int) -> tuple[int, ...]:
        """A window of another depth than the root window's would be converted."""
        return (self.depth(screen),)

    def usable(self, configs: list[Any]) -> list[Any]:
        """Other visuals would be blended by a compositor, or looked up in a colour map."""
        root = self._attributes(self._root)
        found = []
        for config in configs:
            with suppress(ValueError):  # the configuration has no visual
                visual = config.get_visual_info()
                if visual.depth == root.depth and getattr(visual, "class") == self._xlib.TrueColor:
                    found.append(config)
        return found

    def reveal(self, window: Any, screen: Screen) -> None:
        # Without this hint a window manager fills the screen that it prefers, not the one asked for.
        hints = self._xlib.XSizeHints(flags=self._xlib.USPosition, x=screen.x, y=screen.y)
        self._xlib.XSetWMNormalHints(self._connection, window._window, byref(hints))
        super().reveal(window, screen)

    def is_gone(self) -> bool:
        """Xlib ends the process when it meets a dead connection, so this is asked before each use."""
        gone = False
        if sys.platform != "win32":
            watch = select.poll()
            watch.register(self.display.fileno(), select.POLLHUP)
            gone = bool(watch.poll(0))
        return gone

    def release(self, window: Any) -> None:
        if self.is_gone():
            window._window = None  # pyglet then takes the window to be closed already
        window.close()

    def flush(self) -> None:
        if not self.is_gone():
            self._xlib.XSync(self._connection, False)

    def _is_wayland(self, screen: Screen) -> bool:
        return self._has("XWAYLAND") or screen.name.startswith("XWAYLAND")

    def capture(self, screen: Screen) -> Capture | None:
        """At the server's own depth, which Pillow cannot do for 30 bits."""
        if self._is_wayland(screen):
            return None
        found = self._xlib.XGetImage(self._connection, self._root, *screen.box, _ALL_PLANES, _Z_PIXMAP)
        if not found:
            return None
        image = found.contents
        try:
            if image.bits_per_pixel != 32:
                return None
            # pyglet declares the pixels as a string, which would end at the first zero.
            address = c_void_p.from_buffer(image, type(image).data.offset)
            data = ctypes.string_at(address, image.bytes_per_line * image.height)
            pixels = np.frombuffer(data, ">u4" if image.byte_order else "<u4").reshape(image.height, -1)
            codes = np.empty((image.height, image.width, 3), np.uint16)
            for channel, mask in enumerate((image.red_mask, image.green_mask, image.blue_mask)):
                codes[..., channel] = (pixels[:, : image.width] & mask) >> (mask & -mask).bit_length() - 1
            return Capture(codes, self.depth(screen))
        finally:
            ctypes.CDLL("libX11.so.6").XDestroyImage(found)  # which pyglet does not bind

    def signal_path(self, screen: Screen) -> SignalPath:
        if self._is_wayland(screen):
            return SignalPath("Wayland", warnings=(_WAYLAND,))
        with self._controller(screen) as found:
            if found is None:
                return SignalPath("X11")
            crtc, mode, preferred = found
            exact = self._unscaled(crtc)
            warnings = []
            if exact is False:
                warnings.append(
                    f"The desktop scales {screen} to {mode.width}x{mode.height}. Set its scale to 100 %."
                )
            elif preferred and mode.width * mode.height < preferred.width * preferred.height:
                exact = None
                warnings.append(
                    f"{screen.name} asks for {preferred.width}x{preferred.height} but is sent "
                    f"{mode.width}x{mode.height}, so the display probably scales the picture."
                )
            pixels = mode.hTotal * mode.vTotal / (2 if mode.modeFlags & _INTERLACED else 1)
            refresh_hz = round(mode.dotClock / pixels, 3) if pixels and mode.dotClock else None
            return SignalPath("X11", exact, self._gamma_table(crtc), refresh_hz, tuple(warnings))

    @contextmanager
    def _controller(self, screen: Screen) -> Iterator[tuple[int, Any, Any] | None]:
        """The CRTC that drives a screen, its mode, and the mode that the display prefers."""
        if screen.name not in self._outputs:
            yield None
            return
        xrandr = self._xrandr
        resources = xrandr.XRRGetScreenResourcesCurrent(self._connection, self._root)
        output = xrandr.XRRGetOutputInfo(self._connection, resources, self._outputs[screen.name])
        crtc = xrandr.XRRGetCrtcInfo(self._connection, resources, output.contents.crtc)
        try:
            modes = {mode.id: mode for mode in resources.contents.modes[: resources.contents.nmode]}
            preferred = modes.get(output.contents.modes[0]) if output.contents.npreferred else None
            mode = modes.get(crtc.contents.mode) if crtc else None
            yield (output.contents.crtc, mode, preferred) if mode else None
        finally:
            xrandr.XRRFreeCrtcInfo(crtc)
            xrandr.XRRFreeOutputInfo(output)
            xrandr.XRRFreeScreenResources(resources)

    def _unscaled(self, crtc: int) -> bool | None:
        transforms = POINTER(XTransforms)()
        if not self._randr.XRRGetCrtcTransform(self._connection, c_ulong(crtc), byref(transforms)):
            return None
        matrix = list(transforms.contents.current)
        self._xlib.XFree(transforms)
        return matrix == _IDENTITY

    def _gamma_table(self, crtc: int) -> GammaTable:
        gamma = self._randr.XRRGetCrtcGamma(self._connection, c_ulong(crtc))
        if not gamma:
            return "unknown"
        table = [[value / 65535 for value in curve[: gamma.contents.size]] for curve in gamma.contents.curves]
        self._randr.XRRFreeGamma(gamma)
        return judge_gamma(table)

    def _attributes(self, window: int) -> Any:
        attributes = self._xlib.XWindowAttributes()
        self._xlib.XGetWindowAttributes(self._connection, window, byref(attributes))
        return attributes

    def _family(self, window: int) -> tuple[int, list[int]]:
        """A window's parent, and its children from bottom to top."""
        root, parent, children, count = c_ulong(), c_ulong(), POINTER(c_ulong)(), c_uint()
        self._xlib.XQueryTree(self._connection, window, *map(byref, (root, parent, children, count)))
        stacked = list(children[: count.value])
        self._xlib.XFree(children)
        return parent.value, stacked

    def covers(self, window: Any, screen: Screen) -> bool:
        return self.hides(window._window, screen)

    def find_window(self, title: str) -> int | None:
        generation = [self._root]
        for _ in range(_FRAME_DEPTH):
            generation = [child for window in generation for child in self._family(window)[1]]
            for window in generation:
                name = c_char_p()
                self._xlib.XFetchName(self._connection, window, byref(name))
                found = name.value == title.encode()
                self._xlib.XFree(name)
                if found and self._attributes(window).map_state == self._xlib.IsViewable:
                    return int(window)
        return None

    def box_of(self, handle: int) -> Box:
        x, y, attributes = c_int(), c_int(), self._attributes(handle)
        place = byref(x), byref(y), byref(c_ulong())
        self._xlib.XTranslateCoordinates(self._connection, handle, self._root, 0, 0, *place)
        return x.value, y.value, attributes.width, attributes.height

    def fill_with(self, handle: int, screen: Screen) -> None:
        """A window manager heeds the message (EWMH), and without one the window is simply moved."""
        xlib, event = self._xlib, self._xlib.XEvent()
        message = event.xclient
        message.type, message.window, message.format = xlib.ClientMessage, handle, 32
        message.message_type = xlib.XInternAtom(self._connection, b"_NET_WM_FULLSCREEN_MONITORS", False)
        top = bottom = left = right = self.native_index(screen)
        message.data.l[:] = top, bottom, left, right, _FROM_AN_APPLICATION
        heard_by = xlib.SubstructureRedirectMask | xlib.SubstructureNotifyMask
        xlib.XSendEvent(self._connection, self._root, False, heard_by, byref(event))
        xlib.XMoveResizeWindow(self._connection, handle, *screen.box)
        self.flush()

    def focus(self, handle: int) -> None:
        self._xlib.XSetInputFocus(self._connection, handle, _REVERT_TO_POINTER_ROOT, 0)
        self.flush()

    def hides(self, handle: int, screen: Screen) -> bool:
        ours = handle
        if self._saver_is_on() or self._attributes(ours).map_state != self._xlib.IsViewable:
            return True
        while (parent := self._family(ours)[0]) not in (self._root, 0):
            ours = parent
        stacked = self._family(self._root)[1]
        with suppress(ValueError):
            stacked = stacked[stacked.index(ours) + 1 :]
        return any(self._intrudes(self._attributes(other), screen) for other in stacked)

    def _intrudes(self, other: Any, screen: Screen) -> bool:
        if other.map_state != self._xlib.IsViewable or other.depth == 0:
            return False
        across, down = EDGE_SHARE * screen.width, EDGE_SHARE * screen.height
        return bool(
            screen.x + across - other.width < other.x < screen.x + screen.width - across
            and screen.y + down - other.height < other.y < screen.y + screen.height - down
        )

    def _saver_is_on(self) -> bool:
        info = XSaverInfo()
        if self._saver:
            self._saver.XScreenSaverQueryInfo(self._connection, c_ulong(self._root), byref(info))
        return bool(info.state == _SAVER_ON)

    def keep_awake(self) -> None:
        self._xlib.XResetScreenSaver(self._connection)
        if self._saver:
            self._saver.XScreenSaverSuspend(self._connection, 1)
        # These two keep idle timers of their own.
        session = os.environ.get("XDG_CURRENT_DESKTOP", "").upper()
        if "GNOME" in session:
            self._inhibit_with("gnome-session-inhibit", "--inhibit", "idle:suspend")
        elif "KDE" in session:
            self._inhibit_with("kde-inhibit", "--power", "--screenSaver")

    def close(self) -> None:
        if self._saver and not self.is_gone():
            self._saver.XScreenSaverSuspend(self._connection, 0)
        self.flush()
        super().close()
        # The connection cannot be closed, as OpenGL drivers keep it, but pyglet must not offer it again.
        self.pyglet.app.platform_event_loop.select_devices.discard(self.display)
