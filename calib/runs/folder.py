"""A run's folder: where it goes, and writing the files beside its record."""

import json
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.runs.record import refuse_if_taken
from reports.output import write_whole as write_whole

RUNS_FOLDER = Path("calib-runs")
RESULT_NAME = "result.json"
REPORT_NAME = "report.pdf"


def run_folder(out: Path | None, label: str) -> Path:
    """The folder for a new run: `out` if it holds no record, or by default a new dated one."""
    if out is not None:
        refuse_if_taken(out)
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file. Give a folder with --out.")
        if own := [name for name in (REPORT_NAME, RESULT_NAME) if (out / name).exists()]:
            raise InputError(
                f"{out} already holds a {own[0]}, which would be lost. Give another folder with --out."
            )
        return out
    stem = f"{datetime.now().astimezone():%Y-%m-%d-%H%M%S}-{label}"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(RUNS_FOLDER / name for name in names if not (RUNS_FOLDER / name).exists())


def write_result(folder: Path, result: dict[str, Any]) -> None:
    write_whole(folder / RESULT_NAME, json.dumps(result, indent=2, allow_nan=False).encode() + b"\n")
