"""The `calib` command: one module per subcommand, each with a `command`: a function, or a group of them.

A subcommand's module imports only Typer and the standard library at its top, so that help is instant.
"""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from calib import __version__
from calib.cli import (
    adjust,
    calibrate,
    check,
    clips,
    compare,
    correct,
    daily,
    demo,
    doctor,
    evp,
    history,
    init,
    judge,
    meters,
    new,
    open_,
    panel,
    pattern,
    plan,
    profiles,
    qualify,
    read,
    report,
    screen,
    session,
    status,
    verify,
    votes,
    withdraw,
)
from calib.cli.failures import explain
from calib.cli.word_lists import ListsCommand
from calib.console.wire import VARIABLE
from calib.study.root import study_root

COMMANDS = (
    new,
    open_,
    status,
    demo,
    doctor,
    init,
    profiles,
    plan,
    pattern,
    meters,
    read,
    correct,
    qualify,
    daily,
    check,
    judge,
    adjust,
    calibrate,
    clips,
    compare,
    screen,
    panel,
    session,
    votes,
    evp,
    withdraw,
    report,
    verify,
    history,
)
_BY_NAME = {module.__name__.rpartition(".")[2].removesuffix("_"): module for module in COMMANDS}


class _LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_BY_NAME)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """From the docstrings alone: building every command's options would slow --help down."""
        helps = {
            name: module.command.info.help
            if isinstance(module.command, typer.Typer)
            else module.command.__doc__
            for name, module in _BY_NAME.items()
        }
        with formatter.section("Commands"):
            formatter.write_dl([(name, str(text).partition("\n")[0]) for name, text in helps.items()])

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            if error.format_message().startswith("Missing argument") and study_root() is None:
                from calib.cli.study_options import FILLERS

                if any(name.partition(" ")[0] == ctx.invoked_subcommand for name in FILLERS):
                    error.message = "Give it, or go into your study's folder, where calib finds it."
            raise

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _BY_NAME:
            return None
        single = _BY_NAME[cmd_name].command
        if not isinstance(single, typer.Typer):
            single = typer.Typer(add_completion=False, rich_markup_mode=None)
            single.command(cmd_name, cls=ListsCommand)(_BY_NAME[cmd_name].command)
        command = typer.main.get_command(single)
        if cmd_name != "status" and (root := study_root()):
            from calib.cli.in_study import adapt
            from calib.cli.study_options import FILLERS

            adapt(command, cmd_name, root, FILLERS)
        return command


app = typer.Typer(
    cls=_LazyGroup,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"calib {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Qualify display, room and observers for a subjective video test (ITU-R BT.500).

    Begin with `calib new DIR`. In that folder, `calib status` always says what to do next.
    Or do it all in a browser, with `calib open`.

    Exit status: 0 pass, 1 fail, 2 bad input or usage, 3 incomplete, 4 meter or display fault.
    """


def main() -> None:
    """Run the command line, turning each curable failure into one message and its exit status."""
    # The libraries create objects by the million on import, and walking them all takes a fifth of a run.
    gc.set_threshold(200_000, 50, 50)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # Windows would write a log in a code page that has no ≤. A console that lacks Δ must not end a run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # So that a meter leaves remote mode, and the window closes, when the process is asked to end.
    for ending in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, lambda number, _: sys.exit(128 + number))
    if VARIABLE in os.environ:
        from calib.cli.remote import remote

        remote()
    try:
        app(prog_name="calib")
    except Exception as error:  # noqa: BLE001 - Python's own status for a crash, 1, would read as "fail"
        sys.exit(explain(error))
