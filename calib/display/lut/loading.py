"""A calibration file, applied as a player would apply it."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from calib.display.lut.cal_file import parse_cal
from calib.display.lut.cube_file import LutStep, parse_cube
from calib.display.lut.tables import Array
from calib.display.samples import Triple
from calib.errors import InputError
from calib.files.cgats import is_cgats
from calib.files.text import decode, read_bytes

__all__ = ["Lut", "load_lut"]

MAX_LUT_BYTES = 32 * 2**20
_HEADER_BYTES = 1024
_OWN_TITLE = re.compile(rb'^(?:TITLE|DESCRIPTOR) "calib: ([ -~]+?) at D65', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Lut:
    name: str
    """The file's name, without its folder."""
    sha256: str
    """Of the file's bytes."""
    _stages: tuple[LutStep, ...] = field(repr=False)

    def apply(self, rgb: Sequence[float]) -> Triple:
        """The signal to send for `rgb`. Both are clipped to run from 0, black, to 1, nominal peak."""
        red, green, blue = self.apply_all(np.array([rgb], dtype=float))[0].tolist()
        return red, green, blue

    def apply_all(self, rgb: Array) -> Array:
        """`apply`, for an array of shape (n, 3)."""
        for stage in self._stages:
            rgb = stage(rgb)
        return np.clip(rgb, 0, 1)


def load_lut(path: Path | str) -> Lut:
    """Read a .cube file (curves, a cube or both) or an ArgyllCMS .cal file. Signals run from 0 to 1.

    >>> load_lut("half.cube").apply((1.0, 0.5, 0.0))
    (0.5, 0.25, 0.0)
    """
    return parse_lut(read_bytes(Path(path), max_bytes=MAX_LUT_BYTES), Path(path))


def require_made_for(path: Path, transfer: str) -> None:
    """One signal means other light in SDR, PQ and HLG. Only calib's own files say which they are for."""
    with path.open("rb") as file:
        title = _OWN_TITLE.search(file.read(_HEADER_BYTES))
    if title:
        made, wanted = (n if n in ("PQ", "HLG") else "SDR" for n in (title[1].decode(), transfer.upper()))
        if made != wanted:
            raise InputError(
                f"{path}: this LUT was made for {made}, but the lab file's display is set to {wanted}. "
                f"Name the LUT of its {wanted} mode, or make one with `calib calibrate`."
            )


def parse_lut(data: bytes, path: Path) -> Lut:
    if data[36:40] == b"acsp":
        raise InputError(f"{path}: this is an ICC profile. Name the .cube or .cal file that came with it.")
    text = decode(data, str(path)).text
    stages = (LutStep(parse_cal(text, str(path))),) if is_cgats(text) else parse_cube(text, str(path))
    return Lut(path.name, hashlib.sha256(data).hexdigest(), stages)
