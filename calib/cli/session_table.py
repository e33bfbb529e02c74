"""Knowing a run's own table of votes on paper, when it is given to `calib votes` as a file."""

import re
from pathlib import Path

from calib.errors import InputError
from calib.runs.record import RECORD_NAME, has_begun, read_header

_TITLE = re.compile(rb"# PLAN-[0-9A-F]{8}: type", re.IGNORECASE)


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
