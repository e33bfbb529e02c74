"""`calib new`: make a study."""

from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli import init
from calib.cli.borrowing import with_options_of


@with_options_of(init.command, less=("file",))
def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The study's folder. It may hold runs already.")
    ],
    rehearsal: Annotated[
        bool,
        typer.Option("--rehearsal", help="Ask nothing, and simulate the meter, the observers and the clips."),
    ] = False,
    meter: Annotated[
        str | None, typer.Option(metavar="MODEL:PORT", help="The light meter. It may also be given later.")
    ] = None,
    **lab: Any,
) -> None:
    """Make a study: one folder, in which calib finds every run.

    It asks what calib init asks, unless the folder already has a lab.toml.
    """
    from calib.cli.terminal import say
    from calib.errors import Advice, InputError
    from calib.study.creation import LAB_NAME, create_rehearsal, create_study, refuse_place
    from calib.study.settings import remember

    refuse_place(folder)
    answers = [name for name, value in lab.items() if value and name != "unattended"]
    if rehearsal and (answers or meter):
        raise InputError("A rehearsal has its own simulated lab and meter. Give only --rehearsal.")
    if rehearsal:
        create_rehearsal(folder)
    else:
        if answers or not (folder / LAB_NAME).exists():
            init.command(folder / LAB_NAME, **lab)
        create_study(folder)
    if meter:
        remember(folder, "equipment", {"meter": meter})
    enter = "" if folder.resolve() == Path.cwd().resolve() else f"cd {Advice.give(folder)}, and then "
    say(f"Made the {'rehearsal' if rehearsal else 'study'} {folder}.\nNext: {enter}calib status")
