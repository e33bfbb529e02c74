"""Changing a value in a lab file that a person also edits, so that its comments and layout stay."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from calib.errors import InputError
from calib.files.writing import write_files
from calib.lab.model import Lab, load_lab, parse_lab


@dataclass(frozen=True)
class LabEdit:
    lab: Lab
    text: str

    def save(self) -> Lab:
        """Only when the operator has asked for it. Returns the lab as the file now gives it."""
        write_files({self.lab.path.resolve(): self.text.encode()}, "", replace=True)
        return load_lab(self.lab.path)


def edit_of(lab: Lab, changes: Mapping[tuple[str | int, ...], float]) -> LabEdit | None:
    """`changes` are by the path of keys. None unless the file is plain TOML that still holds this lab."""
    try:
        text = lab.path.read_bytes().decode()
        document = tomlkit.parse(text)
        if parse_lab(document.unwrap()).dump() != lab.dump():
            return None
        for (*tables, key), value in changes.items():
            table: Any = document
            for name in tables:
                table = table[name]
            table[key] = value
            # A new key would land at the table's end, under the next table's comments.
            text = re.sub(rf"(?m)^# {key} =(?= *(#|\r?$))", f"{key} = {value}", text, count=1)
    except (OSError, UnicodeDecodeError, TOMLKitError, InputError):
        return None
    return LabEdit(lab, text if _holds(text, document.unwrap()) else tomlkit.dumps(document))


def _holds(text: str, tables: Mapping[str, Any]) -> bool:
    try:
        return tomlkit.parse(text).unwrap() == tables
    except TOMLKitError:
        return False
