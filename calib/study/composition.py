"""The report as a document: page one, each section, the methods paragraph, and the closing page."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from calib import __version__
from calib.files.names import first_spellings
from calib.runs.claims import under
from calib.standards.english import counted, day_text, in_print, joined, listed, moment_text
from calib.study.embedded import embed, footer_text
from calib.study.links import State
from calib.study.methods import methods_paragraph
from calib.study.sections import Report, Section
from reports import (
    Banner,
    Blanks,
    Block,
    Bullets,
    Cell,
    Column,
    Document,
    Facts,
    Heading,
    Mark,
    PageBreak,
    Paper,
    Paragraph,
    Table,
)

STAMP = "SIMULATED"
_MOST_FINDINGS = 6
_LINK_MARKS: dict[State, Mark] = {
    "holds": "pass",
    "missing": "info",
    "queried": "info",
    "broken": "incomplete",
}


def compose(report: Report, paper: Paper = "a4") -> tuple[str, Document]:
    """The report's id, and the document."""
    identifier, attachments = embed(report)
    site = _site(report)
    date = max(record.created for record in report.records)
    return identifier, Document(
        title=_title(report),
        subtitle=joined(site.get("name"), site.get("organisation"), day_text(date), separator=" · "),
        blocks=[
            *body(report),
            *_methods(report, identifier),
            *_closing(report, identifier, site),
            *appendix(report),
        ],
        identifier=footer_text(identifier),
        stamp=STAMP if report.simulated else "",
        author=site.get("organisation") or site.get("name", ""),
        paper=paper,
        date=date,
        attachments=attachments,
    )


def body(report: Report) -> list[Block]:
    """All that states a result."""
    blocks: list[Block] = [Banner(report.verdict, report.verdict.upper(), _headline(report), claim="verdict")]
    if report.simulated:
        blocks.append(
            Paragraph("This report holds simulated data. It is no evidence about a real lab.", "strong")
        )
    if len(report.sections) > 1:
        blocks.append(_contents(report))
    blocks += _chain(report)
    blocks += _findings(report)
    rooms = len(report.of_kind("qualification"))
    for section in report.sections:
        part = section.contribution
        if section.kind != "qualification":
            opening: list[Block] = [PageBreak(after=0.8), Heading(part.title)]
        elif rooms == 1:
            opening = [*part.overview, PageBreak(after=0.5)]
        else:
            banner = Banner(part.verdict, part.verdict.upper(), part.headline, claim="verdict")
            opening = [PageBreak(), Heading(_which(report, section)), banner, *part.overview]
        blocks += under(section.name, [*opening, *part.blocks])
    return blocks


def appendix(report: Report) -> list[Block]:
    blocks: list[Block] = []
    for section in report.sections:
        if part := section.contribution.appendix:
            title = joined(
                f"Appendix: {section.contribution.title}", _which(report, section), separator=" · "
            )
            blocks += under(section.name, [PageBreak(after=0.8 if blocks else 0), Heading(title), *part])
    return blocks


def _title(report: Report) -> str:
    if report.of_kind("qualification") and not (report.of_kind("votes") or report.of_kind("session")):
        return "Viewing conditions report"
    return report.sections[0].contribution.title if len(report.sections) == 1 else "Subjective test report"


def _which(report: Report, section: Section) -> str:
    """What tells a qualification from the others in the report, if there are any."""
    if len(report.of_kind(section.kind)) == 1:
        return ""
    record = section.contribution.records[0]
    return joined(record.header["lab"]["lab"].get("name"), moment_text(record.created))


def _site(report: Report) -> dict[str, Any]:
    """What the records say of their lab. Where they differ, each is named."""
    sites = [lab["lab"] for record in report.records if (lab := record.header.get("lab")) and "lab" in lab]
    values = {key: [site[key] for site in sites if site.get(key)] for key in (sites[0] if sites else ())}
    return {key: listed(dict.fromkeys(first_spellings(found).values())) for key, found in values.items()}


def _headline(report: Report) -> str:
    # With no scores, the link to the votes is broken only by too few observers.
    few = [link for link in report.broken if link.id == "votes" and not report.of_kind("votes")]
    strays = listed(link.id for link in report.broken if link not in few)
    apart = joined(
        f"The runs do not belong together: {strays}." * bool(strays),
        "The sessions have too few observers." * bool(few),
        separator=" ",
    )
    if len(report.sections) == 1:
        return joined(report.sections[0].contribution.headline, apart, separator=" ")
    if report.verdict == "pass":
        unqualified = " It holds no qualification of display and room." * (
            not report.of_kind("qualification")
        )
        people = [link.text for link in report.chain if link.id == "people" and link.state == "missing"]
        unscreened = f" {people[0]}" if people and report.of_kind("votes") else ""
        return f"Every part of this report meets its requirements.{unqualified}{unscreened}"
    behind = [s.contribution.title for s in report.sections if s.contribution.verdict == report.verdict]
    parts = listed(dict.fromkeys(title[:1].lower() + title[1:] for title in behind))
    opening = "Requirements are not met" if report.verdict == "fail" else "Something is missing"
    return joined(f"{opening}: {parts}." * bool(parts), apart, separator=" ")


def _contents(report: Report) -> Table:
    rows = [
        (
            Cell(section.contribution.title, bold=True, note=_which(report, section)),
            section.contribution.headline,
            Cell(verdict=section.contribution.verdict, claim=f"{section.name}/verdict"),
        )
        for section in report.sections
    ]
    return Table([Column("Part", width=24), Column("Finding", width=62), Column("Verdict", width=16)], rows)


def _chain(report: Report) -> list[Block]:
    rows = [
        (
            Cell(link.title, bold=True),
            link.text,
            Cell(link.state.capitalize(), _LINK_MARKS[link.state], claim=f"chain/{link.id}"),
        )
        for link in report.chain
    ]
    columns = [
        Column("One study?", width=12),
        Column("What the runs show", width=74),
        Column("Link", width=16),
    ]
    return [Table(columns, rows)] if rows else []


def _findings(report: Report) -> list[Block]:
    findings: list[Cell] = []
    for section in report.sections:
        part = section.contribution
        sign: Mark = "info" if part.verdict == "pass" else part.verdict
        own = part.findings or [Cell(in_print(advice), sign) for advice in part.advice]
        # A qualification's warnings have a heading of their own, on the same page.
        own = [
            *own,
            *(Cell(in_print(text), "info") for text in part.warnings if section.kind != "qualification"),
        ]
        findings += [
            replace(cell, text=joined(_which(report, section), cell.text, separator=" · ")) for cell in own
        ]
    if not findings:
        return []
    findings.sort(key=lambda finding: (finding.verdict != "fail", finding.verdict == "info"))
    if len(findings) > _MOST_FINDINGS + 1:
        rest = findings[_MOST_FINDINGS:]
        briefly = " ".join(f"{finding.text.rstrip('.')}." for finding in rest)
        findings[_MOST_FINDINGS:] = [Cell(f"And {len(rest)} more", rest[0].verdict, note=briefly, bold=True)]
    return [Heading("To note" if report.verdict == "pass" else "What to mend"), Bullets(findings)]


def _methods(report: Report, identifier: str) -> list[Block]:
    return [Heading("For the methods section"), Paragraph(methods_paragraph(report, identifier), "quote")]


def _closing(report: Report, identifier: str, site: dict[str, Any]) -> list[Block]:
    records = report.records
    software = [record.header.get("software", {}) for record in records]
    versions = dict.fromkeys(f"{name}\xa0{version}" for used in software for name, version in used.items())
    operators = [lab.get("lab", {}).get("operator") for r in records if (lab := r.header.get("lab"))]
    first, last = min(record.created for record in records), max(record.created for record in records)
    withheld = not report.observer_details and any(map(report.of_kind, ("screening", "session", "votes")))
    facts = [
        ("Report id", identifier),
        ("Laboratory", joined(site.get("name"), site.get("organisation"), site.get("address"))),
        ("Operator", joined(*dict.fromkeys(operators))),
        ("Recorded", _period(first, last)),
        ("Recorded with", ", ".join(version.removeprefix("system\xa0") for version in versions)),
        ("Report made by", f"calib {__version__}"),
        ("Embedded", counted(len(records), "record") + ", less the observers' own details" * bool(withheld)),
    ]
    return [
        Heading("About this report"),
        Facts([(name, value) for name, value in facts if value]),
        Paragraph(
            "The results hold only for what was tested, as it was set up at the time. The command "
            "“calib verify” computes them again from the records embedded in this PDF, and compares them "
            "with these pages. That proves consistency, not authorship, nor that the readings were true.",
            "note",
        ),
        Blanks(["Authorised by", "Signature", "Date"]),
        Paragraph("End of report.", "note"),
    ]


def _period(first: datetime, last: datetime) -> str:
    return " to ".join(dict.fromkeys(map(moment_text, (first, last))))
