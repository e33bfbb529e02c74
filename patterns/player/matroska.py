"""Pictures as uncompressed Y'CbCr 4:4:4 in Matroska, tagged as a clip is. No encoder is needed.

The video is limited range, as clips are, and 12 bits deep. Every 8-bit R'G'B' code then comes back exactly
from mpv's own conversion, even where that works in half floats.
"""

import struct
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from patterns.canvas import patch_edges
from patterns.encoding import LUMA_WEIGHTS
from patterns.patches import Scene
from patterns.signal import Codes, Frame, SignalFormat

_CODE_POINTS = {"sdr": (1, 1, 1), "pq": (9, 16, 9), "hlg": (9, 18, 9)}
"""Matrix, transfer and primaries, by ITU-T H.273."""
_VIDEO_BITS = 12
_BAND_ROWS = 32
_TICK_NS = 1000
_SEGMENT_OF_UNKNOWN_SIZE = bytes.fromhex("18538067 01ffffffffffffff")


def to_ycbcr(codes: ArrayLike, format: SignalFormat) -> Codes:
    """R'G'B' codes, along the last axis, as Y'CbCr (BT.709 §3, BT.2100 Tables 6 and 9)."""
    red, _, blue = weights = np.array(LUMA_WEIGHTS[format.transfer])
    to_cb, to_cr = ((0, 0, 1) - weights) / (2 * (1 - blue)), ((1, 0, 0) - weights) / (2 * (1 - red))
    scale = 1 << (_VIDEO_BITS - 8)
    matrix = scale * np.array([219 * weights, 224 * to_cb, 224 * to_cr]).T
    signal = (np.asarray(codes, np.float64) - format.black_code) / (format.white_code - format.black_code)
    values = signal @ matrix + (scale * np.array([16, 128, 128]) + 0.5)
    return np.asarray(np.clip(values, 0, 256 * scale - 1), dtype=np.uint16)


def planes_of(picture: Frame | Scene, format: SignalFormat) -> Codes:
    """Y', Cb and Cr, of shape (3, height, width)."""
    planes = np.empty((3, format.height, format.width), dtype="<u2")
    if isinstance(picture, Scene):
        whole = (0, 0, format.width, format.height)
        for (left, top, right, bottom), rgb in ((whole, picture.background), *patch_edges(picture, format)):
            planes[:, top:bottom, left:right] = to_ycbcr(format.codes(rgb), format)[:, None, None]
    else:
        for top in range(0, format.height, _BAND_ROWS):
            rows = slice(top, top + _BAND_ROWS)
            planes[:, rows] = np.moveaxis(to_ycbcr(picture.codes[rows], format), 2, 0)
    return planes


def write_matroska(path: Path, frames: Iterable[Codes], format: SignalFormat, rate_hz: Fraction) -> None:
    """Write frames that `planes_of` has made."""
    with path.open("wb") as file:
        file.write(_header(format, rate_hz))
        for number, planes in enumerate(frames):
            time = _element(0xE7, round(number * 10**9 / _TICK_NS / rate_hz))
            key_frame_of_track_one = b"\x81\x00\x00\x80"
            block = _opening(0xA3, 4 + planes.nbytes) + key_frame_of_track_one
            file.write(_opening(0x1F43B675, len(time + block) + planes.nbytes) + time + block)
            file.write(planes.data)


def _header(format: SignalFormat, rate_hz: Fraction) -> bytes:
    matrix, transfer, primaries = _CODE_POINTS[format.transfer]
    colour = _elements({0x55B1: matrix, 0x55B9: 1, 0x55BA: transfer, 0x55BB: primaries})  # range 1: limited
    planar_444 = b"Y3\x00" + bytes([_VIDEO_BITS])
    video = _elements({0xB0: format.width, 0xBA: format.height, 0x2EB524: planar_444, 0x55B0: colour})
    track = {0xD7: 1, 0x73C5: 1, 0x83: 1, 0x23E383: round(10**9 / rate_hz)}
    return (
        _element(0x1A45DFA3, _elements({0x4282: b"matroska", 0x4287: 4, 0x4285: 2}))
        + _SEGMENT_OF_UNKNOWN_SIZE
        + _element(0x1549A966, _elements({0x2AD7B1: _TICK_NS, 0x4D80: b"calib", 0x5741: b"calib"}))
        + _element(0x1654AE6B, _element(0xAE, _elements({**track, 0x86: b"V_UNCOMPRESSED", 0xE0: video})))
    )


def _opening(identifier: int, size: int) -> bytes:
    return identifier.to_bytes((identifier.bit_length() + 7) // 8) + struct.pack(">Q", 1 << 56 | size)


def _element(identifier: int, content: int | bytes) -> bytes:
    data = struct.pack(">Q", content) if isinstance(content, int) else content
    return _opening(identifier, len(data)) + data


def _elements(contents: dict[int, int | bytes]) -> bytes:
    return b"".join(_element(*item) for item in contents.items())
