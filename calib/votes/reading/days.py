"""The days on which the votes were cast, where a table has a column of dates."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from calib.errors import Advice, InputError, either
from calib.files.dates import DATE_HEADINGS, day_in
from calib.files.tables import Row, Table, column_texts
from calib.files.text import quoted
from calib.votes.reading.headings import letters

_HEADER_WITHIN = 10
_HOUR = re.compile(r"[ T]\d\d?:.*")
_EITHER_WAY_ROUND = re.compile(r"(?<![\d./-])(\d\d?)([-/])(\d\d?)\2(\d{4})(?!\d)")
_DAY_FIRST, _MONTH_FIRST = r"\4-\3-\1", r"\4-\1-\3"


def is_date_heading(cell: str) -> bool:
    return letters(cell) in DATE_HEADINGS


def days_in(table: Table, dated: date | None) -> tuple[date, ...]:
    """In order. Where day and month could be either way round there are none, unless `dated` is the last."""
    header = next((row for row in table.rows[:_HEADER_WITHIN] if any(map(is_date_heading, row.cells))), None)
    if header is None:
        return ()
    rows = [row for row in table.rows if row.line > header.line]
    days: set[date] = set()
    for column in (column for column, cell in enumerate(header.cells) if is_date_heading(cell)):
        readings = set(_readings(table, rows, column))
        if len(readings) > 1 and dated:
            lasts = sorted(map(max, readings))
            if dated not in lasts:
                ways = [Advice.give("--dated", str(last)) for last in lasts]
                raise InputError(
                    f"{table.place(header, column)}: these dates end on {lasts[0]} or on {lasts[1]}, and "
                    f"not on {dated}. Give {either(ways)}.",
                    advice=ways,
                )
            readings = {frozenset().union(*(each for each in readings if max(each) == dated))}
        if len(readings) == 1:
            days |= readings.pop()
    return tuple(sorted(days))


def _readings(table: Table, rows: list[Row], column: int) -> Iterator[frozenset[date]]:
    """The column's days with the day first, and with the month first, if all of them are then past days."""
    # The hour is cut off, so that a column of timestamps holds few different texts.
    texts = {_HOUR.sub("", text): row for text, row in zip(column_texts(rows, column), rows, strict=True)}
    both = [
        {text: day_in(_EITHER_WAY_ROUND.sub(order, text)) for text in texts if re.search(r"\d", text)}
        for order in (_DAY_FIRST, _MONTH_FIRST)
    ]
    if not any(day for days in both for day in days.values()):
        return
    latest = datetime.now(UTC).date() + timedelta(days=1)  # it may be tomorrow in the lab
    faults = [[text for text, day in days.items() if day is None or day > latest] for days in both]
    if all(faults):
        text = min(faults, key=len)[0]
        raise InputError(
            f"{table.place(texts[text], column)}: {quoted(text)} is not a past day, or is not written as "
            "the others are. Write the day of the vote with its year first, as 2026-03-31."
        )
    for days, wrong in zip(both, faults, strict=True):
        if not wrong:
            yield frozenset(filter(None, days.values()))
