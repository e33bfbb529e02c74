"""Calibration of PQ and HLG on simulated 10-bit displays that roll off, limit their power and drift.

    python -m benchmarks.calibration_hdr [--seeds N] [--only NAME]

The displays and the scorer use colour-science's curves, and nothing of calib's model. Nothing here is timed.
"""

import argparse
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import instruments
from benchmarks.calibration import NOISES
from benchmarks.calibration_displays import P3, WIDE, matrix, xyz_of
from benchmarks.calibration_peer import D65, colour
from calib.bench.simulation import DisplayModel, SimulatedBench, SimulatedLab
from calib.calibration.kind import CALIBRATION
from calib.calibration.result import result_of
from calib.calibration.run import Job, calibrate
from calib.calibration.target import Target
from calib.display.lut.loading import load_lut
from calib.lab.model import parse_lab
from calib.runs.folder import RunFolder
from patterns import SignalFormat
from patterns.ebu import TEST_COLOURS
from patterns.encoding import from_bt709

BT2020 = matrix(((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)), D65, 1)
from_pq, to_pq = colour.models.eotf_ST2084, colour.models.eotf_inverse_ST2084
GOAL = 1.5
READING_S = 2.0


def ideal(transfer, signals, white, black=0.0):
    """Light in BT.2020's channels, in cd/m²."""
    if transfer == "pq":
        return np.maximum(from_pq(signals), black)
    with np.errstate(invalid="ignore"):
        return colour.models.eotf_BT2100_HLG(signals, L_B=black, L_W=white)


@dataclass(frozen=True)
class Display:
    transfer: str
    peak: float
    knee: float
    """In cd/m², before the panel's errors. At the peak, the display clips."""
    black: float = 0.0
    nominal: float | None = None
    """In HLG, the peak that it imitates."""
    primaries: tuple = P3
    white_xy: tuple = (0.303, 0.318)
    gain: float = 1.0
    gammas: tuple = (1.0, 1.0, 1.0)
    lumps: float = 0.0
    white_subpixel: float = 0.0
    power: float = np.inf
    """The most that the luminance times the window's area can be."""
    sag: tuple = (0.0, 0.0, 0.0)
    """What each channel loses as the panel warms, over some minutes."""
    heating: float = 0.0
    """What it loses, within some seconds, under a patch at its peak."""

    def xyz(self, drives, area, warmth=1.0, heat=0.0):
        light = ideal(self.transfer, drives, self.nominal or self.peak)
        top = np.maximum(light.max(axis=1, keepdims=True), 1e-9)
        start, room = to_pq(self.knee), to_pq(self.peak) - to_pq(self.knee) + 1e-9
        rolled = np.minimum(to_pq(top), start) + room * (
            1 - np.exp(-np.maximum(to_pq(top) - start, 0) / room)
        )
        native = light * from_pq(rolled) / top @ (np.linalg.inv(matrix(self.primaries, D65, 1)) @ BT2020).T
        coded = to_pq(np.maximum(native, 0))
        knots = np.linspace(0, 1, 21)
        errors = np.random.default_rng(3).normal(0, self.lumps, (3, 21)) * (knots > 0)
        coded = coded + np.stack([np.interp(coded[:, c], knots, errors[c]) for c in range(3)], axis=1)
        native = self.gain * 100 * (from_pq(np.maximum(coded, 0)) / 100) ** np.array(self.gammas)
        native = native * (1 - warmth * np.array(self.sag)) * (1 - heat * self.heating)
        xyz = native @ matrix(self.primaries, self.white_xy, 1).T
        xyz = xyz + self.white_subpixel * native.min(axis=1, keepdims=True) * xyz_of((0.29, 0.31))
        limited = xyz / (1 + (xyz[:, 1:2] * area / self.power) ** 4) ** (1 / 4)
        return limited + xyz_of((0.27, 0.28), self.black)


LCD = Display("pq", 1000, 1000, black=0.02, primaries=WIDE, gain=0.93, gammas=(1.01, 1, 0.985))
TELEVISION = Display("pq", 1500, 600, black=0.03, white_xy=(0.29, 0.3), gain=1.2, lumps=0.002)
WHITE_OLED = Display(
    "pq",
    750,
    400,
    gain=0.8,
    lumps=0.001,
    white_subpixel=0.15,
    power=110,
    sag=(0.03, 0.03, 0.05),
    heating=0.02,
)
DISPLAYS = {
    "PQ monitor that clips": LCD,
    "PQ television": TELEVISION,
    "PQ dim LCD": Display("pq", 400, 130, black=0.3, white_xy=(0.32, 0.34), gammas=(0.96, 0.97, 0.98)),
    "PQ white OLED": WHITE_OLED,
    "PQ quantum-dot OLED": Display(
        "pq", 1000, 700, primaries=WIDE, power=45, sag=(0.05, 0.04, 0.04), heating=0.03
    ),
    "HLG monitor": replace(LCD, transfer="hlg", black=0.005),
    "HLG television": replace(TELEVISION, transfer="hlg", knee=1500),
    "HLG white OLED that rolls off": replace(WHITE_OLED, transfer="hlg", nominal=1400),
}


class WarmingMeter(instruments.Meter):
    """Looks at a panel that warms from the start of the run, and that is heated by what it shows."""

    abilities = instruments.Abilities(luminance=True, colour=True)
    identity = instruments.Identity("benchmark")

    def __init__(self, display, screen, noise, seed):
        self._display, self._screen, self._noise = display, screen, noise
        self._random, self._read_s = np.random.default_rng(seed), 0.0
        self.warmth = self.heat = 0.0

    def read(self, quantity="luminance"):
        patch, screen = self._screen.scene.patches[0], self._screen
        self.heat *= np.exp((self._read_s - screen.now_s) / 8)
        self.warmth = 1 - np.exp(-screen.now_s / 90)
        drive, area = np.clip([patch.rgb], 0, 1), patch.width * patch.height
        xyz = self._display.xyz(drive, area, self.warmth, self.heat)[0]
        self.heat += (1 - np.exp(-READING_S / 8)) * xyz[1] / self._display.peak
        self._read_s = screen.now_s
        screen.hold(READING_S)
        (flicker, each, floor), normal = self._noise, self._random.normal
        xyz = np.maximum(xyz * (1 + normal(0, flicker) + normal(0, each, 3)) + normal(0, floor, 3), 0)
        return instruments.Reading(quantity, float(xyz[1]), tuple(xyz.tolist()))

    def close(self):
        pass


def itp_errors(seen, wanted):
    return colour.difference.delta_E_ITP(
        colour.RGB_to_ICtCp(seen @ np.linalg.inv(BT2020).T), colour.RGB_to_ICtCp(wanted)
    )


def trial(display, noise, seed):
    """The run's verdict, and its true figures on the panel as it is at the end."""
    stated = {"transfer": display.transfer, "technology": "LCD" if display.black else "OLED"}
    lab = parse_lab({"display": {"diagonal_in": 55, "resolution": [1920, 1080], **stated}})
    screen = SimulatedLab(DisplayModel(), SignalFormat(1920, 1080, 10, "limited", display.transfer))
    meter = WarmingMeter(display, screen, noise, seed)
    with tempfile.TemporaryDirectory() as name:
        folder = RunFolder(CALIBRATION, Path(name))
        result = result_of(calibrate(Job(lab, Target.of(lab)), SimulatedBench(screen, meter), folder))
        lut = load_lut(folder.path / "calibration.cube")
    found = result["hdr"]

    def shown(drives):
        return display.xyz(drives, found["window_area"], meter.warmth)

    def before_and_after(signals):
        wanted = ideal(display.transfer, signals, found["nominal_white_cd_m2"], display.black)
        return itp_errors(shown(signals), wanted), itp_errors(shown(lut.apply_all(signals)), wanted)

    greys = np.linspace([0.05] * 3, [found["knee_signal"]] * 3, 96)
    before, after = before_and_after(
        greys[ideal(display.transfer, greys, display.peak)[:, 1] > 2 * display.black]
    )
    colours = before_and_after(np.array([from_bt709(each.rgb, display.transfer) for each in TEST_COLOURS]))
    peak_kept = shown(lut.apply_all(np.ones((1, 3))))[0, 1] / shown(np.ones((1, 3)))[0, 1]
    return result["verdict"], (
        result["readings"],
        100 * found["window_area"],
        found["knee_cd_m2"],
        100 * peak_kept,
        before.mean(),
        after.mean(),
        after.max(),
        *(each.mean() for each in colours),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="runs with the noisy meter")
    parser.add_argument("--only", default="", help="part of a display's name")
    options = parser.parse_args()
    print(f"Errors are in ΔE ITP. The goal is a mean of at most {GOAL} on the greys below the knee.\n")
    headings = ["Display", "Meter", "Readings", "Window, %", "Knee, cd/m²", "Peak kept, %", "Greys before"]
    headings += ["After, mean", "After, worst", "EBU colours before", "After", "Runs that pass", "That miss"]
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for name, display in DISPLAYS.items():
        for meter, seeds in (("exact", 1), ("noisy", options.seeds)):
            if options.only.lower() in name.lower():
                verdicts, runs = zip(*(trial(display, NOISES[meter], s) for s in range(seeds)), strict=True)
                cells = [f"{value:.{0 if i < 4 else 2}f}" for i, value in enumerate(np.mean(runs, axis=0))]
                counts = [f"{verdicts.count('pass')} of {seeds}", str(sum(run[5] > GOAL for run in runs))]
                print("|", " | ".join([name, meter, *cells, *counts]), "|", flush=True)


if __name__ == "__main__":
    main()
