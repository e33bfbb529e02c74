"""Holds a released import path. Calibration itself is in `calib.calibration`."""
