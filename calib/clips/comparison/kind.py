"""Comparing clips with their sources as a kind of run."""

from calib.clips.comparison.report import contribute
from calib.clips.comparison.result import KIND, judge_comparisons
from calib.runs.kind import Kind

COMPARISON = Kind(
    KIND,
    judge=judge_comparisons,
    contribute=contribute,
    # A file may have been mended since, so --resume always looks again.
    has_finished=lambda record: False,
    unchanging={"list of clips, or an option,": ("clips",)},
)
