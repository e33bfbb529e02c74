"""How long each clip and grey of a session really lasts, read from the screen 1,000 times a second.

Run from the project's root: python -m benchmarks.session_timing. It needs Xvfb, xdotool, mpv and ffmpeg.
"""

import argparse
import subprocess
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np

from calib.runs.record import read_record
from calib.sessions.state import replay
from tests.calib.sessions.viewing import Framebuffer, session_running
from tests.patterns.xserver import press
from tests.support import run_calib, start_xvfb

SCREEN, CLIP = (640, 360), (320, 180)
CLIP_S, GREY_S, VOTE_S = 1.6, 0.5, 0.8
GOAL_FRAMES = 2
CODINGS = {
    "y4m": ["-pix_fmt", "yuv444p"],
    "mp4": ["-c:v", "libx264", "-crf", "8", "-pix_fmt", "yuv420p"],
    "mkv": ["-c:v", "ffv1"],
}


def write_clips(folder, rate_hz):
    """Blue, with a green that tells each frame from the next. One coding is too long, and must be cut."""
    rows = ["source,clip"]
    for red, source in ((30, "a"), (40, "b")):
        for suffix, coding in CODINGS.items():
            frames = np.empty((round(CLIP_S * rate_hz) + 9 * (suffix == "mkv"), *CLIP[::-1], 3), np.uint8)
            frames[...] = (red, 0, 230)
            frames[..., 1] = (40 + 40 * (np.arange(len(frames)) % 4))[:, None, None]
            raw = [
                "-f",
                "rawvideo",
                "-pix_fmt",
                "rgb24",
                "-s",
                "{}x{}".format(*CLIP),
                "-r",
                str(rate_hz),
                "-i",
                "-",
            ]
            command = ["ffmpeg", "-v", "error", *raw, *coding, f"{source}.{suffix}"]
            subprocess.run(command, input=frames.tobytes(), cwd=folder, check=True)
            rows += [f"{source}.y4m,{source}.{suffix}"] * (suffix != "y4m")
    (folder / "clips.csv").write_text("\n".join(rows))


def observe(display, screen, run, vote_s=VOTE_S):
    """Each change of the screen: when, and the clip's green or else None. Also every colour of the edge."""
    while not screen.shows_page():
        time.sleep(0.02)
    changes, edges, pressed_s = [], set(), 0.0
    while run.poll() is None:
        red, green, blue = map(int, screen.pixels[SCREEN[1] // 2 - 60, SCREEN[0] // 2])
        seen = round(green / 40) if blue - red > 100 else None
        if not changes or seen != changes[-1][1]:
            changes.append((time.monotonic(), seen))
        edges.add(screen.surround())
        if seen is None and time.monotonic() > max(pressed_s, changes[-1][0]) + 2 * vote_s:
            if not screen.shows_page() and pressed_s:
                break  # the thanks, after which the window closes
            press(display, "space")
            pressed_s = time.monotonic() + 1
        time.sleep(0.001)
    return changes, edges


def measure(method, rate_hz):
    with tempfile.TemporaryDirectory() as name, start_xvfb(*SCREEN, extra=("-fbdir", name)) as display:
        folder = Path(name)
        write_clips(folder, rate_hz)
        times = ["--clip-seconds", CLIP_S, "--grey-seconds", GREY_S, "--vote-seconds", VOTE_S]
        words = ["--method", method, "--observers", 1, "--training", 0, "--dummies", 2, *times]
        assert run_calib("session", "plan", "clips.csv", *words, "--out", "plan", cwd=folder).returncode == 0
        with session_running(display, folder, "--observer", "P01", "--votes", "paper", "--out", "run") as run:
            changes, edges = observe(display, Framebuffer(folder, SCREEN), run)
            run.wait()
        log = replay(read_record(folder / "run"))
    runs = [(is_clip, list(own)) for is_clip, own in groupby(changes, lambda change: change[1] is not None)][
        1:
    ]
    seen_s = np.diff([own[0][0] for _, own in runs])
    planned_s = np.array(
        [log.design.times_s[phase.timing] for _ in log.takes for phase in log.design.phases][:-1]
    )
    recorded_s = [
        s for take in log.takes.values() for s in (*(e.shown_s for e in take.segments), take.vote_s)
    ]
    errors, misses = (seen_s - planned_s) * rate_hz, (seen_s - recorded_s[:-1]) * rate_hz
    frames = [len(own) for is_clip, own in runs if is_clip]
    firsts = [own[1][0] - own[0][0] for is_clip, own in runs if is_clip]
    lasts = [runs[at + 1][1][0][0] - own[-1][0] for at, (is_clip, own) in enumerate(runs) if is_clip]
    worst = np.abs(errors).max()
    print(
        f"{method} at {rate_hz} Hz: {len(errors)} segments; error in frames: median "
        f"{np.median(np.abs(errors)):.2f}, worst {worst:.2f} "
        f"({'met' if worst <= GOAL_FRAMES else 'MISSED'}); the record is within {np.abs(misses).max():.2f} "
        f"of the screen.\n  Frames seen: {sum(frames)} of {len(frames) * round(CLIP_S * rate_hz)}; "
        f"the first lasts {np.median(firsts) * rate_hz:.2f} frames "
        f"and the last {np.median(lasts) * rate_hz:.2f}. Colours at the edge: {sorted(edges)}. "
        f"Flagged as spoilt: {sum(bool(take.faults) for take in log.takes.values())} of {len(log.takes)}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rates", type=int, nargs="+", default=[25, 50])
    for rate in parser.parse_args().rates:
        measure("dsis-1", rate)
