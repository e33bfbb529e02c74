"""Speed and memory of the patterns, each against its goal.

Run as: python -m benchmarks.pattern_speed [drawing] [window] [memory | memory-12]
The window is measured under Xvfb, with software OpenGL.
"""

import ctypes
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from patterns import Patch, Scene, SignalFormat, open_window, render
from patterns.catalogue import all_patterns, find_pattern
from tests.support import start_xvfb

FRAME_S = 1 / 60
MOST_FRAMES = 2
MOST_FILLS = 10
MOST_BYTES = 1e9


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def verdict(met):
    return "met" if met else "MISSED"


def pixel_reader(x, y):
    """Reads a pixel from the X server, over a connection of its own."""
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = xlib.XGetImage.restype = ctypes.c_void_p
    xlib.XDefaultRootWindow.restype = xlib.XGetPixel.restype = ctypes.c_ulong
    connection = ctypes.c_void_p(xlib.XOpenDisplay(None))
    root, planes, z_pixmap = ctypes.c_ulong(xlib.XDefaultRootWindow(connection)), ctypes.c_ulong(-1), 2

    def read():
        image = ctypes.c_void_p(xlib.XGetImage(connection, root, x, y, 1, 1, planes, z_pixmap))
        value = xlib.XGetPixel(image, 0, 0)
        xlib.XDestroyImage(image)
        return value

    return read


def patch_delay_s(window, read_pixel, code):
    """From the request until another client of the X server sees the patch."""
    start = time.perf_counter()
    window.show_scene(Scene((Patch.window((window.format.signal(code),) * 3, 0.1),)))
    while read_pixel() & window.format.max_code != code:
        if time.perf_counter() - start > 10:
            sys.exit("The patch never appeared.")
    return time.perf_counter() - start


def window_speed():
    print(f"A flat patch on screen, in frames of 60 Hz (goal: {MOST_FRAMES})")
    for width, height, depth in ((1920, 1080, 24), (1920, 1080, 30), (3840, 2160, 24), (3840, 2160, 30)):
        with start_xvfb(width, height, depth) as display:
            os.environ["DISPLAY"] = display
            with open_window() as window:
                read_pixel = pixel_reader(width // 2, height // 2)
                frames = [patch_delay_s(window, read_pixel, code) / FRAME_S for code in range(1, 201)]
        median, slow = statistics.median(frames), statistics.quantiles(frames, n=20)[-1]
        figures = f"median {median:.2f}, 95th percentile {slow:.2f}"
        print(f"  {width}x{height}, depth {depth}: {figures}: {verdict(slow <= MOST_FRAMES)}")


def drawing_speed():
    print(f"A still at 3840x2160, in fills of an array of that size (goal: {MOST_FILLS}, but for zone-plate)")
    fill = partial(np.full, (2160, 3840, 3), 64, dtype=np.uint16)
    ratios = {}
    for pattern in all_patterns():
        if pattern.stereo or not pattern.duration_s:
            draw = partial(render, pattern.name, SignalFormat(3840, 2160, 10, "limited", pattern.transfer))
            fills, draws = zip(*((seconds(fill), seconds(draw)) for _ in range(5)), strict=True)
            ratios[pattern.name] = statistics.median(draws) / statistics.median(fills)
    zone_plate = ratios.pop("zone-plate")
    for kind, stereo in (("flat", False), ("stereo", True)):
        found = {name: ratio for name, ratio in ratios.items() if find_pattern(name).stereo == stereo}
        slowest = ", ".join(f"{name} {found[name]:.1f}" for name in sorted(found, key=found.get)[:-4:-1])
        print(
            f"  {len(found)} {kind} patterns: median {statistics.median(found.values()):.1f}; "
            f"slowest {slowest}: {verdict(max(found.values()) <= MOST_FILLS)}"
        )
    print(f"  zone-plate: {zone_plate:.1f}")


def export_memory(depths=(10, 12)):
    print("Peak memory of an export at 7680x4320, with its encoder, in MB (goal: 1000)")
    jobs = [("pluge", "png"), ("zone-plate", "png"), ("vt-03", "png"), ("sweep", "tif"), ("bars-hdr", "y4m")]
    jobs += [("moving-bar", "y4m")]
    jobs += [(name, kind) for kind in ("mkv", "mp4") for name in ("pluge", "moving-bar")]
    twelve = [
        ("pluge", "mkv", 12),
        ("moving-bar", "mkv", 12),
        ("zone-plate", "mkv", 12),
        ("zone-plate", "png", 12),
        ("bars-hdr", "y4m", 12),
    ]
    for name, kind, bits in (job for job in [*((*job, 10) for job in jobs), *twelve] if job[2] in depths):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "calib", "pattern", name, "--export", f"{folder}/out.{kind}"]
            command += ["--size", "7680x4320", "--bits", str(bits)]
            command += ["--duration", "0.05"] if kind in ("y4m", "mkv", "mp4") else []
            peak = peak_bytes(command)
        print(f"  {name}.{kind}, {bits} bits: {peak / 1e6:.0f}: {verdict(peak < MOST_BYTES)}", flush=True)


def peak_bytes(command):
    """The most that a command holds: its own peak, or what it holds while a child runs plus that child's."""

    def resident(pid, field):
        return 1024 * int(Path(f"/proc/{pid}/status").read_text().split(field)[1].split()[0])

    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                peak = max(peak, resident(process.pid, "VmHWM:"))
                for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
                    if Path(f"/proc/{child}/comm").read_text().startswith("ffmpeg"):
                        peak = max(peak, resident(process.pid, "VmRSS:") + resident(child, "VmHWM:"))
            except (OSError, IndexError):
                pass  # the process has just ended
            time.sleep(0.005)
    if process.returncode:
        sys.exit(f"This failed: {' '.join(command)}")
    return peak


if __name__ == "__main__":
    parts = {"drawing": drawing_speed, "window": window_speed, "memory": export_memory}
    alone = {"memory-12": partial(export_memory, [12])}
    for part in sys.argv[1:] or parts:
        if part not in parts | alone:
            sys.exit(__doc__)
        if part == "drawing" or (sys.platform == "linux" and shutil.which("Xvfb") and shutil.which("ffmpeg")):
            (parts | alone)[part]()
        else:
            print(f"Not measured: {part}. It needs Linux, Xvfb and ffmpeg.")
