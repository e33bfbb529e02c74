"""The end of every command that judges: files, terminal and exit status."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import NoReturn

import typer

from calib.cli.failures import DISK_FULL
from calib.cli.terminal import print_json, say, tell
from calib.errors import Advice, EquipmentError
from calib.runs.folder import RunFolder
from calib.runs.outcome import Outcome
from calib.runs.record import has_begun
from calib.standards.english import listed, moment_text
from calib.study.finishing import Ending
from instruments import MeterError
from patterns import OutputError

INTERRUPTED = 130
_MOST_FOLDERS_LISTED = 3
_KEPT = "Nothing is judged. What was recorded is kept: unless you change the lab file, you can"


def conclude(ending: Ending, show: Callable[[], None], *, as_json: bool) -> NoReturn:
    """Once a run's files are written. `show` prints the outcome for people."""

    def show_with_files() -> None:
        show()
        names: dict[Path, list[str]] = defaultdict(list)
        for path in ending.files:
            names[path.parent].append(path.name)
        if len(names) <= _MOST_FOLDERS_LISTED:
            say("".join(f"\nWrote {listed(own)} in {folder}" for folder, own in names.items()))

    for warning in ending.warnings:
        tell(f"Warning: {warning}")
    announce(ending.outcome, show_with_files, as_json=as_json)


def announce(outcome: Outcome, show: Callable[[], None], *, as_json: bool) -> NoReturn:
    if as_json:
        print_json(outcome.to_json())
    else:
        show()
    raise typer.Exit(outcome.exit_status)


@contextmanager
def resumable(folder: RunFolder, kept: str = _KEPT) -> Iterator[None]:
    """Around a run that writes its record as it goes: whatever stops it, say how to carry on."""
    if finished := folder.finished:
        ended = datetime.fromisoformat(finished.entries[-1]["time"])
        tell(f"This run finished on {moment_text(ended)}, and has nothing left to do.")
    advice = f"{kept} carry on by adding {Advice.give('--resume', '--out', folder.path)}"
    try:
        yield
    except KeyboardInterrupt:
        tell(f"\nStopped. {advice}" if has_begun(folder.path) else "\nStopped.")
        sys.exit(INTERRUPTED)
    except (EquipmentError, MeterError, OutputError, OSError) as error:
        full = isinstance(error, OSError) and error.errno in DISK_FULL
        if not has_begun(folder.path) or (isinstance(error, OSError) and not full):
            raise
        raise EquipmentError(
            f"{'The disk is full. Free some space.' if full else error}\n{advice}"
        ) from error
