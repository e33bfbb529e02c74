"""Sorting records into the sections of a report, and the verdict on them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from calib.errors import InputError
from calib.reporting.registry import KINDS, kind_of
from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record
from calib.standards.verdict import Verdict, overall

MOST_QUALIFICATIONS = 20


@dataclass(frozen=True)
class Section:
    name: str
    """Its kind, numbered from the second of that kind."""
    kind: str
    contribution: Contribution


@dataclass(frozen=True)
class Report:
    sections: tuple[Section, ...]
    observer_details: bool

    def of_kind(self, kind: str) -> list[Contribution]:
        return [section.contribution for section in self.sections if section.kind == kind]

    @property
    def records(self) -> list[Record]:
        """As they are embedded."""
        return [record for section in self.sections for record in section.contribution.records]

    @property
    def simulated(self) -> bool:
        return any(record.simulated for record in self.records)

    @property
    def gaps(self) -> list[str]:
        """Where the observers were screened, or their votes judged, by less than the room's profile asks."""
        profiles = [room.records[0].header["profile"] for room in self.of_kind("qualification")]
        gaps = [_panel_gap(panel.results, one) for panel in self.of_kind("screening") for one in profiles]
        gaps += [
            _votes_gap(test, record, one)
            for votes in self.of_kind("votes")
            for test, record in zip(votes.results["tests"], votes.records, strict=True)
            for one in profiles
        ]
        return list(dict.fromkeys(filter(None, gaps)))

    @property
    def verdict(self) -> Verdict:
        verdict = overall(section.contribution.verdict for section in self.sections)
        return "incomplete" if verdict == "pass" and self.gaps else verdict

    def outcome(self, **fields: Any) -> Outcome:
        """With a check for each section, and one for each gap between them."""
        parts = [(section.name, section.contribution) for section in self.sections]
        checks = [plain_check(name, part.title, part.verdict, " ".join(part.advice)) for name, part in parts]
        checks += [plain_check("gap", "Profile", "incomplete", gap) for gap in self.gaps]
        sections = [{"name": name, "verdict": p.verdict, "headline": p.headline} for name, p in parts]
        return Outcome("report", self.verdict, self.simulated, checks, fields=fields | {"sections": sections})


def gather(records: Sequence[Record], *, observer_details: bool) -> Report:
    """The order of `records` does not matter, and a copy counts once."""
    if not records:
        raise InputError("there is no record to report on. Name the folder of a run.")
    for record in records:
        kind_of(record)
    if len(records) > 1:
        distinct = {record.to_bytes(): record for record in records}
        records = [
            distinct[data] for data in sorted(distinct, key=lambda data: (distinct[data].created, data))
        ]
    groups = [("qualification", [record]) for record in records if record.kind == "qualification"]
    if len(groups) > MOST_QUALIFICATIONS:
        raise InputError(
            f"there are {len(groups)} qualifications here, and a report holds {MOST_QUALIFICATIONS}. "
            "Name the runs that belong to the test, or compare them all with `calib history`."
        )
    groups += [(kind, found) for kind in KINDS[1:] if (found := [r for r in records if r.kind == kind])]
    return assemble(groups, observer_details=observer_details)


def assemble(groups: Sequence[tuple[str, Sequence[Record]]], *, observer_details: bool) -> Report:
    """One section for each group of records."""
    sections: dict[int, Section] = {}
    # The qualification's Table 2-3 counts the valid observers, so it is made last.
    for index, (kind, records) in sorted(enumerate(groups), key=lambda item: item[1][0] == "qualification"):
        counts = [section.contribution.valid_observers for section in sections.values()]
        context = Context(
            observer_details,
            beside=[record for other, found in groups if other != kind for record in found],
            valid_observers=next((count for count in reversed(counts) if count is not None), None),
        )
        number = sum(earlier == kind for earlier, _ in groups[: index + 1])
        name = kind if number == 1 else f"{kind}-{number}"
        sections[index] = Section(name, kind, kind_of(records[0]).contribute(records, context))
    return Report(tuple(sections[index] for index in sorted(sections)), observer_details)


def _panel_gap(results: dict[str, Any], profile: dict[str, Any]) -> str:
    needs = profile["panel"]
    required = {test["id"] for test in results["tests"] if test["required"]}
    lacking = [f"the {test} test" for test in needs["tests"] if test not in required]
    if results["needed"] < needs["min_observers"] and results["valid"] < needs["min_observers"]:
        lacking.append(f"at least {needs['min_observers']} observers")
    if needs["experts"] and not results["experts_only"]:
        lacking.append("experts")
    if not lacking:
        return ""
    return (
        f"The observers were screened under {' and '.join(results['profiles'])}, but {profile['name']} also "
        f"asks for {', '.join(lacking)}. Screen them with --profile {profile['name']}."
    )


def _votes_gap(test: dict[str, Any], record: Record, profile: dict[str, Any]) -> str:
    """Expert viewing has a rule of its own for the panel, whatever the room was qualified for."""
    needs, applied = profile["panel"], record.of_type("panel")[0]["needs"]
    lacking = [f"the {name} test" for name in needs["tests"] if name not in applied["tests"]]
    counts = [check["value"] for check in test["checks"] if check["limit"] != "0"]
    if max(applied["min_observers"], min(counts)) < needs["min_observers"]:
        lacking.append(f"at least {needs['min_observers']} observers")
    if not lacking or test["method"] == "evp":
        return ""
    return (
        f"The votes in {test['file']} were judged under {test['profile']}, but {profile['name']} also asks "
        f"for {', '.join(lacking)}. Run calib votes with --profile {profile['name']}."
    )
