"""A few tiny colour pictures of a clip, which show what its luma and its format cannot."""

import base64
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.clips.facts import ClipFacts
from calib.clips.pixels import Frame

Glimpse = NDArray[np.float64]
"""Y′, Cb and Cr in limited 8-bit codes, each the means of a square grid of cells."""

_GLIMPSES, _CELLS, _FINER = 5, 12, 4


class Glimpses:
    """Keeps one of each wanted frame as the frames go by. Other frames cost nothing."""

    def __init__(self, facts: ClipFacts, wanted: Iterable[int]) -> None:
        self.wanted, self._facts = set(wanted), facts
        self._kept: dict[int, bytes] = {}

    def take(self, number: int, frame: Frame) -> None:
        if number in self.wanted and number not in self._kept:
            side, levels = _CELLS * _FINER, "JPEG" if self._facts.levels == "full" else "MPEG"
            small = frame.picture().reformat(
                side, side, "yuv444p", interpolation="AREA", src_color_range=levels, dst_color_range="MPEG"
            )
            cells = small.to_ndarray().reshape(3, _CELLS, _FINER, _CELLS, _FINER).mean(axis=(2, 4))
            self._kept[number] = cells.round().astype(np.uint8).tobytes()

    def dump(self, numbers: Sequence[int] | None = None) -> str:
        """For a record."""
        chosen = sorted(self._kept) if numbers is None else numbers
        return base64.b64encode(b"".join(self._kept[number] for number in chosen)).decode()


def spread_over(frames: int) -> list[int]:
    return sorted({int((index + 0.5) * frames / _GLIMPSES) for index in range(_GLIMPSES)})


def loaded(text: str) -> list[Glimpse]:
    codes: Any = np.frombuffer(base64.b64decode(text), np.uint8)
    return list(codes.reshape(-1, 3, _CELLS, _CELLS).astype(float))
