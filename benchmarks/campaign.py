"""Qualify random simulated labs, and count false passes and false refusals.

python -m benchmarks.campaign [--labs 1000] [--seed 0] [--displays DIR]
"""

import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.campaign_labs import GUIDED_SLIPS, NEVER_PASS, UNCERTAINTY, Case, FaultyLab, Technician, draw
from calib.bench import UntrustedError
from calib.bench.simulation import SimulatedBench
from calib.display.colours import signal_transfer
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.baseline import load_baseline
from calib.qualification.kind import QUALIFICATION
from calib.qualification.session import Request, qualify
from calib.runs.folder import RunFolder
from calib.runs.record import read_record
from calib.standards.profile import profile_for
from instruments import MeterError
from instruments.emulators import emulate, open_emulated
from patterns import SignalFormat


@dataclass(frozen=True)
class Outcome:
    seed: int
    case: Case
    verdict: str
    """As `calib qualify` ends, with `refused` for status 2 and `stopped` for status 4."""
    record_passes: bool
    readings: int
    misread: bool
    """A verdict rests on a white or black that is further from the truth than its uncertainty."""
    reason: str

    @property
    def false_pass(self):
        return self.record_passes and (self.case.state == "bad" or self.case.fault in NEVER_PASS)

    @property
    def sound(self):
        return self.case.state == "good" and self.case.fault in (None, "cable", "daily", *GUIDED_SLIPS)


def qualify_one(seed, folder, *, real_files):
    case = draw(seed, real_files=real_files)
    rng, stated = np.random.default_rng([seed, 1]), case.lab.display
    signal = SignalFormat(*stated.resolution, stated.bits, stated.levels, signal_transfer(stated.transfer))
    if case.fault == "resolution":
        signal = replace(signal, width=1280, height=720)
    lab = FaultyLab(case.display, signal, case.room, noise=rng.uniform(0.0005, 0.003), seed=seed)
    lab.info = replace(lab.info, kind="window")
    lab.spoil(case.fault, rng, 8 if case.quick else 50)
    request = Request(case.lab, profile_for(case.lab), case.quick, case.unattended)
    verdict, reason = None, ""
    try:
        try:
            _run(lab, request, folder, unplug=case.fault == "cable")
        except MeterError:
            _run(lab, request, folder, unplug=False)
        if case.fault == "daily":
            baseline = load_baseline(folder, case.lab, simulated=True, lut_sha256=None)
            folder /= "daily"
            daily = Request(case.lab, profile_for(case.lab, baseline=True), True, True, baseline=baseline)
            _run(lab, daily, folder, unplug=False)
    except InputError as error:
        return Outcome(seed, case, "refused", False, 0, False, str(error).partition(": ")[2])
    except UntrustedError as error:
        verdict, reason = "stopped", str(error)
    assessment = assess(read_record(folder))
    wrong = [check.id for check in assessment.checks if check.required and check.verdict != "pass"]
    # A lamp that is on throughout only raises black, which leads towards a fail.
    misread = verdict is None and case.fault != "light_on" and _misread(assessment.display, case.truth)
    readings = len(assessment.record.of_type("reading"))
    passes = assessment.verdict == "pass"
    return Outcome(seed, case, verdict or assessment.verdict, passes, readings, misread, reason or str(wrong))


def _run(lab, request, folder, *, unplug):
    def light():
        if unplug and lab.looks == lab.start:
            emulator.inject("unplug")
        return lab.light()

    emulator = emulate("pr655", light)
    with (
        open_emulated("pr655,floor=0.001", emulator) as meter,
        open_emulated("cl200a,unit=lx", lab.light) as lux,
    ):
        folder.mkdir(exist_ok=True)
        claimed = RunFolder.claim(QUALIFICATION, folder, resume=True)
        qualify(request, SimulatedBench(lab, meter), claimed, Technician(lab), room_meter=lux)


def _misread(display, truth):
    white_error = abs(display.white.luminance / truth["peak"] - 1)
    black_error = 0 if display.black.too_dark else abs(display.black.luminance - truth["black"])
    lost_black = display.black.too_dark and display.black.at_most < 0.9 * truth["black"]
    return (
        white_error > 2 * UNCERTAINTY or black_error > 2 * UNCERTAINTY * truth["black"] + 0.05 or lost_black
    )


def campaign(seeds, *, real_files=None):
    with tempfile.TemporaryDirectory() as folder:
        return [qualify_one(seed, Path(folder, str(seed)), real_files=real_files) for seed in seeds]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--displays", type=Path, help="A folder of real measurement files, to draw from too.")
    options = parser.parse_args()
    outcomes = campaign(range(options.seed, options.seed + options.labs), real_files=options.displays)
    print(f"{len(outcomes)} labs: {dict(Counter(each.case.kind for each in outcomes))}")
    for (fault, state), _ in sorted(Counter((str(o.case.fault), o.case.state) for o in outcomes).items()):
        verdicts = Counter(o.verdict for o in outcomes if (str(o.case.fault), o.case.state) == (fault, state))
        print(f"  fault {fault:<15} lab {state:<9} {dict(verdicts)}")
    sound = [each for each in outcomes if each.sound]
    findings = {
        "false passes": [each for each in outcomes if each.false_pass],
        f"refused, of {len(sound)} good labs": [each for each in sound if each.verdict != "pass"],
        "judged on a misread white or black": [each for each in outcomes if each.misread],
    }
    for title, found in findings.items():
        print(f"{title}: {len(found)}", dict(Counter(str(each.reason)[:60] for each in found)) or "")
        for each in found[:12]:
            print(
                f"  seed {each.seed}: {each.case.kind}, fault {each.case.fault}, {each.verdict}: "
                f"{each.reason}"
            )
    for quick in (True, False):
        calm = [
            o
            for o in sound
            if o.case.quick == quick and not o.case.fault and o.case.display.settling_s < 0.05
        ]
        counts = [each.readings for each in calm] or [0]
        print(
            f"{'quick' if quick else 'full'} runs, no fault or lag: median {np.median(counts):g} readings, "
            f"most {max(counts)}"
        )
    false_passes, refused, _ = findings.values()
    return int(bool(false_passes) or len(refused) >= 0.01 * len(sound))


if __name__ == "__main__":
    sys.exit(main())
