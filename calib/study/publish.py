"""Making the report on some records, and the files that go with it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.runs.record import Record
from calib.study.composition import compose
from calib.study.methods import as_latex, as_markdown, methods_paragraphs
from calib.study.sections import Report, gather
from reports import Document, Paper, render_pdf

FONT_VARIABLE = "CALIB_FONT"


@dataclass(frozen=True)
class Publication:
    report: Report
    identifier: str
    title: str
    pdf: bytes
    warnings: list[str]

    def companions(self, pdf_path: Path) -> dict[Path, bytes]:
        """The methods paragraph and the readings, named after the PDF."""
        paragraphs = methods_paragraphs(self.report, self.identifier)
        files = {"methods.md": as_markdown(paragraphs).encode(), "methods.tex": as_latex(paragraphs).encode()}
        for number, room in enumerate(self.report.of_kind("qualification"), start=1):
            stem = "readings" if number == 1 else f"readings-{number}"
            files |= {f"{stem}{suffix}": data for suffix, data in room.readings.items()}
        return {pdf_path.with_name(f"{pdf_path.stem}-{name}"): data for name, data in files.items()}


def publish(
    records: Sequence[Record],
    *,
    observer_details: bool = False,
    own: bool = False,
    paper: Paper = "a4",
    font: Path | None = None,
) -> Publication:
    """Make the report in memory."""
    report = gather(records, observer_details=observer_details, own=own)
    identifier, document = compose(report, paper)
    return Publication(report, identifier, document.title, *draw(document, font))


def draw(document: Document, font: Path | None) -> tuple[bytes, list[str]]:
    """The PDF, and warnings with their cure."""
    if font is None and os.environ.get(FONT_VARIABLE):
        font = Path(os.environ[FONT_VARIABLE])
    pdf, warnings = render_pdf(document, font=font)
    cure = f" To name a font, set {FONT_VARIABLE}, or run `calib report --font FILE`."
    return pdf, [warning + cure if "font" in warning else warning for warning in warnings]
