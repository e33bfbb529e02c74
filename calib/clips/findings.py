"""What one check found, and its form in a result."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from calib.clips.entries import Measured, Unreadable
from calib.clips.facts import ClipFacts, raw_format_hint
from calib.clips.limits import DEFAULT_LIMITS, OTHER_NAME, Rule
from calib.runs.outcome import Json, Outcome, plain_check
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


def limited(finding: Finding, limits: Mapping[str, float], key: str, form: str) -> Finding:
    """`finding`, with the text of its limit and whether that is the lab's own."""
    return finding._replace(
        limit=form.format(f"{limits[key]:g}"), own_limit=limits[key] != DEFAULT_LIMITS[key]
    )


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
        advice += f" If it is meant, run again with --allow {finding.caused_by or finding.id}."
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
    return [f"{ALLOWED}: {_found_in(group)}." for group in grouped(waived, itemgetter("id", "found"))]


def grouped(checks: Iterable[Json], key: Callable[[Json], Hashable]) -> list[list[Json]]:
    groups: dict[Hashable, list[Json]] = {}
    for check in checks:
        groups.setdefault(key(check), []).append(check)
    return list(groups.values())


def cure_in(check: Json) -> str:
    return str(check["advice"].removeprefix(f"{check['file']}: {check['found']}. "))


def advice_once(checks: Iterable[Json]) -> list[str]:
    """Each cure once, after the clips that need it and what was found in them."""
    return [
        group[0]["advice"] if group[0]["id"] == "readable" else f"{_found_in(group)}. {cure_in(group[0])}"
        for group in grouped(checks, lambda check: (check["id"], cure_in(check)))
    ]


def _found_in(checks: Sequence[Json]) -> str:
    alike = grouped(checks, itemgetter("found"))
    return "; ".join(f"{some([check['file'] for check in each])}: {each[0]['found']}" for each in alike)


class ClipsOutcome(Outcome):
    @property
    def advice(self) -> list[str]:
        return advice_once(check for check in self.checks if check["required"] and check["advice"])


def unused_rates(listings: Sequence[Mapping[str, Any]], facts: Mapping[str, ClipFacts]) -> list[str]:
    """A caution, if a rate was given for clips that state another. A raw source may have needed it."""
    sources, files = {listing.get("source") for listing in listings}, []
    for listing in (each for each in listings if each["file"] in facts and each["file"] not in sources):
        given_hz, own_hz = listing.get("stated", {}).get("rate_hz"), facts[listing["file"]].rate_hz
        differs = given_hz and own_hz and not math.isclose(given_hz, own_hz, rel_tol=0.002)
        if differs and not raw_format_hint(listing.get("source", "")):
            files.append(listing["file"])
    return (
        [f"{some(files)}: the rate that you gave was not used, since the file states its own."]
        if files
        else []
    )


def notes(checks: Sequence[Json]) -> list[str]:
    """The advisory checks that failed. What several clips share is said once."""
    failed = (check for check in checks if check["verdict"] == "fail")
    return advice_once(check for check in failed if not (check["required"] or check["allowed"]))


def some(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return listed([*items[:_MOST_LISTED], f"{more} more"] if more > 1 else items)


def hertz(rate_hz: float | None) -> str:
    return "a still" if rate_hz is None else f"{round(rate_hz, 3):g} Hz"
