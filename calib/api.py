"""Every job of calib, for a lab's own scripts. docs/reference.md lists them, and each has an example.

A job that judges gives an `Outcome`. With `out`, it also leaves the same files there as its command does.
Bad input raises `InputError`. No job asks a question, or prints.
"""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from calib.bench import open_bench
from calib.calibration import run as calibration
from calib.calibration.kind import CALIBRATION
from calib.calibration.target import Target
from calib.clips.batch import Unwatched
from calib.clips.comparison.kind import COMPARISON
from calib.clips.kind import CLIPS
from calib.clips.limits import ALLOWABLE
from calib.clips.listing import wanted_clips
from calib.display.lut.loading import load_lut
from calib.display.samples import ImportedReadings
from calib.errors import EquipmentError, InputError
from calib.lab.model import Lab, load_lab
from calib.observers.chart_file import read_chart_file
from calib.observers.kind import SCREENING
from calib.observers.panel import find_screenings
from calib.observers.screen import import_charts
from calib.observers.summary import summary_record
from calib.qualification import session
from calib.qualification.assessment import assess
from calib.qualification.importing import import_readings
from calib.qualification.kind import QUALIFICATION
from calib.readings import read_readings
from calib.runs.finder import find_records
from calib.runs.folder import RunFolder
from calib.runs.outcome import Outcome
from calib.runs.record import Record, read_record
from calib.sessions.planning.job import PlanChoices, make_plan
from calib.sessions.pooling import run_of_sessions, shared_context
from calib.sessions.remembered import RunOptions
from calib.sessions.scoring import session_votes
from calib.standards.profile import load_profile, profile_for
from calib.study import delivery, verification
from calib.study.finishing import Ending, finish, finish_each
from calib.study.qualified_display import qualified_display
from calib.study.registry import judge, kind_of
from calib.study.session_job import prepare_session
from calib.study.session_logs import session_logs
from calib.study.survey import records_to_report
from calib.tools.history.summary import read_history
from calib.votes import Votes, analyse, read_votes
from calib.votes.clip_runs import codings_digest
from calib.votes.joining import joined
from calib.votes.panel import new_run
from calib.votes.reading import described_further
from calib.votes.run import record_of
from reports import Paper

__all__ = [
    "EquipmentError",
    "InputError",
    "Outcome",
    "analyse",
    "assess",
    "calibrate",
    "check",
    "check_clips",
    "compare_clips",
    "find_records",
    "history",
    "import_screenings",
    "judge",
    "judge_panel",
    "load_lab",
    "load_lut",
    "load_profile",
    "plan_session",
    "qualify",
    "read_readings",
    "read_record",
    "read_votes",
    "run_session",
    "score_sessions",
    "score_votes",
    "verify_report",
    "write_report",
]

Place = Path | str


def check(
    lab: Lab, readings: ImportedReadings, *, profile: str | None = None, out: Place | None = None
) -> Outcome:
    """Judge display and room from another program's readings, in cd/m² (BT.500-15 Part 1 §2.1).

    >>> outcome = check(load_lab("lab.toml"), read_readings("readings.csv"))
    >>> outcome.verdict, outcome.fields["display"]["white_cd_m2"]
    ('pass', 200.0)
    """
    return _ended(import_readings(lab, profile_for(lab, profile), readings), out)


def qualify(
    lab: Lab,
    meter: str,
    out: Place,
    *,
    quick: bool = False,
    profile: str | None = None,
    resume: bool = False,
    screen: int | None = None,
) -> Outcome:
    """Measure the display with a meter that rests on its centre, in cd/m² (BT.500-15 Part 1 §2.1).

    This is `calib qualify --unattended`: the room's values come from the lab file.

    >>> outcome = qualify(load_lab("lab.toml"), "simulated:bright", "too-bright", quick=True)
    >>> outcome.verdict, outcome.simulated
    ('fail', True)
    """
    request = session.Request(lab, profile_for(lab, profile), quick, unattended=True)
    folder = RunFolder.claim(QUALIFICATION, Path(out), resume=resume)
    folder.refuse_changes({"lab": lab.dump(), "profile": request.profile.dump()})
    if (record := folder.finished) is None:
        with open_bench(lab, meter, screen=screen) as bench:
            record = session.qualify(request, bench, folder)
    return _told(finish(folder, record))


def calibrate(
    lab: Lab,
    meter: str,
    out: Place,
    *,
    grey_only: bool = False,
    resume: bool = False,
    screen: int | None = None,
) -> Outcome:
    """Correct the display to the lab file's tone curve (BT.1886 by default) and D65. Errors are in ΔE2000.

    >>> calibrate(load_lab("lab.toml"), "simulated:uncalibrated", "curves", grey_only=True).verdict
    'pass'
    """
    job = calibration.Job(lab, Target.of(lab), grey_only, profile=profile_for(lab) if lab.profile else None)
    folder = RunFolder.claim(CALIBRATION, Path(out), resume=resume)
    folder.refuse_changes(calibration.aim_of(job))
    if (record := folder.finished) is None:
        with open_bench(lab, meter, screen=screen) as bench:
            record = calibration.calibrate(job, bench, folder)
    return _told(finish(folder, record))


def check_clips(
    files: Sequence[Place],
    out: Place,
    *,
    lab: Lab | None = None,
    qualification: Place | None = None,
    source: Place | None = None,
    allow: Sequence[str] = (),
    resume: bool = False,
) -> Outcome:
    """Describe clips by SI and TI, on luma from 0 to 255, and check them (BT.500-15 Part 1 Annex 6).

    `files` are clips, stills, folders or lists. A list's columns give a raw file's format, a range, a
    transfer or a 3D packing. It needs the `video` extra.

    >>> outcome = check_clips(["source.y4m"], "described")
    >>> outcome.verdict, outcome.fields["clips"][0]["frames"]
    ('pass', 12)
    """
    from calib.clips import run

    clips = wanted_clips(files, {"source": str(source or ""), "allow": ",".join(allow)}, ALLOWABLE)
    qualified = qualified_display(Path(qualification)) if qualification else None
    folder = RunFolder.claim(CLIPS, Path(out), resume=resume)
    return _told(finish(folder, run.describe_clips(folder, clips, Unwatched(), lab, qualified)))


def compare_clips(
    files: Sequence[Place],
    out: Place,
    *,
    source: Place | None = None,
    allow: Sequence[str] = (),
    resume: bool = False,
) -> Outcome:
    """Align clips with `source`, or with the sources in their list (YD/T 2647-2013 §6).

    Frames count from 0, shifts are in pixels right and down, and PSNR is in dB. The score, from 1 to 5, is
    after YD/T 2647, not a conforming implementation. It needs the `video` extra.

    >>> outcome = compare_clips(["late.y4m"], "compared", source="source.y4m")
    >>> outcome.verdict, outcome.fields["findings"], outcome.fields["shift_px"]
    ('fail', ['starts 2 frames late'], [0, 0])
    """
    from calib.clips import run

    settings = {"source": str(source or ""), "allow": ",".join(allow)}
    pairs = wanted_clips(files, settings, ALLOWABLE)
    folder = RunFolder.claim(COMPARISON, Path(out), resume=resume)
    return _told(finish(folder, run.compare_clips(folder, pairs, Unwatched())))


def import_screenings(lab: Lab, charts: Place, out: Place, *, profile: str | None = None) -> Outcome:
    """Record the results of physical charts, a folder for each observer (BT.500-15 Part 1 §2.5).

    Acuity is kept in logMAR, and stereopsis in seconds of arc.

    >>> outcome = import_screenings(load_lab("lab.toml"), "charts.csv", "screened")
    >>> outcome.checks[0]["id"], outcome.checks[0]["verdict"]
    ('P01', 'pass')
    """
    records = import_charts(read_chart_file(Path(charts)), lab, profile_for(lab, profile))
    by_id = {record.header["observer"]["id"]: record for record in records}
    return _told(finish_each(RunFolder.claim(SCREENING, Path(out)), by_id, "observers"))


def judge_panel(
    screenings: Sequence[Place], *, profile: str | None = None, out: Place | None = None
) -> Outcome:
    """Count the observers who passed, against the number that the profile needs (BT.500-15 Part 1 §2.5).

    >>> outcome = judge_panel(["panel"])
    >>> outcome.verdict, outcome.fields["needed"]
    ('incomplete', 15)
    """
    records = find_screenings(list(map(Path, screenings)))
    return _ended(summary_record(records, load_profile(profile) if profile else None), out)


def plan_session(
    clips: Place, method: str, observers: int | Sequence[str], out: Place, **choices: Any
) -> dict[str, Any]:
    """Make the running orders, instructions, score sheets and key of a test (BT.500-15 Part 1 §2.6).

    `observers` is a count, or their ids. `choices` are the options of `calib session plan`, such as `seats=3`
    or `clip_seconds=8`. It gives what `--json` prints.

    >>> plan = plan_session("clips.csv", "acr", ["Ann", "Bo"], "for-two", seats=2, seed=1)
    >>> [order["observers"] for order in plan["orders"]]
    [['Ann', 'Bo']]
    """
    # The last comma keeps one id that is all digits from being read as a count.
    who = str(observers) if isinstance(observers, int | str) else ",".join([*observers, ""])
    _, fields = make_plan(Path(clips), method, who, Path(out), PlanChoices(**choices))
    for text in fields["warnings"]:
        warnings.warn(text, stacklevel=2)
    return fields


def run_session(
    plan: Place,
    observers: Sequence[str],
    out: Place,
    *,
    votes: str | None = None,
    qualification: Place | None = None,
    screenings: Sequence[Place] = (),
    clips: Sequence[Place] = (),
    order_of: str | None = None,
    swap_eyes: bool = False,
    trial: bool = False,
    resume: bool = False,
    again: bool = False,
    without: Sequence[str] = (),
    tell: Callable[[str], None] | None = None,
    **options: Any,
) -> Outcome:
    """Show one running order through mpv, take the votes, and judge the run (BT.500-15 Part 1 §2.6).

    The keywords are options of `calib session run`. So are `options`: `screen`, `listen`, `wait`, `footage`,
    `player_config`, `reference_screen` and `reference_qualification`. `tell`, such as `print`, gets what the
    operator would read. Votes on the web need it, for the seats' addresses.

    >>> outcome = run_session("plan", ["P01", "P02", "P03"], "again", votes="simulated")
    >>> outcome.simulated, outcome.fields["observers"]
    (True, ['P01', 'P02', 'P03'])
    """
    if unknown := sorted(set(options) - set(RunOptions.model_fields)):
        raise TypeError(f"run_session() got an unexpected keyword argument {unknown[0]!r}")
    named = {"plan": plan, "qualification": qualification, "screenings": screenings, "clips": clips}
    job = prepare_session(
        RunOptions.model_validate(named | options),
        [observers] if isinstance(observers, str) else list(observers),
        Path(out),
        votes=votes,
        order_of=order_of,
        lab=None,
        swap_eyes=swap_eyes,
        trial=trial,
        resume=resume,
        again=again,
        without=list(without),
    )
    if job.request.way == "web" and not (tell or job.ended):
        raise InputError("Votes on the web need the seats' addresses to reach you. Give tell=print.")
    return _told(job.run(tell or (lambda text: None)))


def score_sessions(
    runs: Sequence[Place],
    *,
    screenings: Sequence[Place] = (),
    stimuli: Place | None = None,
    reference: str | None = None,
    clips: Sequence[Place] = (),
    metrics: Sequence[Place] = (),
    anchor: str | None = None,
    rule: str | None = None,
    threshold: float | None = None,
    exclude: Sequence[str] = (),
    compare: bool = False,
    out: Place | None = None,
) -> Outcome:
    """Score the votes of the sessions in or under these folders (BT.500-15 Part 1 Annex 1).

    The runs give the method, the scale and the profile. Votes that were typed into a run's table since are
    first added to its record. The keywords are options of `calib votes`.

    >>> outcome = score_sessions(["shown"])
    >>> outcome.kind, outcome.simulated
    ('votes', True)
    """
    logs = session_logs(list(map(Path, runs)), None, {}, warnings.warn)
    lab, profile = shared_context(logs)
    votes = described_further(
        session_votes(logs), clips=clips, stimuli=stimuli, reference=reference, metrics=metrics, anchor=anchor
    )
    run = run_of_sessions(
        logs, votes, profile, rule=rule, threshold=threshold, exclude=tuple(exclude), compare=compare
    )
    run = joined(run, find_screenings(list(map(Path, screenings))) if screenings else [])
    return _ended(record_of(run, profile, lab, codings_sha256=codings_digest(list(map(Path, clips)))), out)


def score_votes(
    votes: Votes,
    *,
    name: str = "votes",
    lab: Lab | None = None,
    screenings: Sequence[Place] = (),
    rule: str | None = None,
    threshold: float | None = None,
    exclude: Sequence[str] = (),
    compare: bool = False,
    edge_correction: tuple[float, float] | Literal["means"] | None = None,
    shared_out: bool = False,
    drop_first_s: int | None = None,
    out: Place | None = None,
) -> Outcome:
    """Screen the observers by their votes, and judge the panel (BT.500-15 Part 1 Annex 1).

    Scores are in the units of the voting scale. `name` stands for the votes in the report. The other
    keywords are options of `calib votes`; `criticality` and `channel` are given to `read_votes`.

    >>> outcome = score_votes(read_votes("votes.csv", method="dsis"))
    >>> outcome.verdict, outcome.fields["screening"]["rule"]
    ('pass', 'kurtosis')
    """
    profile = profile_for(lab) if lab else None
    run = new_run(
        name,
        votes,
        profile,
        rule=rule,
        threshold=threshold,
        exclude=tuple(exclude),
        compare=compare,
        edge_correction=edge_correction,
        shared_out=shared_out,
        drop_first_s=drop_first_s,
    )
    run = joined(run, find_screenings(list(map(Path, screenings))) if screenings else [])
    return _ended(record_of(run, profile, lab), out)


def write_report(
    runs: Sequence[Place],
    output: Place,
    *,
    attach_to: Place | None = None,
    observer_details: bool = False,
    paper: Paper | None = None,
    force: bool = False,
) -> Outcome:
    """Write one PDF from the runs in or under these folders (BT.500-15 Part 1 §2.7).

    >>> outcome = write_report(["room"], "study.pdf")
    >>> outcome.verdict, outcome.fields["files"][0]
    ('pass', 'study.pdf')
    """
    publication, written = delivery.deliver(
        records_to_report(runs),
        Path(output),
        attach_to=Path(attach_to) if attach_to else None,
        observer_details=observer_details,
        paper=paper,
        force=force,
    )
    outcome = publication.report.outcome(id=publication.identifier, files=list(map(str, written)))
    return _told(Ending(outcome, {}, publication.warnings))


def verify_report(pdf: Place, *, trust: Sequence[Place] = ()) -> Outcome:
    """Compute a report's results again from the records in it. `trust` names certificates, as `--trust` does.

    >>> verify_report("room/report.pdf").fields["consistent"]
    True
    """
    return verification.verify(Path(pdf), list(map(Path, trust))).outcome()


def history(runs: Sequence[Place], *, profile: str | None = None) -> dict[str, Any]:
    """Drift over many qualifications, as `calib history --json` gives it. Luminance is in cd/m².

    >>> len(history(["room"])["rooms"])
    1
    """
    return read_history(list(map(Path, runs)), profile=load_profile(profile) if profile else None).to_json()


def _ended(record: Record, out: Place | None) -> Outcome:
    return (
        judge(record) if out is None else _told(finish(RunFolder.claim(kind_of(record), Path(out)), record))
    )


def _told(ending: Ending) -> Outcome:
    for text in ending.warnings:
        warnings.warn(text, stacklevel=3)
    return ending.outcome
