"""A released import path. New programs import from `calib.api`."""

from calib.display.lut.loading import Lut, load_lut

__all__ = ["Lut", "load_lut"]
