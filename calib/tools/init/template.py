"""The text of a first lab file. It holds only what was given: every other line is a comment."""

import json
import re
from collections.abc import Mapping
from importlib import resources
from string import Template
from typing import Any

from calib.standards.declarations import DECLARATIONS
from calib.tools.init.edid import Edid

_DISPLAY_KEYS = (
    *("make", "model", "serial", "technology", "diagonal_in"),
    *("resolution", "refresh_hz", "levels", "transfer"),
)
_SEAT_REMARKS = {
    "name": "",
    "distance_m": " # from the eyes to the centre of the screen",
    "angle_deg": " # off the screen's normal",
}
_REMARK_COLUMN = 34
_REMARK = re.compile(r'^((?:# )?\w+ =(?: (?:"(?:[^"\\\n]|\\.)*"|[^"#\n]*[^"#\s]))?) (# .*)$', re.MULTILINE)


def lab_text(tables: Mapping[str, Any], edid: Edid | None) -> str:
    lines = {key: _line(key, tables["display"]) for key in _DISPLAY_KEYS}
    lines |= {"profile": _line("profile", tables), "name": _line("name", tables["lab"])}
    lines["from_edid"] = (
        "# " + describe(edid).replace(". Measure", ".\n# Measure").replace(". Check", ".\n# Check")
        if edid
        else "# Make, model and serial appear in the report."
    )
    lines["seats"] = "\n\n".join(map(_seat, tables["seats"] or [{}]))
    lines["declarations"] = "\n".join(
        f"{_line(name, tables['declarations'])} # {DECLARATIONS[name].question}"
        for name in tables["declarations"]
    )
    template = resources.files(__package__).joinpath("lab.toml.in").read_text("utf-8")
    return _REMARK.sub(
        lambda line: f"{line[1]:{_REMARK_COLUMN}} {line[2]}", Template(template).substitute(lines)
    )


def describe(edid: Edid) -> str:
    facts = [edid.label]
    if edid.resolution:
        facts.append("{}x{}".format(*edid.resolution))
    if edid.diagonal_in:
        facts.append(f"{edid.diagonal_in:g} in")
    return (
        f"The EDID says: {', '.join(facts)}."
        + (f" Check the resolution: {edid.resolution_doubt}." if edid.resolution_doubt else "")
        + (f" Measure the diagonal: {edid.doubt}." if edid.doubt else "")
    )


def _seat(seat: Mapping[str, Any]) -> str:
    lines = [_line(key, seat) + remark for key, remark in _SEAT_REMARKS.items()]
    return "\n".join(["[[seats]]" if seat else "# [[seats]]", *lines])


def _line(key: str, table: Mapping[str, Any]) -> str:
    if table.get(key) in (None, ""):
        return f"# {key} ="
    # JSON's strings, numbers and arrays are TOML's too, except that TOML forbids a bare DEL.
    return f"{key} = " + json.dumps(table[key], ensure_ascii=False).replace("\x7f", r"\u007f")
