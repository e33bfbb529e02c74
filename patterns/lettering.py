"""Text drawn into code values, in a typeface that is installed with the package's dependencies."""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw, ImageFont

from patterns.patches import Patch
from patterns.signal import Codes, SignalFormat

SMALLEST_PX = 6
"""Smaller lettering cannot be read, and is left out."""

_LINE_PITCH = 1.4
_PANEL_INK = 0.55
_PANEL_MARGIN = 0.03
_LOOK_ALIKES = str.maketrans(
    {"′": "'", "″": '"', "←": "<-", "→": "->", "↑": "^", "↓": "v", "Δ": "∆", "\t": " ", "\n": " "}
)


@cache
def _font(size_px: int, file: Path | None) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if file:
        return ImageFont.truetype(file, size_px, layout_engine=ImageFont.Layout.BASIC)
    # Bitstream Vera comes with reportlab and covers Latin-1. Pillow's own face has little beyond ASCII.
    reportlab = find_spec("reportlab")
    if reportlab and reportlab.origin:
        vera = Path(reportlab.origin).parent / "fonts" / "Vera.ttf"
        if vera.is_file():
            return ImageFont.truetype(vera, size_px, layout_engine=ImageFont.Layout.BASIC)
    return ImageFont.load_default(size_px)


def text_width(text: str, size_px: float, font: Path | None = None) -> int:
    """The width of one line in pixels. `size_px` is the height of the em."""
    return int(np.ceil(_font(max(round(size_px), 1), font).getlength(text.translate(_LOOK_ALIKES))))


@lru_cache(maxsize=512)
def _coverage(text: str, size_px: int, squeeze: tuple[float, float], font: Path | None) -> NDArray[np.uint8]:
    width, height = text_width(text, size_px, font) + 2, round(size_px * 1.3)
    image = Image.new("L", (width, height))
    ImageDraw.Draw(image).text(
        (1, size_px), text.translate(_LOOK_ALIKES), 255, _font(size_px, font), anchor="ls"
    )
    if squeeze != (1, 1):
        size = max(round(width * squeeze[0]), 1), max(round(height * squeeze[1]), 1)
        image = image.resize(size, Image.Resampling.BOX)
    return np.asarray(image)


def draw_text(
    codes: Codes,
    text: str,
    x: float,
    y: float,
    size_px: float,
    ink: ArrayLike,
    *,
    align: float = 0.5,
    squeeze: tuple[float, float] = (1, 1),
    font: Path | None = None,
) -> None:
    """Letter one line into `codes`, centred on row `y`, in the code (or three codes) `ink`.

    `align` is the share of the line that lies left of `x`. `squeeze` scales width and height, for a view
    that the display will stretch. What falls outside `codes` is cut off. `font` is for other alphabets.
    """
    if size_px < SMALLEST_PX:
        return
    coverage = _coverage(text, round(size_px), squeeze, font)
    left, top = round(x - align * coverage.shape[1]), round(y - coverage.shape[0] / 2)
    coverage = coverage[max(-top, 0) :, max(-left, 0) :]
    area = codes[max(top, 0) :, max(left, 0) :][: coverage.shape[0], : coverage.shape[1]]
    share = coverage[: area.shape[0], : area.shape[1], None].astype(np.uint32)
    area[:] = (area * (255 - share) + np.asarray(ink, dtype=np.uint32) * share + 127) // 255


def wrap(paragraph: str, size_px: float, width_px: float, font: Path | None = None) -> list[str]:
    """Break a paragraph into lines no wider than `width_px`, unless a single word is."""
    lines: list[str] = []
    for word in paragraph.split():
        if lines and text_width(f"{lines[-1]} {word}", size_px, font) <= width_px:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]


def text_panel(paragraphs: Sequence[str], format: SignalFormat) -> Codes:
    """Paragraphs in grey on a black panel, small enough to lay over the foot of a frame."""
    size_px = max(min(format.height / 42, format.width / 60), SMALLEST_PX)
    while True:
        lines = [line for text in paragraphs for line in wrap(text, size_px, 0.84 * format.width)]
        pitch = size_px * _LINE_PITCH
        height = round((len(lines) + 1) * pitch)
        if height <= 0.9 * format.height or size_px * 0.9 < SMALLEST_PX:
            break
        size_px *= 0.9
    width = max(text_width(line, size_px) for line in lines) + round(2 * pitch)
    shape = (min(height, format.height), min(width, format.width), 3)
    panel = np.full(shape, format.black_code, dtype=np.uint16)
    for number, line in enumerate(lines, start=1):
        draw_text(panel, line, pitch, number * pitch, size_px, format.code(_PANEL_INK), align=0)
    return panel


def panel_corner(panel: Codes, patches: Sequence[Patch], format: SignalFormat) -> tuple[int, int]:
    """Left and top: at the foot, or higher up where it would hide a patch that a meter must be aimed at."""
    (height, width), columns, rows = panel.shape[:2], format.width, format.height
    left, foot = (columns - width) // 2, max(round((1 - _PANEL_MARGIN) * rows) - height, 0)
    in_line = [p for p in patches if left < (p.left + p.width) * columns and p.left * columns < left + width]
    for top in range(foot, 0, -max(rows // 50, 1)):
        if all(top >= (p.top + p.height) * rows or top + height <= p.top * rows for p in in_line):
            return left, top
    return left, foot
