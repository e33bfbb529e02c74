"""Users' text files and typed numbers: the one place that decodes them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import chardet

from calib.errors import InputError
from calib.files.foreign import refuse_foreign

DecimalMark = Literal[".", ","]

# What labs' programs save in. Offered every encoding, chardet takes a short table for Thai or for EBCDIC.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1251", "gb18030", "cp932", "cp949"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")

_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_DASHES = str.maketrans("\u2212\u2012\u2013", "---")


class NumberError(InputError):
    """Text that is not a usable number. The message does not name the place: the caller adds it."""


class Decoded(NamedTuple):
    text: str
    """With every line end turned into a line feed."""
    encoding: str


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """The text of a file, however it was saved, with every line end turned into a line feed."""
    return decode(read_bytes(path, max_bytes=max_bytes), str(path), encoding=encoding).text


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    """The bytes of a file. One that is over the limit is refused without being read."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            size = path.stat().st_size if path.is_file() else None
            # A pipe has no size, so its read is bounded instead.
            data = file.read(max_bytes + 1) if not size else None if size > max_bytes else file.read()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions, and close any program "
            "that has it open."
        ) from None
    if data is None or len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {describe_size(max_bytes)}, which is well above any real "
            "file of this kind. Check that it is the right file."
        )
    return data


def describe_size(size_bytes: int) -> str:
    return f"{size_bytes / 2**20:g} MiB" if size_bytes >= 2**20 else f"{size_bytes / 2**10:g} KiB"


def decode(data: bytes, name: str, *, encoding: str | None = None) -> Decoded:
    """A file's text, in `encoding` or else in the one that chardet finds."""
    data = data.removesuffix(b"\x1a")  # the end mark of DOS programs
    if encoding is None:
        encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\0") if encoding else None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the text is not valid {str(encoding).upper()}. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{encoding!r} is not a text encoding. Try utf-8, cp1252, cp1251, gbk or cp932."
        ) from None
    if text is None or _CONTROL.search(text):
        refuse_foreign(data, name)
        raise InputError(
            f"{name}: this is not a text file, or it is damaged. Check that it is the right file."
        )
    return Decoded(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), str(encoding))


def parse_number(text: str, decimal: DecimalMark | None = None) -> float:
    """A finite number, written with either decimal mark. Raises `NumberError`.

    `decimal` is the mark that the rest of the file uses. It settles only 1,234 and 1.234, which are
    refused where they may hold a thousands mark.
    """
    plain = text.strip()
    if not plain.isascii():
        plain = _to_ascii(plain)
    if _NUMBER.fullmatch(plain):
        if ("." if decimal == "," else ",") in plain and _MAY_BE_THOUSANDS.fullmatch(plain):
            whole, part = re.split("[.,]", plain)
            raise NumberError(
                f"{quoted(text)} is ambiguous. Write {whole}{part} for thousands, or "
                f"{whole}{decimal or '.'}{part} for a decimal."
            )
    elif grouped := _GROUPED.fullmatch(plain):
        if plain.count(grouped[1]) > 1 and grouped[1] in ".," and not {".", ","} <= set(plain):
            # A spreadsheet in the wrong locale turns 95.047123 into 95.047.123.
            raise NumberError(f"{quoted(text)} is ambiguous. Write it with no thousands marks.")
        plain = plain.replace(grouped[1], "")
    else:
        raise NumberError(f"{quoted(text)} is not a number." if plain else "a number is missing.")
    value = float(plain.replace(",", "."))
    if not math.isfinite(value):
        raise NumberError(f"{quoted(text)} is too large a number.")
    return value


def is_number(text: str) -> bool:
    """Whether the text is written as a number, even an ambiguous one."""
    plain = text if text.isascii() else _to_ascii(text)
    return bool(_NUMBER.fullmatch(plain) or _GROUPED.fullmatch(plain))


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The mark that most of the unambiguous numbers use, or None if there are none."""
    points = commas = 0
    for cell in cells:
        if ("." in cell or "," in cell) and _NUMBER.fullmatch(cell) and not _MAY_BE_THOUSANDS.fullmatch(cell):
            points += "." in cell
            commas += "," in cell
    if points == commas:
        return None
    return "." if points > commas else ","


def quoted(text: str) -> str:
    """A user's text for a message, cut to a readable length."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def _to_ascii(text: str) -> str:
    # NFKC mends full-width digits and odd spaces, but would also turn 10² into 102.
    if any(unicodedata.category(letter) == "No" for letter in text):
        return text
    return unicodedata.normalize("NFKC", text).translate(_DASHES)
