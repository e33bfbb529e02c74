"""Code values into the framebuffer by copies and clears alone: no shader, filter, blend or dither."""

from ctypes import byref
from typing import Any

import numpy as np

from patterns.canvas import Edges, patch_edges
from patterns.patches import Scene
from patterns.probe import Capture, at_depth
from patterns.signal import Codes, Rgb, SignalFormat


def framebuffer_bits(gl: Any) -> int:
    """The depth that the driver really gave."""
    size = gl.GLint()
    gl.glGetFramebufferAttachmentParameteriv(
        gl.GL_FRAMEBUFFER, gl.GL_BACK_LEFT, gl.GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE, byref(size)
    )
    return int(size.value)


def read_framebuffer(gl: Any, format: SignalFormat) -> Codes:
    """What has been painted and not yet flipped."""
    words = np.empty((format.height, format.width, 4), np.uint16)
    gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, 0)
    gl.glReadBuffer(gl.GL_BACK)
    gl.glReadPixels(0, 0, format.width, format.height, gl.GL_RGBA, gl.GL_UNSIGNED_SHORT, words.ctypes.data)
    return at_depth(Capture(words[::-1, :, :3], 16), format.bits)


class Layer:
    """A picture held by the video card, at the framebuffer's own depth."""

    def __init__(self, gl: Any, format: SignalFormat) -> None:
        self._gl, self._format = gl, format
        self._texture, self._framebuffer = gl.GLuint(), gl.GLuint()
        gl.glGenTextures(1, byref(self._texture))
        gl.glGenFramebuffers(1, byref(self._framebuffer))
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        gl.glTexParameteri(gl.GL_TEXTURE_2D, gl.GL_TEXTURE_MIN_FILTER, gl.GL_NEAREST)
        storage = gl.GL_RGB10_A2 if format.bits == 10 else gl.GL_RGBA8
        size = (format.width, format.height)
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, storage, *size, 0, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, None)
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, self._framebuffer)
        gl.glFramebufferTexture2D(
            gl.GL_READ_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, gl.GL_TEXTURE_2D, self._texture, 0
        )

    def store(self, left: int, top: int, codes: Codes) -> None:
        gl = self._gl
        height, width = codes.shape[:2]
        # Where one row has been broadcast down the picture, only that row is packed.
        upwards = codes[:1] if codes.strides[0] == 0 else codes[::-1]
        if self._format.bits == 10:
            red, green, blue = (upwards[..., channel].astype(np.uint32) for channel in range(3))
            pixels = np.ascontiguousarray(red | green << 10 | blue << 20 | np.uint32(3 << 30))
            layout = (gl.GL_RGBA, gl.GL_UNSIGNED_INT_2_10_10_10_REV)
        else:
            pixels = np.ascontiguousarray(upwards, dtype=np.uint8)
            layout = (gl.GL_RGB, gl.GL_UNSIGNED_BYTE)
        if len(pixels) < height:
            pixels = np.repeat(pixels, height, axis=0)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        bottom = self._format.height - top - height
        gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, left, bottom, width, height, *layout, pixels.ctypes.data)

    def paint(self, edges: Edges | None = None) -> None:
        """Copy the layer, or a part of it, to the same place in the framebuffer."""
        gl, height = self._gl, self._format.height
        left, top, right, bottom = edges or (0, 0, self._format.width, height)
        box = (left, height - bottom, right, height - top)
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, self._framebuffer)
        gl.glBlitFramebuffer(*box, *box, gl.GL_COLOR_BUFFER_BIT, gl.GL_NEAREST)


def paint_scene(gl: Any, scene: Scene, format: SignalFormat) -> None:
    def clear(rgb: Rgb) -> None:
        gl.glClearColor(*(format.code(value) / format.max_code for value in rgb), 1.0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)

    clear(scene.background)
    gl.glEnable(gl.GL_SCISSOR_TEST)
    for (left, top, right, bottom), rgb in patch_edges(scene, format):
        gl.glScissor(left, format.height - bottom, max(right - left, 0), max(bottom - top, 0))
        clear(rgb)
    gl.glDisable(gl.GL_SCISSOR_TEST)
