"""The record of a study's folder: what it holds besides its runs. A report embeds it, as it does the runs."""

from datetime import date
from typing import Literal

from calib.runs.entries import RecordEntry
from calib.runs.facts import LinkId
from calib.standards.verdict import Verdict

FORMAT = 1


class Due(RecordEntry):
    """A kind of run that the study needs."""

    TYPE = "due"
    kind: str


class ListedFile(RecordEntry):
    """A clip or a source, as the study's list has it now."""

    TYPE = "listed"
    file: str
    source: str | None = None
    sha256: str | None = None
    """None if the file is not there."""


class LeftOut(RecordEntry):
    """A run that is in the folder, and does not count."""

    TYPE = "left_out"
    kind: str
    how: Literal["withdrawn", "replaced", "trial"]
    made: date | None = None
    verdict: Verdict | None = None
    why: str = ""


class Outdated(RecordEntry):
    """The folder shows that a run no longer stands for what it was made from."""

    TYPE = "outdated"
    kind: str
    """Of the run that is to be made again."""
    link: LinkId
    text: str
    by_repeating: bool = True
