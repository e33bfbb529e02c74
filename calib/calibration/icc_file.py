"""An ICC version 2 display profile (ICC.1:2001-04): a matrix, tone curves, and the video card's curves."""

import struct
from datetime import UTC, datetime

import numpy as np

from calib.display.colorimetry import colour_science
from calib.display.lut.tables import Array

_D50 = np.array([0.9642, 1.0, 0.8249])
_HEADER_BYTES = 128
_VERSION = 0x02400000


def format_icc(
    primaries: Array, tone: Array, curves: Array, *, absolute: bool, description: str, created: datetime
) -> bytes:
    """The profile of a display that has `curves` loaded.

    `primaries` are columns of XYZ that add up to white, in cd/m² if `absolute`. `tone` is the luminance of
    evenly spaced greys, as a share of white's.
    """
    white = primaries.sum(axis=1)
    adaptation = colour_science().adaptation.matrix_chromatic_adaptation_VonKries(
        white / white[1], _D50, transform="Bradford"
    )
    adapted = adaptation @ primaries / white[1]
    response = b"curv" + struct.pack(">4xI", len(tone)) + _words(tone)
    tags = {
        b"desc": _description(description),
        b"cprt": b"text" + bytes(4) + b"No copyright is claimed\0",
        b"wtpt": _xyz(_D50),
        **({b"lumi": _xyz(np.array([0, white[1], 0]))} if absolute else {}),
        b"chad": b"sf32" + bytes(4) + _fixed(adaptation),
        **{
            letter + b"XYZ": _xyz(column)
            for letter, column in zip((b"r", b"g", b"b"), adapted.T, strict=True)
        },
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), response),
        # Apple's tag, which every calibration loader reads: a table of three channels and two-byte entries.
        b"vcgt": b"vcgt" + struct.pack(">4xIHHH", 0, 3, len(curves), 2) + _words(curves.T),
    }
    directory, body = struct.pack(">I", len(tags)), b""
    start = _HEADER_BYTES + 4 + 12 * len(tags)
    for signature, data in tags.items():
        directory += signature + struct.pack(">II", start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(">I4xI", start + len(body), _VERSION) + b"mntrRGB XYZ "
    header += (
        struct.pack(">6H", *created.astimezone(UTC).timetuple()[:6]) + b"acsp" + bytes(28) + _fixed(_D50)
    )
    return header.ljust(_HEADER_BYTES, b"\0") + directory + body


def _fixed(values: Array) -> bytes:
    return np.round(np.minimum(values, 32767) * 65536).astype(">i4").tobytes()


def _words(values: Array) -> bytes:
    return np.round(np.clip(values, 0, 1) * 65535).astype(">u2").tobytes()


def _xyz(xyz: Array) -> bytes:
    return b"XYZ " + bytes(4) + _fixed(xyz)


def _description(text: str) -> bytes:
    """§6.5.17: the text in ASCII, then in Unicode, then an empty Macintosh form."""
    text = "".join(letter if letter.isprintable() else " " for letter in text) + "\0"
    plain, wide = text.encode("ascii", errors="replace"), text.encode("utf-16-be")
    counted = struct.pack(">4xI", len(plain)) + plain + struct.pack(">4xI", len(wide) // 2) + wide
    return b"desc" + counted + bytes(70)
