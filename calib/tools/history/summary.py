"""A history as a whole, and its JSON and CSV."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal

from calib.errors import InputError
from calib.files.tables import csv_bytes
from calib.standards.profile import Profile
from calib.tools.history.measures import MEASURES
from calib.tools.history.room_comparison import Comparison, compare
from calib.tools.history.rooms import Drift, Room, rooms_of
from calib.tools.history.runs import Archive, PastRun, read_archive

FORMAT = 1

Pooling = Literal["alike", "differs", "unknown"]

_COLOUR_COLUMNS = {
    "white_xy": ("white_x", "white_y"),
    "background_xy": ("background_x", "background_y"),
    "primaries_xy": ("red_x", "red_y", "green_x", "green_y", "blue_x", "blue_y"),
}


@dataclass(frozen=True)
class History:
    archive: Archive
    rooms: list[Room]
    comparisons: list[Comparison]

    @property
    def runs(self) -> list[PastRun]:
        return [run for room in self.rooms for run in room.runs]

    @property
    def simulated(self) -> bool:
        return any(room.latest.simulated for room in self.rooms)

    @property
    def pooling(self) -> Pooling | None:
        """None for a single room. A record that cannot be read might be the one that differs."""
        if not self.comparisons:
            return None
        findings = {comparison.finding for comparison in self.comparisons}
        if "differs" in findings:
            return "differs"
        return "unknown" if "unknown" in findings or self.archive.unreadable else "alike"

    def to_json(self) -> dict[str, Any]:
        compared = [
            {"id": row.id, "finding": row.finding, "gap": row.gap, "limit": row.limit, "reason": row.reason}
            for row in self.comparisons
        ]
        return {
            "format": FORMAT,
            "simulated": self.simulated,
            "pooling": self.pooling,
            "comparisons": compared,
            "rooms": [_room_json(room) for room in self.rooms],
            "unreadable": [{"path": str(path), "reason": why} for path, why in self.archive.unreadable],
        }

    def to_csv(self) -> bytes:
        """A row for each run. `at_most` and `carried` name the figures that are bounds, or were not read."""
        columns = {
            key: _COLOUR_COLUMNS.get(key) or (f"{key} ({measure.unit})" if measure.unit else key,)
            for key, measure in MEASURES.items()
        }
        figure_headings = [name for names in columns.values() for name in names]
        rows: list[Sequence[object]] = [
            ["room", *_facts(self.runs[0]), *figure_headings, "at_most", "carried"]
        ]
        for room in self.rooms:
            for run in room.runs:
                cells: list[object] = [room.name, *_facts(run).values()]
                for key, names in columns.items():
                    found = run.figures.get(key)
                    cells += [f"{number:.6g}" for number in found.numbers] if found else [None] * len(names)
                cells.append(" ".join(key for key, found in run.figures.items() if found.at_most))
                rows.append([*cells, " ".join(key for key, found in run.figures.items() if found.carried)])
        return csv_bytes(rows)


def read_history(
    paths: Sequence[Path],
    *,
    profile: Profile | None = None,
    since: date | None = None,
    until: date | None = None,
) -> History:
    archive = read_archive(paths, profile)
    runs = [run for run in archive.runs if (since or date.min) <= run.time.date() <= (until or date.max)]
    if not runs:
        place = ", ".join(map(str, paths[:3]))
        if archive.runs:
            span = f"{archive.runs[0].time:%Y-%m-%d} to {archive.runs[-1].time:%Y-%m-%d}"
            raise InputError(
                f"{place}: the runs date from {span}, and none lies between --since and --until."
            )
        cure = "Name a folder that holds the runs of `calib qualify` or `calib check`."
        reasons = [why for _, why in archive.unreadable[:5]]
        raise InputError("\n".join([f"{place}: no qualification could be read. {cure}", *reasons]))
    rooms = rooms_of(runs)
    return History(archive, rooms, compare(rooms))


def _facts(run: PastRun) -> dict[str, Any]:
    return {
        "time": run.time.isoformat(timespec="seconds"),
        "path": str(run.path),
        "profile": run.profile,
        "mode": run.mode,
        "meter": run.meter,
        "verdict": run.verdict,
        "simulated": run.simulated,
    }


def _room_json(room: Room) -> dict[str, Any]:
    runs = [
        _facts(run) | {"figures": {key: each.to_json(run.figures.get(key)) for key, each in MEASURES.items()}}
        for run in room.runs
    ]
    display = room.latest.lab.display.label
    return {"name": room.name, "display": display, "drift": list(map(_drift_json, room.drifts)), "runs": runs}


def _drift_json(drift: Drift) -> dict[str, Any]:
    return {
        "id": drift.measure.id,
        "latest": drift.changes[-1],
        "worst": max(drift.changes),
        "limit": drift.limit,
        "beyond": [str(run.path) for run in drift.beyond],
    }
