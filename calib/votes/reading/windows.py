"""Continuous votes, averaged over time windows (BT.500-15 Part 1 §A1-2.3.2)."""

import re

import numpy as np

from calib.errors import Advice, InputError
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import NumberError, parse_number, quoted
from calib.votes.building import SEGMENT_S, in_segments, in_windows
from calib.votes.data import Floats, Samples, Votes, renumber
from calib.votes.reading.headings import Roles, letters
from calib.votes.reading.options import Hints

_MOST_REPETITIONS = 10
_UNIT = re.compile(r"(?:[(\[]|[_ /](?=(?:ms|msec|min|frames?)$))([^)\]]+)", re.IGNORECASE)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_CLOCK = re.compile(r"(?:(\d{1,2}):(?=[0-5]\d:))?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_CLOCK_UNIT = re.compile(r"(h+:)?m+(in)?:s+(ec)?([.,]\w+)?")
_USUAL_STEPS_S = (0.01, 2.0)
_LONGEST_TEST_S = 3600


def time_column(roles: Roles, hints: Hints) -> int | None:
    """Outside a continuous test, a time is more likely a response time or the hour."""
    return next(iter(roles.get("window") or roles.get("time") or ()), None) if hints.continuous else None


def read_times(table: Table, header: Row | None, rows: list[Row], column: int, roles: Roles) -> Floats:
    """In seconds, whatever unit the heading names; or the windows' numbers."""
    if "window" in roles:
        return np.array([table.number(row, column) for row in rows])
    unit = _unit(header, column) or "s"
    if unit not in _SECONDS and not _CLOCK_UNIT.fullmatch(unit):
        raise InputError(
            f"{table.place(header, column)}: {quoted(unit)} is not a unit of time that calib knows. Give the "
            "times in s, ms or min."
        )
    return np.array([_seconds(table, row, column, _SECONDS.get(unit)) for row in rows])


def _seconds(table: Table, row: Row, column: int, unit_s: float | None) -> float:
    """`unit_s` is None under a heading such as `time (mm:ss)`, where a bare number has no sure meaning."""
    text = row.cell(column)
    if ":" in text and (clock := _CLOCK.fullmatch(text)):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    try:
        if unit_s:
            return parse_number(text, table.decimal) * unit_s
        fault = f"{quoted(text)} is not written as the heading says."
    except NumberError as error:
        fault = str(error)
    raise InputError(
        f"{table.place(row, column)}: {fault} Write the times as seconds, such as 90.5 under 'time (s)', or "
        "as minutes and seconds, such as 1:30.5."
    )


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


def in_time(samples: Votes, times: Floats, table: Table, header: Row | None, roles: Roles) -> Votes:
    if "window" in roles:
        return in_windows(samples, times, numbered=True)
    votes, column = in_segments(samples, times), roles["time"][0]
    assert votes.samples is not None
    step_s, length_s = votes.samples.step_s, float(np.ptp(times))
    too_long = step_s > _USUAL_STEPS_S[1] and length_s > _LONGEST_TEST_S
    unusual = too_long or step_s > SEGMENT_S or 0 < round(step_s, 6) < _USUAL_STEPS_S[0]
    apart = f"as they were read, the samples are {step_s:g} s apart, and BT.500 takes two a second"
    if unusual and _unit(header, column) not in _SECONDS:
        raise InputError(
            f"{table.place(header, column)}: these times may not be seconds; {apart}. If they are "
            "milliseconds, head the column 'time (ms)'. Otherwise write them as seconds, and head it "
            "'time (s)'."
        )
    if (shift_s := _largest_shift_s(votes.samples)) > SEGMENT_S:
        raise InputError(
            f"{table.place(header, column)}: some observers' samples begin and end {shift_s:g} s after the "
            "others', so they would fall in other segments. Count the times from the start of each sequence."
        )
    return votes


def _unit(header: Row | None, column: int) -> str | None:
    """What the heading names, as `time (ms)`, `time_ms` and `TimeMs` do."""
    heading = header.cell(column) if header else ""
    if found := _UNIT.search(heading):
        return found[1].strip().casefold()
    word = letters(heading).removeprefix("time")
    return word if word in _SECONDS and heading.casefold() != "times" else None


def _largest_shift_s(samples: Samples) -> float:
    """A clock that runs through the whole session shifts both ends. One who is slow to begin shifts one."""
    own = renumber(samples.sequence * (samples.observer.max() + 1) + samples.observer)
    first_s, last_s = np.full(own.max() + 1, np.inf), np.full(own.max() + 1, -np.inf)
    np.minimum.at(first_s, own, samples.time_s)
    np.maximum.at(last_s, own, samples.time_s)
    # The length is that of those who began first.
    late_s = first_s[own] - samples.start_s[samples.sequence]
    end_s = np.full(len(samples.sequences), -np.inf)
    np.maximum.at(end_s, samples.sequence[late_s <= SEGMENT_S], samples.time_s[late_s <= SEGMENT_S])
    return float(np.minimum(late_s, last_s[own] - end_s[samples.sequence]).max())
