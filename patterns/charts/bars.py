"""Colour bars: those of BT.471 in BT.709 colours, and the HDR bars of BT.2111-2."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from patterns.canvas import Canvas, nearest
from patterns.encoding import from_bt709, highest_signal
from patterns.patches import Patch, Scene
from patterns.signal import Frame, SignalFormat

HUES = {
    "white": (1, 1, 1),
    "yellow": (1, 1, 0),
    "cyan": (0, 1, 1),
    "green": (0, 1, 0),
    "magenta": (1, 0, 1),
    "red": (1, 0, 0),
    "blue": (0, 0, 1),
    "black": (0, 0, 0),
}

_Colour = int | tuple[int, ...]
"""10-bit codes: one for a grey, or three."""


def colour_bars(format: SignalFormat, level: float) -> Scene:
    """100/0/`level`/0 in the notation of BT.471: the white bar is always at 100 %."""
    patches = []
    for index, (name, (red, green, blue)) in enumerate(HUES.items()):
        gain = 1.0 if name == "white" else level
        rgb = from_bt709((gain * red, gain * green, gain * blue), format.transfer)
        patches.append(Patch(rgb, left=index / len(HUES), width=1 / len(HUES)))
    return Scene(tuple(patches))


@dataclass(frozen=True)
class _Bt2111:
    """One of the standard's three variants, in 10-bit codes and HD samples."""

    main: int
    bt709_bars: tuple[_Colour, ...]
    black: int = 64
    peak: int = 940
    grey: int = 414
    stairs: tuple[int, ...] = (4, 64, 152, 239, 327, 414, 502, 590, 677, 765, 852, 940, 1019)
    near_black: tuple[int, int, int] = (48, 80, 99)
    ramp_start: int = 799


_VARIANTS = {
    ("hlg", "limited"): _Bt2111(
        721,
        (
            (713, 719, 316),
            (538, 709, 718),
            (512, 706, 296),
            (651, 286, 705),
            (639, 269, 164),
            (227, 147, 702),
        ),
    ),
    ("pq", "limited"): _Bt2111(
        572,  # BT.2111-3 raises this to 573
        (
            (568, 571, 381),
            (484, 566, 571),
            (474, 564, 368),
            (536, 361, 564),
            (530, 350, 256),
            (317, 236, 562),
        ),
    ),
    ("pq", "full"): _Bt2111(
        594,  # implementations differ by one code here, and in the place of the ramp
        (
            (589, 593, 370),
            (491, 586, 592),
            (479, 585, 355),
            (552, 348, 584),
            (545, 335, 225),
            (296, 201, 582),
        ),
        black=0,
        peak=1023,
        grey=409,
        stairs=(0, 0, 102, 205, 307, 409, 512, 614, 716, 818, 921, 1023, 1023),
        near_black=(0, 19, 41),
        ramp_start=858,
    ),
}
_BAR_WIDTHS = (240, 206, 206, 206, 204, 206, 206, 206, 240)
_STAIR_WIDTHS = (240, 206, 103, 103, 103, 103, 102, 102, 103, 103, 103, 103, 103, 103, 240)
_BOTTOM_WIDTHS = (80, 80, 80, 136, 70, 68, 70, 68, 70, 238, 438, 282, 80, 80, 80)
_SIDE_WIDTH = 240
_HD_WIDTH = 1920


def hdr_bars_refusal(format: SignalFormat) -> str | None:
    if (format.transfer, format.levels) in _VARIANTS:
        return None
    return "BT.2111 defines bars for PQ, and for HLG at limited levels. For SDR use the pattern named bars."


def hdr_bars(format: SignalFormat) -> Frame:
    variant = _VARIANTS[format.transfer, format.levels]
    black, main = variant.black, variant.main

    def bars(on: int) -> list[_Colour]:
        hues = [tuple(on if lit else black for lit in hue) for hue in HUES.values() if any(hue)]
        return [variant.grey, *hues, variant.grey]

    lowest, highest = variant.stairs[0], variant.stairs[-1]
    ramp = np.clip(np.arange(_SIDE_WIDTH, _HD_WIDTH) - variant.ramp_start + lowest + 1, lowest, highest)
    below, above, further = variant.near_black
    greys = (black, below, black, above, black, further, black, main, black)
    bands: list[tuple[int, Sequence[int], Sequence[_Colour]]] = [
        (1, _BAR_WIDTHS, bars(variant.peak)),
        (6, _BAR_WIDTHS, bars(main)),
        (1, _STAIR_WIDTHS, (main, *variant.stairs, main)),
        (1, (_SIDE_WIDTH, *[1] * len(ramp)), (black, *ramp.tolist())),
        (3, _BOTTOM_WIDTHS, (*variant.bt709_bars[:3], *greys, *variant.bt709_bars[3:])),
    ]
    canvas = Canvas(format)
    ten_bits = replace(format, bits=10)
    hd_columns = (2 * np.arange(format.width) + 1) * _HD_WIDTH // (2 * format.width)
    done = 0
    for twelfths, widths, colours in bands:
        codes = np.repeat([it if isinstance(it, tuple) else (it,) * 3 for it in colours], widths, axis=0)
        signal = (codes[hd_columns] - ten_bits.black_code) / (ten_bits.white_code - ten_bits.black_code)
        top, bottom = (nearest(format.height * edge / 12) for edge in (done, done + twelfths))
        canvas.columns(0, top, bottom, np.minimum(signal, highest_signal(format)))
        done += twelfths
    return canvas.frame()
