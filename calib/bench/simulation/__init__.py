"""A simulated lab: a display, a room and a clock, read by an emulated meter through its real driver."""

from calib.bench.simulation.display import DISPLAYS, DisplayModel
from calib.bench.simulation.lab import RoomModel, SimulatedLab

__all__ = ["DISPLAYS", "DisplayModel", "RoomModel", "SimulatedLab"]
