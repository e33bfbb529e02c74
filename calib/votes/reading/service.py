"""What a system meets in service: tables of criticality, and of a channel's states."""

import math
import re
from dataclasses import replace
from pathlib import Path

from calib.errors import InputError
from calib.files.names import first_spellings, name_key
from calib.files.tables import Row, Table, only_table, parse_tables
from calib.files.text import quoted, read_bytes
from calib.votes.data import LARGEST_VOTE, Content, Votes
from calib.votes.reading.headings import letters, listed, role_of

MAX_BYTES = 4 * 2**20
ONE_SYSTEM = "the system"

_SHARES = re.compile(
    r"(time)?(share|probability|proportion|fraction|percent|percentage)+((of)?(the)?(time|programmes?|programs?))?"
)
_AMOUNTS = ("count", "hours", "minutes", "seconds", "weight")
_ROUNDING = 0.02


def in_service(
    votes: Votes, criticality: Path | str | None, channel: Path | str | None, encoding: str | None
) -> Votes:
    """The votes, with whichever of the two tables is given."""
    votes = _with_criticality(votes, Path(criticality), encoding) if criticality else votes
    return _with_channel(votes, Path(channel), encoding) if channel else votes


def _with_criticality(votes: Votes, path: Path, encoding: str | None) -> Votes:
    """A row that names a source gives its criticality. The rows with a share are the programmes'.

    With no column of shares, each row that names no source of the test is one sample of programme.
    """
    table, header, rows = _read(path, encoding)
    words = list(map(letters, header.cells))
    source = next((column for column, cell in enumerate(header.cells) if role_of(cell) == "source"), None)
    if source is None or "criticality" not in words:
        raise InputError(
            f"{table.place(header)}: the headings must be source, criticality and perhaps share."
        )
    column = _share_column(header)
    _refuse_unread(table, header, rows, {source, words.index("criticality"), column}, "source, criticality")
    if not all(each.source for each in votes.stimuli):
        raise InputError(
            f"{path}: the votes do not name each stimulus's source. Add a source column, to them or to a "
            "table of stimuli."
        )
    tested = {name_key(str(each.source)): str(each.source) for each in votes.stimuli}
    levels = {row.line: _number(table, row, words.index("criticality")) for row in rows}
    of_sources: dict[str, float] = {}
    for row in rows:
        name = tested.get(name_key(row.cell(source)))
        if name and of_sources.setdefault(name, levels[row.line]) != levels[row.line]:
            raise InputError(f"{table.place(row)}: {quoted(name)} has two criticalities. Delete one row.")
    if lacking := [name for name in tested.values() if name not in of_sources]:
        raise InputError(f"{path}: there is no criticality for {listed(lacking)}. Add a row for each source.")
    programmes = [
        row
        for row in rows
        if (name_key(row.cell(source)) not in tested if column is None else row.cell(column))
    ]
    if not programmes:
        raise InputError(
            f"{path}: nothing says how common each criticality is in real programmes. Add a share column, "
            "or a row without a source for each sample of programme."
        )
    for row in rows:
        if column is not None and not row.cell(column) and name_key(row.cell(source)) not in tested:
            raise InputError(
                f"{table.place(row, column)}: this is no source of the test, so give it a share."
            )
    shares = _shares(table, header, programmes)
    content = Content(of_sources, [levels[row.line] for row in programmes], shares)
    line = (
        f"Criticality from {quoted(path.name)}: {len(of_sources)} sources, {len(shares)} rows of programme"
        f"{', equally common' if column is None else f', with shares from {quoted(header.cell(column))}'}."
    )
    return replace(votes, content=content).telling(line)


def _with_channel(votes: Votes, path: Path, encoding: str | None) -> Votes:
    """A row gives the share of the time for which a condition of the test holds, perhaps under a system."""
    table, header, rows = _read(path, encoding)
    words = list(map(letters, header.cells))
    state = next((words.index(word) for word in ("condition", "state", "hrc") if word in words), None)
    if state is None or _share_column(header) is None:
        raise InputError(f"{table.place(header)}: the headings must be condition, share and perhaps system.")
    owner = words.index("system") if "system" in words else None
    _refuse_unread(table, header, rows, {state, owner, _share_column(header)}, "system, condition")
    tested = {name_key(each.condition): each.condition for each in votes.stimuli if each.condition}
    names = [ONE_SYSTEM if owner is None else row.cell(owner) for row in rows]
    spelt = first_spellings(names)
    systems: dict[str, dict[str, Row]] = {}
    for row, system in zip(rows, names, strict=True):
        if not system:
            raise InputError(f"{table.place(row)}: the system is not named. Fill in the cell.")
        if (condition := tested.get(name_key(row.cell(state)))) is None:
            raise InputError(
                f"{table.place(row, state)}: {quoted(row.cell(state))} is not among the conditions of the "
                f"test ({listed(tested.values()) or 'the votes name none'}). Check its spelling."
            )
        if systems.setdefault(spelt[system], {}).setdefault(condition, row) is not row:
            raise InputError(f"{table.place(row)}: {quoted(condition)} is listed twice. Delete one row.")
    channel = {
        system: dict(zip(states, _shares(table, header, list(states.values())), strict=True))
        for system, states in systems.items()
    }
    return replace(votes, channel=channel).telling(f"Channel states from {quoted(path.name)}: {len(rows)}.")


def _read(path: Path, encoding: str | None) -> tuple[Table, Row, list[Row]]:
    table = only_table(parse_tables(read_bytes(path, max_bytes=MAX_BYTES), str(path), encoding=encoding))
    header, *rows = (row for row in table.rows if not row.blank)
    if not rows:
        raise InputError(f"{table.place(header)}: there are no rows under the headings. Check the file.")
    for row in (row for row in rows if any(row.cells[len(header.cells) :])):
        raise InputError(f"{table.place(row)}: this row has more cells than there are headings. Mend it.")
    return table, header, rows


def _refuse_unread(table: Table, header: Row, rows: list[Row], read: set[int | None], known: str) -> None:
    """Such a column may hold the shares or the systems, and the result would be wrong without it."""
    for column, heading in enumerate(header.cells):
        if column not in read and any(row.cell(column) for row in rows):
            what = f"the column {quoted(heading)}" if heading else "a column without a heading"
            raise InputError(
                f"{table.place(header, column)}: calib cannot use {what}. It reads one column each of "
                f"{known} and share (or count). Give the column one of these headings, or delete it."
            )


def _names_shares(heading: str) -> bool:
    return bool(_SHARES.fullmatch(letters(heading.replace("%", "percent"))))


def _share_column(header: Row) -> int | None:
    found = (n for n, cell in enumerate(header.cells) if _names_shares(cell) or letters(cell) in _AMOUNTS)
    return next(found, None)


def _shares(table: Table, header: Row, rows: list[Row]) -> list[float]:
    """They sum to 1. Shares that do not add up hide a state that was forgotten, and are refused."""
    if (column := _share_column(header)) is None:
        return [1 / len(rows)] * len(rows)
    amounts = [_number(table, row, column) for row in rows]
    if min(amounts) < 0 or not (total := sum(amounts)):
        place = table.place(rows[amounts.index(min(amounts))], column)
        raise InputError(f"{place}: no share can be below zero, and one must be above it. Mend the cell.")
    whole = any(math.isclose(total, each, rel_tol=_ROUNDING) for each in (1, 100))
    if _names_shares(header.cell(column)) and not whole:
        raise InputError(
            f"{table.place(rows[0], column)}: the shares from here add up to {total:g}, not to 1 or 100. Add "
            "what is missing or, if they are counts, head the column count."
        )
    return [amount / total for amount in amounts]


def _number(table: Table, row: Row, column: int) -> float:
    value = table.number(row._replace(cells=[cell.removesuffix("%").strip() for cell in row.cells]), column)
    if not abs(value) <= LARGEST_VOTE:
        raise InputError(f"{table.place(row, column)}: this number is too large. Mend the cell.")
    return value
