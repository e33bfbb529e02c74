"""`calib panel`: who has passed, whether they are enough, and erasing one of them."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from calib.cli.options import JsonOption

if TYPE_CHECKING:
    from calib.observers.panel import Member
    from calib.runs.folder import RunFolder
    from calib.runs.record import Record
    from calib.standards.profile import Profile


def command(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DIR]...", help="Screenings, or folders that hold them. Default: calib-runs."
        ),
    ] = None,
    profile_name: Annotated[
        str | None,
        typer.Option("--profile", metavar="NAME", help="Judge by this profile, not by those screened under."),
    ] = None,
    erase: Annotated[
        str | None, typer.Option("--erase", metavar="ID", help="Delete every screening of this observer.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Erase without asking.")] = False,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write the panel's summary here. It names no observer."),
    ] = None,
) -> None:
    """List the observers, and check the panel's size."""
    from calib.observers.kind import SCREENING
    from calib.observers.panel import find_screenings
    from calib.runs.folder import RUNS_FOLDER, RunFolder
    from calib.standards.profile import load_profile

    paths = folders or [RUNS_FOLDER]
    if erase is not None:
        raise typer.Exit(_erase(erase, paths, yes, as_json))
    folder = RunFolder.claim(SCREENING, out) if out else None
    profile = load_profile(profile_name) if profile_name else None
    judge_panel(find_screenings(paths), profile, folder, as_json=as_json)


def judge_panel(
    records: Sequence["Record"], profile: "Profile | None", folder: "RunFolder | None", *, as_json: bool
) -> NoReturn:
    """Print the roster and the panel's verdict. With a `folder`, write its summary there."""
    from calib.cli.conclusion import announce, conclude
    from calib.cli.terminal import say
    from calib.observers.kind import SCREENING
    from calib.observers.panel import members
    from calib.observers.plan import needs_of
    from calib.observers.summary import headline, shortfall, summary_record
    from calib.study.finishing import finish

    roster, summary = (
        members(records, needs_of(profile) if profile else None),
        summary_record(records, profile),
    )
    outcome = SCREENING.judge(summary)
    result = outcome.to_json()
    named = replace(outcome, fields={**outcome.fields, "observers": [member.to_json() for member in roster]})

    def show() -> None:
        _print_roster(roster)
        under = ", ".join(result["profiles"]) + (", SIMULATED" if outcome.simulated else "")
        say("\n".join(["", f"{outcome.verdict.upper()} ({under}): {headline(result)}", *shortfall(result)]))
        for warning in outcome.warnings:
            say(f"Note: {warning}")

    if folder:
        conclude(replace(finish(folder, summary, outcome), outcome=named), show, as_json=as_json)
    announce(named, show, as_json=as_json)


def _print_roster(roster: Sequence["Member"]) -> None:
    from calib.cli.terminal import print_table
    from calib.observers.catalogue import label

    def row(member: "Member") -> list[str]:
        left = [label(f.id) for f in member.findings if f.required and f.verdict == "incomplete"]
        remarks = {
            f"to do: {', '.join(left) or 'finish the screening'}": member.verdict == "incomplete",
            "passed on a retest": member.passed_on_retest,
            "an undated pass does not undo the failure: import it with --dated DAY": member.awaits_a_day,
            "simulated": member.simulated,
        }
        person = member.person
        day = "unknown" if member.undated else f"{max(member.screenings[-1].provenance.times):%Y-%m-%d}"
        details = (person.expertise or "", person.correction or "")
        return [
            person.id,
            member.verdict,
            day,
            *details,
            "; ".join(text for text in remarks if remarks[text]),
        ]

    print_table(("Observer", "Verdict", "Screened", "Expertise", "Correction", "Remarks"), map(row, roster))


def _erase(observer: str, paths: Sequence[Path], yes: bool, as_json: bool) -> int:
    from calib.cli.terminal import print_json, say, tell
    from calib.errors import InputError
    from calib.observers.erasure import erase, mentions, records_of
    from calib.observers.person import parse_id
    from calib.standards.english import counted
    from calib.standards.verdict import EXIT_STATUS

    observer = parse_id(observer)
    records = records_of(observer, paths)
    if records and not yes:
        tell(
            "\n".join(["This deletes the record, result and report in:", *(f"  {r.parent}" for r in records)])
        )
        tell(f"Erase {observer} for good? Type yes to go on.")
        if sys.stdin.readline().strip().lower() not in ("yes", "y"):
            raise InputError("Nothing was erased. Answer yes, or give --yes.")
    for record in records:
        erase(record)
    naming, unsearched = mentions(observer, paths)
    left = naming + unsearched
    if not records and not left:
        raise InputError(
            f"{', '.join(map(str, paths))}: nothing here is of {observer}. Check the id and folder."
        )
    if as_json:
        print_json(
            {"format": 1, "erased": [str(r.parent) for r in records], "remaining": list(map(str, left))}
        )
    else:
        say(f"Erased {counted(len(records), 'screening')} of {observer}.")
        if naming:
            say(f"These files still name {observer}. Delete them, or make them again without that observer:")
            say("\n".join(f"  {path}" for path in naming))
        if unsearched:
            say(f"These files cannot be searched. Look for {observer} in them, then move them elsewhere:")
            say("\n".join(f"  {path}" for path in unsearched))
    return EXIT_STATUS["incomplete" if left else "pass"]
