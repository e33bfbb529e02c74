"""Who and what each row is about, from its label columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from calib.errors import Advice, InputError
from calib.files.names import name_key, observer_key, without_full_paths
from calib.files.selection import column_word
from calib.files.tables import Row, Table, column_texts
from calib.files.text import quoted
from calib.votes.coding import coding_headings
from calib.votes.data import Indices, Stimulus, Votes
from calib.votes.reading.headings import Roles, is_no_vote, letters, mostly_words, names_training
from calib.votes.reading.kinds import together, unlisted

YES = frozenset({"true", "yes", "y", "1", "10", "x", "t", "wahr", "vrai", "ja", "oui"})
NO = frozenset({"false", "no", "n", "0", "00", "f", "", "falsch", "faux", "nein", "non", "nan"})
_TRAINING_PHASES = ("train", "practice", "dummy", "warm", "stabili", "anchor")
_TEST_PHASES = ("test", "main", "experiment", "eval", "real", "rating", "session")
_PART_HEADINGS = ("session", "sitting", "block", "stage", "part", "type", "trialtype", "kind")
_NEEDLESS_DECIMAL = re.compile(r"^(\d+)[.,]0$")


def same_label(cell: str) -> str:
    """The form in which cells that name something are compared."""
    return without_needless_decimal(name_key(cell))


def without_needless_decimal(cell: str) -> str:
    return _NEEDLESS_DECIMAL.sub(r"\1", cell)


class Names:
    """Numbers what some columns name, in the order met and without regard to case. 7.0 is 7."""

    def __init__(self, table: Table, columns: Sequence[int], what: str) -> None:
        self._table, self._columns, self._what = table, columns, what
        self._folded: dict[tuple[str, ...], int] = {}
        self.first_rows: list[Row] = []

    def numbers(self, rows: Sequence[Row]) -> Indices:
        written = together(rows, self._columns)
        first_rows = dict(zip(reversed(written), reversed(rows), strict=True))
        numbers = {text: self._number(first_rows[text]) for text in dict.fromkeys(written)}
        return np.fromiter(map(numbers.__getitem__, written), dtype=np.intp, count=len(rows))

    def _number(self, row: Row) -> int:
        cells = [row.cell(column) for column in self._columns]
        if not any(cells):
            raise InputError(
                f"{self._table.place(row, self._columns[0])}: the {self._what} is not named. Fill in the "
                "cell, or delete the row."
            )
        folded = tuple(map(observer_key if self._what == "observer" else same_label, cells))
        number = self._folded.setdefault(folded, len(self._folded))
        if number == len(self.first_rows):
            self.first_rows.append(row)
        return number

    def ids(self, least: int = 1) -> list[str]:
        """From as few of the columns as tell them all apart, and at least `least`."""
        for count in range(least, len(self._columns) + 1):
            ids = [_joined(row, self._columns[:count]) for row in self.first_rows]
            if len(set(ids)) == len(ids):
                return ids
        return ["/".join(repr(row.cell(column)) for column in self._columns) for row in self.first_rows]


class StimulusNames(Names):
    """A stimulus is whatever its name, source, condition and distortion are together."""

    def __init__(self, table: Table, header: Row | None, roles: Roles) -> None:
        parts = ("stimulus", "source", "condition", "distortion")
        super().__init__(table, [column for role in parts for column in roles.get(role, ())], "stimulus")
        self._roles = roles
        headings = header.cells if header else []
        self._coding = {heading: headings.index(heading) for heading in coding_headings(headings).values()}

    def stimuli(self) -> list[Stimulus]:
        ids = self.ids(1 if "stimulus" in self._roles else len(self._columns))
        return [
            described(Stimulus(unlisted(name)), self._table, row, self._roles, self._coding)
            for name, row in zip(ids, self.first_rows, strict=True)
        ]


def unmerged(rows: list[Row], roles: Roles) -> tuple[list[Row], list[str]]:
    """A spreadsheet saves merged cells with the name in the first row alone, which would join other clips."""
    columns = [*roles.get("source", ()), *roles.get("condition", ())]
    if "stimulus" in roles or len(columns) < 2 or not rows:
        return rows, []
    texts = column_texts(rows, column := min(columns))
    named = [text for text in texts if text]
    if not texts[0] or len(named) == len(texts) or len(set(named)) < len(named):
        return rows, []
    names: Iterable[str] = accumulate(texts, lambda above, text: text or above)
    filled = [
        Row(row.line, [*row.cells[:column], name, *row.cells[column + 1 :]])
        for row, name in zip(rows, names, strict=True)
    ]
    return filled, [f"Empty cells in column {column + 1} take the name above them, as merged cells do."]


def names_stimuli(roles: Roles) -> bool:
    return any(role in roles for role in ("stimulus", "source", "condition", "distortion"))


def described(stimulus: Stimulus, table: Table, row: Row, roles: Roles, own: Mapping[str, int]) -> Stimulus:
    """The stimulus, with what the row says of it. One that is flagged as a reference refers to itself.

    The `own` columns are kept as they are, under their headings.
    """
    source, condition, reference, curve = (
        _joined(row, roles.get(role, ())) for role in ("source", "condition", "reference", "curve")
    )
    if "reference_is_flag" in roles:
        reference = stimulus.id if letters(reference) in YES else ""
    elif name_key(reference) == name_key(stimulus.id):
        reference = ""
    given = [column for column in roles.get("distortion", ()) if not is_no_vote(row.cell(column))]
    return replace(
        stimulus,
        source=source or stimulus.source,
        condition=condition or stimulus.condition,
        reference=reference or stimulus.reference,
        curve=curve or stimulus.curve,
        distortion=table.number(row, given[0]) if given else stimulus.distortion,
        columns=stimulus.columns
        | {name: without_full_paths(table.plain(row, at)) for name, at in own.items() if row.cell(at)},
    )


def refined(roles: Roles, rows: Sequence[Row]) -> Roles:
    """What only the cells tell.

    A reference column either names each stimulus's reference, or says yes where it is one. A distortion in
    words, such as `blur`, is a condition and not an amount.
    """
    roles = dict(roles)
    texts = {letters(row.cell(column)) for column in roles.get("reference", ()) for row in rows}
    if texts and texts <= YES | NO:
        roles["reference_is_flag"] = []
    if "distortion" in roles and mostly_words(row.cell(roles["distortion"][0]) for row in rows[:500]):
        roles["condition"] = roles.get("condition", []) + roles.pop("distortion")
    return roles


class TrainingRows:
    """Tells the rows that a column flags, or whose stimulus or session is named, as training."""

    def __init__(self, table: Table, header: Row | None, roles: Roles) -> None:
        self._table, self._header = table, header
        self._flags = roles.get("training", [])
        headings = enumerate(header.cells if header else ())
        parts = [column for column, cell in headings if letters(cell) in _PART_HEADINGS]
        named = (roles.get(role, [])[:1] for role in ("stimulus", "source", "condition"))
        self._names = [column for columns in named for column in columns] + parts
        self._roles = roles
        self.count = 0

    def without(self, rows: list[Row]) -> list[Row]:
        for column in self._flags or [*self._names, *self._playlist_columns(rows)]:
            texts = column_texts(rows, column)
            first_rows = dict(zip(reversed(texts), reversed(rows), strict=True))
            training = {
                text
                for text in dict.fromkeys(texts)
                if (self._flagged(first_rows[text], column) if self._flags else names_training(text))
            }
            if training:
                rows = [row for row, text in zip(rows, texts, strict=True) if text not in training]
                self.count += len(texts) - len(rows)
        return rows

    def _playlist_columns(self, rows: list[Row]) -> list[int]:
        """Columns of any other heading in which the table opens with training, and its observers go on."""
        if not rows or "observer" not in self._roles:
            return []
        taken = {column for role, columns in self._roles.items() if role != "other" for column in columns}
        found = []
        for column, cell in enumerate(rows[0].cells):
            if column not in taken and names_training(cell):
                who = column_texts(rows, self._roles["observer"][0])
                pairs = set(zip(who, column_texts(rows, column), strict=True))
                trained = {observer for observer, text in pairs if names_training(text)}
                if any(observer in trained and not names_training(text) for observer, text in pairs):
                    found.append(column)
        return found

    def _flagged(self, row: Row, column: int) -> bool:
        word = letters(row.cell(column))
        if word in YES or word.startswith(_TRAINING_PHASES):
            return True
        if word in NO or word.startswith(_TEST_PHASES):
            return False
        way = Advice.give("--ignore", column_word(self._header, column))
        raise InputError(
            f"{self._table.place(row, column)}: {quoted(row.cell(column))} does not say whether this is "
            f"training. Write yes or no, or give {way}.",
            advice=[way],
        )


def without_training(votes: Votes, training: Sequence[bool]) -> Votes:
    """Without the stimuli that are flagged."""
    if not any(training):
        return votes
    return votes.of_stimuli([not flag for flag in training]).noting(
        f"Training stimuli left out: {sum(training)}."
    )


def _joined(row: Row, columns: Sequence[int]) -> str:
    return "/".join(filter(None, map(row.cell, columns)))
