"""HCFR's exported sheets, which have a column for each patch. Their R, G and B are results, not signals."""

import hashlib
import re
from pathlib import Path

from calib.display.samples import Sample, Triple
from calib.errors import InputError
from calib.files.tables import Row, Table, parse_tables, sheet_choices
from calib.files.text import is_number, read_bytes
from calib.readings.draft import MAX_BYTES, MAX_LINES, Draft, Found, Scale, check_count

_GREY_FILE = re.compile(r"GrayScaleSheet(?=\.csv$)", re.IGNORECASE)
_COLOUR_CHECKER = ["color", "x", "y", "z", "r", "g", "b", "deltae"]
# The order of the primaries sheet, whose headings follow HCFR's language.
_COLOURS: tuple[Triple, ...] = (
    (100, 0, 0),
    (0, 100, 0),
    (0, 0, 100),
    (100, 100, 0),
    (0, 100, 100),
    (100, 0, 100),
)
_NOT_MEASURED_BELOW = -99_999
_ADDS_UP = 0.15


def is_sheet(table: Table) -> bool:
    headings = [cell.casefold() for cell in table.rows[0].cells if cell]
    return headings == _COLOUR_CHECKER or bool(_runs(table))


def read(tables: list[Table], path: Path) -> Draft:
    """The grey scale, with the primaries from the same workbook or from the file exported beside it."""
    greys = [table for table in tables if _is_grey_scale(table)]
    if len(greys) > 1:
        raise InputError(
            f"{path}: several sheets hold a grey scale. Choose one with --sheet.",
            advice=sheet_choices(table.sheet for table in greys),
        )
    if not greys:
        raise InputError(
            f"{path}: this HCFR sheet does not say which signals were shown. Give the GrayScaleSheet that "
            "was exported with it; the PrimariesSheet beside that is read too."
        )
    table = greys[0]
    draft = Draft(table.place(), "HCFR sheet", scale=Scale(0, 100))
    levels, *xyz_rows = _only_run(table)
    draft.how_read.append(
        f"Read as HCFR's grey scale: the level from {_label(levels)!r}, and the rows X, Y and Z."
    )
    columns = _value_columns(levels)
    check_count(len(columns), draft.name)
    signals = {column: (level := table.number(levels, column), level, level) for column in columns}
    draft.found = _measured(table, xyz_rows, signals)
    draft.left_out(len(signals) - len(draft.found), "HCFR did not measure them")
    if table.unterminated and table.rows[-1] is xyz_rows[-1]:
        raise InputError(f"{table.place(xyz_rows[-1])}: the file is cut short. Export it again.")

    primaries = next((each for each in tables if _is_primaries(each)), None)
    source = "the primaries sheet"
    beside = path.with_name(_GREY_FILE.sub("PrimariesSheet", path.name))
    if primaries is None and beside != path and beside.is_file():
        data = read_bytes(beside, max_bytes=MAX_BYTES)
        sheets = parse_tables(data, str(beside), max_lines=MAX_LINES)
        primaries = next(filter(_is_primaries, sheets), None)
        source = f"{beside.name} (SHA-256 {hashlib.sha256(data).hexdigest()})"
    if primaries is not None:
        _add_primaries(draft, primaries, source)
    return draft


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def _value_columns(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if cell][1:]


def _runs(table: Table) -> list[list[Row]]:
    """Each row that is followed by rows of X, Y and Z, with those three."""
    rows = [row for row in table.rows if not row.blank]
    labels = [_label(row).upper() for row in rows]
    return [rows[i - 1 : i + 3] for i in range(1, len(rows)) if labels[i : i + 3] == ["X", "Y", "Z"]]


def _only_run(table: Table) -> list[Row]:
    first, *others = _runs(table)
    if others:
        raise InputError(
            f"{table.place(others[0][0])}: a second run starts here. Export the one to judge to a new file."
        )
    return first


def _is_grey_scale(table: Table) -> bool:
    return any(re.search(r"%|^ire$", _label(run[0]).casefold()) for run in _runs(table))


def _is_primaries(table: Table) -> bool:
    names = [run[0].cells[column] for run in _runs(table)[:1] for column in _value_columns(run[0])]
    return len(names) == len(_COLOURS) and not any(map(is_number, names))


def _measured(table: Table, xyz_rows: list[Row], signals: dict[int, Triple]) -> list[Found]:
    found = []
    for column, rgb in signals.items():
        x, y, z = (table.number(row, column) for row in xyz_rows)
        if min(x, y, z) > _NOT_MEASURED_BELOW:
            found.append(Found(table.place(xyz_rows[1], column), Sample(rgb, y, (x, y, z))))
    return found


def _add_primaries(draft: Draft, table: Table, source: str) -> None:
    """HCFR may show colours at 75 % and does not say so; at 100 %, red, green and blue add up to white."""
    names, *xyz_rows = _only_run(table)
    found = _measured(table, xyz_rows, dict(zip(_value_columns(names), _COLOURS, strict=True)))
    total = sum(each.sample.luminance for each in found if each.sample.rgb in _COLOURS[:3])
    white = next((each.sample.luminance for each in draft.found if each.sample.rgb[0] == 100), 0.0)
    if abs(total - white) < _ADDS_UP * white:
        draft.found += found
        draft.notes.append(f"The colours come from {source}.")
    else:
        draft.left_out(len(found), "HCFR's primaries do not add up to its white, so their level is unknown")
