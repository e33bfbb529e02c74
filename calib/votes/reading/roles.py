"""What each column holds: what its heading says, unless the rest of the table says otherwise."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from calib.errors import InputError
from calib.files.selection import column_named
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.votes.reading.headings import NAMEABLE, Roles, is_words, letters, loose_number, role_of
from calib.votes.reading.options import Hints

_SAMPLE = 200
_LEAST_ALIKE = 3
_LONGEST_INITIALS = 3
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "n": len,
    "min": min,
    "minimum": min,
    "max": max,
    "maximum": max,
}

_Found = dict[int, str | None]


def find_roles(table: Table, header: Row | None, hints: Hints) -> Roles:
    """The roles that the headings name, overruled by --columns and --ignore."""
    found = _from_headings(table, header) if header else {}
    for role, name in hints.columns.items():
        if role not in NAMEABLE:
            raise InputError(f"--columns has no {quoted(role)}. Use {', '.join(NAMEABLE)}.")
        found = {column: "other" if was == role else was for column, was in found.items()}
        found |= {_column_named(table, header, part): role for part in name.split("+")}
    found |= {_ignored(table, header, name, found): "other" for name in hints.ignore}
    for name in hints.where:
        column = column_named(header, len(table.rows[0].cells), name)
        if column is not None and not found.get(column):
            found[column] = "selected"
    roles: Roles = {}
    for column in sorted(found):
        if known := found[column]:
            roles.setdefault(known, []).append(column)
    return roles


def names_statistic(name: str) -> bool:
    return letters(name) in _STATISTICS


def is_statistic(name: str, cells: Iterable[tuple[str, Iterable[str]]]) -> bool:
    """Max and Min are names too, and N an initial. A statistic is one if each cell follows from its votes."""
    if (statistic := _STATISTICS.get(letters(name))) is None:
        return False
    agree = [loose_number(cell) == statistic(votes) for cell, texts in cells if (votes := _numbers(texts))]
    return len(agree) > 1 and all(agree)


def _from_headings(table: Table, header: Row) -> _Found:
    found = {column: role_of(cell) for column, cell in enumerate(header.cells)}
    found |= dict.fromkeys(_series(header, found))
    below = (row for row in table.rows if row.line > header.line and not row.blank)
    rows = list(islice((row for row in below if not is_foot(row)), _SAMPLE))
    votes = [
        column
        for column, role in found.items()
        if role is None
        and not names_statistic(header.cell(column))
        and not any(is_words(row.cell(column)) for row in rows[:_LEAST_ALIKE])
    ]
    for column, heading in enumerate(header.cells):
        if is_statistic(heading, ((row.cell(column), map(row.cell, votes)) for row in rows)):
            found[column] = "summary"
    return found | dict.fromkeys(_initials(header, rows, found, votes))


def is_foot(row: Row) -> bool:
    label = next(filter(None, row.cells))
    return role_of(label) == "summary" or names_statistic(label)


def _series(header: Row, found: _Found) -> list[int]:
    """`Observer (1)`, `Observer (2)` and so on name the columns of a wide table, and no role."""
    words = Counter(letters(cell) for cell in set(header.cells))
    series = [
        column
        for column, role in found.items()
        if role in ("observer", "stimulus", "vote") and words[letters(header.cell(column))] >= _LEAST_ALIKE
    ]
    others = {role for column, role in found.items() if column not in series}
    return [] if "observer" in others and others & {"stimulus", "source", "condition"} else series


def _initials(header: Row, rows: Sequence[Row], found: _Found, votes: list[int]) -> list[int]:
    """Among observers headed by their initials, T, OS or SD is one more if its cells look like votes."""

    def is_short(column: int) -> bool:
        return header.cell(column).isalpha() and len(header.cell(column)) <= _LONGEST_INITIALS

    if sum(map(is_short, votes)) <= max(_LEAST_ALIKE, len(votes) / 2):
        return []
    cast = set(_numbers({row.cell(column) for row in rows for column in votes})) or {0.0}
    whole, low, high = all(vote.is_integer() for vote in cast), min(cast), max(cast)

    def holds_votes(column: int) -> bool:
        texts = [row.cell(column) for row in rows]
        if column < votes[0] or any(map(is_words, texts)):
            return False
        # The right is where a spreadsheet keeps its means, and leaving those out gives a note.
        if column > votes[-1] and found[column] in ("summary", "other"):
            return False
        margin = (high - low) / 2
        return all(
            low - margin <= vote <= high + margin and (vote.is_integer() or not whole)
            for vote in _numbers(texts)
        )

    return [column for column, role in found.items() if role and is_short(column) and holds_votes(column)]


def _numbers(texts: Iterable[str]) -> list[float]:
    return [number for number in map(loose_number, texts) if number is not None]


def _ignored(table: Table, header: Row | None, name: str, found: _Found) -> int:
    """Among numbered observers, 5 is both a heading and a place. A summary in that place is what is meant."""
    place = column_named(None, len(header.cells), name) if header else None
    return (
        place if place is not None and found.get(place) == "summary" else _column_named(table, header, name)
    )


def _column_named(table: Table, header: Row | None, name: str) -> int:
    column = column_named(header, len((header or table.rows[0]).cells), name)
    if column is None:
        raise InputError(
            f"{table.place()}: there is no column {quoted(name)}. Give its heading, or its number "
            "counted from 1."
        )
    return column
