"""What a table's own means say: whether it holds votes at all, and whether they were read rightly."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from calib.errors import Advice, InputError
from calib.files.selection import column_named, column_word
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.votes.data import Floats, Indices, group_mean
from calib.votes.reading.headings import letters, loose_number, name_pattern, role_of

_MEANS = ("mos", "mean", "average", "avg", "meanopinionscore", "meanscore")
_SAMPLE = 50
_FINE_DECIMALS = 3
_ROUNDING = 0.051


def holds_only_means(header: Row, rows: list[Row]) -> bool:
    """Beside its summaries the table has no numbers, or only finely stated ones such as a model's scores."""
    roles = [role_of(cell) for cell in header.cells]
    if "summary" not in roles or "vote" in roles or "observer" in roles:
        return False
    sample = [row for row in rows[:_SAMPLE] if not row.blank]
    free = [
        column
        for column, role in enumerate(roles)
        if role is None
        and header.cell(column)
        and any(loose_number(r.cell(column)) is not None for r in sample)
    ]
    patterns = [name_pattern(header.cell(column)) for column in free]
    if any("0" in pattern and patterns.count(pattern) > max(1, len(free) / 2) for pattern in patterns):
        return False
    if len(free) < 2:
        return all(header.cells[1:]) and not (free and header.cell(free[0]).isdigit())
    cells = [row.cell(column) for row in sample for column in free]
    fine = sum(len(cell.replace(",", ".").partition(".")[2]) >= _FINE_DECIMALS for cell in cells)
    if fine <= len(cells) / 2:
        return False
    # Observers share one scale, and models do not.
    table = np.array([[loose_number(row.cell(column)) for column in free] for row in sample], dtype=float)
    return bool(np.nanmin(table, axis=0).max() > np.nanmax(table, axis=0).min())


def only_means(table: Table) -> InputError:
    return InputError(
        f"{table.place()}: it holds a mean for each stimulus, not the observers' votes. Screening needs "
        "every vote: give the file or sheet of raw votes."
    )


class StatedMeans:
    """The column in which a wide table gives the mean of each row."""

    def __init__(self, header: Row, column: int, means: Floats) -> None:
        self.heading, self._word, self._means = header.cell(column), column_word(header, column), means
        self._rounding = _ROUNDING * (1 if np.nansum(means % 1) else 10)

    @classmethod
    def find(cls, header: Row | None, rows: list[Row], ignore: Sequence[str]) -> Self | None:
        if header is None:
            return None
        ignored = {column_named(by, len(header.cells), name) for name in ignore for by in (header, None)}
        for column, cell in enumerate(header.cells):
            if letters(cell) in _MEANS and column not in ignored:
                means = np.array([loose_number(row.cell(column)) for row in rows], dtype=float)
                return cls(header, column, means)
        return None

    def code_left_out(self, row_of: Indices, value: Floats) -> float | None:
        """A value that stands for no vote, as the means show by leaving it out of every row that has it."""
        for code in (value.min(), value.max()) if len(value) else ():
            held, rest = np.unique(row_of[value == code]), value != code
            misses = self._misses(row_of, value)[held]
            without = self._misses(row_of[rest], value[rest])[held]
            if (misses > self._rounding).any() and np.nan_to_num(without).max() <= self._rounding / 9:
                return float(code) if (without >= 0).sum() > 1 else None
        return None

    def refuse_disagreement(self, table: Table, row_of: Indices, value: Floats) -> None:
        """Either a column was read that holds no votes, or the lab's means leave some out."""
        if differing := int((self._misses(row_of, value) > self._rounding).sum()):
            way = Advice.give("--ignore", self._word)
            raise InputError(
                f"{table.place()}: in {differing} of {len(self._means)} rows, the file's own "
                f"{quoted(self.heading)} is not the mean of the votes that were read. Give --ignore any "
                f"column that holds no votes. If that mean leaves out observers or is stale, give {way}.",
                advice=[way],
            )

    def _misses(self, row_of: Indices, value: Floats) -> Floats:
        return np.abs(self._means - group_mean(row_of, value, len(self._means)))
