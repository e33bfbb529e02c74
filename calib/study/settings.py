"""`study.toml`: what a study has been told. A person may edit it, so calib keeps its comments."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from calib.files.text import read_text
from calib.files.toml import MAX_TOML_BYTES, AsNumber, Table, Text, read_toml, refuse_newer, validated
from calib.files.writing import write_files
from calib.study.root import SETTINGS_NAME

FORMAT = 1


def option_name(key: str) -> str:
    """From its spelling in a file that a person may have edited."""
    return key.strip().lower().replace("_", "-").replace(" ", "-").lstrip("-")


def _by_option_name(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    names = list(map(option_name, table))
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{twice[0]} is given twice. Keep one line")
    return dict(zip(names, table.values(), strict=True))


Remembered = bool | int | float | str | list[str | int]
Options = Annotated[dict[str, Remembered], BeforeValidator(_by_option_name)]
"""By the option's name, without its dashes. A path starts at the study's folder."""
TableName = Literal["equipment", "readings", "clips", "compare", "plan", "sessions", "votes"]
KIND_MADE_FROM: dict[TableName, str] = {"readings": "qualification", "clips": "clips", "votes": "votes"}
"""The tables whose options decide a run's result."""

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
    return validated(StudySettings, tables, str(path))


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
    try:
        document = tomlkit.parse(read_text(path, max_bytes=MAX_TOML_BYTES))
    except ValueError:  # calib reads slips of typing that are not TOML
        document = tomlkit.parse(tomlkit.dumps(read_toml(path)))
    table = document.setdefault(next((key for key in document if key.lower() == name), name), tomlkit.table())
    for key in list(table):
        if key not in wanted:
            del table[key]
    table.update({key: value for key, value in wanted.items() if table.get(key) != value})
    write_files({path: tomlkit.dumps(document).encode()}, "", replace=True)
