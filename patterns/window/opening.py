"""Finding the screens, and opening a window on one."""

import os
import sys
import time
from contextlib import ExitStack, closing, suppress
from typing import Any

from patterns.canvas import check_format
from patterns.errors import OutputError, PatternError
from patterns.output import InteractiveOutput, OutputInfo
from patterns.signal import Levels, SignalFormat
from patterns.window.desktop import Desktop, Screen
from patterns.window.fullscreen import FullscreenWindow
from patterns.window.macos import MacDesktop
from patterns.window.painter import framebuffer_bits
from patterns.window.toolkit import EXPORT_INSTEAD, load_pyglet, no_opengl
from patterns.window.windows import WindowsDesktop
from patterns.window.x11 import X11Desktop

_PLACING_TIME_S = 2.0
_DESKTOPS: dict[str, type[Desktop]] = {"win32": WindowsDesktop, "darwin": MacDesktop, "linux": X11Desktop}


def list_screens() -> list[Screen]:
    """The screens, numbered from left to right."""
    with closing(connect_desktop()) as desktop:
        return desktop.screens()


def open_window(
    screen: int | None = None, *, bits: int | None = 8, levels: Levels = "full", quad_buffer: bool = False
) -> InteractiveOutput:
    """Fill a screen, by default the primary one, with a black window.

    `bits` is a wish, and None wishes for the most on offer: draw in the `format` of what is returned.
    Raises OutputError if a first picture does not reach the screen as it was sent.
    """
    check_format(SignalFormat(1920, 1080, 10 if bits is None else bits, levels))
    with closing(connect_desktop()) as desktop:
        *deeper, least = desktop.depths(choose_screen(desktop.screens(), screen), bits or 10)
    for depth in deeper:
        # Windows lists 10-bit formats that no window can have, and others that stay black.
        with suppress(OutputError):
            return _open(screen, depth, bits, levels, quad_buffer)
    return _open(screen, least, bits, levels, quad_buffer)


def _open(
    screen: int | None, depth: int, bits: int | None, levels: Levels, quad_buffer: bool
) -> InteractiveOutput:
    with ExitStack() as on_failure:
        desktop = on_failure.enter_context(closing(connect_desktop()))
        screens = desktop.screens()
        wanted = choose_screen(screens, screen)
        window = _create(desktop, wanted, depth, quad_buffer)
        on_failure.callback(desktop.release, window)
        _place(desktop, window, wanted)
        width, height = window.get_framebuffer_size()
        format = SignalFormat(width, height, framebuffer_bits(desktop.pyglet.gl), levels)
        if format.bits not in (8, 10):
            raise OutputError(f"The desktop has {format.bits} bits a colour. Set it to 24- or 30-bit colour.")
        landed = _screen_at([wanted, *screens], *desktop.origin(window)) or wanted
        fills = _fills(desktop, window, landed)
        info = describe_screen(desktop, wanted, landed, format, bits or format.bits, fills)
        desktop.keep_awake()
        output = FullscreenWindow(desktop, window, landed, format, info, quad_buffer)
        output.prove(on_screen=fills and not quad_buffer)
        on_failure.pop_all()
    return output


def connect_desktop() -> Desktop:
    if sys.platform not in _DESKTOPS:
        raise OutputError(f"A window cannot be opened on {sys.platform}. {EXPORT_INSTEAD}")
    name = os.environ.get("DISPLAY")
    if sys.platform == "linux" and not name:
        raise OutputError(
            f"There is no display to draw on: DISPLAY is not set. Run from a desktop. {EXPORT_INSTEAD}"
        )
    pyglet = load_pyglet()
    try:
        display = pyglet.display.Display()
    except Exception as error:  # pyglet's exceptions have no common base
        raise OutputError(
            f"Cannot connect to the display {name or ''}. Run from a desktop. {EXPORT_INSTEAD}"
        ) from error
    return _DESKTOPS[sys.platform](pyglet, display)


def choose_screen(screens: list[Screen], number: int | None) -> Screen:
    if number is None:
        return next((screen for screen in screens if screen.primary), screens[0])
    if not 1 <= number <= len(screens):
        raise PatternError(f"There is no screen {number}. Choose from {', '.join(map(str, screens))}.")
    return screens[number - 1]


def _create(desktop: Desktop, screen: Screen, depth: int, quad_buffer: bool) -> Any:
    pyglet = desktop.pyglet

    class Window(pyglet.window.Window):  # type: ignore[misc,name-defined]
        def _update_exclusivity(self) -> None:
            """On X11 pyglet would trap the pointer, which the operator needs on the other screen."""

    native = desktop.pyglet_screen(screen)
    try:
        if config := _config(desktop, native, depth, quad_buffer):
            window = Window(
                caption="calib",
                fullscreen=True,
                visible=False,
                display=desktop.display,
                screen=native,
                config=config,
                context=config.create_context(None),
            )
            window.set_mouse_visible(False)
            return window
    except Exception as error:  # pyglet's exceptions have no common base
        raise no_opengl(error) from error
    if quad_buffer:
        raise OutputError(
            "The video card offers no quad-buffer stereo. Turn stereo on in its driver, "
            "or choose a packed mode such as side-by-side."
        )
    raise no_opengl("the driver offers no framebuffer of 8 or 10 bits")


def _config(desktop: Desktop, native: Any, depth: int, quad_buffer: bool) -> Any:
    template = desktop.pyglet.gl.Config(
        double_buffer=True,
        stereo=quad_buffer,
        red_size=depth,
        green_size=depth,
        blue_size=depth,
        major_version=3,
        minor_version=3,
    )
    for config in desktop.usable(native.get_matching_configs(template)):
        # Sizes are matched as minima, and macOS reports them as 0.
        plain = config.red_size in (depth, 0) and not config.samples
        if plain and bool(config.stereo) == quad_buffer:
            return config
    return None


def _place(desktop: Desktop, window: Any, screen: Screen) -> None:
    """Show the window, and give the window manager time to make it fill the screen."""
    desktop.reveal(window, screen)
    deadline = time.monotonic() + _PLACING_TIME_S
    while True:
        desktop.flush()
        desktop.dispatch_events(window)
        if _fills(desktop, window, screen) or time.monotonic() > deadline:
            break
        time.sleep(0.02)
    window.activate()
    window.switch_to()


def _fills(desktop: Desktop, window: Any, screen: Screen) -> bool:
    whole = desktop.is_whole(window.get_framebuffer_size(), screen)
    return whole and desktop.origin(window) == (screen.x, screen.y)


def _screen_at(screens: list[Screen], x: int, y: int) -> Screen | None:
    return next((it for it in screens if it.holds(x, y)), None)


def describe_screen(
    desktop: Desktop, wanted: Screen, landed: Screen, format: SignalFormat, bits_requested: int, fills: bool
) -> OutputInfo:
    if landed != wanted:
        raise OutputError(
            f"The desktop put the window on {landed}, not on {wanted}. Make that screen the primary one."
        )
    path = desktop.signal_path(landed)
    warnings = list(path.warnings)
    pixel_exact = path.pixel_exact
    if not fills:
        pixel_exact = False
        warnings.append(
            f"The window is {format.width}x{format.height} and does not fill {landed}. "
            "Allow fullscreen windows, and set the desktop's scale to 100 %."
        )
    if format.bits < bits_requested:
        warnings.append(f"{bits_requested} bits were asked for, but the window has {format.bits}.")
    if path.gamma_table == "modified":
        warnings.append(
            "The video card's gamma table is not linear, so it changes codes on their way to the display. "
            "Unless that is the calibration that the test will use, unload it and turn off any night light."
        )
    return OutputInfo(
        kind="window",
        name=str(landed),
        bits_requested=bits_requested,
        pixel_exact=pixel_exact,
        gamma_table=path.gamma_table,
        desktop=path.desktop,
        refresh_hz=path.refresh_hz,
        warnings=tuple(warnings),
    )
