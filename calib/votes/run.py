"""One analysis of votes, as its record keeps it: the votes, the settings, and the panel that cast them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from calib.errors import InputError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.runs.entries import RecordEntry
from calib.runs.provenance import Provenance
from calib.runs.record import Record, RecordWriter, new_header
from calib.standards.applied import own_panel
from calib.standards.profile import Panel, Profile
from calib.standards.verdict import Verdict
from calib.votes.analysis import Analysis, analyse, observers_named
from calib.votes.data import Votes
from calib.votes.edges import Ends
from calib.votes.entries import (
    ObserverEntry,
    PanelEntry,
    SettingsEntry,
    Standing,
    described,
    observer_entries,
    votes_in,
)

__all__ = ["KIND", "Standing", "VotesRun", "read_run", "record_of", "restated"]

KIND = "votes"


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
    compare: bool = False
    edge_correction: Ends | None = None
    shared_out: bool = False
    """The lab says that its design gives some stimuli to fewer observers."""
    drop_first_s: int | None = None
    undated_screenings: int = 0
    """How many voters' standing rests on an imported result whose day nobody stated."""
    all_admitted: datetime | None = None
    """When the last of the voters who are not excluded passed in vision."""
    left_out_for_vision: int = 0
    """In an anonymous run, how many voters are gone from it because they were `unfit`."""

    @cached_property
    def unfit(self) -> frozenset[str]:
        """Those whom the lab excluded and who failed in vision. They are no observers, and in no figure."""
        excluded = observers_named(self.votes, self.exclude)
        return frozenset(each for each in excluded if (self.vision or {}).get(each) == "fail")

    def analyse(self) -> Analysis:
        return analyse(
            self.votes.of_observers(np.array([each not in self.unfit for each in self.votes.observers])),
            rule=self.rule,
            threshold=self.threshold,
            exclude=self.exclude,
            edge_correction=self.edge_correction,
            drop_first_s=self.drop_first_s,
        )


def record_of(
    run: VotesRun,
    profile: Profile | None = None,
    lab: Lab | None = None,
    *,
    codings_sha256: str | None = None,
    file_sha256: str | None = None,
) -> Record:
    known: dict[str, Any] = {name: each.dump() for name, each in (("profile", profile), ("lab", lab)) if each}
    known |= {"codings_sha256": codings_sha256} if codings_sha256 else {}
    known |= {"file_sha256": file_sha256} if file_sha256 else {}
    if run.votes.days:
        *earlier, known["dated"] = (end_of(day).isoformat() for day in run.votes.days)
        known |= {"earlier_days": earlier} if earlier else {}
    if run.sessions is None:
        known["how_read"] = list(run.votes.how_read)
    simulated = run.simulated or run.votes.simulated
    with RecordWriter.in_memory(new_header(KIND, simulated=simulated, **known)) as writer:
        writer.add(*_entries(run))
        return writer.record


def restated(record: Record, run: VotesRun) -> Record:
    """`record` with `run` in place of its entries, for embedding in a report."""
    header = record.header | {"simulated": run.simulated}
    if "how_read" in header:
        header["how_read"] = list(run.votes.how_read)
    entries = ({"type": each.TYPE, "time": header["time"]} | each.to_line() for each in _entries(run))
    return replace(record, header=header, entries=tuple(entries))


def read_run(record: Record) -> VotesRun:
    try:
        (test,), (panel,) = record.read(SettingsEntry), record.read(PanelEntry)
        stated = filter(None, [*record.header.get("earlier_days", ()), record.header.get("dated")])
        days = tuple(datetime.fromisoformat(day).date() for day in stated)
        return VotesRun(
            votes=replace(
                votes_in(test, record.read(ObserverEntry)).cast_on(days), simulated=record.simulated
            ),
            needs=own_panel(panel.profile) or Panel.model_validate(panel.needs),
            simulated=record.simulated,
            vouched_by=Provenance.load(panel.vouched_by),
            **{name: getattr(test, name) for name in _SETTINGS},
            **{name: getattr(panel, name) for name in _OF_THE_PANEL},
        )
    except (LookupError, AttributeError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{record.name}: this record of votes is unfinished or damaged. Run calib votes again."
        ) from None


_SETTINGS = [each.name for each in fields(VotesRun) if each.name in SettingsEntry.model_fields]
_OF_THE_PANEL = [name for name in PanelEntry.model_fields if name not in ("time", "needs", "vouched_by")]


def _entries(run: VotesRun) -> list[RecordEntry]:
    settings: dict[str, Any] = {name: getattr(run, name) for name in _SETTINGS}
    panel = PanelEntry(
        needs=run.needs.model_dump(mode="json"),
        vouched_by=run.vouched_by.dump(),
        **{name: getattr(run, name) for name in _OF_THE_PANEL},
    )
    return [SettingsEntry(**described(run.votes), **settings), *observer_entries(run.votes), panel]
