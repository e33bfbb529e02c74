"""Days as people and programs write them in a table."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from calib.errors import InputError

_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<![\d.])(\d\d?)([-/.])(\d\d?)\2(\d{4})(?!\d)")
_EARLIEST_YEAR = 1971
DATE_HEADINGS = ("date", "datum", "fecha", "дата", "日期", "testdate", "timestamp", "datetime")


def day_in(text: str) -> date | None:
    """The first date in `text`. None if day and month could be either way round, and both days have been.

    >>> day_in("Datum: 10.05.2023"), day_in("2023-05-10T09:30"), day_in("5/25/2023"), day_in("5/10/2023")
    (datetime.date(2023, 5, 10), datetime.date(2023, 5, 10), datetime.date(2023, 5, 25), None)
    """
    readings = []
    if match := _YEAR_FIRST.search(text):
        readings = [(match[1], match[2], match[3])]
    elif match := _YEAR_LAST.search(text):
        readings = [(match[4], match[3], match[1])]
        if match[2] != ".":
            readings.append((match[4], match[1], match[3]))
    days = set()
    for year, month, day in readings:
        with suppress(ValueError):
            if int(year) >= _EARLIEST_YEAR:
                days.add(date(int(year), int(month), int(day)))
    past = [day for day in days if day <= datetime.now(UTC).date()]
    return None if len(past) > 1 else min(past or days, default=None)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59), UTC)


def stated_day(text: str) -> date:
    """The day that `--dated` gives. Only year first is taken, since 03/04/2026 has two readings."""
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--dated {text}: write the day with its year first, as 2026-03-31.") from None
    if not day.year >= _EARLIEST_YEAR or day > datetime.now(UTC).date() + timedelta(days=1):
        raise InputError(f"--dated {text}: that day has not been. Give the day on which the work was done.")
    return day
