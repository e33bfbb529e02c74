"""A released import path. New programs import from `calib.api`."""

from calib.runs.record import Record, read_record

__all__ = ["Record", "read_record"]
