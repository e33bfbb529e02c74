"""Checking clips as a kind of run."""

from collections.abc import Iterator, Sequence

from calib.clips.batch import has_tried_every_clip
from calib.clips.needs import of_checks
from calib.clips.report import contribute
from calib.clips.result import KIND, descriptions_of, judge_clips
from calib.files.tables import csv_bytes
from calib.runs.kind import Kind
from calib.runs.outcome import Outcome
from calib.runs.record import Record

FRAMES_NAME = "frames.csv"

_SERIES = ("si", "ti", "p910_si", "p910_ti")


def _frames_file(record: Record, outcome: Outcome) -> dict[str, bytes]:
    def rows() -> Iterator[Sequence[object]]:
        yield "file", "frame", *_SERIES
        for name, clip in descriptions_of(record).items():
            for number, (si, ti, pq_si, pq_ti) in enumerate(
                zip(*map(clip.entry.series.get, _SERIES), strict=True)
            ):
                yield name, number, si, ti if number else None, pq_si, pq_ti if number else None

    return {FRAMES_NAME: csv_bytes(rows())}


CLIPS = Kind(
    KIND,
    judge=judge_clips,
    contribute=contribute,
    facts_and_needs=of_checks,
    own_files=(FRAMES_NAME,),
    files_of=_frames_file,
    has_finished=has_tried_every_clip,
    resumes_when_finished=True,
    unchanging={
        "list of clips, or an option,": ("clips",),
        "lab file": ("lab",),
        "qualification": ("qualification",),
    },
)
