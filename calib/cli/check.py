from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import JsonOption, LabArgument, OutOption, ProfileOption


def command(
    lab_file: LabArgument,
    readings: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A .ti3, CSV, TSV, xlsx or HCFR sheet, or a DisplayCAL profile."),
    ],
    profile: ProfileOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    rgb_scale: Annotated[
        str | None,
        typer.Option(metavar="SCALE", help="The value of full drive (1, 100, 255, 1023), or 16-235."),
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="KEY=NAME", help="Which column is R, G, B, X, Y, Z, x or y.")
    ] = None,
    luminance: Annotated[
        str | None, typer.Option(metavar="absolute|relative", help="Whether the file's Y is in cd/m².")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The file's code page.")] = None,
) -> None:
    """Judge readings taken with other software."""
    from calib.cli.assessment_output import print_assessment
    from calib.cli.conclusion import conclude
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.qualification.assessment import assess
    from calib.qualification.importing import import_readings
    from calib.qualification.kind import QUALIFICATION
    from calib.readings import read_readings
    from calib.reporting.finishing import finish
    from calib.runs.folder import RunFolder
    from calib.standards.profile import profile_for

    if bad := [pair for pair in column or () if "=" not in pair]:
        raise InputError(f"--column {bad[0]}: write it as KEY=NAME, such as --column Y=Luminance.")
    columns = {key.strip(): name.strip() for key, _, name in (pair.partition("=") for pair in column or ())}
    lab = load_lab(lab_file)
    limits = profile_for(lab, profile)
    folder = RunFolder.claim(QUALIFICATION, out, "check")
    imported = read_readings(
        readings,
        rgb_scale=rgb_scale,
        columns=columns or None,
        luminance=luminance,
        sheet=sheet,
        encoding=encoding,
    )
    for note in imported.notes:
        tell(f"{readings.name}: {note}")
    assessment = assess(import_readings(lab, limits, imported))
    ending = finish(folder, assessment.record, assessment.outcome())
    conclude(ending, lambda: print_assessment(assessment), as_json=as_json)
