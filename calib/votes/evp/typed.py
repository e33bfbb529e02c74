"""Score sheets once they are typed in: a row for each sheet, or for each numbered vote."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from calib.errors import Advice, InputError
from calib.files.tables import Row, Table, csv_bytes
from calib.files.text import is_number, parse_number, quoted
from calib.votes.data import Stimulus, Votes, occurrence
from calib.votes.evp.cells import TRAINING, Plan
from calib.votes.evp.key import plan_id
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.headings import letters, listed, role_of
from calib.votes.reading.kinds import with_origin
from calib.votes.reading.labels import Names
from calib.votes.reading.options import Hints

_BOX = re.compile(r"(?:vote)?(\d{1,4})([ab])")
_PLAN_ID = re.compile(r"EVP-[0-9A-F]{6}", re.IGNORECASE)

Box = tuple[int, int]
"""The number of the vote, and 0 for A or 1 for B."""


def blank_table(plan: Plan) -> bytes:
    """The CSV file that the sheets are typed into."""
    longest = max(len(showings) for name, showings in plan.sittings.items() if name != TRAINING)
    boxes = [f"{vote}{side}" for vote in range(1, longest + 1) for side in "AB"]
    return csv_bytes(
        [[f"# Plan {plan_id(plan)}: one row for each score sheet"], ["subject", "sitting", "seat", *boxes]]
    )


def refuse_sheets_without_key(table: Table) -> None:
    words = {letters(cell) for cell in table.rows[0].cells}
    if "sitting" in words and ({"1a", "1b"} <= words or {"vote", "a", "b"} <= words):
        raise InputError(
            f"{table.place()}: these are the numbers from expert viewing sheets. Give --key the key.json "
            "that calib evp wrote with them.",
            advice=[Advice.fill_in("--key", "FILE")],
        )


def read_typed_sheets(table: Table, plan: Plan, hints: Hints) -> Votes:
    """The votes on the test cells. Training and stabilising cells are left out."""
    header, *rows = (row for row in table.rows if not row.blank)
    for title in table.titles:
        if (stated := _PLAN_ID.search(" ".join(title.cells))) and stated[0].upper() != plan_id(plan):
            raise InputError(
                f"{table.place(title)}: these sheets belong to plan {stated[0]}, but the key is for "
                f"{plan_id(plan)}. Give the key that was written with them."
            )
    layout = _Layout(table, header, plan)
    observers = Names(table, layout.observer_columns, "subject")
    cells = VoteCells(table, hints)
    typed: dict[tuple[int, str, Box], tuple[float, int]] = {}
    for observer, row in zip(observers.numbers(rows).tolist(), rows, strict=True):
        sitting = layout.sitting(row)
        for box, column in layout.boxes(row, sitting):
            _, line = typed.setdefault((observer, sitting, box), (cells.vote(row, column), row.line))
            if line != row.line:
                raise InputError(
                    f"{table.place(row)}: this subject's vote {box[0]} in sitting {sitting} is already on "
                    f"line {line}. Mend the subject or the sitting, or delete one row."
                )
    sites = [column for column, cell in enumerate(header.cells) if role_of(cell) == "site"]
    return with_origin(_through_key(plan, typed, observers.ids()), rows, {"site": sites})


class _Layout:
    """Which cell of a row holds which box."""

    def __init__(self, table: Table, header: Row, plan: Plan) -> None:
        self._table, self._plan, self._width = table, plan, len(header.cells)
        self._words = [letters(cell) for cell in header.cells]
        self.observer_columns = [
            column
            for role in ("observer", "site")
            for column, cell in enumerate(header.cells)
            if role_of(cell) == role
        ]
        matches = {column: _BOX.fullmatch(word) for column, word in enumerate(self._words)}
        self._across = [
            ((int(match[1]), "ab".index(match[2])), column) for column, match in matches.items() if match
        ]
        has_boxes = self._across or {"vote", "a", "b"} <= set(self._words)
        has_sitting = "sitting" in self._words or len(plan.sittings) == 2
        if not (has_boxes and has_sitting and "observer" in map(role_of, header.cells)):
            raise InputError(
                f"{table.place(header)}: with a key, the headings must be subject, sitting, 1A, 1B, 2A and "
                "so on, or else subject, sitting, vote, A, B."
            )
        if len(dict(self._across)) < len(self._across):
            raise InputError(f"{table.place(header)}: a box is headed twice. Mend the headings.")

    def sitting(self, row: Row) -> str:
        if "sitting" not in self._words:
            return "1"
        column = self._words.index("sitting")
        name = row.cell(column).casefold().removeprefix("sitting").strip()
        if is_number(name):
            name = f"{parse_number(name, self._table.decimal):g}"
        if name not in self._plan.sittings:
            raise InputError(
                f"{self._table.place(row, column)}: the key has no sitting {quoted(row.cell(column))}. It "
                f"has {listed(self._plan.sittings)}."
            )
        return name

    def boxes(self, row: Row, sitting: str) -> Iterator[tuple[Box, int]]:
        if any(row.cells[self._width :]):
            raise InputError(
                f"{self._table.place(row)}: this row has more cells than there are headings. Check it "
                "against the sheet."
            )
        count = len(self._plan.sittings[sitting])
        if self._across and (lacking := set(product(range(1, count + 1), (0, 1))) - set(dict(self._across))):
            vote, side = min(lacking)
            raise InputError(
                f"{self._table.place(row)}: sitting {sitting} has {count} votes, but no column is headed "
                f"{vote}{'AB'[side]}. Add it."
            )
        boxes = self._across or self._down(row)
        for box, column in boxes:
            if not 1 <= box[0] <= count:
                if row.cell(column):
                    raise InputError(
                        f"{self._table.place(row, column)}: sitting {sitting} has {count} votes, so there "
                        f"is no vote {box[0]}. Check the row against the sheet."
                    )
            elif self._across and not row.cell(column) and not any(row.cells[column:]):
                # One number skipped in typing would give every later vote to the wrong clip.
                raise InputError(
                    f"{self._table.place(row, column)}: the row stops before vote {count}B, the last of "
                    f"sitting {sitting}. Check it against the sheet, and type - for a box that was left "
                    "empty."
                )
            else:
                yield box, column

    def _down(self, row: Row) -> list[tuple[Box, int]]:
        vote = self._table.number(row, column := self._words.index("vote"))
        if not vote.is_integer():
            raise InputError(f"{self._table.place(row, column)}: {vote:g} is not the number of a vote.")
        return [((int(vote), side), self._words.index(letter)) for side, letter in enumerate("ab")]


def _through_key(
    plan: Plan, typed: dict[tuple[int, str, Box], tuple[float, int]], observers: list[str]
) -> Votes:
    shown = {
        (sitting, (vote, side)): Stimulus(clip.file, showing.cell.source, clip.condition)
        for sitting, showings in plan.sittings.items()
        for vote, showing in enumerate(showings, 1)
        for side, clip in enumerate((showing.cell.a, showing.cell.b))
        if showing.purpose == "test"
    }
    stimuli = sorted(set(shown.values()), key=lambda each: (each.source, each.id))
    index = {stimulus: number for number, stimulus in enumerate(stimuli)}
    stimulus = np.array([index[each] for each in shown.values()], dtype=np.intp)
    table = np.array(
        [[typed.get((observer, *box), (np.nan,))[0] for observer in range(len(observers))] for box in shown]
    )
    box, observer = np.nonzero(~np.isnan(table))
    votes = Votes(
        tuple(stimuli),
        tuple(observers),
        stimulus[box],
        observer,
        occurrence(stimulus)[box],
        table[box, observer],
    )
    empty = table.size - len(box)
    return votes.noting(
        f"Read with the key of plan {plan_id(plan)}. Votes on training and stabilising cells are left out.",
        *([f"Boxes of test cells that hold no vote: {empty} of {table.size}."] if empty else []),
    )
