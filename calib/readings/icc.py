"""The readings that ArgyllCMS and DisplayCAL leave inside an ICC profile (ICC.1:2022 §7.2, §7.3)."""

import struct

from calib.errors import InputError

_TAG_TABLE = 132
_TAG_ENTRY = struct.Struct(">4sII")
# charTargetTag, then the private tags that hold the same text in older profiles.
_READINGS_TAGS = (b"targ", b"CIED", b"DevD")


def is_profile(data: bytes) -> bool:
    return data[36:40] == b"acsp"


def embedded_readings(data: bytes, name: str) -> bytes:
    """The CGATS text that the profile was made from."""
    if data[12:16] != b"mntr":
        raise InputError(f"{name}: this ICC profile is not of a display. Give the display's profile or .ti3.")
    table_end = _TAG_TABLE + _TAG_ENTRY.size * int.from_bytes(data[128:_TAG_TABLE])
    if max(int.from_bytes(data[:4]), table_end) > len(data):
        raise InputError(f"{name}: the ICC profile is damaged or cut short. Copy it again.")
    places = {tag: (start, size) for tag, start, size in _TAG_ENTRY.iter_unpack(data[_TAG_TABLE:table_end])}
    for start, size in (places[tag] for tag in _READINGS_TAGS if tag in places):
        body = data[start : start + size]
        if body.startswith(b"text") and b"BEGIN_DATA" in body:
            return body[8:]
    raise InputError(
        f"{name}: this ICC profile holds no readings, only a model of the display, which cannot be judged. "
        "Give the .ti3 file that was saved with it."
    )
