"""The lines that say how a file of votes was read. They name no observer, since reports keep them."""

from dataclasses import replace
from typing import Any

from calib.files.names import first_spellings
from calib.files.tables import Row
from calib.files.text import quoted
from calib.votes.data import Stimulus, Votes
from calib.votes.reading.headings import NAMEABLE, Roles, listed
from calib.votes.reading.options import Hints


def columns_read(header: Row | None, roles: Roles) -> str:
    """As "stimulus from 'file'; source from 'src'"."""

    def name(column: int) -> str:
        return quoted(header.cell(column)) if header and header.cell(column) else f"column {column + 1}"

    return "; ".join(
        f"{role.replace('_', ' ')} from {' and '.join(map(name, roles[role]))}"
        for role in NAMEABLE
        if roles.get(role)
    )


def totals(votes: Votes, hints: Hints) -> list[str]:
    found = (
        f"Observers: {len(votes.observers)}. Stimuli: {len(votes.stimuli)}. Votes: {len(votes.value)}, "
        f"from {votes.value.min():g} to {votes.value.max():g}"
    )
    scale = f"on the scale of {votes.scale}" if votes.scale else "with no scale stated"
    return [f"{found}, {scale}.", *([f"Taken as no vote: {listed(hints.missing)}."] if hints.missing else [])]


def with_one_spelling(votes: Votes) -> Votes:
    """HARBOUR and harbour are one source; so are an accent that is composed and one that is not."""
    for part in ("source", "condition", "curve"):
        spelt = first_spellings(name for each in votes.stimuli if (name := getattr(each, part)))
        if changed := list(dict.fromkeys(first for name, first in spelt.items() if name != first)):
            stimuli = tuple(_respelt(each, part, spelt) for each in votes.stimuli)
            votes = replace(votes, stimuli=stimuli).noting(
                f"Each {part} that is spelt in several ways is taken as one: {listed(changed)}."
            )
    return votes


def _respelt(stimulus: Stimulus, part: str, spelt: dict[str, str]) -> Stimulus:
    change: dict[str, Any] = {part: spelt.get(getattr(stimulus, part))}
    return replace(stimulus, **change)
