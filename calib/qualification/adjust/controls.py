"""What each kind of display calls its controls. "Brightness" is black on one, and white on the next."""

import re
from dataclasses import dataclass

from calib.errors import InputError
from calib.files.text import quoted
from calib.lab.model import Display

_LEAST_TELEVISION_IN = 40


@dataclass(frozen=True)
class Controls:
    """Each control's usual name, with a hint for the menus that name it otherwise."""

    peak: str
    peak_hint: str
    black: str = "BRIGHTNESS (black level)"
    black_hint: str = ""
    offset: str | None = "bias"
    """None where such a display seldom has offsets."""
    multi_point: bool = False


_MAY_BE_RENAMED = "If Brightness changes white, use Black Level or Shadow Detail."
TELEVISION = Controls(
    "BACKLIGHT",
    "The control may be called Panel Brightness or Brightness. Leave Contrast alone.",
    black_hint=_MAY_BE_RENAMED,
    offset="offset",
    multi_point=True,
)
KINDS = {
    "television": TELEVISION,
    "oled": Controls(
        "OLED LIGHT",
        "The control may be called Pixel Brightness or Brightness. Leave Contrast alone.",
        black_hint=_MAY_BE_RENAMED,
        offset="offset",
        multi_point=True,
    ),
    "pc-monitor": Controls(
        "BRIGHTNESS",
        "Leave Contrast alone.",
        "BLACK LEVEL",
        "Brightness does not set black. Many monitors have no such control.",
        offset=None,
    ),
    "video-monitor": Controls(
        "BACKLIGHT", "The control may be called Luminance. Leave Contrast alone.", black_hint=_MAY_BE_RENAMED
    ),
    "projector": Controls(
        "LIGHT OUTPUT",
        "Light output is the lamp's or laser's power, or the iris. Leave Contrast alone.",
        offset="offset",
    ),
    "crt": Controls("CONTRAST", "The control may be called Picture."),
}


def named_controls(kind: str) -> Controls:
    if (controls := KINDS.get(re.sub(r"[\s_]+", "-", kind.strip().lower()))) is None:
        raise InputError(f"--controls: {quoted(kind)} is unknown. Choose from {', '.join(KINDS)}.")
    return controls


def kind_of(display: Display) -> str:
    """The likeliest kind, from the lab file. It chooses only words, and which steps are offered."""

    def is_called(pattern: str) -> bool:
        return bool(re.search(pattern, display.technology, re.IGNORECASE))

    if is_called(r"project|\b(dlp|lcos|3lcd|sxrd|d-ila)\b"):
        return "projector"
    if is_called(r"\bcrt\b|plasma"):
        return "crt"
    television = is_called(r"\btv\b|television")
    if display.pc_monitor and not television:
        return "pc-monitor"
    if display.is_oled:
        return "oled"
    large = display.diagonal_in >= _LEAST_TELEVISION_IN and not is_called("monitor")
    return "television" if television or large else "video-monitor"
