"""Units of luminance, as people write them in headings, cells and remarks."""

import re
import unicodedata

CANDELAS = "cd/m²"
RELATIVE = "relative"

_PER = r"[ _/·.*-]*(?:per[ _]*)?"
_SQUARED = r"[ _^*â-]*(?:[2?]|[^\x00-\x7f])"  # a wrong code page turns ² into any other sign
_CD = r"(?:cd|candelas?)"
_SQUARE = r"sq(?:uare)?[ ._]*"
# In the order of trial: mcd/m² holds cd/m². Each has its worth in cd/m², or None if it is no luminance.
_UNITS: dict[str, tuple[str, float | None]] = {
    "mcd/m²": (rf"\bm(?:illi)?{_CD}{_PER}m{_SQUARED}|\bmillinits?\b", 0.001),
    "kcd/m²": (rf"\bk(?:ilo)?{_CD}{_PER}m{_SQUARED}|\bk(?:ilo)?nits?\b", 1000.0),
    "cd/ft²": (rf"{_CD}{_PER}(?:ft{_SQUARED}|{_SQUARE}f(?:oo)?t)", 10.7639104),
    "cd/in²": (rf"{_CD}{_PER}(?:in{_SQUARED}|{_SQUARE}in(?:ch)?)", 1550.0031),
    "cd/cm²": (rf"{_CD}{_PER}cm{_SQUARED}|\bstilbs?\b", 10_000.0),
    "asb": (r"\basb\b|\bapostilbs?\b", 0.3183099),
    "mL": (r"\bml\b|\bmillilamberts?\b", 3.183099),
    "lux": (r"\blu?x\b", None),
    "foot-candles": (r"\bfc\b|\bf(?:oo)?t[ .-]*(?:cd|candles?)\b", None),
    "watts": (rf"\b[mμu]?w{_PER}(?:sr|c?m{_SQUARED})", None),
    "logarithms": (r"\blog(?:10)?\b", None),
    CANDELAS: (
        rf"{_CD}{_PER}(?:m{_SQUARED}|{_SQUARE}m(?:et(?:re|er))?\b)|\bcd\b(?! *[/·.*-]| +[a-z])"
        r"|\bnits?\b|\bnt\b|\babs(?:olute)?\b",
        1.0,
    ),
    "fL": (r"\bf(?:oo)?t?[ .-]*l(?:amberts?)?\b", 3.4262591),
    RELATIVE: (r"%|\brel(?:ative)?\b|\bnorm(?:ali[sz]ed)?\b", 1.0),
}
_PATTERNS = {name: re.compile(pattern) for name, (pattern, _) in _UNITS.items()}
ANY_UNIT = re.compile("|".join(pattern for pattern, _ in _UNITS.values()))
"""For text that `plain` has prepared."""


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("_", " ").casefold()


def unit_in(text: str) -> str | None:
    """The unit that is named anywhere in text that `plain` has prepared."""
    if not ANY_UNIT.search(text):
        return None
    return next(name for name, pattern in _PATTERNS.items() if pattern.search(text))


def only_unit(text: str) -> str | None:
    """The unit, where the text is one and no more."""
    bare = plain(text[:40]).strip("()[] ")
    return unit_in(bare) if ANY_UNIT.fullmatch(bare) else None


def in_cd_m2(unit: str | None) -> float | None:
    """None for what cannot be turned into luminance."""
    return 1.0 if unit is None else _UNITS[unit][1]


def is_luminance(unit: str | None) -> bool:
    return unit not in (None, RELATIVE) and in_cd_m2(unit) is not None
