"""Finding out whether the display expects the range of codes that it is sent."""

import math

from calib.bench.reading import light_text
from calib.display.tone import ToneTarget
from instruments import Reading
from patterns import SignalFormat

TOE_SIGNALS = (48 / 255, 128 / 255)
"""Greys from which a meter that cannot read code 16 can tell where the tone curve starts."""
_LATE_START = 11 / 255
CLIPPED_SHARE = 0.97
_CRUSHED_SHARE = 0.1
_LIFTED_SHARE = 0.5
_SUPER_WHITE_RATIO = 1.1
_BLACK_NOISE_SHARE = 0.03
_BRIGHT_FOR_SDR_CD_M2 = 400


def probe_signals(sent: SignalFormat) -> tuple[float, float]:
    """Black and white as the other range codes them: 16 and 235, or 0 and 255."""
    other = SignalFormat(sent.width, sent.height, sent.bits, "limited" if sent.levels == "full" else "full")
    return sent.signal(other.black_code), sent.signal(other.white_code)


def levels_fault(
    levels: str, transfer: str, white: Reading, black: Reading, low: Reading, high: Reading
) -> str | None:
    """The message for a mismatch, from white, black and the readings of the two probe signals."""
    hdr = transfer in ("pq", "hlg")
    rise, noise = least_rise(transfer, white.value), _BLACK_NOISE_SHARE * black.value
    if levels == "full":
        if not hdr and high.value > CLIPPED_SHARE * white.value:
            cure = "lower its contrast control"
            if white.value > _BRIGHT_FOR_SDR_CD_M2:
                cure = f"make sure that it is not in HDR, and {cure}"
            return _message("Code 235 is as bright as 255", high, white, "limited", cure)
        if (
            is_crushed(transfer, white.value, 0.0 if black.too_dark else black.value, low.value)
            and rise > noise
        ):
            return _message(
                "Code 16 is as dark as 0", low, black, "limited", "raise its brightness with PLUGE"
            )
        return None
    # A television may rightly show either of these alone. Only a full-range display shows both.
    fall = black.value - (0.0 if low.too_dark else low.value)
    below_black = not black.too_dark and fall > max(_LIFTED_SHARE * rise, noise)
    if below_black and (hdr or shows_super_white(white, high)):
        return _message("Code 0 is darker than 16", low, black, "full", "lower its brightness with PLUGE")
    return None


def least_rise(transfer: str, white_cd_m2: float) -> float:
    """Over the first 16 codes. Of all usual curves, a plain power law rises least there."""
    return float(
        ToneTarget(transfer if transfer in ("pq", "hlg") else "gamma", white_cd_m2).luminance(16 / 255)
    )


def is_crushed(transfer: str, white: float, black: float, code_16: float) -> bool:
    rise = least_rise(transfer, white)
    return code_16 - black < _CRUSHED_SHARE * rise and rise > _BLACK_NOISE_SHARE * black


def shows_super_white(white: Reading, high: Reading) -> bool:
    return high.value > _SUPER_WHITE_RATIO * white.value


def toe_fault(white: Reading, dark: Reading, middle: Reading) -> str | None:
    """At full levels, from the readings of `TOE_SIGNALS`: whether the curve starts near code 16, not at 0."""
    low, mid = (math.log((signal - _LATE_START) / (1 - _LATE_START)) for signal in TOE_SIGNALS)
    # A power law from that start, through the middle grey, gives this much for the dark one.
    if dark.value >= white.value * (middle.value / white.value) ** (low / mid):
        return None
    sign = "Codes 48 and 128 lie on a curve that starts near 16"
    return _message(sign, dark, middle, "limited", "raise its brightness with PLUGE")


def _message(sign: str, first: Reading, second: Reading, expected: str, otherwise: str) -> str:
    return (
        f"{sign} ({light_text(first)} and {light_text(second)} cd/m²), so the display expects {expected} "
        f'levels. Put levels = "{expected}" in the lab file, or change the range in the display\'s menu. '
        f"If the two already match, {otherwise}."
    )
