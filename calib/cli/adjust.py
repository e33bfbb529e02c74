from typing import Annotated

import typer

from calib.cli import options
from calib.cli.player_options import PlayerConfigOption, PlayerOption


def command(
    lab_file: options.LabArgument,
    meter: options.MeterOption,
    step: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only backlight, gains, black or lamp. May be repeated."),
    ] = None,
    peak: Annotated[
        float | None, typer.Option(metavar="CD_M2", help="The white to aim at. Default: the profile's range.")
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
    from calib.qualification.adjust.steps import chosen_steps
    from calib.standards.profile import profile_for

    lab = load_lab(lab_file)
    aims = Aims(lab, profile_for(lab, profile), peak)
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
    outcomes = adjust_live(aims, equipment, chosen_steps(step or ()), unattended=unattended)
    print_outcomes(outcomes, meter, as_json=as_json)
