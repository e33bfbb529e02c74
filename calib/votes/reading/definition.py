"""The definition file of BT.500-15 Part 1 Annex 2: its labels, and the .DAT files that it names."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted

NAMES_FORMAT = 1
"""Of the `[calib]` section, in which we keep the names that Annex 2 has no place for."""

SIMULATED = "(SIMULATED)"

_LONGEST_RESULTS = 2**16
_FILE_LABEL = re.compile(r"result\((\d+)\)\.filenames?(?:\((\d+|s)\))?")


@dataclass(frozen=True)
class Definition:
    path: Path
    values: dict[tuple[str, str], tuple[int, str]]
    """Line and text under section and label, both in lower case and without spaces."""

    def text(self, section: str, label: str) -> str:
        return self.values.get((section, label), (0, ""))[1].strip('"“”').strip()

    @property
    def simulated(self) -> bool:
        """The mark is in the result's name, which other programs show and keep."""
        return any(
            SIMULATED in text for (section, _), (_, text) in self.values.items() if section == "results"
        )

    def number(self, section: str, label: str) -> float | None:
        if not (text := self.text(section, label)):
            return None
        try:
            return parse_number(text)
        except NumberError as error:
            raise InputError(f"{self.path}, line {self.values[section, label][0]}: {error}") from None


def parse_definition(path: Path, text: str) -> Definition:
    values: dict[tuple[str, str], tuple[int, str]] = {}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        label, equals, value = line.partition("=")
        squeezed = "".join(label.split()).casefold()
        if line.startswith("["):
            section = squeezed.strip("[]")
        elif equals and not line.startswith((";", "#")):
            if (section, squeezed) in values and values[section, squeezed][1] != value.strip():
                raise InputError(
                    f"{path}, line {number}: {quoted(label.strip())} is given twice. Delete one."
                )
            values[section, squeezed] = number, value.strip()
    definition = Definition(path, values)
    if (definition.number("calib", "format") or 0) > NAMES_FORMAT:
        raise InputError(f"{path}: its [calib] section comes from a newer calib. Upgrade calib to read it.")
    return definition


def data_files(definition: Definition) -> dict[int, list[Path]]:
    found: dict[int, list[tuple[int, Path]]] = {}
    for (section, label), (line, text) in definition.values.items():
        if section == "results" and (match := _FILE_LABEL.fullmatch(label)):
            names = re.findall(r'["“]([^"”]+)["”]', text) or re.split(r"[,;]|(?<=\.dat)\s+", text, flags=re.I)
            session = int(match[2]) if match[2] not in (None, "s") else 0
            paths = [_locate(definition.path, name.strip(), line) for name in names if name.strip()]
            found.setdefault(int(match[1]), []).extend((session, path) for path in paths)
    stated = definition.number("results", "numberofresults")
    if not found or not all(found.values()) or stated not in (None, len(found)):
        raise InputError(
            f"{definition.path}: [RESULTS] must have a line Result(j).Filename(s) = NAME.DAT for each "
            f"result, and has {sum(map(bool, found.values()))}. Mend it, or Number of results."
        )
    return {
        number: [path for _, path in sorted(found[number], key=lambda pair: pair[0])]
        for number in sorted(found)
    }


def beside_a_simulated_definition(data_file: Path) -> bool:
    """A .DAT file has no place for the mark, so one that is read alone is looked up in its definition."""
    stems = {data_file.stem, re.sub(r"-\d+$", "", data_file.stem)}
    for path in data_file.parent.iterdir():
        if path.stem in stems and path.is_file() and os.access(path, os.R_OK):
            with path.open("rb") as file:
                start = file.read(_LONGEST_RESULTS)
            if SIMULATED.encode() in start and data_file.name.encode() in start:
                return True
    return False


def _locate(definition: Path, name: str, line: int) -> Path:
    """Paths come from another lab's computer, so only the definition's own folder is searched."""
    given = PureWindowsPath(name)
    if (
        not given.anchor
        and ".." not in given.parts
        and (path := definition.parent.joinpath(*given.parts)).is_file()
    ):
        return path
    for path in sorted(definition.parent.iterdir()):
        if path.name.casefold() == given.name.casefold():
            return path
    raise InputError(
        f"{definition}, line {line}: {quoted(given.name)} is not in the same folder. Copy it there."
    )
