"""From an exception to a message and an exit status."""

import errno
import sys
import traceback

BAD_INPUT = 2
FAULT = 4
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def explain(error: Exception) -> int:
    """Tell the user what went wrong, and return the exit status."""
    from dataclasses import asdict

    from calib.cli.remote import mirror
    from calib.cli.terminal import printable
    from calib.errors import EquipmentError, InputError
    from instruments import MeterChoiceError, MeterError
    from patterns import OutputError, PatternError
    from reports import ReportError

    if isinstance(error, InputError | MeterChoiceError | PatternError | ReportError):
        message, status = str(error), BAD_INPUT
    elif isinstance(error, EquipmentError | MeterError | OutputError):
        message, status = str(error), FAULT
    elif isinstance(error, OSError) and error.errno in DISK_FULL:
        message, status = "The disk is full. Free some space and run the command again.", FAULT
    elif isinstance(error, OSError) and error.filename:
        message, status = (
            f"{error.filename}: {error.strerror}. Check the path and its permissions.",
            BAD_INPUT,
        )
    else:
        traceback.print_exception(error)
        message, status = "This is a bug in calib. Please report it with the lines above.", FAULT
    ways = error.advice if isinstance(error, InputError) else ()
    mirror(failure={"message": message, "ways": list(map(asdict, ways))})
    print(f"calib: {printable(message)}", file=sys.stderr)
    return status
