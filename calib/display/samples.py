"""Readings of a display, whoever took them."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

Triple = tuple[float, float, float]
Role = Literal["patch", "uniformity", "window", "contrast", "angle", "warm_up", "stereo", "reference"]
HOLD_ONLY = "hold only"
"""These words in a note on a file make it a condition of the verdict."""


@dataclass(frozen=True, slots=True)
class Sample:
    """The light that a display gave for one signal."""

    rgb: Triple
    """Signal: 0 is black and 1 is nominal peak."""
    luminance: float
    """In cd/m², unless the set of samples is relative."""
    xyz: Triple | None = None
    """None from a meter that has no colour."""
    too_dark: bool = False
    """`luminance` is only an upper bound."""
    role: Role = "patch"
    """`patch` is the ordinary case: the centre of the screen, seen along its normal."""
    point: int = 1
    """The EBU Tech 3325 measurement point; 1 is the centre."""
    area: float | None = None
    """The patch's share of the picture."""
    angle_deg: float = 0.0
    eye: str | None = None
    """For `stereo`: the filter, then what the left and right views showed, such as `left:WB`."""
    elapsed_s: float = 0.0


@dataclass(frozen=True)
class ImportedReadings:
    """The readings in another program's file."""

    samples: tuple[Sample, ...]
    absolute: bool
    """False where the file does not give luminance in cd/m²."""
    file_name: str
    sha256: str
    file_format: str
    instrument: str | None = None
    measured: datetime | None = None
    """When the file says that the readings were taken."""
    curves: tuple[Triple, ...] | None = None
    """The video card's curves that were loaded while measuring, evenly spaced from 0 to 1."""
    notes: tuple[str, ...] = field(default=())
    """What was assumed or left out, for the terminal and the report."""
    simulated: bool = False
    """The file says that no real display was measured."""
    how_read: tuple[str, ...] = ()
    """An account of the file: the columns that were read, the codes of black and white, and the unit."""
