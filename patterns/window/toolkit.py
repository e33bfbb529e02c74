"""The one place where pyglet is imported. It is loaded late, since it needs OpenGL to load at all."""

import sys
from functools import cache
from typing import Any

from patterns.errors import OutputError
from patterns.window.signals import handlers_kept

EXPORT_INSTEAD = "A pattern can also be exported as a file and played on the display."


@cache
def load_pyglet() -> Any:
    """The pyglet package, with its `app`, `display`, `gl` and `window` modules loaded."""
    import pyglet

    # Only through a hidden first context can Windows be asked for 10 bits.
    pyglet.options["shadow_window"] = sys.platform == "win32"
    pyglet.options["debug_gl"] = False
    pyglet.options["dpi_scaling"] = "platform"
    try:
        with handlers_kept():
            import pyglet.app
        import pyglet.display
        import pyglet.gl
        import pyglet.window

        if sys.platform == "linux":
            import pyglet.libs.x11.xlib
            import pyglet.libs.x11.xrandr
    except Exception as error:  # pyglet's exceptions have no common base
        raise no_opengl(error) from error
    return pyglet


def no_opengl(cause: object) -> OutputError:
    packages = " (Debian and Ubuntu: libgl1 libgl1-mesa-dri libxrandr2)" if sys.platform == "linux" else ""
    return OutputError(
        f"Cannot open a window, because OpenGL 3.3 is not available: {str(cause).rstrip('.')}. "
        f"Install the video card's driver{packages}. {EXPORT_INSTEAD}"
    )
