"""Finding the records for `calib report`, and writing its files without losing anyone's."""

import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from calib.errors import InputError
from calib.reporting.publish import Publication
from calib.runs.folder import write_whole
from calib.runs.record import RECORD_NAME, Record, read_record
from reports import Paper

_DEEPEST_FOLDER = 3


def find_records(paths: Sequence[Path]) -> list[Record]:
    """Every path must give one: a report that silently left a folder out could pass where it should not."""
    records: list[Record] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such folder. Name the folder of a run.")
        if path.is_file() and path.suffix.lower() != ".jsonl":
            raise InputError(f"{path}: this is not a record. Name the folder of a run, or its {RECORD_NAME}.")
        found = [path] if path.is_file() else list(_record_files(path))
        if not found:
            raise InputError(f"{path}: there is no {RECORD_NAME} in or under it. Name the folder of a run.")
        records += map(read_record, found)
    return records


def choose_paper(named: str | None, host: Path | None) -> Paper:
    if named is None and host is not None:
        from reports.joining import paper_of

        return paper_of(host)
    size = (named or "a4").strip().lower()
    if size not in ("a4", "letter"):
        raise InputError(f"--paper {named}: the sizes are a4 and letter.")
    return "a4" if size == "a4" else "letter"


def check_output(output: Path | None, host: Path | None) -> None:
    if output is None:
        return
    if output.is_dir() or output.suffix.lower() != ".pdf":
        raise InputError(f"--output {output}: name a file that ends in .pdf.")
    if host is not None and host.exists() and output.exists() and output.samefile(host):
        raise InputError(f"{host} is never changed. Give another name with --output.")


def deliver(
    publication: Publication, pdf: bytes, output: Path | None, host: Path | None, *, force: bool
) -> list[Path]:
    """Write `pdf` and the files that go with it, and return their paths."""

    def files_at(path: Path) -> dict[Path, bytes]:
        return {path: pdf} | publication.companions(path)

    if output is None:
        stem = "report" if host is None else f"{host.stem}-with-report"
        names = (Path(f"{stem}.pdf" if number == 1 else f"{stem}-{number}.pdf") for number in count(1))
        output = next(name for name in names if not _in_the_way(files_at(name)))
    files = files_at(output)
    if not force and (taken := _in_the_way(files)):
        raise InputError(
            f"{taken} is already there. Give another name with --output, or replace it with --force."
        )
    output.parent.mkdir(parents=True, exist_ok=True)
    for path, data in files.items():
        write_whole(path, data)
    return list(files)


def _in_the_way(files: dict[Path, bytes]) -> Path | None:
    different = (
        path for path in files if path.exists() and (path.is_dir() or path.read_bytes() != files[path])
    )
    return next(different, None)


def _record_files(top: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise error

    for folder, below, names in os.walk(top, onerror=refuse, followlinks=True):
        deepest = len(Path(folder).relative_to(top).parts) == _DEEPEST_FOLDER
        below[:] = [] if deepest else sorted(name for name in below if not name.startswith("."))
        if RECORD_NAME in names:
            yield Path(folder, RECORD_NAME)
