"""Long tables whose rows are not all votes on one question, and columns that only seem to name stimuli."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calib.errors import Advice, InputError, either
from calib.files.names import first_spellings, name_key
from calib.files.selection import choices_of_rows, column_named, column_word
from calib.files.tables import Row, Table, column_texts
from calib.files.text import is_number, quoted
from calib.votes.data import Indices, Votes
from calib.votes.reading.headings import Roles, is_media_file, letters, listed, role_of
from calib.votes.reading.options import Hints

_KIND_HEADINGS = ("ratingtype", "question", "questionid", "attribute", "dimension", "criterion")
# What AVRateNG keeps among its ratings: the window's size and zoom, the times of playing, ticked boxes.
_HOUSEKEEPING = re.compile(r"user_registered|w[whz]|pi|start_timestamp|submit|switch_.*|", re.IGNORECASE)
_DESCRIPTION = re.compile(r"(.+?)(text|label|description|desc|title|name)")
_DESCRIBED = ("stimulus", "source", "condition")
_NOT_SIMULATED = {"", "no", "n", "false", "0", "00"}
_LIST_OF_ONE = re.compile(r"\[u?'([^']*)'\]")


def of_one_question(
    table: Table, header: Row | None, rows: list[Row], roles: Roles
) -> tuple[list[Row], list[str]]:
    """The rows that answer the one question, and a line on those left out."""
    placed = {column for role, columns in roles.items() if role != "selected" for column in columns}
    lines = []
    refuse_pooled_tests(table, header, rows, roles)
    for column, heading in enumerate(header.cells if header else ()):
        if column in placed or letters(heading) not in _KIND_HEADINGS:
            continue
        spelt = first_spellings(row.cell(column) for row in rows)
        kinds = list(dict.fromkeys(spelt.values()))
        avrate = letters(heading) == "ratingtype"
        asked = [kind for kind in kinds if not (avrate and _HOUSEKEEPING.fullmatch(kind))] or kinds
        if len(asked) > 1:
            answered = {spelt[row.cell(column)] for row in rows if is_number(row.cell(roles["vote"][0]))}
            ways = choices_of_rows(header, column, [kind for kind in asked if kind in answered] or asked)
            raise InputError(
                f"{table.place(None, column)}: the rows answer several questions, as {quoted(heading)} tells "
                f"({listed(asked)}). Choose one with {either(ways)}.",
                advice=ways,
            )
        if len(kinds) > 1:
            before, rows = len(rows), [row for row in rows if spelt[row.cell(column)] == asked[0]]
            lines.append(
                f"Rows left out, whose {quoted(heading)} is not {quoted(asked[0])}: {before - len(rows)}."
            )
    return rows, lines


def refuse_pooled_tests(table: Table, header: Row | None, rows: list[Row], roles: Roles) -> None:
    """Two experiments number their conditions and observers alike, and mean other things by them."""
    for column in roles.get("experiment", ()):
        names = list(dict.fromkeys(first_spellings(filter(None, column_texts(rows, column))).values()))
        if header and len(names) > 1:
            problem = f"the rows come from several tests, as {quoted(header.cell(column))} tells"
            raise _pooled(table, header, roles, column, f"{problem} ({listed(names)})", names)


def refuse_other_meanings(
    table: Table, header: Row | None, rows: list[Row], roles: Roles, stimulus: Indices, hints: Hints
) -> None:
    """A column that describes the stimuli in words must describe each in one way."""
    placed = {column for role, columns in roles.items() if role != "other" for column in columns}
    ignored = {column_named(header, len(header.cells), name) for name in hints.ignore if header}
    for column, heading in enumerate(header.cells if header else ()):
        described = _DESCRIPTION.fullmatch(letters(heading))
        if column in placed or column in ignored or not described or role_of(described[1]) not in _DESCRIBED:
            continue
        meanings: dict[int, dict[str, str]] = {}
        for number, text in dict.fromkeys(zip(stimulus.tolist(), column_texts(rows, column), strict=True)):
            if text:
                meanings.setdefault(number, {}).setdefault(name_key(text), text)
        if header and (
            texts := next((list(each.values()) for each in meanings.values() if len(each) > 1), [])
        ):
            problem = f"one stimulus has several meanings under {quoted(heading)} ({listed(texts, 3)})"
            raise _pooled(table, header, roles, column, problem, [])


def _pooled(
    table: Table, header: Row, roles: Roles, column: int, problem: str, names: list[str]
) -> InputError:
    conditions = "+".join(column_word(header, each) for each in [column, *roles.get("condition", ())])
    one = choices_of_rows(header, column, names)
    apart = Advice.give("--columns", f"condition={conditions}")
    pooled = Advice.give("--ignore", column_word(header, column))
    choose = f"Score one with {either(one[:3])}. " if one else ""
    return InputError(
        f"{table.place(None, column)}: {problem}. {choose}Give {apart} to keep them apart, or {pooled} if "
        "they showed the very same stimuli.",
        advice=[*one, apart, pooled],
    )


def with_origin(votes: Votes, rows: Sequence[Row], roles: Roles) -> Votes:
    """With the laboratories that the table names, and its mark if the votes are simulated."""
    named = (text for column in roles.get("site", ()) for text in column_texts(rows, column) if text)
    marks = {letters(text) for column in roles.get("simulated", ()) for text in column_texts(rows, column)}
    labs = tuple(dict.fromkeys(first_spellings(named).values()))
    return replace(votes, labs=labs, simulated=bool(marks - _NOT_SIMULATED))


def unlisted(name: str) -> str:
    """AVRateNG writes a clip's name as Python writes a list."""
    return found[1] if (found := _LIST_OF_ONE.fullmatch(name)) else name


def without_positions(
    table: Table, header: Row | None, rows: Sequence[Row], roles: Roles
) -> tuple[Roles, list[str]]:
    """A number headed like a stimulus's id may be its place in each observer's own playlist."""
    naming = [column for role in ("stimulus", "source", "condition") for column in roles.get(role, ())]
    if header is None or len(naming) < 2:
        return roles, []
    avrate = "ratingtype" in map(letters, header.cells)
    for column in roles.get("stimulus", ()):
        others = [each for each in naming if each != column]
        if not all(map(is_number, set(column_texts(rows, column)))):
            continue
        if not (avrate or _is_position(rows, column, others, roles["observer"] + roles.get("site", []))):
            continue
        names = [each for each in roles["stimulus"] if each != column]
        # A name that is only a source's leaves room for the number to be a condition, as in a Latin square.
        whole = any(is_media_file(unlisted(rows[0].cell(each))) for each in names)
        if not (avrate or whole or {"source", "condition"} <= set(roles)):
            ways = [
                Advice.give("--ignore", column_word(header, column)),
                Advice.give(
                    "--columns", f"stimulus={'+'.join(column_word(header, n) for n in roles['stimulus'])}"
                ),
            ]
            raise InputError(
                f"{table.place(None, column)}: the layout is ambiguous, as {quoted(header.cell(column))} "
                f"names other things for other observers. Give {ways[0]} if it is the place in a playlist, "
                f"or {ways[1]} if it tells stimuli apart.",
                advice=ways,
            )
        kept = roles | {"stimulus": names, "other": sorted([*roles.get("other", ()), column])}
        note = (
            f"{quoted(header.cell(column))} is the place in each playlist, so it does not tell stimuli apart."
        )
        return {role: columns for role, columns in kept.items() if columns}, [note]
    return roles, []


def _is_position(rows: Sequence[Row], column: int, others: list[int], who: list[int]) -> bool:
    """Neither it nor the name gives the other, yet within one observer's rows it does give the name."""
    numbers = column_texts(rows, column)
    names = together(rows, others)
    pairs = len(set(zip(numbers, names, strict=True)))
    if pairs in (len(set(numbers)), len(set(names))):
        return False
    people = together(rows, who)
    # Where each observer meets a name under one number only, the number adds nothing, even if it recurs.
    triples = len(set(zip(people, numbers, names, strict=True)))
    return triples in (len(set(zip(people, numbers, strict=True))), len(set(zip(people, names, strict=True))))


def together(rows: Sequence[Row], columns: Sequence[int]) -> list[str]:
    """One text for each row's cells in some columns. No cell holds the character that joins them."""
    texts = [column_texts(rows, column) for column in columns]
    return texts[0] if len(texts) == 1 else list(map("\0".join, zip(*texts, strict=True)))
