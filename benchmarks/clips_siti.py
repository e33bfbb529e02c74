"""SI and TI against the ground truth of siti-tools, frame by frame.

    python -m benchmarks.clips_siti FOLDER [--footage FOLDER]

FOLDER is `test` in a copy of github.com/VQEG/siti-tools, in which generate_ffmpeg_sources.sh has been run.
On the first frames of each clip in --footage, siti-tools itself is run.
The exit status is 1 if a value differs by more than the goal.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from siti_tools.siti import SiTiCalculator

from calib.clips.facts import Stated
from calib.clips.measuring import describe
from calib.clips.reading import Clip
from calib.clips.signal import DEFAULT_DISPLAYS, P910Display
from tests.calib.clips.footage import luma_of, write_y4m

GOAL = 1e-4
FRAMES = 10


def error_of(truth: dict, video: Path) -> float:
    settings = truth["settings"]
    transfer = {"hdr10": "pq"}.get(settings["hdr_mode"], settings["hdr_mode"])
    display = None if transfer == "pq" else P910Display(settings["l_max"], settings["l_min"])
    clip = Clip(video, Stated(levels=settings["color_range"], transfer=transfer))
    series = describe(clip, display, lambda *_: None)["series"]
    prefix, frames = "" if settings.get("legacy") else "p910_", len(truth["si"])
    own = series[f"{prefix}si"][:frames] + series[f"{prefix}ti"][1:frames]
    return float(np.abs(np.subtract(own, truth["si"] + truth["ti"])).max())


def error_on(footage: Path) -> float:
    """By both definitions. siti-tools refuses codes out of range, so both programs read a clipped copy."""
    with tempfile.TemporaryDirectory() as scratch:
        copy, errors = write_y4m(Path(scratch, "copy.y4m"), luma_of(footage, FRAMES).clip(16, 235)), []
        series = describe(Clip(copy), DEFAULT_DISPLAYS["sdr"], lambda *_: None)["series"]
        for prefix in ("", "p910_"):
            si, ti, _ = SiTiCalculator(legacy=not prefix).calculate(str(copy))
            errors.append(np.subtract(series[f"{prefix}si"] + series[f"{prefix}ti"][1:], si + ti))
    return float(np.abs(errors).max())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--footage", type=Path)
    options = parser.parse_args()
    folder, errors = options.folder, []
    for path in sorted(folder.glob("ground_truth/*.json")):
        truth = json.loads(path.read_text())
        video = folder / "videos" / truth["input_file"]
        if video.exists():
            errors.append(error_of(truth, video))
        print(f"{path.stem:40} {f'{errors[-1]:.1e}' if video.exists() else 'its video is absent'}")
    for path in sorted(options.footage.iterdir()) if options.footage else ():
        errors.append(error_on(path))
        print(f"{path.name:40} {errors[-1]:.1e}")
    print(f"The largest difference in {len(errors)} files is {max(errors):.1e} (goal {GOAL}).")
    return int(max(errors) > GOAL)


if __name__ == "__main__":
    sys.exit(main())
