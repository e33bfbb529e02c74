"""What calib notes about a study's files between commands, in `study.memory`."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calib.clips.facts import file_sha256
from calib.errors import InputError
from calib.files.writing import write_files
from calib.runs.join import STUDY
from calib.runs.record import Record
from calib.study.entries import Due
from calib.study.settings import Options

MEMORY_PATH = Path("study.memory")
"""Not hidden, because a copy that left it behind could pass where the study itself does not."""


class _Note(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Hashed(_Note):
    stamp: list[int]
    """The size, and the time of the last change in nanoseconds."""
    sha256: str


class Imported(_Note):
    sha256: str
    out: str
    """The folder of the runs that were made from it."""


class Failed(_Note):
    kind: str
    out: str


class Used(_Note):
    options: Options
    out: str


class Host(_Note):
    """The document that a report was put after."""

    file: str
    sha256: str

    def has_changed(self, root: Path) -> bool:
        return (root / self.file).is_file() and file_sha256(root / self.file) != self.sha256


class Written(_Note):
    file: str
    sha256: str
    evidence: str
    """A digest of the records that it was made from."""
    host: Host | None = None

    def is_in(self, root: Path) -> bool:
        """Whether it still lies in the study, as it was written."""
        path = root / self.file
        is_inside = path.is_file() and path.resolve().is_relative_to(root.resolve())
        return is_inside and file_sha256(path) == self.sha256


class Memory(_Note):
    """Each path starts at the study's folder."""

    format: Literal[1] = 1
    hashes: dict[str, Hashed] = Field(default_factory=dict)
    imports: dict[str, Imported] = Field(default_factory=dict)
    used: dict[str, Used] = Field(default_factory=dict)
    """By the table of `study.toml`: what it held when its last run was made."""
    failures: dict[str, Failed] = Field(default_factory=dict)
    """By the time in the run's header, so that a failed run cannot leave unseen."""
    report: Written | None = None
    other_reports: list[Written] = Field(default_factory=list)
    """Those before the last, until they are put away."""

    @classmethod
    def of(cls, root: Path) -> "Memory":
        path = root / MEMORY_PATH
        try:
            return cls.model_validate_json(path.read_bytes()) if path.exists() else cls()
        except ValidationError:
            raise InputError(
                f"{path}: this file is damaged, or comes from a newer calib. Restore it, or delete it."
            ) from None

    def save(self, root: Path) -> None:
        write_files({root / MEMORY_PATH: self.model_dump_json(indent=1).encode()}, "", replace=True)


def evidence_digest(records: Sequence[Record]) -> str:
    return hashlib.sha256("".join(sorted(record.sha256 for record in records)).encode()).hexdigest()


def root_of_whole(records: Sequence[Record]) -> Path | None:
    """The study's folder, if these are the records of a whole study."""
    return next((Path(each.name) for each in records if each.kind == STUDY and each.read(Due)), None)


def note_report(records: Sequence[Record], pdf: Path, attached_to: Path | None = None) -> None:
    """So that `calib status` knows whether a whole study's report is still true."""
    if root := root_of_whole(records):
        memory, file, evidence = Memory.of(root), _name_in(root, pdf), evidence_digest(records)
        host = (
            Host(file=_name_in(root, attached_to), sha256=file_sha256(attached_to)) if attached_to else None
        )
        earlier = (*memory.other_reports, *filter(None, [memory.report]))
        memory.other_reports = [each for each in earlier if each.file != file and each.is_in(root)]
        memory.report = Written(file=file, sha256=file_sha256(pdf), evidence=evidence, host=host)
        with suppress(OSError):
            memory.save(root)


def _name_in(root: Path, path: Path) -> str:
    whole = path.resolve()
    return (whole.relative_to(root.resolve()) if whole.is_relative_to(root.resolve()) else whole).as_posix()


def stamp_of(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def current_hashes(root: Path, files: dict[str, Path], checked: dict[str, Hashed]) -> dict[str, str]:
    """Of those `files` that are there. Only one that has changed since it was last hashed is read."""
    memory, hashes, fresh = Memory.of(root), {}, {}
    for name, path in files.items():
        if path.is_file():
            stamp = stamp_of(path)
            known = (each for each in (checked.get(name), memory.hashes.get(name)) if each)
            if not (hashed := next((each for each in known if each.stamp == stamp), None)):
                hashed = fresh[name] = Hashed(stamp=stamp, sha256=file_sha256(path))
            hashes[name] = hashed.sha256
    if fresh:
        memory.hashes |= fresh
        with suppress(OSError):  # an archived study may be read-only
            memory.save(root)
    return hashes
