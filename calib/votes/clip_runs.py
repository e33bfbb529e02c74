"""What the list of clips, `calib clips` and `calib compare` know of the stimuli."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from calib.clips.comparison.result import KIND as COMPARISON
from calib.clips.comparison.result import judge_comparisons, metrics_of
from calib.clips.entries import Described, measured_clips
from calib.clips.list_file import read_list
from calib.clips.listing import LIST_SUFFIXES
from calib.clips.result import KIND as CLIPS
from calib.errors import InputError
from calib.files.names import name_key
from calib.runs.finder import find_records
from calib.runs.record import Record
from calib.votes.clip_names import clips_named
from calib.votes.coding import coding_headings, with_codings
from calib.votes.data import Stimulus, Votes

Metrics = dict[str, dict[str, float]]
"""For each stimulus or sequence, the value of each metric."""

_NAMES_OF_FORMATS = {
    "h264": "264|avc",
    "hevc": "265|hevc",
    "vvc": "266|vvc|vvenc|vtm",
    "av1": "av1|aom|rav1e",
    "vp9": "vp9",
    "vp8": "vp8",
    "mpeg2video": "mpeg-?2",
    "mpeg4": "mpeg-?4|xvid",
}
"""The formats in which video is delivered, as ffmpeg names them, and how a lab may name their encoders."""
_MOST_BITS_A_PIXEL = 1.5
"""Files whose median is above this are copies of high quality, made for playing."""
_MOST_RATE_MISSED = 0.1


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
    """With what was measured by the runs among `paths`. What the lab typed comes first."""
    records: list[Record] = []
    for path in (path for path in paths if not _is_a_list(path)):
        if not (found := [each for each in find_records([path]) if each.kind in (CLIPS, COMPARISON)]):
            raise InputError(
                f"{path}: this is no run of calib clips or calib compare. Name the folder of one."
            )
        records += found
    return with_compared(_with_measured(votes, records), records)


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


def _with_measured(votes: Votes, records: Sequence[Record]) -> Votes:
    """Sizes, bit rates and formats from the files themselves, where the list gives none."""
    checked: dict[str, Described] = {}
    for record in _in_time(records, CLIPS):
        checked |= measured_clips(record, Described)
    named = clips_named(votes, checked)
    references = {name for each in votes.stimuli for name in (each.reference, each.source)}
    files = {
        each.id: checked[named[clip]]
        for each in votes.stimuli
        if (clip := each.configuration or each.id) in named and clip not in references
    }
    coded = [each for each in votes.stimuli if each.id in files]
    is_typed = any(each.codec for each in coded)
    formats = {files[each.id].facts.codec for each in coded}
    # Clips of one format may differ in anything, such as lost packets. Only several make a test of codecs.
    if not is_typed and (len(formats) < 2 or not formats <= set(_NAMES_OF_FORMATS)):
        return votes
    recoded = _recoding(coded, files)
    typed = {name for name in ("bitrate_kbps", "resolution") if any(getattr(each, name) for each in coded)}

    def measured(each: Stimulus) -> Stimulus:
        if (file := files.get(each.id)) is None or recoded:
            return each
        found: dict[str, Any] = {
            "codec": None if is_typed else file.facts.codec,
            "bitrate_kbps": file.video_kbps,
            "resolution": f"{file.facts.width}x{file.facts.height}",
        }
        # A rate that was typed is often the target, so measured ones are not mixed with them.
        new = {name: value for name, value in found.items() if value and name not in typed}
        return replace(each, **new, measured=tuple(new))

    notes = [] if recoded else list(_missed_rates(coded, files))
    if recoded and "bitrate_kbps" not in typed:
        notes.append(f"No bit rate is taken from the files. {recoded}")
    return replace(votes, stimuli=tuple(map(measured, votes.stimuli))).noting(*notes)


def _recoding(stimuli: Sequence[Stimulus], files: Mapping[str, Described]) -> str:
    """Why the files' sizes are not the bit rates under test, as when clips were decoded for playing."""
    for each in stimuli:
        meant = [
            own for own, names in _NAMES_OF_FORMATS.items() if re.search(names, name_key(each.codec or ""))
        ]
        if each.codec and (held := files[each.id].facts.codec) not in (meant or _NAMES_OF_FORMATS):
            return f"{each.id} holds {held}, so its size does not give the bit rate of {each.codec}."
    bits = [
        1000 * file.video_kbps / (file.facts.width * file.facts.height * file.facts.rate_hz)
        for file in files.values()
        if file.video_kbps and file.facts.rate_hz
    ]
    if bits and median(bits) > _MOST_BITS_A_PIXEL:
        return "The files are as large as lossless copies, so their sizes may not give the codecs' bit rates."
    return ""


def _missed_rates(stimuli: Sequence[Stimulus], files: Mapping[str, Described]) -> Iterator[str]:
    misses = [
        (abs(reached / each.bitrate_kbps - 1), each.id, each.bitrate_kbps, reached)
        for each in stimuli
        if each.codec and each.bitrate_kbps and (reached := files[each.id].video_kbps)
    ]
    if far := [miss for miss in misses if miss[0] > _MOST_RATE_MISSED]:
        _, name, typed, reached = max(far)
        yield (
            f"The curves use the bit rates that were typed, but {len(far)} of {len(misses)} files differ "
            f"from them by over {100 * _MOST_RATE_MISSED:.0f} %. {name} has {reached:.0f} kbit/s, and not "
            f"{typed:.6g}. To use the files' own rates, delete that column from the list."
        )
