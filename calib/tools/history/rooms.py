"""The runs of one display in one room, and how far they have drifted from the first."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from calib.lab.model import Lab, parse_lab
from calib.standards.profile import Profile, profile_for
from calib.tools.history.measures import MEASURES, Figure, Measure
from calib.tools.history.runs import PastRun


class Drift(NamedTuple):
    measure: Measure
    runs: list[PastRun]
    """Those that have the figure: at least two."""
    changes: list[float]
    """Each one's distance from the first. Where a figure is a bound, the least that it can be."""
    limit: float

    @property
    def figures(self) -> list[Figure]:
        return [run.figures[self.measure.id] for run in self.runs]

    @property
    def beyond(self) -> list[PastRun]:
        return [run for run, change in zip(self.runs, self.changes, strict=True) if change > self.limit]


@dataclass(frozen=True)
class Room:
    name: str
    runs: list[PastRun]
    """From the first to the latest."""

    @property
    def latest(self) -> PastRun:
        return self.runs[-1]

    @cached_property
    def sources(self) -> dict[str, PastRun]:
        """For each figure, the latest run that has it, among those with the display set up as it is now."""
        alike = [run for run in self.runs if signal_of(run.lab) == signal_of(self.latest.lab)]
        return {key: run for run in alike for key in run.figures}

    @cached_property
    def drifts(self) -> list[Drift]:
        """From the first run that passed, since those before it were part of setting the room up."""
        start = next((index for index, run in enumerate(self.runs) if run.verdict == "pass"), 0)
        drifts = []
        for key, measure in MEASURES.items():
            first, *later = [run for run in self.runs[start:] if key in run.figures] or [self.latest]
            if later:
                changes = [measure.gap(first.figures[key], run.figures[key])[0] for run in later]
                drifts.append(Drift(measure, [first, *later], [0.0, *changes], self._drift_limit(measure)))
        return drifts

    @property
    def meters(self) -> list[str]:
        return list(dict.fromkeys(run.meter for run in self.runs if run.meter))

    def _drift_limit(self, measure: Measure) -> float:
        if measure.drift_check is None:
            return measure.pooling_limit
        own = self.latest.lab.tolerances.get(measure.drift_check)
        if own and own.max is not None:
            return own.max
        return _daily_check().checks[measure.drift_check].max or 0.0


def signal_of(lab: Lab) -> dict[str, str]:
    """What must be the same for pictures to be the same."""
    display = lab.display
    return {
        "resolution": "{}×{}".format(*lab.picture_resolution),
        "transfer": f"gamma {display.gamma:g}" if display.gamma else display.transfer,
        "gamut": display.signal_gamut,
    }


def rooms_of(runs: Sequence[PastRun]) -> list[Room]:
    """Two labs may well use the same names, so runs from different named folders are never merged."""
    grouped: defaultdict[tuple[Any, ...], list[PastRun]] = defaultdict(list)
    for run in runs:
        site, display = run.lab.lab, run.lab.display
        names = (site.organisation, site.name, display.label, display.serial)
        grouped[
            *(name.casefold() for name in names), display.diagonal_in, run.collection, run.simulated
        ].append(run)
    names_of = [_names(group[-1]) for group in grouped.values()]
    counts = Counter(name for names in names_of for name in set(names))
    rooms = [
        Room(next((name for name in names if counts[name] == 1), names[-1]), group)
        for names, group in zip(names_of, grouped.values(), strict=True)
    ]
    return sorted(rooms, key=lambda room: room.name.casefold())


def _names(run: PastRun) -> list[str]:
    """Ever longer names, of which the first that no other room shares is used."""
    site, display = run.lab.lab, run.lab.display
    room = ", ".join(filter(None, (site.organisation, site.name))) or display.label
    details = [
        display.label if display.label != room else "",
        display.serial,
        str(run.collection or run.path),
    ]
    names = [room, *(f"{room} ({detail})" for detail in (*details, str(run.path)) if detail)]
    return [f"{name}, SIMULATED" if run.simulated else name for name in names]


@cache
def _daily_check() -> Profile:
    lab = parse_lab({"display": {"diagonal_in": 55, "resolution": [1920, 1080]}})
    return profile_for(lab, "bt500-lab", baseline=True)
