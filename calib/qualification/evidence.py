"""What a record proves. A reading counts only once its stage has been confirmed."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property

from pydantic import ValidationError

from calib.display.colorimetry import Xy, uv_uncertainty, xy_of
from calib.display.figures import DisplayFigures
from calib.display.levels import Level
from calib.errors import InputError
from calib.lab.model import Lab, parse_lab
from calib.qualification import steps
from calib.qualification.entries import Answer, LabChanged, LightRead, MetersNoted, RoomRole, StageLog
from calib.qualification.header import KIND, Baseline, SetUp
from calib.runs.record import Record
from calib.standards.applied import Applied, applied_profile
from calib.standards.check import Value
from calib.standards.room_light import RoomLight
from calib.standards.verdict import Origin

ROOM_STAGES: dict[RoomRole, str] = {
    "illuminance_lx": steps.ROOM_LIGHT,
    "inactive_screen_cd_m2": steps.INACTIVE,
    "background_cd_m2": steps.WALL,
    "periphery_cd_m2": steps.PERIPHERY,
}
_OUT_OF_DATE = "What was read for this no longer holds."
_UNPROVEN = "The meter read no light, and did not then show that it sees white, so it may have been covered."


@dataclass(frozen=True)
class Uncertainties:
    """Expanded, with k = 2. The defaults are calib's, for a meter whose certificate was not quoted."""

    luminance_percent: float = 4.0
    illuminance_percent: float = 5.0
    xy: float = 0.003
    distance_m: float = 0.02
    angle_deg: float = 1.0


@dataclass(frozen=True)
class Evidence:
    record: Record
    lab: Lab
    set_up: SetUp
    display: DisplayFigures
    origin: Origin
    """Of the display's readings."""
    room_readings: dict[str, LightRead]
    declarations: dict[str, bool]
    log: StageLog
    void: dict[str, str]
    """The stages whose readings no longer count, each with the reason. Nothing typed stands in for them."""

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """Stages that were begun, and neither confirmed nor skipped."""
        return tuple(stage for stage in self.log.unfinished if stage != steps.PROOF)

    @property
    def read_at(self) -> dict[str, datetime]:
        """When each stage that counts was done."""
        done = (stage for stage in steps.PURPOSES if stage in self.log.counted and stage not in self.void)
        return {stage: self.log.confirmed_at[stage] for stage in done if stage in self.log.confirmed_at}

    @property
    def last_measured(self) -> datetime:
        return max(
            [self.measured, *(at for stage, at in self.read_at.items() if stage in self.log.read_again)]
        )

    @cached_property
    def applied(self) -> Applied:
        return applied_profile(self.record.header, self.lab, self.record.name)

    @property
    def measured(self) -> datetime:
        """When the display was read, as far as is known. A time without a zone is taken as it is written."""
        if steps.CORE in self.log.read_again:
            return self.log.confirmed_at[steps.CORE]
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
        """What was read; failing that what the baseline read; failing that what the lab file says."""
        lux, inactive, background, periphery = map(self._room_value, ROOM_STAGES)
        room = RoomLight(lux, inactive, background, periphery)
        wall, baseline = self.room_readings.get("background_cd_m2"), self.set_up.baseline
        if wall is not None and (xy := xy_of(wall.xyz)):
            return replace(room, background_xy=xy, background_xy_origin=wall.origin)
        if steps.WALL in self.void:
            return room
        if baseline is not None and baseline.background_xy is not None:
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
        if ROOM_STAGES[role] in self.void:
            return None
        if (baseline := self.set_up.baseline) and (earlier := baseline.room.get(role)) is not None:
            return Value(
                earlier, "imported", share * earlier, "upper" if role in baseline.room_too_dark else None
            )
        typed = getattr(self.lab.room, role)
        return None if typed is None else Value(typed, "typed", share * typed)


def read_evidence(record: Record) -> Evidence:
    if record.kind != KIND:
        raise InputError(f"{record.name}: this is a record of {record.kind}. Name that of a qualification.")
    set_up, log = _set_up(record), StageLog.of(record)
    lab = parse_lab(record.header.get("lab"), f"{record.name}, line 1")
    answers: dict[str, bool] = {}
    for entry in record.read(Answer, LabChanged):
        if isinstance(entry, Answer):
            answers[entry.id] = entry.value
        elif isinstance(entry, LabChanged):
            lab = parse_lab(entry.lab, record.name)
            answers |= {name: False for name, value in lab.declarations if value is False}
    void = _void(log)
    readings = [read for stage, each in log.counted.items() if stage not in void for read in each.values()]
    of_display = [read for read in readings if read.role not in (*ROOM_STAGES, "proof")]
    absolute = set_up.imported is None or set_up.imported.absolute
    samples = tuple(read.sample() for read in of_display)
    display = DisplayFigures(samples, lab.display, absolute, lab.meter.floor_cd_m2)
    origin: Origin = "simulated" if record.simulated else of_display[0].origin if of_display else "measured"
    in_room: dict[str, LightRead] = {read.role: read for read in readings if read.role in ROOM_STAGES}
    declarations = declared(lab, set_up.baseline) | answers
    return Evidence(record, lab, set_up, display, origin, in_room, declarations, log, void)


def declared(lab: Lab, baseline: Baseline | None) -> dict[str, bool]:
    """What the lab file declares, over what held for the baseline."""
    stated = {name: value for name, value in lab.declarations if value is not None}
    return (baseline.declarations if baseline else {}) | stated


def _set_up(record: Record) -> SetUp:
    try:
        set_up = SetUp.model_validate(record.header.get("set_up"))
    except ValidationError:
        raise InputError(f"{record.name}: the record is damaged. Restore the file from a copy.") from None
    for noted in record.read(MetersNoted):
        meter = set_up.meter and set_up.meter.model_copy(update={"notes": noted.notes})
        set_up = set_up.model_copy(
            update={"meter": meter, "room_meter": noted.room_meter or set_up.room_meter}
        )
    return set_up


def _void(log: StageLog) -> dict[str, str]:
    counted = log.counted
    void = {
        stage: _OUT_OF_DATE for stage, read in log.last_confirmed.items() if read and stage not in counted
    }
    for stage in ROOM_STAGES.values():
        readings = counted.get(stage, {})
        dark = any(r.too_dark and r.role != "proof" and r.origin != "typed" for r in readings.values())
        if dark and (steps.WHITE_SEEN not in readings or readings[steps.WHITE_SEEN].too_dark):
            void[stage] = _UNPROVEN
    return void
