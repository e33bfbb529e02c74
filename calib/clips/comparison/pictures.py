"""Both clips brought to one size and coding, and reduced to the three resolutions of §6.2."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.clips.comparison.constants import BLOCK_PX, R1_LINES, R3_SHAPE
from calib.clips.extra import av, cv2
from calib.clips.glimpses import Glimpses, spread_over
from calib.clips.pixels import Luma
from calib.clips.reading import Clip, core_count

Picture = NDArray[np.float32]
"""In 8-bit codes, with their fractions."""

R3_STEPS = 256
"""The smallest pictures are kept as whole numbers, in this many steps to an 8-bit code."""


@dataclass(frozen=True)
class Overview:
    """All that is kept of a clip between the two passes."""

    r3: NDArray[np.uint16]
    motion: NDArray[np.float64]
    """The root mean square of each frame's change in R2 (§6.8); 0 for the first."""


class Resolutions(NamedTuple):
    full: Luma
    r1: Luma
    """Like `full`, in the pair's coding."""
    r2: Picture


class Pair:
    """Gives the frames of either clip at the source's size, in the coding of the deeper clip."""

    def __init__(self, source: Clip, processed: Clip) -> None:
        self.source, self.processed = source, processed
        self.glimpsed = spread_over(processed.facts.frames)
        self.glimpses = {clip: Glimpses(clip.facts, self.glimpsed) for clip in (source, processed)}
        self.width, self.height = source.facts.width, source.facts.height
        self.coding = max(source.facts, processed.facts, key=lambda facts: facts.luma_bits)
        self.code = 257.0 if self.coding.rgb else 2.0 ** (self.coding.bits - 8)
        """One 8-bit code."""
        self.threads = 1 if source.large or processed.large else core_count()
        # Up to HD, a clip is taken to be shown pixel for pixel. A larger one fills the same screen.
        shorter = min(self.width, self.height)
        self._factor = max(2, round(shorter / R1_LINES)) if shorter >= 10 * BLOCK_PX else 1

    def frames(self, clip: Clip) -> Iterator[Luma]:
        (black, white), (new_black, new_white) = clip.facts.black_and_white, self.coding.black_and_white
        gain = (new_white - new_black) / (white - black)
        depth = cv2.CV_8U if self.coding.luma_bits == 8 else cv2.CV_16U
        for number, frame in enumerate(clip.frames(conceal=clip is self.processed, threads=self.threads)):
            self.glimpses[clip].take(number, frame)
            luma = frame.luma
            if (black, white) != (new_black, new_white):
                luma = cv2.addWeighted(luma, gain, luma, 0, new_black - gain * black, dtype=depth)
            if luma.shape != (self.height, self.width):
                luma = _scaled(luma, self.width, self.height)
            yield luma

    def reduced(self, luma: Luma) -> Resolutions:
        r1 = _shrunk(luma, self._factor)
        r2 = _shrunk(r1.astype(np.float32), 2)
        return Resolutions(luma, r1, r2 if self.code == 1 else r2 / np.float32(self.code))

    def smallest(self, frame: Resolutions) -> Any:
        """R3, in `R3_STEPS`."""
        fine = frame.r2 if len(frame.r2) >= 1.5 * R3_SHAPE[0] else frame.full / np.float32(self.code)
        small = cv2.resize(fine, R3_SHAPE[::-1], interpolation=cv2.INTER_AREA)
        # Smoothed, so that it can be moved by a fraction of a pixel.
        return np.minimum(cv2.GaussianBlur(small, (3, 3), 0) * R3_STEPS + 0.5, 2**16 - 1)


def _scaled(luma: Luma, width: int, height: int) -> Luma:
    """By the scaler that enlarges a rung in a session."""
    picture = av.VideoFrame.from_numpy_buffer(luma, "gray" if luma.itemsize == 1 else "gray16le")
    return np.asarray(picture.reformat(width, height, interpolation="LANCZOS").to_ndarray())


def _shrunk(picture: Any, factor: int) -> Any:
    rows, columns = picture.shape[0] // factor, picture.shape[1] // factor
    whole_cells = picture[: rows * factor, : columns * factor]
    return cv2.resize(whole_cells, (columns, rows), interpolation=cv2.INTER_AREA)
