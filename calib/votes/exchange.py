"""Writing the exchange files of BT.500-15 Part 1 Annex 2."""

from collections.abc import Iterator, Mapping
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib.errors import Advice, InputError
from calib.files import writing
from calib.files.names import observer_key
from calib.lab.model import Lab
from calib.votes.data import Floats, Scale, Votes
from calib.votes.reading.definition import NAMES_FORMAT, SIMULATED
from calib.votes.scores import differences, without_references

MAX_CELLS = 20_000_000


def exchange_files(
    votes: Votes, path: Path, lab: Lab | None = None, *, occupations: Mapping[str, str] | None = None
) -> tuple[dict[Path, bytes], list[str]]:
    """The definition `path` and its .DAT files, not yet written, and how they depart from Annex 2.

    Give `anonymity.numbered` votes unless the observers are to be named.
    `occupations` is by observer's id. What the votes' own file said of the test outranks the lab file.
    """
    if path.suffix.casefold() == ".dat":
        raise InputError(
            f"{path}: name the definition file, such as {path.stem}.txt. The .DAT file goes beside it."
        )
    if votes.scale is None:
        raise InputError(
            "An Annex 2 definition states the ends of the scale. Give --scale, as 1:5.",
            advice=[Advice.fill_in("--scale", "LOW:HIGH")],
        )
    scale, known = votes.scale, votes.circumstances
    if votes.method == "dscqs" and any(each.reference for each in votes.stimuli):
        # Annex 2 cannot say which vote is whose reference.
        votes = without_references(differences(votes))
        scale = Scale(scale.low - scale.high, scale.high - scale.low)
    sessions = list(_sessions(votes))
    data = [path.with_suffix(".DAT")]
    if len(sessions) > 1:
        data = [path.with_name(f"{path.stem}-{number}.DAT") for number in range(1, len(sessions) + 1)]
    for taken in filter(Path.exists, (path, *data)):
        raise InputError(f"{taken} exists, and is never overwritten. Give --annex2 another name.")
    lines = [
        "[Test framework]",
        f"Type = {_text(known.method or (votes.method or '').upper())}",
        f"Number of sessions = {len(sessions)}",
        f"Scale minimum = {_number(scale.low)}",
        f"Scale maximum = {_number(scale.high)}",
        f"Monitor size = {known.monitor_size or (round(lab.display.diagonal_in) if lab else '')}",
        f"Monitor make and model = {_text(known.monitor or (lab.display.label if lab else ''))}",
        "",
        "[RESULTS]",
        "Number of results = 1",
        f"Result(1).Filename(s) = {', '.join(_text(each.name) for each in data)}",
        f"Result(1).Name = {_text(f'{path.stem} {SIMULATED}' if votes.simulated else path.stem)}",
        f"Result(1).Laboratory = {_text(known.laboratory or (lab.lab.name if lab else ''))}",
        f"Result(1).Number of observers = {len({name for each in sessions for name in each.observers})}",
        'Result(1).Training = "No"',
    ]
    jobs = {observer_key(name): job for name, job in (occupations or {}).items()}
    distance = _common_distance(lab)
    for number, session in enumerate(sessions, 1):
        lines += ["", f"[Result(1).Session({number}).Observers]"]
        for line, name in enumerate(session.observers, 1):
            details = {
                "First Name": name,
                "Occupation": jobs.get(observer_key(name), ""),
                "Distance": distance,
            }
            details |= known.observers.get((name, session.number), {})
            lines += [
                f"O({line}).{label} = {text if label in ('Age', 'Distance') else _text(text)}"
                for label, text in details.items()
                if text
            ]
    names = (name for session in sessions for name in session.stimuli)
    lines += ["", "[calib]", f"Format = {NAMES_FORMAT}"]
    lines += [f"Presentation({number}) = {_text(name)}" for number, name in enumerate(names, 1)]
    files = {
        each: _file([" ".join(map(_number, row)) for row in session.votes.tolist()])
        for each, session in zip(data, sessions, strict=True)
    }
    return files | {path: _file(lines)}, _departures(sessions, data)


class _Session(NamedTuple):
    number: int
    observers: list[str]
    stimuli: list[str]
    votes: Floats
    """Observers × presentations."""


def _sessions(votes: Votes) -> Iterator[_Session]:
    cast = votes.repetition * len(votes.stimuli) + votes.stimulus
    # A stimulus without votes keeps its place, so that whoever reads the files sees the gap.
    shown = np.union1d(cast, np.flatnonzero(votes.observers_per_stimulus == 0))
    column = np.searchsorted(shown, cast)
    repetition, stimulus = np.divmod(shown, len(votes.stimuli))
    if len(shown) * len(votes.observers) > MAX_CELLS:
        raise InputError(
            f"A .DAT file has a place for every vote, which here is over the limit of {MAX_CELLS}."
        )
    table = np.full((len(votes.observers), len(shown)), np.nan)
    table[votes.observer, column] = votes.value
    names = [votes.stimuli[index].id for index in stimulus]
    keys = zip(names, repetition.tolist(), strict=True)
    session = np.array([votes.circumstances.sessions.get(key, 1) for key in keys])
    for number in np.unique(session).tolist():
        own = session == number
        present = ~np.isnan(table[:, own]).all(axis=1) | own.all()
        yield _Session(
            number,
            list(compress(votes.observers, present)),
            list(compress(names, own)),
            table[present][:, own],
        )


def _common_distance(lab: Lab | None) -> str:
    """In picture heights, a whole number as Annex 2 has it. Empty unless it is the same for every seat."""
    heights = {round(seat.distance_m / lab.picture_m[1]) for seat in lab.seats} if lab else set()
    return str(heights.pop()) if len(heights) == 1 else ""


def _departures(sessions: list[_Session], data: list[Path]) -> list[str]:
    return [
        f"Annex 2 allows only whole numbers, but in {path.name} {what}. Other software may refuse it."
        for path, session in zip(data, sessions, strict=True)
        for what, found in (
            ("missing votes are written as nan", np.isnan(session.votes).any()),
            ("fractions are kept", (session.votes % 1 > 0).any()),
        )
        if found
    ]


def write_files(files: dict[Path, bytes]) -> None:
    writing.write_files(files, "Give the definition another name.")


def _file(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode(errors="replace")


def _text(text: str) -> str:
    return f'"{" ".join(text.splitlines())}"'


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
