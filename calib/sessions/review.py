"""LSDI's phase II: the form on which a group confirms or changes its ranking (BT.500-15 Part 3 §A5-7.1.2)."""

from pathlib import Path
from statistics import fmean

from calib.errors import InputError
from calib.files.tables import csv_bytes, read_table
from calib.files.text import quoted
from calib.runs.outcome import Json
from calib.sessions.state import SessionState
from calib.sessions.typed_tables import parts_of

FORM_NAME = "phase2.csv"
_MAX_BYTES = 4 * 2**20
_LONGEST_COMMENT = 2000
_READ = ("set", "item", "rank", "comment")


def ranked_sets(log: SessionState) -> list[Json]:
    """A set for each source, with its clips from the lowest mean to the highest (§A5-7.1.2.1)."""
    scores: dict[str, dict[str, list[float]]] = {}
    for trial in log.order.trials:
        for clip in set(trial.clips) - {trial.source} if trial.counts else ():
            given = (log.answers(observer, trial)[0] for observer in log.observers)
            own = scores.setdefault(trial.source, {}).setdefault(clip, [])
            own += [value for value in given if value is not None]
    if log.to_show() or not all(values for clips in scores.values() for values in clips.values()):
        cure = (
            "Type the sheets into votes.csv" if log.way == "paper" and not log.to_show() else "Resume the run"
        )
        raise InputError(f"{log.record.name}: phase II starts from the scores of phase I. {cure} first.")
    items = []
    for number, source in enumerate(sorted(scores), 1):
        means = sorted((round(fmean(values), 2), clip) for clip, values in scores[source].items())
        for place, (mean, clip) in enumerate(means, 1):
            rank = 1 + sum(other < mean for other, _ in means)
            items.append(
                {
                    "set": number,
                    "item": place,
                    "source": source,
                    "clip": clip,
                    "mean": mean,
                    "first_rank": rank,
                }
            )
    return items


def form_to_fill(log: SessionState, items: list[Json]) -> bytes:
    """It names no clip, since the experts must not know which system has which rank (§A5-7.1.2.3)."""
    title = f"# {log.plan}: give each item its agreed rank in its set. 1 is the nearest to the reference"
    rows = [[each["set"], each["item"], each["first_rank"], "", ""] for each in items]
    return csv_bytes([[title], ["set", "item", "rank in phase I", "rank", "comment"], *rows])


def reviewed_items(log: SessionState) -> list[Json]:
    """Those of the last form, each with the `rank` and the `comment` that it was given, if any."""
    items: list[Json] = []
    for entry in log.record.entries:
        if entry["type"] == "form":
            items = [each | {"rank": None, "comment": ""} for each in entry["items"]]
        elif entry["type"] == "review":
            items = [item | answer for item, answer in zip(items, entry["answers"], strict=True)]
    return items


def filled_form(log: SessionState, folder: Path, encoding: str | None = None) -> list[Json] | None:
    """An answer for each item, if the form holds any that the record does not. It may be a workbook."""
    items = reviewed_items(log)
    paths = [
        path for path in (folder / FORM_NAME, (folder / FORM_NAME).with_suffix(".xlsx")) if path.is_file()
    ]
    read = [_answers(log, items, path, encoding) for path in paths if items]
    filled = [answers for answers in read if any(each["rank"] or each["comment"] for each in answers)]
    if len(filled) > 1 and filled[0] != filled[1]:
        raise InputError(f"{paths[0]} and {paths[1].name} hold different answers. Move the wrong one away.")
    known = [{"rank": each["rank"], "comment": each["comment"]} for each in items]
    return filled[0] if filled and filled[0] != known else None


def _answers(log: SessionState, items: list[Json], path: Path, encoding: str | None) -> list[Json]:
    table = read_table(path, max_bytes=_MAX_BYTES, encoding=encoding if path.suffix == ".csv" else None)
    header, rows, columns = parts_of(table, _READ, log.plan, "form")
    answers: dict[tuple[float, float], Json | None] = {(each["set"], each["item"]): None for each in items}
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
        answers[key] = {"rank": rank and int(rank), "comment": comment}
    return [answer or {"rank": None, "comment": ""} for answer in answers.values()]
