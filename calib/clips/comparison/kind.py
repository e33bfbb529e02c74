"""Comparing clips with their sources as a kind of run."""

from calib.clips.batch import has_tried_every_clip
from calib.clips.comparison.report import contribute
from calib.clips.comparison.result import KIND, judge_comparisons
from calib.clips.needs import of_comparisons
from calib.runs.kind import Kind

COMPARISON = Kind(
    KIND,
    judge=judge_comparisons,
    contribute=contribute,
    facts_and_needs=of_comparisons,
    has_finished=has_tried_every_clip,
    resumes_when_finished=True,
    unchanging={"list of clips, or an option,": ("clips",)},
)
