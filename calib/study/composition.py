"""The report as a document: page one, each section, the methods paragraph, and the closing page."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from calib import __version__
from calib.files.names import first_spellings
from calib.runs.claims import under
from calib.runs.join import STUDY
from calib.standards.english import counted, day_text, in_print, joined, listed, moment_text
from calib.standards.verdict import overall
from calib.study.daily_checks import TITLE as DAILY_TITLE
from calib.study.daily_checks import daily_line, daily_table
from calib.study.embedded import embed, footer_text
from calib.study.methods import methods_paragraphs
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
_COVERED = {
    "qualification": "the display and room",
    "calibration": "the calibration",
    "clips": "the clips",
    "comparison": "their alignment",
    "screening": "the observers’ vision",
    "session": "the way the test was run",
    "votes": "the scores",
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
    """The part that a reviewer reads. Page one always has the key figures of the newest room."""
    blocks: list[Block] = [Banner(report.verdict, report.verdict.upper(), _headline(report), claim="verdict")]
    if report.simulated:
        blocks.append(
            Paragraph("This report holds simulated data. It is no evidence about a real lab.", "strong")
        )
    blocks += _contents(report)
    blocks += _findings(report)
    rooms = [section for section in report.parts if section.kind == "qualification"]
    for section in reversed(rooms):
        part = section.contribution
        if section is rooms[-1]:
            opening = [*part.overview, PageBreak(after=0.5, shrinks=True)]
        else:
            banner = Banner(part.verdict, part.verdict.upper(), part.headline, claim="verdict")
            opening = [PageBreak(), Heading(_which(report, section)), banner, *part.overview]
        blocks += under(section.name, [*opening, *part.blocks])
    if report.daily_checks:
        blocks += [Heading(DAILY_TITLE), daily_table(report.daily_checks)]
    for section in report.parts:
        part = section.contribution
        own = [*part.blocks, *part.appendix] if len(report.parts) == 1 else part.blocks
        if section.kind != "qualification" and own:
            blocks += under(section.name, [PageBreak(after=0.85), Heading(part.title), *own])
    return blocks


def appendix(report: Report) -> list[Block]:
    """Hashes, orders and long tables. The report of one run has them among its own pages."""
    blocks: list[Block] = []
    for section in report.sections:
        is_shown = report.parts == [section] and section.kind != "qualification"
        if section.contribution.appendix and not is_shown:
            title = joined(
                f"Appendix: {section.contribution.title}", _which(report, section), separator=" · "
            )
            opening: list[Block] = [PageBreak(after=0.8 if blocks else 0), Heading(title)]
            blocks += under(section.name, [*opening, *section.contribution.appendix])
    return blocks


def _title(report: Report) -> str:
    if report.of_kind("qualification") and not (report.of_kind("votes") or report.of_kind("session")):
        return "Viewing conditions report"
    return report.parts[0].contribution.title if len(report.parts) == 1 else "Subjective test report"


def _which(report: Report, section: Section) -> str:
    """What tells a qualification from the others in the report, if there are any."""
    if section.is_daily or len(report.of_kind(section.kind)) < 2:
        return ""
    record = section.contribution.records[0]
    return joined(record.header["lab"]["lab"].get("name"), moment_text(record.created))


def _site(report: Report) -> dict[str, Any]:
    """What the records say of their lab. Where they differ, each is named."""
    sites = [lab["lab"] for record in report.records if (lab := record.header.get("lab")) and "lab" in lab]
    values = {key: [site[key] for site in sites if site.get(key)] for key in (sites[0] if sites else ())}
    return {key: listed(dict.fromkeys(first_spellings(found).values())) for key, found in values.items()}


def _headline(report: Report) -> str:
    unjoined = listed(link.id for link in report.blocking)
    apart = f"The runs are not shown to be one study: see {unjoined}." if unjoined else ""
    if len(report.parts) == 1:
        (part,) = report.parts
        # Such a report could be taken for the verdict on a whole test.
        limit = f"This covers {_COVERED[part.kind]} alone." if part.kind in ("session", "votes") else ""
        return joined(part.contribution.headline, apart or limit, separator=" ")
    if report.verdict == "pass":
        return _covered(report)
    behind = [s.contribution.title for s in report.sections if s.contribution.verdict == report.verdict]
    parts = listed(dict.fromkeys(title[:1].lower() + title[1:] for title in behind))
    opening = "Requirements are not met" if report.verdict == "fail" else "Something is missing"
    return joined(f"{opening}: {parts}." if parts else "", apart, separator=" ")


def _covered(report: Report) -> str:
    held = dict.fromkeys(section.kind for section in report.parts)
    text = f"This pass covers {listed(_COVERED[kind] for kind in held)}."
    lacking = [_COVERED[kind] for kind in ("qualification", "clips", "session") if kind not in held]
    if "votes" not in held:
        return (
            f"{text} It holds no votes." if "qualification" in held else f"{text} It holds no room or votes."
        )
    return f"{text} It does not cover {' or '.join(lacking)}." if lacking else text


def _contents(report: Report) -> list[Block]:
    """A row for each part, one for the daily checks, and one for each link that does not hold."""
    rows: list[tuple[str | Cell, ...]] = [
        (
            Cell(section.contribution.title, bold=True, note=_which(report, section)),
            section.contribution.headline,
            Cell(verdict=section.contribution.verdict, claim=f"{section.name}/verdict"),
        )
        for section in report.parts
        if len(report.parts) > 1
    ]
    if daily := list(report.daily_checks.values()):
        verdict = overall(part.verdict for part in daily)
        rows.append((Cell(DAILY_TITLE, bold=True), daily_line(daily), Cell(verdict=verdict)))
    if holding := [link.id for link in report.chain if not link.faults]:
        title = "Other links" if report.blocking else "One study?"
        rows.append((Cell(title, bold=True), f"The runs agree on {listed(holding)}.", Cell("Holds", "pass")))
    rows += [
        (
            Cell(f"Link: {link.id}", bold=True),
            in_print(link.text),
            Cell(link.state.capitalize(), "incomplete" if link.blocks else "info", claim=f"chain/{link.id}"),
        )
        for link in report.chain
        if link.faults
    ]
    rows += [
        (Cell("Left out", bold=True), section.contribution.headline, "")
        for section in report.sections
        if section.kind == STUDY and section.contribution.headline
    ]
    columns = [Column("Part", width=20), Column("Finding", width=68), Column("Verdict", width=14)]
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
    # One cure often mends several checks, and is given with the first.
    notes = [finding.note for finding in findings]
    findings = [
        replace(finding, note="") if finding.note in notes[:place] else finding
        for place, finding in enumerate(findings)
    ]
    if len(findings) > _MOST_FINDINGS + 1:
        rest = findings[_MOST_FINDINGS:]
        briefly = " ".join(f"{finding.text.rstrip('.')}." for finding in rest)
        findings[_MOST_FINDINGS:] = [Cell(f"And {len(rest)} more", rest[0].verdict, note=briefly, bold=True)]
    return [Heading("To note" if report.verdict == "pass" else "What to mend"), Bullets(findings)]


def _methods(report: Report, identifier: str) -> list[Block]:
    paragraphs = (Paragraph(text, "quote") for text in methods_paragraphs(report, identifier))
    return [Heading("For the methods section"), *paragraphs]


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
        (
            "Embedded",
            joined(counted(len(records), "record"), "less the observers' own details" if withheld else ""),
        ),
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
