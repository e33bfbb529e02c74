"""The parts of a wide table: its header, its label columns and its columns of votes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from calib.errors import Advice, InputError
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.votes.reading.headings import (
    Roles,
    is_comment,
    is_words,
    listed,
    loose_number,
    mostly_words,
    name_pattern,
    role_of,
)
from calib.votes.reading.labels import names_stimuli
from calib.votes.reading.long import COLUMNS_ADVICE, COLUMNS_CURE
from calib.votes.reading.options import Hints
from calib.votes.reading.roles import find_roles
from calib.votes.reading.summaries import holds_only_means, only_means

_SAMPLE = 500
_HEADER_WITHIN = 10
_LEAST_RUN = 4
_LEAST_SURE_RUN = 6


@dataclass(frozen=True)
class Grid:
    header: Row | None
    rows: list[Row]
    """Below the header, with the blank ones."""
    roles: Roles
    unnamed_labels: list[int]
    """Label columns whose headings do not say what they label."""
    vote_columns: list[int]
    notes: list[str]


def is_break(row: Row) -> bool:
    """A blank row, or BT.500's lone comma in a file whose other separators were changed."""
    return not any(cell and cell != "," for cell in row.cells)


def find_grid(table: Table, hints: Hints) -> Grid:
    rows = _below_preamble([row for row in table.rows if not is_comment(row)] or table.rows)
    filled = [row for row in rows if not is_break(row)]
    if not filled:
        raise InputError(f"{table.place()}: there are no votes in it. Check that it is the right file.")
    used = sorted({column for row in filled for column, cell in enumerate(row.cells) if cell})
    header = filled[0] if _has_header(table, filled, used, hints) else None
    if header:
        rows, filled = rows[rows.index(header) + 1 :], filled[1:]
        if not filled:
            raise InputError(f"{table.place(header)}: there are no votes under these headings.")
        header = _with_corner(header, filled, table)
    _check_widths(table, header, filled)
    if header and hints.layout is None and hints.labels is None and holds_only_means(header, filled):
        raise only_means(table)

    roles = find_roles(table, header, hints)
    taken = {column for columns in roles.values() for column in columns}
    free = [column for column in (used if header else range(used[0], used[-1] + 1)) if column not in taken]
    sample = filled[:_SAMPLE]
    if header and (empty := _empty_before_votes(header, filled, free)):
        free = [column for column in free if column not in empty]
        roles["other"] = roles.get("other", []) + empty
        taken |= set(empty)
    if hints.layout is None and not hints.continuous and not (header and _numbered_alike(header, free)):
        worded = [column for column in free[:8] if mostly_words(row.cell(column) for row in sample)]
        _refuse_long(
            table, filled, [*sorted(taken), *worded], [column for column in free if column not in worded]
        )
    count = (
        _count_labels(table, header, sample, free, roles)
        if hints.labels is None
        else hints.labels - sum(column < used[0] + hints.labels for column in taken)
    )
    labels, votes = free[:count], free[count:]
    if not votes:
        raise InputError(
            f"{table.place()}: no column holds votes. If it is a long table, {COLUMNS_CURE}.",
            advice=[COLUMNS_ADVICE],
        )
    if header:
        _check_headings(table, header, votes, hints)
    notes = []
    if header and (skipped := sorted(roles.get("summary", []) + roles.get("other", []))):
        notes.append(f"Columns left out: {listed(map(header.cell, skipped))}.")
    if header and any(header.cell(column) in hints.ignore for column in votes):
        notes.append(
            "A number given with --ignore was taken as a column's place. --exclude leaves out an observer."
        )
    return Grid(header, rows, roles, labels, votes, notes)


def _empty_before_votes(header: Row, rows: list[Row], free: list[int]) -> list[int]:
    """Columns with a heading and nothing beneath it, before numbered observers and unlike them."""
    patterns = [name_pattern(header.cell(column)) for column in free]
    first = next((n for n, each in enumerate(patterns) if "0" in each and patterns.count(each) > 2), 0)
    return [column for column in free[:first] if not any(row.cell(column) for row in rows)]


def _below_preamble(rows: list[Row]) -> list[Row]:
    """Short lines such as `Date: ...` may stand above a header."""
    width = max(sum(map(bool, row.cells)) for row in rows[:_SAMPLE])
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if sum(map(bool, row.cells)) > width / 2:
            return rows[index:] if mostly_words(row.cells) or role_of(row.cell(0)) else rows
    return rows


def _has_header(table: Table, rows: list[Row], used: list[int], hints: Hints) -> bool:
    if hints.header is not None:
        return hints.header
    first, below = rows[0], rows[1 : _SAMPLE + 1]
    corner = first.cell(used[0])
    numeric = [column for column in used if not mostly_words(row.cell(column) for row in below)]
    if role_of(corner) or sum(map(bool, map(role_of, first.cells))) > 1:
        return True
    if mostly_words(map(first.cell, numeric)):
        return True
    if not below:
        return False
    leading = [row.cell(used[0]) for row in below]
    if not corner and (mostly_words(leading) or _rises(leading)):
        return True
    if is_words(corner) and not mostly_words(leading):
        return _looks_like_ids([first.cell(column) for column in used[1:]])
    numeric = [column for column in numeric if first.cell(column)]
    verdict = _are_ids(
        [first.cell(column) for column in numeric],
        [row.cell(column) for row in below for column in numeric[1:]],
    )
    if verdict is None:
        raise InputError(
            f"{table.place(first)}: the layout is ambiguous, as this row may hold ids or votes. Give "
            "--header or --no-header.",
            advice=[Advice.give("--header"), Advice.give("--no-header")],
        )
    return verdict


def _with_corner(header: Row, rows: list[Row], table: Table) -> Row:
    """R writes no cell above the names of the rows."""
    short = table.sheet is None and all(
        len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in rows
    )
    if short and not role_of(header.cell(0)) and mostly_words(row.cell(0) for row in rows[:_SAMPLE]):
        return Row(header.line, ["", *header.cells])
    return header


def _check_widths(table: Table, header: Row | None, rows: list[Row]) -> None:
    """In a text file, a short or long row has lost or gained a vote, and nobody can say whose."""
    if table.sheet is not None:
        return

    def extent(row: Row) -> int:
        return max(column for column, cell in enumerate(row.cells) if cell) + 1

    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    width = extent(header) if header else max(extent(row) for row in rows if len(row.cells) == usual)
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"{table.place(row)}: this row has {len(row.cells)} cells, but the table has {width} "
                "columns. Mend the row, with nan for a missing vote."
            )


def _count_labels(table: Table, header: Row | None, rows: list[Row], free: list[int], roles: Roles) -> int:
    count = 0
    while count < len(free) and mostly_words(row.cell(free[count]) for row in rows):
        count += 1
    if len(free) - count < 2:
        return count
    cells = [row.cell(free[count]) for row in rows]
    if header:
        heading, following = header.cell(free[count]), header.cell(free[count + 1])
        if name_pattern(heading) == name_pattern(following):
            return count
        if not heading and (count or roles) and not _looks_like_ids(cells) and any(cells):
            return count  # an observer whose heading is lost
        if heading.casefold() in ("", "#", "id", "name", "no", "no.", "nr", "index", "row", "unnamed: 0"):
            after = free[count + 1 :]
            return count + 1 + _count_labels(table, header, rows, after, roles | {"stimulus": []})
    if count or names_stimuli(roles) or {"observer", "time", "window"} & set(roles):
        return count
    verdict = _are_ids(cells, [row.cell(column) for row in rows for column in free[1:50]])
    if verdict is None:
        raise InputError(
            f"{table.place(None, free[0])}: the layout is ambiguous, as this column may hold ids or votes. "
            "Give --labels 1 or --labels 0.",
            advice=[Advice.give("--labels", count) for count in (1, 0)],
        )
    return int(verdict)


def _check_headings(table: Table, header: Row, columns: list[int], hints: Hints) -> None:
    for column in columns:
        if not header.cell(column):
            way = Advice.give("--ignore", column_word(header, column))
            raise InputError(
                f"{table.place(header, column)}: this column has no heading. Give it one, or leave it out "
                f"with {way}.",
                advice=[way],
            )
    patterns = {column: name_pattern(header.cell(column)) for column in columns}
    usual, times = Counter(patterns.values()).most_common(1)[0]
    if hints.labels is not None or "0" not in usual or times < max(3, 0.75 * len(columns)):
        return
    if odd := [column for column in columns if "0" not in patterns[column]]:
        column = odd[0]
        ways = [Advice.give("--ignore", column_word(header, column)), Advice.give("--labels", columns[0])]
        raise InputError(
            f"{table.place(header, column)}: the layout is ambiguous, as "
            f"{quoted(header.cell(column))} is unlike the other headings. Give {ways[0]} if it holds no "
            f"votes, or {ways[1]} if it does.",
            advice=ways,
        )


def _numbered_alike(header: Row, columns: list[int]) -> bool:
    """As s01 and s02 are."""
    patterns = Counter(name_pattern(header.cell(column)) for column in columns)
    return any("0" in pattern and times > 1 for pattern, times in patterns.items())


def _refuse_long(table: Table, rows: list[Row], labels: list[int], votes: list[int]) -> None:
    """In a long table two columns cross: each repeats itself, and together they run through most pairs."""
    if not 0 < len(votes) <= 4 or len(rows) < 6:
        return
    # Two label columns may cross in a wide table too, as source and condition do.
    for pair in combinations([*labels[:6], *votes], 2):
        if len(votes) > 1 and not set(pair) & set(votes):
            continue
        first, second = ({row.cell(column) for row in rows} for column in pair)
        pairs = {(row.cell(pair[0]), row.cell(pair[1])) for row in rows}
        crossed = len(pairs) == len(rows) >= 0.8 * len(first) * len(second)
        if (crossed and min(len(first), len(second)) > 1) or (
            len(votes) == 1 and len(first) <= len(rows) / 2
        ):
            raise InputError(
                f"{table.place()}: the layout is ambiguous. It looks like a long table, with a row for each "
                f"vote. If so, {COLUMNS_CURE}; if not, give --layout stimuli-in-rows.",
                advice=[COLUMNS_ADVICE, Advice.give("--layout", "stimuli-in-rows")],
            )


def _are_ids(cells: list[str], others: list[str]) -> bool | None:
    """Whether numbers are ids rather than votes like `others`; None where they may be either."""
    if len(cells) < _LEAST_RUN or not _looks_like_ids(cells):
        return False
    votes = [number for number in map(loose_number, set(others)) if number is not None] or [0.0]
    outside = sum(not min(votes) <= (loose_number(cell) or 0) <= max(votes) for cell in cells)
    if outside > len(cells) / 2 and len(cells) >= _LEAST_SURE_RUN and len(others) > 2 * len(cells):
        return True
    return None if _rises(cells) or outside == len(cells) else False


def _looks_like_ids(cells: Sequence[str]) -> bool:
    """Whole numbers, all different; or one such run several times over, as repetitions give."""
    numbers = [loose_number(cell) for cell in cells]
    run = list(dict.fromkeys(numbers))
    repeated = len(run) >= _LEAST_RUN and numbers == run * (len(numbers) // len(run))
    return all(number is not None and number.is_integer() for number in run) and (repeated or run == numbers)


def _rises(cells: Sequence[str]) -> bool:
    run = [loose_number(cell) or 0 for cell in dict.fromkeys(cells)]
    return _looks_like_ids(cells) and len(run) > 1 and all(a < b for a, b in pairwise(run))
