"""DisplayCAL's measurement report: a web page that holds its readings, as a .ti3, in a hidden field."""

import re
from contextlib import suppress
from datetime import datetime
from html import unescape

from calib.display.samples import HOLD_ONLY
from calib.errors import InputError
from calib.files.cgats import parse_cgats
from calib.files.text import quoted
from calib.readings import ti3
from calib.readings.draft import Choices, Draft

_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html)", re.IGNORECASE | re.DOTALL)
_FIELD = re.compile(r'<input\b[^<>]{0,200}?\bname="FF_(\w+)"[^<>]{0,200}?\bvalue="([^"]*)"')
_TITLE = re.compile(r"<title>\s*(Self Check|Uniformity Check)")
_CONVERSION = re.compile(r'\b(?:SIMULATION|DEVICELINK)_PROFILE = "([^"\n]+)"')
_NOT_READINGS = {
    "Self Check": "self check, whose values are computed from a profile and were not measured",
    "Uniformity Check": "uniformity check, whose grid is not that of EBU Tech 3325 and has no black",
}


def is_page(text: str) -> bool:
    return bool(_PAGE.match(text[:4096]))


def read(text: str, name: str, choices: Choices) -> Draft:
    cure = "Give DisplayCAL's measurement report, or the .ti3 file that it saved with the profile."
    if title := _TITLE.search(text):
        raise InputError(f"{name}: this is DisplayCAL's {_NOT_READINGS[title[1]]}. {cure}")
    found = {field[1]: field for field in _FIELD.finditer(text)}
    if "data_in" not in found:
        if 'name="FF_data_in"' in text:
            raise InputError(f"{name}: the report is cut short within its readings. Copy it again.")
        raise InputError(f"{name}: this is a web page without readings that calib can find. {cure}")
    fields = {key: unescape(field[2]) for key, field in found.items()}
    # Blank lines in place of the page above, so that a message names the file's own line.
    above = "\n" * text.count("\n", 0, found["data_in"].start(2))
    draft = ti3.read(parse_cgats(above + fields["data_in"], name), choices, "DisplayCAL report")
    draft.instrument = fields.get("instrument") or draft.instrument
    with suppress(ValueError):
        draft.measured = datetime.fromisoformat(fields.get("datetime", ""))
    if profile := fields.get("profile"):
        draft.notes.append(
            f"DisplayCAL measured under the profile {quoted(profile)}. The readings {HOLD_ONLY} while its "
            "calibration, if it has one, is loaded."
        )
    if conversion := _CONVERSION.search(text):
        draft.notes.append(
            f"DisplayCAL may have converted each patch for {quoted(conversion[1])}. If so, the readings "
            f"{HOLD_ONLY} for a player that makes the same conversion."
        )
    return draft
