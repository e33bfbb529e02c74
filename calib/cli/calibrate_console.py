"""`calib calibrate` at the terminal."""

import sys

from calib.calibration import wording
from calib.calibration.result import Json
from calib.calibration.run import Job, calibrate, require_fit_bench
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import Equipment, attended_bench, nobody_answers, place_meter
from calib.cli.terminal import print_table, say, tell
from calib.display.samples import Triple
from calib.runs.folder import RunFolder
from calib.runs.record import Record
from calib.standards.english import listed

_STAGES = {
    "proof": "Checking that the meter sees the patches",
    "levels": "Checking the levels",
    "fit": "Reading where the model is least sure",
    "verification": "Verifying on patches that the fit did not use",
}


def calibrate_live(job: Job, equipment: Equipment, folder: RunFolder, *, unattended: bool) -> Record:
    nobody, dialogue = nobody_answers(equipment.meter, unattended=unattended), Dialogue()
    begun: set[str] = set()

    def progress(stage: str, drive: Triple) -> None:
        if stage not in begun:
            begun.add(stage)
            tell(f"{_STAGES[stage]} ...")
        if bench.origin == "typed" or sys.stderr.isatty():
            tell("  R {:.3f}  G {:.3f}  B {:.3f}".format(*drive))

    with attended_bench(job.lab, equipment, dialogue, nobody=nobody) as bench:
        require_fit_bench(bench)
        if not nobody:
            place_meter(bench, dialogue)
        return calibrate(job, bench, folder, progress)


def print_result(result: Json) -> None:
    rows = [(*row, "", "") for row in wording.levels(result)]
    for check in wording.goals(result):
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
    say(f"Its files are {listed(result['files'])}.")
