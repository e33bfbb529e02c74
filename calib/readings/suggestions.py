"""Which columns look like the signal and the light, by their values. This is offered, and never assumed."""

from itertools import pairwise
from statistics import median_high

from calib.files.tables import Row, Table
from calib.files.text import NumberError, is_number, parse_number

_WHITES = (1, 100, 235, 255, 940, 1023, 4095, 65535)
_SAMPLE = 2000
_NOISE_OF_PEAK = 0.02
_MOST_WAYS = 3
_FEW_PATCHES = 12

_Columns = dict[int, list[float]]


def likely_columns(
    table: Table, rows: list[Row], width: int, lacking: list[str], known: dict[str, int]
) -> list[dict[str, int]]:
    """Ways to name the columns that are lacking. Empty where the values do not single any out."""
    numbers = _numeric_columns(table, rows[:: len(rows) // _SAMPLE + 1], width)
    free = {column: values for column, values in numbers.items() if column not in known.values()}
    no_signal = {"R", "G", "B"} <= set(lacking)
    if set(lacking) - ({"R", "G", "B", "Y"} if no_signal else {"Y"}):
        return []
    given = {key: known[key] for key in ("RGB" if "R" in known else ["level"]) if known.get(key) in numbers}
    ways = []
    for signal in _signals(free) if no_signal else filter(None, [given]):
        named = signal if no_signal else {}
        if "Y" not in lacking:
            ways.append(named)
            continue
        rest = {column: values for column, values in free.items() if column not in signal.values()}
        lights = [column for column in rest if _follows(rest[column], [numbers[n] for n in signal.values()])]
        if len(lights) == 1:
            ways.append(named | {"Y": lights[0]})
        elif len(lights) == len(rest) == 3 and _look_like_xyz(*(rest[column] for column in lights)):
            ways.append(named | dict(zip("XYZ", lights, strict=True)))
    return ways[:_MOST_WAYS]


def _numeric_columns(table: Table, rows: list[Row], width: int) -> _Columns:
    """Over the rows that are filled in as most are: the darkest patches often have no reading."""
    filled = [sum(map(is_number, row.cells)) for row in rows]
    usual = median_high(filled)
    rows = [row for row, count in zip(rows, filled, strict=True) if count >= usual]
    found = {}
    for column in range(width):
        try:
            found[column] = [parse_number(row.cell(column), table.decimal) for row in rows]
        except NumberError:
            continue
    return found


def _signals(free: _Columns) -> list[dict[str, int]]:
    tops = {
        column: max(values)
        for column, values in free.items()
        if max(values) in _WHITES
        and (0 <= min(values) < max(values) / 2 or min(values) == -max(values))
        and not _counts_rows(values)
    }
    for column, top in tops.items():
        if tops.get(column + 1) == tops.get(column + 2) == top:
            rows = list(zip(free[column], free[column + 1], free[column + 2], strict=True))
            # Three curves of a look-up table meet only at black and white.
            if len(rows) > _FEW_PATCHES and len({rgb for rgb in rows if len(set(rgb)) == 1}) < 3:
                return []
            return [dict(zip("RGB", range(column, column + 3), strict=True))]
    return [{"level": column} for column in tops]


def _counts_rows(values: list[float]) -> bool:
    return values == list(range(1, len(values) + 1))


def _follows(light: list[float], signal: list[list[float]]) -> bool:
    """It rises with the greys, from near nothing, and not in the even steps of a second code."""
    greys = sorted((rgb[0], y) for y, *rgb in zip(light, *signal, strict=True) if len(set(rgb)) == 1)
    if len(greys) < 2 or not 0 <= greys[0][1] < greys[-1][1] / 5:
        return False
    rises = all(b - a >= -_NOISE_OF_PEAK * greys[-1][1] for (_, a), (_, b) in pairwise(greys))
    return rises and (len(greys) == 2 or not all(y.is_integer() for _, y in greys))


def _look_like_xyz(x: list[float], y: list[float], z: list[float]) -> bool:
    """At a white near D65, X is a little below Y, and Z not far from it. Repeated readings are alike."""
    return 0.88 < max(x) / max(y) < 0.985 and 0.8 < max(z) / max(y) < 1.5
