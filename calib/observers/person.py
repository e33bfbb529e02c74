"""Who an observer is, as far as a report needs to know (BT.500-15 Part 1 §2.5)."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted

DETAIL_NAMES = {
    "age_range": "Age",
    "sex": "Sex",
    "occupation": "Occupation",
    "expertise": "Expertise",
    "correction": "Correction worn",
}
DETAILS = tuple(DETAIL_NAMES)

_ID = re.compile(r"\w(?:[\w.-]{0,38}\w)?")
_AGE = re.compile(r"(\d{1,3})(?:[.,]0+)?(?: ?(?:[-–—]|to) ?(\d{1,3})| ?(\+))?", re.ASCII)
_OLDEST = 120
_LONGEST_OCCUPATION = 60
_SEX = {"female": ("f", "woman", "w"), "male": ("m", "man"), "other": ("x", "o", "d", "non-binary")}
_EXPERTISE = {
    "expert": ("yes", "y", "true"),
    "non-expert": ("no", "n", "false", "nonexpert", "naive", "naïve"),
}
_CORRECTION = {
    "none": ("no", "n"),
    "glasses": ("spectacles",),
    "contact lenses": ("contacts", "contact", "lenses", "contact-lenses"),
}


@dataclass(frozen=True)
class Person:
    id: str
    """A pseudonym."""
    age_range: str | None = None
    sex: str | None = None
    occupation: str | None = None
    expertise: str | None = None
    correction: str | None = None


def parse_id(text: str) -> str:
    observer_id = unicodedata.normalize("NFKC", text).strip()
    if not _ID.fullmatch(observer_id):
        raise InputError(
            f"{quoted(text)} cannot be an observer's id. Use a pseudonym such as P01, not a name: up to 40 "
            "letters and digits, with - _ or . between them."
        )
    return observer_id


def parse_detail(name: str, text: str) -> str | None:
    """One of `DETAILS` as it is kept, or None where it is blank."""
    text = " ".join(text.split())
    if not text:
        return None
    if name == "age_range":
        return _age_range(text)
    if name == "occupation":
        if len(text) > _LONGEST_OCCUPATION:
            raise InputError(f"{quoted(text)} is too long. Give a kind of work, such as student.")
        return unicodedata.normalize("NFC", text)
    return _one_of(text, {"sex": _SEX, "expertise": _EXPERTISE, "correction": _CORRECTION}[name])


def _age_range(text: str) -> str:
    """A range as given. An exact age would help to identify someone, so only its decade is kept."""
    match = _AGE.fullmatch(unicodedata.normalize("NFKC", text).lower())
    if not match or not 0 < int(match[1]) <= int(match[2] or match[1]) <= _OLDEST:
        raise InputError(f"{quoted(text)} is not an age. Give a range such as 25-34, or 60+.")
    low = int(match[1])
    if match[2] or match[3]:
        return f"{low}-{int(match[2])}" if match[2] else f"{low}+"
    return f"{low // 10 * 10}-{low // 10 * 10 + 9}"


def _one_of(text: str, words: Mapping[str, tuple[str, ...]]) -> str:
    for word, others in words.items():
        if name_key(text) in (word, word.replace("-", " "), *others):
            return word
    raise InputError(f"{quoted(text)} is not known. Use one of: {', '.join(words)}.")
