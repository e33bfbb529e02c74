"""Knowing a run's own table of votes on paper, when it is given to `calib votes` as a file."""

import re
from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.runs.finder import record_files
from calib.runs.record import RECORD_NAME, has_begun, read_header

_TITLE = re.compile(rb"# PLAN-[0-9A-F]{8}: type", re.IGNORECASE)


def names_runs(paths: Sequence[Path]) -> bool:
    """Whether these are runs, and not files of votes or folders of such files."""
    runs = [
        path.suffix.lower() == ".jsonl" or (path.is_dir() and bool(record_files([path]))) for path in paths
    ]
    if any(runs) and not all(runs):
        raise InputError(
            f"{paths[runs.index(False)]}: this is not the folder of a run. Name only files of votes, or only "
            "folders that calib session run wrote."
        )
    return any(runs)


def refuse_paper_table(path: Path) -> None:
    """It names no clip and holds the dummies, so it means nothing without the run's record."""
    if not path.is_file():
        return
    folder = path.parent
    in_a_run = has_begun(folder) and read_header(folder / RECORD_NAME)["kind"] == "session"
    with path.open("rb") as file:
        titled = _TITLE.search(file.read(200).replace(b"\0", b""))
    if in_a_run and path.name.lower() in ("votes.csv", "votes.xlsx"):
        cure = f"Give the run's folder instead: calib votes {folder}"
    elif titled:
        cure = "Save it as votes.csv in the run's folder, and give calib votes that folder."
    else:
        return
    raise InputError(f"{path}: this is a session's table of votes on paper, which names no clip. {cure}")
