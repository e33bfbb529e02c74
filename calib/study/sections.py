"""Sorting records into the sections of a report, and the verdict on them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

from calib.errors import InputError
from calib.qualification.needs import is_daily_check
from calib.runs.contribution import Context, Contribution
from calib.runs.facts import Fault, Link, Witness
from calib.runs.join import KINDS, STUDY, join_runs
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record
from calib.standards.dates import is_later
from calib.standards.english import day_text
from calib.standards.verdict import Verdict, overall
from calib.study.daily_checks import daily_part
from calib.study.registry import kind_of

MOST_QUALIFICATIONS = 20
MOST_DAILY_CHECKS = 400

Groups = Sequence[tuple[str, Sequence[Record]]]


@dataclass(frozen=True)
class Section:
    name: str
    """Its kind, numbered from the second of that kind."""
    kind: str
    contribution: Contribution
    is_daily: bool = False
    """A daily check, beside the qualification that describes the room."""


@dataclass(frozen=True)
class Report:
    sections: tuple[Section, ...]
    observer_details: bool
    alone: bool = False
    """It speaks for one run, and not for a test."""
    today: date | None = None
    """Kept only where a record is dated later. Otherwise the same records always give the same report."""

    def of_kind(self, kind: str) -> list[Contribution]:
        return [section.contribution for section in self.parts if section.kind == kind]

    @property
    def parts(self) -> list[Section]:
        """The sections that have a row and pages of their own."""
        return [section for section in self.sections if section.kind != STUDY and not section.is_daily]

    @property
    def daily_checks(self) -> dict[str, Contribution]:
        return {section.name: section.contribution for section in self.sections if section.is_daily}

    @property
    def records(self) -> list[Record]:
        """As they are embedded."""
        return [record for section in self.sections for record in section.contribution.records]

    @property
    def simulated(self) -> bool:
        return any(record.simulated for record in self.records)

    @cached_property
    def chain(self) -> list[Link]:
        links = join_runs(((kind_of(record), record) for record in self.records), alone=self.alone)
        if self.today:
            latest = max(self.records, key=lambda record: record.created)
            text = (
                f"A run is dated {day_text(latest.created)}, but this report was made on "
                f"{day_text(self.today)}. Set the computer's clock, and do that run again."
            )
            fault = Fault("dates", "broken", text, Witness(latest.kind, "", latest.name), by_repeating=False)
            links = [link for link in links if link.id != "dates"] + [Link("dates", (fault,))]
        return [link for link in links if link.faults or len(self.parts) > 1]

    @property
    def blocking(self) -> list[Link]:
        return [link for link in self.chain if link.blocks]

    @property
    def warnings(self) -> list[str]:
        return [text for section in self.sections for text in section.contribution.warnings]

    @property
    def verdict(self) -> Verdict:
        parts = (section.contribution.verdict for section in self.sections if section.kind != STUDY)
        return overall([*parts, *(link.verdict for link in self.blocking)])

    def outcome(self, **fields: Any) -> Outcome:
        """With a check for each section, and one for each link between them."""
        parts = [(section.name, section.contribution) for section in self.sections if section.kind != STUDY]
        checks = [plain_check(name, part.title, part.verdict, " ".join(part.advice)) for name, part in parts]
        checks += [
            plain_check(
                f"same_{link.id}",
                link.title,
                link.verdict,
                link.text,
                required=link.blocks or not link.faults,
            )
            for link in self.chain
        ]
        fields["sections"] = [
            {"name": name, "verdict": p.verdict, "headline": p.headline} for name, p in parts
        ]
        fields["chain"] = [{"id": link.id, "state": link.state, "text": link.text} for link in self.chain]
        folders = (section.contribution for section in self.sections if section.kind == STUDY)
        fields["left_out"] = [run for folder in folders for run in folder.results["left_out"]]
        return Outcome("report", self.verdict, self.simulated, checks, None, self.warnings, fields)


def gather(records: Sequence[Record], *, observer_details: bool, own: bool = False) -> Report:
    """The order of `records` does not matter, and a copy counts once. `own` is for a run's own report."""
    if not records:
        raise InputError("there is no record to report on. Name the folder of a run.")
    for record in records:
        kind_of(record)
    if len(records) > 1:
        distinct = {record.sha256: record for record in records}
        records = sorted(distinct.values(), key=lambda record: (record.created, record.sha256))
    rooms = [record for record in records if record.kind == "qualification"]
    daily = sum(map(is_daily_check, rooms))
    if len(rooms) - daily > MOST_QUALIFICATIONS or daily > MOST_DAILY_CHECKS:
        raise InputError(
            f"there are {len(rooms)} qualifications here, and a report holds {MOST_QUALIFICATIONS}, with "
            f"{MOST_DAILY_CHECKS} daily checks. Name the runs of the test, or compare them with `calib "
            "history`."
        )
    groups = [("qualification", [record]) for record in sorted(rooms, key=is_daily_check)]
    groups += [(kind, found) for kind in KINDS[1:] if (found := [r for r in records if r.kind == kind])]
    now = datetime.now(UTC)
    today = now.date() if any(is_later(record.created, now) for record in records) else None
    runs = [record.kind for record in records if record.kind != STUDY]
    alone = own or (len(runs) == 1 and runs != ["votes"])
    return assemble(groups, observer_details=observer_details, alone=alone, today=today)


def assemble(groups: Groups, *, observer_details: bool, alone: bool, today: date | None = None) -> Report:
    """One section for each group of records."""
    sections: dict[int, Section] = {}
    has_room = any(kind == "qualification" and not is_daily_check(found[0]) for kind, found in groups)
    # The qualification's Table 2-3 counts the valid observers, so it is made last.
    for index, (kind, records) in sorted(enumerate(groups), key=lambda item: item[1][0] == "qualification"):
        number = sum(earlier == kind for earlier, _ in groups[: index + 1])
        name = kind if number == 1 else f"{kind}-{number}"
        if kind == "qualification" and has_room and is_daily_check(records[0]):
            sections[index] = Section(name, kind, daily_part(records[0]), is_daily=True)
            continue
        counts = [section.contribution.valid_observers for section in sections.values()]
        context = Context(
            observer_details,
            beside=[record for other, found in groups if other not in (kind, STUDY) for record in found],
            valid_observers=next((count for count in reversed(counts) if count is not None), None),
        )
        sections[index] = Section(name, kind, kind_of(records[0]).contribute(records, context))
    return Report(tuple(sections[index] for index in sorted(sections)), observer_details, alone, today)
