"""The unit of luminance, wherever a table gives it. One that cannot be converted is refused."""

import re

from calib.errors import InputError
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.readings.headings import Heading
from calib.readings.units import CANDELAS, RELATIVE, in_cd_m2, is_luminance, only_unit, plain, unit_in

_AFTER_NUMBER = re.compile(r"(<?\s*[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s?([A-Za-z].{1,20})")
_UNIT_HEADING = re.compile(
    r"(?:(?:y|xyz|lv|lum|luminance)[ _])?(?:units?|uom|einheit|unités?|unidad)(?: of \w+)?", re.IGNORECASE
)
_BRACKETED = re.compile(r"[(\[]([^)\]]*/[^)\]]*)[)\]]")
# As in "Luminance in fL" or "Units: cd/m2".
_STATEMENT = re.compile(
    r"\b(?:y|xyz|lv|luminances?|units?|values|readings|measured)\b\W*(?:(?:is|are|in)\s+)*([a-z].{0,25})",
    re.IGNORECASE,
)
_NORMALISED = re.compile(
    r"\b(?:y|xyz|luminances?)\W+(?:(?:is|are)\s+)?(?:relative|normali[sz]ed)", re.IGNORECASE
)
_FIGURE = re.compile(r"(?<![mnt^*-])\d", re.IGNORECASE)
_OTHER_LUMINANCE = re.compile(
    r"(?<![A-Za-z])(?:ft?-?L|(?i:foot.?lamberts?|apostilbs?|asb"
    r"|[mk]cd ?/ ?m|cd ?/ ?(?:ft|in|cm)))(?![A-Za-z])"
)
_NO_UNIT = ("", "-", "–", "—", "n/a")
_CURE = 'Keep to one unit, and put it in the heading, as in "Y (cd/m2)" or "Y (fL)".'


def without_units(row: Row) -> Row:
    return Row(row.line, [_split(cell)[0] for cell in row.cells])


def has_units(row: Row) -> bool:
    return any(_split(cell)[1] for cell in row.cells)


def _split(cell: str) -> tuple[str, str | None]:
    if (found := _AFTER_NUMBER.fullmatch(cell)) and (unit := only_unit(found[2])):
        return found[1], unit
    return cell, None


def stated_unit(
    table: Table, headings: list[Heading], light: list[Heading], rows: list[Row], remarks: list[Row]
) -> str | None:
    """From the `light` columns' headings or cells, from a column of units, or failing those from a remark."""
    for heading in light:
        if heading.unit is None and (found := _BRACKETED.search(heading.text)):
            raise _unknown(table.place(None, heading.index), found[1])
    units = {light[0].unit, *_in_columns(table, headings, rows)}
    if any(map(has_units, rows[:2])):
        units |= {_split(row.cell(heading.index))[1] for row in rows for heading in light}
    units = units - {None} or {heading.unit for heading in light} - {None}
    lines = [" ".join(row.cells)[:500] for row in remarks]
    remarked = set(map(_remarked_unit, lines)) - {None}
    # A remark that Y is normalised may be about another column than the one that has its unit.
    units = units | set(filter(is_luminance, remarked)) if units - {RELATIVE} else units or remarked
    # Foot-lamberts taken for cd/m² would pass a display that is 3.4 times too bright.
    doubt = None if units else next(filter(_OTHER_LUMINANCE.search, lines), None)
    if len(units) > 1 or doubt:
        cause = f"it says {quoted(doubt)}" if doubt else f"it has {' and '.join(sorted(map(str, units)))}"
        raise InputError(f"{table.place()}: the unit of luminance is ambiguous, since {cause}. {_CURE}")
    unit = next(iter(units), None)
    if in_cd_m2(unit) is None:
        raise InputError(
            f"{table.place()}: the readings are in {unit}, which cannot be turned into luminance. Measure "
            f"luminance, in {CANDELAS}."
        )
    return unit


def _in_columns(table: Table, headings: list[Heading], rows: list[Row]) -> set[str | None]:
    """From a column that is headed as one of units, or that holds a unit of luminance in its first row."""
    units: set[str | None] = set()
    for heading in headings:
        if _UNIT_HEADING.fullmatch(heading.text) or is_luminance(only_unit(rows[0].cell(heading.index))):
            for text, row in {row.cell(heading.index): row for row in reversed(rows)}.items():
                units.add(unit := _unit(text))
                if unit is None and text.casefold() not in _NO_UNIT:
                    raise _unknown(table.place(row, heading.index), text)
    return units


def _unknown(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: {quoted(text)} is not a unit of luminance that calib knows. Convert the readings to "
        f"{CANDELAS}, and write that as their unit."
    )


def _remarked_unit(line: str) -> str | None:
    if _NORMALISED.search(line):
        return RELATIVE
    # "White luminance (cd/m2), 391" gives the unit of its own figure, above a table that may be normalised.
    units = set() if _FIGURE.search(line) else {_unit(found[1]) for found in _STATEMENT.finditer(line)}
    return min(units - {None, RELATIVE}, key=lambda unit: (unit == CANDELAS, unit), default=None)


def _unit(text: str) -> str | None:
    """The unit that `text` begins with."""
    words = plain(text).split()
    return next(filter(None, (unit_in(" ".join(words[:count])) for count in (1, 2, 4))), None)
