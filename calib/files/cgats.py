"""CGATS.17 text, in the dialect of ArgyllCMS's .ti3, .cal and .ccmx files."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from calib.errors import InputError
from calib.files.tables import Row
from calib.files.text import DecimalMark, NumberError, decimal_mark, parse_number, quoted

_TOKEN = re.compile(r'"([^"]*(?:""[^"]*)*)"|(#.*)|(\S+)')
_FORMAT_LINE = re.compile(r"^[ \t]*BEGIN_DATA_FORMAT\b", re.MULTILINE | re.IGNORECASE)
_IDENTIFIER = re.compile(r"\s*(CTI[123]|CAL|CCMX|CCSS|CGATS\.\d+)[ \t]*(\n|$)")
_PLAIN_DECIMAL = re.compile(r"-?\d{1,20}(?:\.\d+)?", re.ASCII)
_STANDARD_KEYWORDS = ("DESCRIPTOR", "ORIGINATOR", "CREATED")
_COPY_AGAIN = "Copy or export the file again."


@dataclass(frozen=True)
class CgatsTable:
    name: str
    """The file, for messages."""
    kind: str
    """The identifier above the table, such as `CTI3` or `CAL`."""
    keywords: dict[str, str]
    fields: list[str]
    rows: list[Row]
    decimal: DecimalMark | None = field(default=".", repr=False)

    def numbers(self, field_name: str) -> list[float]:
        """A column of finite numbers, or an `InputError` that names the cell."""
        if field_name not in self.fields:
            raise InputError(f"{self.name}: the {self.kind} table has no {field_name} field. {_COPY_AGAIN}")
        column = self.fields.index(field_name)
        texts = [row.cells[column] for row in self.rows]
        if self.decimal != "," and all(map(_PLAIN_DECIMAL.fullmatch, texts)):
            return list(map(float, texts))
        values = []
        for row in self.rows:
            try:
                values.append(parse_number(row.cells[column], self.decimal))
            except NumberError as error:
                raise InputError(
                    f"{self.name}, line {row.line}, {field_name}: {error} Mend it, or measure again."
                ) from None
        return values


def is_cgats(text: str) -> bool:
    return bool(_IDENTIFIER.match(text) or _FORMAT_LINE.search(text))


def parse_cgats(text: str, name: str) -> list[CgatsTable]:
    """Every table in decoded text. There is at least one, and each is whole."""
    lines = _lines(text)
    tables: list[CgatsTable] = []
    while table := _next_table(lines, name):
        tables.append(table)
    if not tables:
        raise InputError(f"{name}: there is no table of data in the file. {_COPY_AGAIN}")
    return tables


def format_cgats(
    kind: str, keywords: Mapping[str, str], fields: Sequence[str], rows: Iterable[Sequence[float]]
) -> bytes:
    """One table, as ASCII. Tables joined with `+` make a file of several.

    An `int` is written without a point and a `float` with one, since ArgyllCMS types a field by its look.
    """
    lines = [kind.ljust(7), ""]
    for keyword, value in keywords.items():
        if keyword not in _STANDARD_KEYWORDS:
            lines.append(f'KEYWORD "{keyword}"')
        lines.append(f'{keyword} "{_plain(value)}"')
    data = [" ".join(str(cell) if isinstance(cell, int) else f"{cell:.8f}" for cell in row) for row in rows]
    lines += ["", f"NUMBER_OF_FIELDS {len(fields)}", "BEGIN_DATA_FORMAT", " ".join(fields), "END_DATA_FORMAT"]
    lines += ["", f"NUMBER_OF_SETS {len(data)}", "BEGIN_DATA", *data, "END_DATA", ""]
    return "\n".join(lines).encode("ascii", errors="replace")


def _plain(value: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", value) if not unicodedata.combining(letter))
    return "".join(letter if letter.isprintable() else " " for letter in letters).replace('"', "'")


def _lines(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if '"' in line or "#" in line:
            tokens = _TOKEN.findall(line)
            words = [bare or inner.replace('""', '"') for inner, comment, bare in tokens if not comment]
        else:
            words = line.split()
        if words and not words[0].startswith("```"):
            yield Row(number, words)


def _next_table(lines: Iterator[Row], name: str) -> CgatsTable | None:
    kind = ""
    keywords: dict[str, str] = {}
    fields: list[str] = []
    for _, (first, *rest) in lines:
        word = first.upper()
        if word == "BEGIN_DATA":
            rows = _section(lines, "END_DATA", name)
            decimal = decimal_mark(cell for row in rows[:200] for cell in row.cells[:50])
            return _checked(CgatsTable(name, kind, keywords, fields, rows, decimal))
        if word == "BEGIN_DATA_FORMAT":
            words = rest + [cell for row in _section(lines, "END_DATA_FORMAT", name) for cell in row.cells]
            fields = [each.upper() for each in words]
        elif word.startswith("BEGIN_"):  # DisplayCAL keeps command lines in sections of its own
            _section(lines, word.replace("BEGIN_", "END_", 1), name)
        elif rest:
            keywords[word] = " ".join(rest)
        elif not kind or _IDENTIFIER.match(word):
            kind = word
    if fields or _IDENTIFIER.match(kind):
        raise InputError(f"{name}: the file is cut short before BEGIN_DATA. {_COPY_AGAIN}")
    return None


def _section(lines: Iterator[Row], end: str, name: str) -> list[Row]:
    rows: list[Row] = []
    for row in lines:
        if row.cells[0].upper() == end:
            return rows
        rows.append(row)
    raise InputError(f"{name}: the file is cut short before {end}. {_COPY_AGAIN}")


def _checked(table: CgatsTable) -> CgatsTable:
    width = len(table.fields)
    if not width or len(set(table.fields)) < width:
        raise InputError(
            f"{table.name}: BEGIN_DATA_FORMAT must name each field once, before the data. {_COPY_AGAIN}"
        )
    for row in table.rows:
        if len(row.cells) != width:
            raise InputError(
                f"{table.name}, line {row.line}: {len(row.cells)} values for {width} fields. {_COPY_AGAIN}"
            )
    stated = table.keywords.get("NUMBER_OF_SETS")
    if stated is not None and stated.lstrip("0") != str(len(table.rows)).lstrip("0"):
        raise InputError(
            f"{table.name}: NUMBER_OF_SETS is {quoted(stated)}, but the table has {len(table.rows)} rows. "
            f"{_COPY_AGAIN} If you edited the rows, correct that number."
        )
    return table
