"""Writing the report on some records, and the files that go with it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.cli.terminal import tell
from calib.reporting.composition import compose
from calib.reporting.methods import as_latex, as_markdown, methods_paragraph
from calib.reporting.sections import Report, gather
from calib.runs.folder import write_whole
from calib.runs.record import Record
from reports import Paper, render_pdf

FONT_VARIABLE = "CALIB_FONT"


@dataclass(frozen=True)
class Publication:
    report: Report
    identifier: str
    title: str
    pdf: bytes

    def companions(self, pdf_path: Path) -> dict[Path, bytes]:
        """The methods paragraph and the readings, named after the PDF."""
        paragraph = methods_paragraph(self.report, self.identifier)
        files = {"methods.md": as_markdown(paragraph).encode(), "methods.tex": as_latex(paragraph).encode()}
        for number, room in enumerate(self.report.of_kind("qualification"), start=1):
            stem = "readings" if number == 1 else f"readings-{number}"
            files |= {f"{stem}{suffix}": data for suffix, data in room.readings.items()}
        return {pdf_path.with_name(f"{pdf_path.stem}-{name}"): data for name, data in files.items()}


def publish(
    records: Sequence[Record],
    *,
    observer_details: bool = False,
    paper: Paper = "a4",
    font: Path | None = None,
) -> Publication:
    """Make the report in memory. Warnings about fonts go to standard error."""
    report = gather(records, observer_details=observer_details)
    identifier, document = compose(report, paper)
    if font is None and os.environ.get(FONT_VARIABLE):
        font = Path(os.environ[FONT_VARIABLE])
    pdf, warnings = render_pdf(document, font=font)
    for warning in warnings:
        cure = f" To name a font, set {FONT_VARIABLE}, or run `calib report --font FILE`." * (
            "font" in warning
        )
        tell(f"Warning: {warning}{cure}")
    return Publication(report, identifier, document.title, pdf)


def write_report(
    records: Sequence[Record],
    path: Path,
    *,
    observer_details: bool = False,
    paper: Paper = "a4",
    font: Path | None = None,
) -> None:
    """Write the PDF. A qualification's methods paragraph and readings are written beside it."""
    publication = publish(records, observer_details=observer_details, paper=paper, font=font)
    write_whole(path, publication.pdf)
    if publication.report.of_kind("qualification"):
        for companion, data in publication.companions(path).items():
            write_whole(companion, data)
