"""Long tables: a row for each vote."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from calib.errors import Advice, InputError, either
from calib.files.selection import choices_of_rows, column_word
from calib.files.tables import Row, Table, column_texts
from calib.files.text import is_number, quoted
from calib.votes.data import Circumstances, Indices, Stimulus, Votes, occurrence, renumber
from calib.votes.reading.account import columns_read
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.days import is_date_heading
from calib.votes.reading.headings import NAMEABLE, Roles, letters, listed, mostly_words, role_of
from calib.votes.reading.kinds import of_one_question, refuse_other_meanings, with_origin, without_positions
from calib.votes.reading.labels import Names, StimulusNames, TrainingRows, names_stimuli, refined, unmerged
from calib.votes.reading.options import LONG, Hints
from calib.votes.reading.order import SESSION_HEADINGS, read_order
from calib.votes.reading.roles import find_roles
from calib.votes.reading.windows import in_time, read_times, refuse_unasked_samples, time_column

COLUMNS_CURE = "name its columns, as --columns observer=A,stimulus=B,vote=C (headings, or numbers from 1)"
COLUMNS_ADVICE = Advice.fill_in("--columns", "observer=A,stimulus=B,vote=C")

_HEADER_WITHIN = 10
_FEWEST_PASTED = 20
_VAGUE_VOTE_HEADINGS = ("mos", "response", "answer", "value", "mark", "quality")


def find_long(table: Table, hints: Hints) -> tuple[Row | None, Roles] | None:
    """The header and the roles, if this is a long table."""
    if hints.layout not in (None, LONG):
        return None
    header = find_header(table, hints)
    if header is None and hints.layout is None and not {"observer", "vote"} & set(hints.columns):
        return None
    roles = _with_vote_columns(find_roles(table, header, hints), header)
    if "observer" in roles and "vote" in roles and names_stimuli(roles):
        if len(roles["vote"]) > 1:
            ways = [Advice.give("--columns", f"vote={column_word(header, each)}") for each in roles["vote"]]
            names = listed(map(header.cell, roles["vote"])) if header else "no headings"
            raise InputError(
                f"{table.place(header)}: the layout is ambiguous, as several columns may hold the votes "
                f"({names}). Choose with {either(ways[:6])}.",
                advice=ways,
            )
        return header, roles
    if hints.layout == LONG or (hints.layout is None and "vote" in roles):
        lacking = [role for role in ("observer", "vote") if role not in roles] or ["stimulus"]
        raise InputError(
            f"{table.place(header)}: this long table has no column that is known to hold the {lacking[0]}. "
            f"To read it, {COLUMNS_CURE}.",
            advice=[COLUMNS_ADVICE],
        )
    return None


def read_long(table: Table, header: Row | None, roles: Roles, hints: Hints) -> Votes:
    training = TrainingRows(table, header, roles)
    rows, merged = unmerged(rows_of_votes(table, header, roles["observer"][0]), roles)
    rows = training.without(rows)
    if rows:
        check_widths(table, header or rows[0], rows, roles)
    rows, left_out = of_one_question(table, header, rows, roles)
    if hints.training:
        people = Names(table, roles["observer"] + roles.get("site", []), "observer")
        later = occurrence(people.numbers(rows)) >= hints.training[0]
        rows = list(compress(rows, later))
        training.count += int((~later).sum())
    if not rows:
        raise InputError(f"{table.place()}: there are no votes under the headings, other than in training.")
    roles, positions = (
        (roles, []) if "stimulus" in hints.columns else without_positions(table, header, rows, roles)
    )
    stimuli = StimulusNames(table, header, refined(roles, rows))
    observers = Names(table, roles["observer"] + roles.get("site", []), "observer")
    cells = VoteCells(table, hints)
    stimulus, observer = stimuli.numbers(rows), observers.numbers(rows)
    clock = time_column(roles, hints)
    times = None if clock is None else read_times(table, header, rows, clock, roles)
    subject = renumber(stimulus * len(observers.first_rows) + observer)
    if times is not None:
        subject = renumber(subject * len(rows) + renumber(times))
    counter, order = (read_order(header, rows, observer) if times is None else None) or (None, None)

    votes = Votes(
        stimuli=tuple(stimuli.stimuli()),
        observers=tuple(observers.ids()),
        stimulus=stimulus,
        observer=observer,
        repetition=_repetitions(table, header, rows, roles, subject),
        value=np.array(cells.column(rows, roles["vote"][0])),
        how_read=(*_layout_lines(table, header, roles, clock, counter), *left_out),
        order=order,
    )
    refuse_unasked_samples(votes, table, header, roles, hints)
    cells.refuse_strays(votes.value)
    votes = with_origin(_with_sessions(votes, header, rows), rows, roles).noting(*merged, *positions)
    if votes.repetitions > 1 and "repetition" not in roles:
        _refuse_hidden_condition(table, header, rows, roles, subject, votes.repetitions)
        if times is None:
            _refuse_rows_given_twice(table, rows, votes)
        votes = votes.noting(
            "An observer's further votes on a stimulus are taken as repetitions, in file order."
        )
    refuse_other_meanings(table, header, rows, roles, stimulus, hints)
    if training.count:
        votes = votes.noting(f"Training rows left out: {training.count}.")
    if "reference_vote" in roles:
        reference_votes = cells.column(rows, roles["reference_vote"][0])
        cells.refuse_strays(np.array(reference_votes))
        return _with_reference_votes(votes, reference_votes)
    cast = ~np.isnan(votes.value)
    if times is None or not cast.any():
        return votes.only(cast)
    return in_time(votes, times, table, header, roles)


def rows_of_votes(table: Table, header: Row | None, observer: int) -> list[Row]:
    """Without blank rows, comments, repeated headings and totals."""
    start, headings = (header.line, header.cells) if header else (0, None)
    rows = [row for row in table.rows if row.line > start and any(row.cells) and row.cells != headings]
    return [
        row
        for row, who in zip(rows, column_texts(rows, observer), strict=True)
        if row.cells[0][:2] != "# " and (who or role_of(row.cells[0]) != "summary")
    ]


def _layout_lines(
    table: Table, header: Row | None, roles: Roles, clock: int | None, counter: int | None
) -> list[str]:
    if table.entry in ("vote", "score"):  # the headings are ours
        return []
    used = {
        role: columns for role, columns in roles.items() if role not in ("time", "window") or clock in columns
    }
    read = {counter, *(column for role in (*NAMEABLE, "selected") for column in used.get(role, ()))}
    unread = [
        cell
        for column, cell in enumerate(header.cells if header else ())
        if cell and column not in read and not is_date_heading(cell)
    ]
    order = f"; order from {quoted(header.cell(counter))}" if header and counter is not None else ""
    lines = [f"A row for each vote: {columns_read(header, used)}{order}."]
    return [*lines, f"Columns that were not read: {listed(unread, 12)}."] if unread else lines


def _with_sessions(votes: Votes, header: Row | None, rows: list[Row]) -> Votes:
    """Annex 2's sessions hold different presentations, so they are kept only where these do."""
    words = [letters(cell) for cell in (header.cells if header else ())]
    column = next((n for n, word in enumerate(words) if word in SESSION_HEADINGS), None)
    if column is None:
        return votes
    names = column_texts(rows, column)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names), 1)}
    session = np.array([numbers[name] for name in names])
    first = np.unique(votes.presentation, return_index=True)[1]
    if (session != session[first][votes.presentation]).any():
        return votes
    shown = zip(votes.stimulus[first].tolist(), votes.repetition[first].tolist(), strict=True)
    keys = [(votes.stimuli[stimulus].id, again) for stimulus, again in shown]
    sessions = dict(zip(keys, session[first].tolist(), strict=True))
    return replace(votes, circumstances=Circumstances(sessions=sessions))


def find_header(table: Table, hints: Hints) -> Row | None:
    if hints.header is False:
        return None
    named = {part.strip().casefold() for name in hints.columns.values() for part in name.split("+")}
    for row in table.rows[:_HEADER_WITHIN]:
        known = sum(
            bool(role_of(cell)) or (cell.casefold() in named and not is_number(cell)) for cell in row.cells
        )
        if known >= 2 and not any(map(is_number, row.cells)):
            return row
    first = table.rows[0]
    return first if hints.header or not any(map(is_number, first.cells)) else None


def _with_vote_columns(roles: Roles, header: Row | None) -> Roles:
    """A vague heading is the vote's where no other column can be. DSCQS has `reference` and `test`."""
    words = [letters(cell) for cell in (header.cells if header else ())]
    vague = [column for column, word in enumerate(words) if word in _VAGUE_VOTE_HEADINGS]
    placed = {column for columns in roles.values() for column in columns}
    only_candidate = len(vague) == 1 and len(placed | set(vague)) == len(words)
    if only_candidate and "vote" not in roles and "observer" in roles and names_stimuli(roles):
        return roles | {"vote": vague}
    bare_test = [column for column, word in enumerate(words) if word == "test"]
    test = roles.get("test_vote") or (bare_test if "vote" not in roles else [])
    reference = roles.get("reference_vote") or roles.get("reference")
    if not (test and reference):
        return roles
    others = {role: columns for role, columns in roles.items() if role != "reference"}
    return others | {"vote": test, "reference_vote": reference}


def check_widths(table: Table, header: Row, rows: list[Row], roles: Roles) -> None:
    """A decimal comma between commas, or a line cut short, would otherwise pass for another vote."""
    width = len(header.cells)
    needed = 0 if table.sheet is not None else max(max(columns) for columns in roles.values()) + 1
    for row in (row for row in rows if len(row.cells) != width):
        if len(row.cells) < needed or (table.sheet is None and any(row.cells[width:])):
            raise InputError(
                f"{table.place(row)}: this row has {len(row.cells)} cells, but line {header.line} has "
                f"{width}. Mend the row, or export the file again."
            )


def _repetitions(
    table: Table, header: Row | None, rows: list[Row], roles: Roles, subject: Indices
) -> Indices:
    if "repetition" not in roles:
        return occurrence(subject)
    names = Names(table, roles["repetition"], "repetition")
    repetition = names.numbers(rows)
    again = np.flatnonzero(occurrence(subject * len(names.first_rows) + repetition))
    if len(again):
        way = Advice.give("--ignore", column_word(header, roles["repetition"][0]))
        raise InputError(
            f"{table.place(rows[again[0]])}: this observer has already voted on this stimulus in this "
            f"repetition. Delete one of the rows, or give {way} to number repetitions in file order.",
            advice=[way],
        )
    return repetition


def _refuse_rows_given_twice(table: Table, rows: list[Row], votes: Votes) -> None:
    """Nobody gives the very same votes to a whole test again, but a sheet is easily pasted in twice."""
    firsts: dict[tuple[int, int], float] = {}
    cast = zip(votes.observer.tolist(), votes.stimulus.tolist(), votes.value.tolist(), strict=True)
    first = np.array([firsts.setdefault((who, what), vote) for who, what, vote in cast])
    again = np.flatnonzero((votes.repetition > 0) & ~np.isnan(votes.value))
    if len(again) >= _FEWEST_PASTED and (votes.value == first)[again].all() and np.ptp(first[again]):
        raise InputError(
            f"{table.place(rows[again[0]])}: this row and {len(again) - 1} more repeat an earlier vote "
            "exactly, as if they were pasted twice. Delete them. If they are real repetitions, number them "
            "in a column headed repetition."
        )


def _refuse_hidden_condition(
    table: Table, header: Row | None, rows: list[Row], roles: Roles, subject: Indices, repetitions: int
) -> None:
    """Votes that look like repetitions may differ in a column whose heading means nothing to us."""
    known = {column for columns in roles.values() for column in columns}
    for column in sorted(set(range(len((header or rows[0]).cells))) - known):
        texts = column_texts(rows, column)
        levels = dict.fromkeys(texts)
        # Words that many rows share are names, however many. A time or a remark is each row's own.
        few = len(levels) <= repetitions or (len(levels) <= len(rows) / 4 and _are_names(levels))
        if few and len(set(zip(subject.tolist(), texts, strict=True))) > subject.max() + 1:
            name = quoted(header.cell(column)) if header else "it"
            conditions = "+".join(column_word(header, each) for each in [*roles.get("condition", ()), column])
            apart = Advice.give("--columns", f"condition={conditions}")
            alike = Advice.give("--ignore", column_word(header, column))
            one = choices_of_rows(header, column, filter(None, levels))[:1]
            raise InputError(
                f"{table.place(None, column)}: the layout is ambiguous. Votes on one stimulus differ in "
                f"{name} ({listed(levels, 3)}). Give {apart} if that tells stimuli apart, or {alike} if they "
                f"are repetitions. To keep only some rows, give --where, as in {either(one)}.",
                advice=[apart, alike, *one],
            )


def _are_names(texts: Iterable[str]) -> bool:
    return mostly_words(text if text[:1].isalpha() else "0" for text in texts)


def _with_reference_votes(votes: Votes, reference_votes: list[float]) -> Votes:
    """Each stimulus gains a reference of its own, which holds the other vote of each pair."""
    references = [Stimulus(f"{stimulus.id} (reference)") for stimulus in votes.stimuli]
    tests = [replace(test, reference=its.id) for test, its in zip(votes.stimuli, references, strict=True)]
    pairs = np.stack([votes.value, reference_votes])
    both = replace(
        votes,
        stimuli=(*tests, *references),
        stimulus=np.concatenate([votes.stimulus, votes.stimulus + len(tests)]),
        observer=np.tile(votes.observer, 2),
        repetition=np.tile(votes.repetition, 2),
        value=pairs.ravel(),
        method="dscqs",
        order=None if votes.order is None else np.tile(votes.order, 2),
    )
    return both.only(np.tile(~np.isnan(pairs).any(axis=0), 2))
