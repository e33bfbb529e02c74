"""Recording a screening: at the window, from typed charts, or from a file of them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date

from calib.errors import EquipmentError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.observers.chart_file import ChartFile
from calib.observers.entries import ON_SCREEN, Finished, Stopped
from calib.observers.plan import Plan, screening_header
from calib.observers.runner import Screen, WindowSitter
from calib.observers.session import run_tests
from calib.runs.entries import RecordEntry
from calib.runs.folder import RunFolder
from calib.runs.record import Entry, Record, RecordWriter
from calib.standards.profile import Profile
from patterns import OutputError, open_window


def record_charts(header: Entry, known: Sequence[RecordEntry]) -> Record:
    """A screening with nothing to show on screen."""
    with RecordWriter.in_memory(header) as writer:
        writer.add(*known, Finished())
        return writer.record


def import_charts(table: ChartFile, lab: Lab, profile: Profile, dated: date | None = None) -> list[Record]:
    """A record for each row. `dated` is the day of those rows that state none."""
    return [
        record_charts(
            screening_header(
                lab, profile, person, how_read=list(table.how_read), imported_sha256=table.sha256
            )
            | on_day(table.days.get(person.id, dated)),
            [chart.model_copy(update={"origin": "imported"}) for chart in charts],
        )
        for person, charts in table.rows
    ]


def on_day(day: date | None) -> Entry:
    """The header's field for the day on which charts were read."""
    return {"dated": end_of(day).isoformat()} if day else {}


@contextmanager
def opened_screen(
    plan: Plan, number: int | None, progress: Callable[[str], None], warn: Callable[[str], None]
) -> Iterator[Screen]:
    """A window on the test display, refused if it would not show the charts as they are drawn."""
    display, quad_buffer = plan.lab.display, plan.in_stereo and plan.stereo_mode == "quad-buffer"
    try:
        window = open_window(
            number, bits=min(display.bits, 10), levels=display.levels, quad_buffer=quad_buffer
        )
    except OutputError as error:
        cure = "Physical charts need no screen: give --observer and a result for each test, or --tests none."
        raise OutputError(f"{error}\n{cure}") from error
    with window:
        flat, _ = plan.settings(window.format)
        if window.info.pixel_exact is False:
            fault = "The desktop scales the window, which would blur the charts."
            raise EquipmentError(" ".join([fault, *window.info.warnings]))
        for warning in window.info.warnings:
            warn(warning)
        yield Screen(window, flat.format, plan.stereo_mode, progress, plan.words, plan.lut)


def record_on_screen(
    screen: Screen, folder: RunFolder, header: Entry, known: Sequence[RecordEntry], plan: Plan
) -> tuple[Record, bool]:
    """Run the plan. Returns the record, and whether Esc or Ctrl+C was pressed: it can then be resumed."""
    info = screen.window.info
    facts = {"seat": plan.seat.model_dump(), "seed": plan.seed, "output": asdict(info)}
    lut = {"lut": {"name": plan.lut.name, "sha256": plan.lut.sha256}} if plan.lut else {}
    notes = [*header["notes"], *plan.notes, *info.warnings]
    with folder.begin(header | facts | {"lut": None} | lut | {"notes": notes}) as writer:
        writer.add(*known)
        sitter = WindowSitter(screen, writer.add)
        try:
            sitter.welcome(plan.seat, plan.obstacles())
            earlier = writer.record.read(*ON_SCREEN)
            run_tests(plan.tests, *plan.settings(screen.window.format), sitter, writer.add, earlier)
            sitter.farewell()
        except KeyboardInterrupt:
            if not writer.record.read(Finished):
                writer.add(Stopped())
            return writer.record, True
        return writer.record, False
