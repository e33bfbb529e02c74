"""Continuous votes, averaged over time windows (BT.500-15 Part 1 §A1-2.3.2)."""

import re
from dataclasses import replace

import numpy as np

from calib.errors import Advice, InputError
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.votes.data import Floats, Votes, group_mean, renumber
from calib.votes.reading.headings import Roles
from calib.votes.reading.options import Hints

WINDOW_S = 10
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


def in_windows(votes: Votes, times: Floats, roles: Roles) -> Votes:
    """One stimulus for each window of each sequence, and one vote for each observer's samples in it."""
    numbered = "window" in roles
    if numbered:
        starts = times
    else:
        # Samples stamped 0.5 to 10 s fill a window, as do those stamped 0 to 9.5 s.
        first = np.full(len(votes.stimuli), np.inf)
        np.minimum.at(first, votes.stimulus, times)
        starts = WINDOW_S * np.floor((times - first[votes.stimulus]) / WINDOW_S + 1e-9)
    when = renumber(starts)
    _, of_window, window = np.unique(
        votes.stimulus * (when.max() + 1) + when, return_index=True, return_inverse=True
    )
    own = renumber(window * len(votes.observers) + votes.observer) * votes.repetitions + votes.repetition
    _, of_vote, vote = np.unique(own, return_index=True, return_inverse=True)

    def label(name: str, start: float) -> str:
        return f"{name}, window {start:g}" if numbered else f"{name}, {start:g} s"

    sequences = [votes.stimuli[index] for index in votes.stimulus[of_window]]
    return replace(
        votes,
        stimuli=tuple(
            replace(sequence, id=label(sequence.id, start), configuration=sequence.id, reference=None)
            for sequence, start in zip(sequences, starts[of_window], strict=True)
        ),
        stimulus=window[of_vote],
        observer=votes.observer[of_vote],
        repetition=votes.repetition[of_vote],
        value=group_mean(vote, votes.value),
    )
