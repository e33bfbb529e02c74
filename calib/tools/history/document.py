"""A history as a PDF: the rooms side by side, then each room's drift, then every run."""

from collections.abc import Iterator

from calib import __version__
from calib.standards.english import counted
from calib.tools.history import tables
from calib.tools.history.rooms import Drift, Room
from calib.tools.history.summary import History
from reports import (
    Axis,
    Band,
    Banner,
    Block,
    Bullets,
    Cell,
    Chart,
    Document,
    Heading,
    Mark,
    PageBreak,
    Paper,
    Paragraph,
    Series,
    SideBySide,
    Table,
)

_MARKS: dict[str, Mark] = {
    "pass": "pass",
    "fail": "fail",
    "incomplete": "incomplete",
    "alike": "pass",
    "differs": "fail",
    "unknown": "incomplete",
}
_MOST_POINTS_MARKED = 60
_ALWAYS_CHARTED = ("white", "black", "white_xy", "gamma")
_POOLING_TEXT = (
    "Each room is taken as it was last measured. This compares viewing conditions only: pooling also needs "
    "the same test design, and votes that agree."
)


def history_document(history: History, paper: Paper) -> Document:
    return Document(
        title="History of viewing conditions",
        subtitle=f"{counted(len(history.rooms), 'room')}, {tables.span_text(history.runs)}",
        blocks=list(_blocks(history)),
        identifier=f"calib {__version__} history",
        stamp="SIMULATED" if history.simulated else "",
        paper=paper,
    )


def _blocks(history: History) -> Iterator[Block]:
    if history.pooling:
        yield Banner(_MARKS[history.pooling], tables.POOLING_WORDS[history.pooling], _POOLING_TEXT)
        if reasons := tables.pooling_reasons(history):
            yield Bullets(reasons)
        yield Heading("Side by side")
        yield from map(_table, tables.comparison_grids(history))
        yield Paragraph(f"A dated figure comes from a run before the latest. {tables.LIMITS_NOTE}", "note")
    if left_out := tables.left_out_sentences(history):
        yield Heading("Left out")
        yield Bullets(left_out)
    for room in history.rooms:
        if room.drifts and history.pooling:
            yield PageBreak()
        if room.drifts or not history.pooling:
            yield from _drift_blocks(room)
    yield Heading("Every run")
    yield Paragraph(tables.MARKS_NOTE, "note")
    for room in history.rooms:
        yield Heading(room.name, 2)
        yield _table(tables.runs_grid(room))


def _drift_blocks(room: Room) -> Iterator[Block]:
    yield Heading(f"Drift: {room.name}")
    yield Paragraph(tables.room_text(room))
    yield Bullets(tables.drift_sentences(room))
    if room.drifts:
        yield _table(
            tables.drift_grid(room),
            f"Changes count from the first pass, or else the first run. {tables.LIMITS_NOTE}",
        )
    charts = [
        _chart(d) for d in room.drifts if d.measure.id in _ALWAYS_CHARTED or max(d.changes) > d.limit / 2
    ]
    for start in range(0, len(charts), 2):
        yield SideBySide(charts[start : start + 2])


def _table(grid: tables.Grid, caption: str = "") -> Table:
    rows = [[Cell(text, _MARKS[text]) if text in _MARKS else text for text in row] for row in grid.rows]
    return Table(grid.headings, rows, caption)


def _chart(drift: Drift) -> Chart:
    measure, figures = drift.measure, drift.figures
    if measure.compared_by == "colour":
        values, label, band = drift.changes, "Δu′v′ from the first run", Band(0, drift.limit, "Allowed")
    else:
        values, label = [found.numbers[0] for found in figures], measure.unit
        margin = drift.limit * (values[0] / 100 if measure.compared_by == "ratio" else 1)
        band = Band(max(values[0] - margin, 0), values[0] + margin, "Allowed")
    times = [run.time for run in drift.runs]
    if len(times) > _MOST_POINTS_MARKED:
        series = Series("", times, values)
    else:
        marks: list[Mark | None] = ["fail" if change > drift.limit else None for change in drift.changes]
        series = Series("", times, values, "line_points", verdicts=marks)
    caption = "Where the light was below the meter's range, its upper bound is drawn."
    bounded = any(found.at_most for found in figures)
    from_zero = min(band.low, *values) < band.high / 10
    axis = Axis(label, low=0 if from_zero else None)
    return Chart(measure.title, Axis(scale="date"), axis, [series], [band], caption if bounded else "", 44)
