"""The parts of a run: a stage is a series of readings that is confirmed, repeated or skipped as one."""

from dataclasses import dataclass, field
from typing import Literal

from calib.bench.reading import PATCH_AREA
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Role, Triple
from calib.lab.aim import Aim
from calib.qualification.evidence import RoomRole
from patterns import Scene

CORE = "white and black"
CLOSING_WHITE = "white again"
CLOSING_BLACK = "black again"
LOW_PROBE = "low probe"
HIGH_PROBE = "high probe"

StageKind = Literal["warm_up", "pluge", "sweep", "declarations", "centre", "moved", "room"]


@dataclass(frozen=True)
class Step:
    name: str
    rgb: Triple = WHITE
    role: Role | RoomRole = "patch"
    area: float | None = PATCH_AREA
    scene: Scene | None = None
    """In place of a central window of `rgb`."""
    point: int = 1
    eye: str | None = None
    aim: Aim = field(default_factory=Aim)
    instruction: str = ""
    """What the operator must do before this reading."""
    steady: bool = False
    bypass_lut: bool = False
    plausible: tuple[float, float] | None = None
    """As shares of white. Outside them, the meter is not where it should be."""


@dataclass(frozen=True)
class Stage:
    name: str
    kind: StageKind
    instructions: tuple[str, ...]
    steps: tuple[Step, ...] = ()
    declarations: tuple[str, ...] = ()

    @property
    def readings(self) -> int:
        """How many it takes when nothing goes wrong."""
        return sum(1 + step.steady for step in self.steps)


def grey(signal: float) -> Triple:
    return signal, signal, signal


def opening_steps(*, bypass_lut: bool) -> tuple[Step, Step]:
    """White, then black, each read until it is steady."""
    role: Role = "reference" if bypass_lut else "patch"
    prefix = "raw " if bypass_lut else ""
    white = Step(f"{prefix}white", WHITE, role, steady=True, bypass_lut=bypass_lut)
    return white, Step(f"{prefix}black", BLACK, role, steady=True, bypass_lut=bypass_lut)
