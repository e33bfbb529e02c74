"""ArgyllCMS's .ti3 format, as ArgyllCMS, DisplayCAL and colord write it."""

import re
from collections.abc import Sequence
from datetime import datetime
from statistics import fmean

from calib.display.samples import Sample, Triple
from calib.errors import Advice, InputError, either
from calib.files.cgats import CgatsTable
from calib.files.text import NumberError, parse_number, quoted
from calib.readings.draft import Choices, Draft, Found, Scale, check_count
from calib.readings.exports import SIMULATED_KEYWORD, TOO_DARK_FIELD

_RGB = ("RGB_R", "RGB_G", "RGB_B")
_XYZ = ("XYZ_X", "XYZ_Y", "XYZ_Z")
_NOT_READINGS = {
    "CTI1": "a list of patches to measure",
    "CTI2": "a chart to print",
    "CAL": "calibration curves",
    "CCMX": "a colorimeter's correction",
    "CCSS": "a colorimeter's correction",
}
_OTHER_DEVICES = {"OUTPUT": "a printer", "INPUT": "a scanner or camera", "EMISINPUT": "a camera"}
_SPECTRAL_FIELD = re.compile(r"SPEC_[1-9]\d\d", re.ASCII)
_LUMENS_PER_MILLIWATT = 0.683
_WHITE_AGREES = 0.10


def read(tables: list[CgatsTable], choices: Choices, file_format: str) -> Draft:
    table = tables[0]
    _refuse_other_files(tables)
    check_count(len(table.rows), table.name)
    keywords = table.keywords
    rgb = _triples(table, _RGB)
    draft = Draft(
        table.name,
        file_format,
        scale=_scale(table, rgb),
        instrument=keywords.get("TARGET_INSTRUMENT") or keywords.get("INSTRUMENTATION"),
        measured=_date(keywords.get("CREATED", "")),
        curves=next((_curves(other) for other in tables[1:] if other.kind == "CAL"), None),
        simulated=keywords.get(SIMULATED_KEYWORD) == "YES" or "fakeread" in keywords.get("ORIGINATOR", ""),
    )
    colours = _colours(table, draft)
    luminances = [xyz[1] for xyz in colours] if colours else table.numbers("XYZ_Y")
    top = (choices.scale or draft.scale or Scale(0, 255)).white
    whites = [y for codes, y in zip(rgb, luminances, strict=True) if codes == (top, top, top)]
    gain, draft.absolute = _gain(table, fmean(whites) if whites else None)
    if choices.absolute is None:
        _refuse_unknown_device(table, may_be_absolute=draft.absolute is not False)
    scaled = f", scaled by {gain:.6g} as LUMINANCE_XYZ_CDM2 says" if gain != 1 else ""
    draft.how_read.append(f"Read from the first table of the {file_format}{scaled}.")
    bounds = table.numbers(TOO_DARK_FIELD) if TOO_DARK_FIELD in table.fields else [0.0] * len(rgb)
    for index, row in enumerate(table.rows):
        xyz = None
        if colours and not bounds[index]:
            x, y, z = colours[index]
            xyz = x * gain, y * gain, z * gain
        sample = Sample(rgb[index], luminances[index] * gain, xyz, too_dark=bool(bounds[index]))
        draft.found.append(Found(f"{table.name}, line {row.line}", sample))
    return draft


def _refuse_other_files(tables: list[CgatsTable]) -> None:
    table = tables[0]
    device = table.keywords.get("DEVICE_CLASS", "").upper()
    cure = "Give the .ti3 file that dispread or DisplayCAL wrote for the display."
    if table.kind in _NOT_READINGS:
        raise InputError(f"{table.name}: this file holds {_NOT_READINGS[table.kind]}, not readings. {cure}")
    if device and device != "DISPLAY":
        what = _OTHER_DEVICES.get(device, quoted(device))
        raise InputError(f"{table.name}: these are readings of {what}, not of a display. {cure}")
    if any(other.kind == table.kind for other in tables[1:]):
        raise InputError(f"{table.name}: the file holds several tables of readings. Keep one run to a file.")


def _refuse_unknown_device(table: CgatsTable, *, may_be_absolute: bool) -> None:
    if not any(map(table.keywords.get, ("DEVICE_CLASS", "LUMINANCE_XYZ_CDM2", "NORMALIZED_TO_Y_100"))):
        words = ("absolute", "relative") if may_be_absolute else ("relative",)
        ways = [Advice.give("--luminance", word) for word in words]
        raise InputError(
            f"{table.name}: there is no DEVICE_CLASS, so these may be readings of a print. If they are of a "
            f"display, say whether Y is in cd/m² (absolute) or not: give {either(ways)}.",
            advice=ways,
        )


def _triples(table: CgatsTable, fields: Sequence[str]) -> list[Triple]:
    first, second, third = map(table.numbers, fields)
    return list(zip(first, second, third, strict=True))


def _scale(table: CgatsTable, rgb: list[Triple]) -> Scale | None:
    """ArgyllCMS writes per cent, colord 0 to 1, and other programs' CGATS 8-bit codes."""
    top = max(map(max, rgb), default=0.0)
    return Scale(0, 1) if top <= 1 else Scale(0, 100) if top <= 100 and table.kind == "CTI3" else None


def _colours(table: CgatsTable, draft: Draft) -> list[Triple] | None:
    """CIE 1931 XYZ, or None where the file has luminance alone."""
    observer = table.keywords.get("OBSERVER", "1931_2")
    if observer == "1931_2" and "XYZ_Y" in table.fields:
        return _triples(table, _XYZ) if {"XYZ_X", "XYZ_Z"} & set(table.fields) else None
    if any(map(_SPECTRAL_FIELD.fullmatch, table.fields)):
        draft.notes.append("XYZ was computed from the file's spectra, for the CIE 1931 observer.")
        return _from_spectra(table)
    if observer != "1931_2":
        raise InputError(
            f"{table.name}: the readings are for the observer {quoted(observer)}, but every limit is for "
            "CIE 1931 2°. Measure again with that observer."
        )
    raise InputError(f"{table.name}: the table has neither XYZ nor spectra. Export the readings as XYZ.")


def _from_spectra(table: CgatsTable) -> list[Triple]:
    """Spectra are in mW/(m² sr nm), scaled as XYZ is. Their fields are named for the nearest whole nm."""
    import numpy as np

    from calib.display.colorimetry import colour_science

    bands = sorted((int(name[5:]), name) for name in table.fields if _SPECTRAL_FIELD.fullmatch(name))
    named_nm = np.array([nm for nm, _ in bands])
    even_nm = np.linspace(named_nm[0], named_nm[-1], len(bands))
    band_nm = even_nm if np.abs(even_nm - named_nm).max() < 1 else named_nm
    if band_nm[0] > 400 or band_nm[-1] < 700 or np.diff(band_nm).max() > 20:
        raise InputError(f"{table.name}: the spectra do not cover 400 to 700 nm. Export the readings as XYZ.")
    observer = colour_science().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    shares = [np.interp(observer.wavelengths, band_nm, band, left=0, right=0) for band in np.eye(len(bands))]
    spectra = np.array([table.numbers(name) for _, name in bands]).T
    xyz = spectra @ (np.array(shares) @ observer.values) * _LUMENS_PER_MILLIWATT
    return [(x, y, z) for x, y, z in xyz.tolist()]


def _gain(table: CgatsTable, white_y: float | None) -> tuple[float, bool | None]:
    """What turns the table's XYZ into cd/m², and whether the result is in cd/m² (None: not stated)."""
    normalised = table.keywords.get("NORMALIZED_TO_Y_100", "").strip().upper()
    if normalised not in ("", "YES", "NO"):
        raise InputError(f"{table.name}: NORMALIZED_TO_Y_100 is {quoted(normalised)}. It must be YES or NO.")
    stated = _stated_white(table)
    if stated is None:
        if normalised:
            return 1.0, normalised == "NO"
        # Without the keyword a .ti3 is normalised; a white far from 100 leaves that in doubt.
        near_100 = white_y is None or abs(white_y / 100 - 1) <= _WHITE_AGREES
        return 1.0, False if near_100 and table.kind == "CTI3" else None
    gain = 1.0 if normalised == "NO" else stated / 100
    if white_y is not None and abs(white_y * gain / stated - 1) > _WHITE_AGREES:
        raise InputError(
            f"{table.name}: white has Y {white_y:g}, but LUMINANCE_XYZ_CDM2 and NORMALIZED_TO_Y_100 say that "
            f"it should be {stated / gain:g}. The file was edited or merged: give the original."
        )
    return gain, True


def _stated_white(table: CgatsTable) -> float | None:
    text = table.keywords.get("LUMINANCE_XYZ_CDM2")
    if text is None:
        return None
    try:
        values = [parse_number(word, table.decimal) for word in text.split()]
    except NumberError:
        values = []
    if len(values) != 3 or min(values) <= 0:
        raise InputError(
            f"{table.name}: LUMINANCE_XYZ_CDM2 is {quoted(text)}, not the X, Y and Z of white. "
            "Give the original file."
        )
    return values[1]


def _curves(table: CgatsTable) -> tuple[Triple, ...]:
    inputs = table.numbers("RGB_I")
    steps = len(inputs) - 1
    if steps < 1 or any(abs(value - index / steps) > 1e-3 for index, value in enumerate(inputs)):
        raise InputError(
            f"{table.name}: RGB_I in the CAL table does not run evenly from 0 to 1. Give the original file."
        )
    return tuple(_triples(table, _RGB))


def _date(text: str) -> datetime | None:
    """ArgyllCMS writes local time, with no zone."""
    try:
        return datetime.strptime(text, "%a %b %d %H:%M:%S %Y")  # noqa: DTZ007
    except ValueError:
        return None
