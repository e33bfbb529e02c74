"""The PDF file: pages, bookmarks, properties and embedded files."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

from reportlab.pdfbase import pdfdoc

from reports.document import Attachment, Document
from reports.drawing.content import PageContent
from reports.drawing.fonts import Fonts
from reports.drawing.pages import PAPER_SIZES, lay_out
from reports.seal import sheet_tag


def draw_document(document: Document, fonts: Fonts) -> bytes:
    """Reportlab's canvas can neither embed a file nor seal a page, so its object model is used instead."""
    pages = lay_out(document, fonts)
    width, height = PAPER_SIZES[document.paper]
    pdf: Any = pdfdoc.PDFDocument(invariant=1, pdfVersion=(1, 7), lang="en-GB")
    pdf.defaultStreamFilters = [pdfdoc.PDFZCompress]
    _describe(pdf, document)
    bookmarks = []
    for number, page in enumerate(pages, start=1):
        content = PageContent(page.sketch, height, pdf)
        for title, level, top in page.bookmarks:
            bookmarks.append((title, level, pdfdoc.PDFArray([pdf.thisPageRef(), "/FitH", height - top + 12])))
        sheet: Any = pdfdoc.PDFPage()
        sheet.pagewidth, sheet.pageheight = width, height
        sheet.Resources = pdfdoc.PDFResourceDictionary()
        sheet.Resources.basicFonts()
        sheet.setStream([sheet_tag(document.identifier, number, len(pages), content.seal), content.code])
        pdf.addPage(sheet)
    if bookmarks:
        _outline(pdf, bookmarks)
    if document.attachments:
        _embed(pdf, document.attachments)
    return bytes(pdf.GetPDFData(None))


def _outline(pdf: Any, bookmarks: Sequence[tuple[str, int, Any]]) -> None:
    """Each heading of level 2 goes under the one of level 1 before it, if there is one."""
    tree: list[tuple[dict[str, Any], list[dict[str, Any]]]] = []
    in_section = False
    for key, (title, level, destination) in enumerate(bookmarks):
        pdf.Outlines.destinationnamestotitles[str(key)] = _one_line(title)
        in_section |= level == 1
        if in_section and level > 1:
            tree[-1][1].append({str(key): destination})
        else:
            tree.append(({str(key): destination}, []))
    pdf.Outlines.setDestinations([(entry, below) if below else entry for entry, below in tree])


def _one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _describe(pdf: Any, document: Document) -> None:
    pdf.setTitle(_one_line(document.title))
    pdf.setSubject(_one_line(document.subtitle))
    pdf.setKeywords(_one_line(document.identifier))
    pdf.setAuthor(_one_line(document.author))
    pdf.setCreator("bt500-calib")
    pdf.Catalog.ViewerPreferences = pdfdoc.PDFDictionary({"DisplayDocTitle": "true"})
    if document.date is not None:
        stamp = f"D:{document.date.astimezone(UTC):%Y%m%d%H%M%S}+00'00'"
        pdf.setDateFormatter(lambda *_: stamp)


def _embed(pdf: Any, attachments: Sequence[Attachment]) -> None:
    names: list[Any] = []
    for attachment in sorted(attachments, key=lambda attachment: attachment.name):
        name = pdfdoc.PDFString(attachment.name)
        properties = {"Type": "/EmbeddedFile", "Params": pdfdoc.PDFDictionary({"Size": len(attachment.data)})}
        stream = pdfdoc.PDFStream(pdfdoc.PDFDictionary(properties), attachment.data)
        specification = {
            "Type": "/Filespec",
            "F": name,
            "UF": name,
            "Desc": pdfdoc.PDFString(attachment.description),
            "EF": pdfdoc.PDFDictionary({"F": pdf.Reference(stream)}),
        }
        names += [name, pdf.Reference(pdfdoc.PDFDictionary(specification))]
    tree = pdfdoc.PDFDictionary({"Names": pdfdoc.PDFArray(names)})
    pdf.Catalog.Names = pdfdoc.PDFDictionary({"EmbeddedFiles": tree})
