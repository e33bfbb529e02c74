"""What one check found, and its form in a result."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from calib.clips.entries import Measured, Unreadable
from calib.clips.facts import raw_format_hint
from calib.clips.limits import OTHER_NAME, Rule
from calib.runs.outcome import Json, plain_check
from calib.standards.english import listed
from calib.standards.verdict import CheckVerdict, Verdict, overall

ALLOWED = "Allowed by the lab"

_MOST_LISTED = 4
_SIGNS_OF_MISREADING = {
    *("range", "black", "interlacing", "source_length", "source_levels", "source_chroma"),
    *("unmatched", "levels", "chroma"),
}


class Finding(NamedTuple):
    id: str
    passed: bool | None
    """None where it could not be measured."""
    found: str
    """Follows the clip's name, as in "is 1280×720"."""
    cure: str = ""
    required: bool = True
    value: float | None = None
    limit: str = ""
    own_limit: bool = False
    """The lab set the limit."""
    caused_by: str = ""
    """The check whose fault wholly explains this one. To allow that is to allow this."""


def as_check(finding: Finding, listing: Mapping[str, Any], rule: Rule) -> Json:
    """`listing` is the clip as the record's header has it."""
    verdict: CheckVerdict = "not_measured" if finding.passed is None else "pass" if finding.passed else "fail"
    names = {finding.id, OTHER_NAME.get(finding.id), finding.caused_by}
    allowed = not names.isdisjoint(listing.get("allowed", ()))
    advice = (
        f"{listing['file']}: {finding.found}. {finding.cure}" if finding.id != "readable" else finding.cure
    )
    if verdict != "pass" and finding.id in _SIGNS_OF_MISREADING:
        advice += raw_format_hint(listing["file"], listing.get("source", ""))
    if verdict == "fail" and finding.required and finding.id != "readable" and not allowed:
        advice += f" If it is meant, run again with --allow {finding.id}."
    return plain_check(finding.id, rule.title, verdict, advice, required=finding.required and not allowed) | {
        "file": listing["file"],
        "found": finding.found,
        "value": None if finding.value is None else round(float(finding.value), 4),
        "limit": finding.limit,
        "clause": rule.clause,
        "source": "lab" if finding.own_limit else rule.source,
        "allowed": allowed,
    }


def readable(entry: Measured | Unreadable | None, name: str) -> Finding:
    if entry is None:
        return Finding("readable", None, "not measured yet", f"{name} is not measured yet. Add --resume.")
    if isinstance(entry, Unreadable):
        return Finding("readable", False, "cannot be used", entry.error)
    return Finding("readable", True, "decoded to its end")


def verdict_of(checks: Sequence[Json]) -> Verdict:
    return overall(check["verdict"] for check in checks if check["required"])


def allowances(checks: Sequence[Json]) -> list[str]:
    """So that a fault which the lab allowed is never hidden."""
    waived = [check for check in checks if check["allowed"] and check["verdict"] != "pass"]
    return [f"{ALLOWED}: {check['file']}: {check['found']}." for check in waived]


def notes(checks: Sequence[Json]) -> list[str]:
    """The advisory checks that failed. What several clips share is said once."""
    files: dict[str, list[str]] = {}
    for check in checks:
        if check["verdict"] == "fail" and not (check["required"] or check["allowed"]):
            files.setdefault(check["advice"].removeprefix(check["file"]), []).append(check["file"])
    return [some(sharing) + text for text, sharing in files.items()]


def some(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return listed([*items[:_MOST_LISTED], f"{more} more"] if more > 1 else items)


def hertz(rate_hz: float | None) -> str:
    return "a still" if rate_hz is None else f"{round(rate_hz, 3):g} Hz"
