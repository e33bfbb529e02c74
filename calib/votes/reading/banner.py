"""Sheets as VQEG's members publish them: descriptions and summaries, then a mark, then the observers.

The mark is a cell such as `Subjects-->` or `SUBJECTS' RESULTS`, or an empty column. Such a sheet is
rewritten as a plain wide table, in which each cell keeps its row and, where it can, its column.
"""

import re
from dataclasses import replace
from itertools import islice, pairwise, takewhile

from calib.errors import Advice, InputError, either
from calib.files.names import name_key, same_name
from calib.files.selection import MOST_CHOICES, values_of
from calib.files.tables import Row, Table
from calib.files.text import is_number, quoted
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.headings import is_words, listed, mostly_words, name_pattern, role_of
from calib.votes.reading.options import STIMULI_IN_ROWS, Hints

_PEOPLE = r"(subject|viewer|observer|tester|participant)s?"
_MARK = re.compile(
    rf"({_PEOPLE}\s*(ids?\s*)?)?([-=]+>|→)|({_PEOPLE}|individual|raw)['’]?s?\s+(results|scores|ratings|votes)",
    re.IGNORECASE,
)
_DISPLAY = re.compile(
    r"[248]k|[sufq]?[hs]d(tv|r)?|\d{3,4}[pi]|tv|pc|mobile|phone|tablet|laptop", re.IGNORECASE
)
_HEADING_ROW = re.compile(r"row (\d+)")
_LABELS = ("stimulus", "source", "condition", "distortion", "reference", "curve", "training", "summary")
_TOP_ROWS, _LEAST_OBSERVERS = 6, 3


def find_mark(table: Table) -> tuple[Row, int] | None:
    """The row that names the observers, and the column of the first of them."""
    top = [*table.titles[-1:], *islice((row for row in table.rows if not row.blank), _TOP_ROWS)]
    for row in top:
        for column, cell in enumerate(row.cells[:200]):
            if column and _MARK.fullmatch(cell) and (first := _after_mark(row, column, top)):
                return row, first
    for row, below in pairwise(top):
        # The observers' columns may have no heading at all, and only summaries after them.
        first = next((column for column, cell in enumerate(row.cells) if not cell), len(row.cells))
        unheaded = all(
            not row.cell(c) and is_number(below.cell(c)) for c in range(first, first + _LEAST_OBSERVERS)
        )
        if (
            unheaded
            and _labels(row, first)
            and "vote" not in map(role_of, row.cells)
            and all(role_of(c) == "summary" for c in row.cells[first:] if c)
        ):
            return (row, first) if table.sheet is not None or len(row.cells) == len(below.cells) else None
    header = next((row for row in top if row.line >= table.rows[0].line), top[0])
    patterns = [name_pattern(cell) for cell in header.cells]
    for column, cell in enumerate(header.cells[:200]):
        after = patterns[column + 1 : column + 1 + _LEAST_OBSERVERS]
        numbered = len(after) == _LEAST_OBSERVERS and len(set(after)) == 1 and "0" in after[0]
        spacer = not cell and numbered and after[0] not in patterns[:column]
        if (
            spacer
            and any(map(role_of, header.cells[:column]))
            and not any(r.cell(column) for r in table.rows)
        ):
            return header, column + 1
    return None


def _after_mark(row: Row, column: int, top: list[Row]) -> int | None:
    """None where the cell is only a title, a long table's heading, or a value."""
    before = row.cells[: column - 1]
    if any(is_number(cell) or role_of(cell) == "observer" for cell in before):
        return None
    if row.cell(column).endswith((">", "→")):
        return column + 1
    several = any(is_number(each.cell(column + 1)) for each in top if each.line > row.line)
    return column if several and _labels(row, column) and not row.cell(column + 1).isalpha() else None


def is_heading_row(name: str) -> bool:
    return bool(_HEADING_ROW.fullmatch(name_key(name)))


def plain_table(table: Table, ids: Row, first: int, hints: Hints) -> tuple[Table, Hints, list[str]]:
    """The table and the hints to read it by, and lines on what was left out."""
    rows = [row for row in table.rows if row.line > ids.line and not row.blank]
    further = [] if _labels(ids, first) else _further_headings(rows, first)
    rows = rows[len(further) :]
    width = max(len(row.cells) for row in [ids, *rows])
    headings = [(further or [ids])[-1].cell(column) for column in range(first)]
    headings += [ids.cell(column) for column in range(first, width)]
    names = [c for c in range(first) if role_of(headings[c]) in _LABELS[:4]] or [
        c for c in range(first) if mostly_words(row.cell(c) for row in rows)
    ][:1]
    body = _stimulus_rows(rows, names, first)
    end = next((c for c in range(first + 1, width) if role_of(headings[c]) == "summary"), width)
    people = [column for column in range(first, end) if any(row.cell(column) for row in body)]
    if (not ids.cell(first) or _MARK.fullmatch(ids.cell(first))) and not any(headings[first + 1 : end]):
        for number, column in enumerate(people, 1):
            headings[column] = str(number)
    lines = (
        [f"Rows left out, which are not stimuli: {len(rows) - len(body)}."] if len(body) < len(rows) else []
    )

    chosen = {part.strip() for name in hints.columns.values() for part in name.split("+")}
    people, splits = _apply_headings(table, further, headings, people, hints)
    labels = [
        column
        for column in [*range(first), *range(end, width)]
        if role_of(headings[column]) in (_LABELS if column < first else ("summary",))
        or column in names
        or any(same_name(name, headings[column]) or name == str(column + 1) for name in chosen)
    ]
    for column in names:
        if not role_of(headings[column]):
            headings[column] = "stimulus"
    if unread := [headings[c] for c in range(first) if c not in labels and any(row.cell(c) for row in body)]:
        lines.append(f"Columns that were not read: {listed(unread, 12)}.")
    kept = {*labels, *people}
    plain = [
        Row(row.line, [row.cell(column) if column in kept else "" for column in range(width)])
        for row in [Row(ids.line, headings), *body]
    ]
    if splits:
        plain = _by_condition(table, plain, people, splits, hints)
        lines.append(f"Votes under {listed(dict.fromkeys(splits.values()))} are on different stimuli.")
    columns = {role: name for role, name in hints.columns.items() if not is_heading_row(name)}
    settled = replace(hints, layout=hints.layout or STIMULI_IN_ROWS, header=True, columns=columns)
    return replace(table, rows=plain, titles=[]), settled, lines


def _stimulus_rows(rows: list[Row], names: list[int], first: int) -> list[Row]:
    """Beneath the stimuli stand footnotes, and the observers' ages and the like, labelled under the mark."""
    if rows and not rows[0].cell(first - 1) and first - 1 not in names:
        rows = [row for row in rows if not is_words(row.cell(first - 1))]
    voted = (n for n, row in enumerate(rows, 1) if any(map(row.cell, names)) and any(row.cells[first:]))
    return rows[: max(voted, default=len(rows))]


def _labels(row: Row, first: int) -> bool:
    return any(role_of(cell) in _LABELS for cell in row.cells[:first])


def _further_headings(rows: list[Row], first: int) -> list[Row]:
    """Rows between the observers' ids and the votes, which tell such things as lab and display."""
    for count, row in enumerate(rows[:_TOP_ROWS], 1):
        if _labels(row, first) and not any(map(is_number, row.cells[:first])):
            return rows[:count]
    return list(takewhile(lambda row: mostly_words(row.cells[first:]), rows[:_TOP_ROWS]))


def _apply_headings(
    table: Table, further: list[Row], headings: list[str], people: list[int], hints: Hints
) -> tuple[list[int], dict[int, str]]:
    """The observers' columns that are chosen, and the condition of each. A site joins the heading."""
    said = {name_key(name): role for role, name in hints.columns.items()}
    for row in further:
        for name, wanted in hints.where.items():
            if name_key(name) == f"row {row.line}":
                people = [
                    c for c in people if any(same_name(row.cell(c), each) for each in values_of(wanted))
                ]
    splits: dict[int, str] = {}
    for row in further:
        pairs = {(name_key(headings[column]), row.cell(column)) for column in people}
        if len(pairs) == len({observer for observer, _ in pairs}):
            continue
        values = list(dict.fromkeys(map(row.cell, people)))
        label = next(filter(None, reversed(row.cells[: people[0]])), "")
        role = said.get(f"row {row.line}") or ("condition" if all(map(_DISPLAY.fullmatch, values)) else None)
        if (role or role_of(label)) == "site":
            for column in people:
                headings[column] = f"{headings[column]}/{row.cell(column)}"
        elif role == "condition":
            splits = {c: "/".join(filter(None, (splits.get(c), row.cell(c)))) for c in people}
        else:
            raise _ambiguous_row(table, row, values)
    return people, splits


def _ambiguous_row(table: Table, row: Row, values: list[str]) -> InputError:
    ways = [Advice.give("--columns", f"{role}=row {row.line}") for role in ("site", "condition")]
    ones = [Advice.give("--where", f"row {row.line}={value}") for value in values[:MOST_CHOICES]]
    return InputError(
        f"{table.place(row)}: the layout is ambiguous, as one observer's id stands above both "
        f"{quoted(values[0])} and {quoted(values[1])}. Give {ways[0]} if these are different people, or "
        f"{ways[1]} if they are different conditions; or keep one with {either(ones[:2])}.",
        advice=ways + ones,
    )


def _by_condition(
    table: Table, plain: list[Row], people: list[int], splits: dict[int, str], hints: Hints
) -> list[Row]:
    """A row for each stimulus under each condition, and one column for each observer."""
    header, *body = plain
    cells = VoteCells(table, hints)
    for row in body:  # a bad cell is named now, while it is still in its own column
        for column in people:
            cells.vote(row, column)
    labels = [column for column, cell in enumerate(header.cells) if cell and column not in people]
    places: dict[str, dict[tuple[str, int], int]] = {}
    for column in people:
        own = places.setdefault(splits[column], {})
        own[header.cell(column), sum(name == header.cell(column) for name, _ in own)] = column
    observers = list(dict.fromkeys(key for own in places.values() for key in own))
    rows = [Row(header.line, [*map(header.cell, labels), "condition", *(name for name, _ in observers)])]
    for condition, own in places.items():
        for row in body:
            votes = [row.cell(own[key]) if key in own else "" for key in observers]
            if any(votes):
                rows.append(Row(row.line, [*map(row.cell, labels), condition, *votes]))
    return rows
