"""`calib daily`: the daily check."""

from typing import Any

from calib.cli import qualify
from calib.cli.borrowing import with_options_of


@with_options_of(qualify.command, less=("quick", "redo"))
def command(**options: Any) -> None:
    """Check that the display is still as it was qualified.

    In a study it needs no options. It is calib qualify --quick, with the qualification as --baseline.
    """
    from calib.errors import InputError

    if options["baseline"] is None and not options["resume"]:
        raise InputError("There is no qualification to check against. Run calib qualify, or give --baseline.")
    qualify.command(quick=True, **options)
