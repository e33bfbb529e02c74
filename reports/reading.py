"""Reading back what `write_pdf` wrote, alone or inside another document."""

import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pypdf import PageObject
from pypdf.generic import ContentStream, StreamObject

from reports.errors import ReportError
from reports.opening import is_signed, opened
from reports.seal import FORMAT, Seal

_LARGEST_STREAM = 64 * 2**20
_UNSEALED = frozenset(("q", "Q", "BT", "ET", "TL", "BMC", "J", "j"))
_INVISIBLE_ANNOTATIONS = ("/Link", "/Popup")
_SEE_THROUGH_ANNOTATIONS = ("/Highlight", "/Underline", "/Squiggly", "/Text")
_CHARACTER = re.compile(rb"<([0-9A-Fa-f]{2})>\s*<((?:[0-9A-Fa-f]{4})+)>")


@dataclass
class Claim:
    name: str
    text: str = ""
    positions: list[tuple[float, float]] = field(default_factory=list)
    covered: bool = False
    """An annotation lies over it."""


@dataclass(frozen=True)
class Sheet:
    """One page of a document."""

    page: int
    """Its place in the file, from 1."""
    document: str
    number: int
    count: int
    intact: bool
    """It draws what it drew when it was written."""
    annotated: bool
    text: str
    claims: list[Claim]
    cropped: bool
    """Some of its text lies outside the part that is shown."""


@dataclass(frozen=True)
class Contents:
    page_count: int
    sheets: list[Sheet]
    files: dict[str, list[bytes]]
    """Embedded files. A PDF may hold several under one name."""
    signed: bool


def read_pdf(path: Path, wanted_files: re.Pattern[str]) -> Contents:
    with opened(path) as reader:
        sheets = [_read_sheet(page, number, path) for number, page in enumerate(reader.pages, start=1)]
        embedded = reader.attachments
        files = {name: list(embedded[name]) for name in embedded if wanted_files.fullmatch(name)}
        return Contents(len(sheets), [sheet for sheet in sheets if sheet], files, is_signed(reader))


def _read_sheet(page: PageObject, page_number: int, path: Path) -> Sheet | None:
    stream = page.get_contents()
    if stream is None or b"/Sheet" not in stream.get_data():
        return None
    _check_compression(page)
    replay = _Replay(page)
    for operands, operator in ContentStream(page["/Contents"], page.pdf, "bytes").operations:
        replay.apply(operator.decode("latin-1"), operands)
    tag = replay.tag
    if tag is None:
        return None
    if tag["/Format"] > FORMAT:
        raise ReportError(f"{path}: page {page_number} comes from a newer calib. Upgrade calib to read it.")
    marks = [annotation.get_object() for annotation in page.annotations or ()]
    marks = [mark for mark in marks if mark.get("/Subtype") not in _INVISIBLE_ANNOTATIONS and _has_area(mark)]
    opaque = [mark for mark in marks if mark.get("/Subtype") not in _SEE_THROUGH_ANNOTATIONS]
    for claim in replay.claims:
        claim.covered = any(_lies_over(mark, *position) for mark in opaque for position in claim.positions)
    return Sheet(
        page=page_number,
        document=_decoded(tag["/Document"]),
        number=int(tag["/Number"]),
        count=int(tag["/Count"]),
        intact=_decoded(tag["/Seal"]) == replay.seal.digest(),
        annotated=bool(marks),
        text="".join(replay.text),
        claims=replay.claims,
        cropped=not all(_holds(box, *at) for box in (page.mediabox, page.cropbox) for at in replay.positions),
    )


def _check_compression(page: Any) -> None:
    """pypdf makes what it can of a damaged stream. Zlib's checksum raises, for the page and its fonts."""
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    descriptors = [font["/FontDescriptor"] for font in fonts if "/FontDescriptor" in font]
    for stream in (page["/Contents"], *(one["/FontFile2"] for one in descriptors if "/FontFile2" in one)):
        if isinstance(stream, StreamObject) and stream.get("/Filter") in ("/FlateDecode", ["/FlateDecode"]):
            inflater = zlib.decompressobj()
            inflater.decompress(stream._data, _LARGEST_STREAM)
            if not inflater.eof:
                raise EOFError


class _Replay:
    """Follows a page's operators, to gather its text and claims and to seal it again."""

    def __init__(self, page: PageObject) -> None:
        self.seal = Seal()
        self.tag: Any = None
        self.text: list[str] = []
        self.claims: list[Claim] = []
        self.positions: list[tuple[float, float]] = []
        """Where each line of text starts."""
        self._page: Any = page
        self._encodings: dict[str, dict[int, str]] = {}
        self._encoding: dict[int, str] = {}
        self._claim: Claim | None = None

    def apply(self, operator: str, operands: Any) -> None:
        if operator == "Tj":
            self._show("".join(self._encoding.get(code, "\ufffd") for code in _bytes(operands[0])))
        elif operator == "Tf":
            self._encoding = self._encoding_of(operands[0])
        elif operator == "DP":
            if operands[0] == "/Sheet" and isinstance(operands[1], dict) and "/Seal" in operands[1]:
                self.tag = operands[1]
        elif operator == "INLINE IMAGE":
            self.seal.add("BI", operands["data"].decode("latin-1").strip().removesuffix(">"))
        elif operator in ("BDC", "EMC"):
            self._claim = self._open_claim(operands[1]) if operands[:1] == ["/Claim"] else None
        elif operator not in _UNSEALED and (operator, operands) != ("cm", [1, 0, 0, 1, 0, 0]):
            numbers = [
                n for n in (operands[0] if operator == "d" else operands) if isinstance(n, int | float)
            ]
            self.seal.add(operator, " ".join(f"{float(number):.2f}" for number in numbers))
            if operator == "Tm":
                self.text.append("\n")
                self.positions.append((float(numbers[4]), float(numbers[5])))
                if self._claim is not None:
                    self._claim.positions.append(self.positions[-1])

    def _show(self, text: str) -> None:
        self.seal.add_text(text)
        self.text.append(text)
        if self._claim is not None:
            self._claim.text += text

    def _open_claim(self, properties: Any) -> Claim:
        name = _decoded(properties["/Name"])
        if "/Continued" in properties and self.claims and self.claims[-1].name == name:
            self.claims[-1].text += " "
        else:
            self.claims.append(Claim(name))
        return self.claims[-1]

    def _encoding_of(self, font_name: str) -> dict[int, str]:
        if font_name not in self._encodings:
            fonts = self._page["/Resources"]["/Font"]
            known = font_name in fonts and "/ToUnicode" in fonts[font_name]
            table = fonts[font_name]["/ToUnicode"].get_data() if known else b""
            self._encodings[font_name] = {
                int(code, 16): bytes.fromhex(char.decode()).decode("utf-16-be", "replace")
                for code, char in _CHARACTER.findall(table)
            }
        return self._encodings[font_name]


def _bytes(string: Any) -> bytes:
    return bytes(string.original_bytes)


def _decoded(string: Any) -> str:
    return unquote(_bytes(string).decode("latin-1"))


def _corners(annotation: Any) -> tuple[list[float], list[float]]:
    x1, y1, x2, y2 = map(float, annotation["/Rect"]) if "/Rect" in annotation else (0, 0, 0, 0)
    return sorted((x1, x2)), sorted((y1, y2))


def _has_area(annotation: Any) -> bool:
    return all(low < high for low, high in _corners(annotation))


def _holds(box: Any, x: float, baseline: float) -> bool:
    """Whether the first few letters of a line that starts here lie within it."""
    (left, right), (bottom, top) = _corners({"/Rect": box})
    return left <= x and x + 12 <= right and bottom <= baseline and baseline + 5 <= top


def _lies_over(annotation: Any, x: float, baseline: float) -> bool:
    """Whether it touches the first few letters of a line that starts here."""
    (left, right), (bottom, top) = _corners(annotation)
    return left < x + 24 and x < right and bottom < baseline + 7 and baseline < top
