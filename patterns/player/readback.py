"""Sending mpv a known picture, and comparing what it draws."""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from patterns.errors import PlayerError
from patterns.player.player import Player
from patterns.signal import Frame, SignalFormat

TOLERANCE_CODES = 1
"""Of 8 bits. mpv rounds a screenshot by itself, and dither moves a code by as much."""


@dataclass(frozen=True)
class ReadBack:
    largest_error: int
    """In 8-bit codes."""
    size: tuple[int, int]
    drawn_size: tuple[int, int]

    def difference(self) -> str | None:
        if self.drawn_size != self.size:
            return "a picture of {}x{} is drawn at {}x{}".format(*self.size, *self.drawn_size)
        if self.largest_error > TOLERANCE_CODES:
            return f"codes come back wrong by up to {self.largest_error} of 255"
        return None


def probe_frame(format: SignalFormat) -> Frame:
    """Every grey in the upper half, and in the lower half colours that differ from pixel to pixel."""
    shape = (format.height, format.width, 3)
    # Only in SDR does mpv keep what lies below black and above white.
    low, high = (0, format.max_code) if format.transfer == "sdr" else (format.black_code, format.white_code)
    codes = np.random.default_rng(500).integers(format.black_code, format.white_code + 1, shape, np.uint16)
    codes[: format.height // 2] = np.linspace(low, high, format.width).round()[:, None]
    return Frame(codes, format)


def read_back(player: Player, format: SignalFormat) -> ReadBack | None:
    """None where mpv's driver cannot give its picture back."""
    frame = probe_frame(format)
    player.show(frame)
    path = player.folder / "read-back.png"
    try:
        player.command("screenshot-to-file", str(path), "window")
    except PlayerError:
        player.check_alive()
        return None
    with Image.open(path) as image:
        drawn = np.asarray(image.convert("RGB"), dtype=np.int16)
    path.unlink()
    margins = player.get("osd-dimensions", {})
    left, right, top, bottom = (margins.get(side, 0) for side in ("ml", "mr", "mt", "mb"))
    size = (format.width, format.height)
    found = ReadBack(255, size, (drawn.shape[1] - left - right, drawn.shape[0] - top - bottom))
    if found.drawn_size != size or min(left, right, top, bottom) < 0:
        return found
    sent = ((frame.codes.astype(np.int32) * 255 + format.max_code // 2) // format.max_code).astype(np.int16)
    picture = drawn[top : top + format.height, left : left + format.width]
    return replace(found, largest_error=int(np.abs(picture - sent).max()))
