"""`calib report`: one PDF from the runs of a test."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import FontOption, ForceOption, JsonOption, PaperOption

PASSWORD_VARIABLE = "CALIB_SIGN_PASSWORD"


def command(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders of runs, or folders that hold them.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PDF", help="The file to write. Default: a new one, here."),
    ] = None,
    attach_to: Annotated[
        Path | None,
        typer.Option("--attach-to", metavar="PDF", help="Put the report after a copy of this document."),
    ] = None,
    paper: PaperOption = None,
    font: FontOption = None,
    observer_details: Annotated[
        bool, typer.Option("--observer-details", help="Print and embed each observer's id and results.")
    ] = False,
    sign: Annotated[
        Path | None,
        typer.Option(
            "--sign",
            metavar="P12",
            help=f"Sign with a PKCS #12 file. The password is asked for, or read from {PASSWORD_VARIABLE}.",
        ),
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Build one report from a qualification, clips, screenings, sessions and votes.

    The methods paragraph and the readings are written beside it. The exit status is the report's verdict.
    With --attach-to, the page size is that document's unless you give another.
    """
    from dataclasses import replace

    from calib.cli.conclusion import announce
    from calib.cli.parsing import parse_paper
    from calib.cli.terminal import say, tell
    from calib.runs.finder import find_records
    from calib.study.delivery import Signer, deliver
    from calib.study.typed_tables import unrecorded_tables

    records = find_records(folders)
    publication, written = deliver(
        records,
        output,
        attach_to=attach_to,
        observer_details=observer_details,
        paper=parse_paper(paper) if paper else None,
        font=font,
        signer=Signer(sign, lambda: _password(sign)) if sign else None,
        force=force,
    )
    report = publication.report

    def show() -> None:
        say(f"Report {publication.identifier}: {report.verdict.upper()}" + " (SIMULATED)" * report.simulated)
        for section in report.sections:
            part = section.contribution
            say(f"  {part.title}: {part.verdict}. {part.headline}")
        for link in report.chain:
            say(f"  {link.title}: {link.state}. {link.text}")
        for text in (text for section in report.sections for text in section.contribution.warnings):
            say(f"Note: {text}")
        for path in written:
            say(f"Wrote {path}")

    unrecorded = list(unrecorded_tables(records))
    for warning in (*unrecorded, *publication.warnings):
        tell(f"Warning: {warning}")
    outcome = report.outcome(id=publication.identifier, files=list(map(str, written)))
    announce(replace(outcome, warnings=[*outcome.warnings, *unrecorded]), show, as_json=as_json)


def _password(certificate: Path) -> str | None:
    import getpass
    import os
    import sys

    if PASSWORD_VARIABLE in os.environ or not sys.stdin.isatty():
        return os.environ.get(PASSWORD_VARIABLE)
    return getpass.getpass(f"Password for {certificate.name}: ")
