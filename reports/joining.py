"""Appending a document to another PDF."""

import re
from functools import reduce
from io import BytesIO
from pathlib import Path
from typing import Any, cast

from pypdf import PdfReader, PdfWriter
from pypdf.generic import DictionaryObject

from reports.document import Paper
from reports.errors import ReportError
from reports.opening import is_signed, opened

# The namespaces in which XMP metadata declares that the whole file meets a standard.
_DECLARATIONS = {
    "PDF/A": b"http://www.aiim.org/pdfa/ns/id/",
    "PDF/UA": b"http://www.aiim.org/pdfua/ns/id/",
    "PDF/X": b"http://www.npes.org/pdfx/ns/id/",
}


def standards_claimed(host: Path) -> list[str]:
    """Those that `host` declares. The appended pages and files meet none, so `append_pdf` drops them."""
    with opened(host) as reader:
        xmp = _xmp(reader.root_object)
        return [name for name, namespace in _DECLARATIONS.items() if _without(xmp, namespace) != xmp]


def _xmp(catalog: DictionaryObject) -> bytes:
    return bytes(cast(Any, catalog["/Metadata"]).get_data()) if "/Metadata" in catalog else b""


def _without(xmp: bytes, namespace: bytes) -> bytes:
    """A property may be written as an attribute or as an element, under any prefix."""
    for prefix in map(re.escape, re.findall(rb"xmlns:([\w.-]+)\s*=\s*[\"']" + re.escape(namespace), xmp)):
        xmp = re.sub(rb"\s%s:\w+\s*=\s*([\"']).*?\1" % prefix, b"", xmp)
        xmp = re.sub(rb"<(%s:\w+)[^>]*>[^<]*</\1\s*>" % prefix, b"", xmp)
    return xmp


def paper_of(host: Path) -> Paper:
    """Letter if the document's last page is, and otherwise A4."""
    with opened(host) as reader:
        box = reader.pages[-1].mediabox
        return "letter" if sorted((round(box.width), round(box.height))) == [612, 792] else "a4"


def append_pdf(host: Path, pdf: bytes, bookmark: str) -> bytes:
    """`host` with the pages, bookmarks and embedded files of `pdf` after its own. `host` is only read."""
    addition = PdfReader(BytesIO(pdf))
    with opened(host) as reader:
        if is_signed(reader):
            raise ReportError(
                f"{host}: this PDF is signed, and more pages would break its signature. "
                "Attach the report to an unsigned copy, then sign the whole."
            )
        if set(addition.attachments) & set(reader.attachments):
            raise ReportError(f"{host} already holds this report. Name the document as it was without it.")
        writer = PdfWriter(clone_from=reader)
        writer.pdf_header = max(reader.pdf_header, addition.pdf_header)
        writer.append(addition, outline_item=bookmark)
        for name in addition.attachments:
            writer.add_attachment(name, addition.attachments[name][0])
        xmp = _xmp(writer.root_object)
        if (modest := reduce(_without, _DECLARATIONS.values(), xmp)) != xmp:
            writer.xmp_metadata = modest
        joined = BytesIO()
        writer.write(joined)
    return joined.getvalue()
