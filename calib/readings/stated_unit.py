"""The unit of luminance, where a table gives it elsewhere than in that column's heading."""

import re

from calib.errors import InputError
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.readings.headings import Heading, parse_heading

_IN_CELL = re.compile(r"(?<=\d)\s?(cd/m\^?[2²]|nits?|ft?-?L)$", re.IGNORECASE)
_UNIT_HEADING = re.compile(r"(?:(?:y|lv|luminance)[ _])?units?", re.IGNORECASE)
# As in "Luminance in fL" or "Units: cd/m2".
_STATEMENT = re.compile(
    r"\b(?:y|xyz|lv|luminances?|units?|values|readings|measured)\b\W*(?:(?:is|are|in)\s+)*([a-z].{0,15})",
    re.IGNORECASE,
)
_NORMALISED = re.compile(
    r"\b(?:y|xyz|luminances?)\W+(?:(?:is|are)\s+)?(?:relative|normali[sz]ed)", re.IGNORECASE
)
_FIGURE = re.compile(r"(?<![m^*-])\d", re.IGNORECASE)
_FOOT_LAMBERTS = re.compile(r"(?<![A-Za-z])(?:ft?-?L|(?i:foot.?lamberts?))\b")


def without_units(row: Row) -> Row:
    return Row(row.line, [_IN_CELL.sub("", cell) for cell in row.cells])


def has_units(row: Row) -> bool:
    return any(map(_IN_CELL.search, row.cells))


def stated_unit(
    table: Table, headings: list[Heading], light: list[Heading], rows: list[Row], remarks: list[Row]
) -> str | None:
    """From the `light` columns' headings or cells, from a column of units, or failing those from a remark."""
    texts = {found[1] for row in rows for h in light if (found := _IN_CELL.search(row.cell(h.index)))}
    texts |= {row.cell(h.index) for h in headings if _UNIT_HEADING.fullmatch(h.text) for row in rows}
    units = {light[0].unit, *map(_unit, texts)} - {None} or {heading.unit for heading in light} - {None}
    lines = [" ".join(row.cells)[:500] for row in remarks]
    if not units:
        units = set(map(_remarked_unit, lines)) - {None}
    # Foot-lamberts taken for cd/m² would pass a display that is 3.4 times too bright.
    doubt = None if units else next(filter(_FOOT_LAMBERTS.search, lines), None)
    if len(units) > 1 or doubt:
        cause = f"it says {quoted(doubt)}" if doubt else f"it has {' and '.join(sorted(map(str, units)))}"
        raise InputError(
            f"{table.place()}: the unit of luminance is ambiguous, since {cause}. Keep to one unit, and "
            'put it in the heading, as in "Y (cd/m2)" or "Y (fL)".'
        )
    return next(iter(units), None)


def _remarked_unit(line: str) -> str | None:
    if _NORMALISED.search(line):
        return "relative"
    # "White luminance (cd/m2), 391" gives the unit of its own figure, above a table that may be normalised.
    units = set() if _FIGURE.search(line) else {_unit(found[1]) for found in _STATEMENT.finditer(line)}
    return next((unit for unit in ("fL", "cd/m²") if unit in units), None)


def _unit(text: str) -> str | None:
    """The unit that `text` begins with."""
    words = text.split()
    return next(filter(None, (parse_heading(0, " ".join(words[:count])).unit for count in (1, 2))), None)
