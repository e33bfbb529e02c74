"""`calib verify`: check a report against the records embedded in it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.options import JsonOption

if TYPE_CHECKING:
    from calib.study.verification import CheckedReport, Verification

_MOST_LINES = 15


def command(
    pdf: Annotated[
        Path, typer.Argument(metavar="PDF", help="A report, alone or attached to another PDF; or its folder.")
    ],
    trust: Annotated[
        list[Path] | None,
        typer.Option(
            "--trust",
            metavar="CERT",
            help="Require a signature by this certificate, or by one that it issued.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check that a report says what its embedded records give.

    This proves consistency, not authorship. Status 0 means consistent, whatever the report's verdict; 1 means
    inconsistent; 2 means that the PDF is damaged, encrypted or holds no report; 3 means that its signature
    could not be checked.
    """
    from calib.cli.terminal import print_json, tell
    from calib.study.delivery import is_outdated, report_in
    from calib.study.verification import verify

    folder = pdf if pdf.is_dir() else None
    pdf = report_in(folder) if folder else pdf
    found = verify(pdf, trust or ())
    if as_json:
        print_json(found.outcome().to_json())
    else:
        _print_verification(pdf, found)
    if folder and is_outdated(folder):
        tell("The study has changed since this report was written. Run calib status.")
    raise typer.Exit(found.exit_status)


def _print_verification(pdf: Path, found: "Verification") -> None:
    from calib.cli.terminal import say

    word = {0: "CONSISTENT", 1: "NOT CONSISTENT", 3: "INCOMPLETE"}[found.exit_status]
    say(f"{pdf}: {word}")
    for report in found.reports:
        _print_report(report)
    for signature in found.signatures:
        if signature.intact:
            trust = "trusted" if signature.trusted else "not checked against one that you trust: see --trust"
            say(f"\nSigned by {signature.signer}, and unchanged since.")
            say(f"  Certificate SHA-256 {signature.fingerprint} ({trust})")
    say()
    for line in (*found.problems, *found.notes):
        say(line)
    if word == "INCOMPLETE":
        say("Until the signature is checked, nothing shows that the signed pages are unchanged.")
    elif not found.consistent:
        say("Do not rely on this file. Ask the lab for its report as calib wrote it.")
    elif any(signature.trusted for signature in found.signatures):
        say("This proves consistency, and the signature proves authorship. Neither proves the readings true.")
    else:
        say("This proves consistency, not authorship: anyone can make a report, from any readings.")


def _print_report(report: "CheckedReport") -> None:
    from calib.cli.terminal import say, verdict_word
    from calib.standards.english import counted, joined
    from calib.study.embedded import RULES

    pages = " to ".join(dict.fromkeys(map(str, report.pages[:1] + report.pages[-1:])))
    where = f"pages {pages}" if len(report.pages) > 1 else pages and f"page {pages}"
    say(joined(f"\nReport {report.id}", where))
    for problem in report.problems[:_MOST_LINES]:
        say(f"  {problem}")
    if len(report.problems) > _MOST_LINES:
        say(f"  And {len(report.problems) - _MOST_LINES} more; --json lists them all.")
    if report.problems:
        return
    verdict, today = (
        verdict_word(str(each), bool(report.simulated)) for each in (report.verdict, report.verdict_today)
    )
    records = counted(report.records, "embedded record")
    if report.rules == RULES:
        say(f"  Verdict: {verdict}")
        say(f"  Computed again from {records}, with the same results.")
    else:
        say(f"  Verdict as stated, under revision {report.rules} of calib's rules: {verdict}")
        say(f"  Verdict of today's rules (revision {RULES}) on its {records}: {today}")
        for change in report.corrections:
            say(f"    - {change}")
        say(
            "  The stated verdict and figures are not computed again, because calib holds only today's rules."
        )
    say(f"  The pages are unchanged, and the {counted(report.claims, 'statement')} on them agree.")
