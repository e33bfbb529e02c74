"""What a format's reader hands over to be vetted, and what the user chose."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from calib.display.samples import Sample, Triple
from calib.errors import InputError
from calib.files.text import quoted

MAX_BYTES = 32 * 2**20
MAX_READINGS = 100_000
MAX_LINES = 4 * MAX_READINGS

COLUMN_KEYS = ("R", "G", "B", "level", "X", "Y", "Z", "x", "y", "u'", "v'", "luminance")

_CODE = r"[+-]?\d{1,6}(?:\.\d{1,6})?"
_SCALE = re.compile(rf"(?:({_CODE})\s*(?:-|–|\.\.\.?|:|to)\s*)?({_CODE})", re.ASCII)


class Scale(NamedTuple):
    """The codes of black and of nominal peak white."""

    black: float
    white: float

    def __str__(self) -> str:
        return f"{self.black:g}{':' if self.black < 0 else '-'}{self.white:g}"


def parse_scale(text: str) -> Scale | None:
    match = _SCALE.fullmatch(text.strip().replace("−", "-"))
    scale = Scale(float(match[1] or 0), float(match[2])) if match else None
    return scale if scale and scale.black < scale.white else None


@dataclass(frozen=True)
class Choices:
    scale: Scale | None
    columns: dict[str, str]
    absolute: bool | None
    levels: str | None = None
    """What the lab file says that the display expects: `full` or `limited`."""

    @classmethod
    def parse(
        cls,
        rgb_scale: str | float | None,
        columns: Mapping[str, str] | None,
        luminance: str | None,
        levels: str | None,
    ) -> Self:
        scale = None if rgb_scale is None else parse_scale(str(rgb_scale))
        if rgb_scale is not None and scale is None:
            raise InputError(
                f"--rgb-scale {quoted(str(rgb_scale))} is not a scale. Give the code of white (1, 100, 255, "
                "1023), or of black and white (16-235, 64-940, -1:1)."
            )
        if luminance is not None and luminance.lower() not in ("absolute", "relative"):
            raise InputError(f"--luminance {quoted(luminance)} is not known. Give absolute or relative.")
        named = {_column_key(key): heading.strip() for key, heading in (columns or {}).items()}
        return cls(scale, named, None if luminance is None else luminance.lower() == "absolute", levels)


def _column_key(text: str) -> str:
    # The key as typed comes first: case alone tells X from x.
    for key in (text.strip(), text.strip().upper(), text.strip().lower()):
        if key in COLUMN_KEYS:
            return key
    raise InputError(f"--column {quoted(text)} is not known. Before = put one of {', '.join(COLUMN_KEYS)}.")


def check_count(count: int, name: str) -> None:
    if count > MAX_READINGS:
        raise InputError(f"{name}: more than the limit of {MAX_READINGS} readings. Keep the rows of one run.")


class Found(NamedTuple):
    place: str
    """Where it is in the file, to begin a message."""
    sample: Sample
    """With RGB still in the file's own codes."""


@dataclass
class Draft:
    name: str
    file_format: str
    found: list[Found] = field(default_factory=list)
    scale: Scale | None = None
    """None where the file does not say."""
    absolute: bool | None = None
    """None where the file does not say."""
    instrument: str | None = None
    measured: datetime | None = None
    curves: tuple[Triple, ...] | None = None
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    how_read: list[str] = field(default_factory=list)
    unit: str | None = None
    """That the file gives luminance in, if it names one."""

    def left_out(self, count: int, reason: str) -> None:
        if count:
            self.notes.append(
                f"{count} {'reading was' if count == 1 else 'readings were'} left out: {reason}."
            )
