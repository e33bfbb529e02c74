"""Reading a screen's pixels back from the desktop."""

import ctypes
from typing import Any

import numpy as np

from patterns.signal import Codes

_ALL_PLANES = 0xFFFFFFFF
_Z_PIXMAP = 2


def capture_x11(xlib: Any, connection: Any, root: int, box: tuple[int, int, int, int]) -> Codes | None:
    """At the server's own depth, which Pillow cannot do for 30 bits."""
    found = xlib.XGetImage(connection, root, *box, _ALL_PLANES, _Z_PIXMAP)
    if not found:
        return None
    image = found.contents
    try:
        if image.bits_per_pixel != 32:
            return None
        # pyglet declares the pixels as a string, which would end at the first zero.
        address = ctypes.c_void_p.from_buffer(image, type(image).data.offset)
        data = ctypes.string_at(address, image.bytes_per_line * image.height)
        pixels = np.frombuffer(data, ">u4" if image.byte_order else "<u4").reshape(image.height, -1)
        masks = (image.red_mask, image.green_mask, image.blue_mask)
        channels = [(pixels[:, : image.width] & mask) // (mask & -mask) for mask in masks]
        return np.stack(channels, axis=-1).astype(np.uint16)
    finally:
        ctypes.CDLL("libX11.so.6").XDestroyImage(found)  # which pyglet does not bind


def capture_windows(box: tuple[int, int, int, int]) -> Codes | None:
    from PIL import ImageGrab

    left, top, width, height = box
    try:
        image = ImageGrab.grab((left, top, left + width, top + height), all_screens=True)
    except OSError:
        return None
    return np.asarray(image.convert("RGB"), dtype=np.uint16)
