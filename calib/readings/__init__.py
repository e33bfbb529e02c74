"""Readings of a display from other programs' files: .ti3, ICC, CSV, TSV, xlsx and HCFR sheets."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from calib.display.samples import ImportedReadings
from calib.errors import InputError
from calib.files.cgats import is_cgats, parse_cgats
from calib.files.tables import ENCODING_CURE, check_lines, only_table, parse_tables
from calib.files.text import decode, read_bytes
from calib.files.workbook import is_workbook
from calib.readings import hcfr, icc, tabular, ti3
from calib.readings.draft import MAX_BYTES, MAX_LINES, MAX_READINGS, Choices, Draft
from calib.readings.vetting import vet

__all__ = ["MAX_BYTES", "MAX_READINGS", "read_readings"]


def read_readings(
    path: Path | str,
    *,
    rgb_scale: str | float | None = None,
    columns: Mapping[str, str] | None = None,
    luminance: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> ImportedReadings:
    """Read a file by its content, whatever its name. Raises `InputError` rather than guess.

    `rgb_scale` is the code of white (255), or those of black and white ("16-235"). `columns` maps R, G, B,
    level, X, Y, Z, x, y, u', v' or luminance to a heading or a column's number. `luminance` is "absolute"
    or "relative".
    """
    path = Path(path)
    choices = Choices.parse(rgb_scale, columns, luminance)
    data = read_bytes(path, max_bytes=MAX_BYTES)
    draft = _draft(data, path, choices, sheet, encoding)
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
    )


def _draft(data: bytes, path: Path, choices: Choices, sheet: str | None, encoding: str | None) -> Draft:
    name = str(path)
    profile = icc.is_profile(data)
    if profile:
        data = icc.embedded_readings(data, name)
    if not is_workbook(data):
        text = decode(data, name, encoding=encoding, any_code_page=True, cure=ENCODING_CURE).text
        if is_cgats(text):
            if sheet is not None or choices.columns:
                raise InputError(f"{name}: this format names its own fields. Leave out --sheet and --column.")
            check_lines(text, name, MAX_LINES)
            cgats = parse_cgats(text, name)
            if profile:  # the profile's own header has said so
                cgats[0].keywords.setdefault("DEVICE_CLASS", "DISPLAY")
            return ti3.read(cgats, choices, "ICC profile" if profile else "ArgyllCMS .ti3")
    tables = parse_tables(data, name, sheet=sheet, encoding=encoding, any_code_page=True, max_lines=MAX_LINES)
    if any(map(hcfr.is_sheet, tables)):
        return hcfr.read(tables, path)
    return tabular.read(only_table(tables, tabular.has_headings), choices)
