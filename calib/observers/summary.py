"""A panel in counts: all that a report states, and nothing that belongs to one observer."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from calib.observers.marks import mark_queries, without_slips
from calib.observers.panel import Member, distinct, members, strictest
from calib.observers.person import DETAILS
from calib.observers.plan import needs_of
from calib.observers.results import KIND, Finding, Needs, in_order, refusing_damage
from calib.runs.entries import RecordEntry
from calib.runs.outcome import Json, Outcome, plain_check
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.english import counted
from calib.standards.profile import Profile
from calib.standards.verdict import Verdict, overall

Summary = Mapping[str, Any]
NOT_GIVEN = "not given"
MERGED = "other groups"
VERDICTS: tuple[Verdict, ...] = ("pass", "fail", "incomplete")

SMALLEST_GROUP = 5
"""A count below this may point to a person."""
_SUMMED_BY_A_SLIP = "This summary rests on an acuity mark that is not normal acuity. Run `calib panel` again."
_UNMATCHED = (
    "A summary here stands for {} that the rest do not hold, which may be failed retests. Give the "
    "observers' own folders and no summary, or run `calib panel` on them all."
)
_SHARED_FIELDS = ("type", "format", "kind", "time", "software", "lab", "profile")


class SummaryEntry(RecordEntry):
    """The only entry of a panel's record."""

    TYPE = "summary"
    sources_sha256: list[str]
    provenance: dict[str, Any] | None = None
    needs: dict[str, Any]
    valid: int
    verdicts: dict[Verdict, int]
    passed_on_retest: int
    undated: int = 0
    """Of the valid observers, those whose pass rests on an import that has no day."""
    tests: list[dict[str, Any]]
    acuity_logmar: list[dict[str, Any]]
    people: dict[str, dict[str, int]]
    marks: dict[str, list[float]]
    warnings: list[str] | None = None
    notes: list[str]


def summary_record(records: Sequence[Record], profile: Profile | None = None) -> Record:
    """The panel of the observers' `records`, as a record that names nobody."""
    screenings = distinct(records)
    needs = needs_of(profile) if profile else None
    panel = members(screenings, needs)
    needs = needs or strictest([screening.needs for member in panel for screening in member.screenings])
    latest = screenings[-1].header
    header = {name: latest[name] for name in _SHARED_FIELDS if name in latest}
    header["simulated"] = any(record.simulated for record in screenings)
    header |= {"profile": profile.dump()} if profile else {}
    provenance = Provenance.joined(each.provenance for member in panel for each in member.screenings)
    counts = _counts(panel, needs)
    entry = SummaryEntry(
        time=datetime.fromisoformat(latest["time"]),
        sources_sha256=sorted(record.sha256 for record in screenings),
        provenance=replace(provenance, undated=counts["undated"] > 0).dump(),
        **counts,
    )
    return Record(header, (entry.to_line(),), "the panel's summary")


def _entry_of(summary: Record) -> SummaryEntry:
    with refusing_damage(summary):
        return summary.read(SummaryEntry)[-1]


def panel_result(record: Record, unmatched: int = 0) -> dict[str, Any]:
    """The verdict on a panel, with the counts in its summary record.

    `unmatched` counts the screenings that another summary stands for, and this one does not.
    """
    with refusing_damage(record):
        summary = _entry_of(record)
        needs = Needs.load(summary.needs)
        counts = summary.model_dump(exclude={"time", "needs", "provenance"})
        counts["people"] = {name: _in_large_groups(name, each) for name, each in summary.people.items()}
        result = {
            "profile": needs.profiles[0],
            "profiles": list(needs.profiles),
            "simulated": record.simulated,
            "needed": needs.least,
            "experts_only": needs.experts,
            "non_experts_only": needs.non_experts,
            "clause": needs.clause,
            **counts,
        }
        if needs.non_experts:
            result["valid"] -= summary.people["expertise"].get("expert", 0)
        laxest = {name: max(marks) for name, marks in summary.marks.items()}
        result["warnings"] = summary.warnings or list(mark_queries(laxest))
        enough = result["valid"] >= max(needs.least, 1)
        size = plain_check(
            "panel_size", "Observers who passed", "pass" if enough else "incomplete", _short(result)
        )
        checks: list[Json] = [size | {"value": result["valid"], "low": needs.least, "clause": needs.clause}]
        if laxest != without_slips(laxest):
            checks.append(plain_check("pass_marks", "Pass marks", "incomplete", _SUMMED_BY_A_SLIP))
        if unmatched:
            advice = _UNMATCHED.format(counted(unmatched, "screening"))
            checks.append(plain_check("one_panel", "One panel", "incomplete", advice))
        verdict = overall(check["verdict"] for check in checks)
        return Outcome.of(KIND, result | {"verdict": verdict, "checks": checks}).to_json()


def sources_of(summary: Record) -> set[str]:
    """The SHA-256 of each screening that a summary stands for."""
    return set(_entry_of(summary).sources_sha256)


def provenance_of(summary: Record) -> Provenance:
    with refusing_damage(summary):
        kept = _entry_of(summary).provenance
        return Provenance.load(kept) if kept else Provenance.of([summary])


def headline(result: Summary) -> str:
    passed, screened = result["verdicts"]["pass"], sum(result["verdicts"].values())
    kind = "experts" if result["experts_only"] else "non-experts" if result["non_experts_only"] else ""
    among = f", {result['valid']} of them {kind}" if kind else ""
    least = f"; at least {result['needed']} are needed" if result["needed"] > 1 else ""
    return f"{passed} of {counted(screened, 'observer')} passed{among}{least}."


def shortfall(result: Summary) -> list[str]:
    """What would complete the panel."""
    return [check["advice"] for check in result["checks"] if check["advice"]]


def _short(result: Summary) -> str:
    missing = max(result["needed"], 1) - result["valid"]
    kind = "expert" if result["experts_only"] else "observer"
    advice = [f"The panel is short of {counted(missing, kind)}. Screen more with `calib screen`."]
    if result["verdicts"]["incomplete"]:
        advice.append(
            f"Unfinished screenings: {result['verdicts']['incomplete']}. `calib panel` shows what is left."
        )
    if result["experts_only"] and result["valid"] < result["verdicts"]["pass"]:
        advice.append("Only observers entered with --expertise expert count under this profile.")
    if result["non_experts_only"] and result["valid"] < result["verdicts"]["pass"]:
        advice.append(f"Experts do not count: {result['clause']} asks for non-experts.")
    return " ".join(advice)


def _counts(panel: Sequence[Member], needs: Needs) -> dict[str, Any]:
    passed = [member for member in panel if member.verdict == "pass"]
    valid = [member for member in passed if needs.admits(member.person.expertise)]
    screenings = [screening for member in panel for screening in member.screenings]
    findings = [finding for member in panel for finding in member.findings]
    people = {name: _tally(getattr(each.person, name) or NOT_GIVEN for each in valid) for name in DETAILS}
    marks = {(name, mark) for screening in screenings for name, mark in screening.marks.items()}
    return {
        "needs": asdict(needs) | {"profiles": list(needs.profiles), "tests": list(needs.tests)},
        "valid": len(valid),
        "verdicts": _by_verdict(member.verdict for member in panel),
        "passed_on_retest": sum(member.passed_on_retest for member in panel),
        "undated": sum(member.undated for member in valid),
        "tests": [
            _test_counts([finding for finding in findings if finding.id == test_id])
            for test_id in in_order([finding.id for finding in findings])
        ],
        "acuity_logmar": _acuity_histogram(findings),
        # The number of experts decides the verdict, and so is kept as it is.
        "people": {
            name: each if name == "expertise" else _in_large_groups(name, each)
            for name, each in people.items()
        },
        "marks": {name: sorted(mark for key, mark in marks if key == name) for name, _ in sorted(marks)},
        "warnings": sorted({text for screening in screenings for text in screening.warnings}),
        "notes": sorted({note for screening in screenings for note in screening.notes}),
    }


def _in_large_groups(detail: str, counts: Mapping[str, int]) -> dict[str, int]:
    """With small groups merged: ages with their neighbours, and the rest with each other."""
    unknown = {NOT_GIVEN: counts[NOT_GIVEN]} if NOT_GIVEN in counts else {}
    known = {name: count for name, count in counts.items() if name != NOT_GIVEN}
    if 0 < sum(known.values()) < SMALLEST_GROUP:
        return {NOT_GIVEN: sum(counts.values())}
    if detail == "age_range":
        return _wide_ages(known) | unknown
    merged = 0
    for name in sorted(known, key=lambda name: (known[name], name)):
        if known[name] < SMALLEST_GROUP or 0 < merged < SMALLEST_GROUP:
            merged += known.pop(name)
    if merged and not known:
        largest = max(counts, key=lambda name: (name != NOT_GIVEN, counts[name]))
        mostly = counts[largest] >= SMALLEST_GROUP
        return {f"mostly {largest}" if mostly else "mixed": merged} | unknown
    return known | ({MERGED: merged} if merged else {}) | unknown


def _wide_ages(counts: Mapping[str, int]) -> dict[str, int]:
    def ends(ages: str) -> tuple[float, float]:
        low, *high = map(float, re.findall(r"\d+", ages))
        return low, high[0] if high else math.inf

    groups: list[list[str]] = []
    for ages in sorted(counts, key=ends):
        if not groups or sum(counts[each] for each in groups[-1]) >= SMALLEST_GROUP:
            groups.append([])
        groups[-1].append(ages)
    if len(groups) > 1 and sum(counts[each] for each in groups[-1]) < SMALLEST_GROUP:
        groups[-2:] = [groups[-2] + groups[-1]]
    merged: Counter[str] = Counter()
    for group in groups:
        low, high = ends(group[0])[0], max(ends(each)[1] for each in group)
        merged[f"{low:g}+" if high == math.inf else f"{low:g}-{high:g}"] += sum(
            counts[each] for each in group
        )
    return dict(merged)


def _test_counts(findings: Sequence[Finding]) -> dict[str, Any]:
    return {
        "id": findings[0].id,
        "title": findings[0].title,
        "required": any(finding.required for finding in findings),
        "verdicts": _by_verdict(finding.verdict for finding in findings),
        "origins": _tally(finding.origin for finding in findings if finding.origin),
    }


def _acuity_histogram(findings: Sequence[Finding]) -> list[dict[str, float]]:
    """Observers by the line of a chart that they reach. Of a handful, that would be individual results."""
    values = [f.figures["logmar"] for f in findings if f.id == "acuity" and "logmar" in f.figures]
    if len(values) < SMALLEST_GROUP:
        return []
    lines = Counter(math.ceil(round(value * 10, 6)) for value in values)
    return [{"up_to": line / 10, "observers": lines[line]} for line in range(min(lines), max(lines) + 1)]


def _by_verdict(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(verdicts)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _tally(values: Iterable[str]) -> dict[str, int]:
    return dict(sorted(Counter(values).items(), key=lambda item: (item[0] == NOT_GIVEN, item[0])))
