"""Readings of a display from other programs' files: .ti3, ICC, DisplayCAL reports, tables and HCFR sheets."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from calib.display.samples import ImportedReadings
from calib.errors import Advice, InputError
from calib.files.cgats import is_cgats, parse_cgats
from calib.files.foreign import refuse_foreign
from calib.files.selection import Where, rows_where
from calib.files.tables import check_lines, has_sheets, only_table, parse_tables
from calib.files.text import decode, read_bytes
from calib.readings import hcfr, icc, report_page, tabular, ti3
from calib.readings.draft import MAX_BYTES, MAX_LINES, MAX_READINGS, Choices, Draft
from calib.readings.vetting import vet

__all__ = ["MAX_BYTES", "MAX_READINGS", "read_readings"]

_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')


def read_readings(
    path: Path | str,
    *,
    rgb_scale: str | float | None = None,
    columns: Mapping[str, str] | None = None,
    luminance: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    levels: str | None = None,
) -> ImportedReadings:
    """Read a file by its content, whatever its name. Raises `InputError` rather than guess.

    `rgb_scale` is the code of white (255), or those of black and white ("16-235"). `columns` maps R, G, B,
    level, X, Y, Z, x, y, u', v' or luminance to a heading or a column's number. `luminance` is "absolute"
    or "relative". `where` keeps the rows that have a value in a column. `levels` is what the lab says that
    its display takes, "full" or "limited": codes that suggest the other need `rgb_scale`.

    A sample's `rgb` runs from 0 to 1, and its `luminance` is in cd/m² if the result is `absolute`.

    >>> readings = read_readings("readings.csv")
    >>> max(sample.luminance for sample in readings.samples), readings.absolute
    (200.0, True)
    """
    path = Path(path)
    choices = Choices.parse(rgb_scale, columns, luminance, levels)
    data = read_bytes(path, max_bytes=MAX_BYTES)
    draft = _draft(data, path, choices, sheet, encoding, where or {})
    samples, absolute = vet(draft, choices)
    return ImportedReadings(
        samples=samples,
        absolute=absolute,
        file_name=path.name,
        sha256=hashlib.sha256(data).hexdigest(),
        file_format=draft.file_format,
        instrument=draft.instrument,
        measured=draft.measured,
        curves=draft.curves,
        notes=tuple(draft.notes),
        simulated=draft.simulated,
        how_read=tuple(draft.how_read),
    )


def _draft(
    data: bytes, path: Path, choices: Choices, sheet: str | None, encoding: str | None, where: Where
) -> Draft:
    name = str(path)
    for_tables = {"--column": bool(choices.columns), "--where": bool(where)}
    profile = icc.is_profile(data)
    if profile:
        data = icc.embedded_readings(data, name)
    if not has_sheets(data):
        text = decode(data, name, encoding=encoding).text
        if (page := report_page.is_page(text)) or is_cgats(text):
            _refuse_given(name, for_tables | {"--sheet": sheet is not None})
            check_lines(text, name, MAX_LINES)
            if page:
                return report_page.read(text, name, choices)
            cgats = parse_cgats(text, name)
            if profile:  # the profile's own header has said so
                cgats[0].keywords.setdefault("DEVICE_CLASS", "DISPLAY")
            return ti3.read(cgats, choices, "ICC profile" if profile else "ArgyllCMS .ti3")
        if _JSON.match(text):
            refuse_foreign(data, name)
            raise InputError(f"{name}: this is JSON, in which calib reads no readings. Save them as CSV.")
    tables = parse_tables(data, name, sheet=sheet, encoding=encoding, max_lines=MAX_LINES)
    if any(map(hcfr.is_sheet, tables)):
        _refuse_given(name, {"--where": bool(where)})
        return hcfr.read(tables, path)
    table, left_out = rows_where(only_table(tables, tabular.has_headings), where)
    draft = tabular.read(table, choices)
    draft.how_read += left_out
    return draft


def _refuse_given(name: str, options: dict[str, bool]) -> None:
    if given := [option for option, is_given in options.items() if is_given]:
        way = Advice.leave_out(*given)
        raise InputError(f"{name}: this format names its own fields. Leave out {way}.", advice=[way])
