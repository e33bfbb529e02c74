"""Matching the voters with their vision screenings, by id."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from calib.files.names import name_key
from calib.observers.panel import Member, distinct, members
from calib.observers.results import Needs
from calib.observers.summary import NOT_GIVEN
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.applied import own_panel
from calib.standards.profile import Panel
from calib.votes.run import KIND, Standing, VotesRun

_EXPERTISE_OF_METHODS: dict[str | None, tuple[str, str]] = {
    "evp": ("expert", "BT.500-15 Part 2 §A8-2"),
    "lsdi": ("expert", "BT.500-15 Part 3 §A5-4"),
    "sscqe": ("non-expert", "BT.500-15 Part 2 §A5-5"),
}
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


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
    if run.screenings_sha256 and sources >= set(run.screenings_sha256):
        earlier = {}
    else:
        # Screenings that are not here now showed this, and leaving them out must not undo it.
        vision |= {observer: was for observer, was in (run.vision or {}).items() if was == "fail"}
    return replace(
        run,
        vision=vision if run.needs.tests else None,
        expertise=dict.fromkeys(run.votes.observers, NOT_GIVEN) | expertise | earlier,
        screenings_sha256=tuple(sorted({*sources, *run.screenings_sha256})),
        vouched_by=Provenance.joined(
            [
                run.vouched_by,
                *(screening.provenance for each in found.values() for screening in each.screenings),
            ]
        ),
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
    """By id. A spreadsheet turns 007 into 7 or 7.0, so numbers match by value where that leaves no doubt."""

    def loose(observer: str) -> str:
        return match[1] if (match := _WHOLE_NUMBER.fullmatch(name_key(observer))) else name_key(observer)

    exact = {name_key(member.person.id): member for member in screened}
    voters, people = Counter(map(loose, observers)), Counter(map(loose, exact))
    by_value = {
        loose(key): member for key, member in exact.items() if voters[loose(key)] == people[loose(key)] == 1
    }
    found = {
        observer: exact.get(name_key(observer)) or by_value.get(loose(observer)) for observer in observers
    }
    return {observer: member for observer, member in found.items() if member}


def expertise_wanted(run: VotesRun) -> tuple[str, str] | None:
    """`expert` or `non-expert`, and the clause that asks for it."""
    of_profile = "expert" * run.needs.experts or "non-expert" * run.needs.non_experts
    return _EXPERTISE_OF_METHODS.get(run.votes.method) or (
        (of_profile, run.needs.clause) if of_profile else None
    )
