"""`calib calibrate` at the terminal."""

from collections import Counter

from calib.calibration import wording
from calib.calibration.hdr.survey import MOST_READINGS
from calib.calibration.patches import HDR_GREYS, trial_count
from calib.calibration.result import Json
from calib.calibration.run import Job, calibrate, require_fit_bench
from calib.calibration.survey import most_readings
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import Equipment, attended_bench, nobody_answers, place_meter
from calib.cli.terminal import print_table, say, tell
from calib.display.samples import Triple
from calib.runs.folder import RunFolder
from calib.runs.record import Record
from calib.standards.english import duration_text, listed

_STAGES = {
    "proof": "Checking that the meter sees the patches",
    "levels": "Checking the levels",
    "fit": "Reading where the model is least sure",
    "verification": "Verifying on patches that the fit did not use",
}


def calibrate_live(job: Job, equipment: Equipment, folder: RunFolder, *, unattended: bool) -> Record:
    nobody, dialogue = nobody_answers(equipment.meter, unattended=unattended), Dialogue()
    most = {
        "fit": MOST_READINGS if job.target.hdr else most_readings(grey_only=job.grey_only),
        "verification": HDR_GREYS if job.target.hdr else trial_count(grey_only=job.grey_only),
    }
    counts: Counter[str] = Counter()
    times_s: list[float] = []

    def progress(stage: str, drive: Triple) -> None:
        if stage not in counts:
            tell(f"{_STAGES[stage]} ...")
        counts[stage] += 1
        if stage not in most:
            return
        times_s.append(bench.now_s)
        line = f"  {counts[stage]} of {'at most ' if stage == 'fit' else ''}{max(most[stage], counts[stage])}"
        line += "  R {:.3f}  G {:.3f}  B {:.3f}".format(*drive)
        if len(times_s) > 1:
            left = max(most[stage] - counts[stage], 0) + 1 + (most["verification"] if stage == "fit" else 0)
            line += f"  at most {duration_text(left * (times_s[-1] - times_s[0]) / (len(times_s) - 1))} left"
        tell(line)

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
            (
                f"{check['title']}, {check['unit']}",
                before,
                after,
                check["limit"],
                check["verdict"].replace("_", " "),
            )
        )
    for check in wording.reach(result):
        verdict = check["verdict"].replace("_", " ")
        rows.append(
            (f"{check['title']}, {check['unit']}", "", wording.reach_text(check), check["limit"], verdict)
        )
    print_table(("", "Before (model)", wording.AFTER[result["status"]], "Goal", "Verdict"), rows)
    say(f"\n{result['readings']} readings, of which {result['verification_readings']} to verify.")
    say(f"The model {wording.model_text(result)}.")
    for warning in result["warnings"]:
        say(f"Warning: {warning['message']}")
    stamp = " (SIMULATED)" if result["simulated"] else ""
    say(f"\n{result['verdict'].upper()}{stamp}: {wording.headline(result)}")
    for advice in wording.advice(result):
        say(f"  - {advice}")
    say(f"{wording.NOT_A_QUALIFICATION} {wording.NEXT_STEP}")
    say(f"It made {listed(result['files'])}.")
