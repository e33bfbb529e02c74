"""The tables that a run hands out and a person fills in: paper votes, and the form of LSDI's phase II."""

import re
from collections.abc import Sequence

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.tables import Row, Table

_PLAN_ID = re.compile(r"PLAN-[0-9A-F]{8}", re.IGNORECASE)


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
