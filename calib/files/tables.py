"""Tables as people save them (CSV, TSV, semicolons, spaces, xlsx), and CSV that is safe to open."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from calib.errors import InputError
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
ENCODING_CURE = (
    "Save the file as UTF-8, or name its code page with --encoding (such as cp1251, gbk or cp932)."
)

_SEPARATORS = ("\t", ";", ",", "|")
_SPACES = " "
_MAX_LINE_CHARACTERS = 1_000_000
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**15
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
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

    def place(self, row: Row | None = None, column: int | None = None) -> str:
        """Where a row or a cell is, to begin a message."""
        if self.sheet is None:
            parts = [self.name, row and f"line {row.line}", column is not None and f"column {column + 1}"]
        else:
            parts = [self.name, f"sheet {quoted(self.sheet)}", row and f"row {row.line}"]
            parts.append(column is not None and f"column {_column_letters(column)}")
        return ", ".join(part for part in parts if isinstance(part, str))

    def number(self, row: Row, column: int) -> float:
        """The number in a cell, or an `InputError` that names the cell."""
        try:
            return parse_number(row.cell(column), self.decimal)
        except NumberError as error:
            raise InputError(f"{self.place(row, column)}: {error} Mend the cell.") from None


def read_table(path: Path, *, max_bytes: int, sheet: str | None = None, encoding: str | None = None) -> Table:
    """The table in a file; in a workbook, the sheet named or else the only one that holds numbers."""
    data = read_bytes(path, max_bytes=max_bytes)
    return only_table(parse_tables(data, str(path), sheet=sheet, encoding=encoding))


def only_table(tables: list[Table], wanted: Callable[[Table], bool] | None = None) -> Table:
    """The one sheet that is `wanted`, or failing that the one that holds numbers."""
    likely = list(filter(wanted or _holds_numbers, tables)) or list(filter(_holds_numbers, tables)) or tables
    if len(likely) > 1:
        names = ", ".join(quoted(table.sheet or "") for table in likely)
        raise InputError(f"{likely[0].name}: several sheets hold tables ({names}). Choose one with --sheet.")
    return likely[0]


def parse_tables(
    data: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    any_code_page: bool = False,
    max_lines: int = MAX_LINES,
) -> list[Table]:
    """The one table of a text file, or a workbook's sheets. There is at least one, and none is empty."""
    if is_workbook(data):
        sheets = _chosen(read_sheets(data, name), sheet, name)
        tables = [
            _table(name, [Row(line, cells) for line, cells in enumerate(rows, 1)], sheet=title)
            for title, rows in sheets.items()
        ]
    elif sheet is not None:
        raise InputError(f"{name}: this is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        text, guessed = decode(data, name, encoding=encoding, any_code_page=any_code_page, cure=ENCODING_CURE)
        check_lines(text, name, max_lines)
        note = "The file is not UTF-8 and was read as Windows-1252. If names look wrong, give --encoding."
        tables = [parse_table(text, name, notes=(note,) if guessed and not any_code_page else ())]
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
        separator = _find_separator(text)
    lines = text.split("\n")
    if "```" in text:  # pasted from a Markdown page, with its code fence
        lines = ["" if line.startswith("```") else line for line in lines]
    if '"' in text and separator != _SPACES:
        rows = list(_quoted_rows(lines, separator, name))
    else:
        rows = [Row(number, _split(line, separator)) for number, line in enumerate(lines, 1)]
    return _table(name, rows, separator=separator, unterminated=bool(lines[-1].strip()), notes=notes)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV in which numbers stay numbers and no text is a formula. None and NaN are empty cells."""
    text = "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in rows)
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    text = str(value)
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
        raise InputError(f"{name}: there is no sheet {quoted(sheet)}. Give --sheet one of {names}.")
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
    start = _first_table_row(rows)
    # Spread over the file, since the first rows of a long one may all be whole numbers.
    sample = rows[start :: len(rows) // (10 * _SAMPLE_ROWS) + 1]
    decimal = decimal_mark(cell for row in sample for cell in row.cells[:50])
    titles = [row for row in rows[:start] if not row.blank]
    return Table(name, rows[start:], titles, decimal, sheet, separator, unterminated, notes)


def _first_table_row(rows: list[Row]) -> int:
    """Skip blank rows, comments, and rows of one cell of words above a wider table."""
    filled = (row for row in rows if not row.blank)
    width = max((sum(map(bool, row.cells)) for row in islice(filled, _SAMPLE_ROWS)), default=0)
    for index, row in enumerate(rows):
        words = [cell for cell in row.cells if cell]
        comment = bool(words) and words[0].startswith("#") and (words[0][:2] == "# " or len(words) < width)
        title = len(words) == 1 and not is_number(words[0]) and width > (1 if row.cells[0] else 2)
        if words and not comment and not title:
            return index
    return 0


def _holds_numbers(table: Table) -> bool:
    return sum(is_number(cell) for row in table.rows[:_SAMPLE_ROWS] for cell in row.cells[:50]) >= 4


def _find_separator(text: str) -> str:
    """The separator that yields the most numbers, so that decimal commas do not pass for separators."""
    lines = (line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip() and line[:2] != "# ")
    sample = list(islice(lines, _SAMPLE_ROWS))

    def score(separator: str) -> tuple[int, int]:
        split = [cells for line in sample if len(cells := _split_loosely(line, separator)) > 1]
        return sum(is_number(cell) for cells in split for cell in cells), len(split)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(
        _SEPARATORS, key=lambda separator: (scores[separator][0], scores[separator][1] > len(sample) / 2)
    )
    if scores[best][1] > len(sample) / 2 and best != ",":
        return best
    # Names hold spaces too, so spaces separate only where they cut most lines into the same columns.
    widths = Counter(len(_split(line, _SPACES)) for line in sample)
    regular = max(widths.values(), default=0) > len(sample) / 2
    if regular and not _commas_separate(sample) and score(_SPACES)[0] > scores[best][0]:
        return _SPACES
    return best if scores[best][1] else ","


def _commas_separate(lines: list[str]) -> bool:
    """Whether most lines have a comma that is no decimal mark, and the first is not laid out by spaces."""
    marked = [any("," in word and not is_number(word) for word in line.split()) for line in lines]
    if "," not in lines[0] and len({len(line.split()) for line in lines}) == 1:
        return False
    return sum(marked) > len(lines) / 2


def _split(line: str, separator: str) -> list[str]:
    if separator != _SPACES:
        return list(map(str.strip, line.split(separator)))
    return [inner or bare for inner, bare in _WORD.findall(line)] if '"' in line else line.split()


def _split_loosely(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return _split(line, separator)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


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
