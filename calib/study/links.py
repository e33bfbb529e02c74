"""One link of the chain that joins the runs of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from calib.runs.contribution import Contribution
from calib.standards.verdict import Verdict

State = Literal["holds", "missing", "queried", "broken"]
Parts = Mapping[str, Sequence[Contribution]]
"""A report's sections, by kind."""


@dataclass(frozen=True)
class Link:
    id: str
    state: State
    text: str

    @property
    def title(self) -> str:
        return self.id.capitalize()

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.state in ("holds", "queried") else "incomplete"
