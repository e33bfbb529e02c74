"""A released import path. New programs import from `calib.api`."""

from calib.readings import read_readings

__all__ = ["read_readings"]
