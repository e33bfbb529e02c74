"""What a qualification record says of its set-up, in its header."""

from dataclasses import asdict
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from calib.display.colorimetry import Xy
from instruments import Meter
from patterns import Output

KIND = "qualification"
KEPT_FOLDER = "measured-through"
"""In a run's folder: copies of its LUT, correction and player settings."""


class _Facts(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class MeterInfo(_Facts):
    model: str
    serial: str | None = None
    firmware: str | None = None
    notes: dict[str, str] = {}
    """Such as the unit that the operator confirmed, and the correction in use."""
    abilities: dict[str, bool] = {}


class OutputFacts(_Facts):
    kind: str
    name: str
    width: int
    height: int
    bits: int
    bits_requested: int
    levels: str
    pixel_exact: bool | None = None
    gamma_table: str = "unknown"
    desktop: str | None = None
    refresh_hz: float | None = None
    flat_only: bool = False
    warnings: tuple[str, ...] = ()


class ImportFacts(_Facts):
    file_name: str
    sha256: str
    file_format: str
    absolute: bool
    instrument: str | None = None
    measured: str | None = None
    """ISO 8601, where the file gives it."""
    curves_loaded: bool = False
    """The video card held curves other than straight lines while the file was measured."""
    notes: tuple[str, ...] = ()
    how_read: tuple[str, ...] = ()


class LutFacts(_Facts):
    name: str
    sha256: str


class Baseline(_Facts):
    """The figures of an earlier qualification, copied so that this record stands alone."""

    time: str
    sha256: str
    white_cd_m2: float
    black_cd_m2: float
    black_too_dark: bool
    white_xy: Xy | None = None
    mid_signal: float | None = None
    mid_gamma: float | None = None
    room: dict[str, float] = {}
    """What was read in the room then, by the lab file's names."""
    room_too_dark: tuple[str, ...] = ()
    """Those of `room` that are only upper bounds."""
    background_xy: Xy | None = None
    declarations: dict[str, bool] = {}


class SetUp(_Facts):
    mode: Literal["full", "quick", "imported"]
    unattended: bool = False
    plan: str = ""
    """A digest of the steps, by which a resumed run knows that they are the same."""
    meter: MeterInfo | None = None
    room_meter: MeterInfo | None = None
    output: OutputFacts | None = None
    imported: ImportFacts | None = None
    lut: LutFacts | None = None
    baseline: Baseline | None = None

    def dump(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


def meter_info(meter: Meter) -> MeterInfo:
    return MeterInfo(**asdict(meter.identity), abilities=asdict(meter.abilities))


def output_facts(output: Output) -> OutputFacts:
    return OutputFacts.model_validate(asdict(output.format) | asdict(output.info))
