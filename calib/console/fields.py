"""A field of a form, and the guard between what a request holds and a command line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from calib.console.study_files import file_in
from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted
from calib.study.settings import TableName
from instruments.request import parse_spec

Kind = Literal["text", "number", "count", "lines", "day", "switch", "choice", "file", "run", "meter"]
Choices = Sequence[tuple[str, str]]
"""Each is a value and its label."""

_SERIAL_PORT = re.compile(r"COM\d+|/dev/(tty|cu\.|rfcomm|pts/|serial/by-(id|path)/)[\w.:+-]+", re.IGNORECASE)
_METER_SETTINGS = (
    *("ambient", "average", "baud", "channel", "colour", "contact", "diffuser", "display", "floor"),
    *("model", "serial", "spectrum", "sync", "unit", "zero"),
)
"""None of these names a program or a file."""


@dataclass(frozen=True)
class Field:
    name: str
    """The option without its dashes, or the keys of the lab file with dots between."""
    label: str
    kind: Kind = "text"
    help: str = ""
    choices: Choices = ()
    suffixes: Sequence[str] = ()
    """Of the files that it takes."""
    required: bool = False
    more: bool = False
    """Seldom needed, and so folded away."""
    is_argument: bool = False
    """It is given with no option before it."""
    table: TableName | None = None
    """Where the study remembers it. The form begins with that value."""

    def words(self, value: str, root: Path) -> list[str]:
        """An option and its value are one word, so that a value is never read as another option."""
        if not all(line.isprintable() for line in value.splitlines()):
            raise InputError(f"{self.label}: this holds a character that cannot be used. Type it again.")
        values = [value]
        match self.kind:
            case "switch":
                return [f"--{self.name}"]
            case "lines":
                values = [line.strip() for line in value.splitlines() if line.strip()]
            case "number" | "count":
                values = [self._number(value)]
            case "choice" | "run" if value not in dict(self.choices):
                raise InputError(f"{self.label}: {quoted(value)} is not one of the choices. Choose again.")
            case "file":
                file_in(root, value, self.suffixes)
            case "meter":
                _refuse_more_than_a_meter(value)
        if self.is_argument:
            return [f"./{each}" if each.startswith("-") else each for each in values]
        return [f"--{self.name}={each}" for each in values]

    def _number(self, value: str) -> str:
        """With either decimal mark, as the lab's form takes it."""
        try:
            number = parse_number(value)
        except NumberError as error:
            raise InputError(f"{self.label}: {str(error).rstrip('.')}.") from None
        if self.kind == "count" and not number.is_integer():
            raise InputError(f"{self.label}: {quoted(value)} is not a whole number.")
        return str(int(number) if number.is_integer() else number)


def _refuse_more_than_a_meter(spec: str) -> None:
    """A meter's spec can also name a program, a file or a host. Only a terminal may give those."""
    request = parse_spec(spec)
    if request.port and not _SERIAL_PORT.fullmatch(request.port):
        raise InputError(
            f"{quoted(request.port)} is not a serial port of this computer. Give one such as COM3 or "
            "/dev/ttyUSB0. Write any other kind of port in study.toml, under [equipment]."
        )
    for key in request.settings:
        if key not in _METER_SETTINGS:
            raise InputError(
                f"The page cannot give a meter the setting {quoted(key)}. Write it in study.toml, under "
                "[equipment]."
            )
