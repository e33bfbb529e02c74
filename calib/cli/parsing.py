"""One parser for each option that several commands share."""

import re
from typing import Literal

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted


def parse_paper(typed: str | None) -> Literal["a4", "letter"]:
    size = name_key(typed or "a4")
    if size not in ("a4", "letter"):
        raise InputError(f"--paper {typed}: the sizes are a4 and letter.")
    return "a4" if size == "a4" else "letter"


def parse_size(flag: str, typed: str | None) -> tuple[int, int] | None:
    """Width and height in pixels, as in 1920x1080."""
    if typed is None:
        return None
    found = re.fullmatch(r"([0-9]{1,9}) ?[x×*] ?([0-9]{1,9})", name_key(typed))
    if not found:
        raise InputError(f"{flag} {quoted(typed)}: give the width and height in pixels, such as 1920x1080.")
    return int(found[1]), int(found[2])
