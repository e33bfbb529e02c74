"""The sizes of picture in an EDID's extension blocks: CTA-861 and VESA DisplayID 1.3 and 2.x."""

from collections.abc import Iterator
from dataclasses import dataclass, field

Pixels = tuple[int, int]

BLOCK_BYTES = 128
TIMING_BYTES = 18

_CTA, _DISPLAY_ID = 0x02, 0x70
_VIDEO, _VENDOR, _EXTENDED = 2, 3, 7
_PREFERENCE, _ONLY_420, _NATIVE_RESOLUTION = 13, 14, 8
_HDMI = bytes.fromhex("030c00")
_HDMI_CODES = {1: (3840, 2160), 2: (3840, 2160), 3: (3840, 2160), 4: (4096, 2160)}
# CTA-861's video identification codes, as first and last, for pictures of high definition and above.
_CODES: dict[Pixels, tuple[Pixels, ...]] = {
    (1280, 720): ((4, 4), (19, 19), (41, 41), (47, 47), (60, 62), (65, 71), (108, 109)),
    (1920, 1080): ((5, 5), (16, 16), (20, 20), (31, 34), (39, 40), (46, 46), (63, 64), (72, 78), (111, 112)),
    (2560, 1080): ((86, 92), (113, 113)),
    (3840, 2160): ((93, 97), (103, 107), (114, 114), (116, 120)),
    (4096, 2160): ((98, 102), (115, 115), (218, 219)),
    (5120, 2160): ((121, 127), (193, 193)),
    (7680, 4320): ((194, 209),),
    (10240, 4320): ((210, 217),),
}
_OF_CODE = {
    code: size for size, runs in _CODES.items() for low, high in runs for code in range(low, high + 1)
}
_FIRST_TIMING_REFERENCE = 129
# DisplayID's tags, in version 1.3 and in 2.x.
_PARAMETERS, _TIMINGS, _TILES = (0x01, 0x21), (0x03, 0x22), (0x12, 0x28)
_DISPLAY_ID_TIMING_BYTES = 20


@dataclass
class Extensions:
    tiled: list[Pixels] = field(default_factory=list)
    """The whole picture of a display that takes it in tiles, each over a cable or stream of its own."""
    preferred: list[Pixels] = field(default_factory=list)
    """Marked as preferred or native in a way that outranks the base block."""
    accepted: list[Pixels] = field(default_factory=list)
    unread: int = 0
    """Blocks that the base block announces, but that are absent or damaged."""


def read_extensions(data: bytes, base_timings: list[Pixels]) -> Extensions:
    blocks = [data[start : start + BLOCK_BYTES] for start in range(BLOCK_BYTES, len(data), BLOCK_BYTES)]
    whole = [block for block in blocks if len(block) == BLOCK_BYTES and not sum(block) % 256 and any(block)]
    found = Extensions(accepted=list(base_timings), unread=max(data[126] - len(whole), 0))
    for block in whole:
        if block[0] == _DISPLAY_ID:
            _read_display_id(block, found)
    timings = list(base_timings)
    for block in whole:
        if block[0] == _CTA:
            _read_cta(block, timings, found)
    return found


def timing_pixels(timing: bytes) -> Pixels | None:
    """Of an 18-byte detailed timing (E-EDID 1.4 §3.10.2)."""
    fields = 2 if timing[17] & 0x80 else 1  # an interlaced timing gives the lines of one field
    width, height = timing[2] | timing[4] >> 4 << 8, (timing[5] | timing[7] >> 4 << 8) * fields
    return (width, height) if any(timing[:2]) and width and height else None


def _read_cta(block: bytes, timings: list[Pixels], found: Extensions) -> None:
    start = block[2] if block[2] >= 4 else BLOCK_BYTES
    for place in range(start, BLOCK_BYTES - TIMING_BYTES, TIMING_BYTES):
        if pixels := timing_pixels(block[place : place + TIMING_BYTES]):
            timings.append(pixels)
            found.accepted.append(pixels)
    for tag, body in _cta_data_blocks(block[4 : block[2]]):
        extended = body[0] if tag == _EXTENDED and body else None
        if tag == _VIDEO or extended == _ONLY_420:
            # From 129 to 192, the top bit marks a code from 1 to 64 as native.
            codes = (code - 128 if 129 <= code <= 192 else code for code in body[tag == _EXTENDED :])
            found.accepted += [_OF_CODE[code] for code in codes if code in _OF_CODE]
        elif extended in (_PREFERENCE, _NATIVE_RESOLUTION) and len(body) > 1:
            index = body[1] - _FIRST_TIMING_REFERENCE
            pixels = timings[index] if 0 <= index < min(len(timings), 16) else _OF_CODE.get(body[1])
            found.preferred += [pixels] if pixels else []
        elif tag == _VENDOR and body.startswith(_HDMI):
            found.accepted += _hdmi_pictures(body)


def _cta_data_blocks(data: bytes) -> Iterator[tuple[int, bytes]]:
    while data:
        end = 1 + (data[0] & 31)
        yield data[0] >> 5, data[1:end]
        data = data[end:]


def _hdmi_pictures(body: bytes) -> list[Pixels]:
    """HDMI 1.4 has codes of its own for 4K, after fields of latency that may be absent."""
    if len(body) < 8 or not body[7] & 0x20:
        return []
    rest = body[8 + 2 * (body[7] >> 6).bit_count() :]
    codes = rest[2 : 2 + (rest[1] >> 5)] if len(rest) > 1 else b""
    return [_HDMI_CODES[code] for code in codes if code in _HDMI_CODES]


def _read_display_id(block: bytes, found: Extensions) -> None:
    data = block[5 : 5 + block[2]]
    while len(data) >= 3 and (len(data) >= (end := 3 + data[2])):
        tag, revision, body, data = data[0], data[1], data[3:end], data[end:]
        if tag in _TIMINGS:
            size = _DISPLAY_ID_TIMING_BYTES + (revision >> 4 & 7 if tag == _TIMINGS[1] else 0)
            for timing in (body[start : start + size] for start in range(0, len(body) - size + 1, size)):
                pixels = _word(timing, 4) + 1, _word(timing, 12) + 1
                found.accepted.append(pixels)
                # From revision 2 of the newer timing, the same bit tells of YCbCr 4:2:0.
                if timing[3] & 0x80 and not (tag == _TIMINGS[1] and revision & 7 >= 2):
                    found.preferred.append(pixels)
        elif tag in _PARAMETERS and len(body) >= 8 and _word(body, 4) and _word(body, 6):
            found.preferred.insert(0, (_word(body, 4), _word(body, 6)))
        elif tag in _TILES and len(body) >= 8:
            across = (body[1] >> 4 | body[3] >> 6 << 4) + 1
            down = (body[1] & 15 | (body[3] >> 4 & 3) << 4) + 1
            found.tiled.append((across * (_word(body, 4) + 1), down * (_word(body, 6) + 1)))


def _word(data: bytes, start: int) -> int:
    return int.from_bytes(data[start : start + 2], "little")
