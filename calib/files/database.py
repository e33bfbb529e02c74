"""The tables of an SQLite file, as rows of text. The file is read as a copy in memory, and never changed."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from calib.errors import InputError
from calib.files.workbook import MAX_CELLS, texts

_SIGNATURE = b"SQLite format 3\x00"
_JOURNAL_MODE = slice(18, 20)
_STEPS_PER_CHECK = 100_000
_MAX_STEPS = 20 * MAX_CELLS
# Views and virtual tables, which have no page, are programs and not data.
_STORED_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"


def is_database(data: bytes) -> bool:
    return data.startswith(_SIGNATURE)


def read_database(data: bytes, name: str) -> dict[str, list[list[str]]]:
    """Each table's rows, under a first row of its columns' names."""
    journal = Path(f"{name}-wal")
    if journal.is_file() and journal.stat().st_size:
        raise InputError(
            f"{name}: its newest rows may still be in {journal.name}. Close the program that writes it, "
            "or export the table as CSV."
        )
    image = bytearray(data)
    image[_JOURNAL_MODE] = b"\x01\x01"  # a copy in memory cannot have a write-ahead log
    checks = count()
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(image)
            database.text_factory = lambda text: text.decode(errors="replace")
            database.set_progress_handler(
                lambda: next(checks) * _STEPS_PER_CHECK > _MAX_STEPS, _STEPS_PER_CHECK
            )
            database.execute("PRAGMA trusted_schema = OFF")
            return _tables(database, name)
    except (sqlite3.Error, MemoryError) as error:
        raise InputError(
            f"{name}: the SQLite file is damaged or cut short ({error}). Copy it again, or export it as CSV."
        ) from None


def _tables(database: sqlite3.Connection, name: str) -> dict[str, list[list[str]]]:
    tables = {}
    cells = 0
    for (title,) in database.execute(_STORED_TABLES).fetchall():
        if title.startswith("sqlite_"):
            continue
        # table_info leaves out generated columns, which are programs too.
        headings = [each for (each,) in database.execute("SELECT name FROM pragma_table_info(?)", [title])]
        rows = tables[title] = [headings]
        for values in database.execute(f"SELECT {', '.join(map(_name, headings))} FROM {_name(title)}"):
            if (cells := cells + len(values)) > MAX_CELLS:
                raise InputError(
                    f"{name}: more than the limit of {MAX_CELLS} cells. Export one table as CSV."
                )
            rows.append(texts(None if isinstance(value, bytes) else value for value in values))
    return tables


def _name(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
