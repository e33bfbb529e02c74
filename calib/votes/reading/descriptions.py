"""What is known of the stimuli beside their votes: references and distortions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from calib.errors import Advice, InputError
from calib.files.names import name_key, same_name
from calib.files.tables import Row, parse_tables
from calib.files.text import quoted, read_bytes
from calib.votes.coding import coding_headings, with_codings
from calib.votes.data import Stimulus, Votes
from calib.votes.reading.headings import Roles, listed, names_training, role_of
from calib.votes.reading.kinds import together
from calib.votes.reading.labels import described, refined
from calib.votes.reading.options import Hints
from calib.votes.reading.roles import find_roles, is_foot

MAX_BYTES = 16 * 2**20

_FEWEST_FOR_A_NEGATIVE = 20
_REFERENCE_NAME = re.compile(r"(?<![a-z])(ref|reference|orig|original|hrc0+)(?![a-z\d])", re.IGNORECASE)


def describe_from(votes: Votes, path: Path, encoding: str | None) -> Votes:
    """Add the columns of a table that has a row for each stimulus, or for each sequence of segments."""
    tables = parse_tables(read_bytes(path, max_bytes=MAX_BYTES), str(path), encoding=encoding)
    # --sheet is for the file of votes, so this one's sheet is found by its headings.
    listing = [each for each in tables if "stimulus" in map(role_of, each.rows[0].cells)] or tables[:1]
    if len(listing) > 1:
        raise InputError(f"{path}: several sheets list stimuli. Save the right one as a file of its own.")
    table = listing[0]
    header, *rows = (row for row in table.rows if not row.blank)
    roles = refined(find_roles(table, header, Hints()), rows)
    coding = coding_headings(header.cells).values()
    if "stimulus" not in roles or not (
        coding or {"source", "condition", "reference", "distortion"} & set(roles)
    ):
        raise InputError(
            f"{table.place(header)}: this must be a header with `stimulus` and any of `source`, `condition`, "
            "`codec`, `bitrate_kbps`, `reference`, `distortion` and `curve`."
        )
    if not rows:
        raise InputError(f"{table.place(header)}: there are no stimuli under these headings.")
    column = roles["stimulus"][0]
    known = {name_key(name) for each in votes.stimuli for name in (each.id, each.configuration) if name}
    rows = [row for row in rows if not names_training(row.cell(column))]
    rows = [row for row in rows if name_key(row.cell(column)) in known or not is_foot(row)]
    planned = [Stimulus(name) for row in rows if (name := row.cell(column))]
    if not any(name_key(each.id) in known for each in planned):
        voted = listed(each.id for each in votes.stimuli)
        raise InputError(f"{table.place(header)}: none of these is among {voted}. Name them as the votes do.")
    votes = votes.including(each for each in planned if name_key(each.id) not in known)
    stimuli = list(votes.stimuli)
    index = {name_key(stimulus.id): number for number, stimulus in enumerate(stimuli)}
    segments: dict[str, list[int]] = {}
    for place, each in enumerate(stimuli):
        segments.setdefault(name_key(each.configuration or each.id), []).append(place)
    seen: dict[int, None] = {}
    roles = _with_own_conditions(header, rows, roles)
    known_roles = ("stimulus", "source", "reference", "distortion", "curve", "training")
    taken = {column for role in known_roles for column in roles.get(role, ())}
    own = {name: at for at, name in enumerate(header.cells) if name and at not in taken}
    own = {name: at for name, at in own.items() if name_key(name) != "condition"}
    for row in rows:
        name = row.cell(column)
        places = segments.get(name_key(name), [])
        number = places[0] if places else index.get(name_key(name))
        if number is None or number in seen:
            problem = "is no name" if number is None else "is listed twice"
            raise InputError(f"{table.place(row, column)}: {quoted(name)} {problem}. Mend or delete the row.")
        seen[number] = None
        for place in places or [number]:
            stimuli[place] = described(stimuli[place], table, row, roles, own)
        if (reference := stimuli[number].reference) and name_key(reference) not in index:
            raise InputError(
                f"{table.place(row)}: the reference {quoted(reference)} is not among the stimuli. "
                "Check its spelling."
            )
    return with_codings(replace(votes, stimuli=tuple(stimuli)), [stimuli[number] for number in seen])


def _with_own_conditions(header: Row, rows: list[Row], roles: Roles) -> Roles:
    """In a test of codecs, a column headed `condition` stands alone if it tells each source's clips apart."""
    own = [column for column in roles.get("condition", ()) if name_key(header.cell(column)) == "condition"]
    if not own or not {"codec", "bitrate"} <= set(coding_headings(header.cells)):
        return roles
    names = together(rows, [*roles.get("source", ()), *own])
    return roles | {"condition": own} if len(set(names)) == len(names) else roles


def link_references(votes: Votes, pattern: str | None) -> Votes:
    """Give each stimulus the id of its reference, and a reference none.

    References are those flagged in a column, and those whose id or condition matches `pattern`.
    """
    stimuli = votes.stimuli
    if pattern is None and not any(each.reference for each in stimuli):
        return votes
    by_id = {name_key(each.id): each.id for each in stimuli}
    references = [
        each for each in stimuli if each.reference == each.id or (pattern and _matches(each, pattern))
    ]
    if pattern is not None and not any(_matches(each, pattern) for each in references):
        raise InputError(
            f"--reference {quoted(pattern)} matches no stimulus or condition. The stimuli are "
            f"{listed(each.id for each in stimuli)}."
        )
    finder, own = _ReferenceFinder(references), {each.id for each in references}

    def reference_of(stimulus: Stimulus) -> str | None:
        if stimulus.id in own:
            return None
        named = by_id.get(name_key(stimulus.reference or ""))
        return named or (finder.find(stimulus) if references else None)

    linked = tuple(replace(each, reference=reference_of(each)) for each in stimuli)
    unknown = dict.fromkeys(
        old.reference
        for old, new in zip(stimuli, linked, strict=True)
        if old.reference and not new.reference and old.id not in own
    )
    note = f"Nobody voted on the references {listed(unknown, 3)}, so they give no difference scores."
    return replace(votes, stimuli=linked).noting(*([note] if unknown else []))


def with_hidden_references(votes: Votes) -> Votes:
    """Under ACR-HR, which must have them: the stimuli that are sources, or of a condition such as hrc00."""
    if any(each.reference for each in votes.stimuli):
        return votes

    def is_one(each: Stimulus) -> bool:
        return same_name(each.id, each.source or "") or bool(_REFERENCE_NAME.fullmatch(each.condition or ""))

    of_sources = Counter(each.source for each in votes.stimuli if is_one(each))
    if any(of_sources[each.source] != 1 for each in votes.stimuli):
        return votes.noting("No hidden reference is named, so there is no DMOS. Name it with --reference.")
    flagged = tuple(replace(each, reference=each.id) if is_one(each) else each for each in votes.stimuli)
    return link_references(replace(votes, stimuli=flagged), None)


def refuse_marks_as_differences(votes: Votes, path: Path) -> None:
    """DSCQS votes without a reference are differences, in which a reference would score lowest."""
    if votes.method != "dscqs" or any(each.reference for each in votes.stimuli):
        return
    names = [each.condition or each.id for each in votes.stimuli]
    like_one = np.array([bool(_REFERENCE_NAME.search(name)) for name in names])[votes.stimulus]
    if like_one.any() and not like_one.all() and votes.value[like_one].mean() > votes.value[~like_one].mean():
        first = votes.stimulus[like_one][0]
        word = _REFERENCE_NAME.search(names[first])
        way = Advice.give("--reference", votes.stimuli[first].condition or f"*{word and word[0]}*")
        raise InputError(
            f"{path}: {quoted(names[first])} scores above the rest, so these are marks and not yet "
            f"differences. Give {way}.",
            advice=[way],
        )
    may_be_negative = votes.value.min() < 0 or (votes.scale and votes.scale.low < 0)
    if len(votes.value) >= _FEWEST_FOR_A_NEGATIVE and not may_be_negative:
        ways = [Advice.fill_in("--reference", "NAME"), Advice.give("--scale", "-100:100")]
        raise InputError(
            f"{path}: no vote is below zero, so these may be marks and not yet differences. Name the "
            f"references with {ways[0]}, or give {ways[1]} if they are differences.",
            advice=ways,
        )


def _matches(stimulus: Stimulus, pattern: str) -> bool:
    wanted = name_key(pattern)
    names = (name_key(name) for name in (stimulus.id, stimulus.condition) if name)
    return any(name == wanted or fnmatchcase(name, wanted) for name in names)


class _ReferenceFinder:
    """Finds the reference with a stimulus's source or, if it has none, the likest start of a name."""

    def __init__(self, references: Sequence[Stimulus]) -> None:
        self._all = [reference.id for reference in references]
        self._by_key: dict[tuple[str, ...], list[str]] = {}
        for reference in references:
            for key in self._keys(reference):
                self._by_key.setdefault(key, []).append(reference.id)

    def find(self, stimulus: Stimulus) -> str:
        found = next((self._by_key[key] for key in self._keys(stimulus) if key in self._by_key), [])
        if not found and not stimulus.source and len(self._all) == 1:
            found = self._all
        if len(found) != 1:
            problem = (
                f"could take any of {listed(found, 3)} as its reference" if found else "has no reference"
            )
            raise InputError(
                f"The stimulus {quoted(stimulus.id)} {problem}. Give --stimuli a table with the columns "
                "`stimulus` and `reference`.",
                advice=[Advice.fill_in("--stimuli", "FILE")],
            )
        return found[0]

    @staticmethod
    def _keys(stimulus: Stimulus) -> list[tuple[str, ...]]:
        if stimulus.source:
            return [(name_key(stimulus.source),)]
        words = re.findall(r"[^\W_]+", name_key(stimulus.id))
        return [tuple(words[:length]) for length in range(len(words), 0, -1)]
