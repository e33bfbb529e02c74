"""The words and tables of a history, which the terminal and the PDF share."""

from collections.abc import Sequence
from typing import NamedTuple

from calib.standards.english import counted, listed
from calib.tools.history.measures import MEASURES
from calib.tools.history.rooms import Room
from calib.tools.history.runs import PastRun
from calib.tools.history.summary import History

POOLING_WORDS = {
    "alike": "No difference found that argues against pooling",
    "differs": "Differences argue against pooling",
    "unknown": "Too little is known to advise on pooling",
}
FINDING_WORDS = {"alike": "alike", "differs": "differs", "unknown": "unknown", "unmeasured": "not compared"}
MARKS_NOTE = (
    "Black and wall are shares of white. A star marks drift beyond the limit. A value in brackets was not "
    "read in that run, but carried over from the baseline or the lab file."
)
LIMITS_NOTE = "The limits on drift and pooling are calib's or the lab's own: no standard sets them."

_ROOMS_ABREAST = 3
_RUN_COLUMNS = {
    "white": "White, cd/m²",
    "black": "Black, %",
    "white_xy": "White x, y",
    "gamma": "Gamma",
    "illuminance": "Room, lx",
    "background": "Wall, %",
}


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


def span_text(runs: Sequence[PastRun]) -> str:
    first, last = (f"{pick(run.time for run in runs):%Y-%m-%d}" for pick in (min, max))
    return f"{counted(len(runs), 'run')} " + (f"on {first}" if first == last else f"from {first} to {last}")


def room_text(room: Room) -> str:
    return f"{room.latest.lab.display.label}; {span_text(room.runs)}."


def drift_sentences(room: Room) -> list[str]:
    if not room.drifts:
        return ["Drift is not known: that takes a second run, after the first that passed."]
    sentences = [
        f"{drift.measure.title}: beyond the limit in {counted(len(drift.beyond), 'run')}, first on "
        f"{drift.beyond[0].time:%Y-%m-%d}"
        + (", and in the latest." if drift.changes[-1] > drift.limit else ".")
        for drift in room.drifts
        if drift.beyond
    ] or ["No figure that was measured twice has drifted beyond its limit."]
    if len(room.meters) > 1:
        sentences.append(f"Different meters were used ({listed(room.meters)}), which can look like drift.")
    return sentences


def left_out_sentences(history: History) -> list[str]:
    archive = history.archive
    sentences = [f"Not read: {why}" for _, why in archive.unreadable]
    if archive.other_kinds:
        sentences.append(
            f"Passed over {counted(archive.other_kinds, 'record')} of other kinds than qualification."
        )
    if archive.copies:
        sentences.append(f"Passed over {counted(archive.copies, 'duplicate')} of records already counted.")
    return sentences


def drift_grid(room: Room) -> Grid:
    rows = []
    for drift in room.drifts:
        measure, figures = drift.measure, drift.figures
        gaps = map(measure.gap_text, (drift.changes[-1], max(drift.changes), drift.limit))
        rows.append([measure.title, measure.text(figures[0]), measure.text(figures[-1]), *gaps])
    return Grid(["Figure", "First", "Latest", "Change", "Worst", "Limit"], rows)


def runs_grid(room: Room) -> Grid:
    starred = {(run.path, drift.measure.id) for drift in room.drifts for run in drift.beyond}
    shown = [key for key in _RUN_COLUMNS if any(key in run.figures for run in room.runs)]

    def cell(run: PastRun, key: str) -> str:
        found = run.figures.get(key)
        text = MEASURES[key].text(found, unit=False)
        if found and found.carried:
            text = f"({text})"
        return f"{text} *" if (run.path, key) in starred else text

    rows = [
        [f"{run.time:%Y-%m-%d %H:%M}", run.mode, run.verdict, *(cell(run, key) for key in shown)]
        for run in room.runs
    ]
    return Grid(["Time, UTC", "Run", "Verdict", *(_RUN_COLUMNS[key] for key in shown)], rows)


def comparison_grids(history: History) -> list[Grid]:
    """A few rooms to a table. The finding in each row is that of all the rooms."""
    grids = []
    for start in range(0, len(history.rooms) if history.comparisons else 0, _ROOMS_ABREAST):
        part = slice(start, start + _ROOMS_ABREAST)
        rows = [
            [row.title, *row.texts[part], row.limit, FINDING_WORDS[row.finding]]
            for row in history.comparisons
        ]
        grids.append(Grid(["", *(room.name for room in history.rooms[part]), "Limit", "Finding"], rows))
    return grids


def pooling_reasons(history: History) -> list[str]:
    """The differences, then the gaps."""
    rows = sorted(history.comparisons, key=lambda row: row.finding != "differs")
    reasons = [row.reason for row in rows if row.reason]
    if unreadable := len(history.archive.unreadable):
        reasons.append(f"{counted(unreadable, 'record')} could not be read.")
    return reasons
