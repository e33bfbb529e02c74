"""A bench whose display, room, clock and operator are simulated. Its meter is an emulated one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from calib.bench.reading import MIXED_METERS, Bench, is_simulated
from calib.bench.simulation.display import DISPLAYS, DisplayModel
from calib.bench.simulation.lab import RoomModel, SimulatedLab
from calib.display.colorimetry import GAMUTS
from calib.display.colours import signal_transfer
from calib.errors import InputError
from calib.lab.aim import Aim
from calib.lab.model import Lab
from calib.standards.verdict import Origin
from instruments import Meter, Operator
from instruments.emulators import open_emulated
from instruments.request import parse_spec
from patterns import Frame, SignalFormat

SIMULATED_METER = "pr655,floor=0.001"
_ROOM_METER = "cl200a,unit=lx"


@dataclass
class SimulatedBench(Bench):
    output: SimulatedLab
    origin: Origin = "simulated"
    usual_room_meter = "simulated"

    @property
    def now_s(self) -> float:
        return self.output.now_s

    def pass_time(self, seconds: float, watch: Callable[[float], bool]) -> bool:
        self.output.hold(seconds)
        return True

    def aim(self, at: Aim, ask: Callable[[], bool] = lambda: True) -> bool:
        self.output.aim = at
        return True

    def show_by_eye(self, draw: Callable[[], Frame]) -> None:
        """There is no eye to draw for."""

    def open_room_meter(
        self, spec: str, *, operator: Operator | None = None, timeout_s: float | None = None
    ) -> Meter:
        if not is_simulated(spec):
            raise InputError(MIXED_METERS)
        return open_emulated(_ROOM_METER, self.output.light)

    def hand_held_meter(self, operator: Operator) -> None:
        """A real reading has no place in a simulation."""

    def origin_of(self, meter: Meter) -> Origin:
        return self.origin


def simulated_lab(lab: Lab, display: DisplayModel) -> SimulatedLab:
    """The display in a room that is as the lab file says, and otherwise suits it."""
    stated = {name: value for name, value in lab.room if value is not None and hasattr(RoomModel, name)}
    background_cd_m2 = 5.0 if lab.display.hdr else 0.15 * display.white_cd_m2
    room = replace(RoomModel(background_cd_m2=background_cd_m2), **stated)
    width, height = lab.display.resolution
    transfer = signal_transfer(lab.display.transfer)
    return SimulatedLab(
        display, SignalFormat(width, height, lab.display.bits, lab.display.levels, transfer), room
    )


def simulated_display(spec: str, lab: Lab | None) -> DisplayModel:
    name = parse_spec(spec).port.lower()
    if name and name not in DISPLAYS:
        raise InputError(f"There is no simulated display {name!r}. Choose from {', '.join(DISPLAYS)}.")
    if name or lab is None:
        return DISPLAYS[name or "lcd"]
    stated = lab.display
    model = DISPLAYS["hdr" if stated.hdr else "lcd"]
    primaries = GAMUTS[stated.gamut] if stated.gamut else model.primaries
    return replace(model, transfer=stated.transfer, gamma=stated.gamma or model.gamma, primaries=primaries)
