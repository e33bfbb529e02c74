"""Where and when some records were made: what a summary of them must keep, to be joined to other runs."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from calib.runs.record import Record

_TELLING_KEYS = {"lab": ("name", "organisation"), "display": None, "test": ("date",), "screening": None}


@dataclass(frozen=True)
class Provenance:
    labs: tuple[dict[str, Any], ...]
    """The parts of each distinct lab file that tell one room and display from another."""
    times: tuple[datetime, ...]
    """The first and the last."""
    undated: bool = False
    """Whether the day of one of them is unknown."""

    @classmethod
    def of(cls, records: Iterable[Record]) -> Self:
        return cls.joined(
            cls(
                (_telling(record.header["lab"]),) if record.header.get("lab") else (),
                (record.happened,),
                undated=not record.is_dated,
            )
            for record in records
        )

    @classmethod
    def joined(cls, parts: Iterable["Provenance"]) -> Self:
        labs: dict[str, dict[str, Any]] = {}
        times: list[datetime] = []
        undated = False
        for part in parts:
            undated |= part.undated
            labs |= {json.dumps(lab, sort_keys=True): lab for lab in part.labs}
            times += part.times
        span = (min(times), max(times)) if times else ()
        return cls(tuple(labs[key] for key in sorted(labs)), span, undated)

    @classmethod
    def load(cls, dump: dict[str, Any]) -> Self:
        times = tuple(map(datetime.fromisoformat, dump["times"]))
        return cls(tuple(dump["labs"]), times, bool(dump.get("undated")))

    def dump(self) -> dict[str, Any]:
        times = [time.isoformat() for time in self.times]
        return {"labs": list(self.labs), "times": times, "undated": self.undated}


def _telling(lab: dict[str, Any]) -> dict[str, Any]:
    return {
        table: {key: value for key, value in lab.get(table, {}).items() if keys is None or key in keys}
        for table, keys in _TELLING_KEYS.items()
    }
