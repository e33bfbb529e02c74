"""The one rule for when two ids or names are the same: of observers, clips, sources, seats and labs."""

import re
import unicodedata
from collections.abc import Iterable

_FOLDERS = re.compile(r"(?<![\w/.:)])(?:[A-Za-z]:|~|\\)?[\\/](?:[^\\/\s][^\\/]*[\\/])+")
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


def name_key(name: str) -> str:
    """The form in which names are compared. Letter case, spacing and Unicode's spellings do not count.

    >>> name_key(" HARBOUR  at night") == name_key("harbour at night")
    True
    """
    if not name.isascii():
        visible = "".join(char for char in name if unicodedata.category(char) != "Cf")
        # Folding can undo the normal form, so it is taken again (Unicode §3.13, D146).
        name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", visible).casefold())
    return " ".join(name.lower().split())


def same_name(first: str, second: str) -> bool:
    return name_key(first) == name_key(second)


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each spelling in `names`, the first spelling of the same name.

    >>> first_spellings(["P01", "p01", "P02"])
    {'P01': 'P01', 'p01': 'P01', 'P02': 'P02'}
    """
    firsts: dict[str, str] = {}
    return {name: firsts.setdefault(name_key(name), name) for name in dict.fromkeys(names)}


def observer_key(observer_id: str) -> str:
    """The form in which observers' ids are compared. A spreadsheet saves 007 as 7 or as 7.0, and people
    write P07 as P7.

    >>> observer_key("007") == observer_key("7.0") != observer_key("P7") == observer_key("P07")
    True
    """
    key = name_key(observer_id)
    if number := _WHOLE_NUMBER.fullmatch(key):
        return number[1]
    # Padded, so that P2 still sorts before P10.
    return re.sub(r"\d+", lambda digits: digits[0].lstrip("0").zfill(6), key)


def without_full_paths(text: str) -> str:
    """For what is handed on: each full path in the text loses its folders."""
    return _FOLDERS.sub("", text)
