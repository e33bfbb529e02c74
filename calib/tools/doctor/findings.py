"""One thing that was looked at, as a check of the result."""

import traceback
from collections.abc import Iterable, Iterator
from pathlib import Path

from calib.errors import EquipmentError, InputError
from calib.runs.outcome import Json, plain_check
from instruments import MeterChoiceError, MeterError
from patterns import OutputError, PatternError

_CURABLE = (EquipmentError, InputError, MeterError, MeterChoiceError, OutputError, PatternError)


def finding(
    check_id: str, title: str, holds: bool | None, found: str, advice: str = "", *, required: bool = True
) -> Json:
    """`holds` is None where it could not be found out."""
    check = plain_check(
        check_id,
        title,
        "not_measured" if holds is None else "pass" if holds else "fail",
        advice,
        required=required,
    )
    return check | {"found": found}


def attempted(check_id: str, title: str, checks: Iterable[Json]) -> Iterator[Json]:
    """The checks, and in place of the rest whatever stops them: one fault must not hide the others."""
    try:
        yield from checks
    except _CURABLE as error:
        yield finding(check_id, title, False, "does not work", str(error))
    except Exception as error:  # noqa: BLE001 - on a system that we cannot try, this is what the file is for
        frames = traceback.extract_tb(error.__traceback__)
        places = [f"{Path(it.filename).name}:{it.lineno} {it.name}" for it in frames]
        advice = f"This is a bug in calib ({type(error).__name__}: {error}). Please send us the file."
        yield finding(check_id, title, False, "crashed", advice) | {"traceback": places}
