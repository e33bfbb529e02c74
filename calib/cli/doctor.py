"""`calib doctor`: is this computer ready?"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options
from calib.cli.player_options import PlayerConfigOption

if TYPE_CHECKING:
    from calib.runs.outcome import Outcome

FILE_NAME = "doctor.json"
_HEADLINES = {
    "pass": "This computer is ready.",
    "fail": "This computer is not ready.",
    "incomplete": "No fault was found, but not everything could be checked.",
}


def command(
    screen: Annotated[
        int | None, typer.Option("--screen", metavar="N", min=1, help="Only this screen. Default: each.")
    ] = None,
    meter: Annotated[
        str | None, typer.Option("--meter", metavar="METER", help="Also take a reading with this meter.")
    ] = None,
    lab: Annotated[
        Path | None, typer.Option("--lab", metavar="LAB", help="Check for its depth, levels and frame rate.")
    ] = None,
    player_config: PlayerConfigOption = None,
    unattended: Annotated[bool, typer.Option("--unattended", help="Ask for no key.")] = False,
    timeout: options.TimeoutOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help=f"Folder for {FILE_NAME}. Default: a new one in calib-runs."
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check that this computer is ready, and write a file for a bug report."""
    from calib.cli.conclusion import announce
    from calib.cli.terminal import TerminalOperator, tell
    from calib.files.writing import refuse_existing, write_files
    from calib.lab.model import load_lab
    from calib.runs.folder import dated_folder
    from calib.tools.doctor import Examination, examine

    path, cure = (out or dated_folder("doctor")) / FILE_NAME, "Give another folder with --out."
    refuse_existing([path], cure)
    examination = Examination(
        screen,
        load_lab(lab) if lab else None,
        player_config,
        meter,
        timeout,
        operator=None if unattended else TerminalOperator(),
        tell=None if unattended else tell,
    )
    outcome = examine(examination)
    write_files({path: json.dumps(examination.shareable(outcome), indent=2).encode() + b"\n"}, cure)
    announce(outcome, lambda: _show(outcome, path), as_json=as_json)


def _show(outcome: "Outcome", path: Path) -> None:
    from calib.cli.terminal import print_table, say

    rows, cures = [], dict[str, str]()
    for check in outcome.checks:
        title = check["title"] + (f", screen {check['screen']}" if "screen" in check else "")
        rows.append(
            (title, check["found"], check["verdict"].replace("_", " "), "" if check["required"] else "advice")
        )
        if check["advice"]:
            cures.setdefault(check["advice"], title)
    print_table(("Check", "Found", "Verdict", ""), rows)
    simulated = " (SIMULATED)" if outcome.simulated else ""
    say(f"\n{outcome.verdict.upper()}{simulated}: {_HEADLINES[outcome.verdict]}")
    for cure, title in cures.items():
        say(f"  - {title}: {cure}")
    say(f"\nWrote {path}. It holds no personal details, so you can attach it to a bug report.")
