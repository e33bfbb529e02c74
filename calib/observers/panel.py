"""The panel: each observer's standing over all their screenings, and its size against the profile."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from itertools import permutations, takewhile
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.files.names import observer_key
from calib.observers.person import Person
from calib.observers.results import (
    KIND,
    Finding,
    Needs,
    Screening,
    assess_screening,
    in_order,
    is_screening,
    not_run,
    verdict_of,
)
from calib.runs.finder import find_records
from calib.runs.record import Record, once_for_each_record
from calib.standards.verdict import Verdict

__all__ = ["Member", "find_screenings", "members", "screening_verdicts"]


@dataclass(frozen=True)
class Member:
    person: Person
    verdict: Verdict
    findings: tuple[Finding, ...]
    """For each test, the result that stands."""
    screenings: tuple[Screening, ...]
    """From the first to the latest."""
    undated: bool = False
    """A result that stands was imported without its day."""
    awaits_a_day: bool = False
    """A failure stands only because the pass beside it has no day."""

    @property
    def simulated(self) -> bool:
        return any(screening.simulated for screening in self.screenings)

    @property
    def gaps(self) -> list[str]:
        """Each required test that they have not passed, with its result."""
        return [f"{f.title}: {f.summary}" for f in self.findings if f.required and f.verdict != "pass"]

    @property
    def passed_on_retest(self) -> bool:
        return self.verdict == "pass" and any(
            finding.verdict == "fail"
            and finding.id in {found.id for found in self.findings if found.required}
            for screening in self.screenings
            for finding in screening.findings
        )

    @property
    def admitted(self) -> datetime | None:
        """Since when their pass has stood. None without a pass, or without its day."""
        if self.verdict != "pass" or self.undated:
            return None
        passes = [*takewhile(lambda each: each.verdict == "pass", reversed(self.screenings))]
        return max((passes or self.screenings)[-1].provenance.times, default=None)

    def to_json(self) -> dict[str, Any]:
        standing = {"verdict": self.verdict, "simulated": self.simulated, "screenings": len(self.screenings)}
        return asdict(self.person) | standing


def screening_verdicts(paths: Sequence[Path]) -> dict[str, Verdict]:
    """Each observer's verdict, by id, from the screenings in or under `paths`."""
    return {member.person.id: member.verdict for member in members(find_screenings(paths))}


def find_screenings(paths: Sequence[Path]) -> list[Record]:
    """The observers' records in or under `paths`. There is at least one."""
    records = [record for record in find_records(paths, KIND) if is_screening(record)]
    if not records:
        raise InputError(
            f"{', '.join(map(str, paths))}: no screening was found. Name the folders that `calib screen` "
            "wrote, or a folder that holds them."
        )
    return records


def members(records: Sequence[Record], needs: Needs | None = None) -> list[Member]:
    """The observers of `records`, by id. `needs` replaces what each screening asked for."""
    screenings = _as_corrected([assess_screening(record) for record in distinct(records)])
    by_id = defaultdict(list)
    for screening in screenings:
        by_id[observer_key(screening.person.id)].append(screening)
    tests = needs.tests if needs else [test for screening in screenings for test in screening.needs.tests]
    return [_member(by_id[key], set(tests), as_asked=needs is None) for key in sorted(by_id)]


@once_for_each_record
def _content(record: Record) -> bytes:
    return record.to_bytes()


def distinct(records: Sequence[Record]) -> list[Record]:
    """The observers' records from the first to the latest, with a copy counted once."""
    by_content = {_content(record): record for record in records if is_screening(record)}
    return [by_content[key] for key in sorted(by_content, key=lambda key: (by_content[key].happened, key))]


def strictest(needs: Sequence[Needs]) -> Needs:
    """Where observers were screened under several profiles, the panel must meet them all."""
    largest = max(needs, key=lambda need: (need.least, need.clause))
    return replace(
        largest,
        profiles=tuple(sorted({name for need in needs for name in need.profiles})),
        tests=tuple(in_order([test_id for need in needs for test_id in need.tests])),
        experts=any(need.experts for need in needs),
        non_experts=any(need.non_experts for need in needs),
    )


def _as_corrected(screenings: Sequence[Screening]) -> list[Screening]:
    """Without what a corrected sheet has taken back, such as a mistyped id. A failure always stays.

    A sheet corrects an earlier one if it repeats more than half of its rows.
    """
    rows, imported = defaultdict(set), {}
    for each in sorted(screenings, key=lambda each: each.created):
        if each.sheet:
            rows[each.sheet].add(_row(each))
            imported[each.sheet] = each.created
    corrected = {
        old
        for old, new in permutations(rows, 2)
        if imported[old] < imported[new] and 2 * len(rows[old] & rows[new]) > len(rows[old])
    }
    return [
        each
        for each in screenings
        if each.sheet not in corrected or any(finding.verdict == "fail" for finding in each.findings)
    ]


def _row(screening: Screening) -> tuple[str | None, ...]:
    return observer_key(screening.person.id), screening.day, *(each.summary for each in screening.findings)


def _member(screenings: Sequence[Screening], needed: set[str], *, as_asked: bool) -> Member:
    # A simulation never speaks for a person who was really screened.
    screenings = [screening for screening in screenings if not screening.simulated] or screenings
    screenings = _without_redated(screenings)
    undated: dict[str, bool] = {}
    unproven: set[str] = set()
    standing = {test_id: not_run(test_id, True) for test_id in needed}
    details: dict[str, Any] = {}
    aborted = screenings[0].aborted
    for screening in screenings:
        details |= {name: value for name, value in asdict(screening.person).items() if value}
        if not screening.aborted or any(finding.origin for finding in screening.findings):
            aborted = screening.aborted
        for finding in screening.findings:
            if as_asked and finding.required:
                needed.add(finding.id)
            earlier = standing.get(finding.id)
            if screening.undated and earlier and earlier.verdict == "fail" and finding.verdict == "pass":
                unproven.add(finding.id)  # it may be older than the failure
            elif _replaces(finding, earlier):
                standing[finding.id] = finding
                undated[finding.id] = screening.undated and finding.origin is not None
                unproven.discard(finding.id)
    findings = tuple(replace(standing[key], required=key in needed) for key in in_order(list(standing)))
    verdict = verdict_of([finding.verdict for finding in findings if finding.required], aborted)
    has_no_day = any(undated.get(test_id) for test_id in needed)
    return Member(
        Person(**details), verdict, findings, tuple(screenings), has_no_day, bool(unproven & needed)
    )


def _without_redated(screenings: Sequence[Screening]) -> list[Screening]:
    """Results that were imported again with their day count once, on that day."""

    def redated(undated: Screening) -> bool:
        return any(
            not each.undated and each.created >= undated.created and each.findings == undated.findings
            for each in screenings
        )

    return [each for each in screenings if not (each.undated and redated(each))]


def _replaces(later: Finding, earlier: Finding | None) -> bool:
    """The latest attempt stands, except that one left unfinished does not wipe out a failure."""
    if earlier is None or earlier.origin is None or later.verdict != "incomplete":
        return True
    return later.origin is not None and earlier.verdict != "fail"
