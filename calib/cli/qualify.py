from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options
from calib.cli.player_options import PlayerConfigOption, PlayerOption


def command(
    lab_file: options.LabArgument,
    meter: options.MeterOption,
    quick: Annotated[bool, typer.Option("--quick", help="Read only what the profile requires.")] = False,
    unattended: options.UnattendedOption = False,
    resume: options.ResumeOption = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STEP",
            help="Read one step of the run in --out again, and what that spoils: declarations, warm-up, "
            "pluge, white, levels, greys, colours, contrast, uniformity, angle, crosstalk, wall, periphery, "
            "inactive, light or sweep.",
        ),
    ] = None,
    profile: options.ProfileOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
    screen: options.ScreenOption = None,
    timeout: options.TimeoutOption = None,
    correction: options.CorrectionOption = None,
    room_meter: Annotated[
        str | None, typer.Option(metavar="METER", help="A second meter, for room light.")
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also check that the display is as in this earlier run."),
    ] = None,
    lut: Annotated[Path | None, typer.Option(metavar="FILE", help="Measure through a .cube or .cal.")] = None,
    settle: options.SettleOption = None,
    warm_up: Annotated[
        float | None,
        typer.Option(
            metavar="S", min=0, max=7200, help="First wait of the warm-up. Default: 60; unattended, 5."
        ),
    ] = None,
    resolve: options.ResolveOption = None,
    dialect: options.DialectOption = "calman",
    trace: options.TraceOption = None,
    player: PlayerOption = None,
    player_config: PlayerConfigOption = None,
) -> None:
    """Measure the display and the room, and judge them."""
    from dataclasses import replace

    from calib.cli.assessment_output import print_assessment, print_way_on
    from calib.cli.conclusion import conclude, resumable
    from calib.cli.equipment import Equipment
    from calib.cli.measuring import Wishes, measure, prepare
    from calib.qualification.assessment import assess
    from calib.study.finishing import finish
    from calib.study.root import study_root

    wishes = Wishes(lab_file, out, profile, baseline, lut, quick, unattended, warm_up, resume, redo or ())
    equipment = Equipment(
        meter,
        screen,
        timeout,
        correction,
        settle,
        resolve,
        dialect,
        trace,
        room_meter,
        player=player,
        player_config=player_config,
    )
    request, equipment, folder = prepare(wishes, equipment)
    finished = None if redo else folder.finished
    with resumable(folder if finished else replace(folder, earlier=None)):
        assessment = assess(finished or measure(request, equipment, folder))
        ending = finish(folder, assessment.record, assessment.outcome())

    def show() -> None:
        print_assessment(assessment)
        if study_root() is None:
            print_way_on(assessment, lab_file, folder.path)

    conclude(ending, show, as_json=as_json)
