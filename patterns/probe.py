"""The picture by which an output proves itself, and its comparison with what comes back."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from patterns.errors import WrongPictureError
from patterns.signal import Codes, Frame, SignalFormat

EDGE_SHARE = 0.03
"""Other windows may overlap this much of each edge, where the shadow of one on the next screen falls."""

_APPEARING_S = 3.0
"""A desktop may fade a new window in."""
_TILE_PX = 251


@dataclass(frozen=True, eq=False)
class Capture:
    """Pixels that were read back, of shape (height, width, 3). Their depth need not be the picture's."""

    codes: Codes
    bits: int


def probe_frame(format: SignalFormat) -> Frame:
    """Every grey in the upper half, and in the lower half colours that differ from pixel to pixel."""
    # Only in SDR does mpv keep what lies below black and above white.
    low, high = (0, format.max_code) if format.transfer == "sdr" else (format.black_code, format.white_code)
    tile = np.random.default_rng(500).integers(
        format.black_code, format.white_code + 1, (_TILE_PX, format.width, 3), np.uint16
    )
    codes = tile[np.arange(format.height) % _TILE_PX]
    codes[: format.height // 2] = np.linspace(low, high, format.width).round()[:, None]
    return Frame(codes, format)


def at_depth(picture: Capture, bits: int) -> Codes:
    """The nearest codes of another depth."""
    if bits == picture.bits:
        return picture.codes
    nearest = np.linspace(0, (1 << bits) - 1, 1 << picture.bits).round().astype(np.uint16)
    return nearest[picture.codes]


def largest_error(seen: Capture, sent: Capture) -> int:
    """In codes of the lesser of the two depths."""
    bits = min(seen.bits, sent.bits)
    if seen.codes.shape != sent.codes.shape:
        return (1 << bits) - 1
    return int(np.abs(at_depth(seen, bits).view(np.int16) - at_depth(sent, bits).view(np.int16)).max())


def await_on_screen(
    capture: Callable[[], Capture | None], sent: Capture, hold: Callable[[float], object], slack: int = 0
) -> Capture | None:
    """Wait until the desktop holds `sent`, to within `slack` codes, and return what it holds.

    None where it gives no picture back. Raises WrongPictureError if it goes on holding another.
    """
    deadline = time.monotonic() + _APPEARING_S
    while True:
        is_last_look = time.monotonic() > deadline
        if (seen := capture()) is None:
            return None
        error = largest_error(without_edges(seen), without_edges(sent))
        # A desktop that gives a deep picture back in 8 bits rounds it in its own way.
        if error <= max(slack, seen.bits < sent.bits):
            return seen
        if is_last_look:
            how = f"codes are wrong by up to {error}" if seen.codes.any() else "it is black"
            raise WrongPictureError(
                f"The screen does not show the picture that was sent to it: {how}. Close other windows, and "
                "turn off notifications, desktop effects, colour filters and the desktop's HDR mode."
            )
        hold(0.05)


def without_edges(picture: Capture) -> Capture:
    rows, columns = (int(EDGE_SHARE * side) for side in picture.codes.shape[:2])
    return Capture(picture.codes[rows : -rows or None, columns : -columns or None], picture.bits)
