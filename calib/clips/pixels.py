"""From a decoded picture of any pixel format to its luma, its tags and a thumbnail."""

import io
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.clips.facts import ClipFacts

Luma = NDArray[Any]
"""Rows of unsigned codes, in 8 or 16 bits."""

THUMBNAIL_PX = 144

_LUMA_FIRST = re.compile(r"(yuv[aj]?4\d\dp|gray)(\d\d?le)?|nv(12|21|16|24|42)")
# ITU-T H.273 Tables 2 to 4. Code 2 means "unspecified".
_TAG_NAMES = {
    "range": {1: "limited", 2: "full"},
    "transfer": {1: "bt709", 6: "bt709", 13: "srgb", 14: "bt709", 15: "bt709", 16: "pq", 18: "hlg"},
    "primaries": {1: "bt709", 5: "bt601-625", 6: "bt601-525", 9: "bt2020", 11: "p3", 12: "p3"},
    "matrix": {0: "rgb", 1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020", 10: "bt2020-cl", 14: "ictcp"},
}
_LUMA_WEIGHTS = {"bt709": (0.2126, 0.7152, 0.0722), "bt2020": (0.2627, 0.6780, 0.0593)}


class Frame(NamedTuple):
    luma: Luma
    picture: Callable[[], Any]
    """Gives PyAV's frame, with its colours."""


def is_rgb(pixel_format: Any) -> bool:
    return bool(pixel_format.is_rgb or pixel_format.has_palette or pixel_format.name.startswith("mono"))


def has_luma_plane(pixel_format: Any) -> bool:
    return bool(_LUMA_FIRST.fullmatch(pixel_format.name))


def depth_of(pixel_format: Any) -> int:
    """Floating point counts as 32 bits, whatever its width."""
    return 32 if "f16" in pixel_format.name else max(8, int(pixel_format.components[0].bits))


def tags_of(picture: Any) -> dict[str, str]:
    codes = {
        "range": int(picture.color_range),
        "transfer": int(picture.color_trc),
        "primaries": int(picture.color_primaries),
        "matrix": int(picture.colorspace),
    }
    return {
        tag: _TAG_NAMES[tag].get(code, f"code {code}")
        for tag, code in codes.items()
        if code in _TAG_NAMES[tag] or code not in (0, 2)
    }


def orientation_of(picture: Any) -> tuple[int, bool]:
    """The rotation and the mirroring that its display matrix asks for. A flip is a mirroring and 180°."""
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 0, False
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    return round(math.degrees(math.atan2(c, d))) % 360, a * d < b * c


def luma_of(picture: Any, facts: ClipFacts) -> Luma:
    if facts.rgb:
        return _weighted(picture, facts)
    if not has_luma_plane(picture.format):
        family = "gray" if picture.format.name.startswith(("gray", "ya")) else "yuv444p"
        picture = picture.reformat(format=family if facts.bits == 8 else f"{family}{facts.bits}le")
    return _plane(picture, 0, facts.bits)


def _plane(picture: Any, index: int, bits: int) -> Luma:
    """Rows are often padded, so the width alone does not say where the next one starts."""
    plane, kind = picture.planes[index], np.dtype(np.uint8 if bits == 8 else "<u2")
    rows = np.frombuffer(plane, kind, plane.height * abs(plane.line_size) // kind.itemsize)
    return np.ascontiguousarray(rows.reshape(plane.height, -1)[:, : plane.width])


def _weighted(picture: Any, facts: ClipFacts) -> Luma:
    """Y′ from R′G′B′ (BT.709 item 3.2, BT.2100 Table 6), in 16 bits."""
    if picture.format.has_palette:
        picture = picture.reformat(format="rgb24")
    planar = picture.reformat(format="gbrp" if facts.bits == 8 else f"gbrp{facts.bits}le")
    wide = facts.tags.get("primaries") == "bt2020" or facts.transfer != "sdr"
    red, green, blue = _LUMA_WEIGHTS["bt2020" if wide else "bt709"]
    scale = 65535 / (2**facts.bits - 1)
    luma = np.full((facts.height, facts.width), 0.5, np.float32)
    for index, weight in enumerate((green, blue, red)):
        luma += _plane(planar, index, facts.bits) * np.float32(weight * scale)
    return luma.astype(np.uint16)


def thumbnail(frame: Frame, facts: ClipFacts) -> bytes:
    """A small JPEG to know the clip by. It is not tone mapped, so HDR looks pale."""
    from PIL import Image

    width, height = facts.width * facts.pixel_aspect, facts.height
    columns, rows = (max(8, round(THUMBNAIL_PX * side / max(width, height))) for side in (width, height))
    small = frame.picture().reformat(columns, rows, "rgb24", interpolation="AREA")
    data = io.BytesIO()
    Image.fromarray(small.to_ndarray()).save(data, "JPEG", quality=80)
    return data.getvalue()
