"""Small pieces of English that read the same on every machine, whatever its locale or time zone."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
NOT_STATED = "not stated"


def day_text(day: date) -> str:
    if isinstance(day, datetime) and day.tzinfo:
        day = day.astimezone(UTC)
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def moment_text(moment: datetime) -> str:
    if moment.tzinfo is None:
        return f"{day_text(moment)}, {moment:%H:%M}"
    return f"{day_text(moment)}, {moment.astimezone(UTC):%H:%M} UTC"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Iterable[str]) -> str:
    *most, last = list(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last


def joined(*parts: str | None, separator: str = ", ") -> str:
    return separator.join(part for part in parts if part)


def in_print(advice: str) -> str:
    """Advice that was written for a terminal, with its commands in quotation marks."""
    return re.sub(r"`([^`]+)`", r"“\1”", advice)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def duration_text(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def uncapitalised(title: str) -> str:
    """For use within a sentence. An abbreviation stays as it is."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]
