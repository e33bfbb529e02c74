"""The verdicts and figures on a report's pages, each named by its path into the results."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from reports import Banner, Block, Bullets, Cell, Facts, Gauge, Gauges, Table

_CODE_POINT = re.compile(r"\[U\+([0-9A-F]{4,5})\]")
_NUMBER = re.compile(r"-?\d+(?:\.(\d+))?")


def under(section_name: str, blocks: Sequence[Block]) -> list[Block]:
    """`blocks`, with each claim's path starting at its section."""
    return list(_map_claims(blocks, lambda holder: replace(holder, claim=f"{section_name}/{holder.claim}")))


def claimed_texts(blocks: Sequence[Block]) -> dict[str, set[str]]:
    texts = defaultdict(set)

    def note(holder: Cell | Banner) -> Cell | Banner:
        text = holder.title if isinstance(holder, Banner) else holder.text
        texts[holder.claim].add(text or ("note" if holder.verdict == "info" else holder.verdict or ""))
        return holder

    _map_claims(blocks, note)
    return dict(texts)


def item_key(item: Any) -> str | None:
    """How a path names an item of a list without counting: by its id and, if it has one, its seat."""
    if not (isinstance(item, dict) and isinstance(item.get("id"), str)):
        return None
    seat = item.get("seat")
    return str(item["id"]) if seat is None else f"{item['id']}@{str(seat).replace('/', '%2F')}"


def look_up(results: Any, path: str) -> Any:
    """Raises LookupError where the path leads nowhere."""
    for step in path.split("/"):
        if isinstance(results, dict):
            results = results[step]
        elif isinstance(results, list | tuple):
            results = results[int(step)] if step.isdecimal() else {item_key(i): i for i in results}[step]
        else:
            raise KeyError(path)
    return results


def same_words(shown: str, expected: str) -> bool:
    return _squashed(shown) == _squashed(expected)


def states(shown: str, value: Any) -> bool:
    """Whether printed text gives `value`, however another release may have worded or rounded it."""
    if isinstance(value, bool):
        return _squashed(shown).startswith("yes" if value else "no")
    if isinstance(value, int | float):
        numbers = _NUMBER.finditer(shown.replace("−", "-"))
        return any(
            abs(float(number[0]) - value) <= 0.500001 * 10 ** -len(number[1] or "") for number in numbers
        )
    if value is None:
        return not _NUMBER.search(shown)
    return isinstance(value, str) and bool(value) and _squashed(shown).startswith(_squashed(value))


def _squashed(text: str) -> str:
    text = unicodedata.normalize("NFKC", _CODE_POINT.sub(lambda code: chr(int(code[1], 16)), text))
    return "".join(char for char in text.casefold() if char.isprintable() and char not in " _")


def _map_claims(value: Any, change: Callable[[Any], Cell | Banner]) -> Any:
    if isinstance(value, Cell | Banner):
        return change(value) if value.claim else value
    if isinstance(value, list | tuple):
        return [_map_claims(item, change) for item in value]
    if isinstance(value, Table | Facts | Bullets | Gauges | Gauge):
        return replace(value, **{f.name: _map_claims(getattr(value, f.name), change) for f in fields(value)})
    return value
