"""A simulated lab: a display, a room and a clock, read by an emulated meter through its real driver."""

from calib.simulation.display import DISPLAYS, DisplayModel
from calib.simulation.lab import RoomModel, SimulatedLab

__all__ = ["DISPLAYS", "DisplayModel", "RoomModel", "SimulatedLab"]
