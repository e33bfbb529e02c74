"""How far the samples of a continuous test lie from the moment at which their frame was on the screen.

The slider is driven as a clock: it climbs one step every 10 ms. So a sample's value tells when it was read.
Each half second of a clip has a colour of its own, and the screen is read 1,000 times a second.

Run from the project's root: python -m benchmarks.session_samples. It needs Xvfb, xdotool, mpv, ffmpeg and
Chromium.
"""

import json
import os
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from calib.runs.record import read_record
from calib.sessions.state import replay
from tests.calib.sessions.conftest import open_browser
from tests.calib.sessions.footage import write_clip
from tests.calib.sessions.test_continuous import short_plan
from tests.calib.sessions.viewing import Framebuffer, session_running
from tests.patterns.xserver import eventually, press
from tests.support import start_xvfb

SCREEN, CLIP, RATE_HZ, CLIP_S = (640, 720), (160, 90), 30, 6
GOAL_MS = 100
CLIMB = """
const line = document.querySelector(".line"), edges = line.getBoundingClientRect();
const finger = () => ({pointerId: 1, clientY: edges.bottom - edges.height * (Date.now() % 1000) / 1000});
line.setPointerCapture = () => {};
line.onpointerdown(finger());
setInterval(() => line.onpointermove(finger()), 4);
"""


def write_clips(folder):
    frames = np.full((CLIP_S * RATE_HZ, *CLIP[::-1], 3), (30, 0, 230))
    frames[..., 1] = (40 + 40 * (np.arange(len(frames)) // (RATE_HZ // 2) % 4))[:, None, None]
    for red, source in ((30, "a"), (40, "b")):
        frames[..., 0] = red
        write_clip(folder / f"{source}.mkv", frames, RATE_HZ, ("-c:v", "ffv1", "-pix_fmt", "yuv420p"))
        write_clip(folder / f"{source}.mp4", frames, RATE_HZ, ("-crf", "8", "-pix_fmt", "yuv420p"))
    (folder / "clips.csv").write_text("source,clip\na.mkv,a.mkv\na.mkv,a.mp4\nb.mkv,b.mkv\nb.mkv,b.mp4\n")


def climb_mouse(display, run):
    with subprocess.Popen(
        ["xdotool", "-"], stdin=subprocess.PIPE, env=os.environ | {"DISPLAY": display}
    ) as tool:
        while run.poll() is None:
            tool.stdin.write(f"mousemove 5 {round(610 - 500 * (time.time() % 1))}\n".encode())
            tool.stdin.flush()
            time.sleep(0.004)


def colour_changes(screen, run):
    """When each half second appeared, and how often anything but a clip was seen in between."""
    times_s, last, greys = [], None, []
    while run.poll() is None:
        red, green, blue = map(int, screen.pixels[SCREEN[1] // 2 - 30, SCREEN[0] // 2 + 30])
        seen = round(green / 40) if blue - red > 100 else None
        if seen != last:
            (greys if seen is None else times_s).append(time.time())
        last = seen
        time.sleep(0.001)
    return np.array(times_s), len(greys) - 1


def measure(method, way, latency_ms=0):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        display = stack.enter_context(start_xvfb(*SCREEN, extra=("-fbdir", folder)))
        write_clips(folder)
        short_plan(folder, method)
        browser = stack.enter_context(open_browser(folder / "chromium")) if way == "web" else None
        run = stack.enter_context(
            session_running(display, folder, "--observer", "P01", "--trial", "--votes", way, "--out", "run")
        )
        eventually(lambda: "Ready" in (folder / "stderr.txt").read_text())
        if browser:
            first, *_ = json.loads((folder / "run/seats.json").read_text())["seats"].values()
            browser.get(first)
            browser.set_network_conditions(latency=latency_ms, throughput=10**7)
            browser.find_element("css selector", ".line[aria-disabled=false]")
            browser.execute_script(CLIMB)
        else:
            threading.Thread(target=climb_mouse, args=(display, run)).start()
        time.sleep(1)
        press(display, "space")
        times_s, greys = colour_changes(Framebuffer(folder, SCREEN), run)
        log = replay(read_record(folder / "run"))
    values = np.array([value for take in log.takes.values() for value in take.trace("P01")], dtype=float)
    errors_ms = 1000 * ((values / 100 - times_s + 0.5) % 1 - 0.5)
    joins_ms = 1000 * (np.diff(times_s)[2 * CLIP_S - 1 :: 2 * CLIP_S] - 0.5)
    worst = np.nanmax(np.abs(errors_ms))
    gaps = sum(take.trace(observer).count(None) for observer, take in log.traces())
    print(
        f"{method}, {way}, {latency_ms} ms of latency: {len(values)} samples; median error "
        f"{np.nanmedian(errors_ms):+.0f} ms, worst {worst:.0f} ms "
        f"({'met' if worst <= GOAL_MS else 'MISSED'}); "
        f"{gaps} of {len(values)} are gaps. Between segments: {greys} greys, and at most "
        f"{np.abs(joins_ms).max():.0f} ms of delay. Spoilt: {[take.faults for take in log.spoilt()]}.",
        flush=True,
    )


if __name__ == "__main__":
    measure("sscqe", "keys")
    measure("sdsce", "keys")
    measure("sscqe", "web")
    measure("sscqe", "web", latency_ms=300)
