"""The rank correlation of `calib compare`'s score with libvmaf, over coded copies of real footage.

    python -m benchmarks.clips_score FOLDER [--keep FILE]

FOLDER holds the sources, five or more, which must not be those that the constants were chosen on (see
docs/figures.md). libvmaf is that of imageio-ffmpeg. The exit status is 1 if the goal is missed.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from imageio_ffmpeg import get_ffmpeg_exe
from scipy.stats import spearmanr

from calib.clips.comparison.measuring import compare
from calib.clips.comparison.score import score_of
from calib.clips.reading import Clip
from tests.calib.clips.footage import ffmpeg

FRAMES = 40
GOAL, LEAST_CLIPS = 0.9, 60
CODINGS = (
    *(f"-c:v libx264 -preset veryfast -crf {crf}" for crf in (20, 26, 31, 36, 42)),
    *(f"-c:v libx265 -preset ultrafast -x265-params log-level=none -crf {crf}" for crf in (27, 37)),
    *(f"-c:v mpeg2video -q:v {step}" for step in (5, 13, 28)),
    *(f"-vf scale=trunc(iw/3)*2:trunc(ih/3)*2 -c:v libx264 -preset veryfast -crf {crf}" for crf in (24, 34)),
)


def vmaf(source: Path, processed: Path) -> float:
    command = [get_ffmpeg_exe(), "-i", processed, "-i", source, "-lavfi", "libvmaf", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return float(re.findall(r"VMAF score: ([\d.]+)", log)[0])


def rows_of(clip: Path, folder: Path) -> Iterator[dict[str, Any]]:
    source, stream, processed = folder / "source.y4m", folder / "coded.mkv", folder / "processed.y4m"
    ffmpeg(
        "-r",
        25,
        "-i",
        clip,
        "-vf",
        "trim=start_frame=1,setpts=PTS-STARTPTS",
        "-frames:v",
        FRAMES,
        "-pix_fmt",
        "yuv420p",
        source,
    )
    facts = Clip(source).facts
    for coding in CODINGS:
        ffmpeg("-i", source, *coding.split(), "-threads", 1, stream)
        ffmpeg("-i", stream, "-s", f"{facts.width}x{facts.height}", "-vsync", "passthrough", processed)
        measures = compare(Clip(source), Clip(processed), lambda *_: None)
        yield {"source": clip.name, "coding": coding, "vmaf": vmaf(source, processed), "measures": measures}


def correlation(rows: list[dict[str, Any]]) -> float:
    scores = [score_of(row["measures"]).value for row in rows]
    return float(spearmanr(scores, [row["vmaf"] for row in rows]).statistic)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--keep", type=Path, help="keep the measures in this file, or use those it holds")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        rows = json.loads(options.keep.read_text())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            rows = [row for clip in sorted(options.folder.iterdir()) for row in rows_of(clip, Path(scratch))]
        if options.keep:
            options.keep.write_text(json.dumps(rows))
    for name in dict.fromkeys(row["source"] for row in rows):
        print(f"{name:32} {correlation([row for row in rows if row['source'] == name]):.3f}")
    errors = [
        -sum(row["measures"]["features"]["squared_error"]) / len(row["measures"]["motion"]) for row in rows
    ]
    print(f"Spearman over {len(rows)} clips: {correlation(rows):.3f} (goal {GOAL})")
    print(f"PSNR, for comparison: {spearmanr(errors, [row['vmaf'] for row in rows]).statistic:.3f}")
    return int(len(rows) < LEAST_CLIPS or correlation(rows) < GOAL)


if __name__ == "__main__":
    sys.exit(main())
