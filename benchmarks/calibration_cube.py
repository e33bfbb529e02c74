"""calib's 3D LUT against the one that ArgyllCMS makes from 420 readings, on the same simulated displays.

    python -m benchmarks.calibration_cube [--seeds N] [--only NAME] [--keep FOLDER]

Needs Linux, ArgyllCMS and the real data files. Nothing here is timed. ArgyllCMS takes over a minute for each
row, so it is run with the first seed alone, and --keep saves its files for the next time.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.calibration import NOISES, calib_lut
from benchmarks.calibration_displays import Meter, cube_displays
from benchmarks.calibration_peer import collink_cube, reachable_colours, score_cube
from calib.display.lut.loading import load_lut
from tests.support import SHARED

PEER_READINGS = 420
MOST_READINGS = 105
FIGURES = ("mean", "95 %", "worst")


def peers_lut(display, noise, path):
    if not path.exists():
        wrapper = SHARED / "tools" / "private-dev"
        path.write_text(collink_cube(Meter(display, noise=noise), wrapper, PEER_READINGS))
    return load_lut(path)


def row(display, signals, noise, seeds, peers_file):
    """The most readings, each of calib's mean figures beside ArgyllCMS's, and the runs that miss."""
    theirs = score_cube(display, peers_lut(display, noise, peers_file), signals)
    meters = [Meter(display, noise=noise, seed=seed) for seed in range(seeds if any(noise) else 1)]
    ours = np.array([score_cube(display, calib_lut(meter, grey_only=False), signals) for meter in meters])
    missed = dict(zip(FIGURES, (ours >= theirs).sum(axis=0), strict=True))
    missed["readings"] = sum(meter.count > MOST_READINGS for meter in meters)
    return [
        str(max(meter.count for meter in meters)),
        *(f"{our:.2f} / {their:.2f}" for our, their in zip(ours.mean(axis=0), theirs, strict=True)),
        ", ".join(f"{goal} {count} of {len(meters)}" for goal, count in missed.items() if count),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="calib's runs with the noisy meter")
    parser.add_argument("--only", default="", help="part of a display's name")
    parser.add_argument("--keep", type=Path, help="a folder for ArgyllCMS's LUTs")
    options = parser.parse_args()
    print("Each pair is calib / ArgyllCMS, in ΔE2000. A display marked * was held out of all tuning.\n")
    print("| Display | Meter | Readings | Mean | 95 % | Worst | Runs that miss |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for name, display, held_out in cube_displays(SHARED / "data" / "displays"):
            if options.only.lower() not in name.lower():
                continue
            signals = reachable_colours(display)
            for meter in ("exact", "noisy"):
                cells = row(display, signals, NOISES[meter], options.seeds, folder / f"{name}, {meter}.cube")
                print("|", " | ".join([name + " *" * held_out, meter, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
