"""Matching the voters with their vision screenings, by id."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from calib.files.names import observer_key
from calib.observers.panel import Member, distinct, members
from calib.observers.results import Needs
from calib.observers.summary import NOT_GIVEN
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.applied import own_panel
from calib.standards.profile import Panel
from calib.votes.analysis import observers_named
from calib.votes.run import KIND, Standing, VotesRun

_EXPERTISE_OF_METHODS: dict[str | None, tuple[str, str]] = {
    "evp": ("expert", "BT.500-15 Part 2 §A8-2"),
    "lsdi": ("expert", "BT.500-15 Part 3 §A5-4"),
    "sscqe": ("non-expert", "BT.500-15 Part 2 §A5-5"),
}


def joined(run: VotesRun, others: Sequence[Record]) -> VotesRun:
    """The run, with the screenings among `others`, and their strictest profile if it has none."""
    if run.anonymous:
        return run
    dumps = [other.header["profile"] for other in others if other.kind != KIND and "profile" in other.header]
    if dumps and not run.profile_chosen:
        name, needs = max(_panels(dumps).items(), key=_strictness)
        run = replace(run, profile=name, profile_chosen=True, needs=needs, vision=_carried(run, needs))
    run = run if run.needs.tests else replace(run, vision=None)
    screenings = distinct(others)
    if not screenings or not (run.needs.tests or expertise_wanted(run)):
        return run
    found = _match(
        run.votes.observers,
        members(screenings, Needs((run.profile,), run.needs.tests, run.needs.min_observers)),
    )
    sources = {record.sha256 for record in screenings}
    vision: dict[str, Standing] = dict.fromkeys(run.votes.observers, "not_screened")
    vision |= {**(run.vision or {}), **{observer: member.verdict for observer, member in found.items()}}
    expertise = {observer: member.person.expertise or NOT_GIVEN for observer, member in found.items()}
    earlier = {observer: was for observer, was in (run.expertise or {}).items() if was != NOT_GIVEN}
    excluded = observers_named(run.votes, run.exclude)
    undated = sum(member.undated for observer, member in found.items() if observer not in excluded)
    admitted = [member.admitted for observer, member in found.items() if observer not in excluded]
    places = [screening.provenance for each in found.values() for screening in each.screenings]
    if run.screenings_sha256 and sources >= set(run.screenings_sha256):
        earlier = {}
    else:
        places.append(run.vouched_by)
        admitted.append(run.all_admitted)
        undated = max(undated, run.undated_screenings, run.vouched_by.undated)
        # Screenings that are not here now showed this, and leaving them out must not undo it.
        vision |= {observer: was for observer, was in (run.vision or {}).items() if was == "fail"}
    return replace(
        run,
        vision=vision if run.needs.tests else None,
        expertise=dict.fromkeys(run.votes.observers, NOT_GIVEN) | expertise | earlier,
        screenings_sha256=tuple(sorted({*sources, *run.screenings_sha256})),
        all_admitted=max(filter(None, admitted), default=None) if run.needs.tests else None,
        undated_screenings=int(undated),
        vouched_by=replace(Provenance.joined(places), undated=undated > 0),
        simulated=run.simulated or any(each.simulated for each in found.values()),
    )


def _panels(profiles: Sequence[Mapping[str, Any]]) -> dict[str, Panel]:
    by_name = {dump["name"]: dump.get("panel", {}) for dump in profiles}
    return {name: own_panel(name) or Panel.model_validate(kept) for name, kept in by_name.items()}


def _strictness(named: tuple[str, Panel]) -> tuple[int, int, bool]:
    _, panel = named
    return panel.min_observers, len(panel.tests), panel.experts or panel.non_experts


def _carried(run: VotesRun, needs: Panel) -> Mapping[str, Standing] | None:
    """An earlier pass does not cover tests that only the new profile asks for."""
    if run.vision is None or set(needs.tests) <= set(run.needs.tests):
        return run.vision
    return {observer: "incomplete" if was == "pass" else was for observer, was in run.vision.items()}


def _match(observers: Sequence[str], screened: Sequence[Member]) -> dict[str, Member]:
    by_id = {observer_key(member.person.id): member for member in screened}
    # One screening vouches for one voter, even if an array names both 7 and 007.
    return {name: member for name in observers if (member := by_id.pop(observer_key(name), None))}


def expertise_wanted(run: VotesRun) -> tuple[str, str] | None:
    """`expert` or `non-expert`, and the clause that asks for it."""
    of_profile = "expert" if run.needs.experts else "non-expert" if run.needs.non_experts else None
    return _EXPERTISE_OF_METHODS.get(run.votes.method) or (
        (of_profile, run.needs.clause) if of_profile else None
    )
