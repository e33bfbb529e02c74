"""An open window: its picture and its keys."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from patterns.canvas import Edges, rasterise
from patterns.errors import OutputError, PatternError, WrongPictureError
from patterns.lettering import panel_corner, text_panel
from patterns.output import InteractiveOutput, OutputInfo
from patterns.patches import Scene
from patterns.probe import Capture, await_on_screen, probe_frame
from patterns.signal import Codes, Frame, SignalFormat
from patterns.window.desktop import Desktop, Screen
from patterns.window.keys import key_names
from patterns.window.painter import Layer, paint_scene, read_framebuffer

NO_HDR = (
    "The window cannot signal HDR, so the display would take the pattern for SDR. "
    "Export it as tagged video, use --player mpv, or send flat patches through Resolve."
)
_POLL_S = 0.002


class FullscreenWindow(InteractiveOutput):
    def __init__(
        self,
        desktop: Desktop,
        window: Any,
        screen: Screen,
        format: SignalFormat,
        info: OutputInfo,
        quad_buffer: bool,
    ) -> None:
        self.format, self.info = format, info
        self._desktop, self._window, self._screen = desktop, window, screen
        self._gl = gl = desktop.pyglet.gl
        self._buffers = (gl.GL_BACK_LEFT, gl.GL_BACK_RIGHT) if quad_buffer else (gl.GL_BACK,)
        self._layers: dict[str, Layer] = {}
        self._picture: Scene | tuple[Layer, Layer] = Scene(())
        self._text_edges: Edges | None = None
        self._key_names = key_names(desktop.pyglet.window.key)
        self._keys: deque[str] = deque()
        self._leaving = self._damaged = self._closed = False
        for stage in (gl.GL_DITHER, gl.GL_FRAMEBUFFER_SRGB, gl.GL_BLEND, gl.GL_MULTISAMPLE):
            gl.glDisable(stage)
        window.push_handlers(
            on_key_press=self._on_key_press,
            on_key_release=self._on_key_release,
            on_close=self._on_close,
            on_expose=self._on_expose,
        )
        self._present()

    def show(self, frame: Frame) -> None:
        layer = self._stored("left", frame)
        self._replace((layer, layer))

    def show_pair(self, left: Frame, right: Frame) -> None:
        if len(self._buffers) < 2:
            raise PatternError("A pair of frames needs a window that was opened with quad_buffer=True.")
        self._replace((self._stored("left", left), self._stored("right", right)))

    def show_scene(self, scene: Scene) -> None:
        self._replace(scene)

    def update(self, regions: Sequence[tuple[int, int, Codes]]) -> None:
        if isinstance(self._picture, Scene):
            layer = self._stored("left", rasterise(self._picture, self.format))
            self._picture = (layer, layer)
        self._make_current()
        for left, top, codes in regions:
            height, width = codes.shape[:2]
            if not (0 <= left <= self.format.width - width and 0 <= top <= self.format.height - height):
                raise PatternError(f"A region of {width}x{height} at ({left}, {top}) leaves the frame.")
            for layer in set(self._picture):
                layer.store(left, top, codes)
        self._present()

    def show_text(self, lines: Sequence[str]) -> None:
        self._text_edges = None
        if lines:
            panel = text_panel(lines, self.format)
            height, width = panel.shape[:2]
            patches = self._picture.patches if isinstance(self._picture, Scene) else ()
            left, top = panel_corner(panel, patches, self.format)
            self._layer("text").store(left, top, panel)
            self._text_edges = (left, top, left + width, top + height)
        self._present()

    def wait_key(self, timeout_s: float | None = None) -> str | None:
        self._wait(math.inf if timeout_s is None else timeout_s, until=lambda: bool(self._keys))
        return self._keys.popleft() if self._keys else None

    def hold(self, seconds: float) -> None:
        self._wait(seconds, until=lambda: False)

    def is_covered(self) -> bool:
        """Also true, once, after a window has come and gone and left a hole in the picture."""
        covered = self._attend() or self._desktop.covers(self._window, self._screen)
        # A window that went away during that look is caught by its hole.
        self._desktop.flush()
        return self._attend() or covered

    def capture(self) -> Capture | None:
        self._make_current()
        return self._desktop.capture(self._screen)

    def prove(self, *, on_screen: bool) -> None:
        """Show a probe for a moment, and raise unless it comes back. The window is left black.

        It is read from the desktop if it is `on_screen` there, and otherwise from the video card.
        """
        frame = probe_frame(self.format)
        self.show(frame)
        if not (
            on_screen and await_on_screen(self.capture, Capture(frame.codes, self.format.bits), self.hold)
        ):
            self._gl.glDrawBuffer(self._buffers[0])
            self._layers["left"].paint()
            if not np.array_equal(read_framebuffer(self._gl, self.format), frame.codes):
                raise WrongPictureError(
                    "The video card does not draw the codes that it is given. Update its driver."
                )
        self.show_scene(Scene(()))

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._desktop.release(self._window)
            self._desktop.close()

    def _layer(self, name: str) -> Layer:
        self._make_current()
        if name not in self._layers:
            self._layers[name] = Layer(self._gl, self.format)
        return self._layers[name]

    def _stored(self, name: str, frame: Frame) -> Layer:
        if frame.format.transfer != "sdr":
            raise PatternError(NO_HDR)
        if frame.format != self.format or frame.codes.shape != (self.format.height, self.format.width, 3):
            raise PatternError(f"The frame is {frame.format} but the window {self.format}. Draw it in that.")
        layer = self._layer(name)
        layer.store(0, 0, frame.codes)
        return layer

    def _replace(self, picture: Scene | tuple[Layer, Layer]) -> None:
        self._picture, self._text_edges = picture, None
        self._present()

    def _make_current(self) -> None:
        if self._closed:
            raise OutputError("The window has been closed.")
        if self._desktop.is_gone():
            raise OutputError("The desktop has closed, and the window with it. Log in and start again.")
        if self._gl.current_context is not self._window.context:
            self._window.switch_to()

    def _present(self) -> None:
        self._take_events()
        if self._window.get_framebuffer_size() != (self.format.width, self.format.height):
            raise OutputError("The screen changed its size. Check its cable and settings, and start again.")
        gl = self._gl
        for eye, buffer in enumerate(self._buffers):
            gl.glDrawBuffer(buffer)
            if isinstance(self._picture, Scene):
                paint_scene(gl, self._picture, self.format)
            else:
                self._picture[eye].paint()
            if self._text_edges:
                self._layers["text"].paint(self._text_edges)
        if error := gl.glGetError():
            raise OutputError(f"OpenGL could not draw (error {error:#x}). Update the video card's driver.")
        self._damaged = False
        self._window.flip()
        gl.glFinish()
        self._desktop.flush()

    def _take_events(self) -> None:
        self._make_current()
        self._desktop.dispatch_events(self._window)
        if self._leaving:
            self._leaving = False
            raise KeyboardInterrupt

    def _attend(self) -> bool:
        """Take events, and say whether the picture had to be painted again."""
        self._take_events()
        damaged = self._damaged
        if damaged:
            self._present()
        return damaged

    def _wait(self, seconds: float, until: Callable[[], bool]) -> None:
        deadline = time.monotonic() + seconds
        self._attend()
        while not until() and (left_s := deadline - time.monotonic()) > 0:
            time.sleep(min(left_s, _POLL_S))
            self._attend()

    def _on_key_press(self, symbol: int, modifiers: int) -> bool:
        key = self._desktop.pyglet.window.key
        if symbol == key.ESCAPE or (symbol == key.C and modifiers & key.MOD_CTRL):
            self._leaving = True
        elif symbol in self._key_names:
            self._keys.append(self._key_names[symbol])
        return True

    def _on_key_release(self, symbol: int, modifiers: int) -> None:
        # On X11 a key pressed with Shift and released without it would count as held down for ever.
        getattr(self._window, "pressed_keys", set()).clear()

    def _on_close(self) -> bool:
        self._leaving = True
        return True

    def _on_expose(self) -> None:
        self._damaged = True
