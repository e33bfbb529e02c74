"""How long a switch takes in SAMVIQ, from the key to the screen, and whether that tells the hidden reference.

The source is uncompressed, and its clips are coded so that they open at very different speeds. The goal is
the time that mpv alone, with calib's settings, needs to show the first frame of the slowest of them,
plus 30 %.

Run from the project's root: python -m benchmarks.session_switch. It needs Xvfb, xdotool, mpv and ffmpeg.
"""

import argparse
import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import kruskal

from calib.runs.record import read_record
from calib.sessions.state import replay
from patterns.player import PlayerSettings, open_player
from tests.calib.sessions.footage import plan_in, write_clip
from tests.calib.sessions.viewing import Framebuffer, session_running
from tests.patterns.xserver import eventually
from tests.support import start_xvfb

GOAL = 1.3
CODINGS = {
    "source.mkv": ("-c:v", "rawvideo"),
    "h264.mp4": ("-c:v", "libx264", "-preset", "veryfast", "-crf", "30"),
    "mpeg2.ts": ("-c:v", "mpeg2video", "-q:v", "8"),
    "ffv1.mkv": ("-c:v", "ffv1", "-slices", "4"),
}


def write_clips(folder, size):
    frames = np.random.default_rng(0).integers(0, 20, (20, size[1], size[0], 3), np.uint8) + np.uint8(
        (30, 60, 210)
    )
    for name, coding in CODINGS.items():
        write_clip(folder / name, frames, 25, (*coding, "-pix_fmt", "yuv420p"))
    write_clip(folder / "grey.mkv", np.full_like(frames, 100), 25, ("-c:v", "ffv1", "-pix_fmt", "yuv420p"))
    (folder / "clips.csv").write_text("source,clip\n" + "".join(f"source.mkv,{name}\n" for name in CODINGS))


def when(condition):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.001)
    return time.monotonic()


def mpv_alone_ms(display, folder, shows_clip, loads):
    """For each file, the times from `loadfile`, while another clip runs, to its first frame on screen."""
    os.environ["DISPLAY"], found = display, {name: [] for name in CODINGS}
    with open_player(PlayerSettings()) as player:
        for name in list(CODINGS) * loads:
            player.load(folder / "grey.mkv", paused=False)
            when(lambda: not shows_clip())
            time.sleep(0.15)
            asked_s = time.monotonic()
            player.command("loadfile", str(folder / name))
            found[name].append(1000 * (when(shows_clip) - asked_s))
    return found


def measure(size, switches):
    with tempfile.TemporaryDirectory() as name, start_xvfb(*size, extra=("-fbdir", name)) as display:
        folder, chance = Path(name), random.Random(1)
        write_clips(folder, size)
        plan_in(folder, "samviq", "--training", 0)
        screen, found = Framebuffer(folder, size), []

        def shows_clip():
            red, _, blue = map(int, screen.pixels[size[1] // 2, 20])
            return blue - red > 100

        with (
            session_running(display, folder, "--observer", "P01", "--out", "run") as run,
            subprocess.Popen(
                ["xdotool", "-"], stdin=subprocess.PIPE, env=os.environ | {"DISPLAY": display}
            ) as tool,
        ):

            def press(key):
                tool.stdin.write(f"key --delay 0 {key}\n".encode())
                tool.stdin.flush()
                return time.monotonic()

            eventually(lambda: "Ready" in (folder / "stderr.txt").read_text())
            time.sleep(1)
            press("space")
            eventually(lambda: '"take"' in (folder / "run/record.jsonl").read_text() and screen.shows_scale())
            press("r")
            when(shows_clip)
            for version in chance.sample(list(range(4)) * switches, 4 * switches):
                time.sleep(0.1 + 0.1 * chance.random())  # so that it is a switch from a running clip
                pressed_s = press("abcd"[version])
                found.append(
                    (version, when(lambda: not shows_clip()) - pressed_s, when(shows_clip) - pressed_s)
                )
            press("Escape")
            run.wait()
        log = replay(read_record(folder / "run"))
        alone_ms = mpv_alone_ms(display, folder, shows_clip, max(switches // 2, 3))
    versions, grey_ms, clip_ms = np.array(found).T * [[1], [1000], [1000]]
    plays, worst = log.takes[1].segments, clip_ms.max()
    print(
        f"{size[0]}x{size[1]}: {len(found)} switches; first frame after a median of "
        f"{np.median(clip_ms):.0f} ms, "
        f"at worst {worst:.0f} ms. calib set the switch to "
        f"{1000 * plays[0].due_s:.0f} to {1000 * plays[-1].due_s:.0f} ms, and flagged "
        f"{sum(each.delay_s > each.due_s + 0.05 for each in plays)}."
    )
    alone = {name: np.median(times_ms) for name, times_ms in alone_ms.items()}
    ratio = np.median(clip_ms) / max(alone.values())
    print(f"  mpv alone, ms: {', '.join(f'{name} {median:.0f}' for name, median in alone.items())}")
    met = "met" if ratio <= GOAL else "MISSED"
    print(f"  A switch takes {ratio:.2f} times the slowest (goal {GOAL}: {met}).")
    for what, times_ms in (("grey", grey_ms), ("first frame", clip_ms)):
        each = [times_ms[versions == version] for version in range(4)]
        medians = ", ".join(
            f"{file} {np.median(own):.0f}" for file, own in zip(log.takes[1].trial.clips, each, strict=True)
        )
        print(f"  To the {what}, ms: {medians}; Kruskal-Wallis p = {kruskal(*each).pvalue:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--switches", type=int, default=20, help="for each version")
    parser.add_argument("--lines", type=int, nargs="+", default=[360, 1080], help="the screens' heights")
    options = parser.parse_args()
    for lines in options.lines:
        measure((lines * 16 // 9, lines), options.switches)
