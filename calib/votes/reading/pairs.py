"""Tables of comparisons: a row for each pair that an observer judged."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.errors import Advice, InputError
from calib.files.selection import column_named, column_word
from calib.files.tables import Row, Table, column_texts
from calib.files.text import is_number, quoted
from calib.votes.building import of_pairs
from calib.votes.data import Floats, Indices, Pairs, Stimulus, Votes, occurrence
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.days import is_date_heading
from calib.votes.reading.headings import Roles, is_no_vote, is_words, letters, listed, role_of
from calib.votes.reading.kinds import of_one_question, together, with_origin
from calib.votes.reading.labels import Names, TrainingRows, same_label, without_needless_decimal
from calib.votes.reading.long import check_widths, rows_of_votes
from calib.votes.reading.options import Hints
from calib.votes.reading.roles import find_roles

METHODS = ("sc", "forced-choice")

_HEADER_WITHIN = 10
_THING = "(stimulus|stim|condition|clip|video|image|item|file)"
_HEADINGS = {
    "a": re.compile(f"{_THING}?(a|left|first){_THING}?|{_THING}1"),
    "b": re.compile(f"{_THING}?(b|right|second){_THING}?|{_THING}2"),
    "choice": re.compile("choice|chosen|winner|preferred|preference|selected|selection|picked|pick|better"),
}
_SIDES = {"a": -1.0, "left": -1.0, "first": -1.0, "b": 1.0, "right": 1.0, "second": 1.0}
_OTHER_SIDE = {"1": "2", "0": "1", "a": "b", "left": "right", "l": "r", "first": "second"}
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TIES = dict.fromkeys(("tie", "same", "equal", "draw", "="), 0.0)


def find_pairs(table: Table, hints: Hints) -> tuple[Row, Roles] | None:
    """The header and the roles, if this is a table of comparisons."""
    asked = {role: name for role, name in hints.columns.items() if role in _HEADINGS}
    others = replace(hints, columns={role: name for role, name in hints.columns.items() if role not in asked})
    expected = bool(asked or hints.choices)
    for header in table.rows[:_HEADER_WITHIN] if hints.header is not False else ():
        own = _own_columns(header, asked, graded=hints.method == "sc")
        if set(own) == set(_HEADINGS) and (asked or not any(map(is_number, header.cells))):
            found, taken = find_roles(table, header, others).items(), _all_of(own)
            roles = {role: kept for role, each in found if (kept := [n for n in each if n not in taken])}
            if "observer" not in roles:
                way = Advice.fill_in("--columns", "observer=A")
                raise InputError(
                    f"{table.place(header)}: this table of comparisons has no column that is known to hold "
                    f"the observer. Name it, as {way}.",
                    advice=[way],
                )
            return header, roles | own
        if not any(map(is_number, header.cells)) and "vote" not in hints.columns:
            _refuse_unnamed_sides(table, header, own)
        if hints.method != "sc" and not hints.columns:
            _refuse_unasked_grades(table, header, hints)
        expected |= {"a", "b"} <= set(own) and hints.method == "forced-choice"
    if expected:
        way = Advice.fill_in("--columns", "a=A,b=B,choice=C")
        raise InputError(
            f"{table.place()}: a table of comparisons needs the columns a, b and choice, and not all were "
            f"found. Name them, as {way}.",
            advice=[way],
        )
    return None


def _refuse_unasked_grades(table: Table, header: Row, hints: Hints) -> None:
    """Where only a and b can name the stimuli, a column headed `vote` holds grades or choices."""
    own = _own_columns(header, {}, graded=True)
    if set(own) != set(_HEADINGS) or any(map(is_number, header.cells)):
        return
    others = {role_of(cell) for column, cell in enumerate(header.cells) if column not in _all_of(own)}
    if "observer" not in others or others & {"stimulus", "condition"}:
        return
    if "source" in others:
        # Sources may be the stimuli of a plain long table, unless a and b plainly name what was compared.
        rows = [row for row in table.rows if row.line > header.line]
        a, b = (set(filter(is_words, column_texts(rows, own[side][0]))) for side in "ab")
        if hints.method or hints.ignore or not a & b:
            return
    graded = Advice.give("--method", "sc")
    chosen = Advice.give("--columns", f"choice={column_word(header, own['choice'][0])}")
    raise InputError(
        f"{table.place(header)}: this looks like a table of comparisons. If "
        f"{quoted(header.cell(own['choice'][0]))} grades how much better b is than a, give {graded}. If it "
        f"names the winner, give {chosen}.",
        advice=[graded, chosen],
    )


def _all_of(roles: Roles) -> set[int]:
    return {column for columns in roles.values() for column in columns}


def has_pair_headings(row: Row) -> bool:
    return set(_own_columns(row, {}, graded=False)) == set(_HEADINGS)


def read_pairs(table: Table, header: Row, roles: Roles, hints: Hints) -> Votes:
    if hints.method not in (None, *METHODS):
        way = Advice.leave_out("--method")
        raise InputError(
            f"{table.place(header)}: this is a table of comparisons. Leave out {way}.", advice=[way]
        )
    training, column = TrainingRows(table, header, roles), roles["choice"][0]
    rows = training.without(rows_of_votes(table, header, roles["observer"][0]))
    check_widths(table, header, rows, {role: roles[role] for role in ("observer", "a", "b")})
    rows, left_out = of_one_question(table, header, rows, roles | {"vote": [column]})
    _refuse_half_named_sides(table, header, rows, roles, hints)
    observers = Names(table, roles["observer"] + roles.get("site", []), "observer")
    observer = observers.numbers(rows)
    stimuli, a, b = _stimuli(table, rows, roles)
    preference, meaning = _preferences(table, rows, roles, hints)
    counted = occurrence(observer) >= next(iter(hints.training), 0)
    kept = counted & ~np.isnan(preference) & (a != b)
    if not kept.any():
        raise InputError(
            f"{table.place()}: there is no choice between two stimuli. Check that it is the right file."
        )
    graded = meaning is None
    votes = of_pairs(
        Pairs(a, b, observer, preference).only(kept),
        stimuli,
        tuple(observers.ids()),
        "sc" if graded else "forced-choice",
        hints.scale,
    )
    skipped = {
        "Training rows left out": training.count + np.sum(~counted),
        "Rows without a choice, which are left out": np.sum(counted & np.isnan(preference) & (a != b)),
        "Rows that compare a stimulus with itself, which are left out": np.sum(counted & (a == b)),
    }
    read = [
        (role, each) for role in ("observer", "site", "source", *_HEADINGS) for each in roles.get(role, ())
    ]
    unread = [
        cell
        for each, cell in enumerate(header.cells)
        if cell and each not in {n for _, n in read} and not is_date_heading(cell)
    ]
    columns = "; ".join(f"{role} from {quoted(header.cell(each))}" for role, each in read)
    votes = with_origin(votes, rows, roles)
    return votes.noting(*(f"{text}: {count}." for text, count in skipped.items() if count)).telling(
        f"A row for each comparison: {columns}.",
        f"Comparisons: {kept.sum()}. {meaning or 'A grade above zero is for b, and one below zero for a'}.",
        *([f"Columns that were not read: {listed(unread, 12)}."] if unread else []),
        *left_out,
    )


def _own_columns(header: Row, asked: dict[str, str], *, graded: bool) -> Roles:
    words = list(map(letters, header.cells))
    found: dict[str, list[int | None]] = {
        role: [next((column for column, word in enumerate(words) if heading.fullmatch(word)), None)]
        for role, heading in _HEADINGS.items()
    }
    if graded and found["choice"] == [None]:
        found["choice"] = [next((n for n, cell in enumerate(header.cells) if role_of(cell) == "vote"), None)]
    for role, name in asked.items():
        whole = column_named(header, len(words), name)
        parts = name.split("+") if whole is None and role != "choice" else [name]
        found[role] = [column_named(header, len(words), part) for part in parts]
    own = {role: [n for n in each if n is not None] for role, each in found.items() if None not in each}
    every = [column for each in own.values() for column in each]
    return own if len(set(every)) == len(every) else {}


def _twins(header: Row) -> list[tuple[int, int]]:
    """The columns that come once for each side, as codec1 and codec2 do, or left_qp and right_qp."""
    words = [tuple(re.findall(r"[^\W\d_]+|\d+", _CAPITAL.sub(" ", cell).casefold())) for cell in header.cells]
    return [
        (column, words.index(other))
        for column, own in enumerate(words)
        for place, word in enumerate(own)
        if (other := (*own[:place], _OTHER_SIDE.get(word, ""), *own[place + 1 :])) in words
    ]


def _sides_advice(header: Row, twins: Sequence[tuple[int, ...]]) -> Advice:
    def word(column: int) -> str:
        is_plain = (
            re.fullmatch(r"[^\W\d]\w*", header.cell(column)) and header.cells.count(header.cell(column)) == 1
        )
        return header.cell(column) if is_plain else column_word(header, column)

    a, b = ("+".join(map(word, side)) for side in zip(*twins, strict=True))
    return Advice.give("--columns", f"a={a},b={b}")


def _refuse_unnamed_sides(table: Table, header: Row, own: Roles) -> None:
    """Which of the twin columns tell what was shown, and which only how it went, the headings do not say."""
    if "choice" in own and not {"a", "b"} & set(own) and (twins := _twins(header)):
        way = _sides_advice(header, twins)
        raise InputError(
            f"{table.place(header)}: this looks like a table of comparisons. If "
            f"{listed(header.cell(a) for a, _ in twins)} together name the first side, give {way}. Leave out "
            "of that any column that does not tell what was shown.",
            advice=[way],
        )


def _refuse_half_named_sides(table: Table, header: Row, rows: list[Row], roles: Roles, hints: Hints) -> None:
    """Clips that differ only in a twin column that is not read would be pooled as one."""
    ignored = {column_named(header, len(header.cells), name) for name in hints.ignore}
    names = [name for side in "ab" for name in together(rows, [*roles.get("source", ()), *roles[side]])]
    for twin in _twins(header):
        if set(twin) & {*roles["a"], *roles["b"], *ignored}:
            continue
        texts = [same_label(text) for column in twin for text in column_texts(rows, column)]
        kinds = len(set(zip(names, texts, strict=True)))
        # What comes anew in nearly every trial, such as a time, names nothing.
        if len(set(names)) < kinds <= len(names) / 2 and len(roles["a"]) == len(roles["b"]):
            apart = _sides_advice(header, [*zip(roles["a"], roles["b"], strict=True), twin])
            alike = Advice.give("--ignore", column_word(header, twin[0]))
            raise InputError(
                f"{table.place(None, twin[0])}: the layout is ambiguous, as one stimulus has several values "
                f"of {quoted(header.cell(twin[0]))}. Give {apart} if that tells stimuli apart, or {alike} if "
                "it does not.",
                advice=[apart, alike],
            )


def _side_names(rows: Sequence[Row], columns: Sequence[int]) -> list[str]:
    if len(columns) == 1:
        return column_texts(rows, columns[0])
    # Each cell is tidied alone, so that fir/1.0 is fir/1.
    return [
        "/".join(without_needless_decimal(cell) for cell in map(row.cell, columns) if cell) for row in rows
    ]


def _stimuli(
    table: Table, rows: Sequence[Row], roles: Roles
) -> tuple[tuple[Stimulus, ...], Indices, Indices]:
    """Under a source, a name that several sources share is a condition."""
    sources = roles.get("source", [])
    sides = [
        Row(row.line, [*map(row.cell, sources), name])
        for row, *both in zip(rows, _side_names(rows, roles["a"]), _side_names(rows, roles["b"]), strict=True)
        for name in both
    ]
    for place in (place for place, side in enumerate(sides) if not side.cells[-1]):
        raise InputError(
            f"{table.place(sides[place], roles['ab'[place % 2]][0])}: the stimulus is not named. Fill in the "
            "cell, or delete the row."
        )
    names = Names(table, range(len(sources) + 1), "stimulus")
    numbers = names.numbers(sides)
    parts = [("/".join(filter(None, row.cells[:-1])) or None, row.cells[-1]) for row in names.first_rows]
    shared = len({same_label(name) for _, name in parts}) < len(parts)
    stimuli = tuple(
        Stimulus(joined, source, name) if shared else Stimulus(name, source)
        for joined, (source, name) in zip(names.ids(len(sources) + 1), parts, strict=True)
    )
    return stimuli, numbers[::2], numbers[1::2]


def _preferences(table: Table, rows: list[Row], roles: Roles, hints: Hints) -> tuple[Floats, str | None]:
    """And what a choice was taken to mean; None for grades. One meaning must suit every row."""
    column = roles["choice"][0]
    texts = [_side_names(rows, roles[role]) for role in ("choice", "a", "b")]
    label = {text: same_label(text) for each in texts for text in set(each)}
    choices, firsts, seconds = ([label[text] for text in each] for each in texts)
    missing = set(map(same_label, hints.missing))
    undecided = {each: np.nan for each in set(choices) if is_no_vote(each) or each in missing} | _TIES
    named = [
        -1.0 if choice == a else 1.0 if choice == b else undecided.get(choice)
        for choice, a, b in zip(choices, firsts, seconds, strict=True)
    ]
    marks = dict(zip(map(same_label, hints.choices), (-1.0, 1.0), strict=False))
    marked = list(map((undecided | (marks or _SIDES)).get, choices))
    numbers = {each for each in set(choices) if each not in undecided}
    graded = hints.method == "sc" and not marks and all(map(is_number, numbers))
    if None not in named and not marks and not (graded and hints.scale):
        return np.array(named, dtype=float), "Each choice names the winner"
    if None not in marked:
        for_a, for_b = map(quoted, hints.choices or ("a", "b"))
        return np.array(marked, dtype=float), f"A choice names a side, as {for_a} for a and {for_b} for b"
    if graded:
        return _grades(table, rows, column, hints), None
    worst = marked if marks or marked.count(None) < named.count(None) else named
    wrong = worst.index(None)
    row, a, b = rows[wrong], texts[1][wrong], texts[2][wrong]
    way = Advice.fill_in("--choices", "FOR_A,FOR_B")
    may_be_grades = len(numbers) > 2 and all(map(is_number, numbers)) and not marks
    grades = [Advice.give("--method", "sc")] if may_be_grades else []
    raise InputError(
        f"{table.place(row, column)}: the choice {quoted(row.cell(column))} does not name the winner in the "
        f"way that the other rows do. Write {quoted(a)}, "
        f"{quoted(b)} or tie. If two marks stand for the sides, give {way}."
        + "".join(f" If it is a grade of how much better b is, give {each}." for each in grades),
        advice=[way, *grades],
    )


def _grades(table: Table, rows: list[Row], column: int, hints: Hints) -> Floats:
    cells = VoteCells(table, hints)
    grades = np.array(cells.column(rows, column))
    if hints.scale.low != -hints.scale.high if hints.scale else not (grades < 0).any():
        ways = [Advice.fill_in("--scale=-3:3"), Advice.fill_in("--choices", "FOR_A,FOR_B")]
        raise InputError(
            f"{table.place(None, column)}: a graded comparison is below zero for a, zero for the same, and "
            f"above zero for b. If these are, give their scale, as {ways[0]}. If two marks stand for the "
            f"sides, give {ways[1]}.",
            advice=ways,
        )
    cells.refuse_strays(grades)
    return grades
