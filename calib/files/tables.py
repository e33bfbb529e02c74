"""Tables as people save them (text, workbooks, SQLite), and CSV that is safe to open."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from calib.errors import Advice, InputError
from calib.files.database import is_database, read_database
from calib.files.foreign import refuse_foreign
from calib.files.separators import SPACES, find_separator, split_line
from calib.files.text import (
    DecimalMark,
    NumberError,
    decimal_mark,
    decode,
    is_number,
    parse_number,
    quoted,
    read_bytes,
)
from calib.files.workbook import is_workbook, read_sheets

MAX_LINES = 4_000_000

_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MAX_LINE_CHARACTERS = 1_000_000
_SAMPLE_ROWS = 200
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)


class Row(NamedTuple):
    line: int
    """The line of the file, or the row of the sheet, counted from 1."""
    cells: list[str]
    """Trimmed of spaces. Rows need not be equally long."""

    @property
    def blank(self) -> bool:
        return not any(self.cells)

    def cell(self, column: int) -> str:
        """The text in a column counted from 0; empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    name: str
    """The file, for messages."""
    rows: list[Row]
    """From the first row of the table proper to the last that is not blank. Blank rows between are kept:
    an empty line has at most one cell, and a line of bare separators has more."""
    titles: list[Row]
    """The titles and comments above it."""
    decimal: DecimalMark | None
    sheet: str | None = None
    separator: str | None = None
    unterminated: bool = False
    """The last line has no line end: harmless, unless the file was cut short."""
    notes: tuple[str, ...] = ()
    """What was assumed, to be shown to the user."""
    entry: str | None = None
    """What a row is called, where the table was made from a file that has no rows and columns."""

    @property
    def origin(self) -> str:
        """Where the cells came from, for the account of how the file was read."""
        if self.sheet is not None:
            return f"the sheet {quoted(self.sheet)}"
        mark = " and decimal commas" if self.decimal == "," else ""
        between = _SEPARATOR_NAMES.get(self.separator or "", repr(self.separator))
        return f"text with {between} between cells{mark}"

    def place(self, row: Row | None = None, column: int | None = None) -> str:
        """Where a row or a cell is, to begin a message."""
        parts: list[object]
        if self.entry:
            parts = [self.name, row and f"{self.entry} {row.line}"]
        elif self.sheet is None:
            parts = [self.name, row and f"line {row.line}", column is not None and f"column {column + 1}"]
        else:
            parts = [self.name, f"sheet {quoted(self.sheet)}", row and f"row {row.line}"]
            parts.append(column is not None and f"column {_column_letters(column)}")
        return ", ".join(part for part in parts if isinstance(part, str))

    def plain(self, row: Row, column: int) -> str:
        """A cell to be kept apart from its table, where a decimal comma could be read in two ways."""
        text = row.cell(column)
        return text.replace(",", ".") if self.decimal == "," and re.fullmatch(r"[-+]?\d+,\d+", text) else text

    def number(self, row: Row, column: int) -> float:
        """The number in a cell, or an `InputError` that names the cell."""
        try:
            return parse_number(row.cell(column), self.decimal)
        except NumberError as error:
            raise InputError(f"{self.place(row, column)}: {error} Mend the cell.") from None


def column_texts(rows: Sequence[Row], column: int) -> list[str]:
    """`row.cell(column)` for every row, at a fraction of the cost."""
    try:
        return [row.cells[column] for row in rows]
    except IndexError:
        return [row.cell(column) for row in rows]


def read_table(path: Path, *, max_bytes: int, sheet: str | None = None, encoding: str | None = None) -> Table:
    """The table in a file; in a workbook, the sheet named or else the only one that holds numbers."""
    data = read_bytes(path, max_bytes=max_bytes)
    return only_table(parse_tables(data, str(path), sheet=sheet, encoding=encoding))


def only_table(tables: list[Table], wanted: Callable[[Table], bool] | None = None) -> Table:
    """The one sheet that is `wanted`, or failing that the one that holds numbers."""
    likely = list(filter(wanted or holds_numbers, tables)) or list(filter(holds_numbers, tables)) or tables
    if len(likely) > 1:
        names = ", ".join(quoted(table.sheet or "") for table in likely)
        raise InputError(
            f"{likely[0].name}: several sheets hold tables ({names}). Choose one with --sheet.",
            advice=sheet_choices(table.sheet for table in likely),
        )
    return likely[0]


def sheet_choices(titles: Iterable[str | None]) -> list[Advice]:
    return [Advice.give("--sheet", title) for title in titles]


def has_sheets(data: bytes) -> bool:
    return is_workbook(data) or is_database(data)


def parse_tables(
    data: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    max_lines: int = MAX_LINES,
) -> list[Table]:
    """The one table of a text file, or the sheets of a workbook or a database. None is empty."""
    refuse_foreign(data, name)
    if has_sheets(data):
        sheets = _chosen((read_sheets if is_workbook(data) else read_database)(data, name), sheet, name)
        tables = [
            _table(name, [Row(line, cells) for line, cells in enumerate(rows, 1)], sheet=title)
            for title, rows in sheets.items()
        ]
    elif sheet is not None:
        way = Advice.leave_out("--sheet")
        raise InputError(
            f"{name}: this is not a workbook, so it has no sheets. Leave out {way}.", advice=[way]
        )
    else:
        text, found = decode(data, name, encoding=encoding)
        check_lines(text, name, max_lines)
        note = f"The text was read as {found}. If names look wrong, give --encoding."
        is_plain = encoding or found.lower().startswith(("ascii", "utf"))
        tables = [parse_table(text, name, notes=() if is_plain else (note,))]
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError(f"{name}: the {'sheet' if sheet else 'file'} is empty. Save or export it again.")
    return tables


def check_lines(text: str, name: str, max_lines: int) -> None:
    """Lines and cells cost far more memory than their bytes, so a limit on size alone is not enough."""
    cure = "Check that it is the right file."
    if text.count("\n") > max_lines:
        raise InputError(f"{name}: more than the limit of {max_lines} lines. {cure}")
    start = 0
    while len(text) - start > _MAX_LINE_CHARACTERS:
        start = text.rfind("\n", start, start + _MAX_LINE_CHARACTERS) + 1
        if not start:
            raise InputError(f"{name}: a line is over the limit of {_MAX_LINE_CHARACTERS} characters. {cure}")


def parse_table(text: str, name: str, *, notes: tuple[str, ...] = ()) -> Table:
    """Split decoded text, finding its separator and its decimal mark."""
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = find_separator(text)
    lines = text.split("\n")
    if "```" in text:  # pasted from a Markdown page, with its code fence
        lines = ["" if line.startswith("```") else line for line in lines]
    if '"' in text and separator != SPACES:
        rows = list(_quoted_rows(lines, separator, name))
    elif (
        separator != SPACES
        and text.isascii()
        and not any(space in text for space in " \t\v\f" if space != separator)
    ):
        rows = [Row(number, line.split(separator)) for number, line in enumerate(lines, 1)]  # nothing to trim
    else:
        rows = [Row(number, split_line(line, separator)) for number, line in enumerate(lines, 1)]
    return _table(name, rows, separator=separator, unterminated=bool(lines[-1].strip()), notes=notes)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV in which numbers stay numbers and no text is a formula. None and NaN are empty cells."""
    text = "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in rows)
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    return _csv_text(str(value))


@lru_cache(maxsize=2**14)  # a large table repeats a few names many times
def _csv_text(text: str) -> str:
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    if text.lstrip().startswith(tuple("=+-@＝＋－＠")) or text.startswith(("\t", "\r")):
        text = "'" + text
    # A spreadsheet set to split at semicolons or tabs would find a new cell inside bare text.
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text


def _chosen(sheets: dict[str, list[list[str]]], sheet: str | None, name: str) -> dict[str, list[list[str]]]:
    if sheet is None:
        return sheets
    found = {title: rows for title, rows in sheets.items() if title.casefold() == sheet.casefold()}
    if not found:
        names = ", ".join(map(quoted, sheets))
        raise InputError(
            f"{name}: there is no sheet {quoted(sheet)}. Give --sheet one of {names}.",
            advice=sheet_choices(sheets),
        )
    return found


def _table(
    name: str,
    rows: list[Row],
    *,
    sheet: str | None = None,
    separator: str | None = None,
    unterminated: bool = False,
    notes: tuple[str, ...] = (),
) -> Table:
    while rows and rows[-1].blank:
        rows.pop()
    start = _first_table_row(rows, spaced=separator == SPACES)
    # Spread over the file, since the first rows of a long one may all be whole numbers.
    sample = rows[start :: len(rows) // (10 * _SAMPLE_ROWS) + 1]
    decimal = decimal_mark(cell for row in sample for cell in row.cells[:50])
    titles = [row for row in rows[:start] if not row.blank]
    return Table(name, rows[start:], titles, decimal, sheet, separator, unterminated, notes)


def _first_table_row(rows: list[Row], *, spaced: bool) -> int:
    """Skip blank rows, comments, and rows of one cell of words above a wider table."""
    filled = list(islice((row for row in rows if not row.blank), _SAMPLE_ROWS))
    plain = [row for row in filled if row.cells[0] != "#"] or filled
    width = max((sum(map(bool, row.cells)) for row in plain), default=0)
    for index, row in enumerate(rows):
        words = [cell for cell in row.cells if cell]
        comment = bool(words) and words[0].startswith("#") and (words[0][:2] == "# " or len(words) < width)
        # Between spaces, a lone # heads a column of row numbers only if its line is like a heading.
        comment |= spaced and words[:1] == ["#"] and (len(words) != width or "=" in "".join(words))
        title = len(words) == 1 and not is_number(words[0]) and width > (1 if row.cells[0] else 2)
        if words and not comment and not title:
            return index
    return 0


def holds_numbers(table: Table) -> bool:
    return sum(is_number(cell) for row in table.rows[:_SAMPLE_ROWS] for cell in row.cells[:50]) >= 4


def _quoted_rows(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    # Only a line with an odd number of quotes can swallow those after it, so only then be strict.
    strict = any(line.count('"') % 2 for line in lines)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=strict
    )
    first_line = 1
    try:
        for cells in reader:
            yield Row(first_line, list(map(str.strip, cells)))
            first_line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, line {first_line}: a quotation mark (") is not closed, or the file is cut short. '
            "Mend the line or export the file again."
        ) from None


def _column_letters(column: int) -> str:
    return (_column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
