"""Recording a screening: at the window, from typed charts, or from a file of them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import date

from calib.errors import EquipmentError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.observers.chart_file import ChartFile
from calib.observers.charts import Chart
from calib.observers.plan import Plan, screening_header
from calib.observers.runner import WindowSitter
from calib.observers.session import run_tests
from calib.runs.folder import RunFolder
from calib.runs.record import Entry, Record, RecordWriter
from calib.standards.profile import Profile
from calib.standards.verdict import Origin
from patterns import OutputError, open_window


def record_charts(header: Entry, charts: Sequence[Chart], origin: Origin) -> Record:
    """A screening with nothing to show on screen."""
    with RecordWriter.in_memory(header) as writer:
        writer.extend("chart", [chart | {"origin": origin} for chart in charts])
        writer.append("end")
        return writer.record


def import_charts(table: ChartFile, lab: Lab, profile: Profile, dated: date | None = None) -> list[Record]:
    """A record for each row. `dated` is the day of those rows that state none."""
    return [
        record_charts(
            screening_header(
                lab, profile, person, how_read=list(table.how_read), imported_sha256=table.sha256
            )
            | on_day(table.days.get(person.id, dated)),
            charts,
            "imported",
        )
        for person, charts in table.rows
    ]


def on_day(day: date | None) -> Entry:
    """The header's field for the day on which charts were read."""
    return {"dated": end_of(day).isoformat()} if day else {}


def record_at_window(
    folder: RunFolder,
    header: Entry,
    charts: Sequence[Chart],
    plan: Plan,
    screen: int | None,
    progress: Callable[[str], None],
    warn: Callable[[str], None],
) -> Record:
    """Run the plan. Esc or Ctrl+C leaves a record that has no end, and can be resumed."""
    display, quad_buffer = plan.lab.display, plan.in_stereo and plan.stereo_mode == "quad-buffer"
    try:
        window = open_window(
            screen, bits=min(display.bits, 10), levels=display.levels, quad_buffer=quad_buffer
        )
    except OutputError as error:
        cure = "Physical charts need no screen: type a result for each test, or add --tests none."
        raise OutputError(f"{error}\n{cure}") from error
    with window:
        flat, stereo = plan.settings(window.format)
        if window.info.pixel_exact is False:
            raise EquipmentError(
                " ".join(
                    ["The desktop scales the window, which would blur the charts.", *window.info.warnings]
                )
            )
        for warning in window.info.warnings:
            warn(warning)
        facts = {"seat": plan.seat.model_dump(), "seed": plan.seed, "output": asdict(window.info)}
        header = header | facts | {"notes": [*header["notes"], *window.info.warnings]}
        with folder.begin(header) as writer:
            writer.extend("chart", [chart | {"origin": "typed"} for chart in charts])
            sitter = WindowSitter(window, flat, stereo, writer.append, progress)
            try:
                sitter.welcome(plan.place)
                run_tests(plan.tests, flat, stereo, sitter, writer.append, writer.record.entries)
                sitter.farewell()
            except KeyboardInterrupt:
                if not writer.record.of_type("end"):
                    writer.append("abort")
            return writer.record
