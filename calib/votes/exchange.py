"""Writing the exchange files of BT.500-15 Part 1 Annex 2."""

from pathlib import Path

import numpy as np

from calib.errors import InputError
from calib.lab.model import Lab
from calib.runs.folder import write_whole
from calib.votes.data import Scale, Votes
from calib.votes.reading.annex2 import NAMES_FORMAT
from calib.votes.scores import differences, without_references

MAX_CELLS = 20_000_000


def exchange_files(votes: Votes, path: Path, lab: Lab | None = None) -> tuple[dict[Path, bytes], list[str]]:
    """The definition `path` and its .DAT file, not yet written, and how they depart from Annex 2."""
    data = path.with_suffix(".DAT")
    if path.suffix.casefold() == ".dat":
        raise InputError(
            f"{path}: name the definition file, such as {path.stem}.txt. The .DAT file goes beside it."
        )
    for taken in filter(Path.exists, (path, data)):
        raise InputError(f"{taken} exists, and is never overwritten. Give --annex2 another name.")
    if votes.scale is None:
        raise InputError("An Annex 2 definition states the ends of the scale. Give --scale, as 1:5.")
    scale = votes.scale
    if votes.method == "dscqs" and any(each.reference for each in votes.stimuli):
        # Annex 2 cannot say which vote is whose reference.
        votes = without_references(differences(votes))
        scale = Scale(scale.low - scale.high, scale.high - scale.low)
    shown, first_vote, column = np.unique(
        votes.repetition * len(votes.stimuli) + votes.stimulus, return_index=True, return_inverse=True
    )
    if len(shown) * len(votes.observers) > MAX_CELLS:
        raise InputError(
            f"A .DAT file has a place for every vote, which here is over the limit of {MAX_CELLS}."
        )
    table = np.full((len(votes.observers), len(shown)), np.nan)
    table[votes.observer, column] = votes.value
    names = [votes.stimuli[index].id for index in votes.stimulus[first_vote]]
    lines = [
        "[Test framework]",
        f"Type = {_text((votes.method or '').upper())}",
        "Number of sessions = 1",
        f"Scale minimum = {_number(scale.low)}",
        f"Scale maximum = {_number(scale.high)}",
        f"Monitor size = {round(lab.display.diagonal_in) if lab else ''}",
        f"Monitor make and model = {_text(lab.display.label if lab else '')}",
        "",
        "[RESULTS]",
        "Number of results = 1",
        f"Result(1).Filename(s) = {_text(data.name)}",
        f"Result(1).Name = {_text(path.stem)}",
        f"Result(1).Laboratory = {_text(lab.lab.name if lab else '')}",
        f"Result(1).Number of observers = {len(votes.observers)}",
        'Result(1).Training = "No"',
        "",
        "[Result(1).Session(1).Observers]",
        *(f"O({number}).First Name = {_text(name)}" for number, name in enumerate(votes.observers, 1)),
        "",
        "[calib]",
        f"Format = {NAMES_FORMAT}",
        *(f"Presentation({number}) = {_text(name)}" for number, name in enumerate(names, 1)),
    ]
    departures = {
        "missing votes are written as nan": np.isnan(table).any(),
        "fractions are kept": (votes.value % 1).any(),
    }
    warnings = [
        f"Annex 2 allows only whole numbers, but in {data.name} {what}. Other software may refuse it."
        for what, found in departures.items()
        if found
    ]
    rows = [" ".join(map(_number, row)) for row in table.tolist()]
    return {data: _file(rows), path: _file(lines)}, warnings


def write_files(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)


def _file(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode(errors="replace")


def _text(text: str) -> str:
    return f'"{" ".join(text.splitlines())}"'


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
