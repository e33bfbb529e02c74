"""A run's folder: claiming it, resuming it, and writing in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from calib.errors import InputError
from calib.files.writing import is_draft, write_files
from calib.runs.kind import Kind
from calib.runs.record import (
    RECORD_NAME,
    Entry,
    Record,
    RecordWriter,
    has_begun,
    read_record,
    refuse_if_busy,
    refuse_if_taken,
)

RUNS_FOLDER = Path("calib-runs")
RESULT_NAME = "result.json"
REPORT_NAME = "report.pdf"
ANOTHER_FOLDER = "Give another folder with --out."


@dataclass(frozen=True)
class RunFolder:
    """A run that takes time writes its record here as it goes, and can be resumed.

    A run that only reads files makes its record in memory, and leaves all its files here or none.
    """

    kind: Kind
    path: Path
    earlier: Record | None = None
    """The record so far, where a run is resumed."""

    @classmethod
    def claim(cls, kind: Kind, out: Path | None, label: str = "", *, resume: bool = False) -> Self:
        """`out`, or else a new dated folder named with `label`. Nothing is written yet."""
        if resume:
            out = _folder_to_resume(kind, out, label)
            if has_begun(out):
                refuse_if_busy(out)
                folder = cls(kind, out, read_record(out))
                folder.refuse_changes({"kind": kind.name})
                return folder
        if out is None:
            return cls(kind, dated_folder(label))
        if _holds_unfinished(kind, out):
            raise InputError(
                f"{out} already holds a record, of a run that did not finish. To go on with that run, repeat "
                "its command with --resume. For a new run, give another folder with --out."
            )
        refuse_if_taken(out)
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file. Give a folder with --out.")
        for name in (REPORT_NAME, RESULT_NAME, *kind.own_files):
            if (out / name).exists() or (out / name).is_symlink():
                raise InputError(f"{out} already holds a {name}, which would be lost. {ANOTHER_FOLDER}")
        return cls(kind, out)

    @property
    def finished(self) -> Record | None:
        """The record of a resumed run that has nothing left to measure."""
        return self.earlier if self.earlier and _is_closed(self.kind, self.earlier) else None

    def begin(self, header: Entry) -> RecordWriter:
        """Start the record, or carry on with the one that is there."""
        if self.earlier is None:
            return RecordWriter.create(self.path, header, private=self.kind.private)
        self.refuse_changes(header)
        return RecordWriter.resume(self.path)

    def has_written(self, record: Record) -> bool:
        """False for a record that was made in memory."""
        return record.name == str(self.path / RECORD_NAME) and has_begun(self.path)

    def refuse_changes(self, now: Mapping[str, Any]) -> None:
        """Refuse to carry on a record whose header differs, in the parts that `now` holds."""
        if self.earlier is None:
            return
        for what, paths in ({"kind of run": ("kind",)} | dict(self.kind.unchanging)).items():
            given = [path for path in paths if path.partition(".")[0] in now]
            if any(_part(self.earlier.header, path) != _part(now, path) for path in given):
                raise InputError(
                    f"{self.earlier.name}: the {what} has changed since this run began, so it cannot be "
                    "resumed. Put it back as it was, or start a new run with another --out."
                )

    def write(self, files: Mapping[Path, bytes]) -> None:
        """All or none. Only a resumed run replaces files, and those are its own."""
        for draft in filter(is_draft, self.path.glob(".*.part")):
            draft.unlink(missing_ok=True)
        write_files(files, ANOTHER_FOLDER, replace=self.earlier is not None, private=self.kind.private)


def dated_folder(label: str) -> Path:
    stem = f"{datetime.now().astimezone():%Y-%m-%d-%H%M%S}-{label}"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(RUNS_FOLDER / name for name in names if not (RUNS_FOLDER / name).exists())


def _is_closed(kind: Kind, record: Record) -> bool:
    return not kind.resumes_when_finished and kind.has_finished(record)


def _holds_unfinished(kind: Kind, out: Path) -> bool:
    try:
        record = read_record(out) if has_begun(out) else None
        return record is not None and record.kind == kind.name and not kind.has_finished(record)
    except InputError:
        return False


def _folder_to_resume(kind: Kind, out: Path | None, label: str) -> Path:
    if out is not None and out.is_dir():
        return out
    found = () if out else RUNS_FOLDER.glob(f"*-{label}*/{RECORD_NAME}")
    for path in sorted(found, key=lambda path: path.stat().st_mtime, reverse=True):
        if not path.with_name(RESULT_NAME).exists() or not _is_closed(kind, read_record(path)):
            return path.parent
    raise InputError(
        f"{out or RUNS_FOLDER}: there is no unfinished run to resume. Give its folder with --out."
    )


def _part(header: Any, path: str) -> Any:
    for key in path.split("."):
        header = header.get(key) if isinstance(header, Mapping) else None
    return list(header) if isinstance(header, tuple) else header
