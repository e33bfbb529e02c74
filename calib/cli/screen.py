"""`calib screen`: observers' vision, on the test display or from physical charts."""

import secrets
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli.options import (
    DatedOption,
    JsonOption,
    LabArgument,
    OutOption,
    ProfileOption,
    ResumeOption,
    ScreenOption,
    SeatOption,
)


def _option(*names: str, metavar: str | None = None, help: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **limits)


def command(
    lab_file: LabArgument,
    observer: Annotated[
        str | None, _option("--observer", metavar="ID", help="One pseudonym, such as P01. Default: a queue.")
    ] = None,
    tests: Annotated[
        str | None,
        _option(
            "--tests",
            metavar="LIST",
            help="acuity, colour, vt-01 to vt-12, stereo, all or none. Default: the profile's. "
            "A test that the profile needs and this leaves out makes the screening incomplete.",
        ),
    ] = None,
    seat: SeatOption = None,
    distance: Annotated[
        float | None, _option("--distance", metavar="M", help="Metres from the screen, in place of a seat.")
    ] = None,
    qualification: Annotated[
        Path | None, _option("--qualification", metavar="DIR", help="Draw for the display as measured there.")
    ] = None,
    lut: Annotated[
        Path | None,
        _option("--lut", metavar="FILE", help="The .cube or .cal that the display was qualified through."),
    ] = None,
    language: Annotated[
        str, _option("--language", metavar="CODE", help="For the observers: en, zh or ru.")
    ] = "en",
    screen: ScreenOption = None,
    sdr: Annotated[bool, _option("--sdr", help="The HDR display has been switched to its SDR mode.")] = False,
    stereo: Annotated[
        str | None,
        _option("--stereo", metavar="MODE", help="anaglyph, side-by-side ... Default: the lab file's."),
    ] = None,
    swap_eyes: Annotated[bool, _option("--swap-eyes", help="Exchange the left and right views.")] = False,
    standard_order: Annotated[
        bool, _option("--standard-order", help="Keep the stereo answers where BT.500 has them.")
    ] = False,
    seed: Annotated[
        int | None, _option("--seed", metavar="N", min=0, help="Shuffles the answers. Default: a new one.")
    ] = None,
    age: Annotated[str, _option("--age", metavar="RANGE", help="Such as 25-34.")] = "",
    sex: Annotated[str, _option("--sex", metavar="WORD", help="female, male or other.")] = "",
    occupation: Annotated[str, _option("--occupation", metavar="TEXT", help="Such as student.")] = "",
    expertise: Annotated[str, _option("--expertise", metavar="WORD", help="expert or non-expert.")] = "",
    correction: Annotated[
        str, _option("--correction", metavar="WORD", help="none, glasses or contacts.")
    ] = "",
    acuity: Annotated[
        str | None,
        _option("--acuity", metavar="RESULT", help="From a chart: 20/20, 6/7.5, 0.1logMAR, 0.8decimal."),
    ] = None,
    colour: Annotated[
        str | None,
        _option("--colour", "--color", metavar="RESULT", help="From printed plates: 13/14, pass or fail."),
    ] = None,
    randot: Annotated[
        str | None, _option("--randot", metavar="ARCSEC", help="From a printed stereo test: 40, or none.")
    ] = None,
    chart_file: Annotated[
        Path | None,
        _option("--import", metavar="FILE", help="Chart results, one observer a row (CSV, xlsx)."),
    ] = None,
    sheet: Annotated[str | None, _option("--sheet", metavar="NAME", help="The sheet to import.")] = None,
    encoding: Annotated[
        str | None, _option("--encoding", metavar="NAME", help="The imported file's code page.")
    ] = None,
    dated: DatedOption = None,
    simulated: Annotated[
        int | None,
        _option(
            "--simulated", metavar="N", min=1, max=200, help="For a rehearsal: screen N simulated observers."
        ),
    ] = None,
    profile_name: ProfileOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    resume: ResumeOption = False,
) -> None:
    """Screen observers' acuity, colour vision and stereopsis.

    Without --observer, one window serves a queue, and each observer gets a folder under --out.
    This is a screening aid: it is not clinically validated, and gives no diagnosis.
    """
    from calib.cli import screen_jobs as jobs
    from calib.display.lut.loading import load_lut
    from calib.errors import Advice, InputError
    from calib.files.dates import stated_day
    from calib.lab.model import load_lab
    from calib.observers import plan as planning
    from calib.observers.chart_file import read_chart_file
    from calib.observers.charts import parse_typed
    from calib.observers.display_model import photometry_for
    from calib.observers.person import DETAILS, Person, parse_detail, parse_id
    from calib.observers.words import words_in
    from calib.standards.profile import profile_for

    lab = load_lab(lab_file)
    job = jobs.Job(lab, profile_for(lab, profile_name), out, as_json)
    day = stated_day(dated) if dated else None
    texts = dict(zip(DETAILS, (age, sex, occupation, expertise, correction), strict=True))
    if simulated:
        if any((observer, chart_file, acuity, colour, randot, dated)):
            way = Advice.leave_out("--simulated")
            raise InputError(
                f"Real results cannot be mixed with simulated ones. Leave out {way}.", advice=[way]
            )
        jobs.rehearse(job, simulated, seed or 0)
    if chart_file is not None:
        if any((tests, acuity, colour, randot, *texts.values())):
            raise InputError(
                "--import takes results and details from the file alone. Put them in its columns."
            )
        table = read_chart_file(chart_file, sheet=sheet, encoding=encoding, observer=observer)
        jobs.import_table(job, table, day, one_observer=observer is not None)
    details = {name: parse_detail(name, text) for name, text in texts.items()}
    person = None if observer is None else Person(parse_id(observer), **details)
    charts = parse_typed(acuity, colour, randot)
    on_screen = planning.tests_on_screen(job.profile, tests, charts)
    if person is None and charts:
        raise InputError("A result from a chart is one observer's. Name them with --observer ID.")
    if person and not on_screen:
        jobs.type_charts(job, person, charts, day)
    if day:
        way = Advice.leave_out("--dated")
        raise InputError(f"Tests on the screen are dated as they are taken. Leave out {way}.", advice=[way])
    if lab.display.hdr and not sdr:
        raise InputError("The charts are SDR. Switch the display to its SDR mode, and say so with --sdr.")
    through = load_lut(lut) if lut else None
    samples, source = jobs.measured_display(qualification, lab, through) if qualification else ((), None)
    photometry, note = photometry_for(lab.display, samples)
    plan = planning.Plan(
        lab,
        on_screen,
        planning.choose_seat(lab, seat, distance),
        secrets.randbits(32) if seed is None else seed,
        photometry,
        planning.choose_stereo_mode(lab, stereo, on_screen),
        swap_eyes or lab.screening.swap_eyes,
        standard_order,
        words_in(language),
        through,
    )
    fields = {"notes": [note], "qualification": source}
    if person is None:
        jobs.run_queue(job, plan, screen, details, fields)
    jobs.screen_one(job, plan, screen, person, charts, fields, resume=resume, keep_seed=seed is None)
