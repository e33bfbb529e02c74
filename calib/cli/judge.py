from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import JsonOption, OutOption


def command(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a qualification, or its record.")],
    profile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A profile's name or file; may be repeated. Default: the record's."
        ),
    ] = None,
    lab_file: Annotated[
        Path | None,
        typer.Option("--lab", metavar="LAB", help="A lab file with moved seats, or other typed values."),
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a record against other profiles or a mended lab file, without measuring again."""
    from calib.cli.assessment_output import print_assessment
    from calib.cli.conclusion import conclude
    from calib.cli.terminal import say
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.qualification.amending import (
        MeasuredThrough,
        judged_again,
        profile_as_before,
        refuse_other_readings,
    )
    from calib.qualification.assessment import assess
    from calib.qualification.kind import QUALIFICATION
    from calib.runs.folder import RunFolder
    from calib.runs.record import read_record
    from calib.standards.profile import profile_for
    from calib.study.finishing import finish, finish_each

    record = read_record(run)
    first = assess(record)
    daily = first.set_up.baseline is not None
    lab = load_lab(lab_file) if lab_file else None
    if lab:
        refuse_other_readings(first.evidence, lab)
    profiles = [profile_for(lab or first.lab, name, baseline=daily) for name in profile or ()]
    profiles = profiles or [profile_as_before(first.evidence, lab, daily=daily) if lab else first.profile]
    folder = RunFolder.claim(QUALIFICATION, out, "judge")
    copies = {
        "".join(c if c.isalnum() else "-" for c in p.name): judged_again(record, p, lab) for p in profiles
    }
    if len(copies) < len(profiles):
        raise InputError("Two of the profiles have the same name. Give each once.")
    kept = MeasuredThrough.kept_in(run).copies()
    if len(copies) > 1:
        ending = finish_each(folder, copies, "results")
        folder.write({folder.path / name / place: data for name in copies for place, data in kept.items()})
    else:
        ending = finish(folder, next(iter(copies.values())))
        folder.write({folder.path / place: data for place, data in kept.items()})

    def show() -> None:
        for number, copy in enumerate(copies.values()):
            if number:
                say()
            print_assessment(assess(copy))

    conclude(ending, show, as_json=as_json)
