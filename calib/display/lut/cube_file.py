"""The .cube format, in Adobe's form and in DaVinci Resolve's, which may put curves before the cube.

colour-science reads these too, but not with decimal commas or in UTF-16, and its errors name no line.
"""

import re
from dataclasses import dataclass

import numpy as np

from calib.display.lut.tables import Array, through_cube, through_curves
from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted

_LARGEST = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": 129}
_VIDEO_RANGE = ("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE")
_KEYWORD = re.compile(r"[A-Za-z_]\w{3,}")
# Values beyond this are code values, not signals: no player would read them as their author meant.
_LARGEST_SIGNAL = 16

_Keywords = dict[str, tuple[int, list[str]]]


@dataclass(frozen=True, eq=False)
class LutStep:
    """Curves of shape (n, 3) or a cube of shape (n, n, n, 3), and the inputs at its two ends."""

    table: Array
    low: Array | float = 0.0
    high: Array | float = 1.0

    def __call__(self, rgb: Array) -> Array:
        look_up = through_curves if self.table.ndim == 2 else through_cube
        return look_up(self.table, (rgb - self.low) / (self.high - self.low))


def format_cube(cube: Array, title: str) -> str:
    """A cube indexed [red, green, blue] as text, in which red changes fastest."""
    rows = cube.transpose(2, 1, 0, 3).reshape(-1, 3).tolist()
    header = [f'TITLE "{title}"', f"LUT_3D_SIZE {len(cube)}"]
    return "\n".join([*header, *(f"{r:.6f} {g:.6f} {b:.6f}" for r, g, b in rows), ""])


def parse_cube(text: str, name: str) -> tuple[LutStep, ...]:
    keywords, rows = _split(text, name)
    for keyword in _VIDEO_RANGE:
        if keyword in keywords:
            raise InputError(
                f"{name}, line {keywords[keyword][0]}: {keyword} is ignored by most players, so what they "
                "would show is unknown. Export the LUT again for full-range (data) levels."
            )
    length, side = (_size(keywords, keyword, name) for keyword in _LARGEST)
    if not length and not side:
        raise InputError(f"{name}: there is no LUT_3D_SIZE or LUT_1D_SIZE line. Name a .cube or a .cal file.")
    if len(rows) != length + side**3:
        raise InputError(
            f"{name}: its size calls for {length + side**3} rows of numbers, but it has {len(rows)}. "
            "Copy or export the file again."
        )
    values = _numbers(rows, name)
    stages = []
    if length:
        stages.append(LutStep(values[:length], *_domain(keywords, "LUT_1D_INPUT_RANGE", name)))
    if side:
        cube = np.ascontiguousarray(values[length:].reshape(side, side, side, 3).transpose(2, 1, 0, 3))
        stages.append(LutStep(cube, *_domain(keywords, "LUT_3D_INPUT_RANGE", name)))
    if np.abs(stages[-1].table).max() > _LARGEST_SIGNAL:
        raise InputError(f"{name}: its values go far beyond 1. Export it with signals from 0 to 1.")
    return tuple(stages)


def _split(text: str, name: str) -> tuple[_Keywords, list[tuple[int, list[str]]]]:
    keywords: _Keywords = {}
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        cells = line.partition("#")[0].split()
        if not cells:
            continue
        if not _KEYWORD.fullmatch(cells[0]):
            rows.append((number, cells))
            continue
        keyword = cells[0].upper()
        if keyword.startswith(("LUT_", "DOMAIN_")) and keywords.get(keyword, (0, cells[1:]))[1] != cells[1:]:
            raise InputError(f"{name}, line {number}: {keyword} is given twice. Remove one of them.")
        keywords[keyword] = number, cells[1:]
    return keywords, rows


def _size(keywords: _Keywords, keyword: str, name: str) -> int:
    if keyword not in keywords:
        return 0
    size = _row(*keywords[keyword], name, count=1)[0]
    if not (size.is_integer() and 2 <= size <= _LARGEST[keyword]):
        raise InputError(
            f"{name}, line {keywords[keyword][0]}: {keyword} must be a whole number from 2 to "
            f"{_LARGEST[keyword]}. Export the LUT at such a size."
        )
    return int(size)


def _domain(keywords: _Keywords, range_keyword: str, name: str) -> tuple[Array, Array]:
    ends = [np.zeros(3), np.ones(3)]
    for index, keyword in enumerate(("DOMAIN_MIN", "DOMAIN_MAX")):
        if keyword in keywords:
            ends[index] = np.array(_row(*keywords[keyword], name))
    if range_keyword in keywords:
        ends = [np.full(3, end) for end in _row(*keywords[range_keyword], name, count=2)]
    if (ends[0] >= ends[1]).any():
        raise InputError(f"{name}: its input range must end above where it starts. Correct the header.")
    return ends[0], ends[1]


def _numbers(rows: list[tuple[int, list[str]]], name: str) -> Array:
    try:
        values = np.array([cells for _, cells in rows], dtype=float)
        if values.shape[1] == 3 and np.isfinite(values).all():
            return values
    except ValueError:
        pass  # the slow way reads decimal commas, and names the line at fault
    return np.array([_row(number, cells, name) for number, cells in rows])


def _row(number: int, cells: list[str], name: str, count: int = 3) -> list[float]:
    if len(cells) != count:
        raise InputError(
            f"{name}, line {number}: {quoted(' '.join(cells))} should be {count} "
            f"{'number' if count == 1 else 'numbers with spaces between'}. Correct the line."
        )
    try:
        # No signal runs to thousands, so a comma can only be a decimal mark.
        return [parse_number(cell.replace(",", ".")) for cell in cells]
    except NumberError as error:
        raise InputError(f"{name}, line {number}: {error} Correct the line.") from None
