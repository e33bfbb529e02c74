"""ArgyllCMS's .cal format: a curve for each channel."""

from datetime import datetime

import numpy as np

from calib import __version__
from calib.display.lut.tables import Array
from calib.errors import InputError
from calib.files.cgats import format_cgats, parse_cgats
from calib.files.text import quoted

_FIELDS = ("RGB_I", "RGB_R", "RGB_G", "RGB_B")
_SLACK = 1e-3


def format_cal(
    curves: Array, *, limited: bool, created: datetime, title: str = "Display calibration curves"
) -> bytes:
    """The curves run from 0 to 1 at any levels: for `limited` ones, dispwin scales them as it loads them."""
    keywords = {
        "DESCRIPTOR": title,
        "ORIGINATOR": f"calib {__version__}",
        "CREATED": created.ctime(),
        "DEVICE_CLASS": "DISPLAY",
        "COLOR_REP": "RGB",
        "VIDEO_LUT_CALIBRATION_POSSIBLE": "YES",
        "TV_OUTPUT_ENCODING": "YES" if limited else "NO",
    }
    rows = np.column_stack([np.linspace(0, 1, len(curves)), curves])
    return format_cgats("CAL", keywords, _FIELDS, rows.tolist())


def parse_cal(text: str, name: str) -> Array:
    """The (n, 3) curves, evenly spaced from 0 to 1."""
    table = parse_cgats(text, name)[0]
    if _FIELDS[0] not in table.fields:
        raise InputError(f"{name}: it holds no display curves (no RGB_I field). Name a .cal or .cube file.")
    device = table.keywords.get("DEVICE_CLASS", "DISPLAY")
    if device.strip().upper() != "DISPLAY":
        raise InputError(f"{name}: its DEVICE_CLASS is {quoted(device)}. Name the .cal file of a display.")
    rows = np.column_stack([table.numbers(field) for field in _FIELDS])
    outside = np.flatnonzero((np.abs(rows - 0.5) > 0.5 + _SLACK).any(axis=1))
    if outside.size:
        raise InputError(
            f"{name}, line {table.rows[outside[0]].line}: values must lie from 0 to 1. Correct the line."
        )
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if len(rows) < 2 or np.abs(rows[:, 0] - np.linspace(0, 1, len(rows))).max() > _SLACK:
        raise InputError(f"{name}: RGB_I must run from 0 to 1 in even steps. Export the file again.")
    return rows[:, 1:]
