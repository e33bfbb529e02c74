"""Votes on paper: the table that the sheets are typed into, and reading it back."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.files.tables import Row, Table, csv_bytes, read_table
from calib.files.text import quoted
from calib.sessions.entries import Mark
from calib.sessions.plan import TRAINING_SITTING, SessionDesign
from calib.sessions.scales import ScaleQuestion
from calib.sessions.state import SessionState
from calib.standards.english import counted
from calib.votes.reading.headings import is_no_vote

TABLE_NAME = "votes.csv"
MAX_BYTES = 16 * 2**20
LINE_MM = 100
_PLACE = ("observer", "sitting", "trial")
_PLAN_ID = re.compile(r"PLAN-[0-9A-F]{8}", re.IGNORECASE)
_SHOWING = "showing"


def table_to_fill(state: SessionState) -> bytes:
    """A row for each numbered place on each observer's sheets, so that one slip cannot move the rest."""
    on_line = state.design.scale.form == "line"
    what = "millimetres from the bottom of the line" if on_line else "the number on the sheet"
    headings = _headings(state.design)
    rows = [
        [observer, *trial.place, *[""] * len(headings)]
        for observer in state.observers
        for trial in state.order.trials
        if trial.sitting != TRAINING_SITTING
    ]
    return csv_bytes([[f"# {state.plan}: type {what}"], [*_PLACE, *headings], *rows])


def typed_votes(state: SessionState, folder: Path, encoding: str | None = None) -> tuple[Mark, ...]:
    """The votes in the run's table, which may have been saved as a workbook instead."""
    paths = [
        path for path in (folder / TABLE_NAME, (folder / TABLE_NAME).with_suffix(".xlsx")) if path.is_file()
    ]
    filled = [votes for path in paths if (votes := _read(state, path, encoding))]
    if len(filled) > 1 and filled[0] != filled[1]:
        raise InputError(f"{paths[0]} and {paths[1].name} hold different votes. Move the wrong one away.")
    return filled[0] if filled else ()


def parts_of(
    table: Table, headings: Sequence[str], plan: str, called: str
) -> tuple[Row, list[Row], list[int]]:
    """The header, the rows under it, and the column of each heading. `called` names it in messages."""
    rows = [row for row in (*table.titles, *table.rows) if not row.blank]
    wanted = list(map(name_key, headings))
    for index, row in enumerate(rows[:20]):
        words = list(map(name_key, row.cells))
        if (stated := _PLAN_ID.search(" ".join(row.cells))) and stated[0].upper() != plan:
            raise InputError(
                f"{table.place(row)}: this {called} is for {stated[0]}, but the run is of {plan}. Put the "
                f"run's own {called} back."
            )
        if all(words.count(word) == 1 for word in wanted):
            return row, rows[index + 1 :], list(map(words.index, wanted))
    raise InputError(f"{table.place()}: the header must have {', '.join(headings)}, once each. Put it back.")


def _headings(design: SessionDesign) -> list[str]:
    return [question.box or "vote" for question in design.questions]


def _read(state: SessionState, path: Path, encoding: str | None) -> tuple[Mark, ...]:
    table = read_table(path, max_bytes=MAX_BYTES, encoding=encoding if path.suffix == ".csv" else None)
    header, rows, columns = parts_of(table, [*_PLACE, *_headings(state.design)], state.plan, "table")
    observers = {observer_key(observer): observer for observer in state.seated}
    places = {trial.place for trial in state.order.trials}
    lines: dict[tuple[str, object], int] = {}
    votes, earlier = [], _typed_for_earlier_showings(state)
    for row in rows:
        if any(row.cells[len(header.cells) :]):
            raise InputError(f"{table.place(row)}: this row has more cells than the header. Mend it.")
        if not row.cell(columns[0]):
            raise InputError(
                f"{table.place(row, columns[0])}: the observer is missing. Give one in each row."
            )
        if (observer := observers.get(observer_key(row.cell(columns[0])))) is None:
            raise InputError(
                f"{table.place(row, columns[0])}: {quoted(row.cell(columns[0]))} was not in this run. Type "
                "each observer's sheets into the table of their own run."
            )
        sitting, number = (table.number(row, column) for column in columns[1:3])
        if (sitting, number) not in places:
            raise InputError(
                f"{table.place(row)}: sitting {sitting:g} has no trial {number:g}. Mend the row."
            )
        place = int(sitting), int(number)
        if (line := lines.setdefault((observer, place), row.line)) != row.line:
            raise InputError(
                f"{table.place(row)}: this trial of {observer} is also on line {line}. Delete one."
            )
        confirmed = _names_last_showing(table, header, row, state, place)
        for index, (question, column) in enumerate(zip(state.design.questions, columns[3:], strict=True)):
            if math.isnan(value := _value(table, row, column, question)):
                continue
            if place not in state.latest:
                raise InputError(
                    f"{table.place(row, column)}: this trial has not been shown. Check the sheet."
                )
            take = state.latest[place].number
            take = take if confirmed else earlier.get((observer, place, index, value), take)
            votes.append(Mark(observer=observer, take=take, question=index, value=value))
    return tuple(sorted(votes, key=lambda vote: (vote.observer, vote.take, vote.question)))


def _typed_for_earlier_showings(state: SessionState) -> dict[tuple[str, tuple[int, int], int, float], int]:
    """Each such vote's take. A cell that still holds one of these may never have been typed anew."""
    return {
        (vote.observer, place, vote.question, vote.value): vote.take
        for votes in state.sheets
        for vote in votes
        if (last := state.latest.get(place := state.takes[vote.take].trial.place))
        and last.number != vote.take
    }


def _names_last_showing(
    table: Table, header: Row, row: Row, state: SessionState, place: tuple[int, int]
) -> bool:
    """A number, unlike a tick, cannot confirm the vote for a still later showing."""
    column = next((at for at, cell in enumerate(header.cells) if name_key(cell) == _SHOWING), None)
    if column is None or is_no_vote(row.cell(column)):
        return False
    named, showings = table.number(row, column), state.showings(place)
    if named not in range(1, showings + 1):
        raise InputError(
            f"{table.place(row, column)}: this trial was shown {counted(showings, 'time')}, so it has no "
            f"showing {named:g}. Mend the cell, or empty it."
        )
    return named == showings


def _value(table: Table, row: Row, column: int, question: ScaleQuestion) -> float:
    if is_no_vote(row.cell(column)):
        return math.nan
    scale, typed = question.scale, table.number(row, column)
    on_line = scale.form == "line"
    value = scale.bottom + typed * (scale.top - scale.bottom) / LINE_MM if on_line else typed
    if not scale.holds(value):
        span = f"from 0 to {LINE_MM} mm" if on_line else f"from {scale.low} to {scale.high}"
        if scale.form == "grades":
            span = f"whole numbers {span}"
        raise InputError(
            f"{table.place(row, column)}: {row.cell(column)} is not on the scale, which has "
            f"{span}. Check the sheet, or type - for no vote."
        )
    return value
