"""Taking a run out of a study. Its files stay, beside a note that says why."""

import os
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Literal

from calib.errors import InputError
from calib.files.toml import AsNumber, Table, Text, read_toml, refuse_newer, validated
from calib.files.writing import write_files
from calib.runs.finder import record_files
from calib.runs.record import read_record
from calib.standards.verdict import Verdict
from calib.study.memory import Memory
from calib.study.registry import judge

FORMAT = 1
NOTE_NAME = "withdrawn.toml"
LONGEST_REASON = 300


class Withdrawal(Table):
    """It holds all that a report states, so the report says the same if the run is deleted later."""

    format: Annotated[Literal[1], AsNumber] = 1
    why: Text
    day: date
    kind: Text = "run"
    made: date | None = None
    verdict: Verdict | None = None
    """None for a damaged record."""


def read_withdrawal(path: Path) -> Withdrawal:
    tables = read_toml(path)
    refuse_newer(tables, FORMAT, str(path))
    return validated(Withdrawal, tables, str(path))


def withdraw(root: Path, run: Path, why: str) -> list[Path]:
    """Withdraw the run in a folder or, if there is none, each run under it. Returns their folders."""
    import tomlkit

    why = " ".join(why.split())
    if not 0 < len(why) <= LONGEST_REASON:
        raise InputError(f"--why: give the reason in 1 to {LONGEST_REASON} characters. The report prints it.")
    if not run.resolve().is_relative_to(root.resolve()) and not _as_spelt(run).is_relative_to(
        _as_spelt(root)
    ):
        raise InputError(f"{run}: this is not in the study. Name the folder of one of its runs.")
    today = datetime.now(UTC).date()
    notes = _notes(root, run, why, today)
    if not notes:
        raise InputError(f"{run}: there is no run here. Name the folder of one, as calib status shows it.")
    files = {
        folder / NOTE_NAME: tomlkit.dumps(note.model_dump(exclude_none=True)).encode()
        for folder, note in notes.items()
        if not (folder / NOTE_NAME).exists()
    }
    if not files:
        raise InputError(f"{run} is already withdrawn. To bring it back, delete its {NOTE_NAME}.")
    write_files(files, "", private=any(note.kind == "screening" for note in notes.values()))
    return [path.parent for path in files]


def _as_spelt(path: Path) -> Path:
    """A run may lie on another drive, behind a link in the study."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _notes(root: Path, run: Path, why: str, today: date) -> dict[Path, Withdrawal]:
    for made, failed in Memory.of(root).failures.items():
        if not run.exists() and (root / failed.out).resolve() == run.resolve():
            day = datetime.fromisoformat(made).date()
            return {run: Withdrawal(why=why, day=today, kind=failed.kind, made=day, verdict="fail")}
    files = [file for file in record_files([run]) if file.suffix.lower() == ".jsonl"]
    own = [file for file in files if file.parent == run or file == run]
    if not own and run.resolve() == root.resolve():
        raise InputError(f"{run} is the whole study. Name the folder of one run.")
    return {file.parent: _note(file, why, today) for file in own or files}


def _note(file: Path, why: str, today: date) -> Withdrawal:
    try:
        record = read_record(file)
        verdict = judge(record).verdict
    except InputError:
        return Withdrawal(why=why, day=today)
    return Withdrawal(why=why, day=today, kind=record.kind, made=record.happened.date(), verdict=verdict)
