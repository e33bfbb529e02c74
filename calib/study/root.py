"""Finding the study that a command is run in. Every command asks, so this imports nothing heavy."""

import os
import re
from pathlib import Path

SETTINGS_NAME = "study.toml"

_OF_A_LAB_OR_PROFILE = re.compile(rb"^\s*(\[\s*(display|checks)\b|(display|extends)\s*[=.])", re.I | re.M)


def study_root(start: Path = Path()) -> Path | None:
    """The nearest study's folder at or above `start`, as it is named from the working folder."""
    whole = start.resolve()
    for folder in (whole, *whole.parents):
        if is_study(folder):
            return Path(os.path.relpath(folder))
    return None


def this_study() -> Path:
    from calib.errors import InputError

    if (root := study_root()) is None:
        raise InputError(
            f"There is no {SETTINGS_NAME} in this folder or above it. Go to the study's folder, or make one "
            "with calib new DIR."
        )
    return root


def is_study(folder: Path) -> bool:
    """A lab file or a profile that happens to have the name makes no study."""
    file = folder / SETTINGS_NAME
    return os.path.isfile(file) and not _OF_A_LAB_OR_PROFILE.search(file.read_bytes())  # noqa: PTH113
