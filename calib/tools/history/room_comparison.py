"""Rooms side by side: the differences that argue against pooling their votes."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

from calib.standards.english import counted, listed
from calib.tools.history.measures import MEASURES, Figure, Measure
from calib.tools.history.rooms import Room, signal_of

Finding = Literal["alike", "differs", "unknown", "unmeasured"]

_SETTINGS = {
    "profile": "Profile",
    "resolution": "Picture resolution",
    "transfer": "Transfer function",
    "gamut": "Signal primaries",
}
_NAMES_LISTED = 4


class Comparison(NamedTuple):
    id: str
    title: str
    texts: list[str]
    """One for each room."""
    finding: Finding
    """`unknown` leaves the answer open. `unmeasured` does not: no room has the figure, and none needs it."""
    limit: str
    reason: str = ""
    gap: float | None = None


def compare(rooms: Sequence[Room]) -> list[Comparison]:
    """Each room as it was last measured. Empty for a single room."""
    if len(rooms) < 2:
        return []
    measured = (_compare_measure(measure, rooms) for measure in MEASURES.values())
    return [_verdicts(rooms), *_settings(rooms), *measured, _steadiness(rooms)]


def _names(rooms: Sequence[Room]) -> str:
    names = [room.name for room in rooms]
    if len(names) > _NAMES_LISTED + 1:
        names[_NAMES_LISTED:] = [f"{len(names) - _NAMES_LISTED} more"]
    return listed(names)


def _verdicts(rooms: Sequence[Room]) -> Comparison:
    row = Comparison(
        "verdict", "Latest verdict", [room.latest.verdict for room in rooms], "alike", "all pass"
    )
    if failed := [room for room in rooms if room.latest.verdict == "fail"]:
        return row._replace(finding="differs", reason=f"The latest run failed in {_names(failed)}.")
    if open_ended := [room for room in rooms if room.latest.verdict != "pass"]:
        return row._replace(
            finding="unknown", reason=f"The latest run is incomplete in {_names(open_ended)}."
        )
    simulated = [room for room in rooms if room.latest.simulated]
    if 0 < len(simulated) < len(rooms):
        return row._replace(finding="unknown", reason=f"Nothing real was measured in {_names(simulated)}.")
    return row


def _settings(rooms: Sequence[Room]) -> Iterator[Comparison]:
    settings = [{"profile": room.latest.profile} | signal_of(room.latest.lab) for room in rooms]
    for key, title in _SETTINGS.items():
        texts = [setting[key] for setting in settings]
        row = Comparison(key, title, texts, "alike", "the same")
        if len(kinds := list(dict.fromkeys(texts))) > 1:
            row = row._replace(finding="differs", reason=f"{title}: not the same ({listed(kinds)}).")
        yield row


def _compare_measure(measure: Measure, rooms: Sequence[Room]) -> Comparison:
    sources = [room.sources.get(measure.id) for room in rooms]
    figures = [run.figures[measure.id] if run else None for run in sources]
    texts = [
        measure.text(found) + (f" ({run.time:%Y-%m-%d})" if run and run is not room.latest else "")
        for room, run, found in zip(rooms, sources, figures, strict=True)
    ]
    limit = measure.gap_text(measure.pooling_limit)
    row = Comparison(measure.id, measure.title, texts, "alike", limit)
    known = {found: room for room, found in zip(rooms, figures, strict=True) if found}
    pairs = _farthest_candidates(measure, list(known))
    gaps = {pair: measure.gap(*pair) for pair in pairs}
    if gaps:
        low, high = pair = max(gaps, key=gaps.__getitem__)
        row = row._replace(gap=gaps[pair][0])
        if gaps[pair][0] > measure.pooling_limit:
            reason = (
                f"{measure.title}: {measure.text(low)} in {known[low].name}, but {measure.text(high)} in "
                f"{known[high].name}. That is {measure.gap_text(gaps[pair][0])} apart; the limit is {limit}."
            )
            return row._replace(finding="differs", reason=reason)
    if not known and not measure.essential:
        return row._replace(finding="unmeasured")
    if lacking := [room for room, found in zip(rooms, figures, strict=True) if not found]:
        return row._replace(finding="unknown", reason=f"{measure.title}: not measured in {_names(lacking)}.")
    if any(most > measure.pooling_limit for _, most in gaps.values()):
        return row._replace(
            finding="unknown", reason=f"{measure.title}: below a meter's range, so not compared."
        )
    return row


def _farthest_candidates(measure: Measure, figures: list[Figure]) -> list[tuple[Figure, Figure]]:
    """Pairs, the lower first, among which are the two that differ most. A bound may differ from itself."""
    ordered = sorted(figures)
    if measure.compared_by == "colour":
        return list(combinations(ordered, 2)) or [(found, found) for found in ordered]
    exact = [found for found in ordered if not found.at_most]
    bounds = [found for found in ordered if found.at_most]
    return [(low, high) for low in ordered[:1] + bounds[:1] for high in exact[-1:] + ordered[-1:]]


def _steadiness(rooms: Sequence[Room]) -> Comparison:
    counts = [len({run.path for drift in room.drifts for run in drift.beyond}) for room in rooms]
    texts = [
        f"{count} of {counted(len(room.runs), 'run')}" if len(room.runs) > 1 else "one run only"
        for room, count in zip(rooms, counts, strict=True)
    ]
    row = Comparison("drift", "Runs that drifted", texts, "alike", "none")
    if drifted := [room for room, count in zip(rooms, counts, strict=True) if count]:
        reason = (
            f"Conditions drifted in {_names(drifted)}. If that was outside the test, give --since or --until."
        )
        return row._replace(finding="differs", reason=reason)
    return row
