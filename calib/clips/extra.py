"""The libraries of the `video` extra. Without it, importing this module raises `MissingVideoExtra`."""

from typing import Any

from calib.clips.facts import MissingVideoExtra

try:
    import av as _av
    import cv2 as _cv2
except ImportError:
    raise MissingVideoExtra from None

av: Any = _av
cv2: Any = _cv2
# calib shares the work among the cores itself, in larger pieces.
cv2.setNumThreads(0)
