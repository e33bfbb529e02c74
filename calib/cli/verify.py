"""`calib verify`: check a report against the records embedded in it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.options import JsonOption

if TYPE_CHECKING:
    from calib.study.verification import CheckedReport, Verification

_MOST_PROBLEMS = 15


def command(
    pdf: Annotated[Path, typer.Argument(metavar="PDF", help="A report, alone or attached to another PDF.")],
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
    inconsistent; 2 means that the PDF is damaged, encrypted or holds no report.
    """
    from calib.cli.terminal import print_json
    from calib.study.verification import verify

    found = verify(pdf, trust or ())
    if as_json:
        print_json(found.outcome().to_json())
    else:
        _print_verification(pdf, found)
    raise typer.Exit(0 if found.consistent else 1)


def _print_verification(pdf: Path, found: "Verification") -> None:
    from calib.cli.terminal import say

    say(f"{pdf}: {'CONSISTENT' if found.consistent else 'NOT CONSISTENT'}")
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
    if not found.consistent:
        say("Do not rely on this file. Ask the lab for its report as calib wrote it.")
    elif any(signature.trusted for signature in found.signatures):
        say("This proves consistency, and the signature proves authorship. Neither proves the readings true.")
    else:
        say("This proves consistency, not authorship: anyone can make a report, from any readings.")


def _print_report(report: "CheckedReport") -> None:
    from calib.cli.terminal import say
    from calib.standards.english import counted

    pages = " to ".join(dict.fromkeys(map(str, report.pages[:1] + report.pages[-1:])))
    say(f"\nReport {report.id}" + f", page{'s' * (len(report.pages) > 1)} {pages}" * bool(pages))
    if not report.problems:
        say(f"  Verdict: {str(report.verdict).upper()}" + " (SIMULATED)" * bool(report.simulated))
        say(f"  Computed again from {counted(report.records, 'embedded record')}, with the same results.")
        say(f"  The pages are unchanged, and the {counted(report.claims, 'statement')} on them agree.")
        _print_rules(report)
    for problem in report.problems[:_MOST_PROBLEMS]:
        say(f"  {problem}")
    if len(report.problems) > _MOST_PROBLEMS:
        say(f"  And {len(report.problems) - _MOST_PROBLEMS} more; --json lists them all.")


def _print_rules(report: "CheckedReport") -> None:
    from calib.cli.terminal import say
    from calib.study.embedded import RULES

    if report.rules == RULES:
        return
    say(f"  It was made, and is checked, under revision {report.rules} of calib's rules.")
    verdict = (
        "the same verdict" if report.verdict_today == report.verdict else str(report.verdict_today).upper()
    )
    why = ", with these differences:" if report.corrections else "."
    say(f"  Today's rules (revision {RULES}) give {verdict}{why}")
    for reason in report.corrections:
        say(f"    - {reason}")
