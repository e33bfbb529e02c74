"""Recording a screening: at the window, from typed charts, or from a file of them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from calib.display.samples import Sample
from calib.errors import EquipmentError, InputError
from calib.lab.model import Lab
from calib.observers.chart_file import ChartFile
from calib.observers.charts import Chart
from calib.observers.plan import Plan, screening_header
from calib.observers.report import as_one_observer
from calib.observers.results import Screening, assess_screening
from calib.observers.runner import WindowSitter
from calib.observers.session import run_tests
from calib.qualification.evidence import read_evidence
from calib.runs.folder import REPORT_NAME, write_result
from calib.runs.record import Entry, Record, RecordWriter, read_record
from calib.standards.profile import Profile
from calib.standards.verdict import Origin
from patterns import OutputError, open_window

_SAME_DISPLAY = ("diagonal_in", "resolution", "levels", "transfer", "make", "model", "serial")


def record_charts(folder: Path, header: Entry, charts: Sequence[Chart], origin: Origin) -> Record:
    """A screening with nothing to show on screen."""
    with RecordWriter.create(folder, header) as writer:
        writer.extend("chart", [chart | {"origin": origin} for chart in charts])
        writer.append("end")
        return writer.record


def import_charts(table: ChartFile, folders: Sequence[Path], lab: Lab, profile: Profile) -> list[Screening]:
    """Record each row in its folder. Every record is safe before the first report is drawn."""
    records = []
    for folder, (person, charts) in zip(folders, table.rows, strict=True):
        header = screening_header(lab, profile, person, imported_sha256=table.sha256)
        records.append(record_charts(folder, header, charts, "imported"))
    return list(map(publish, records, folders))


def record_at_window(
    folder: Path,
    header: Entry,
    charts: Sequence[Chart],
    plan: Plan,
    screen: int | None,
    progress: Callable[[str], None],
    warn: Callable[[str], None],
) -> Record:
    """Run the plan. Esc or Ctrl+C leaves a record that has no end."""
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
        with RecordWriter.create(folder, header) as writer:
            writer.extend("chart", [chart | {"origin": "typed"} for chart in charts])
            sitter = WindowSitter(window, flat, stereo, writer.append, progress)
            try:
                sitter.welcome(plan.place)
                run_tests(plan.tests, flat, stereo, sitter, writer.append)
                sitter.farewell()
            except KeyboardInterrupt:
                if not writer.record.of_type("end"):
                    writer.append("abort")
            return writer.record


def publish(record: Record, folder: Path) -> Screening:
    """Write the result and the observer's own report beside the record."""
    from calib.reporting.publish import write_report

    screening = assess_screening(record)
    write_result(folder, screening.to_json())
    write_report([as_one_observer(record)], folder / REPORT_NAME, observer_details=True)
    return screening


def measured_display(path: Path, lab: Lab) -> tuple[Sequence[Sample], dict[str, Any]]:
    """The readings in a qualification of this lab's display, and what identifies that record."""
    record = read_record(path)
    evidence = read_evidence(record)
    if record.simulated or evidence.set_up.lut:
        how = "simulated" if record.simulated else "taken through a LUT that the screening does not apply"
        raise InputError(f"{path}: these readings were {how}. Name a run on the display as it is.")
    measured = evidence.lab.display
    if lab.display.hdr or measured.hdr:
        raise InputError(f"{path}: readings in HDR say nothing of the SDR mode. Leave out --qualification.")
    for name in _SAME_DISPLAY:
        then, now = getattr(measured, name), getattr(lab.display, name)
        if then and now and then != now:
            raise InputError(
                f"{path}: this measured a display whose {name} is {then}, and {lab.path} says {now}. "
                "Name this display's qualification."
            )
    source = {"time": record.header["time"], "sha256": record.sha256}
    return evidence.display.samples, source
