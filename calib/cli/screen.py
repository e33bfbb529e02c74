"""`calib screen`: one observer's vision, on the test display or from physical charts."""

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
        str | None, _option("--observer", metavar="ID", help="A pseudonym, such as P01.")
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
    profile_name: ProfileOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    resume: ResumeOption = False,
) -> None:
    """Screen an observer's acuity, colour vision and stereopsis.

    This is a screening aid: it is not clinically validated, and gives no diagnosis.
    """
    from calib.cli.conclusion import conclude, resumable
    from calib.cli.screen_console import import_panel, print_screening, show_progress
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.files.dates import stated_day
    from calib.lab.model import load_lab
    from calib.observers import plan as planning
    from calib.observers import screen as recording
    from calib.observers.chart_file import read_chart_file
    from calib.observers.charts import parse_typed
    from calib.observers.display_model import photometry_for
    from calib.observers.kind import SCREENING
    from calib.observers.person import DETAILS, Person, parse_detail, parse_id
    from calib.qualification.baseline import measured_display
    from calib.runs.folder import RunFolder
    from calib.standards.profile import profile_for
    from calib.study.finishing import finish

    lab = load_lab(lab_file)
    profile = profile_for(lab, profile_name)
    details = dict(zip(DETAILS, (age, sex, occupation, expertise, correction), strict=True))
    if chart_file is not None:
        if any((tests, acuity, colour, randot, *details.values())):
            raise InputError(
                "--import takes results and details from the file alone. Put them in its columns."
            )
        table = read_chart_file(chart_file, sheet=sheet, encoding=encoding, observer=observer)
        for note in table.notes:
            tell(note)
        records = recording.import_charts(table, lab, profile, stated_day(dated) if dated else None)
        if observer is None:
            import_panel(records, RunFolder.claim(SCREENING, out, "screen"), as_json=as_json)
        ending = finish(RunFolder.claim(SCREENING, out, f"screen-{table.rows[0][0].id}"), records[0])
        conclude(ending, lambda: print_screening(ending.outcome), as_json=as_json)
    if observer is None:
        raise InputError("Name the observer with --observer ID, or import a panel with --import FILE.")
    person = Person(parse_id(observer), **{name: parse_detail(name, text) for name, text in details.items()})
    charts = parse_typed(acuity, colour, randot)
    on_screen = planning.tests_on_screen(profile, tests, charts)
    folder = RunFolder.claim(SCREENING, out, f"screen-{person.id}", resume=resume and bool(on_screen))
    if not on_screen:
        header = planning.screening_header(lab, profile, person)
        ending = finish(folder, recording.record_charts(header, charts, "typed"))
        conclude(ending, lambda: print_screening(ending.outcome), as_json=as_json)
    if lab.display.hdr and not sdr:
        raise InputError("The charts are SDR. Switch the display to its SDR mode, and say so with --sdr.")
    samples, source = measured_display(qualification, lab) if qualification else ((), None)
    photometry, note = photometry_for(lab.display, samples)
    if seed is None:
        seed = folder.earlier.header.get("seed", 0) if folder.earlier else secrets.randbits(32)
    plan = planning.Plan(
        lab,
        on_screen,
        planning.choose_seat(lab, seat, distance),
        seed,
        photometry,
        planning.choose_stereo_mode(lab, stereo, on_screen),
        swap_eyes or lab.screening.swap_eyes,
        standard_order,
    )
    header = planning.screening_header(lab, profile, person, on_screen, notes=[note], qualification=source)
    folder.refuse_changes(header)
    with resumable(folder):
        record = folder.finished or recording.record_at_window(
            folder, header, charts, plan, screen, show_progress, tell
        )
        show_progress("")
        ending = finish(folder, record)
    conclude(ending, lambda: print_screening(ending.outcome), as_json=as_json)
