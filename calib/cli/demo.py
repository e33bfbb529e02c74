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
    from dataclasses import replace

    from calib.cli.assessment_output import print_assessment
    from calib.cli.conclusion import announce
    from calib.cli.terminal import say, tell
    from calib.qualification.assessment import assess
    from calib.qualification.kind import QUALIFICATION
    from calib.runs.folder import REPORT_NAME, RESULT_NAME, RunFolder
    from calib.runs.record import RECORD_NAME
    from calib.standards.profile import profile_for
    from calib.study.publish import publish
    from calib.tools.demo import demo_lab, run_demo

    lab = demo_lab()
    limits = profile_for(lab, profile)
    folder = RunFolder.claim(QUALIFICATION, out, "demo")
    records = run_demo(lab, limits, display, tell)
    publication = publish(list(records.values()))
    report, pdf = publication.report, folder.path / REPORT_NAME
    assessment = assess(report.records[0])
    room, sections = assessment.outcome(), {part.name: part.contribution.verdict for part in report.sections}
    outcome = replace(room, verdict=report.verdict, fields={**room.fields, "sections": sections})
    files = {folder.path / place / RECORD_NAME: record.to_bytes() for place, record in records.items()}
    files |= publication.companions(pdf) | {pdf: publication.pdf}
    folder.write(files | {folder.path / RESULT_NAME: outcome.to_bytes()})

    def show() -> None:
        say()
        print_assessment(assessment)
        for section in report.parts[1:]:
            say(f"{section.contribution.verdict.upper()} (SIMULATED): {section.contribution.headline}")
        say(f"\nOpen {pdf}\nFor your own lab, begin with `calib new DIR`.")

    announce(outcome, show, as_json=as_json)
