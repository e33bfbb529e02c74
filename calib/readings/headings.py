"""Which column holds what, from the headings that people and programs write."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass

from calib.errors import Advice, InputError, either
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import NumberError, parse_number, quoted
from calib.readings.draft import Scale, parse_scale
from calib.readings.suggestions import likely_columns
from calib.readings.units import ANY_UNIT, is_luminance, unit_in

HEX_HEADINGS = ("R (0-255) #", "G (0-255) #", "B (0-255) #")
"""Of the columns that are made from one of #rrggbb."""

_NAMES = {
    "R": "r red rouge rot rojo",
    "G": "g green vert grün verde",
    "B": "b blue bleu blau azul",
    "level": "level grey gray greyscale grayscale ire stimulus signal input code ddl white",
    "x": "x cx sx",
    "y": "y cy sy",
    "Z": "z",
    "u'": "u'",
    "v'": "v'",
    "luminance": "luminance lum lv l luminanz leuchtdichte",
}
_KEY_OF_WORD = {word: key for key, words in _NAMES.items() for word in words.split()}
SIGNAL_KEYS = ("R", "G", "B", "level")
_SIGNAL_WORDS = set(_NAMES["level"].split()) | {
    *("rgb", "display", "device", "drive", "patch", "pattern", "in", "channel", "value", "val", "cv"),
    *("target", "bit", "bits", "8", "10", "12", "16", "percent", "pct", "norm", "normalised", "normalized"),
    *("255", "1023"),
}
_LIGHT_WORDS = {
    *("measured", "meas", "measurement", "actual", "reading", "read", "cie", "1931", "1976", "xyz", "xy"),
    *("xyy", "yxy", "chromaticity", "tristimulus", "value", "mean", "avg", "average", "luminance"),
    *("out", "output", "raw", "chroma", "coord", "coordinate", "31"),
}
_RANGE = re.compile(r"(?:(?<![^\s(\[])-)?\d+(?:\.\d+)?\s*(?:-|–|\.\.\.?|to)\s*\+?\d+(?:\.\d+)?")
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_JOINED = re.compile(r"\A(?:(cie)([xyz])|([xyz])(meas|out)|([rgb])(in))\b")
_WORD = re.compile(r"[^\W\d]+['*]?|\d+")
# No chromaticity coordinate of a real light reaches this, and white's X and Y pass it on any scale.
_ABOVE_CHROMATICITY = 0.85
_LIT_OF_PEAK = 0.02


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    key: str | None
    """Until its values are seen, a column of X is `x` and one of Y is `y`: case is not to be trusted."""
    unit: str | None
    scale: Scale | None


def parse_heading(index: int, text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text[:100]).replace("′", "'").replace("’", "'").replace("−", "-")
    plain = _CAMEL.sub(" ", plain).replace("_", " ").casefold().replace(" prime", "'")
    plain = _JOINED.sub(lambda found: " ".join(filter(None, found.groups())), plain)
    unit = unit_in(plain)
    stated = _RANGE.search(plain)
    scale = parse_scale(stated[0]) if stated else Scale(0, 100) if re.search(r"%|\bire\b", plain) else None
    words = _WORD.findall(ANY_UNIT.sub(" ", _RANGE.sub(" ", plain)))
    return Heading(index, text, _key(words, unit), unit, scale)


def _key(words: list[str], unit: str | None) -> str | None:
    in_light_units = is_luminance(unit)
    words = [word if word in _KEY_OF_WORD else word.rstrip("'") for word in words]
    if in_light_units and set(words) <= _LIGHT_WORDS - {"xyz"}:
        return "luminance"
    for word in sorted(words, key=len):
        key = _KEY_OF_WORD.get(word)
        allowed = _SIGNAL_WORDS if key in SIGNAL_KEYS else _LIGHT_WORDS
        if key and set(words) - {word} <= allowed and not (in_light_units and key in SIGNAL_KEYS):
            return key
    return None


def looks_like_headings(row: Row) -> bool:
    keys = {parse_heading(index, text).key for index, text in enumerate(row.cells[:500])}
    return bool(keys & set(SIGNAL_KEYS) and keys & {"y", "luminance"})


def assign(
    table: Table, headings: list[Heading], rows: list[Row], named: dict[str, str]
) -> dict[str, Heading]:
    """The columns to read: R, G, B or level; then XYZ, or luminance with xy, u'v' or nothing."""
    chosen = {key: _named(table, headings, key, name) for key, name in named.items()}
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"{table.place()}: --column gives one column two meanings. Name a column for each.")
    free = [heading for heading in _without_lightness(headings) if heading not in chosen.values()]
    candidates = _candidates(table, free, rows)
    candidates |= {key: [heading] for key, heading in chosen.items()}

    def pick(*groups: tuple[str, ...]) -> tuple[str, ...]:
        """The group that the user named, else the first that is whole, else the first that is begun."""
        asked = [group for group in groups if set(group) & set(chosen)]
        whole = [group for group in groups if all(candidates.get(key) for key in group)]
        begun = [group for group in groups if any(candidates.get(key) for key in group)]
        return next(iter(asked + whole + begun), ())

    signal = pick(("R", "G", "B"), ("level",)) or ("R", "G", "B")
    colour = pick(("X", "Z"), ("x", "y"), ("u'", "v'"))
    brightness = [key for key in ("Y", "luminance") if candidates.get(key)]
    if asked := [key for key in brightness if key in chosen]:
        brightness = asked
    if colour == ("X", "Z") and "Y" not in brightness and (candidates.get("Y") or not brightness):
        brightness.insert(0, "Y")
    keys = (*signal, *(brightness or ["Y"]), *colour)
    if lacking := [key for key in keys if not candidates.get(key)]:
        raise _not_found(table, headings, rows, lacking, {k: c[0].index for k, c in candidates.items() if c})
    return {key: _only(table, headings, key, candidates[key]) for key in keys}


def _without_lightness(headings: list[Heading]) -> list[Heading]:
    """CIELAB and CIELUV are often typed without their stars, but L is not luminance, nor b blue."""
    texts = [heading.text.casefold() for heading in headings]
    starts = [i for i in range(len(texts)) if texts[i : i + 3] in (["l", "a", "b"], ["l", "u", "v"])]
    return [heading for heading in headings if not any(0 <= heading.index - start < 3 for start in starts)]


def _candidates(table: Table, headings: list[Heading], rows: list[Row]) -> dict[str, list[Heading]]:
    keys = [heading.key for heading in headings]
    counts = [keys.count(key) for key in ("x", "y", "Z", "luminance")]
    no_chromaticity = counts in ([1, 1, 1, 0], [0, 1, 0, 0])
    large = _tristimulus(table, [h for h in headings if h.key in ("x", "y", "Z", "luminance")], rows)
    found: defaultdict[str, list[Heading]] = defaultdict(list)
    for heading in headings:
        key = heading.key
        if key in ("x", "y") and (no_chromaticity or heading.unit or heading in large):
            key = key.upper()
        # XYZ beside xyY repeats Y, and beside xyz has a z that is not Z.
        repeated = key == "Y" and any(_same_cells(heading, other, rows) for other in found[key][:1])
        if key and not repeated and not (key == "Z" and counts[2] > 1 and heading not in large):
            found[key].append(heading)
    if not found["Y"] and len(found["y"]) == 2:
        # The values have not told them apart, so the letters' case is all there is.
        found["Y"] = [heading for heading in found["y"] if heading.text == "Y"]
        found["y"] = [heading for heading in found["y"] if heading.text != "Y"]
    return dict(found)


def _tristimulus(table: Table, headings: list[Heading], rows: list[Row]) -> set[Heading]:
    """Those with values beyond any chromaticity. Near black a meter's x and y are noise, and do not count."""

    def value(row: Row, heading: Heading) -> float:
        try:
            return parse_number(row.cell(heading.index), table.decimal)
        except NumberError:
            return 0.0

    values = [[value(row, heading) for heading in headings] for row in rows] if headings else []
    lit = _LIT_OF_PEAK * max(map(max, values), default=0.0)
    columns = zip(*(row for row in values if max(row) >= lit), strict=True)
    return {h for h, column in zip(headings, columns, strict=False) if max(column) > _ABOVE_CHROMATICITY}


def _same_cells(first: Heading, second: Heading, rows: list[Row]) -> bool:
    return first.unit == second.unit and all(row.cell(first.index) == row.cell(second.index) for row in rows)


def _named(table: Table, headings: list[Heading], key: str, name: str) -> Heading:
    matches = (
        [h for h in headings if h.text == name]
        or [h for h in headings if h.text.casefold() == name.casefold()]
        or [h for h in headings if str(h.index + 1) == name.removeprefix("#")]
    )
    if len(matches) != 1:
        raise InputError(
            f"{table.place()}: {'several columns are' if matches else 'no column is'} headed {quoted(name)}. "
            f"Give --column {key}=NAME with a heading, or a column's number. {_listing(headings)}",
            advice=[_choice(headings, key, each) for each in matches]
            or [Advice.fill_in("--column", f"{key}=NAME")],
        )
    return matches[0]


def _only(table: Table, headings: list[Heading], key: str, candidates: list[Heading]) -> Heading:
    if len(candidates) > 1:
        names = " or ".join(f"{quoted(h.text)} (column {h.index + 1})" for h in candidates[:5])
        raise InputError(
            f"{table.place()}: {key} is ambiguous: it could be {names}. Choose with --column {key}=NAME, "
            "giving a heading or a column's number.",
            advice=[_choice(headings, key, each) for each in candidates],
        )
    return candidates[0]


def _choice(headings: list[Heading], key: str, heading: Heading) -> Advice:
    return Advice.give(
        "--column", f"{key}={column_word(Row(0, [each.text for each in headings]), heading.index)}"
    )


def _not_found(
    table: Table, headings: list[Heading], rows: list[Row], lacking: list[str], known: dict[str, int]
) -> InputError:
    """The advice names every column that is lacking, so that one step settles it."""
    no_signal = {"R", "G", "B"} <= set(lacking)
    ways = [
        Advice.give(
            *(word for key, n in columns.items() for word in _choice(headings, key, headings[n]).words)
        )
        for columns in likely_columns(table, rows, len(headings), lacking, known)
    ]
    if ways:
        cure = f"The values suggest {either(ways)}: give that if it is what the columns hold."
    else:
        keys = (
            ["level" if key == "R" else key for key in lacking if key not in "GB"] if no_signal else lacking
        )
        ways = [Advice.fill_in(*(word for key in keys for word in ("--column", f"{key}=NAME")))]
        colours = " For colours, name R, G and B in place of level." if no_signal else ""
        cure = f"Give {ways[0]}, where NAME is a heading or a column's number.{colours}"
    return InputError(
        f"{table.place()}: found no column for {'the signal' if no_signal else lacking[0]}. Readings need "
        f"R, G, B (or a grey level) and Y (with X and Z, or x and y, for colour). {_listing(headings)} "
        f"{cure}",
        advice=ways,
    )


def _listing(headings: list[Heading]) -> str:
    names = [quoted(heading.text) for heading in headings if heading.text not in ("", *HEX_HEADINGS)]
    if not names:
        return "The table has no headings."
    return f"The headings are {', '.join(names[:30])}{' and more' if len(names) > 30 else ''}."
