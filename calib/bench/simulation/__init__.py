"""A simulated lab: a display, a room and a clock, read by an emulated meter through its real driver."""

from calib.bench.simulation.bench import SIMULATED_METER, SimulatedBench, simulated_display, simulated_lab
from calib.bench.simulation.display import DISPLAYS, DisplayModel
from calib.bench.simulation.lab import RoomModel, SimulatedLab

__all__ = [
    "DISPLAYS",
    "SIMULATED_METER",
    "DisplayModel",
    "RoomModel",
    "SimulatedBench",
    "SimulatedLab",
    "simulated_display",
    "simulated_lab",
]
