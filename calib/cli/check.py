from pathlib import Path
from typing import Annotated

import typer

from calib.cli import reading_options as reading
from calib.cli.options import DatedOption, JsonOption, LabArgument, OutOption, ProfileOption


def command(
    lab_file: LabArgument,
    readings: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="A .ti3, a table, an HCFR sheet, or DisplayCAL's profile or report."
        ),
    ],
    profile: ProfileOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    rgb_scale: reading.RgbScaleOption = None,
    column: reading.ColumnOption = None,
    luminance: reading.LuminanceOption = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    where: reading.WhereOption = None,
    dated: DatedOption = None,
) -> None:
    """Judge readings taken with other software."""
    from calib.cli.assessment_output import print_assessment
    from calib.cli.conclusion import conclude
    from calib.files.dates import stated_day
    from calib.lab.model import load_lab
    from calib.qualification.assessment import assess
    from calib.qualification.importing import import_readings
    from calib.qualification.kind import QUALIFICATION
    from calib.runs.folder import RunFolder
    from calib.standards.profile import profile_for
    from calib.study.finishing import finish

    lab = load_lab(lab_file)
    limits = profile_for(lab, profile)
    folder = RunFolder.claim(QUALIFICATION, out, "check")
    imported = reading.readings_for(lab, readings, rgb_scale, column, luminance, sheet, encoding, where)
    reading.tell_how_read(readings, imported.notes)
    assessment = assess(import_readings(lab, limits, imported, stated_day(dated) if dated else None))
    ending = finish(folder, assessment.record, assessment.outcome())
    conclude(ending, lambda: print_assessment(assessment), as_json=as_json)
