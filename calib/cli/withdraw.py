"""`calib withdraw`: take a run out of a study."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder, or a folder of runs.")],
    why: Annotated[
        str, typer.Option(metavar="TEXT", help="The reason. The report prints it, so name nobody.")
    ],
) -> None:
    """Take a run out of the study, and keep its files.

    The report says that a run was withdrawn, and why.
    """
    from calib.cli.terminal import say
    from calib.standards.english import counted
    from calib.study.root import this_study
    from calib.study.withdrawal import NOTE_NAME, withdraw

    folders = withdraw(this_study(), run, why)
    what = folders[0] if len(folders) == 1 else f"{counted(len(folders), 'run')} in {run}"
    say(f"Withdrew {what}. To bring a run back, delete the {NOTE_NAME} in its folder.")
