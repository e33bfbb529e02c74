"""Finding a font for every character, and saying so when there is none."""

import os
import re
import shutil
import subprocess
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from font_source_sans_pro import font_files_ttf
from reportlab.pdfbase.ttfonts import TTFont

from reports.errors import ReportError

# TrueType outlines only: reportlab cannot embed the PostScript outlines of Noto Sans CJK or PingFang.
_SYSTEM_FONTS = (
    "DejaVuSans.ttf",
    "wqy-microhei.ttc",
    "DroidSansFallbackFull.ttf",
    "msyh.ttc",
    "YuGothR.ttc",
    "msgothic.ttc",
    "malgun.ttf",
    "seguisym.ttf",
    "Arial Unicode.ttf",
    "AppleGothic.ttf",
)
_PLAINER = {0x09: " ", 0x2009: " ", 0x202F: "\xa0", 0x2011: "-", 0x2028: "\n", 0x2029: "\n"}
_INVISIBLE = re.compile("[\r\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")
_NEEDS_SHAPING = re.compile("[\u0590-\u0dff\u0f00-\u109f\u1780-\u17ff\ufb1d-\ufdff\ufe70-\ufefc]")
_MOST_NAMED = 8


class Font(TTFont):
    """A font that knows its characters' widths, as fractions of its size."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), str(path))
        face: Any = self.face
        self.widths: dict[str, float] = {
            chr(code): face.getCharWidth(code) / 1000
            for code, glyph in face.charToGlyph.items()
            if glyph and code >= 0x20
        }

    def addObjects(self, doc: Any) -> None:
        """Reportlab maps a character beyond U+FFFF to five hex digits, where PDF wants UTF-16."""
        super().addObjects(doc)
        for name, stream in doc.idToObject.items():
            if name.startswith("toUnicodeCMap:"):
                stream.content = re.sub("<([0-9A-F]{5,6})>", _as_utf16, stream.content)


def _as_utf16(code: re.Match[str]) -> str:
    return f"<{chr(int(code[1], 16)).encode('utf-16-be').hex().upper()}>"


class Fonts:
    """The fonts of one document: the built-in pair, then the user's, then the system's."""

    def __init__(self, user_font: Path | None = None) -> None:
        self.regular = _built_in("SourceSansPro")
        self._bold = _built_in("SourceSansProSemibold")
        self._fallbacks = [_load_users(user_font)] if user_font else []
        self._tried: set[Path] = set()
        self._borrowed: dict[str, Font | None] = {}
        self._unshaped = False

    def printable(self, text: str) -> str:
        """`text` as it will print: a character that no font has is spelt out, as in [U+4E2D]."""
        if text.isascii() and text.isprintable():
            return text
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text.translate(_PLAINER)))
        self._unshaped |= bool(_NEEDS_SHAPING.search(text))
        return "".join(
            char if char == "\n" or self._font_for(char, False) else f"[U+{ord(char):04X}]" for char in text
        )

    def runs(self, printable: str, bold: bool) -> list[tuple[Font, str]]:
        """Stretches of text that share a font."""
        if printable.isascii():
            return [(self._bold if bold else self.regular, printable)]
        grouped = groupby(printable, lambda char: self._font_for(char, bold) or self.regular)
        return [(font, "".join(chars)) for font, chars in grouped]

    def width(self, printable: str, size: float, bold: bool) -> float:
        return size * sum(sum(map(font.widths.__getitem__, run)) for font, run in self.runs(printable, bold))

    def warnings(self) -> list[str]:
        found = []
        missing = [char for char, font in self._borrowed.items() if font is None]
        if missing:
            named = ", ".join(f"{char} (U+{ord(char):04X})" for char in missing[:_MOST_NAMED])
            more = f" and {len(missing) - _MOST_NAMED} more" if len(missing) > _MOST_NAMED else ""
            found.append(
                f"No font here has {named}{more}, so the PDF gives their code points. Install a TrueType "
                "font that has them (on Debian or Ubuntu, fonts-wqy-microhei), or name one."
            )
        if self._unshaped:
            found.append(
                "Right-to-left and joined scripts print letter by letter, from left to right. "
                "Give such names in Latin letters too."
            )
        return found

    def _font_for(self, char: str, bold: bool) -> Font | None:
        own = self._bold if bold else self.regular
        if char in own.widths:
            return own
        if unicodedata.category(char) in ("Cc", "Cs"):
            return None
        if char not in self._borrowed:
            self._borrowed[char] = self._borrow(char)
        return self._borrowed[char]

    def _borrow(self, char: str) -> Font | None:
        for known in self._fallbacks:
            if char in known.widths:
                return known
        for path in _system_fonts(char):
            if path not in self._tried:
                self._tried.add(path)
                font = _load_if_usable(path)
                if font is not None:
                    self._fallbacks.append(font)
                    if char in font.widths:
                        return font
        return None


@cache
def _built_in(name: str) -> Font:
    return Font(Path(font_files_ttf[name]))


def _load_if_usable(path: Path) -> Font | None:
    try:
        return Font(path)
    except Exception:  # noqa: BLE001 - reportlab's parser fails in many ways on a file that it cannot use
        return None


def _load_users(path: Path) -> Font:
    if not path.is_file():
        raise ReportError(f"{path}: there is no such font file. Name a TrueType font (.ttf or .ttc).")
    font = _load_if_usable(path)
    if font is None:
        raise ReportError(
            f"{path}: this font cannot be embedded. Name one with TrueType outlines (.ttf or .ttc) whose "
            "licence allows embedding; most .otf files have PostScript outlines."
        )
    return font


def font_file_for(text: str) -> Path | None:
    """One font that has every character of `text`: the reports' own, or else one of the system's."""
    wanted = set(text)
    own = Path(font_files_ttf["SourceSansPro"])
    for path in chain([own], _system_fonts(max((char for char in wanted if char.isalpha()), default=" "))):
        if (font := _load_if_usable(path)) and wanted <= font.widths.keys():
            return path
    return None


def _system_fonts(char: str) -> Iterator[Path]:
    yield from _well_known_fonts()
    if program := shutil.which("fc-list"):
        query = [program, "--format=%{file}\n", f":charset={ord(char):x}:fontformat=TrueType:color=false"]
        try:
            listed = subprocess.run(query, capture_output=True, timeout=20, check=False).stdout
        except (OSError, subprocess.TimeoutExpired):
            return
        yield from sorted(Path(os.fsdecode(line)) for line in listed.splitlines())


@cache
def _well_known_fonts() -> list[Path]:
    folders = ["/usr/share/fonts", "/System/Library/Fonts", "/Library/Fonts"]
    if windows := os.environ.get("WINDIR"):
        folders.append(f"{windows}/Fonts")
    found = {path.name.lower(): path for folder in folders for path in sorted(Path(folder).rglob("*.tt[fc]"))}
    return [found[name.lower()] for name in _SYSTEM_FONTS if name.lower() in found]
