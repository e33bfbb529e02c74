"""A spreadsheet of results from physical charts: one row for each observer."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from calib.errors import Advice, InputError
from calib.files.dates import DATE_HEADINGS, day_in
from calib.files.names import name_key, observer_key
from calib.files.tables import Row, Table, parse_tables, sheet_choices
from calib.files.text import quoted, read_bytes
from calib.observers.charts import parse_acuity, parse_colour, parse_stereo
from calib.observers.entries import Chart
from calib.observers.person import DETAILS, Person, parse_detail, parse_id

MAX_BYTES = 2**20
MAX_OBSERVERS = 500

_HEADINGS = {
    "id": ("observer", "observerid", "id", "subject", "subjectid", "participant", "participantid"),
    "acuity": ("acuity", "visualacuity", "snellen", "acuitysnellen", "snellenacuity", "landolt"),
    "logmar": ("logmar", "acuitylogmar", "logmaracuity", "visualacuitylogmar"),
    "decimal": ("decimal", "acuitydecimal", "decimalacuity", "visualacuitydecimal"),
    "colour": ("colour", "color", "colourvision", "colorvision", "ishihara", "plates"),
    "stereo": ("stereo", "stereoarcsec", "stereoacuity", "stereopsis", "randot", "randotarcsec", "arcsec"),
    "age_range": ("age", "agerange", "agegroup"),
    "sex": ("sex", "gender"),
    "occupation": ("occupation",),
    "expertise": ("expertise", "expert"),
    "correction": ("correction", "correctionworn"),
    "date": DATE_HEADINGS,
}
_FIELDS = {heading: name for name, headings in _HEADINGS.items() for heading in headings}
_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average", "median", "count", "min", "max", "sd")
_FAILED = re.compile(r"fail(ed)?|abnormal|colou?r[ -]?blind")
_NOT_TESTED = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null")


@dataclass(frozen=True)
class ChartFile:
    rows: tuple[tuple[Person, tuple[Chart, ...]], ...]
    sha256: str
    notes: tuple[str, ...]
    how_read: tuple[str, ...] = ()
    days: Mapping[str, date] = field(default_factory=dict)
    """When each observer was tested, by id, where the file says."""


def read_chart_file(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, observer: str | None = None
) -> ChartFile:
    """Read the whole file, or refuse it. With `observer`, only that row is returned."""
    data = read_bytes(path, max_bytes=MAX_BYTES)
    table, heading = _find_headings(parse_tables(data, str(path), sheet=sheet, encoding=encoding))
    columns = _columns(table, heading)
    rows = [
        row
        for row in table.rows
        if row.line > heading.line and not row.blank and row.cells != heading.cells and not _is_comment(row)
    ]
    # A row of averages would otherwise join the panel as one more observer.
    left_out = {row.line for row in rows if name_key(row.cell(columns["id"])).rstrip(":") in _SUMMARY_ROWS}
    rows = [row for row in rows if row.line not in left_out]
    if not rows or len(rows) > MAX_OBSERVERS:
        raise InputError(f"{table.name}: {len(rows)} observers. Give from 1 to {MAX_OBSERVERS}, one a row.")
    _refuse_unread_results(table, heading, rows, columns)
    read = tuple(_read_row(table, row, heading, columns) for row in rows)
    first_rows: dict[str, Row] = {}
    pairs = list(zip(rows, read, strict=True))
    for row, (person, _) in pairs:
        if (first := first_rows.setdefault(observer_key(person.id), row)) is not row:
            raise InputError(f"{table.place(row)}: {person.id} is also on line {first.line}. Keep one row.")
    unused = [
        quoted(cell) for column, cell in enumerate(heading.cells) if cell and column not in columns.values()
    ]
    notes = [f"{table.name}, line {line} sums up the others, and is left out." for line in sorted(left_out)]
    if unused:
        notes.append(f"These columns were not read, and are not kept: {', '.join(unused)}.")
    wanted = tuple(
        row for row in read if observer is None or observer_key(row[0].id) == observer_key(observer)
    )
    if not wanted:
        way = Advice.leave_out("--observer")
        raise InputError(f"{path}: no row is for {observer}. Check the id, or leave out {way}.", advice=[way])
    sources = ", ".join(quoted(heading.cells[column]) for column in columns.values())
    how_read = f"Read from {table.origin}, in the columns {sources}. Observers: {len(wanted)}."
    dated = {person.id: row.cell(columns["date"]) for row, (person, _) in pairs if "date" in columns}
    days = {name: day for name, text in dated.items() if (day := _day(text))}
    if unread := [
        text for name, text in dated.items() if name not in days and name_key(text) not in _NOT_TESTED
    ]:
        notes.append(f"{quoted(unread[0])} is not a past day such as 2026-03-31, so that row states no day.")
    return ChartFile(wanted, hashlib.sha256(data).hexdigest(), (*table.notes, *notes), (how_read,), days)


def _day(text: str) -> date | None:
    """None too for a day that has not been. A result of unknown day proves less, so nothing is risked."""
    day = day_in(text)
    return day if day and day <= datetime.now(UTC).date() + timedelta(days=1) else None


def _field(heading: str) -> str | None:
    return _FIELDS.get(re.sub(r"[\W_]", "", name_key(heading)))


def _is_comment(row: Row) -> bool:
    return row.cell(0).startswith("#")


def _find_headings(tables: list[Table]) -> tuple[Table, Row]:
    def is_heading(row: Row) -> bool:
        fields = {_field(cell) for cell in row.cells} - {None, "date"}
        return "id" in fields and len(fields) > 1

    found = [(table, row) for table in tables if (row := next(filter(is_heading, table.rows[:20]), None))]
    if len(found) > 1:
        names = ", ".join(quoted(table.sheet or "") for table, _ in found)
        raise InputError(
            f"{tables[0].name}: several sheets list observers ({names}). Choose one with --sheet.",
            advice=sheet_choices(table.sheet for table, _ in found),
        )
    if not found:
        raise InputError(
            f"{tables[0].place(tables[0].rows[0])}: no row of headings was found. Head the columns observer, "
            "then any of acuity, logmar, decimal, colour and stereo."
        )
    return found[0]


def _columns(table: Table, heading: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, cell in enumerate(heading.cells):
        if (name := _field(cell)) and columns.setdefault(name, column) != column and name != "date":
            raise InputError(
                f"{table.place(heading, column)}: {quoted(cell)} says the same as column "
                f"{columns[name] + 1}. Keep one of them."
            )
    return columns


def _refuse_unread_results(table: Table, heading: Row, rows: list[Row], columns: dict[str, int]) -> None:
    """A column with a heading of the lab's own, such as one eye's, may hold the result that fails."""
    for column, cell in enumerate(heading.cells):
        if column in columns.values() or _field(cell):
            continue
        if row := next((row for row in rows if _is_a_failure(cell, row.cell(column))), None):
            raise InputError(
                f"{table.place(row, column)}: {quoted(row.cell(column))} may be a failed test, but calib "
                f"does not know the heading {quoted(cell)}. Put that result under acuity, colour or stereo. "
                "If it does not count, delete the column."
            )


def _is_a_failure(heading: str, text: str) -> bool:
    """Whether it says so, or is less than normal acuity. Plates that were missed, as 9/14, read so too."""
    if _FAILED.fullmatch(name_key(text)):
        return True
    scale = next((each for each in ("logmar", "decimal") if each in name_key(heading)), None)
    try:
        return (parse_acuity(text.replace(" of ", "/"), scale).logmar or 0) > 0
    except InputError:
        return False


def _read_row(
    table: Table, row: Row, heading: Row, columns: dict[str, int]
) -> tuple[Person, tuple[Chart, ...]]:
    width = max(column for column, cell in enumerate(heading.cells) if cell) + 1
    if any(row.cells[width:]):
        raise InputError(
            f"{table.place(row)}: more cells than headings. Put quotation marks round a cell that holds "
            "the separator, such as a decimal comma."
        )
    if table.unterminated and row is table.rows[-1] and len(row.cells) < width:
        raise InputError(f"{table.place(row)}: the file ends within this row. Export it again.")
    person: dict[str, str | None] = {}
    charts: list[Chart] = []
    for name, column in columns.items():
        text = row.cell(column)
        try:
            if name == "id":
                observer_id = parse_id(text)
            elif name == "date" or name_key(text) in _NOT_TESTED:
                continue
            elif name in DETAILS:
                person[name] = parse_detail(name, text)
            else:
                charts.append(_chart(name, text, table))
        except InputError as error:
            raise InputError(f"{table.place(row, column)}: {error}") from None
    # A sheet may give one acuity on several scales. Where they differ, the worst stands.
    charts.sort(key=lambda chart: (chart.chart, chart.logmar or 0))
    return Person(observer_id, **person), tuple({chart.chart: chart for chart in charts}.values())


def _chart(name: str, text: str, table: Table) -> Chart:
    if name == "colour":
        return parse_colour(text)
    if name == "stereo":
        return parse_stereo(text, table.decimal)
    return parse_acuity(text, None if name == "acuity" else name, table.decimal)
