"""Changing a lab file that a person also edits, so that its comments and layout stay."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from calib.errors import InputError
from calib.files.writing import write_files
from calib.lab.model import Lab, load_lab, parse_lab

KeyPath = tuple[str | int, ...]

_GONE = "no value"
_SEAT = re.compile(r"(?m)^[ \t]*\[\[seats\]\].*\n?(?:(?:[ \t]*(?:#.*)?\r?\n)*[ \t]*[\w\"'].*\n?)*")
"""From a seat's heading to its last value."""


@dataclass(frozen=True)
class LabEdit:
    lab: Lab
    text: str

    def save(self) -> Lab:
        """Only when the operator has asked for it. Returns the lab as the file now gives it."""
        write_files({self.lab.path.resolve(): self.text.encode()}, "", replace=True)
        return load_lab(self.lab.path)


def edit_of(lab: Lab, changes: Mapping[KeyPath, float]) -> LabEdit | None:
    """None unless the file is plain TOML that still holds this lab."""
    try:
        text = lab.path.read_bytes().decode()
        if parse_lab(_parsed(text).unwrap()).dump() != lab.dump():
            return None
        for path, value in changes.items():
            text = with_value(text, path, value)
    except (OSError, UnicodeDecodeError, InputError):
        return None
    return LabEdit(lab, text)


def with_value(text: str, path: KeyPath, value: object) -> str:
    """None takes a value out, and leaves its line as a comment."""
    document = _parsed(text)
    table: Any = document
    for name in path[:-1]:
        table = table[name] if isinstance(name, int) else table.setdefault(name, tomlkit.table())
    key = str(path[-1])
    if value is None:
        table[key] = _GONE
        marked = tomlkit.dumps(document)
        del table[key]
        return _first_that_holds([re.sub(rf'(?m)^{key} *= *"{_GONE}"', f"# {key} =", marked)], document)
    table[key] = value
    # A new key would land at the table's end, under the next table's comments. Its own line may be waiting.
    line = f"{key} = {tomlkit.item(value).as_string()}"
    waiting = re.finditer(rf"(?m)^# {key} =(?= *(#|\r?$))", text)
    return _first_that_holds((text[: at.start()] + line + text[at.end() :] for at in waiting), document)


def without_table(text: str, name: str) -> str:
    """For one that has no value left. Its heading stays as a comment."""
    document = _parsed(text)
    del document[name]
    return _first_that_holds([re.sub(rf"(?m)^\[{name}\]", f"# [{name}]", text)], document)


def with_seats(text: str, places: Sequence[int | None]) -> str:
    """Keep the seats that are at these places now, and add an empty one for each None."""
    document = _parsed(text)
    old = document.unwrap().get("seats", [])
    if list(places) == list(range(len(old))):
        return text
    places = [place if place is not None and 0 <= place < len(old) else None for place in places]
    document.pop("seats", None)
    if places:
        document["seats"] = [{} if place is None else old[place] for place in places]
    found = list(_SEAT.finditer(text))
    if len(found) != len(old):
        return tomlkit.dumps(document)
    empty = "[[seats]]\n# name =\n# distance_m =\n# angle_deg =\n"
    seats = [empty if place is None else found[place][0].rstrip("\r\n") + "\n" for place in places]
    if not found:
        waiting = re.sub(
            r"(?m)^# \[\[seats\]\]\r?\n(# \w+ =.*\n)*", lambda _: "\n".join(seats), text, count=1
        )
        return _first_that_holds([waiting, "\n".join([text, *seats])], document)
    # What stands between two seats is a remark on the second.
    gaps = ["", *(text[one.end() : other.start()].lstrip("\r\n") for one, other in pairwise(found))]
    seats = [seat if place is None else gaps[place] + seat for place, seat in zip(places, seats, strict=True)]
    return _first_that_holds(
        [text[: found[0].start()] + "\n".join(seats) + text[found[-1].end() :]], document
    )


def _parsed(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise InputError(
            f"The lab file is not plain TOML ({error}). Mend that line in a text editor."
        ) from None


def _first_that_holds(texts: Iterable[str], document: tomlkit.TOMLDocument) -> str:
    for text in texts:
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(text) == document.unwrap():
                return text
    return tomlkit.dumps(document)
