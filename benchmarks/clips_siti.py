"""SI and TI against the ground truth of siti-tools, frame by frame.

    python -m benchmarks.clips_siti FOLDER

FOLDER is `test` in a copy of github.com/VQEG/siti-tools, in which generate_ffmpeg_sources.sh has been run.
The exit status is 1 if a value differs by more than the goal.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

from calib.clips.describing import describe
from calib.clips.facts import Stated
from calib.clips.reading import Clip
from calib.clips.signal import P910Display

GOAL = 1e-4


def error_of(truth: dict, video: Path) -> float:
    settings = truth["settings"]
    transfer = {"hdr10": "pq"}.get(settings["hdr_mode"], settings["hdr_mode"])
    display = None if transfer == "pq" else P910Display(settings["l_max"], settings["l_min"])
    clip = Clip(video, Stated(levels=settings["color_range"], transfer=transfer))
    series = describe(clip, display, lambda *_: None)["series"]
    prefix, frames = "" if settings.get("legacy") else "p910_", len(truth["si"])
    own = series[f"{prefix}si"][:frames] + series[f"{prefix}ti"][1:frames]
    return float(np.abs(np.subtract(own, truth["si"] + truth["ti"])).max())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, errors = parser.parse_args().folder, []
    for path in sorted(folder.glob("ground_truth/*.json")):
        truth = json.loads(path.read_text())
        video = folder / "videos" / truth["input_file"]
        if video.exists():
            errors.append(error_of(truth, video))
        print(f"{path.stem:40} {f'{errors[-1]:.1e}' if video.exists() else 'its video is absent'}")
    print(f"The largest difference in {len(errors)} files is {max(errors):.1e} (goal {GOAL}).")
    return int(max(errors) > GOAL)


if __name__ == "__main__":
    sys.exit(main())
