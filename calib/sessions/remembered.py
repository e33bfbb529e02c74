"""What a run was started with, so that resuming it needs nothing typed again.

It is kept beside the record and never in it, since the record goes into reports. Paths are named from the
run's folder, so a study can be moved as a whole.
"""

import json
import os
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from calib.errors import InputError
from calib.files.writing import write_files
from calib.runs.folder import ANOTHER_FOLDER
from calib.sessions.plan import reach

OPTIONS_NAME = "resume.json"
FORMAT = 1


class RunOptions(BaseModel):
    """Those of `calib session run` that the record does not hold."""

    plan: Path | None = None
    footage: Path | None = None
    qualification: Path | None = None
    screenings: list[Path] = []
    clips: list[Path] = []
    reference_qualification: Path | None = None
    player_config: Path | None = None
    screen: int | None = None
    reference_screen: int | None = None
    listen: str | None = None
    wait: bool = False

    def over_those_of(self, folder: Path) -> Self:
        """With what the run in `folder` was last given, wherever nothing is given now."""
        path = folder / OPTIONS_NAME
        if not path.is_file():
            return self
        try:
            earlier = RunOptions.model_validate_json(path.read_bytes())
        except ValidationError:
            raise InputError(
                f"{path} is damaged. Delete it, and give the plan and the options that the run began with."
            ) from None
        kept = {name: _from_here(value, folder) for name, value in earlier}
        return self.model_copy(update={name: value or kept[name] for name, value in self})

    def keep_in(self, folder: Path) -> None:
        fields = {name: _from_there(value, folder) for name, value in self if value}
        text = json.dumps({"format": FORMAT} | fields, indent=2) + "\n"
        write_files({folder / OPTIONS_NAME: text.encode()}, ANOTHER_FOLDER, replace=True, private=True)


def _from_there(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_from_there(each, folder) for each in value]
    return reach(value.resolve(), folder) if isinstance(value, Path) else value


def _from_here(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_from_here(each, folder) for each in value]
    if isinstance(value, Path):
        return Path(reach(Path(os.path.normpath(folder.resolve() / value)), Path.cwd()))
    return value
