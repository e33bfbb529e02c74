"""Apple macOS."""

import ctypes
import signal
from ctypes import byref, c_float, c_long, c_uint32, c_void_p
from functools import cache
from typing import Any

from patterns.window.desktop import Desktop, GammaTable, Screen, SignalPath, judge_gamma
from patterns.window.signals import signals_deferred

_NATIVE_MODE = 0x02000000
_TABLE_ENTRIES = 4096
_TERMINATE_CANCEL = 0


@cache
def _launch(pyglet: Any) -> Any:
    """Finish launching, and make Quit an interruption: Cocoa would exit with status 0, which means pass.

    The cache keeps the delegate alive, which Cocoa does not.
    """
    cocoapy, loop = pyglet.libs.darwin.cocoapy, pyglet.app.platform_event_loop
    subclass = cocoapy.ObjCSubclass("NSObject", "CalibDelegate")

    def applicationShouldTerminate_(self: Any, sender: Any) -> int:
        signal.raise_signal(signal.SIGINT)
        return _TERMINATE_CANCEL

    subclass.method("Q@")(applicationShouldTerminate_)
    delegate = cocoapy.ObjCClass("CalibDelegate").alloc().init()
    loop.start()
    loop.NSApp.setDelegate_(delegate)
    loop.NSApp.setMainMenu_(cocoapy.ObjCClass("NSMenu").alloc().init())
    return delegate, subclass


class MacDesktop(Desktop):
    def __init__(self, pyglet: Any, display: Any) -> None:
        super().__init__(pyglet, display)
        self._quartz = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
        self._quartz.CGDisplayCopyAllDisplayModes.restype = c_void_p
        self._foundation = ctypes.CDLL("/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation")
        self._foundation.CFArrayGetValueAtIndex.restype = c_void_p

    def is_whole(self, size: tuple[int, int], screen: Screen) -> bool:
        """A Retina framebuffer has a whole number of pixels to each of the desktop's points."""
        scale = max(size[0] // screen.width, 1)
        return size == (scale * screen.width, scale * screen.height)

    def reveal(self, window: Any, screen: Screen) -> None:
        """pyglet gives Cocoa a y that runs down, which displaces the window on any screen but the first."""
        _launch(self.pyglet)
        native = self.pyglet_screen(screen).get_nsscreen()
        window._nswindow.setFrame_display_(native.frame(), True)
        # A window in its screen's own colour space is not converted by ColorSync.
        window._nswindow.setColorSpace_(native.colorSpace())
        window.context.update_geometry()
        super().reveal(window, screen)

    def origin(self, window: Any) -> tuple[int, int]:
        """Cocoa counts up from the foot of the primary screen, and the screens' places down from its top."""
        frame = window._nswindow.frame()
        top = self.display.get_default_screen().height - frame.origin.y - frame.size.height
        return round(frame.origin.x), round(top)

    def dispatch_events(self, window: Any) -> None:
        """Through pyglet's own loop: the window's way of taking events loses keys on Apple silicon."""
        app = self.pyglet.app
        with signals_deferred():
            if type(app.event_loop).__name__ == "CocoaAlternateEventLoop":
                self.pyglet.clock.schedule_once(lambda _: app.event_loop.exit(), 0)
                app.event_loop.run(None)
            else:
                while not app.platform_event_loop.step(0.0):
                    pass
            window.dispatch_pending_events()

    def release(self, window: Any) -> None:
        """pyglet leaves the display captured unless its mode was changed."""
        screen = window.screen
        try:
            window.close()
        finally:
            screen.release_display()

    def signal_path(self, screen: Screen) -> SignalPath:
        found = self.pyglet_screen(screen)
        identity = c_uint32(found.get_display_id())
        drawn = round(screen.width * found.get_scale()), round(screen.height * found.get_scale())
        native = self._native_sizes(identity)
        exact = drawn in native if native else None
        warnings: tuple[str, ...] = ()
        if exact is False:
            warnings = (
                f"macOS draws {screen} at {drawn[0]}x{drawn[1]} and scales it to the panel. In the display "
                f"settings choose {native[0][0]}x{native[0][1]}, or exactly half of it.",
            )
        refresh_hz = float(found.get_mode().rate) or None
        return SignalPath("macOS", exact, self._gamma_table(identity), refresh_hz, warnings)

    def _native_sizes(self, identity: c_uint32) -> list[tuple[int, int]]:
        quartz, foundation = self._quartz, self._foundation
        modes = c_void_p(quartz.CGDisplayCopyAllDisplayModes(identity, None))
        if not modes:
            return []
        sizes = []
        for index in range(foundation.CFArrayGetCount(modes)):
            mode = c_void_p(foundation.CFArrayGetValueAtIndex(modes, c_long(index)))
            if quartz.CGDisplayModeGetIOFlags(mode) & _NATIVE_MODE:
                sizes.append(
                    (quartz.CGDisplayModeGetPixelWidth(mode), quartz.CGDisplayModeGetPixelHeight(mode))
                )
        foundation.CFRelease(modes)
        return sizes

    def _gamma_table(self, identity: c_uint32) -> GammaTable:
        curves, count = [(c_float * _TABLE_ENTRIES)() for _ in range(3)], c_uint32()
        if self._quartz.CGGetDisplayTransferByTable(identity, _TABLE_ENTRIES, *curves, byref(count)):
            return "unknown"
        return judge_gamma([curve[: count.value] for curve in curves])

    def covers(self, window: Any, screen: Screen) -> bool:
        """The display is captured, so that no dialog can come over the window, but it can still sleep."""
        return bool(self._quartz.CGDisplayIsAsleep(c_uint32(window.screen.get_display_id())))

    def keep_awake(self) -> None:
        self._inhibit_with("caffeinate", "-d", "-i")
