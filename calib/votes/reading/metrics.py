"""Objective metrics for the stimuli: from a table, from libvmaf's logs, or from a run of `calib compare`."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from calib.clips.comparison.result import KIND as COMPARISON
from calib.errors import InputError
from calib.files.names import name_key
from calib.files.tables import Row, Table, has_sheets, only_table, parse_tables
from calib.files.text import decode, is_number, quoted, read_bytes
from calib.runs.finder import files_under, find_records, record_files
from calib.votes.clip_names import clips_named
from calib.votes.clip_runs import Metrics, with_compared, with_metrics
from calib.votes.coding import coding_headings
from calib.votes.data import LARGEST_VOTE, Votes
from calib.votes.reading import vmaf
from calib.votes.reading.headings import is_comment, is_no_vote, letters, listed, role_of
from calib.votes.reading.options import MAX_BYTES

MOST_METRICS = 200

_LOG_SUFFIXES = (".json", ".xml", ".csv")
_ADDED_TO_A_LOG = re.compile(r"^((lib)?vmaf|log)[-_. ]|([-_. ]((lib)?vmaf|log|metrics?|scores?))+$", re.I)
_NO_METRIC = re.compile(
    r"(video)?(width|height|duration|frames|framerate|fps|size|filesize|bytes)|id|no|index|unnamed\d*|n|"
    r"|(video)?(target|nominal|actual)?bitrate\w*"
)
_INFINITE = ("inf", "infinity", "")


def read_metrics(votes: Votes, paths: Sequence[Path], encoding: str | None = None) -> Votes:
    """Add the metrics in files, and in folders of logs or of a comparison."""
    logs: dict[Path, dict[str, float]] = {}
    found: Metrics = {}
    for path in paths:
        if path.suffix.lower() == ".jsonl" or (path.is_dir() and record_files([path])):
            if not (records := find_records([path], COMPARISON)):
                raise InputError(f"{path}: this run has no metrics. Name a folder that calib compare wrote.")
            if (compared := with_compared(votes, records)) is votes:
                raise _no_match(str(path), votes)
            votes = compared
            continue
        for file in _logs_in(path) if path.is_dir() else [path]:
            if isinstance(content := _content(file, encoding), Table):
                _add(found, _of_table(content, votes), str(file))
            else:
                logs[file] = content
    clip_of = _clips_of_logs(list(logs), votes)
    for file, clip in clip_of.items():
        _add(found, {clip: logs[file]}, str(file))
    unused = [file.name for file in logs if file not in clip_of]
    if logs and len(unused) == len(logs):
        raise _no_match(str(next(iter(logs))), votes, "Name each log after its clip, as park_500.json.")
    if len({name for own in found.values() for name in own}) > MOST_METRICS:
        raise InputError(f"{paths[0]}: over the limit of {MOST_METRICS} metrics. Keep the columns you need.")
    note = f"These logs are named after no stimulus, and are not used: {listed(unused, 3)}."
    return with_metrics(votes, found).noting(*([note] if unused else []))


def _logs_in(folder: Path) -> list[Path]:
    files = [file for file in files_under([folder]) if file.suffix.lower() in _LOG_SUFFIXES]
    if not (files := [file for file in files if not file.name.startswith(".")]):
        raise InputError(
            f"{folder}: there is no .json, .xml or .csv file in it. Name the folder of the logs."
        )
    return files


def _clips_of_logs(files: list[Path], votes: Votes) -> dict[Path, str]:
    """A log does not say which clip it is of, so its name must, with or without a word such as `_vmaf`."""
    clip_of: dict[Path, str] = {}
    for shortened in (False, True):
        names: dict[str, list[Path]] = {}
        for file in (file for file in files if file not in clip_of):
            stem = _ADDED_TO_A_LOG.sub("", file.stem) if shortened else file.stem
            names.setdefault((file.parent / stem).as_posix(), []).append(file)
        named = clips_named(votes, names, "The logs of libvmaf", in_other_folders=True)
        clip_of |= {file: clip for clip, name in named.items() for file in names[name]}
    return clip_of


def _content(path: Path, encoding: str | None) -> Table | dict[str, float]:
    """A table of clips, or the means in one clip's log."""
    data, name = read_bytes(path, max_bytes=MAX_BYTES), str(path)
    if not has_sheets(data) and (text := decode(data, name, encoding=encoding).text).lstrip().startswith(
        ("{", "[", "<")
    ):
        return vmaf.means_in_text(text, name)
    table = only_table(parse_tables(data, name, encoding=encoding))
    return vmaf.means_in_table(table) if vmaf.is_log_table(table) else table


def _of_table(table: Table, votes: Votes) -> Metrics:
    header = _header(table)
    rows = [row for row in table.rows if row.line > header.line and row.cells != header.cells]
    rows = [row for row in rows if not (row.blank or is_comment(row))]
    naming, named = _naming_columns(table, header, rows, votes)
    by_name: dict[str, Row] = {}
    wanted = set(map(name_key, named.values()))
    for row in rows:
        if table.sheet is None and (len(row.cells) <= max(naming) or any(row.cells[len(header.cells) :])):
            raise InputError(f"{table.place(row)}: this row is not as long as the header. Mend it.")
        key = name_key(_name(row, naming))
        if key in wanted and (first := by_name.setdefault(key, row)).cells != row.cells:
            raise InputError(
                f"{table.place(row)}: {quoted(_name(row, naming))} is also on line {first.line}. Give each "
                "clip one row, with a column for each metric."
            )
    own = {clip: by_name[name_key(name)] for clip, name in named.items()}
    columns = dict(_metric_columns(table, header, list(own.values()), naming))
    if not columns:
        raise InputError(f"{table.place(header)}: no column holds a metric. Add one, such as vmaf or psnr.")
    return {
        clip: {name: _value(table, row, column) for name, column in columns.items()}
        for clip, row in own.items()
    }


def _header(table: Table) -> Row:
    """The fullest of the rows above the numbers. Others may group the columns, or give their units."""
    above = takewhile(lambda row: not any(map(is_number, row.cells)), table.rows[:10])
    return max(above, key=lambda row: len(set(row.cells) - {""}), default=table.rows[0])


def _naming_columns(
    table: Table, header: Row, rows: list[Row], votes: Votes
) -> tuple[list[int], dict[str, str]]:
    """The columns that name the clips, and each stimulus's name there.

    They are headed as in a table of votes. Under any other heading, a column must prove itself by its names.
    """
    roles = list(map(role_of, header.cells))
    headed = [[column] for column, role in enumerate(roles) if role == "stimulus"]
    parts = [n for wanted in ("source", "condition") for n, role in enumerate(roles) if role == wanted]
    others = [
        [column]
        for column, role in enumerate(roles)
        if role not in ("stimulus", "source", "reference")
        and not all(is_number(r.cell(column)) for r in rows)
    ]
    choices = [
        (columns, clips_named(votes, (_name(row, columns) for row in rows), table.place()))
        for columns in (*headed, *([parts] if parts else []), *others)
    ]
    columns, named = max(choices, key=lambda choice: len(choice[1]), default=([], {}))
    if not named:
        raise _no_match(table.place(), votes, "Name them as the votes do, under the heading stimulus.")
    return columns, named


def _name(row: Row, columns: list[int]) -> str:
    return "/".join(filter(None, map(row.cell, columns)))


def _metric_columns(
    table: Table, header: Row, rows: list[Row], naming: list[int]
) -> Iterator[tuple[str, int]]:
    """Those of numbers, other than what describes a clip, and the scores themselves."""
    coding = coding_headings(header.cells).values()
    for column, heading in enumerate(header.cells):
        describes = role_of(heading) in ("stimulus", "source", "condition") or heading in coding
        is_score = letters(heading) in ("mos", "dmos", "ci", "ci95", "sd", "std")
        if column in naming or describes or is_score or _NO_METRIC.fullmatch(letters(heading)):
            continue
        cells = [row.cell(column) for row in rows if not _is_no_value(row.cell(column))]
        if 2 * sum(any(map(str.isdigit, cell[:2])) for cell in cells) > len(cells) and any(
            map(is_number, cells)
        ):
            if header.cells.count(heading) > 1:
                raise InputError(
                    f"{table.place(header)}: two columns are headed {quoted(heading)}. Rename one."
                )
            yield heading, column


def _is_no_value(cell: str) -> bool:
    """The PSNR of a reference is infinite."""
    return is_no_vote(cell) or (letters(cell) in _INFINITE and not is_number(cell))


def _value(table: Table, row: Row, column: int) -> float:
    if _is_no_value(row.cell(column)):
        return math.nan
    if abs(value := table.number(row, column)) > LARGEST_VOTE:
        raise InputError(f"{table.place(row, column)}: this is too large for a metric. Mend the cell.")
    return value


def _add(found: Metrics, more: Metrics, place: str) -> None:
    for clip, own in more.items():
        for name, value in own.items():
            if not abs(value) <= LARGEST_VOTE:
                continue
            known = found.setdefault(clip, {}).setdefault(name, value)
            if not math.isclose(known, value, rel_tol=1e-4, abs_tol=1e-4):
                raise InputError(
                    f"{place}: the {quoted(name)} of {quoted(clip)} is {value:.6g} here, and {known:.6g} in "
                    "another file. Leave one file out, or give the two metrics different headings."
                )


def _no_match(place: str, votes: Votes, cure: str = "Compare the clips that were voted on.") -> InputError:
    voted = listed((each.configuration or each.id for each in votes.stimuli), 3)
    return InputError(f"{place}: it names none of the stimuli, which are {voted}. {cure}")
