"""What screenings show to other runs, and what they need of the room's profile."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calib.lab.model import parse_lab
from calib.observers.results import is_screening
from calib.observers.summary import SummaryEntry, panel_result, provenance_of, sources_of, summary_record
from calib.runs.facts import Fact, Known, Need, Statements, Subject, Witness
from calib.runs.lab_facts import (
    HOW_THE_ROOM_IS_JUDGED,
    MEASUREMENTS,
    ROOMS,
    SIGNAL,
    identifying_fields,
    lab_facts,
    recent_screening_needs,
    room_needs,
)
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.profile import Profile

PANEL = Subject("panel", "all")
UNDATED = "Nobody stated the day of a screening. Run calib screen --import again with --dated."

_APART = (*HOW_THE_ROOM_IS_JUDGED, *SIGNAL, "clips", "test")
_CURE = "Put the lab file back. Or screen those observers again, and leave their earlier screenings out."


def facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    origin = Witness("screening", "the screenings")
    own = [record for record in records if is_screening(record)]
    summaries = [record for record in records if not is_screening(record)]
    for record in records:
        provenance = Provenance.of([record]) if is_screening(record) else provenance_of(record)
        yield from screening_lab_facts(provenance, known, origin._replace(run=record.name))
    sources = {record.sha256 for record in own}.union(*map(sources_of, summaries))
    yield Fact(PANEL, "screenings", frozenset(sources), origin)
    if not known.about(ROOMS, "qualification"):
        return
    summary = summary_record(own) if own else summaries[0]
    result, experts = (
        panel_result(summary),
        summary.read(SummaryEntry)[-1].people["expertise"].get("expert", 0),
    )
    yield from room_needs(origin)
    yield Need(
        ROOMS,
        "limits",
        lambda profiles: not any(_gaps(result, experts, profiles)),
        lambda profiles: next(_gaps(result, experts, profiles)),
        origin,
        "profile",
    )
    if result.get("undated"):
        yield Need.unmet("dates", UNDATED, origin)
    if times := [fact.value.time for fact in known.about(MEASUREMENTS, "read") if fact.value.time]:
        for time in provenance_of(summary).times:
            nearest = min(times, key=lambda read: abs(read - time))
            yield from recent_screening_needs(nearest, Provenance((), (time,)), "the room was qualified")


def screening_lab_facts(provenance: Provenance, known: Known, origin: Witness) -> Iterator[Fact]:
    """A summary keeps only some keys of each lab file, and says nothing of the others."""
    for kept in provenance.labs:
        fields = identifying_fields(parse_lab(kept), _APART)
        stated = {name: value for name, value in fields.items() if name.partition(".")[0] in kept}
        yield from lab_facts(stated, known, origin, _CURE)


def _gaps(result: Mapping[str, Any], experts: int, profiles: Sequence[Profile]) -> Iterator[str]:
    """Where the observers were screened by less than a room's profile asks."""
    required = {test["id"] for test in result["tests"] if test["required"]}
    for profile in profiles:
        needs = profile.panel
        lacking = [f"the {test} test" for test in needs.tests if test not in required]
        if max(result["needed"], result["valid"]) < needs.min_observers:
            lacking.append(f"at least {needs.min_observers} observers")
        if needs.experts and not result["experts_only"]:
            lacking.append("experts")
        if needs.non_experts and not result["non_experts_only"] and experts:
            lacking += ["non-experts"] if result["valid"] - experts < needs.min_observers else []
        if lacking:
            yield (
                f"The observers were screened under {' and '.join(result['profiles'])}, but {profile.name} "
                f"also asks for {', '.join(lacking)}. Screen them with --profile {profile.name}."
            )
