"""The lines of a calibration's record."""

from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from calib.display.samples import Sample, Triple
from calib.runs.entries import RecordEntry
from calib.runs.record import Record
from calib.standards.verdict import Origin


class PatchRead(RecordEntry):
    TYPE = "reading"
    stage: str
    step: int | None = None
    """Its place among the readings that a resumed run need not take again."""
    patch: int | None = None
    """In the verification: its place among the fit's `patches`."""
    origin: Origin
    rgb: Triple
    luminance: float
    xyz: Triple | None
    too_dark: bool
    raw_xyz: Triple | None = None
    area: float | None = None
    """The patch's share of the picture, if it was not the usual one."""

    def to_line(self) -> dict[str, Any]:
        return {
            name: value for name, value in super().to_line().items() if value is not None or name == "xyz"
        }

    def sample(self) -> Sample:
        return Sample(self.rgb, self.luminance, self.xyz, self.too_dark)


class Discarded(RecordEntry):
    """Nothing could be made of the readings so far, so a resumed run begins again."""

    TYPE = "discarded"
    reason: str


def in_use(record: Record) -> Record:
    """Without what was discarded."""
    ends = [number for number, entry in enumerate(record.entries, 1) if entry["type"] == Discarded.TYPE]
    return replace(record, entries=record.entries[ends[-1] :]) if ends else record


class FittedPatch(BaseModel):
    """A patch to verify on, with what the model expects of it."""

    name: str
    group: str
    signal: Triple
    drive: Triple
    before_xyz: Triple
    predicted_xyz: Triple


class Tracked(BaseModel):
    """How far up an HDR display follows its curve."""

    knee_signal: float
    knee_cd_m2: float
    peak_cd_m2: float
    nominal_white_cd_m2: float
    """What the target would give at full signal."""
    window_area: float | None


class Fit(RecordEntry):
    TYPE = "fit"
    files: dict[str, str]
    """The SHA-256 of each file that was made from it."""
    black_cd_m2: float
    black_in_doubt: bool = False
    model_error: float
    curves: list[Triple]
    patches: list[FittedPatch]
    hdr: Tracked | None = None


class Warned(RecordEntry):
    TYPE = "warning"
    id: str
    message: str
