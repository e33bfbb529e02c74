"""calib against ArgyllCMS dispcal, on the same simulated 8-bit displays and with one scorer.

    python -m benchmarks.calibration [--seeds N] [--only NAME]

Needs Linux, dispcal and the real data files. Nothing here is timed.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import instruments
from benchmarks.calibration_displays import Meter, displays
from benchmarks.calibration_peer import brightest_d65, dispcal_curves, errors, score_curves
from calib.bench.simulation import DisplayModel, SimulatedBench, SimulatedLab
from calib.calibration.kind import CALIBRATION
from calib.calibration.run import Job, calibrate
from calib.calibration.target import Target
from calib.display.lut.loading import load_lut
from calib.lab.model import parse_lab
from calib.runs.folder import RunFolder
from patterns import SignalFormat
from patterns.ebu import TEST_COLOURS
from tests.support import SHARED

# Flicker, noise in each of X, Y and Z, and a floor in cd/m²: each a standard deviation.
NOISES = {"exact": (0, 0, 0), "noisy": (0.003, 0.001, 0.002), "harsh": (0, 0.003, 0.002)}
LAB = parse_lab({"display": {"diagonal_in": 27, "resolution": [1920, 1080]}})
EBU = np.array([colour.rgb for colour in TEST_COLOURS])


class ScreenMeter(instruments.Meter):
    """The benchmark's meter, looking at whatever patch calib shows."""

    abilities = instruments.Abilities(luminance=True, colour=True)
    identity = instruments.Identity("benchmark")

    def __init__(self, meter, screen):
        self._meter, self._screen = meter, screen

    def read(self, quantity="luminance"):
        xyz = tuple(self._meter.read(self._screen.scene.patches[0].rgb).tolist())
        return instruments.Reading(quantity, xyz[1], xyz)

    def close(self):
        pass


def calib_lut(meter, *, grey_only):
    """The file from a whole run, proof and verification included."""
    screen = SimulatedLab(DisplayModel(), SignalFormat(1920, 1080))
    with tempfile.TemporaryDirectory() as name:
        bench = SimulatedBench(screen, ScreenMeter(meter, screen))
        calibrate(Job(LAB, Target(), grey_only), bench, RunFolder(CALIBRATION, Path(name)))
        return load_lut(Path(name) / ("calibration.cal" if grey_only else "calibration.cube"))


def duel(display, noise, seed):
    """Readings, mean error, worst error and white: ours, then dispcal's."""
    ours, theirs = (Meter(display, noise=noise, seed=seed) for _ in range(2))
    curves = calib_lut(ours, grey_only=True).apply_all(np.linspace([0.0] * 3, [1.0] * 3, 256))
    peers = dispcal_curves(theirs, SHARED / "tools" / "private-dev")
    return (ours.count, *score_curves(display, curves)), (theirs.count, *score_curves(display, peers))


def misses(ours, theirs):
    goals = {
        "readings": ours[0] <= theirs[0] / 4,
        "mean": ours[1] <= theirs[1],
        "worst": ours[2] <= theirs[2],
        "white": abs(ours[3] / theirs[3] - 1) <= 0.02,
    }
    return [name for name, met in goals.items() if not met]


def compare(chosen, seeds):
    print(
        "| Display | Meter | Readings | Mean ΔE2000 | Worst ΔE2000 | White, % of true D65 | Runs that miss |"
    )
    print("|---|---|---|---|---|---|---|")
    for meter, noise in NOISES.items():
        for name, display in chosen:
            runs = [duel(display, noise, seed) for seed in range(seeds if any(noise) else 1)]
            ours, theirs = np.mean(runs, axis=0)
            missed = [goal for run in runs for goal in misses(*run)]
            pairs = [f"{ours[i]:.{digits}f} / {theirs[i]:.{digits}f}" for i, digits in enumerate((0, 2, 2))]
            white = " / ".join(f"{100 * each[3] / brightest_d65(display):.1f}" for each in (ours, theirs))
            note = ", ".join(f"{goal} {missed.count(goal)} of {len(runs)}" for goal in dict.fromkeys(missed))
            print("|", " | ".join([name, meter, *pairs, white, note]), "|", flush=True)


def colours(chosen):
    print("\n| Display | Readings | EBU colours before | After, mean | After, worst |\n|---|---|---|---|---|")
    for name, display in chosen:
        meter = Meter(display, noise=NOISES["noisy"])
        lut = calib_lut(meter, grey_only=False)
        before = errors(display, lambda signals: signals, EBU)
        after = errors(display, lambda signals, lut=lut: np.round(lut.apply_all(signals) * 255) / 255, EBU)
        figures = [f"{value:.2f}" for value in (before.mean(), after.mean(), after.max())]
        print("|", " | ".join([name, str(meter.count), *figures]), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="runs with each noisy meter")
    parser.add_argument("--only", default="", help="part of a display's name")
    options = parser.parse_args()
    chosen = [
        (name + " *" * held_out, display)
        for name, display, held_out in displays(SHARED / "data" / "displays")
        if options.only.lower() in name.lower()
    ]
    print("Each pair is calib / dispcal. A display marked * was held out of all tuning.\n")
    compare(chosen, options.seeds)
    colours(chosen)


if __name__ == "__main__":
    main()
