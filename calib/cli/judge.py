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
    from calib.cli.conclusion import conclude, print_assessment, publish
    from calib.cli.terminal import print_json, say
    from calib.errors import InputError
    from calib.qualification.assessment import assess
    from calib.qualification.importing import judged_again
    from calib.runs.folder import run_folder
    from calib.runs.record import read_record, refuse_if_taken
    from calib.standards.profile import profile_for
    from calib.standards.verdict import EXIT_STATUS, overall

    record = read_record(run)
    first = assess(record)
    daily = first.set_up.baseline is not None
    profiles = [profile_for(first.lab, name, baseline=daily) for name in profile or ()] or [first.profile]
    folder = run_folder(out, "judge")
    if len(profiles) == 1:
        conclude(judged_again(folder, record, profiles[0]), folder, as_json=as_json)
    folders = [folder / "".join(c if c.isalnum() else "-" for c in each.name) for each in profiles]
    if len(set(folders)) < len(folders):
        raise InputError("Two of the profiles have the same name. Give each once.")
    for each in folders:
        refuse_if_taken(each)
    results = [publish(judged_again(f, record, p), f) for f, p in zip(folders, profiles, strict=True)]
    verdict = overall(result.verdict for result in results)
    if as_json:
        print_json({"format": 1, "verdict": verdict, "results": [result.result() for result in results]})
    else:
        for result, each in zip(results, folders, strict=True):
            print_assessment(result)
            say(f"Wrote the report in {each}\n")
    raise typer.Exit(EXIT_STATUS[verdict])
