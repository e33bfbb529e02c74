from typing import Annotated

import typer

from calib.cli import options
from calib.cli.player_options import PlayerConfigOption, PlayerOption


def command(
    lab_file: options.LabArgument,
    meter: options.MeterOption,
    step: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Only backlight, gains, offsets, black, points or lamp. May be repeated."
        ),
    ] = None,
    peak: Annotated[
        float | None, typer.Option(metavar="CD_M2", help="The white to aim at. Default: the profile's range.")
    ] = None,
    controls: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="Whose names to use: television, oled, pc-monitor, video-monitor, projector or crt. "
            "Default: what the lab file suggests.",
        ),
    ] = None,
    points: Annotated[
        str | None,
        typer.Option(
            metavar="N|LIST",
            help="The number of multi-point controls, or their signals in per cent. Default: 10.",
        ),
    ] = None,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Read each of the display's steps once, and ask nothing.")
    ] = False,
    profile: options.ProfileOption = None,
    as_json: options.JsonOption = False,
    screen: options.ScreenOption = None,
    timeout: options.TimeoutOption = None,
    correction: options.CorrectionOption = None,
    settle: options.SettleOption = None,
    resolve: options.ResolveOption = None,
    dialect: options.DialectOption = "calman",
    trace: options.TraceOption = None,
    player: PlayerOption = None,
    player_config: PlayerConfigOption = None,
) -> None:
    """Set the display's controls and the lamp, with a live readout."""
    from calib.cli.adjust_console import adjust_live, print_outcomes
    from calib.cli.equipment import Equipment
    from calib.lab.model import load_lab
    from calib.qualification.adjust.aims import Aims
    from calib.qualification.adjust.controls import named_controls
    from calib.qualification.adjust.greys import USUAL_POINTS, chosen_points
    from calib.qualification.adjust.steps import chosen_steps
    from calib.standards.profile import profile_for

    lab = load_lab(lab_file)
    aims = Aims(
        lab,
        profile_for(lab, profile),
        peak,
        named_controls=named_controls(controls) if controls else None,
        points=chosen_points(points) if points else USUAL_POINTS,
    )
    steps = chosen_steps(step or (), aims.controls, has_points=bool(points))
    equipment = Equipment(
        meter,
        screen,
        timeout,
        correction,
        settle,
        resolve,
        dialect,
        trace,
        player=player,
        player_config=player_config,
    )
    outcomes = adjust_live(aims, equipment, steps, unattended=unattended)
    print_outcomes(outcomes, meter, as_json=as_json)
