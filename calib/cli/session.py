"""`calib session`: plan a test, and run it."""

import typer

from calib.cli import session_plan, session_review, session_run

command = typer.Typer(
    name="session",
    help="Plan a test by one of BT.500's methods, show it, and take the votes.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
)
command.command("plan")(session_plan.command)
command.command("run", cls=session_run.RunCommand)(session_run.command)
command.command("review")(session_review.command)
