"""The ways in which `calib screen` gets its results, and how each ends at the terminal."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, NoReturn

from calib.cli.conclusion import announce, conclude, resumable
from calib.cli.panel import judge_panel
from calib.cli.remote import remote
from calib.cli.terminal import print_table, say, tell
from calib.display.lut.loading import Lut
from calib.display.samples import Sample
from calib.errors import Advice, InputError
from calib.lab.model import Lab
from calib.observers import screen as recording
from calib.observers.chart_file import ChartFile
from calib.observers.charts import STANDS_FOR
from calib.observers.entries import Chart, Earlier
from calib.observers.kind import SCREENING
from calib.observers.person import Person
from calib.observers.plan import Plan, screening_header
from calib.observers.queue import Queue
from calib.observers.results import EARLIER, KIND, is_screening
from calib.observers.retest import carried_over, free_name, screenings_in
from calib.observers.simulated import rehearsal_panel
from calib.qualification.evidence import read_evidence
from calib.runs.finder import find_records
from calib.runs.folder import RunFolder
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Entry, Record, read_record
from calib.standards.profile import Profile
from calib.study.finishing import Ending, finish, finish_each


@dataclass(frozen=True)
class Job:
    lab: Lab
    profile: Profile
    out: Path | None
    as_json: bool


def rehearse(job: Job, count: int, seed: int) -> NoReturn:
    top = RunFolder.claim(SCREENING, job.out, "screen")
    _end_each(job, top, rehearsal_panel(job.lab, job.profile, count, seed))


def import_table(job: Job, table: ChartFile, day: date | None, *, one_observer: bool) -> NoReturn:
    for note in table.notes:
        tell(note)
    records = recording.import_charts(table, job.lab, job.profile, day)
    if one_observer:
        _end(job, finish(RunFolder.claim(SCREENING, job.out, f"screen-{table.rows[0][0].id}"), records[0]))
    top = RunFolder.claim(SCREENING, job.out, "screen")
    # Another sheet that uses the same ids may be of other people, so only a missing day may be added.
    undated = {_observer_of(each) for each in _under(top.path) if not each.is_dated}
    for record in records:
        if not (record.is_dated and _observer_of(record) in undated):
            RunFolder.claim(SCREENING, top.path / _observer_of(record))
    _end_each(job, top, records)


def type_charts(job: Job, person: Person, charts: Sequence[Chart], day: date | None) -> NoReturn:
    folder = RunFolder.claim(SCREENING, job.out, f"screen-{person.id}")
    header = screening_header(job.lab, job.profile, person) | recording.on_day(day)
    _end(job, finish(folder, recording.record_charts(header, [*charts, *_earlier(folder, header, charts)])))


def screen_one(
    job: Job,
    plan: Plan,
    screen: int | None,
    person: Person,
    charts: Sequence[Chart],
    fields: Entry,
    *,
    resume: bool,
    keep_seed: bool,
) -> NoReturn:
    folder = RunFolder.claim(SCREENING, job.out, f"screen-{person.id}", resume=resume)
    if folder.earlier and keep_seed:
        plan = replace(plan, seed=folder.earlier.header.get("seed", 0))
    header = screening_header(job.lab, job.profile, person, plan.tests, **fields)
    folder.refuse_changes(header)
    with resumable(folder):
        if (record := folder.finished) is None:
            for obstacle in plan.obstacles().values():
                tell(obstacle)
            known = [*charts, *([] if folder.earlier else _earlier(folder, header, charts))]
            with recording.opened_screen(plan, screen, show_progress, tell) as window:
                record, _ = recording.record_on_screen(window, folder, header, known, plan)
        show_progress("")
        ending = finish(folder, record)
    _end(job, ending)


def run_queue(
    job: Job, plan: Plan, screen: int | None, details: Mapping[str, str | None], fields: Entry
) -> NoReturn:
    if obstacles := plan.obstacles():
        others = ",".join(test for test in plan.tests if test not in obstacles) or "none"
        way = Advice.give("--tests", others)
        raise InputError(
            f"{' '.join(obstacles.values())} Or give {way}, and use a physical chart for the rest.",
            advice=[way],
        )
    top = RunFolder.claim(SCREENING, job.out, "screen").path
    records = _under(top)

    def finish_one(folder: RunFolder, record: Record) -> None:
        verdict = finish(folder, record).outcome.verdict
        show_progress("")
        tell(f"{_observer_of(record)}: {verdict}, saved in {folder.path}")

    with recording.opened_screen(plan, screen, show_progress, tell) as window:
        Queue(window, plan, job.profile, top, finish_one, records, details, fields, remote()).run()
    show_progress("")
    if records:
        judge_panel(records, None, None, as_json=job.as_json)
    nobody = plain_check("panel_size", "Observers who passed", "incomplete", "Nobody was screened.")
    outcome = Outcome(KIND, "incomplete", False, [nobody], job.profile.name)
    announce(outcome, lambda: say(nobody["advice"]), as_json=job.as_json)


def measured_display(path: Path, lab: Lab, lut: Lut | None = None) -> tuple[Sequence[Sample], dict[str, Any]]:
    """The readings in a qualification of this lab's display, and what identifies that record."""
    record = read_record(path)
    evidence = read_evidence(record)
    if record.simulated:
        raise InputError(f"{path}: these readings were simulated. Name a run on the display as it is.")
    through = evidence.set_up.lut
    if through and (lut is None or lut.sha256 != through.sha256):
        way = Advice.fill_in("--lut", through.name)
        raise InputError(
            f"{path}: these readings were taken through a LUT. Give that very file: {way}.", advice=[way]
        )
    if lut and not through:
        way = Advice.leave_out("--lut")
        raise InputError(f"{path}: these readings were taken with no LUT. Leave out {way}.", advice=[way])
    measured = evidence.lab.display
    if lab.display.hdr or measured.hdr:
        raise InputError(f"{path}: readings in HDR say nothing of the SDR mode. Leave out --qualification.")
    if difference := measured.differs_from(lab.display):
        name, then, now = difference
        raise InputError(
            f"{path}: this measured a display whose {name} is {then}, and {lab.path} says {now}. "
            "Name this display's qualification."
        )
    return evidence.display.samples, {"time": record.header["time"], "sha256": record.sha256}


def _under(top: Path) -> list[Record]:
    return [record for record in find_records([top], KIND) if is_screening(record)] if top.is_dir() else []


def _observer_of(record: Record) -> str:
    return str(record.header["observer"]["id"])


def _earlier(folder: RunFolder, header: Entry, charts: Sequence[Chart]) -> list[Earlier]:
    """For a retest, what the screenings beside its folder show."""
    tested = {*header["tests"], *(test for chart in charts for test in STANDS_FOR[chart.chart])}
    if tested >= set(header["needs"]["tests"]):
        return []
    return carried_over(screenings_in(folder.path.parent, header["observer"]["id"]), header, tested)


def _end(job: Job, ending: Ending) -> NoReturn:
    conclude(ending, lambda: print_screening(ending.outcome), as_json=job.as_json)


def _end_each(job: Job, top: RunFolder, records: Sequence[Record]) -> NoReturn:
    named: dict[str, Record] = {}
    for record in records:
        named[free_name(top.path, _observer_of(record), named)] = record
    ending = finish_each(top, named, "observers")

    def show() -> None:
        rows = [
            (
                one["observer"]["id"],
                one["verdict"],
                "\n".join(dict.fromkeys(t["summary"] for t in one["tests"])),
            )
            for one in ending.outcome.fields["observers"]
        ]
        print_table(("Observer", "Verdict", "Results"), rows)
        if ending.outcome.simulated:
            say("\nThese observers are SIMULATED.")
        say(f"\nSaved in {top.path}, a folder for each observer. `calib panel` checks the panel's size.")

    conclude(ending, show, as_json=job.as_json)


def print_screening(outcome: Outcome) -> None:
    result = outcome.fields
    rows = [
        (t["title"] + ("" if t["required"] else " (does not decide)"), t["verdict"], t["summary"])
        for t in result["tests"]
    ]
    if rows:
        print_table(("Test", "Verdict", "Result"), rows)
    stopped = " (stopped before the end)" if result["aborted"] else ""
    say(f"\n{result['observer']['id']}: {outcome.verdict.upper()}{stopped} under {outcome.profile}.")
    if outcome.verdict == "pass" and any(t["summary"].startswith(EARLIER) for t in result["tests"]):
        say(f"With this retest, {result['observer']['id']} has now passed.")
    if stopped:
        say("To carry on, give the same command with --resume.")
    say("\n".join([*outcome.warnings, *result["notes"]]))


def show_progress(text: str) -> None:
    """On a terminal, one line that changes."""
    if sys.stderr.isatty():
        print(f"\r{text:<70.70}\r", end="", file=sys.stderr, flush=True)
    elif text:
        tell(text)
