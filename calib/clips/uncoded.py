"""Raw and Y4M files. Their luma is read straight from the file, which is several times faster than ffmpeg."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calib.clips.extra import av
from calib.clips.facts import ClipFacts, Stated, raw_format_hint
from calib.clips.pixels import Luma, has_luma_plane
from calib.errors import InputError

_LONGEST_LINE = 4096
_NTSC_BASES = (24, 30, 48, 60, 120)


class Layout(NamedTuple):
    header_bytes: int
    frame_bytes: int
    frames: int
    wrapped: bool
    """Each frame follows a line that starts with FRAME."""


def raw_options(path: Path, stated: Stated) -> dict[str, str]:
    """What ffmpeg must be told about a file that has no header."""
    if stated.size is None or stated.pixel_format is None or stated.rate_hz is None:
        raise InputError(
            f"{path}: a raw file does not say what it holds. Give all three of its size, pixel format and "
            "rate, as in --size 1920x1080 --pixel-format yuv420p --rate 25."
        )
    try:
        av.VideoFormat(stated.pixel_format)
    except ValueError:
        raise InputError(
            f"{path}: {stated.pixel_format!r} is not a pixel format. Give one of ffmpeg's names, such as "
            "yuv420p, yuv420p10le, yuv422p10le or uyvy422."
        ) from None
    size, rate = "{}x{}".format(*stated.size), exact_rate(stated.rate_hz)
    return {"video_size": size, "pixel_format": stated.pixel_format, "framerate": str(rate)}


def exact_rate(rate_hz: float) -> Fraction:
    """29.97 stands for 30000/1001."""
    ntsc = [Fraction(1000 * base, 1001) for base in _NTSC_BASES if abs(rate_hz - base / 1.001) < 0.005]
    return ntsc[0] if ntsc else Fraction(rate_hz).limit_denominator(1001)


def layout_of(path: Path, first: Any, *, wrapped: bool) -> Layout:
    """Where the frames lie. Raises `InputError` unless the file holds a whole number of them."""
    frame_bytes = _frame_bytes(first)
    with path.open("rb") as file:
        header_bytes = len(file.readline(_LONGEST_LINE)) if wrapped else 0
        marker_bytes = len(file.readline(_LONGEST_LINE)) if wrapped else 0
    frames, left_over = divmod(path.stat().st_size - header_bytes, marker_bytes + frame_bytes)
    if left_over:
        other = "" if wrapped else " Or else --size or --pixel-format is wrong."
        raise InputError(
            f"{path}: the file is cut short: it ends inside a frame, after {frames} whole ones. Copy or make "
            f"it again.{other}"
        )
    return Layout(header_bytes, frame_bytes, frames, wrapped)


def _frame_bytes(first: Any) -> int:
    if not has_luma_plane(first.format) or first.format.name.startswith("nv"):
        return sum(plane.buffer_size for plane in first.planes)
    return sum(part.width * part.height * ((part.bits + 7) // 8) for part in first.format.components)


def read_luma(path: Path, layout: Layout, facts: ClipFacts) -> Iterator[tuple[Luma, int]]:
    """Each frame's luma, and the place of its first byte."""
    with path.open("rb") as file:
        file.seek(layout.header_bytes)
        for number in range(layout.frames):
            marked = not layout.wrapped or file.readline(_LONGEST_LINE).startswith(b"FRAME")
            offset = file.tell()
            luma = np.empty((facts.height, facts.width), np.uint8 if facts.bits == 8 else "<u2")
            if not marked or file.readinto(luma.data) != luma.nbytes:
                raise InputError(f"{path}: the file is damaged at frame {number}. Copy or make it again.")
            if 8 < facts.bits < 16 and luma.max() >> facts.bits:
                raise InputError(
                    f"{path}: frame {number} holds codes that {facts.bits} bits cannot. The file is damaged, "
                    f"or its pixel format is not {facts.pixel_format}.{raw_format_hint(path)}"
                )
            file.seek(offset + layout.frame_bytes)
            yield luma, offset
