"""Sorting records into the sections of a report, and the verdict on them all."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

from calib.errors import InputError
from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record
from calib.standards.dates import is_later
from calib.standards.verdict import Verdict, overall
from calib.study.chain import chain_of
from calib.study.links import Link
from calib.study.registry import KINDS, kind_of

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
    today: date | None = None
    """Kept only where a record is dated later. Otherwise the same records always give the same report."""

    def of_kind(self, kind: str) -> list[Contribution]:
        return [section.contribution for section in self.sections if section.kind == kind]

    @property
    def records(self) -> list[Record]:
        """As they are embedded."""
        return [record for section in self.sections for record in section.contribution.records]

    @property
    def simulated(self) -> bool:
        return any(record.simulated for record in self.records)

    @cached_property
    def chain(self) -> list[Link]:
        """One run alone is joined to nothing, so only a broken link is worth its place there."""
        parts = {section.kind: self.of_kind(section.kind) for section in self.sections}
        links = chain_of(parts, self.today)
        return [link for link in links if len(self.sections) > 1 or link.state == "broken"]

    @property
    def broken(self) -> list[Link]:
        return [link for link in self.chain if link.state == "broken"]

    @property
    def warnings(self) -> list[str]:
        queried = [link.text for link in self.chain if link.state == "queried"]
        return [*queried, *(text for section in self.sections for text in section.contribution.warnings)]

    @property
    def verdict(self) -> Verdict:
        return overall([*(s.contribution.verdict for s in self.sections), *(x.verdict for x in self.broken)])

    def outcome(self, **fields: Any) -> Outcome:
        """With a check for each section, and one for each link between them."""
        parts = [(section.name, section.contribution) for section in self.sections]
        checks = [plain_check(name, part.title, part.verdict, " ".join(part.advice)) for name, part in parts]
        checks += [
            plain_check(
                f"same_{link.id}", link.title, link.verdict, link.text, required=link.state != "missing"
            )
            for link in self.chain
        ]
        fields["sections"] = [
            {"name": name, "verdict": p.verdict, "headline": p.headline} for name, p in parts
        ]
        fields["chain"] = list(map(asdict, self.chain))
        return Outcome("report", self.verdict, self.simulated, checks, None, self.warnings, fields)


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
    now = datetime.now(UTC)
    today = now.date() if any(is_later(record.created, now) for record in records) else None
    return assemble(groups, observer_details=observer_details, today=today)


def assemble(
    groups: Sequence[tuple[str, Sequence[Record]]], *, observer_details: bool, today: date | None = None
) -> Report:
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
    return Report(tuple(sections[index] for index in sorted(sections)), observer_details, today)
