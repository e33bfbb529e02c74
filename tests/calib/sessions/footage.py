"""Clips that ffmpeg has coded, for the methods that need a file to state its length."""

import subprocess

import numpy as np

from tests.calib.sessions.viewing import colour_of, name_of
from tests.support import require, run_calib

TAGGED = "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc bt709"


def write_clip(path, frames, rate_hz=20, coding=("-c:v", "ffv1", "-pix_fmt", "yuv444p")):
    require("ffmpeg")
    _, height, width, _ = frames.shape
    raw = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {rate_hz} -i -".split()
    command = ["ffmpeg", "-v", "error", "-y", *raw, *TAGGED.split(), *coding, path]
    subprocess.run(command, input=frames.astype(np.uint8).tobytes(), check=True)


def write_coded_footage(folder, sources=2, levels=1, frames=30, size=(64, 36), paint=None):
    """As `write_footage`. `paint` may change each clip's frames, and is given its source and level."""
    rows = ["source,clip,condition,quality"]
    for source in range(sources):
        for level in range(levels + 1):
            pictures = np.full((frames, size[1], size[0], 3), colour_of(source, level))
            if paint:
                paint(pictures, source, level)
            write_clip(folder / name_of(source, level), pictures)
            rows += [f"{name_of(source, 0)},{name_of(source, level)},q{level},{-level}"] * bool(level)
    (folder / "clips.csv").write_text("\n".join(rows) + "\n")


def plan_in(folder, method, *words, observers=1):
    chosen = ("--method", method, "--observers", observers, "--seed", 3, "--out", "plan", *words)
    done = run_calib("session", "plan", "clips.csv", *map(str, chosen), cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


def known_by(pixel):
    """The source and level of the clip that has this colour, or None."""
    red, green, blue = map(int, pixel)
    found = round((red - 40) / 50), round((green - 30) / 40)
    return (
        found
        if np.abs(np.subtract(colour_of(*found), (red, green, blue))).max() <= 3 and blue > 200
        else None
    )
