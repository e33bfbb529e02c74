"""`calib screen` at the terminal."""

import sys
from collections.abc import Sequence
from typing import NoReturn

from calib.cli.conclusion import conclude
from calib.cli.terminal import print_table, say, tell
from calib.runs.folder import RunFolder
from calib.runs.outcome import Outcome
from calib.runs.record import Record
from calib.study.finishing import finish_each


def import_panel(records: Sequence[Record], folder: RunFolder, *, as_json: bool) -> NoReturn:
    ending = finish_each(folder, {record.header["observer"]["id"]: record for record in records}, "observers")

    def show() -> None:
        rows = [
            (
                one["observer"]["id"],
                one["verdict"],
                "\n".join(dict.fromkeys(t["summary"] for t in one["tests"])),
            )
            for one in ending.outcome.fields["observers"]
        ]
        print_table(("Observer", "Verdict", "Results"), rows)
        say(f"\nSaved in {folder.path}, a folder for each observer. `calib panel` checks the panel's size.")

    conclude(ending, show, as_json=as_json)


def print_screening(outcome: Outcome) -> None:
    result = outcome.fields
    rows = [
        (t["title"] + " (advisory)" * (not t["required"]), t["verdict"], t["summary"])
        for t in result["tests"]
    ]
    if rows:
        print_table(("Test", "Verdict", "Result"), rows)
    stopped = " (stopped before the end)" * result["aborted"]
    say(f"\n{result['observer']['id']}: {outcome.verdict.upper()}{stopped} under {outcome.profile}.")
    if stopped:
        say("To carry on, give the same command with --resume.")
    say("\n".join([*outcome.warnings, *result["notes"]]))


def show_progress(text: str) -> None:
    """On a terminal, one line that changes."""
    if sys.stderr.isatty():
        print(f"\r{text:<70.70}\r", end="", file=sys.stderr, flush=True)
    elif text:
        tell(text)
