"""Comparing the results that a report states with those computed again, perhaps by a later release."""

import json
import math
from collections.abc import Iterator
from typing import Any

from calib.runs.claims import item_key

WORDING = frozenset(
    {
        "advice",
        "unchecked",
        "warnings",
        "clause",
        "headline",
        "label",
        "limit",
        "message",
        "note",
        "notes",
        "reason",
        "summary",
        "title",
    }
)
"""Fields that a later release may word differently, as it may any whose name ends in `_text`."""

_LONGEST_SHOWN = 60


def differences(stated: Any, computed: Any, path: str) -> Iterator[str]:
    """Each stated value that does not come out again. A field that only `computed` has is no difference."""
    if isinstance(stated, list) and isinstance(computed, list | tuple):
        by_id = _by_id(stated), _by_id(computed)
        if all(by_id):
            yield from differences(*by_id, path)
        elif len(stated) == len(computed):
            yield from differences(dict(enumerate(stated)), dict(enumerate(computed)), path)
        else:
            yield f"{path}: the report has {len(stated)} items, but its record gives {len(computed)}."
    elif isinstance(stated, dict) and isinstance(computed, dict):
        again = {str(key): value for key, value in computed.items()}
        for key, value in stated.items():
            if key not in WORDING and not str(key).endswith("_text"):
                yield from differences(value, again.get(str(key)), f"{path}/{key}")
    elif not _equal(stated, computed):
        yield f"{path}: the report states {shown(stated)}, but its record gives {shown(computed)}."


def shown(value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"


def _by_id(items: list[Any] | tuple[Any, ...]) -> dict[str | None, Any]:
    keyed = {item_key(item): item for item in items}
    return keyed if len(keyed) == len(items) and None not in keyed else {}


def _equal(stated: Any, computed: Any) -> bool:
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in (stated, computed)):
        # Fitted figures differ this little between machines and versions of SciPy.
        return math.isclose(stated, computed, rel_tol=1e-4, abs_tol=1e-7)
    return bool(stated == computed)
