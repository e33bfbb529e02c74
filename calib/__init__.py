"""Qualify the display, the room and the observers of a subjective video test against ITU-R BT.500."""

__version__ = "0.3.0"
