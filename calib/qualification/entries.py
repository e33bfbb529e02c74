"""The lines of a qualification's record, and the state of its stages that follows from them."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import NonNegativeFloat

from calib.display.samples import Role, Sample, Triple
from calib.qualification.header import MeterInfo
from calib.runs.entries import RecordEntry
from calib.runs.record import Record
from calib.standards.verdict import Origin
from instruments import Reading

RoomRole = Literal["illuminance_lx", "inactive_screen_cd_m2", "background_cd_m2", "periphery_cd_m2"]
StepRole = Role | RoomRole | Literal["proof"]
"""A `proof` only shows that the meter sees what it should. No figure is made of it."""
Status = Literal["wanted", "begun", "confirmed", "skipped", "rejected"]
"""`wanted`: to be done, or done again. What the stage had read before no longer counts."""

RUN = "run"
"""The stage that stands for the whole run."""


class _Entry(RecordEntry):
    def to_line(self) -> dict[str, Any]:
        return {name: value for name, value in super().to_line().items() if value is not None}


class StageMark(_Entry):
    TYPE = "stage"
    stage: str
    status: Status
    reason: str | None = None


class LightRead(_Entry):
    TYPE = "reading"
    stage: str
    step: str | int
    role: StepRole = "patch"
    rgb: Triple = (0.0, 0.0, 0.0)
    value: NonNegativeFloat
    """In cd/m², or in lux for `illuminance_lx`."""
    xyz: Triple | None = None
    raw_xyz: Triple | None = None
    too_dark: bool = False
    origin: Origin
    point: int = 1
    area: float | None = None
    angle_deg: float = 0.0
    eye: str | None = None
    elapsed_s: float = 0.0
    spectrum: Any = None

    def reading(self) -> Reading:
        return Reading("luminance", self.value, self.xyz, self.too_dark)

    def sample(self) -> Sample:
        role: Any = self.role
        place = (self.point, self.area, self.angle_deg, self.eye, self.elapsed_s)
        return Sample(self.rgb, self.value, self.xyz, self.too_dark, role, *place)


class Answer(_Entry):
    """The operator's word on one of the lab file's declarations."""

    TYPE = "declaration"
    id: str
    value: bool


class Caveat(_Entry):
    TYPE = "caveat"
    text: str


class SweepSeen(_Entry):
    """The TV lines at which the stripes fade."""

    TYPE = "sweep"
    places: dict[str, float]
    lowest_tvl: float
    highest_tvl: float


class MetersNoted(_Entry):
    """What was learnt of the meters after the header was written."""

    TYPE = "meter"
    notes: dict[str, str]
    room_meter: MeterInfo | None = None


class LabChanged(_Entry):
    """The lab file as it is from here on."""

    TYPE = "lab"
    lab: dict[str, Any]


StageReadings = dict[str | int, LightRead]


@dataclass
class StageLog:
    status: dict[str, Status] = field(default_factory=dict)
    readings: dict[str, StageReadings] = field(default_factory=dict)
    """The last reading of each step, since its stage was last begun."""
    last_confirmed: dict[str, StageReadings] = field(default_factory=dict)
    """Each stage's readings when it was last confirmed, even if they no longer count."""
    confirmed_at: dict[str, datetime] = field(default_factory=dict)
    read_again: set[str] = field(default_factory=set)
    """The stages that were confirmed after the run had first finished."""

    @classmethod
    def of(cls, record: Record) -> Self:
        log = cls()
        for entry in record.read(StageMark, LightRead):
            log.apply(entry)
        return log

    def apply(self, entry: RecordEntry) -> None:
        if isinstance(entry, LightRead):
            self.readings.setdefault(entry.stage, {})[entry.step] = entry
            self.status[entry.stage] = "begun"
        elif isinstance(entry, StageMark):
            self.status[entry.stage] = entry.status
            if entry.status != "confirmed":
                self.readings[entry.stage] = {}
                return
            if self.has_finished_once:
                self.read_again.add(entry.stage)
            self.last_confirmed[entry.stage] = dict(self.readings.get(entry.stage, {}))
            if entry.time:
                self.confirmed_at[entry.stage] = entry.time

    @property
    def has_finished_once(self) -> bool:
        return RUN in self.last_confirmed

    @property
    def counted(self) -> dict[str, StageReadings]:
        """A reading counts only while its stage stands confirmed."""
        return {name: read for name, read in self.last_confirmed.items() if self.status[name] == "confirmed"}

    @property
    def unfinished(self) -> tuple[str, ...]:
        return tuple(name for name, status in self.status.items() if status in ("begun", "rejected"))
