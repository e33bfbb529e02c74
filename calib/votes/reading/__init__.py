"""Files of votes as labs keep them. A layout is inferred only where the file leaves no real doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from calib.errors import Advice, InputError
from calib.files.database import is_database
from calib.files.selection import Where, rows_where
from calib.files.tables import Table, has_sheets, holds_numbers, only_table, parse_tables
from calib.files.text import decode, read_bytes
from calib.standards.english import counted
from calib.votes.analysis import checked_scale
from calib.votes.anonymity import from_common_folder
from calib.votes.clip_runs import with_lists, with_runs
from calib.votes.coding import with_anchor
from calib.votes.data import Votes
from calib.votes.evp.key import read_key
from calib.votes.evp.typed import read_typed_sheets, refuse_sheets_without_key
from calib.votes.methods import method_named, rule_for
from calib.votes.reading import banner, several
from calib.votes.reading.account import totals, with_one_spelling
from calib.votes.reading.annex2 import DEFINITION, read_definition, type_label
from calib.votes.reading.codes import smaller_scale
from calib.votes.reading.datasets import DataSet, read_data_set
from calib.votes.reading.days import days_in
from calib.votes.reading.definition import beside_a_simulated_definition
from calib.votes.reading.descriptions import (
    describe_from,
    link_references,
    refuse_marks_as_differences,
    with_hidden_references,
)
from calib.votes.reading.headings import letters
from calib.votes.reading.long import find_long, read_long
from calib.votes.reading.metrics import read_metrics
from calib.votes.reading.options import LONG, MAX_BYTES, OBSERVERS_IN_ROWS, Hints
from calib.votes.reading.pairs import find_pairs, has_pair_headings, read_pairs
from calib.votes.reading.service import in_service
from calib.votes.reading.summaries import holds_only_means
from calib.votes.reading.wide import read_wide


def read_votes(
    path: Path | str | Sequence[Path | str],
    *,
    method: str | None = None,
    rule: str | None = None,
    scale: tuple[float, float] | None = None,
    layout: str | None = None,
    header: bool | None = None,
    labels: int | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    repetitions: int | None = None,
    training: Sequence[int] = (),
    missing: Sequence[str] = (),
    reference: str | None = None,
    stimuli: Path | str | None = None,
    key: Path | str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    choices: Sequence[str] = (),
    criticality: Path | str | None = None,
    channel: Path | str | None = None,
    dated: date | None = None,
    clips: Sequence[Path | str] = (),
    metrics: Sequence[Path | str] | Path | str = (),
    anchor: str | None = None,
) -> Votes:
    """Read a file of votes, or several. Each keyword is the option of `calib votes` with the same name.

    Votes stay on the file's own scale. Where the file leaves a doubt, `InputError` is raised, and its
    `advice` holds the options that settle it.

    >>> votes = read_votes("votes.csv", method="dsis", scale=(1, 5))
    >>> votes.observers[:2], str(votes.scale)
    (('P01', 'P02'), '1 to 5')
    """
    if not (files := several.files_named(_paths(path))):
        raise InputError("No file of votes is named.")
    path = files[0]
    variant = method
    method = method_named(method) or ("evp" if key else None)
    hints = Hints(
        layout=layout,
        header=header,
        labels=labels,
        columns=columns or {},
        ignore=ignore,
        repetitions=repetitions,
        training=training,
        missing=missing,
        choices=choices,
        where=where or {},
        scale=checked_scale(scale, method),
        method=method,
        dated=dated,
        continuous="continuous" in (rule_for(method, None), rule_for(method, rule)),
    )
    votes = _read_files(files, hints, None if key is None else Path(key), sheet, encoding)
    if not len(votes.value):
        raise InputError(f"{path}: there are no votes in it. Check that it is the right file.")
    if path.suffix.casefold() == ".dat" and beside_a_simulated_definition(path):
        votes = replace(votes, simulated=True)
    if dated is not None:
        votes = _on_the_day(votes, dated, path)
    votes = with_lists(votes, _paths(clips))
    if stimuli is not None:
        votes = describe_from(votes, Path(stimuli), encoding)
    if variant and (label := type_label(variant)) not in votes.circumstances.method.split():
        votes = replace(votes, circumstances=replace(votes.circumstances, method=label))
    votes = link_references(with_one_spelling(votes), reference).telling(*totals(votes, hints))
    refuse_marks_as_differences(votes, path)
    _refuse_another_scale(votes, path)
    if letters(variant or "") == "acrhr":
        votes = with_hidden_references(votes)
    votes = read_metrics(with_runs(votes, _paths(clips)), _paths(metrics), encoding)
    return from_common_folder(in_service(with_anchor(votes, anchor), criticality, channel, encoding))


def described_further(
    planned: Votes,
    *,
    clips: Sequence[Path | str] = (),
    stimuli: Path | str | None = None,
    reference: str | None = None,
    metrics: Sequence[Path | str] | Path | str = (),
    anchor: str | None = None,
    encoding: str | None = None,
) -> Votes:
    """The votes of calib's own sessions, with what the lab adds to the plan's account of the stimuli."""
    votes = with_lists(planned, _paths(clips), planned=True)
    votes = describe_from(votes, Path(stimuli), encoding) if stimuli else votes
    votes = link_references(votes, reference) if reference else votes
    return with_anchor(read_metrics(with_runs(votes, _paths(clips)), _paths(metrics), encoding), anchor)


def _paths(given: Sequence[Path | str] | Path | str) -> list[Path]:
    return [Path(given)] if isinstance(given, Path | str) else list(map(Path, given))


def _on_the_day(votes: Votes, day: date, path: Path) -> Votes:
    if votes.last_day not in (None, day):
        way = Advice.leave_out("--dated")
        raise InputError(f"{path}: it states its own day, {votes.last_day}. Leave out {way}.", advice=[way])
    return replace(votes, last_day=day)


def _refuse_another_scale(votes: Votes, path: Path) -> None:
    """The scale is stated in the report, and the curves and their thresholds rest on it."""
    if votes.scale and (own := smaller_scale(votes.value, votes.scale, votes.method)):
        way = Advice.give("--scale", f"{own.low:g}:{own.high:g}")
        raise InputError(
            f"{path}: the scale is said to be {votes.scale}, but no vote is above {votes.value.max():g}. "
            f"Give {way}, or the scale that the votes were cast on.",
            advice=[way],
        )


def _read_files(
    files: Sequence[Path], hints: Hints, key: Path | None, sheet: str | None, encoding: str | None
) -> Votes:
    if len(files) == 1:
        return _read_file(files[0], hints, key, sheet, encoding)
    parts = []
    for file in files:
        data = read_bytes(file, max_bytes=MAX_BYTES)
        data_set = None if has_sheets(data) else read_data_set(data, str(file), encoding)
        parts.append(data_set.table if data_set else _one_table(_tables(data, str(file), sheet, encoding)))
    names = None if key or several.names_observers(parts[0], hints) else several.names_of_files(files)
    stack = several.stacked(parts, names, hints, f"{files[0]} and {len(files) - 1} more")
    return _read_stack(files[0], stack, hints, key, "file", are_observers=names is not None)


def _read_stack(
    path: Path, stack: several.Stack, hints: Hints, key: Path | None, what: str, *, are_observers: bool
) -> Votes:
    layout = LONG if are_observers else hints.layout
    votes = _read_table(path, stack, replace(hints, header=True, layout=layout), key)
    whose = f" Each is an observer, who is named after the {what}." if are_observers else ""
    return replace(votes, how_read=(f"Read from {counted(len(stack.parts), what)}.{whose}", *votes.how_read))


def _tables(data: bytes, name: str, sheet: str | None, encoding: str | None) -> list[Table]:
    tables = parse_tables(data, name, sheet=sheet, encoding=encoding)
    # AVRateNG keeps its questionnaire, its playlists and its training in further tables.
    return [table for table in tables if table.sheet == "ratings" and is_database(data)] or tables


def _one_table(tables: list[Table]) -> Table:
    return tables[0] if len(tables) == 1 else only_table(tables, _may_hold_votes)


def _read_file(path: Path, hints: Hints, key: Path | None, sheet: str | None, encoding: str | None) -> Votes:
    data, name = read_bytes(path, max_bytes=MAX_BYTES), str(path)
    if not has_sheets(data):
        if DEFINITION.search(data[:8192].replace(b"\0", b"").decode("ascii", "ignore")):
            if hints.where:
                way = Advice.leave_out("--where")
                raise InputError(f"{path}: Annex 2's files have no columns. Leave out {way}.", advice=[way])
            return read_definition(path, decode(data, name, encoding=encoding).text, hints, encoding)
        if sheet is None and (data_set := read_data_set(data, name, encoding)):
            return _read_data_set(path, data_set, hints)
    tables = _tables(data, name, sheet, encoding)
    if len(tables) > 1 and several.are_observers(sheets := list(filter(_may_hold_votes, tables)), hints):
        stack = several.stacked(sheets, [each.sheet or "" for each in sheets], hints, name)
        return _read_stack(path, stack, hints, key, "sheet", are_observers=True)
    table = _one_table(tables)
    votes = _read_table(path, table, hints, key)
    origin = f"the SQLite table {table.sheet!r}" if is_database(data) else table.origin
    return replace(votes, how_read=(f"Read from {origin}.", *votes.how_read))


def _may_hold_votes(table: Table) -> bool:
    if mark := banner.find_mark(table):
        ids, first = mark
        below = [row._replace(cells=row.cells[first:]) for row in table.rows[:50] if row.line > ids.line]
        return holds_numbers(replace(table, rows=below))
    if has_pair_headings(table.rows[0]):
        return True
    return holds_numbers(table) and not holds_only_means(table.rows[0], table.rows[1:])


def _read_data_set(path: Path, data_set: DataSet, hints: Hints) -> Votes:
    table, lines = rows_where(data_set.table, hints.where)
    if data_set.scales and hints.scale is None:
        column = table.rows[0].cells.index("question")
        scales = {data_set.scales.get(row.cell(column)) for row in table.rows[1:]}
        hints = replace(hints, scale=checked_scale(scales.pop(), hints.method) if len(scales) == 1 else None)
    votes = _read_table(path, table, replace(hints, where={}), None)
    return replace(votes, how_read=(f"Read as {data_set.what}.", *votes.how_read, *lines))


def _read_table(path: Path, table: Table, hints: Hints, key: Path | None) -> Votes:
    mark = None if key or hints.header is False or hints.labels is not None else banner.find_mark(table)
    where = {name: each for name, each in hints.where.items() if not (mark and banner.is_heading_row(name))}
    table, lines = rows_where(table, where)
    if days := days_in(table, hints.dated):
        lines += [f"Days of voting: {len(days)}, from {days[0]} to {days[-1]}."]
    if key:
        votes = read_typed_sheets(table, read_key(key), hints)
    else:
        refuse_sheets_without_key(table)
        if len(hints.training) > 1:
            raise InputError(f"{path}: this table has no sessions, so give --training one number.")
        if mark and hints.layout != LONG:
            table, hints, left_out = banner.plain_table(table, *mark, hints)
            lines += left_out
        votes = _read_layout(path, table, hints)
    stated = votes if votes.pairs else replace(votes, scale=hints.scale, method=hints.method or votes.method)
    return stated.cast_on(days).noting(*table.notes).telling(*lines)


def _read_layout(path: Path, table: Table, hints: Hints) -> Votes:
    if hints.layout in (None, LONG) and (pairs := find_pairs(table, hints)):
        return read_pairs(table, *pairs, hints)
    if long := find_long(table, hints):
        return read_long(table, *long, hints)
    if path.suffix.casefold() == ".dat" and hints.layout is None and table.separator in (" ", "\t"):
        note = "This is read as a .DAT file of Annex 2, with a line for each observer."
        return read_wide(table, replace(hints, layout=OBSERVERS_IN_ROWS)).noting(note)
    return read_wide(table, hints)
