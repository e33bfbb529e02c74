"""Erasing an observer on request, and finding what else still names them."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.files.names import name_key
from calib.observers.results import KIND
from calib.runs.finder import files_under, record_files
from calib.runs.folder import REPORT_NAME, RESULT_NAME
from calib.runs.record import RECORD_NAME, read_header

_LARGEST_SEARCHED = 64 * 2**20
_TEXT_SUFFIXES = (".jsonl", ".json", ".csv", ".tsv", ".txt", ".dat")


def records_of(observer_id: str, paths: Sequence[Path]) -> list[Path]:
    """That observer's record files. Only the header is read, so that a damaged record can be erased too."""
    return [path for path in record_files(paths) if _observer_in(path) == name_key(observer_id)]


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


def mentions(observer_id: str, paths: Sequence[Path]) -> list[Path]:
    """Files that hold the id or lie under it: votes, imported sheets, reports with observers' details."""
    as_word = re.compile(rf"(?<!\w){re.escape(name_key(observer_id))}(?!\w)")
    forms = "|".join(
        re.escape(form) for form in (name_key(observer_id), json.dumps(observer_id)[1:-1].lower())
    )
    as_json, as_cell = re.compile(f'"(?:{forms})"'), re.compile(rf"(?<![\w./-])(?:{forms})(?![\w./-])")
    return [
        path
        for root in paths
        if root.exists()
        for path in files_under([root])
        if as_word.search(name_key(str(path.relative_to(root))))
        or (as_json if path.suffix.lower() in (".json", ".jsonl", ".pdf") else as_cell).search(_text_of(path))
    ]


def _observer_in(path: Path) -> str | None:
    try:
        header = read_header(path)
    except InputError:
        return None
    observer = header.get("observer")
    return (
        name_key(str(observer.get("id"))) if header["kind"] == KIND and isinstance(observer, dict) else None
    )


def _text_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if (
        suffix not in (*_TEXT_SUFFIXES, ".pdf")
        or not path.is_file()
        or path.stat().st_size > _LARGEST_SEARCHED
    ):
        return ""
    data = _attachments(path) if suffix == ".pdf" else path.read_bytes()
    # Without its zero bytes, UTF-16 shows an ASCII id too.
    return name_key(data.replace(b"\0", b"").decode(errors="replace"))


def _attachments(path: Path) -> bytes:
    from pypdf import PdfReader
    from pypdf.errors import PyPdfError

    try:
        return b"\n".join(data for versions in PdfReader(path).attachments.values() for data in versions)
    except PyPdfError:
        return b""
