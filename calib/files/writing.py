"""Writing a command's files: all of them or none, and over no file unasked."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from calib.errors import InputError


def refuse_existing(paths: Iterable[Path], cure: str) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} is already there, and is never overwritten. {cure}")


def write_files(files: Mapping[Path, bytes], cure: str, *, replace: bool = False) -> None:
    """Each file gets its name only once all are on disk, so a full disk leaves nothing to bar a retry."""
    if not replace:
        refuse_existing(files, cure)
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in files}
    new_folders = {folder for path in files for folder in path.parents if not folder.exists()}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_draft(draft, files[path], path)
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


def _write_draft(draft: Path, data: bytes, path: Path) -> None:
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
