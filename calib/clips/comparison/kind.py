"""Comparing clips with their sources as a kind of run."""

from calib.clips.batch import has_tried_every_clip
from calib.clips.comparison.report import contribute
from calib.clips.comparison.result import KIND, METRICS_NAME, judge_comparisons, metrics_table
from calib.clips.needs import of_comparisons
from calib.runs.kind import Kind

COMPARISON = Kind(
    KIND,
    judge=judge_comparisons,
    contribute=contribute,
    own_files=(METRICS_NAME,),
    files_of=lambda record, outcome: metrics_table(outcome),
    facts_and_needs=of_comparisons,
    has_finished=has_tried_every_clip,
    resumes_when_finished=True,
    unchanging={"list of clips, or an option,": ("clips",)},
)
