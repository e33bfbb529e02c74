"""Taking out of a bug report whatever could name a person, a computer or a place."""

import getpass
import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

_HIDDEN = "[hidden]"
# A path, an address, or the name that a screen has been given, which on macOS can be a person's.
_TELLING = re.compile(
    r"""(?<![\w/])(?:[A-Za-z]:\\|\\\\|~?/(?=[\w.]))[^\s'"`,;)]*"""
    r"""|\b\w+://\S+|\b\d{1,3}(?:\.\d{1,3}){3}\b|(?<=screen \d \().*?(?=, \d+x\d+\))"""
)


def without_personal_details(value: Any, also: Iterable[str] = ()) -> Any:
    """JSON values, less paths, addresses, the names of the user and the computer, and the texts of `also`."""
    names = [*also, platform.node(), platform.node().partition(".")[0]]
    with suppress(OSError, KeyError, RuntimeError):
        names += [str(Path.home()), getpass.getuser()]
    words = sorted((re.escape(name) for name in names if len(name) > 1), key=len, reverse=True)
    return _cleaned(value, re.compile(rf"(?<!\w)(?:{'|'.join(words) or '(?!)'})(?!\w)", re.IGNORECASE))


def _cleaned(value: Any, names: re.Pattern[str]) -> Any:
    """Free text stands only in `found` and `advice`. An id stays, even where the user is called "mpv"."""
    if isinstance(value, list):
        return [_cleaned(item, names) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: _hidden(item, names) if key in ("found", "advice") else _cleaned(item, names)
        for key, item in value.items()
    }


def _hidden(text: str, names: re.Pattern[str]) -> str:
    # Names go first, since one with a space in it would cut a path in two; then the rest of that path.
    text = _TELLING.sub(_HIDDEN, names.sub(_HIDDEN, text))
    return re.sub(rf"""{re.escape(_HIDDEN)}[\\/\[][^\s'"`,;)]*""", _HIDDEN, text)
