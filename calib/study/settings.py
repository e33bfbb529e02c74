"""`study.toml`: what a study has been told. A person may edit it, so calib keeps its comments."""

import re
from collections.abc import Collection, Mapping
from datetime import date, time
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from calib.errors import InputError
from calib.files.text import quoted, read_text
from calib.files.toml import (
    MAX_TOML_BYTES,
    AsNumber,
    Table,
    Text,
    nearest,
    read_toml,
    refuse_newer,
    validated,
)
from calib.files.writing import write_files
from calib.study.root import SETTINGS_NAME

FORMAT = 1


def _as_meant(table: Any) -> Any:
    """From a table as a person typed it. An empty value is none."""
    if not isinstance(table, dict):
        raise ValueError("it must be a table, with its name in [brackets] on a line of its own")
    options: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub("[ _]", "-", key.strip().lower()).lstrip("-")
        if name in options:
            raise ValueError(f"{name} is given twice. Keep one line")
        if isinstance(value, dict) or (isinstance(value, list) and {dict, list} & set(map(type, value))):
            raise ValueError(f'{name} must be a "text", a number, true or false, or a [list] of them')
        if isinstance(value, list):
            options[name] = [each if type(each) is int else str(each) for each in value]
        else:
            options[name] = str(value) if isinstance(value, date | time) else value
    return {name: value for name, value in options.items() if value != ""}


Remembered = bool | int | float | str | list[str | int]
Options = Annotated[dict[str, Remembered], BeforeValidator(_as_meant)]
"""By the option's name, without its dashes. A path starts at the study's folder."""
TableName = Literal["equipment", "readings", "clips", "compare", "plan", "sessions", "votes"]
KIND_MADE_FROM: dict[TableName, str] = {"readings": "qualification", "clips": "clips", "votes": "votes"}
"""The tables whose options decide a run's result."""
READING_A_CLIP = ("size", "pixel-format", "rate", "range", "transfer", "allow")
"""The options of `calib clips` that `calib compare` takes over."""
_KEYS: dict[TableName, tuple[str, ...]] = {
    "equipment": (
        *("meter", "room-meter", "correction", "timeout", "settle", "screen"),
        *("player", "player-config", "lut", "resolve", "dialect"),
    ),
    "readings": ("readings", "rgb-scale", "column", "luminance", "sheet", "encoding", "where", "dated"),
    "compare": READING_A_CLIP,
    "sessions": ("plan", "votes", "listen", "wait", "footage", "swap-eyes"),
}
"""Each other table holds the options of one command, which refuses those that it lacks."""

TEMPLATE = f"""\
# This folder is a study. Run `calib status` in it to see what to do next.
# calib writes here the options that you give it, and uses them again. You may change or delete them.
format = {FORMAT}
lab = "lab.toml"
# Write false if another program shows the clips and takes the votes.
run_by_calib = true
"""


class StudySettings(Table):
    format: Annotated[Literal[1], AsNumber] = 1
    lab: Text = "lab.toml"
    run_by_calib: bool = True
    rehearsal: bool = False
    equipment: Options = Field(default_factory=dict)
    readings: Options = Field(default_factory=dict)
    clips: Options = Field(default_factory=dict)
    compare: Options = Field(default_factory=dict)
    plan: Options = Field(default_factory=dict)
    sessions: Options = Field(default_factory=dict)
    votes: Options = Field(default_factory=dict)


def read_settings(root: Path) -> StudySettings:
    path = root / SETTINGS_NAME
    tables = read_toml(path)
    refuse_newer(tables, FORMAT, str(path))
    settings = validated(StudySettings, tables, str(path))
    for table, keys in _KEYS.items():
        refuse_unknown(root, table, getattr(settings, table), keys)
    return settings


def refuse_unknown(root: Path, table: TableName, held: Options, known: Collection[str]) -> None:
    """A line that nothing reads would let its writer believe that it counts."""
    for key in (key for key in held if key not in known):
        cure = nearest(key, list(known))
        if key.replace("-", "_") in StudySettings.model_fields.keys() - get_args(TableName):
            cure = "It belongs at the top of the file, above the first [table]."
        raise InputError(f"{root / SETTINGS_NAME}: [{table}] has no option {quoted(key)}. {cure}")


def remember(
    root: Path,
    name: TableName,
    options: Mapping[str, Remembered],
    *,
    alone: bool = False,
    without: Collection[str] = (),
) -> None:
    """With `alone`, the table's other options are forgotten."""
    import tomlkit

    was = getattr(read_settings(root), name)
    wanted = ({} if alone else {key: was[key] for key in was if key not in without}) | dict(options)
    if wanted == was:
        return
    path = root / SETTINGS_NAME
    document = _document(path)
    table = document.setdefault(next((key for key in document if key.lower() == name), name), tomlkit.table())
    for key in list(table):
        if key not in wanted:
            del table[key]
    table.update({key: value for key, value in wanted.items() if table.get(key) != value})
    write_files({path: tomlkit.dumps(document).encode()}, "", replace=True)


def set_run_by_calib(root: Path, value: bool) -> None:
    path = root / SETTINGS_NAME
    document = _document(path)
    document[next((key for key in document if key.lower() == "run_by_calib"), "run_by_calib")] = value
    write_files({path: document.as_string().encode()}, "", replace=True)


def _document(path: Path) -> Any:
    import tomlkit

    try:
        return tomlkit.parse(read_text(path, max_bytes=MAX_TOML_BYTES))
    except ValueError:  # calib reads slips of typing that are not TOML
        return tomlkit.parse(tomlkit.dumps(read_toml(path)))
