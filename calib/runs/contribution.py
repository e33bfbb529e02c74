"""What the records of one kind add to a report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from calib.runs.record import Record
from calib.standards.verdict import Verdict
from reports import Block, Cell


@dataclass(frozen=True)
class Contribution:
    title: str
    verdict: Verdict
    headline: str
    """One sentence for page one."""
    advice: tuple[str, ...]
    """What failed or is missing, and how to mend it, for page one."""
    blocks: tuple[Block, ...]
    methods: str
    """Sentences for the methods section of a paper."""
    results: dict[str, Any]
    """What the report states, as JSON. `calib verify` computes it again from `records`."""
    records: tuple[Record, ...]
    """The records as they are embedded: less any observer detail that the report leaves out."""
    valid_observers: int | None = None
    findings: tuple[Cell, ...] = ()
    """Shown in place of `advice`, where each point has a verdict and a figure of its own."""
    overview: tuple[Block, ...] = ()
    """Key figures, for page one."""
    readings: dict[str, bytes] = field(default_factory=dict)
    """The readings for other programs, by file suffix."""


class Contributor(Protocol):
    def __call__(self, records: Sequence[Record], *, observer_details: bool) -> Contribution:
        """A pure function. Given its own `Contribution.records`, it makes the same contribution."""
