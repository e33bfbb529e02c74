"""What the list of clips, `calib clips` and `calib compare` know of the stimuli."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from calib.clips.comparison.result import KIND as COMPARISON
from calib.clips.comparison.result import judge_comparisons, metrics_of
from calib.clips.entries import Described, measured_clips
from calib.clips.list_file import read_list
from calib.clips.listing import LIST_SUFFIXES
from calib.clips.result import KIND as CLIPS
from calib.errors import InputError
from calib.runs.finder import find_records
from calib.runs.record import Record
from calib.votes.clip_names import clips_named
from calib.votes.coded_files import with_measured
from calib.votes.coding import coding_headings, with_codings
from calib.votes.data import Stimulus, Votes

Metrics = dict[str, dict[str, float]]
"""For each stimulus or sequence, the value of each metric."""


def with_lists(votes: Votes, paths: Sequence[Path], *, planned: bool = False) -> Votes:
    """With the own columns of the lists among `paths`.

    The list's cells as they are now replace those that the stimuli were `planned` with. Otherwise they only
    add to what the file of votes says.
    """
    for path in filter(_is_a_list, paths):
        listed = read_list(path)
        rows = {row.cell(listed.columns["clip"]): row for row in listed.rows}
        named = clips_named(votes, rows)
        changes = {}
        for each in votes.stimuli:
            if row := rows.get(named.get(each.configuration or each.id, "")):
                source = row.cell(listed.columns["source"]) if "source" in listed.columns else ""
                changes[each.id] = replace(
                    each,
                    source=each.source or source or None,
                    columns=listed.own_cells(row) | ({} if planned else each.columns),
                )
        in_order = [Stimulus(name, columns=listed.own_cells(row)) for name, row in rows.items()]
        votes = replace(votes, stimuli=tuple(changes.get(each.id, each) for each in votes.stimuli))
        votes = with_codings(votes, in_order)
    return with_codings(votes)


def codings_digest(paths: Sequence[Path]) -> str | None:
    """Of the codecs, rates and sizes in the lists among `paths`, by which a study sees them change."""
    cells = []
    lists = list(filter(_is_a_list, paths))
    for listed in map(read_list, lists):
        columns = [listed.headings.index(name) for name in coding_headings(listed.headings).values()]
        for row in listed.rows if columns else ():
            cells.append([listed.table.plain(row, at) for at in (listed.columns["clip"], *columns)])
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest() if lists else None


def with_runs(votes: Votes, paths: Sequence[Path]) -> Votes:
    """With what was measured by the runs among `paths`."""
    records: list[Record] = []
    for path in (path for path in paths if not _is_a_list(path)):
        if not (found := [each for each in find_records([path]) if each.kind in (CLIPS, COMPARISON)]):
            raise InputError(
                f"{path}: this is no run of calib clips or calib compare. Name the folder of one."
            )
        records += found
    checked: dict[str, Described] = {}
    for record in _in_time(records, CLIPS):
        checked |= measured_clips(record, Described)
    return with_compared(with_measured(votes, checked), records)


def with_compared(votes: Votes, records: Sequence[Record]) -> Votes:
    """With the PSNR and the score from the comparisons among `records`. A newer one replaces an older."""
    compared = {
        one["file"]: metrics_of(one)
        for record in _in_time(records, COMPARISON)
        for one in judge_comparisons(record).fields["comparisons"]
    }
    named = clips_named(votes, compared) if compared else {}
    return with_metrics(votes, {clip: compared[name] for clip, name in named.items()})


def with_metrics(votes: Votes, metrics: Mapping[str, Mapping[str, float | None]]) -> Votes:
    def joined(each: Stimulus) -> Stimulus:
        own = metrics.get(each.configuration or each.id, {})
        known = {name: value for name, value in own.items() if value is not None and math.isfinite(value)}
        return replace(each, metrics=each.metrics | known)

    return replace(votes, stimuli=tuple(map(joined, votes.stimuli))) if metrics else votes


def _is_a_list(path: Path) -> bool:
    return path.suffix.lower() in LIST_SUFFIXES and not path.is_dir()


def _in_time(records: Sequence[Record], kind: str) -> list[Record]:
    return sorted((record for record in records if record.kind == kind), key=lambda record: record.created)
