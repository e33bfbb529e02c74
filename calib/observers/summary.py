"""A panel in counts: all that a report states, and nothing that belongs to one observer."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from calib.observers.panel import Member, distinct, members, strictest
from calib.observers.person import DETAILS
from calib.observers.plan import needs_of
from calib.observers.results import KIND, Finding, Needs, in_order, refusing_damage
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record
from calib.standards.profile import Profile
from calib.standards.verdict import Verdict

Summary = Mapping[str, Any]
NOT_GIVEN = "not given"
VERDICTS: tuple[Verdict, ...] = ("pass", "fail", "incomplete")

_FEWEST_FOR_A_HISTOGRAM = 5
_SHARED_FIELDS = ("type", "format", "kind", "time", "software", "lab", "profile")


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
    entry = {
        "type": "summary",
        "time": latest["time"],
        "sources_sha256": sorted(record.sha256 for record in screenings),
        **_counts(panel, needs),
    }
    return Record(header, (entry,), "the panel's summary", screenings[-1].rules)


def panel_result(record: Record) -> dict[str, Any]:
    """The verdict on a panel, with the counts in its summary record."""
    with refusing_damage(record):
        summary = record.of_type("summary")[-1]
        needs = Needs.load(summary["needs"])
        counts = {name: value for name, value in summary.items() if name not in ("type", "time", "needs")}
        result = {
            "profiles": list(needs.profiles),
            "verdict": "pass" if summary["valid"] >= max(needs.least, 1) else "incomplete",
            "simulated": record.simulated,
            "needed": needs.least,
            "experts_only": needs.experts,
            "clause": needs.clause,
            **counts,
        }
        size = plain_check(
            "panel_size", "Observers who passed", result["verdict"], " ".join(shortfall(result))
        )
        checks = [size | {"value": summary["valid"], "low": needs.least, "clause": needs.clause}]
        return Outcome.of(KIND, result | {"profile": needs.profiles[0], "checks": checks}).to_json()


def headline(result: Summary) -> str:
    passed, screened = result["verdicts"]["pass"], sum(result["verdicts"].values())
    among = f", {result['valid']} of them experts" if result["experts_only"] else ""
    least = f"; at least {result['needed']} are needed" if result["needed"] > 1 else ""
    return f"{passed} of {screened} observer{'s' * (screened != 1)} passed{among}{least}."


def shortfall(result: Summary) -> list[str]:
    """What would complete the panel."""
    if result["verdict"] == "pass":
        return []
    missing = max(result["needed"], 1) - result["valid"]
    kind = "expert" if result["experts_only"] else "observer"
    advice = [
        f"The panel is short of {missing} {kind}{'s' * (missing != 1)}. Screen more with `calib screen`."
    ]
    if result["verdicts"]["incomplete"]:
        advice.append(
            f"Unfinished screenings: {result['verdicts']['incomplete']}. `calib panel` shows what is left."
        )
    if result["experts_only"] and result["valid"] < result["verdicts"]["pass"]:
        advice.append("Only observers entered with --expertise expert count under this profile.")
    return advice


def _counts(panel: Sequence[Member], needs: Needs) -> dict[str, Any]:
    passed = [member for member in panel if member.verdict == "pass"]
    valid = [member for member in passed if not needs.experts or member.person.expertise == "expert"]
    screenings = [screening for member in panel for screening in member.screenings]
    findings = [finding for member in panel for finding in member.findings]
    marks = {(name, mark) for screening in screenings for name, mark in screening.marks.items()}
    return {
        "needs": asdict(needs) | {"profiles": list(needs.profiles), "tests": list(needs.tests)},
        "valid": len(valid),
        "verdicts": _by_verdict(member.verdict for member in panel),
        "passed_on_retest": sum(member.passed_on_retest for member in panel),
        "tests": [
            _test_counts([finding for finding in findings if finding.id == test_id])
            for test_id in in_order([finding.id for finding in findings])
        ],
        "acuity_logmar": _acuity_histogram(findings),
        "people": {name: _tally(getattr(m.person, name) or NOT_GIVEN for m in valid) for name in DETAILS},
        "marks": {name: sorted(mark for key, mark in marks if key == name) for name, _ in sorted(marks)},
        "notes": sorted({note for screening in screenings for note in screening.notes}),
    }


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
    if len(values) < _FEWEST_FOR_A_HISTOGRAM:
        return []
    lines = Counter(math.ceil(round(value * 10, 6)) for value in values)
    return [{"up_to": line / 10, "observers": lines[line]} for line in range(min(lines), max(lines) + 1)]


def _by_verdict(verdicts: Iterable[Verdict]) -> dict[str, int]:
    counts = Counter(verdicts)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _tally(values: Iterable[str]) -> dict[str, int]:
    return dict(sorted(Counter(values).items(), key=lambda item: (item[0] == NOT_GIVEN, item[0])))
