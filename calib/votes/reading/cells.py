"""Votes out of cells: numbers on the stated scale, and the marks for no vote."""

import math

import numpy as np

from calib.errors import Advice, InputError
from calib.files.tables import Row, Table, column_texts
from calib.files.text import NumberError, is_number, parse_number
from calib.votes.data import LARGEST_VOTE, Floats, Scale
from calib.votes.reading.codes import scale_around, stray_votes, suspect_code
from calib.votes.reading.headings import is_no_vote
from calib.votes.reading.options import Hints

_REMEMBERED = 10_000
_LONGEST_MARK = 12


class VoteCells:
    """Reads one table's votes. A table holds few different texts, so each is parsed once."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self._table = table
        self._scale = hints.scale
        self._method = hints.method
        self._missing_words = {mark.casefold() for mark in hints.missing}
        self._missing_codes = {parse_number(mark) for mark in hints.missing if is_number(mark)}
        self._known: dict[str, float] = {}
        self._first_seen: dict[float, tuple[Row, int]] = {}

    def vote(self, row: Row, column: int) -> float:
        """NaN for no vote."""
        text = row.cell(column)
        value = self._known.get(text)
        if value is None:
            value = self._parse(row, column)
            if len(self._known) < _REMEMBERED:
                self._known[text] = value
                self._first_seen.setdefault(value, (row, column))
        return value

    def column(self, rows: list[Row], column: int) -> list[float]:
        known, pairs = self._known, zip(rows, column_texts(rows, column), strict=True)
        return [known[text] if text in known else self.vote(row, column) for row, text in pairs]

    def refuse_strays(self, values: Floats) -> None:
        """With no scale stated, stop at a value that may stand for no vote, or be a slip of the finger."""
        if self._scale:
            return
        self._refuse_code(values)
        if found := stray_votes(values, self._method):
            usual, strays = found
            scale = scale_around(values)
            way = Advice.give(f"--scale={scale.low:g}:{scale.high:g}")
            raise InputError(
                f"{self._table.place(*self._first_seen.get(float(strays[0]), ()))}: {strays[0]:g} is off the "
                f"scale of {usual}, which all but {len(strays)} of the votes keep to. Mend the cell. If it "
                f"is a vote, state the test's scale, as {way}.",
                advice=[way],
            )

    def _refuse_code(self, values: Floats) -> None:
        if (suspect := suspect_code(values, self._method)) is None:
            return
        code, reason = suspect
        scale = scale_around(values)
        missing = (
            Advice.give("--missing", f"{code:g}") if abs(code) < 99 else Advice.give(f"--missing={code:g}")
        )
        real = Advice.give(f"--scale={scale.low:g}:{scale.high:g}")
        raise InputError(
            f"{self._table.place(*self._first_seen.get(code, ()))}: {code:g} {reason}. Give {missing} if it "
            f"means no vote. If it is a vote, state the test's scale, as {real}.",
            advice=[missing, real],
        )

    def _parse(self, row: Row, column: int) -> float:
        text = row.cell(column)
        if is_no_vote(text) or text.casefold() in self._missing_words:
            return np.nan
        try:
            value = parse_number(text, self._table.decimal)
        except NumberError as error:
            # A date, a sentence or a number that is merely ambiguous is no mark for a missing vote.
            mark = len(text) <= _LONGEST_MARK and not any(map(str.isdigit, text))
            ways = [Advice.give(f"--missing={text}")] if mark else []
            cure = f", or if it means no vote, give {ways[0]}" if ways else ""
            raise InputError(
                f"{self._table.place(row, column)}: {error} Mend the cell{cure}.", advice=ways
            ) from None
        if value in self._missing_codes:
            return math.nan
        scale = self._scale or Scale(-LARGEST_VOTE, LARGEST_VOTE)
        if not scale.low <= value <= scale.high:
            span = scale.high - scale.low
            ways = [Advice.give(f"--missing={value:g}")]
            if -span <= value < 0 <= scale.low:
                ways.append(Advice.give(f"--scale={-span:g}:{span:g}"))
            hint = f" Difference scores need {ways[1]}." if ways[1:] else ""
            raise InputError(
                f"{self._table.place(row, column)}: the vote {text} in this row and column is off the scale "
                f"of {scale}. Mend it, or if it means no vote, give {ways[0]}.{hint}",
                advice=ways,
            )
        return value
