"""The sheets of an .xlsx or .xls workbook, as rows of text."""

import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, time
from io import BytesIO, StringIO
from typing import Any

from calib.errors import InputError
from calib.files.text import describe_size

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 5_000_000

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"

_Sheet = tuple[str, Iterable[Iterable[object]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_sheets(data: bytes, name: str) -> dict[str, list[list[str]]]:
    """Every sheet's rows, from row 1 and column A. A formula gives the value that was saved with it."""
    old = data.startswith(_OLE)
    try:
        if old:
            return _rows_of(_old_sheets(data), name)
        _check_archive(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that do not matter here
            return _rows_of(_sheets(data), name)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have errors of their own
        if old:
            raise InputError(
                f"{name}: this is a workbook with a password, a damaged old .xls one, or another kind of "
                "Office file. Save it as plain .xlsx or CSV."
            ) from error
        raise InputError(
            f"{name}: the workbook is damaged or cut short. Save it again, as .xlsx or CSV."
        ) from error


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        members = archive.infolist()
    if not any(member.filename.lower().endswith("workbook.xml") for member in members):
        raise InputError(
            f"{name}: this is an archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
        )
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to more than the limit of {describe_size(MAX_UNPACKED_BYTES)}. "
            "Save the one sheet as CSV."
        )


def _sheets(data: bytes) -> Iterator[_Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        # Some programs state a sheet's extent wrongly, which would hide rows.
        sheet.reset_dimensions()
        yield sheet.title, sheet.iter_rows(values_only=True)


def _old_sheets(data: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=StringIO(), on_demand=True, ragged_rows=True)

    def value(cell: Any) -> object:
        """The format keeps dates, truths and errors as numbers, which must not pass for votes."""
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return repr(cell.value).removesuffix(".0") if cell.ctype == xlrd.XL_CELL_NUMBER else cell.value

    for sheet in book:
        yield sheet.name, (map(value, row) for row in sheet.get_rows())


def _rows_of(sheets: Iterable[_Sheet], name: str) -> dict[str, list[list[str]]]:
    found: dict[str, list[list[str]]] = {}
    cells = 0
    for title, rows in sheets:
        found[title] = []
        for row in map(texts, rows):
            if (cells := cells + len(row) + 1) > MAX_CELLS:
                raise InputError(
                    f"{name}: the workbook spans more than the limit of {MAX_CELLS} cells. "
                    "Save the one sheet as CSV."
                )
            found[title].append(row)
    return found


def texts(values: Iterable[object]) -> list[str]:
    return [
        "" if value is None else value.isoformat() if isinstance(value, date | time) else str(value).strip()
        for value in values
    ]
