"""Reading the exchange files of BT.500-15 Part 1 Annex 2: a definition, and the .DAT files that it names."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calib.errors import Advice, InputError
from calib.files.names import first_spellings, name_key
from calib.files.tables import Row, Table
from calib.files.text import read_text
from calib.votes.analysis import checked_scale
from calib.votes.data import Circumstances, Floats, Stimulus, Votes, occurrence
from calib.votes.methods import known_method
from calib.votes.reading.cells import VoteCells
from calib.votes.reading.definition import Definition, data_files, parse_definition
from calib.votes.reading.options import MAX_BYTES, Hints

OBSERVER_LABELS = ("Sex", "Age", "Occupation", "Distance")

DEFINITION = re.compile(r"^\s*\[\s*(test\s*framework|results)\s*\]", re.IGNORECASE | re.MULTILINE)
_VARIANT = re.compile(r"(dsis|dscqs)[\W_]*(i{1,2}|[12])", re.IGNORECASE)
_STIMULUS_LABEL = re.compile(r"presentation\((\d+)\)")


@dataclass(frozen=True)
class _Block:
    """One .DAT file: a row for each observer, placed from `first` among the presentations."""

    observers: list[str]
    first: int
    votes: Floats
    session: int
    details: list[dict[str, str]]
    """Of each observer."""


def type_label(method: str) -> str:
    """A method's name as Annex 2 spells it: `DSIS II` for dsis-2."""
    if found := _VARIANT.fullmatch(method.strip()):
        return f"{found[1].upper()} {'II' if found[2].casefold() in ('2', 'ii') else 'I'}"
    return (known_method(method) or method).upper()


def read_definition(path: Path, text: str, hints: Hints, encoding: str | None) -> Votes:
    definition = parse_definition(path, text)
    low, high = (definition.number("testframework", f"scale{end}") for end in ("minimum", "maximum"))
    method = hints.method or known_method(definition.text("testframework", "type"))
    stated = None if low is None or high is None else (low, high)
    if stated and stated[0] >= stated[1]:
        raise InputError(f"{path}: Scale minimum is not below Scale maximum. Mend them.")
    hints = replace(hints, scale=checked_scale(hints.scale or stated, method))
    results = data_files(definition)
    blocks = [_result_blocks(definition, number, files, hints, encoding) for number, files in results.items()]
    widths = {max(block.first + block.votes.shape[1] for block in result) for result in blocks}
    if len(widths) > 1:
        raise InputError(
            f"{path}: the results hold different numbers of votes an observer "
            f"({', '.join(map(str, sorted(widths)))}), so they cannot be pooled. Describe each test in a "
            "definition file of its own."
        )
    ids = [
        key for result in blocks for key in {name_key(name) for block in result for name in block.observers}
    ]
    if len(set(ids)) < len(ids):
        blocks = [
            [replace(block, observers=[f"{number}/{name}" for name in block.observers]) for block in result]
            for number, result in zip(results, blocks, strict=True)
        ]
    every = [block for result in blocks for block in result]
    names = _names(definition, widths.pop())
    votes = _assemble(every, names)
    if any(len({frozenset(block.observers) for block in result}) > 1 for result in blocks):
        votes = votes.noting(
            "The sessions have different observers, and hold different test items (Annex 2, Table 1-4, "
            "note 1). If they showed the same items, list each file as a result of its own."
        )
    files = sum(map(len, results.values()))
    labs = (definition.text("results", f"result({number}).laboratory") for number in results)
    votes = replace(votes, labs=tuple(dict.fromkeys(filter(None, labs))), simulated=definition.simulated)
    return replace(
        votes,
        scale=hints.scale,
        method=method,
        how_read=(f"Read as an Annex 2 definition, with .DAT files: {files}.",),
        circumstances=_circumstances(definition, votes.labs, every, names),
    )


def _circumstances(
    definition: Definition, labs: tuple[str, ...], blocks: list[_Block], names: list[str]
) -> Circumstances:
    again = occurrence(np.unique(names, return_inverse=True)[1]).tolist()
    return Circumstances(
        method=type_label(definition.text("testframework", "type")),
        monitor=definition.text("testframework", "monitormakeandmodel"),
        monitor_size=definition.text("testframework", "monitorsize"),
        laboratory="; ".join(labs),
        sessions={
            (names[shown], again[shown]): block.session
            for block in reversed(blocks)
            for shown in range(block.first, block.first + block.votes.shape[1])
        },
        observers={
            (observer, block.session): details
            for block in blocks
            for observer, details in zip(block.observers, block.details, strict=True)
        },
    )


def _result_blocks(
    definition: Definition, result: int, files: list[Path], hints: Hints, encoding: str | None
) -> list[_Block]:
    """Sessions hold different test items, whether or not their observers are the same (Table 1-4, note 1)."""
    label = f"result({result})"
    if definition.text("results", f"{label}.training").casefold() in ("yes", "y") and not hints.training:
        raise InputError(
            f"{definition.path}: result {result} includes training votes, but Annex 2 does not say how many. "
            "Give --training N to leave out each line's first N, or --training N,N,... for each session.",
            advice=[Advice.fill_in("--training", "N")],
        )
    if len(hints.training) not in (0, 1, len(files)):
        raise InputError(
            f"{definition.path}: result {result} has {len(files)} files. Give --training as many numbers."
        )
    training = list(hints.training or [0]) * (1 if len(hints.training) > 1 else len(files))
    tables = [_read_dat(path, hints, encoding, skip) for path, skip in zip(files, training, strict=True)]
    counts = [len(table) for table in tables]
    stated = definition.number("results", f"{label}.numberofobservers") or counts[0]
    same_people = set(counts) == {stated}
    blocks: list[_Block] = []
    numbers: dict[str, int] = {}
    for session, table in enumerate(tables, 1):
        section = f"{label}.session({session}).observers"
        before = 0 if same_people else sum(counts[: session - 1])
        ids = _observer_ids(definition, section, len(table), before, numbers)
        if same_people and blocks and set(map(name_key, ids)) != set(map(name_key, blocks[0].observers)):
            if any(each == section for each, _ in definition.values):
                raise InputError(
                    f"{definition.path}: sessions 1 and {session} of result {result} list different "
                    "observers. Mend their names, or Number of observers."
                )
            ids = blocks[0].observers
        details = [
            {
                key: text
                for key in OBSERVER_LABELS
                if (text := definition.text(section, f"o({k}).{key.lower()}"))
            }
            for k in range(1, len(table) + 1)
        ]
        blocks.append(_Block(ids, sum(block.votes.shape[1] for block in blocks), table, session, details))
    spelt = first_spellings(name for block in blocks for name in block.observers)
    if stated not in (len(set(spelt.values())), sum(counts)):
        raise InputError(
            f"{definition.path}: result {result} should have {stated:g} observers, but its files have "
            f"{' and '.join(map(str, counts))} lines. Mend Number of observers, or the files."
        )
    return [replace(block, observers=[spelt[name] for name in block.observers]) for block in blocks]


def _observer_ids(
    definition: Definition, section: str, count: int, before: int, numbers: dict[str, int]
) -> list[str]:
    """A lone first or last name is a code, and serves as the id. A full name is personal, and is numbered."""
    ids = []
    for line in range(1, count + 1):
        first, last = (definition.text(section, f"o({line}).{part}name") for part in ("first", "last"))
        number = (
            numbers.setdefault(name_key(f"{first} {last}"), before + line)
            if first and last
            else before + line
        )
        ids.append((first or last) if bool(first) != bool(last) else str(number))
    return (
        ids if len(set(map(name_key, ids))) == count else [str(before + line) for line in range(1, count + 1)]
    )


def _read_dat(path: Path, hints: Hints, encoding: str | None, training: int) -> Floats:
    """Observers × presentations."""
    lines = read_text(path, max_bytes=MAX_BYTES, encoding=encoding).split("\n")
    rows = [Row(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()]
    table = Table(str(path), rows, [], None)
    if not rows or len(rows[0].cells) <= training:
        raise InputError(f"{path}: there are no votes in it{' beyond the training' if rows else ''}.")
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise InputError(
                f"{table.place(row)}: this observer has {len(row.cells)} votes, but the first has "
                f"{len(rows[0].cells)}. Write nan where a vote is missing."
            )
    cells = VoteCells(table, hints)
    votes = np.array(
        [[cells.vote(row, column) for column in range(training, len(row.cells))] for row in rows]
    )
    cells.refuse_strays(votes.ravel())
    return votes


def _names(definition: Definition, count: int) -> list[str]:
    labels = [
        label
        for section, label in definition.values
        if section == "calib" and _STIMULUS_LABEL.fullmatch(label)
    ]
    if not labels:
        return [str(number) for number in range(1, count + 1)]
    names = [definition.text("calib", f"presentation({number})") for number in range(1, len(labels) + 1)]
    if len(names) < count or not all(names):
        raise InputError(
            f"{definition.path}: [calib] does not name all {count} presentations. Mend or delete the section."
        )
    return names[len(names) - count :]


def _assemble(blocks: list[_Block], names: list[str]) -> Votes:
    observers = {
        name: number
        for number, name in enumerate(dict.fromkeys(n for block in blocks for n in block.observers))
    }
    table = np.full((len(names), len(observers)), np.nan)
    for block in blocks:
        table[
            block.first : block.first + block.votes.shape[1], [observers[name] for name in block.observers]
        ] = block.votes.T
    stimuli = {name: number for number, name in enumerate(dict.fromkeys(names))}
    shown = np.array([stimuli[name] for name in names])
    row, column = np.nonzero(~np.isnan(table))
    votes = Votes(
        tuple(map(Stimulus, stimuli)),
        tuple(observers),
        shown[row],
        column,
        occurrence(shown)[row],
        table[row, column],
    )
    return votes.noting(
        "A .DAT file holds votes in the order cast: every observer is taken to have seen one order."
    )
