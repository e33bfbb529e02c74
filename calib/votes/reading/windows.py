"""Continuous votes, averaged over time windows (BT.500-15 Part 1 §A1-2.3.2)."""

import re

import numpy as np

from calib.errors import Advice, InputError
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.votes.building import in_segments, in_windows
from calib.votes.data import Floats, Votes
from calib.votes.reading.headings import Roles
from calib.votes.reading.options import Hints

_MOST_REPETITIONS = 10
_UNIT = re.compile(r"(?:[(\[]|[_ /](?=(?:ms|msec|min|frames?)$))([^)\]]+)", re.IGNORECASE)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "minutes"), 60.0),
}


def time_column(roles: Roles, hints: Hints) -> int | None:
    """Outside a continuous test, a time is more likely a response time or the hour."""
    return next(iter(roles.get("window") or roles.get("time") or ()), None) if hints.continuous else None


def read_times(table: Table, header: Row | None, rows: list[Row], column: int, roles: Roles) -> Floats:
    """In seconds, whatever unit the heading names; or the windows' numbers."""
    heading = header.cell(column) if header and "window" not in roles else ""
    unit = found[1].strip().casefold() if (found := _UNIT.search(heading)) else "s"
    if unit not in _SECONDS:
        raise InputError(
            f"{table.place(header, column)}: {quoted(unit)} is not a unit of time that calib knows. Give the "
            "times in s, ms or min."
        )
    return np.array([table.number(row, column) * _SECONDS[unit] for row in rows])


def refuse_unasked_samples(
    votes: Votes, table: Table, header: Row | None, roles: Roles, hints: Hints
) -> None:
    many = votes.repetitions > (1 if "window" in roles else _MOST_REPETITIONS)
    if many and not hints.continuous and (columns := roles.get("window") or roles.get("time")):
        ways = [Advice.give("--method", "sscqe"), Advice.give("--ignore", column_word(header, columns[0]))]
        raise InputError(
            f"{table.place(None, columns[0])}: the layout is ambiguous. With these times, the votes may be "
            f"samples of a continuous test (give {ways[0]}) or repetitions (give {ways[1]}).",
            advice=ways,
        )


def in_time(samples: Votes, times: Floats, roles: Roles) -> Votes:
    return in_windows(samples, times, numbered=True) if "window" in roles else in_segments(samples, times)
