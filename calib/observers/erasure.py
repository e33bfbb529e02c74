"""Erasing an observer on request, and finding what else still names them."""

import codecs
import io
import json
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.files.tables import has_sheets, parse_tables
from calib.files.text import decode
from calib.observers.results import observer_in
from calib.runs.finder import files_under, record_files
from calib.runs.folder import REPORT_NAME, RESULT_NAME
from calib.runs.record import RECORD_NAME

_LARGEST_SEARCHED = 64 * 2**20
_CLIPS = (".avi", ".m4v", ".mkv", ".mov", ".mp4", ".mxf", ".ts", ".webm", ".y4m", ".yuv")


def records_of(observer_id: str, paths: Sequence[Path]) -> list[Path]:
    """That observer's record files. Only the header is read, so that a damaged record can be erased too."""
    return [path for path in record_files(paths) if observer_in(path) == observer_key(observer_id)]


def erase(record: Path) -> None:
    """Delete a record and what was made from it, and its folder if that leaves it empty."""
    folder = record.parent
    for each in {path.parent for path in (record, record.resolve()) if path.name == RECORD_NAME}:
        for name in (REPORT_NAME, RESULT_NAME):
            for path in (each / name, *each.glob(f".{name}.*.part")):
                path.unlink(missing_ok=True)
    # The record goes last: while it is there, an erasure that was cut short can be run again.
    record.resolve().unlink(missing_ok=True)
    record.unlink(missing_ok=True)
    if not folder.exists() or any(folder.iterdir()) or folder.samefile(Path.cwd()):
        return
    if folder.is_symlink():
        folder.unlink()
    else:
        folder.rmdir()


def mentions(observer_id: str, paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The files that hold the id or lie under it, and those that cannot be searched for it."""
    key = observer_key(observer_id)
    spellings = {name_key(observer_id), json.dumps(observer_id)[1:-1].lower()}
    forms = rf"0*{key}(?:[.,]0+)?" if key.isdecimal() else "|".join(map(_with_any_zeros, sorted(spellings)))
    as_word, as_json = re.compile(rf"(?<!\w)(?:{forms})(?!\w)"), re.compile(f'"(?:{forms})"')
    # A number within 1/7 or 7.5 is no id, but P07 before a full stop is.
    as_cell = re.compile(rf"(?<![\w./-])(?:{forms})(?![\w./-])") if key.isdecimal() else as_word
    naming, unsearched = [], []
    for root in filter(Path.exists, paths):
        for path in files_under([root]):
            in_json = key.isdecimal() and path.suffix.lower() in (".json", ".jsonl", ".pdf")
            if as_word.search(name_key(str(path.relative_to(root)))):
                naming.append(path)
            elif (text := _text_of(path, markup=not key.isdecimal())) is None:
                unsearched.append(path)
            elif (as_json if in_json else as_cell).search(name_key(text)):
                naming.append(path)
    return naming, unsearched


def _with_any_zeros(spelling: str) -> str:
    """A pattern that finds P07 as P7 and as P007 too."""
    return re.sub(r"0*(\d+)", r"0*\1", re.escape(spelling))


def _text_of(path: Path, *, markup: bool) -> str | None:
    """None where it cannot be searched. A workbook's `markup` holds its comments, and numbers of its own."""
    if path.suffix.lower() in _CLIPS:
        return ""
    try:
        if path.stat().st_size > _LARGEST_SEARCHED:
            return None
        data = path.read_bytes()
        if data.startswith(b"%PDF"):
            return _pdf_text(data)
        if has_sheets(data):
            cells = (
                cell for table in parse_tables(data, path.name) for row in table.rows for cell in row.cells
            )
            return "\n".join([*cells, _markup(data) if markup else ""])
        if b"\0" in data and not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return None
        return decode(data, path.name).text if data else ""
    except (OSError, InputError, zipfile.BadZipFile):
        return None


def _markup(data: bytes) -> str:
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            parts = (each for each in book.infolist() if each.file_size <= _LARGEST_SEARCHED)
            # Without the tags, in which a cell such as P10 is named.
            data = re.sub(rb"<[^>]*>", b" ", b"\n".join(map(book.read, parts)))
    # Without its zero bytes, UTF-16 shows an ASCII id too.
    return data.replace(b"\0", b"").decode(errors="replace")


def _pdf_text(data: bytes) -> str | None:
    """Its pages and attachments. Pages without text may be a scan of a score sheet."""
    from pypdf import PdfReader
    from pypdf.errors import DependencyError, PyPdfError

    try:
        reader = PdfReader(io.BytesIO(data))
        pages = "\n".join(page.extract_text() for page in reader.pages)
        attached = b"\n".join(each for versions in reader.attachments.values() for each in versions)
    except (PyPdfError, DependencyError):
        return None
    return f"{pages}\n{attached.decode(errors='replace')}" if pages.strip() else None
