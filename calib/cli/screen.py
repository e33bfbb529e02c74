"""`calib screen`: one observer's vision, on the test display or from physical charts."""

import secrets
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from calib.cli.options import JsonOption, LabArgument, OutOption, ProfileOption, ScreenOption

if TYPE_CHECKING:
    from calib.observers.results import Screening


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
    seat: Annotated[str | None, _option("--seat", metavar="NAME", help="Default: the first seat.")] = None,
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
    profile_name: ProfileOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Screen an observer's acuity, colour vision and stereopsis.

    This is a screening aid: it is not clinically validated, and gives no diagnosis.
    """
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.observers import plan as planning
    from calib.observers import screen as recording
    from calib.observers.chart_file import read_chart_file
    from calib.observers.charts import parse_typed
    from calib.observers.display_model import photometry_for
    from calib.observers.person import DETAILS, Person, parse_detail, parse_id
    from calib.runs.folder import run_folder
    from calib.standards.profile import profile_for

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
        if observer is None:
            folder = run_folder(out, "screen")
            folders = [run_folder(folder / person.id, "") for person, _ in table.rows]
            _finish_all(recording.import_charts(table, folders, lab, profile), folder, as_json)
        folder = run_folder(out, f"screen-{table.rows[0][0].id}")
        _finish(recording.import_charts(table, [folder], lab, profile)[0], folder, as_json)
    if observer is None:
        raise InputError("Name the observer with --observer ID, or import a panel with --import FILE.")
    person = Person(parse_id(observer), **{name: parse_detail(name, text) for name, text in details.items()})
    charts = parse_typed(acuity, colour, randot)
    on_screen = planning.tests_on_screen(profile, tests, charts)
    folder = run_folder(out, f"screen-{person.id}")
    if not on_screen:
        record = recording.record_charts(
            folder, planning.screening_header(lab, profile, person), charts, "typed"
        )
    else:
        if lab.display.hdr and not sdr:
            raise InputError("The charts are SDR. Switch the display to its SDR mode, and say so with --sdr.")
        samples, source = recording.measured_display(qualification, lab) if qualification else ((), None)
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
        )
        header = planning.screening_header(
            lab, profile, person, on_screen, notes=[note], qualification=source
        )
        record = recording.record_at_window(folder, header, charts, plan, screen, _progress, tell)
        _progress("")
    _finish(recording.publish(record, folder), folder, as_json)


def _finish_all(screenings: Sequence["Screening"], folder: Path, as_json: bool) -> NoReturn:
    from calib.cli.terminal import print_json, print_table, say
    from calib.standards.verdict import EXIT_STATUS, overall

    verdict = overall(screening.verdict for screening in screenings)
    if as_json:
        print_json({"format": 1, "verdict": verdict, "observers": [each.to_json() for each in screenings]})
    else:
        print_table(("Observer", "Verdict", "Results"), map(_one_line, screenings))
        say(f"\nSaved in {folder}, a folder for each observer. `calib panel` checks the panel's size.")
    raise typer.Exit(EXIT_STATUS[verdict])


def _one_line(screening: "Screening") -> Sequence[str]:
    summaries = dict.fromkeys(finding.summary for finding in screening.findings)
    return screening.person.id, screening.verdict, "\n".join(summaries)


def _progress(text: str) -> None:
    """On a terminal, one line that changes."""
    from calib.cli.terminal import tell

    if sys.stderr.isatty():
        print(f"\r{text:<70.70}\r", end="", file=sys.stderr, flush=True)
    elif text:
        tell(text)


def _finish(screening: "Screening", folder: Path, as_json: bool) -> NoReturn:
    from calib.cli.terminal import print_json, print_table, say
    from calib.standards.verdict import EXIT_STATUS

    result = screening.to_json()
    if as_json:
        print_json(result)
    else:
        rows = [
            (f.title + " (advisory)" * (not f.required), f.verdict, f.summary) for f in screening.findings
        ]
        if rows:
            print_table(("Test", "Verdict", "Result"), rows)
        stopped = " (stopped before the end)" * screening.aborted
        say(f"\n{screening.person.id}: {screening.verdict.upper()}{stopped} under {result['profile']}.")
        say("\n".join([*result["notes"], f"Saved in {folder}."]))
    raise typer.Exit(EXIT_STATUS[screening.verdict])
