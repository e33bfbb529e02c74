"""What a display says of itself: VESA E-EDID 1.4, with its CTA-861 and DisplayID extensions."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from calib.errors import InputError
from calib.files.text import decode, read_bytes
from calib.tools.init.extensions import (
    BLOCK_BYTES,
    TIMING_BYTES,
    Extensions,
    Pixels,
    read_extensions,
    timing_pixels,
)

MAX_EDID_BYTES = 2**20

_HEADER = bytes.fromhex("00ffffffffffff00")
_DESCRIPTORS = range(54, 126, 18)
_NAME_TAG, _SERIAL_TAG = 0xFC, 0xFF
_MM_PER_INCH = 25.4
_MAKES = {
    "ACR": "Acer",
    "AOC": "AOC",
    "APP": "Apple",
    "AUS": "ASUS",
    "BNQ": "BenQ",
    "DEL": "Dell",
    "ENC": "EIZO",
    "GSM": "LG",
    "HPN": "HP",
    "HWP": "HP",
    "JVC": "JVC",
    "LEN": "Lenovo",
    "MEI": "Panasonic",
    "NEC": "NEC",
    "PHL": "Philips",
    "SAM": "Samsung",
    "SDC": "Samsung Display",
    "SHP": "Sharp",
    "SNY": "Sony",
    "VSC": "ViewSonic",
}
# The bytes of a line from xxd or hexdump, between the offset and the text.
_DUMP_LINE = re.compile(r"[0-9a-f]{8}(?::((?: [0-9a-f]{4})+)  |((?: {1,2}[0-9a-f]{2})+) +\|)")
_KEY_OR_PUNCTUATION = re.compile(r"^.*[:=]|0x|[\s,<>\\]")


@dataclass(frozen=True)
class Edid:
    maker_id: str
    name: str
    serial: str
    resolution: tuple[int, int] | None
    """That the display prefers. An extension block outranks the base block, which ends at 4095 pixels."""
    header_size_cm: tuple[int, int] | None
    timing_size_mm: tuple[int, int] | None
    resolution_doubt: str | None = None
    """Why the panel may have other pixels than `resolution`."""

    @property
    def make(self) -> str:
        return _MAKES.get(self.maker_id, "")

    @property
    def model(self) -> str:
        """The name, less the make where it begins with that."""
        return re.sub(rf"^{re.escape(self.make)}\b", "", self.name, flags=re.IGNORECASE).strip()

    @property
    def label(self) -> str:
        return self.name or f"{self.make or self.maker_id} (no name)"

    @property
    def diagonal_in(self) -> float | None:
        """As stated, which is not to say true: see `doubt`."""
        if self.header_size_cm is None:
            return None
        size_mm = self.timing_size_mm if self._sizes_agree else None
        return round(math.hypot(*size_mm or [10 * side for side in self.header_size_cm]) / _MM_PER_INCH, 1)

    @property
    def doubt(self) -> str | None:
        """Why the stated size should not be offered as the answer."""
        if self.header_size_cm is None:
            return "it states no size, as is usual for a projector"
        if self.timing_size_mm and not self._sizes_agree:
            return "it states two sizes that disagree"
        if self.header_size_cm[0] >= 85 or self.header_size_cm == (16, 9) or re.search(r"TV\b", self.name):
            return "televisions often state one size for a whole range of models"
        width, height = self.timing_size_mm or self.header_size_cm
        if self.resolution and abs(width / height * self.resolution[1] / self.resolution[0] - 1) > 0.015:
            return "the size is not of the same shape as the picture"
        return None

    @property
    def _sizes_agree(self) -> bool:
        if not (self.header_size_cm and self.timing_size_mm):
            return False
        return all(
            abs(10 * cm - mm) <= 10 for cm, mm in zip(self.header_size_cm, self.timing_size_mm, strict=True)
        )


def read_edid(path: Path) -> Edid:
    """From raw bytes, or from a hex dump as xrandr, edid-decode, ioreg, xxd or the registry editor gives."""
    data = read_bytes(path, max_bytes=MAX_EDID_BYTES)
    if not data.startswith(_HEADER):
        blocks = blocks_in_dump(decode(data, str(path)).text)
        if len(blocks) > 1:
            raise InputError(f"{path}: there are {len(blocks)} EDIDs in the file. Keep the test display's.")
        data = blocks[0] if blocks else b""
    return parse_edid(data, str(path))


def blocks_in_dump(text: str) -> list[bytes]:
    """Each different EDID in a hex dump, with as many of its extension blocks as follow it."""
    digits = "".join(map(_hex_digits, text.lower().split("\n")))
    found: dict[bytes, bytes] = {}
    for run in re.findall(f"{_HEADER.hex()}(?:(?!{_HEADER.hex()})[0-9a-f]{{2}})*", digits):
        data = bytes.fromhex(run)
        found[data[:BLOCK_BYTES]] = max(data, found.get(data[:BLOCK_BYTES], b""), key=len)
    return [data[: len(data) // BLOCK_BYTES * BLOCK_BYTES] or data for data in found.values()]


def _hex_digits(line: str) -> str:
    dumped = _DUMP_LINE.match(line)
    return _KEY_OR_PUNCTUATION.sub("", dumped[1] or dumped[2] if dumped else line)


def parse_edid(data: bytes, name: str) -> Edid:
    cure = "Save it from the display again, or leave out --edid."
    if not data.startswith(_HEADER):
        raise InputError(f"{name}: this is not an EDID, raw or in hex. {cure}")
    block = data[:BLOCK_BYTES]
    if len(block) < BLOCK_BYTES or sum(block) % 256:
        raise InputError(f"{name}: the EDID is cut short, or its checksum is wrong. {cure}")
    maker = int.from_bytes(block[8:10])
    descriptors = [block[start : start + TIMING_BYTES] for start in _DESCRIPTORS]
    timing = next((each for each in descriptors if any(each[:2])), None)
    texts = {each[3]: _text(each[5:]) for each in descriptors if not any(each[:2])}
    timings = list(filter(None, map(timing_pixels, descriptors)))
    resolution, doubt = _resolution(timings[0] if timings else None, read_extensions(data, timings))
    # Before EDID 1.3, the first timing is preferred only if this bit says so (§3.6.4).
    if resolution and not doubt and block[19] < 3 and not block[24] & 0x02:
        doubt = "it prefers no picture"
    return Edid(
        maker_id="".join(chr(64 + (maker >> shift & 31)) for shift in (10, 5, 0)),
        name=texts.get(_NAME_TAG, ""),
        serial=texts.get(_SERIAL_TAG, ""),
        resolution=resolution,
        # With one of the two bytes zero, the other is an aspect ratio (§3.6.2).
        header_size_cm=_pair(block[21], block[22]),
        timing_size_mm=_size_mm(timing) if timing else None,
        resolution_doubt=doubt,
    )


def _text(data: bytes) -> str:
    return re.sub(r"[^ -~]", "", data.partition(b"\n")[0].decode("latin-1")).strip()


def _resolution(base: Pixels | None, extensions: Extensions) -> tuple[Pixels | None, str | None]:
    # A display that is driven as tiles, or that prefers two sizes, has the pixels of the largest.
    chosen = max(
        [*extensions.tiled, *extensions.preferred, *([base] if base else [])], key=math.prod, default=None
    )
    largest = max(extensions.accepted, key=math.prod, default=None)
    if chosen and base and chosen != base:
        return chosen, "its base block prefers {}x{}".format(*base)
    # Most televisions of 3840 pixels also take cinema's 4096.
    if chosen and largest and math.prod(largest) > 1.1 * math.prod(chosen):
        return chosen, "it also takes {}x{}".format(*largest)
    return chosen, "a block of the EDID is missing or damaged" if extensions.unread else None


def _size_mm(timing: bytes) -> tuple[int, int] | None:
    return _pair(timing[12] | timing[14] >> 4 << 8, timing[13] | (timing[14] & 15) << 8)


def _pair(width: int, height: int) -> tuple[int, int] | None:
    return (width, height) if width and height else None
