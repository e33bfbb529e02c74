"""What a kind of run supplies. The rest of its life is the same for every kind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from calib.runs.contribution import Context, Contribution
from calib.runs.facts import Known, Statements
from calib.runs.lab_facts import whole_lab_files
from calib.runs.outcome import Outcome
from calib.runs.record import Record


@dataclass(frozen=True)
class Kind:
    name: str
    """As a record's header gives it."""
    judge: Callable[[Record], Outcome]
    """A pure function of the record."""
    contribute: Callable[[Sequence[Record], Context], Contribution]
    """Its section of a report, its sentences for the methods paragraph, and its records less what is private.

    A pure function. Given its own `Contribution.records`, it makes the same contribution.
    """
    own_files: tuple[str, ...] = ()
    """What it may write beside the record, the result and the report. A folder that holds one is refused."""
    files_of: Callable[[Record, Outcome], Mapping[str, bytes]] = lambda record, outcome: {}
    """Those of `own_files` that are made when the run ends."""
    names_observers: bool = False
    """Whether the report in its own folder gives each observer's id and results."""
    private: bool = False
    """Whether its folder holds health data or names, so that only its owner's account may read it."""
    as_own_report: Callable[[Record], Record] = lambda record: record
    """The record as the report in its own folder embeds it."""
    has_finished: Callable[[Record], bool] = lambda record: True
    resumes_when_finished: bool = False
    """Whether --resume looks again at a finished run, whose files may have been mended since."""
    unchanging: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """What must be the same for a run to be resumed: its name for people, and dotted paths in the header."""
    facts_and_needs: Callable[[Sequence[Record], Known], Statements] = whole_lab_files
    """What its records show, and what they rely on other runs to show. It is given the embedded records."""
