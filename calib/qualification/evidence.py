"""What a record proves. A reading counts only once its stage has been confirmed."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, ValidationError

from calib.display.colorimetry import Xy, uv_uncertainty, xy_of
from calib.display.figures import DisplayFigures
from calib.display.levels import Level
from calib.display.samples import Role, Sample, Triple
from calib.errors import InputError
from calib.lab.model import Lab, parse_lab
from calib.qualification.header import KIND, MeterInfo, SetUp
from calib.runs.record import Entry, Record
from calib.standards.applied import Applied, applied_profile
from calib.standards.check import Value
from calib.standards.room_light import RoomLight
from calib.standards.verdict import Origin

RoomRole = Literal["illuminance_lx", "inactive_screen_cd_m2", "background_cd_m2", "periphery_cd_m2"]
ROOM_ROLES: tuple[RoomRole, ...] = (
    "illuminance_lx",
    "inactive_screen_cd_m2",
    "background_cd_m2",
    "periphery_cd_m2",
)


@dataclass(frozen=True)
class Uncertainties:
    """Expanded, with k = 2. The defaults are calib's, for a meter whose certificate was not quoted."""

    luminance_percent: float = 4.0
    illuminance_percent: float = 5.0
    xy: float = 0.003
    distance_m: float = 0.02
    angle_deg: float = 1.0


class _ReadingEntry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    role: Role | RoomRole = "patch"
    rgb: Triple = (0.0, 0.0, 0.0)
    value: NonNegativeFloat
    xyz: Triple | None = None
    too_dark: bool = False
    origin: Origin
    point: int = 1
    area: float | None = None
    angle_deg: float = 0.0
    eye: str | None = None
    elapsed_s: float = 0.0


@dataclass(frozen=True)
class Evidence:
    record: Record
    lab: Lab
    set_up: SetUp
    display: DisplayFigures
    origin: Origin
    """Of the display's readings."""
    room_readings: dict[str, _ReadingEntry]
    declarations: dict[str, bool]
    unconfirmed: tuple[str, ...]
    """Stages that were begun, and neither confirmed nor skipped."""

    @cached_property
    def applied(self) -> Applied:
        return applied_profile(self.record.header, self.lab, self.record.name)

    @property
    def measured(self) -> datetime:
        """When the display was read, as far as is known. A time without a zone is taken as it is written."""
        imported = self.set_up.imported
        if imported is None or imported.measured is None:
            return self.record.happened
        time = datetime.fromisoformat(imported.measured)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)

    @cached_property
    def uncertainties(self) -> Uncertainties:
        stated, usual = self.lab.meter, Uncertainties()
        return Uncertainties(
            stated.luminance_uncertainty_percent or usual.luminance_percent,
            stated.illuminance_uncertainty_percent or usual.illuminance_percent,
            stated.xy_uncertainty or usual.xy,
        )

    @cached_property
    def room(self) -> RoomLight:
        """What was read; failing that what the lab file says; failing that what the baseline read."""
        lux, inactive, background, periphery = map(self._room_value, ROOM_ROLES)
        room = RoomLight(lux, inactive, background, periphery)
        wall, baseline = self.room_readings.get("background_cd_m2"), self.set_up.baseline
        if wall is not None and (xy := xy_of(wall.xyz)):
            return replace(room, background_xy=xy, background_xy_origin=wall.origin)
        if self.lab.room.background_xy is None and baseline is not None:
            return replace(room, background_xy=baseline.background_xy, background_xy_origin="imported")
        return replace(room, background_xy=self.lab.room.background_xy)

    def luminance(self, level: Level) -> Value:
        """With the meter's stated uncertainty and the spread of repeated readings."""
        uncertainty = math.hypot(level.at_most * self.uncertainties.luminance_percent / 100, level.spread)
        return Value(level.at_most, self.origin, uncertainty, "upper" if level.too_dark else None)

    def uv_uncertainty(self, xy: Xy) -> float:
        return math.hypot(uv_uncertainty(xy, self.uncertainties.xy), self.uv_repeatability)

    @property
    def repeatability(self) -> float:
        """White's spread as a share of it: all that is left when a meter compares like with like."""
        white = self.display.white
        return white.spread / white.luminance if white else 0.0

    @property
    def uv_repeatability(self) -> float:
        return self.display.white.uv_spread if self.display.white else 0.0

    def _room_value(self, role: RoomRole) -> Value | None:
        stated = self.uncertainties
        share = (stated.illuminance_percent if role == "illuminance_lx" else stated.luminance_percent) / 100
        if (read := self.room_readings.get(role)) is not None:
            return Value(read.value, read.origin, share * read.value, "upper" if read.too_dark else None)
        if (typed := getattr(self.lab.room, role)) is not None:
            return Value(typed, "typed", share * typed)
        if self.set_up.baseline and (earlier := self.set_up.baseline.room.get(role)) is not None:
            return Value(earlier, "imported", share * earlier)
        return None


def read_evidence(record: Record) -> Evidence:
    if record.kind != KIND:
        raise InputError(f"{record.name}: this is a record of {record.kind}. Name that of a qualification.")
    lab = parse_lab(record.header.get("lab"), f"{record.name}, line 1")
    try:
        set_up = SetUp.model_validate(record.header.get("set_up"))
        if set_up.meter and (later := record.of_type("meter")):
            meter = MeterInfo.model_validate(set_up.meter.model_dump() | {"notes": later[-1]["notes"]})
            set_up = set_up.model_copy(update={"meter": meter})
        counted, unconfirmed = _counted(record)
        readings = [_ReadingEntry.model_validate(entry) for entry in counted]
        answers = {e["id"]: e["value"] for e in record.of_type("declaration")}
    except (ValidationError, KeyError, TypeError):
        raise InputError(f"{record.name}: the record is damaged. Restore the file from a copy.") from None
    of_display = [reading for reading in readings if reading.role not in ROOM_ROLES]
    absolute = set_up.imported is None or set_up.imported.absolute
    display = DisplayFigures(tuple(map(_sample, of_display)), lab.display, absolute, lab.meter.floor_cd_m2)
    origin: Origin = "simulated" if record.simulated else of_display[0].origin if of_display else "measured"
    in_room: dict[str, _ReadingEntry] = {r.role: r for r in readings if r.role in ROOM_ROLES}
    declared = {
        name: value for name, value in [*lab.declarations, *answers.items()] if isinstance(value, bool)
    }
    return Evidence(record, lab, set_up, display, origin, in_room, declared, unconfirmed)


def stage_log(record: Record) -> tuple[dict[str, str], dict[str, dict[Any, Entry]]]:
    """Each stage's status, and the last reading of each of its steps since it was last begun."""
    status: dict[str, str] = {}
    readings: dict[str, dict[Any, Entry]] = {}
    for entry in record.entries:
        if entry["type"] == "stage":
            status[entry["stage"]] = entry["status"]
            if entry["status"] == "begun":
                readings[entry["stage"]] = {}
        elif entry["type"] == "reading":
            readings[entry["stage"]][entry["step"]] = entry
            status[entry["stage"]] = "begun"
    return status, readings


def _counted(record: Record) -> tuple[list[Entry], tuple[str, ...]]:
    """The readings of the confirmed stages, and the stages that were left open."""
    status, readings = stage_log(record)
    confirmed = [stage for stage in readings if status[stage] == "confirmed"]
    counted = [entry for stage in confirmed for entry in readings[stage].values()]
    return counted, tuple(stage for stage, state in status.items() if state not in ("confirmed", "skipped"))


def _sample(entry: _ReadingEntry) -> Sample:
    role: Any = entry.role
    place = (entry.point, entry.area, entry.angle_deg, entry.eye, entry.elapsed_s)
    return Sample(entry.rgb, entry.value, entry.xyz, entry.too_dark, role, *place)
