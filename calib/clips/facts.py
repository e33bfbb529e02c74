"""What a clip is: its size, rate and coding, as its file or its user states them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from calib.errors import InputError

LEAST_SIDE_PX = 16
MOST_SIDE_PX = 8192
MOST_FRAMES = 216_000
"""An hour at 60 frames a second."""
RAW_SUFFIXES = (".yuv", ".raw")

Levels = Literal["limited", "full"]
ClipTransfer = Literal["sdr", "pq", "hlg"]
Packing = Literal["side-by-side", "top-bottom"]
Progress = Callable[[int, int], None]
"""Is told the frames done, and the frames in all."""


class MissingVideoExtra(InputError):
    def __init__(self) -> None:
        super().__init__(
            "reading clips needs PyAV and OpenCV, which come with calib's `video` extra. In the folder "
            'that you installed calib from, run: pip install ".[video]"'
        )


@dataclass(frozen=True)
class Stated:
    """What the user says about a clip. Size, pixel format and rate are for files that do not say them."""

    size: tuple[int, int] | None = None
    pixel_format: str | None = None
    rate_hz: float | None = None
    levels: Levels | None = None
    transfer: ClipTransfer | None = None


@dataclass(frozen=True)
class ClipFacts:
    width: int
    height: int
    frames: int
    rate_hz: float | None
    """None for a still."""
    bits: int
    levels: Levels
    """As the user stated, or else as tagged, or else as players assume."""
    transfer: ClipTransfer
    codec: str
    pixel_format: str
    tags: dict[str, str]
    """Those of `range`, `transfer`, `primaries` and `matrix` that the file holds."""
    interlaced: bool = False
    """The file says so."""
    rgb: bool = False
    pixel_aspect: float = 1.0
    rotation_deg: int = 0
    """Against the clock, as its tag tells a player."""
    mirrored: bool = False
    """From left to right, before the rotation."""
    overrun_s: float = 0.0
    """How much longer its time stamps make it than its rate does. Known only once it has been read."""
    lacks_rate: bool = False
    """The file states none, so `rate_hz` is the user's word, and a player would guess another."""

    @property
    def shown_size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.rotation_deg % 180 == 90 else (self.width, self.height)

    @property
    def shape(self) -> float:
        """Its width over its height, as a player shows it."""
        shape = self.width * self.pixel_aspect / self.height
        return 1 / shape if self.rotation_deg % 180 == 90 else shape

    @property
    def still(self) -> bool:
        return self.rate_hz is None

    @property
    def duration_s(self) -> float | None:
        return None if self.rate_hz is None else self.frames / self.rate_hz + self.overrun_s

    @property
    def luma_bits(self) -> int:
        """Luma that is computed from R′G′B′ has fractions, which 16 bits keep."""
        return 16 if self.rgb else self.bits

    @property
    def black_and_white(self) -> tuple[int, int]:
        """Their luma codes (BT.2100 Table 9)."""
        if self.levels == "full":
            return 0, 2**self.luma_bits - 1
        step = 257 if self.rgb else 2 ** (self.bits - 8)
        return 16 * step, 235 * step


def raw_format_hint(*files: str | Path) -> str:
    """A sentence to follow a cure. A raw file that is read wrongly can show almost any fault."""
    raw = any(Path(file).suffix.lower() in RAW_SUFFIXES for file in files)
    return " First see that --pixel-format and --size are right for the raw file." if raw else ""


def file_sha256(path: Path) -> str:
    """The hash by which a record knows a clip: SHA-256 of the file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
