"""Writing a command's files: all of them or none, and over no file unasked."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from calib.errors import InputError

PRIVATE_FILE = 0o600
PRIVATE_FOLDER = 0o700


def make_folder(folder: Path, *, private: bool = False) -> None:
    """A folder that is there already keeps its permissions."""
    folder.mkdir(PRIVATE_FOLDER if private else 0o777, parents=True, exist_ok=True)


def refuse_existing(paths: Iterable[Path], cure: str) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} is already there, and is never overwritten. {cure}")


def write_files(
    files: Mapping[Path, bytes], cure: str, *, replace: bool = False, private: bool = False
) -> None:
    """Each file gets its name only once all are on disk, so a full disk leaves nothing to bar a retry."""
    if not replace:
        refuse_existing(files, cure)
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in files}
    new_folders = {folder for path in files for folder in path.parents if not folder.exists()}
    try:
        for path, draft in drafts.items():
            make_folder(path.parent, private=private)
            _write_draft(draft, files[path], path, PRIVATE_FILE if private else 0o666)
        if not replace:
            refuse_existing(files, cure)
        for path, draft in drafts.items():
            draft.replace(path)
    except BaseException:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()
        raise


def is_draft(path: Path) -> bool:
    """Whether it is what `write_files` leaves when it is killed."""
    return bool(re.fullmatch(r"\..+\.\d+\.part", path.name))


def _write_draft(draft: Path, data: bytes, path: Path, mode: int) -> None:
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
