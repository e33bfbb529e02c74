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
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a record against other profiles, without measuring again."""
    from calib.cli.assessment_output import print_assessment
    from calib.cli.conclusion import conclude
    from calib.cli.terminal import say
    from calib.errors import InputError
    from calib.qualification.assessment import assess
    from calib.qualification.importing import judged_again
    from calib.qualification.kind import QUALIFICATION
    from calib.runs.folder import RunFolder
    from calib.runs.record import read_record
    from calib.standards.profile import profile_for
    from calib.study.finishing import finish, finish_each

    record = read_record(run)
    first = assess(record)
    daily = first.set_up.baseline is not None
    profiles = [profile_for(first.lab, name, baseline=daily) for name in profile or ()] or [first.profile]
    folder = RunFolder.claim(QUALIFICATION, out, "judge")
    copies = {"".join(c if c.isalnum() else "-" for c in p.name): judged_again(record, p) for p in profiles}
    if len(copies) < len(profiles):
        raise InputError("Two of the profiles have the same name. Give each once.")
    ending = (
        finish_each(folder, copies, "results")
        if len(copies) > 1
        else finish(folder, next(iter(copies.values())))
    )

    def show() -> None:
        for number, copy in enumerate(copies.values()):
            if number:
                say()
            print_assessment(assess(copy))

    conclude(ending, show, as_json=as_json)
