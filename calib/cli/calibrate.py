from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options
from calib.cli import reading_options as reading
from calib.cli.player_options import PlayerConfigOption, PlayerOption


def command(
    lab_file: options.LabArgument,
    meter: Annotated[
        str | None,
        typer.Option("--meter", metavar="METER", help="A meter that reads colour; see `calib meters`."),
    ] = None,
    readings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Work from a .ti3 or a CSV file instead. Nothing is then verified."
        ),
    ] = None,
    tone: Annotated[
        str | None,
        typer.Option(metavar="CURVE", help="bt1886, srgb or a gamma such as 2.2. Default: the lab file's."),
    ] = None,
    gamut: Annotated[
        str | None, typer.Option(metavar="NAME", help="bt709, p3 or bt2020. Default: the lab file's.")
    ] = None,
    grey_only: Annotated[bool, typer.Option("--grey-only", help="Stop at the curves.")] = False,
    cube_size: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=17, max=65, help="Nodes on a side of the LUT. Default: 33, or 65 in HDR."
        ),
    ] = None,
    unattended: options.UnattendedOption = False,
    profile: options.ProfileOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
    screen: options.ScreenOption = None,
    timeout: options.TimeoutOption = None,
    correction: options.CorrectionOption = None,
    settle: options.SettleOption = None,
    resolve: options.ResolveOption = None,
    dialect: options.DialectOption = "calman",
    trace: options.TraceOption = None,
    resume: options.ResumeOption = False,
    player: PlayerOption = None,
    player_config: PlayerConfigOption = None,
    rgb_scale: reading.RgbScaleOption = None,
    column: reading.ColumnOption = None,
    luminance: reading.LuminanceOption = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    where: reading.WhereOption = None,
    dated: options.DatedOption = None,
) -> None:
    """Correct the display with curves, a 3D LUT and an ICC profile."""
    from calib.calibration.kind import CALIBRATION
    from calib.calibration.run import Job, aim_of, as_begun, calibrate_imported
    from calib.calibration.target import Target
    from calib.cli.calibrate_console import calibrate_live, print_result
    from calib.cli.conclusion import conclude, resumable
    from calib.cli.equipment import Equipment
    from calib.errors import InputError
    from calib.files.dates import stated_day
    from calib.lab.model import load_lab
    from calib.runs.folder import RunFolder
    from calib.standards.profile import profile_for
    from calib.study.finishing import finish

    lab = load_lab(lab_file)
    limits = profile_for(lab, profile) if profile or lab.profile else None
    job = Job(lab, Target.of(lab, tone, gamut), grey_only, cube_size, limits)
    folder = RunFolder.claim(CALIBRATION, out, "calibrate", resume=resume and readings is None)
    if folder.earlier:
        job = as_begun(job, folder.earlier, target_given=bool(tone or gamut))
    if meter is not None and readings is None:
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
        folder.refuse_changes(aim_of(job))
        with resumable(folder):
            record = folder.finished or calibrate_live(job, equipment, folder, unattended=unattended)
            ending = finish(folder, record)
    elif readings is not None and all(it is None for it in (meter, correction, player, player_config)):
        imported = reading.readings_for(lab, readings, rgb_scale, column, luminance, sheet, encoding, where)
        record, files = calibrate_imported(job, imported, stated_day(dated) if dated else None)
        ending = finish(folder, record, also={folder.path / name: data for name, data in files.items()})
    else:
        raise InputError("Give either --meter, with any --correction or --player, or --readings FILE.")
    conclude(ending, lambda: print_result(ending.outcome.to_json()), as_json=as_json)
