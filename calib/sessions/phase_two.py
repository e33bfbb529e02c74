"""LSDI's phase II: the form on which a group confirms or changes its ranking (BT.500-15 Part 3 §A5-7.1.2)."""

from itertools import zip_longest
from pathlib import Path
from statistics import fmean

from calib.errors import InputError
from calib.files.tables import csv_bytes, read_table
from calib.files.text import quoted
from calib.files.writing import write_files
from calib.runs.folder import ANOTHER_FOLDER
from calib.runs.outcome import Json
from calib.runs.record import Record, RecordWriter
from calib.sessions.entries import FormAnswer, FormIssued, FormItem
from calib.sessions.state import SessionState
from calib.sessions.voting.paper import parts_of

FORM_NAME = "phase2.csv"
_MAX_BYTES = 4 * 2**20
_LONGEST_COMMENT = 2000
_BLANK = FormAnswer(rank=None, comment="")
_READ = ("set", "item", "rank", "comment")


def ranked_sets(state: SessionState) -> tuple[FormItem, ...]:
    """A set for each source, with its clips from the lowest mean to the highest (§A5-7.1.2.1)."""
    scores: dict[str, dict[str, list[float]]] = {}
    for trial in state.order.trials:
        for clip in set(trial.clips) - {trial.source} if trial.counts else ():
            given = (state.answers(observer, trial)[0] for observer in state.observers)
            own = scores.setdefault(trial.source, {}).setdefault(clip, [])
            own += [value for value in given if value is not None]
    if state.to_show() or not all(values for clips in scores.values() for values in clips.values()):
        cure = (
            "Type the sheets into votes.csv"
            if state.way == "paper" and not state.to_show()
            else "Resume the run"
        )
        raise InputError(f"{state.record.name}: phase II starts from the scores of phase I. {cure} first.")
    items = []
    for number, source in enumerate(sorted(scores), 1):
        means = sorted((round(fmean(values), 2), clip) for clip, values in scores[source].items())
        for place, (mean, clip) in enumerate(means, 1):
            rank = 1 + sum(other < mean for other, _ in means)
            items.append(
                FormItem(set=number, item=place, source=source, clip=clip, mean=mean, first_rank=rank)
            )
    return tuple(items)


def issue_form(state: SessionState, folder: Path) -> Record:
    """The record says what each item of the form stands for. Once there are answers, that never changes.

    The form names no clip, since the experts must not know which system has which rank (§A5-7.1.2.3).
    """
    path = folder / FORM_NAME
    if state.form and (state.form_answers or path.exists() or path.with_suffix(".xlsx").exists()):
        return state.record
    items = ranked_sets(state)
    title = f"# {state.plan}: give each item its agreed rank in its set. 1 is the nearest to the reference"
    rows = [[each.set, each.item, each.first_rank, "", ""] for each in items]
    form = csv_bytes([[title], ["set", "item", "rank in phase I", "rank", "comment"], *rows])
    write_files({path: form}, ANOTHER_FOLDER)
    with RecordWriter.resume(folder) as writer:
        writer.add(FormIssued(items=items))
        return writer.record


def reviewed_items(state: SessionState) -> list[Json]:
    """Those of the last form, each with the `rank` and the `comment` that it was given, if any."""
    pairs = zip_longest(state.form, state.form_answers, fillvalue=_BLANK)
    return [item.model_dump() | answer.model_dump() for item, answer in pairs]


def filled_form(state: SessionState, folder: Path, encoding: str | None = None) -> tuple[FormAnswer, ...]:
    """An answer for each item, unless the form is still blank. It may have been saved as a workbook."""
    paths = [
        path for path in (folder / FORM_NAME, (folder / FORM_NAME).with_suffix(".xlsx")) if path.is_file()
    ]
    read = [_answers(state, path, encoding) for path in paths if state.form]
    filled = [answers for answers in read if any(each != _BLANK for each in answers)]
    if len(filled) > 1 and filled[0] != filled[1]:
        raise InputError(f"{paths[0]} and {paths[1].name} hold different answers. Move the wrong one away.")
    return filled[0] if filled else ()


def _answers(state: SessionState, path: Path, encoding: str | None) -> tuple[FormAnswer, ...]:
    table = read_table(path, max_bytes=_MAX_BYTES, encoding=encoding if path.suffix == ".csv" else None)
    header, rows, columns = parts_of(table, _READ, state.plan, "form")
    answers: dict[tuple[float, float], FormAnswer | None] = {
        (each.set, each.item): None for each in state.form
    }
    for row in rows:
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"{table.place(row)}: this row has more cells than the header. Put a comment that has a "
                "comma or a semicolon in double quotes."
            )
        key = table.number(row, columns[0]), table.number(row, columns[1])
        if key not in answers or answers[key]:
            raise InputError(
                f"{table.place(row)}: set {key[0]:g} has no item {key[1]:g}, or it comes twice. Mend the row."
            )
        size, comment = sum(number == key[0] for number, _ in answers), " ".join(row.cell(columns[3]).split())
        rank = table.number(row, columns[2]) if row.cell(columns[2]) else None
        if rank is not None and rank not in range(1, size + 1):
            raise InputError(
                f"{table.place(row, columns[2])}: {quoted(row.cell(columns[2]))} is no rank in this "
                f"set. Give a whole number from 1 to {size}."
            )
        if len(comment) > _LONGEST_COMMENT:
            raise InputError(
                f"{table.place(row, columns[3])}: shorten this to {_LONGEST_COMMENT} characters."
            )
        answers[key] = FormAnswer(rank=int(rank) if rank else None, comment=comment)
    return tuple(answer or _BLANK for answer in answers.values())
