"""What the records of one kind add to a report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.profile import Profile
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
    """Short paragraphs for the methods section of a paper, with a blank line between them."""
    results: dict[str, Any]
    """What the report states, as JSON. `calib verify` computes it again from `records`."""
    records: tuple[Record, ...]
    """The records as they are embedded: less any observer detail that the report leaves out."""
    valid_observers: int | None = None
    findings: tuple[Cell, ...] = ()
    """Shown in place of `advice`, where each point has a verdict and a figure of its own."""
    overview: tuple[Block, ...] = ()
    """Key figures, for page one."""
    appendix: tuple[Block, ...] = ()
    """Hashes, orders and long tables, which follow the part that a reviewer reads."""
    readings: dict[str, bytes] = field(default_factory=dict)
    """The readings for other programs, by file suffix."""
    warnings: tuple[str, ...] = ()
    """What is queried, for page one and the terminal."""
    profile: Profile | None = None
    """The limits that display and room were judged by."""
    provenance: Provenance | None = None
    """Where and when, if the headers of `records` do not tell."""
    vouched_by: Provenance = field(default_factory=lambda: Provenance((), ()))
    """Of the screenings that votes were matched with."""

    @property
    def origins(self) -> Provenance:
        return self.provenance or Provenance.of(self.records)


@dataclass(frozen=True)
class Context:
    """What a section may know of the rest of its report."""

    observer_details: bool = False
    """Whether observers' ids and own results may be printed and embedded."""
    beside: Sequence[Record] = ()
    """The records of the other kinds. When a report is verified, they are as it embeds them."""
    valid_observers: int | None = None
    """Known only to the qualification, which is made last."""
