"""The one way from the paths that a user names to records. A record that it missed could be a failed one."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from calib.errors import InputError
from calib.runs.folder import RESULT_NAME
from calib.runs.record import HEADER_OPENING, RECORD_NAME, Record, has_begun, read_header, read_record

Trouble = Callable[[Path, str], None]
"""Told of a place that cannot be looked into, and why."""


def _refuse(path: Path, why: str) -> None:
    raise InputError(why)


def find_records(paths: Sequence[Path | str], kind: str | None = None) -> list[Record]:
    """The records in or under `paths`, at any depth and through links. With `kind`, only those of that kind.

    Without `kind`, every path must give one, so that no report silently leaves a folder out.

    >>> find_records(["no-such-folder"])
    Traceback (most recent call last):
    calib.errors.InputError: no-such-folder: there is no such folder. Name the folder of a run.
    """
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        if path.is_file() and path.suffix.lower() != ".jsonl":
            raise InputError(f"{path}: this is not a record. Name the folder of a run, or its {RECORD_NAME}.")
        found = record_files([path])
        if not found and kind is None:
            raise InputError(f"{path}: there is no {RECORD_NAME} in or under it. Name the folder of a run.")
        files |= {file.resolve(): file for file in found}
    return [read_record(file) for file in files.values() if kind in (None, read_header(file)["kind"])]


def record_files(paths: Sequence[Path], trouble: Trouble = _refuse, *, strays: bool = False) -> list[Path]:
    """The files named, and the records under the folders named: also one that was copied to another name.

    With `strays`, so is any other file that is named like a record.
    """
    named = [path for path in paths if path.is_file()]
    return named + [path for path in files_under(paths, trouble) if is_record(path, strays)]


def files_under(paths: Sequence[Path], trouble: Trouble = _refuse) -> Iterator[Path]:
    """The files in and under the folders named. Hidden folders are passed over."""

    def unreadable(error: OSError) -> None:
        trouble(Path(error.filename), f"{error.filename}: {error.strerror}. Check its permissions.")

    for top in paths:
        if not top.exists():
            raise InputError(f"{top}: there is no such folder. Name the folder of a run.")
        visited: set[Path] = set()
        for folder, below, names in (
            os.walk(top, onerror=unreadable, followlinks=True) if top.is_dir() else ()
        ):
            if (real := Path(folder).resolve()) in visited:  # a link that leads back
                below.clear()
                continue
            visited.add(real)
            below[:] = sorted(name for name in below if not name.startswith("."))
            for path in (Path(folder, name) for name in sorted(names)):
                if path.is_file():
                    yield path
                elif not path.exists() and not path.name.startswith("."):
                    trouble(
                        path,
                        f"{path}: this link leads nowhere, and a run may be behind it. Connect its drive, "
                        "or remove the link.",
                    )


def is_record(path: Path, strays: bool = False) -> bool:
    if path.name == RECORD_NAME:
        # A run that died in its first line measured nothing. Beside a result, such a file is damaged.
        return has_begun(path.parent) or path.with_name(RESULT_NAME).exists()
    if path.suffix.lower() != ".jsonl" or path.name.startswith("."):
        return False
    with path.open("rb") as file:
        return strays or HEADER_OPENING in file.read(len(HEADER_OPENING) + 3)
