"""`calib calibrate` at the terminal."""

import sys
from pathlib import Path
from typing import NoReturn

import typer

from calib.calibration import wording
from calib.calibration.result import Json, result_of
from calib.calibration.run import Job, calibrate, require_fit_bench
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import INTERRUPTED, Equipment, attended_bench, nobody_answers, place_meter
from calib.cli.terminal import print_json, print_table, say, tell
from calib.display.samples import Triple
from calib.reporting.publish import write_report
from calib.runs.folder import REPORT_NAME, RESULT_NAME, write_result
from calib.runs.record import RECORD_NAME, Record
from calib.standards.english import listed
from calib.standards.verdict import EXIT_STATUS

_STAGES = {
    "proof": "Checking that the meter sees the patches",
    "fit": "Reading where the model is least sure",
    "verification": "Verifying on patches that the fit did not use",
}


def calibrate_live(job: Job, equipment: Equipment, *, unattended: bool) -> Record:
    nobody, dialogue = nobody_answers(equipment.meter, unattended=unattended), Dialogue()
    begun: set[str] = set()

    def progress(stage: str, drive: Triple) -> None:
        if stage not in begun:
            begun.add(stage)
            tell(f"{_STAGES[stage]} ...")
        if bench.origin == "typed" or sys.stderr.isatty():
            tell("  R {:.3f}  G {:.3f}  B {:.3f}".format(*drive))

    try:
        with attended_bench(job.lab, equipment, dialogue, nobody=nobody) as bench:
            require_fit_bench(bench)
            if not nobody:
                place_meter(bench, dialogue)
            return calibrate(job, bench, progress)
    except KeyboardInterrupt:
        tell("\nStopped." + f" Nothing is verified. The readings are kept in {job.folder}." * bool(begun))
        sys.exit(INTERRUPTED)


def conclude(record: Record, folder: Path, *, as_json: bool) -> NoReturn:
    result = result_of(record)
    write_result(folder, result)
    write_report([record], folder / REPORT_NAME)
    if as_json:
        print_json(result)
    else:
        _print_result(result)
        say(f"\nWrote {listed([*result['files'], REPORT_NAME, RESULT_NAME, RECORD_NAME])} in {folder}")
    raise typer.Exit(EXIT_STATUS[result["verdict"]])


def _print_result(result: Json) -> None:
    rows = [(*row, "", "") for row in wording.levels(result)]
    for check in result["checks"]:
        before, after = (wording.error_text(result[state][check["id"]]) for state in ("before", "after"))
        rows.append(
            (f"{check['title']}, ΔE2000", before, after, check["limit"], check["verdict"].replace("_", " "))
        )
    print_table(("", "Before (model)", wording.AFTER[result["status"]], "Goal", "Verdict"), rows)
    say(f"\n{result['readings']} readings, of which {result['verification_readings']} to verify.")
    say(f"The model {wording.model_text(result)}.")
    for warning in result["warnings"]:
        say(f"Warning: {warning['message']}")
    say(f"\n{result['verdict'].upper()}{' (SIMULATED)' * result['simulated']}: {wording.headline(result)}")
    for advice in wording.advice(result):
        say(f"  - {advice}")
    say(wording.NOT_A_QUALIFICATION)
