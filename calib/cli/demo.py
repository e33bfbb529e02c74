from typing import Annotated

import typer

from calib.cli.options import JsonOption, OutOption, ProfileOption


def command(
    display: Annotated[
        str,
        typer.Option(metavar="NAME", help="lcd, oled, dim, bright, washed-out, uncalibrated or projector."),
    ] = "lcd",
    profile: ProfileOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Do the whole job in a simulated lab. Needs no screen and no meter."""
    from calib.cli.conclusion import print_assessment
    from calib.cli.terminal import print_json, say, tell
    from calib.demo import demo_lab, run_demo
    from calib.qualification.assessment import assess
    from calib.reporting.publish import write_report
    from calib.reporting.sections import gather
    from calib.runs.folder import REPORT_NAME, run_folder, write_result
    from calib.standards.profile import profile_for
    from calib.standards.verdict import EXIT_STATUS

    lab = demo_lab()
    limits = profile_for(lab, profile)
    folder = run_folder(out, "demo")
    records = run_demo(lab, limits, display, folder, tell)
    assessment, report = assess(records[0]), gather(records, observer_details=False)
    sections = {section.name: section.contribution.verdict for section in report.sections}
    result = assessment.result() | {"verdict": report.verdict, "sections": sections}
    write_result(folder, result)
    write_report(records, folder / REPORT_NAME)
    if as_json:
        print_json(result)
    else:
        say()
        print_assessment(assessment)
        for section in report.sections[1:]:
            say(f"{section.contribution.verdict.upper()} (SIMULATED): {section.contribution.headline}")
        say(f"\nOpen {folder / REPORT_NAME}\nFor your own lab, begin with `calib init`.")
    raise typer.Exit(EXIT_STATUS[report.verdict])
