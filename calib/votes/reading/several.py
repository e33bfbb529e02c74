"""Votes that are spread over several files or sheets, stacked into one table that is read like any other."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calib.clips.listing import LIST_SUFFIXES
from calib.errors import Advice, InputError
from calib.files.names import name_key, observer_key
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import is_number, quoted
from calib.runs.finder import files_under
from calib.votes.reading.headings import NAMEABLE, Roles, is_comment, is_no_vote, listed, role_of
from calib.votes.reading.kinds import together
from calib.votes.reading.labels import names_stimuli
from calib.votes.reading.long import find_header
from calib.votes.reading.options import Hints
from calib.votes.reading.roles import find_roles

MOST_FILES = 5000

_ADDED_HEADING = "observer (by name)"
_PLAIN_HEADINGS = ["stimulus", "vote"]
_SITTING = re.compile(r"[-_ .]+(session|sess|sitting|run|part|day|round|rep|block)[-_ .]?\d+$", re.IGNORECASE)


@dataclass(frozen=True)
class Stack(Table):
    """Its lines run on from part to part, and `place` leads back to the part's own."""

    parts: Sequence[Table] = ()
    starts: Sequence[int] = ()
    """The line after which each part begins."""
    columns: Sequence[Sequence[int | None]] = ()
    """For each part, where it has each column."""

    def part_of(self, row: Row) -> int:
        return max(bisect_left(self.starts, row.line) - 1, 0)

    def place(self, row: Row | None = None, column: int | None = None) -> str:
        if row is None or row.line <= self.starts[0]:
            return f"{self.name}, column {column + 1}" if column is not None else self.name
        part = self.part_of(row)
        own = None if column is None or column >= len(self.columns[part]) else self.columns[part][column]
        return self.parts[part].place(row._replace(line=row.line - self.starts[part]), own)


def files_named(paths: Sequence[Path]) -> list[Path]:
    """Each file once. A folder stands for the tables in and under it."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = tables_in(path) if path.is_dir() else [path]
        if not found:
            raise InputError(
                f"{path}: there is no session and no table in or under it. Name the files of votes, or a "
                "folder that calib session run wrote."
            )
        files |= {file.absolute(): file for file in found}
    if len(files) > MOST_FILES:
        raise InputError(f"{paths[0]}: over the limit of {MOST_FILES} files. Put the votes in one table.")
    return list(files.values())


def tables_in(folder: Path) -> list[Path]:
    """Without hidden files, and the lock that Excel keeps beside an open workbook."""
    tables = (file for file in files_under([folder]) if file.suffix.lower() in LIST_SUFFIXES)
    return [file for file in tables if not file.name.startswith((".", "~$"))]


def names_of_files(files: Sequence[Path]) -> list[str]:
    """Their stems or, where those are alike, as in P01/votes.csv, the nearest folders that are not."""
    parts = [file.absolute().with_suffix("").parts[::-1] for file in files]
    names = next(
        (own for own in zip(*parts, strict=False) if len(set(own)) > 1), [file.stem for file in files]
    )
    if (twice := Counter(map(observer_key, names)).most_common(1)[0])[1] > 1:
        first, second, *_ = (
            file for file, name in zip(files, names, strict=True) if observer_key(name) == twice[0]
        )
        raise InputError(
            f"{first} and {second} would give their observers one name. Leave one out, or rename it. One "
            "person's files may end in _session1 and _session2."
        )
    return list(names)


def are_observers(sheets: Sequence[Table], hints: Hints) -> bool:
    """Whether each sheet is a list of votes that does not say whose they are."""
    headers = [find_header(sheet, hints) for sheet in sheets]
    if len(sheets) < 2 or None in headers or len({tuple(map(name_key, h.cells)) for h in headers if h}) > 1:
        return False
    roles = _roles(sheets[0], headers[0], hints)
    return "vote" in roles and "observer" not in roles and names_stimuli(roles)


def names_observers(table: Table, hints: Hints) -> bool:
    return "observer" in _roles(table, _headed(table, hints)[0], hints)


def stacked(parts: Sequence[Table], names: Sequence[str] | None, hints: Hints, name: str) -> Stack:
    """The parts' rows under one header. With `names`, each part is an observer, named in a new column."""
    headed = [_headed(part, hints) for part in parts]
    keys = [_column_keys(part, own, hints) for part, (own, _) in zip(parts, headed, strict=True)]
    headings: dict[tuple[str, str, int], str] = {}
    for part, (own, _), own_keys in zip(parts, headed, keys, strict=True):
        if {key for key in own_keys if key[0]} != {key for key in keys[0] if key[0]}:
            raise InputError(
                f"{part.place()}: its headings are {listed(own.cells)}, but those of {parts[0].place()} are "
                f"{listed(headed[0][0].cells)}. Give them the same headings, with a row for each vote."
            )
        headings |= {key: cell for key, cell in zip(own_keys, own.cells, strict=True) if key not in headings}
    people = [[person] for person in _people(names)] if names else [[]] * len(parts)
    rows = [Row(1, [*headings.values(), *([_ADDED_HEADING] if names else [])])]
    starts, columns = [1], []
    for part, (own, below), own_keys, person in zip(parts, headed, keys, people, strict=True):
        places = {key: column for column, key in enumerate(own_keys)}
        columns.append([places.get(key) for key in headings])
        for row in below:
            if part.sheet is None and (len(row.cells) < len(own.cells) or any(row.cells[len(own.cells) :])):
                raise InputError(
                    f"{part.place(row)}: this row has {len(row.cells)} cells, where {len(own.cells)} are "
                    "expected. Mend the row, or export the file again."
                )
            cells = ["" if at is None else part.plain(row, at) for at in columns[-1]]
            rows.append(Row(starts[-1] + row.line, [*cells, *person]))
        starts.append(starts[-1] + part.rows[-1].line)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    stack = Stack(
        name, rows, [], ".", separator=",", notes=notes, parts=parts, starts=starts, columns=columns
    )
    if names is None and "observer" in (roles := _roles(stack, rows[0], hints)):
        _refuse_one_id_for_two(stack, roles)
    return stack


def _headed(part: Table, hints: Hints) -> tuple[Row, list[Row]]:
    """Its header and its rows. Two columns are a stimulus and a vote, and so is one row under names."""
    header = find_header(part, hints)
    start = header.line if header else 0
    rows = [row for row in part.rows if row.line > start and not row.blank and not is_comment(row)]
    rows = [
        row for row in rows if role_of(next(filter(None, row.cells))) != "summary" or _is_named(row, header)
    ]
    if not rows:
        raise InputError(f"{part.place()}: there are no votes in it. Type them, or leave it out.")
    roles = _roles(part, header, hints)
    width = len(_trimmed((header or rows[0]).cells))
    if "observer" in roles or "vote" in roles or (width > 2 and names_stimuli(roles)):
        return Row(start, _trimmed(header.cells) if header else [""] * width), rows
    if header and len(rows) == 1 and all(is_number(cell) or is_no_vote(cell) for cell in rows[0].cells):
        cast = zip(header.cells[:width], rows[0].cells, strict=False)
        return Row(start, _PLAIN_HEADINGS), [Row(rows[0].line, list(each)) for each in cast]
    if width < 2:
        raise InputError(
            f"{part.place()}: it does not say what each vote is on. Add a column headed stimulus."
        )
    return Row(
        start, _PLAIN_HEADINGS if width == 2 else _trimmed(header.cells) if header else [""] * width
    ), rows


def _is_named(row: Row, header: Row | None) -> bool:
    """SD may be an observer's initials, where Mean at the foot of a sheet is no stimulus."""
    return header is not None and role_of(header.cell(0)) == "observer" and all(row.cells[:2])


def _roles(table: Table, header: Row | None, hints: Hints) -> Roles:
    """The columns of a comparison are left to its own reader."""
    named = {role: name for role, name in hints.columns.items() if role in NAMEABLE}
    return find_roles(table, header, replace(hints, columns=named))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((place for place, cell in enumerate(cells, 1) if cell), default=0)]


def _people(names: Sequence[str]) -> Sequence[str]:
    """P01_session1 and P01_session2 are one person. Names such as test_run1 and test_run2 alone are not."""
    people = [_SITTING.sub("", name) for name in names]
    return people if len(set(people)) > 1 else names


def _column_keys(part: Table, header: Row, hints: Hints) -> list[tuple[str, str, int]]:
    """What makes columns of different parts the same: their role if only one has it, or their heading."""
    roles = {role: own for role, own in _roles(part, header, hints).items() if role in NAMEABLE}
    role_at = {column: role for role, own in roles.items() for column in own}
    names = [
        (role := role_at.get(column, ""), "" if len(roles.get(role, ())) == 1 else name_key(cell))
        for column, cell in enumerate(header.cells)
    ]
    return [(*name, names[:column].count(name)) for column, name in enumerate(names)]


def _refuse_one_id_for_two(stack: Stack, roles: Roles) -> None:
    """A program that starts afresh for each observer gives every one of them the same number."""
    header, *rows = stack.rows
    telling = [
        n for role in ("stimulus", "source", "condition", "site", "repetition") for n in roles.get(role, ())
    ]
    people = map(observer_key, together(rows, roles["observer"]))
    shown = together(rows, telling) if telling else [""] * len(rows)
    firsts: dict[tuple[str, str], Row] = {}
    for row, key in zip(rows, zip(people, shown, strict=True), strict=True):
        if stack.part_of(first := firsts.setdefault(key, row)) != stack.part_of(row):
            way = Advice.give("--ignore", column_word(header, roles["observer"][0]))
            raise InputError(
                f"{stack.place(row)}: the observer {quoted(row.cell(roles['observer'][0]))} has voted "
                f"on this already, in {stack.place(first)}. If each file is another person, give {way}. If "
                "one person voted twice, number the votes in a column headed repetition.",
                advice=[way],
            )
