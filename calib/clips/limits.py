"""What the clips are held to. A record's header keeps it, so that its verdict never changes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from calib.lab.model import Lab
from calib.standards.limit import Source


class Rule(NamedTuple):
    title: str
    clause: str = ""
    source: Source = "default"


RULES = {
    "readable": Rule("The file can be decoded"),
    "size": Rule("Size against the lab's picture"),
    "rate": Rule("Rate against the display's refresh"),
    "depth": Rule("Depth against the display"),
    "colour": Rule("Transfer and primaries against the display"),
    "tags": Rule("Colour tags"),
    "range": Rule("Codes against the stated range"),
    "interlacing": Rule("Interlacing", "BT.500 Part 1 §2.1.6"),
    "own_rate": Rule("The file states its frame rate"),
    "timing": Rule("Even time stamps"),
    "length": Rule("Length"),
    "black": Rule("Black frames"),
    "frozen": Rule("Freezes"),
    "repeats": Rule("Repeated frames"),
    "duplicate": Rule("No other clip is the same"),
    "source_size": Rule("Size against the source"),
    "source_rate": Rule("Rate against the source"),
    "source_length": Rule("Length against the source"),
    "source_depth": Rule("Depth against the source"),
    "source_colour": Rule("Transfer, primaries and matrix against the source"),
    "source_levels": Rule("Levels against the source"),
    "source_orientation": Rule("Orientation and shape against the source"),
    "source_chroma": Rule("Colours against the source"),
    "crossed": Rule("Crossed disparity", "BT.500 Part 3 §A7-4.2", "standard"),
    "uncrossed": Rule("Uncrossed disparity", "BT.500 Part 3 §A7-4.2", "standard"),
    "divergence": Rule("Uncrossed parallax against the eyes' spacing", "BT.500 Part 3 §A7-4.2", "standard"),
    "vertical": Rule("Vertical offset between the views", "BT.500 Part 3 §A7-4.3"),
    "view_levels": Rule("Black and white levels of the views", "BT.500 Part 3 §A7-4.3"),
}
COMPARISON_RULES = {
    "readable": Rule("Both files can be decoded and aligned"),
    "delay": Rule("Starts and ends with its source", "YD/T 2647 §6.3"),
    "frozen": Rule("No freeze", "YD/T 2647 §6.3"),
    "skips": Rule("No skipped frame", "YD/T 2647 §6.3"),
    "speed": Rule("Plays at its source's speed"),
    "timing": Rule("Even time stamps"),
    "unmatched": Rule("Every frame is in the source", "YD/T 2647 §6.3"),
    "shift": Rule("The picture has not moved", "YD/T 2647 §6.4"),
    "levels": Rule("Levels against the source", "YD/T 2647 §5"),
    "orientation": Rule("Orientation and shape against the source"),
    "chroma": Rule("Colours against the source"),
    "lost_data": Rule("No data was lost"),
    "format": Rule("Size and rate against the source"),
}
ALLOWABLE = tuple(RULES | COMPARISON_RULES)[1:]
"""Each command takes the other's names too, so that one list serves both."""
_TWINS = {name: f"source_{name}" for name in ("levels", "orientation", "chroma")}
OTHER_NAME = _TWINS | {long: short for short, long in _TWINS.items()}
"""Of a check that both commands make."""

DEFAULT_LIMITS = {
    "least_length_s": 5.0,
    "freeze_s": 0.2,
    "out_of_range_percent": 2.0,
    "gain_percent": 5.0,
    "offset_percent": 2.0,
    "crossed_percent": 1.0,
    "uncrossed_percent": 2.0,
    "eye_spacing_mm": 63.0,
    "vertical_percent": 0.3,
    "view_levels_percent": 3.0,
}
"""A lab changes them under [clips] in its lab file."""


def limits_for(lab: Lab | None) -> dict[str, float]:
    return DEFAULT_LIMITS | (lab.clips.model_dump(exclude_none=True) if lab and lab.clips else {})


@dataclass(frozen=True)
class QualifiedDisplay:
    """The figures of a qualification that the clips need."""

    lab: Lab
    white_cd_m2: float
    black_cd_m2: float
    gamma: float | None
    refresh_hz: float | None
    record_sha256: str
    simulated: bool = False

    def dump(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "lab"}


def refresh_for(lab: Lab | None, qualified: QualifiedDisplay | None) -> dict[str, Any] | None:
    """What the qualification found takes the place of what the lab file says."""
    if qualified and qualified.refresh_hz:
        return {"hz": qualified.refresh_hz, "origin": "measured"}
    return {"hz": lab.display.refresh_hz, "origin": "typed"} if lab and lab.display.refresh_hz else None
