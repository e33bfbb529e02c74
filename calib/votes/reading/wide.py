"""Wide tables: stimuli down and observers across, or the other way about. BT.500's own CSV is one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calib.errors import Advice, InputError
from calib.files.names import name_key, observer_key
from calib.files.tables import Row, Table
from calib.files.text import is_number, quoted
from calib.votes.data import Floats, Indices, Stimulus, Votes, group_mean, occurrence, renumber
from calib.votes.reading.account import columns_read
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.grid import Grid, find_grid, is_break
from calib.votes.reading.headings import Roles, kind_of_names, listed, names_training, role_of
from calib.votes.reading.kinds import refuse_pooled_tests, with_origin
from calib.votes.reading.labels import (
    Names,
    StimulusNames,
    TrainingRows,
    names_stimuli,
    refined,
    unmerged,
    without_training,
)
from calib.votes.reading.options import OBSERVERS_IN_ROWS, STIMULI_IN_ROWS, Hints
from calib.votes.reading.roles import is_statistic, names_statistic
from calib.votes.reading.summaries import StatedMeans
from calib.votes.reading.windows import in_time, read_times, refuse_unasked_samples, time_column

_CLEAR_EFFECT = 4
"""A variance ratio this large is not chance."""


def read_wide(table: Table, hints: Hints) -> Votes:
    grid = find_grid(table, hints)
    layout = hints.layout or _layout_from_words(grid)
    roles = _label_roles(grid, "observer" if layout == OBSERVERS_IN_ROWS else "stimulus")
    labelled = "observer" in roles if layout == OBSERVERS_IN_ROWS else names_stimuli(roles)
    clock = time_column(roles, hints) if layout != OBSERVERS_IN_ROWS else None
    leading = next(iter(hints.training), 0)
    by_name = labelled and layout != OBSERVERS_IN_ROWS
    rows, notes = _voting_rows(table, grid, roles, leading if by_name else 0)
    refuse_pooled_tests(table, grid.header, rows, roles)
    columns = grid.vote_columns
    (row_of, column_of, value), remarks = _checked_votes(table, grid, rows, hints)
    if layout is None:
        notes.append(_assumed_layout(table, grid, row_of, column_of, value))

    if labelled:
        down, row_number = _named_rows(table, grid.header, rows, roles, layout)
    elif clock is not None:
        down, row_number = [Stimulus("sequence")], np.zeros(len(rows), dtype=np.intp)
    else:
        length = len(rows) // _count_blocks(table, grid, rows, hints)
        down, row_number = (
            [Stimulus(str(number + 1)) for number in range(length)],
            np.arange(len(rows)) % length,
        )
    across, column_number = _named_columns(grid, name_key if layout == OBSERVERS_IN_ROWS else observer_key)
    times = None if clock is None else read_times(table, grid.header, rows, clock, roles)
    sample = row_number if times is None else row_number * len(rows) + renumber(times)
    repetition = renumber(occurrence(sample)[row_of] * len(columns) + occurrence(column_number)[column_of])
    if len(across) < len(columns) or (labelled and occurrence(sample).any()):
        notes.append("Rows or columns that bear the same name are taken as repetitions, in file order.")

    notes += remarks
    how_read = _layout_line(grid, roles if labelled else {}, layout)
    if layout == OBSERVERS_IN_ROWS:
        stimuli, observers = tuple(map(Stimulus, across)), tuple(each.id for each in down)
        votes = Votes(stimuli, observers, column_number[column_of], row_number[row_of], repetition, value)
        training = [index < leading or names_training(name) for index, name in enumerate(across)]
        return without_training(with_origin(votes, rows, roles).noting(*notes).telling(how_read), training)
    votes = Votes(tuple(down), tuple(across), row_number[row_of], column_number[column_of], repetition, value)
    refuse_unasked_samples(votes, table, grid.header, roles, hints)
    if not labelled:
        votes = without_training(votes, [index < leading for index in range(len(down))])
    if times is not None:
        votes = in_time(votes, times[row_of], table, grid.header, roles)
    return with_origin(votes, rows, roles).noting(*notes).telling(how_read)


def _layout_line(grid: Grid, roles: Roles, layout: str | None) -> str:
    down, across = ("observer", "stimulus") if layout == OBSERVERS_IN_ROWS else ("stimulus", "observer")
    first, last = grid.vote_columns[0] + 1, grid.vote_columns[-1] + 1
    votes = f"votes from {len(grid.vote_columns)} columns, {first} to {last}"
    parts = filter(None, (columns_read(grid.header, roles), votes))
    return f"A row for each {down} and a column for each {across}: {'; '.join(parts)}."


def _layout_from_words(grid: Grid) -> str | None:
    if "observer" in grid.roles and "stimulus" not in grid.roles:
        return OBSERVERS_IN_ROWS
    if names_stimuli(grid.roles) or "time" in grid.roles or "window" in grid.roles:
        return STIMULI_IN_ROWS
    across = (
        kind_of_names([grid.header.cell(column) for column in grid.vote_columns]) if grid.header else None
    )
    down = [kind_of_names([row.cell(column) for row in grid.rows]) for column in grid.unnamed_labels]
    usual = across == "observer" or "stimulus" in down
    turned = across == "stimulus" or "observer" in down
    return None if usual == turned else STIMULI_IN_ROWS if usual else OBSERVERS_IN_ROWS


def _label_roles(grid: Grid, role: str) -> Roles:
    """Unexplained labels help to name the rows, but a column that only counts them does not if others do."""
    roles = dict(grid.roles)
    if role == "stimulus" and "observer" in roles and not names_stimuli(roles):
        roles[role] = roles.pop("observer")  # the corner names the columns
    if role == "observer" and "stimulus" in roles and "observer" not in roles:
        roles[role] = roles.pop("stimulus")
    first = next(row for row in grid.rows if not is_break(row))
    worded = [column for column in grid.unnamed_labels if not is_number(first.cell(column))]
    named = role in roles or (role == "stimulus" and names_stimuli(roles))
    if labels := roles.get(role, []) + (worded if worded or named else grid.unnamed_labels):
        roles[role] = labels
    return roles


def _voting_rows(table: Table, grid: Grid, roles: Roles, leading: int) -> tuple[list[Row], list[str]]:
    """Without blank rows, repeated headers, training, and the means that a spreadsheet adds at the foot."""
    training = TrainingRows(table, grid.header, roles)
    rows: list[Row] = []
    summaries = []
    for row in grid.rows:
        label = next(filter(None, row.cells), "")
        if is_break(row) or (grid.header and row.cells == grid.header.cells):
            continue
        if role_of(label) == "summary" or (
            names_statistic(label)
            and _restates(
                label, row, TrainingRows(table, grid.header, roles).without(rows), grid.vote_columns
            )
        ):
            summaries.append(label)
        else:
            rows.append(row)
    rows, merged = unmerged(rows, roles)
    rows = training.without(rows)
    notes = [*grid.notes, *merged, *([f"Rows left out: {listed(summaries)}."] if summaries else [])]
    left_out = training.count + leading
    return rows[leading:], [*notes, *([f"Training rows left out: {left_out}."] if left_out else [])]


def _restates(label: str, row: Row, above: list[Row], columns: list[int]) -> bool:
    return is_statistic(
        label, ((row.cell(column), [each.cell(column) for each in above]) for column in columns)
    )


def _checked_votes(
    table: Table, grid: Grid, rows: list[Row], hints: Hints
) -> tuple[tuple[Indices, Indices, Floats], list[str]]:
    """Each vote's row, column and value; and notes from comparing them with the file's own means."""
    means, notes = StatedMeans.find(grid.header, rows, hints.ignore), []
    cells = VoteCells(table, replace(hints, scale=None) if means else hints)
    row_of, _, value = cast = _cast_votes(cells, rows, grid.vote_columns)
    if not len(value):
        raise InputError(f"{table.place()}: there are no votes in it. Check that it is the right file.")
    if means:
        scale, code = hints.scale, means.code_left_out(row_of, value)
        if code is not None and not (scale and scale.low <= code <= scale.high):
            hints = replace(hints, missing=[*hints.missing, repr(code)])
            notes.append(
                f"{code:g} is taken as no vote in {(value == code).sum()} cells, as the file's own "
                f"{quoted(means.heading)} leaves it out."
            )
        if notes or (scale and not scale.low <= value.min() <= value.max() <= scale.high):
            cells = VoteCells(table, hints)
            row_of, _, value = cast = _cast_votes(cells, rows, grid.vote_columns)
    if not hints.scale:
        cells.refuse_strays(value)
    if means:
        means.refuse_disagreement(table, row_of, value)
    return cast, notes


def _cast_votes(cells: VoteCells, rows: list[Row], columns: list[int]) -> tuple[Indices, Indices, Floats]:
    table = np.array([[cells.vote(row, column) for column in columns] for row in rows]).reshape(
        -1, len(columns)
    )
    row_of, column_of = np.nonzero(~np.isnan(table))
    return row_of, column_of, table[row_of, column_of]


def _assumed_layout(table: Table, grid: Grid, row_of: Indices, column_of: Indices, value: Floats) -> str:
    """Stimuli differ more than observers do. Where the columns differ most, BT.500's layout is in doubt."""
    row_mean, column_mean = group_mean(row_of, value), group_mean(column_of, value)
    noise = np.var(value - row_mean[row_of] - column_mean[column_of])
    rows_differ, columns_differ = np.var(row_mean[row_of]), np.var(column_mean[column_of])
    by_chance = noise * len(grid.vote_columns) / len(value)
    if columns_differ > rows_differ and columns_differ > _CLEAR_EFFECT * by_chance:
        raise InputError(
            f"{table.place()}: the layout is ambiguous. Nothing says which way round the table is, and its "
            f"columns differ more than its rows, as stimuli would. Give --layout {OBSERVERS_IN_ROWS} or "
            f"--layout {STIMULI_IN_ROWS}.",
            advice=[Advice.give("--layout", layout) for layout in (OBSERVERS_IN_ROWS, STIMULI_IN_ROWS)],
        )
    return (
        "Rows are taken as stimuli and columns as observers, as in BT.500's own CSV. If it is the other way "
        f"round, give --layout {OBSERVERS_IN_ROWS}."
    )


def _named_rows(
    table: Table, header: Row | None, rows: list[Row], roles: Roles, layout: str | None
) -> tuple[list[Stimulus], Indices]:
    if layout == OBSERVERS_IN_ROWS:
        people = Names(table, roles["observer"] + roles.get("site", []), "observer")
        numbers = people.numbers(rows)
        return list(map(Stimulus, people.ids())), numbers
    names = StimulusNames(table, header, refined(roles, rows))
    numbers = names.numbers(rows)
    return names.stimuli(), numbers


def _named_columns(grid: Grid, key: Callable[[str], str]) -> tuple[list[str], Indices]:
    if grid.header is None:
        return [str(number + 1) for number in range(len(grid.vote_columns))], np.arange(
            len(grid.vote_columns)
        )
    first: dict[str, tuple[int, str]] = {}
    headings = map(grid.header.cell, grid.vote_columns)
    numbers = [first.setdefault(key(heading), (len(first), heading))[0] for heading in headings]
    return [heading for _, heading in first.values()], np.array(numbers, dtype=np.intp)


def _is_lone_comma(row: Row, width: int) -> bool:
    """BT.500's mark between repetitions. An empty line is not one, nor a spreadsheet's empty row."""
    return is_break(row) and ("," in row.cells or len(row.cells) == 2 or 2 < len(row.cells) < min(width, 4))


def _count_blocks(table: Table, grid: Grid, rows: list[Row], hints: Hints) -> int:
    """The repetitions in a table whose rows have no names."""
    if hints.repetitions:
        if len(rows) % hints.repetitions:
            raise InputError(
                f"{table.place()}: {len(rows)} rows do not make {hints.repetitions} equal repetitions."
            )
        return hints.repetitions
    lines = np.array([row.line for row in rows])

    def cut_at(breaks: list[Row]) -> list[int]:
        sizes = np.diff([0, *np.searchsorted(lines, [row.line for row in breaks]), len(lines)])
        return [int(size) for size in sizes if size]

    wide = table.sheet is None and len(grid.vote_columns) > 1
    marks = [row for row in grid.rows if wide and _is_lone_comma(row, len(rows[0].cells))]
    if len(sizes := cut_at(marks)) > 1:
        if len(set(sizes)) > 1:
            raise InputError(
                f"{table.place(marks[0])}: this line parts repetitions, but they have "
                f"{' and '.join(map(str, sizes[:6]))} rows. Give each the same rows, with nan for no vote."
            )
        return len(sizes)
    blanks = [row for row in grid.rows if is_break(row)]
    if len(sizes := cut_at(blanks)) > 1 and len(set(sizes)) == 1 and sizes[0] > 1:
        raise InputError(
            f"{table.place(blanks[0])}: the layout is ambiguous. Blank rows cut the table into {len(sizes)} "
            f"equal blocks. Give --repetitions {len(sizes)} if they repeat the same stimuli, or else "
            "--repetitions 1.",
            advice=[Advice.give("--repetitions", count) for count in (len(sizes), 1)],
        )
    return 1
