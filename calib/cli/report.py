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
    from calib.cli.conclusion import announce
    from calib.cli.parsing import parse_paper
    from calib.cli.terminal import say, tell, verdict_word
    from calib.study.daily_checks import daily_line
    from calib.study.delivery import Signer, deliver
    from calib.study.kind import left_out_sentences
    from calib.study.survey import records_to_report

    records = records_to_report(folders)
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
        say(f"Report {publication.identifier}: {verdict_word(report.verdict, report.simulated)}")
        for part in (section.contribution for section in report.parts):
            say(f"  {part.title}: {part.verdict}. {part.headline}")
        if daily := list(report.daily_checks.values()):
            say(f"  {daily[0].title}: {daily_line(daily)}")
        for link in report.chain:
            say(f"  {link.title}: {link.state}. {link.text}")
        for text in left_out_sentences(report.records):
            say(f"  {text}")
        for text in report.warnings:
            say(f"Note: {text}")
        for path in written:
            say(f"Wrote {path}")

    for warning in publication.warnings:
        tell(f"Warning: {warning}")
    outcome = report.outcome(id=publication.identifier, files=list(map(str, written)))
    announce(outcome, show, as_json=as_json)


def _password(certificate: Path) -> str | None:
    import getpass
    import os
    import sys

    if PASSWORD_VARIABLE in os.environ or not sys.stdin.isatty():
        return os.environ.get(PASSWORD_VARIABLE)
    return getpass.getpass(f"Password for {certificate.name}: ")
