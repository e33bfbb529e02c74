"""One analysis of votes, as its record keeps it: the votes, the settings, and the panel that cast them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from calib.errors import InputError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.runs.provenance import Provenance
from calib.runs.record import Record, RecordWriter, new_header
from calib.standards.applied import own_panel
from calib.standards.profile import Panel, Profile
from calib.standards.verdict import Verdict
from calib.votes.analysis import Analysis, analyse
from calib.votes.data import Votes
from calib.votes.edges import Ends
from calib.votes.storing import entries_of, votes_in

KIND = "votes"

Standing = Literal["pass", "fail", "incomplete", "not_screened"]
"""How an observer's vision screening went."""


@dataclass(frozen=True, eq=False)
class VotesRun:
    file: str
    votes: Votes
    profile: str
    needs: Panel
    profile_chosen: bool = False
    """False where nobody named a profile, so that the records beside this one may."""
    rule: str | None = None
    threshold: float | None = None
    exclude: tuple[str, ...] = ()
    vision: Mapping[str, Standing] | None = None
    """By observer id; None where no screening was given."""
    anonymous: bool = False
    """Observers are numbered, and `vision_counts` stands in for `vision`."""
    vision_counts: Mapping[Standing, int] | None = None
    simulated: bool = False
    expertise: Mapping[str, str] | None = None
    """By observer id, as the screenings record it."""
    expertise_counts: Mapping[str, int] | None = None
    screenings_sha256: tuple[str, ...] = ()
    """Of the screenings that the voters were matched with."""
    vouched_by: Provenance = field(default_factory=lambda: Provenance((), ()))
    sessions: Mapping[str, Verdict] | None = None
    """Where calib ran the test: the verdict on each run, by the hash of its record."""
    sessions_used: Mapping[str, list[str]] | None = None
    """The hashes of those runs' `qualification`, of each `screening`, and of the `clips` that they showed."""
    compare: bool = False
    edge_correction: Ends | None = None

    def analyse(self) -> Analysis:
        return analyse(
            self.votes,
            rule=self.rule,
            threshold=self.threshold,
            exclude=self.exclude,
            edge_correction=self.edge_correction,
        )


def record_of(run: VotesRun, profile: Profile | None = None, lab: Lab | None = None) -> Record:
    context = {name: given.dump() for name, given in (("profile", profile), ("lab", lab)) if given}
    dated = {"dated": end_of(run.votes.last_day).isoformat()} if run.votes.last_day else {}
    with RecordWriter.in_memory(new_header(KIND, simulated=run.simulated, **context) | dated) as writer:
        for entry_type, rows in _entries(run).items():
            writer.extend(entry_type, rows)
        return writer.record


def restated(record: Record, run: VotesRun) -> Record:
    """`record` with `run` in place of its entries, for embedding in a report."""
    entries = tuple(
        {"type": entry_type, "time": record.header["time"]} | row
        for entry_type, rows in _entries(run).items()
        for row in rows
    )
    return replace(record, header=record.header | {"simulated": run.simulated}, entries=entries)


def read_run(record: Record) -> VotesRun:
    try:
        (test,), (panel,) = record.of_type("test"), record.of_type("panel")
        return VotesRun(
            file=str(test["file"]),
            votes=votes_in(record),
            profile=str(panel["profile"]),
            needs=own_panel(panel["profile"]) or Panel.model_validate(panel["needs"]),
            profile_chosen=bool(panel["profile_chosen"]),
            rule=test["rule"],
            threshold=test["threshold"],
            exclude=tuple(test["exclude"]),
            vision=None if panel["vision"] is None else dict(panel["vision"]),
            anonymous=bool(panel["anonymous"]),
            vision_counts=None if panel["vision_counts"] is None else dict(panel["vision_counts"]),
            simulated=record.simulated,
            expertise=panel.get("expertise"),
            expertise_counts=panel.get("expertise_counts"),
            screenings_sha256=tuple(panel.get("screenings_sha256", ())),
            vouched_by=Provenance.load(panel.get("vouched_by", {"labs": (), "times": ()})),
            sessions=dict(test["sessions"]) if "sessions" in test else None,
            sessions_used={kind: list(own) for kind, own in dict(test.get("sessions_used", {})).items()},
            compare=bool(test.get("compare")),
            edge_correction=test.get("edge_correction"),
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{record.name}: this record of votes is unfinished or damaged. Run calib votes again."
        ) from None


def _entries(run: VotesRun) -> dict[str, list[dict[str, Any]]]:
    entries = entries_of(run.votes)
    settings: dict[str, Any] = {
        "file": run.file,
        "rule": run.rule,
        "threshold": run.threshold,
        "exclude": list(run.exclude),
    }
    asked = {"sessions": run.sessions, "compare": run.compare, "edge_correction": run.edge_correction}
    settings |= {"sessions_used": run.sessions_used} if run.sessions_used else {}
    entries["test"][0] |= settings | {name: value for name, value in asked.items() if value}
    panel = {
        "profile": run.profile,
        "profile_chosen": run.profile_chosen,
        "needs": run.needs.model_dump(mode="json"),
        "vision": run.vision,
        "anonymous": run.anonymous,
        "vision_counts": run.vision_counts,
        "expertise": run.expertise,
        "expertise_counts": run.expertise_counts,
        "screenings_sha256": list(run.screenings_sha256),
        "vouched_by": run.vouched_by.dump(),
    }
    return entries | {"panel": [panel]}
