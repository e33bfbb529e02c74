"""`--where COLUMN=VALUE`: keeping some of a table's rows. And how a column is named in an option."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from calib.errors import Advice, InputError, either
from calib.files.names import name_key
from calib.files.tables import Row, Table
from calib.files.text import NumberError, is_number, parse_number, quoted

Where = Mapping[str, str | Sequence[str]]
"""For each column, the value that a row must have there, or several of which it must have one."""

MOST_CHOICES = 8
_HEADINGS_WITHIN = 100


def parse_where(texts: Iterable[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        if not (column.strip() and equals):
            raise InputError(f"--where {quoted(text)}: write it as COLUMN=VALUE, such as device=tv.")
        where.setdefault(column.strip(), []).append(value.strip())
    return where


def values_of(wanted: str | Sequence[str]) -> list[str]:
    return [wanted] if isinstance(wanted, str) else list(wanted)


def column_word(header: Row | None, column: int) -> str:
    """What names a column without doubt: its number, unless another column has that as its heading."""
    number = str(column + 1)
    if header is None or number not in header.cells:
        return number
    heading = header.cell(column)
    unique = [name_key(cell) for cell in header.cells].count(name_key(heading)) == 1
    return heading if unique and heading.replace("_", "").isalpha() else f"#{number}"


def column_named(header: Row | None, width: int, name: str) -> int | None:
    """By heading, or else by number from 1. `#5` is the fifth column, whatever the headings are."""
    headings = [name_key(cell) for cell in header.cells] if header else []
    if (wanted := name_key(name)) in headings:
        return headings.index(wanted)
    number = wanted.removeprefix("#")
    return int(number) - 1 if number.isdecimal() and len(number) < 9 and 1 <= int(number) <= width else None


def choices_of_rows(header: Row | None, column: int, values: Iterable[str]) -> list[Advice]:
    heading = header.cell(column) if header else ""
    usable = header and heading and "=" not in heading and column_named(header, 0, heading) == column
    word = heading if usable else column_word(header, column)
    return [Advice.give("--where", f"{word}={value}") for value in list(values)[:MOST_CHOICES]]


def rows_where(table: Table, where: Where) -> tuple[Table, list[str]]:
    """The table without the other rows, and a line on each choice for the account of how it was read."""
    lines = []
    for name, wanted in where.items():
        header, column = _find_column(table, name)
        keys = {_value_key(value, table) for value in values_of(wanted)}
        start = header.line if header else 0
        below = [row for row in table.rows if row.line > start and not row.blank]
        found = dict.fromkeys(row.cell(column) for row in below)
        chosen = {text for text in found if _value_key(text, table) in keys}
        if absent := keys - {_value_key(text, table) for text in chosen}:
            value = next(each for each in values_of(wanted) if _value_key(each, table) in absent)
            ways = choices_of_rows(header, column, filter(None, found))
            raise InputError(
                f"{table.place(None, column)}: no row has {quoted(value)} here. "
                + (f"In its place, give {either(ways)}." if ways else "The column is empty."),
                advice=ways,
            )
        # A short row stays, to be refused as one: it may have lost the very cell that is asked about.
        kept = [
            row
            for row in table.rows
            if row.line <= start
            or row.cell(column) in chosen
            or (table.sheet is None and 1 < len(row.cells) <= column)
        ]
        others = sum(row.cell(column) not in chosen for row in below)
        lines.append(f"Rows left out by --where {quoted(name)}: {others} of {len(below)}.")
        table = replace(table, rows=kept, unterminated=table.unterminated and kept[-1] is table.rows[-1])
    return table, lines


def _find_column(table: Table, name: str) -> tuple[Row | None, int]:
    for row in [*table.titles[-1:], *table.rows[:_HEADINGS_WITHIN]]:
        if not is_number(name) and (column := column_named(row, 0, name)) is not None:
            return row, column
    first = table.rows[0]
    if (column := column_named(None, len(first.cells), name)) is None:
        headings = ", ".join(quoted(cell) for cell in first.cells[:30] if cell)
        raise InputError(
            f"{table.place()}: there is no column {quoted(name)} for --where. Give its heading, or its "
            f"number counted from 1. The first row has {headings}."
        )
    return None if is_number(first.cell(column)) or _repeats(table, column) else first, column


def _repeats(table: Table, column: int) -> bool:
    """A heading does not come again among the values below it."""
    return any(row.cell(column) == table.rows[0].cell(column) for row in table.rows[1:])


def _value_key(text: str, table: Table) -> str | float:
    try:
        return parse_number(text, table.decimal)
    except NumberError:
        return name_key(text)
