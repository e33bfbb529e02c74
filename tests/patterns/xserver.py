"""Looking at an X server, and typing on it, with X's own tools."""

import contextlib
import os
import struct
import subprocess
import time

import numpy as np

from tests.support import require


def x_tool(display, *command):
    require(command[0])
    environment = os.environ | {"DISPLAY": display}
    return subprocess.run(command, env=environment, capture_output=True, check=True, timeout=60).stdout


def screenshot(display):
    """The root window's codes, of shape (height, width, 3), at depth 24 or 30."""
    try:
        dump = x_tool(display, "xwd", "-root", "-silent")
    except subprocess.CalledProcessError:  # a window closed while xwd was reading it
        dump = x_tool(display, "xwd", "-root", "-silent")
    header = struct.unpack(">25I", dump[:100])
    width, height, byte_order, line_bytes, masks = header[4], header[5], header[7], header[12], header[14:17]
    lines = np.frombuffer(dump[-height * line_bytes :], np.uint8).reshape(height, -1)
    if header[11] == 24:  # xwd packs its pixels when several visuals are in view
        packed = lines[:, : 3 * width].reshape(height, width, 3)
        lines = np.insert(packed, 0 if byte_order else 3, 0, axis=2).reshape(height, -1)
    pixels = lines.view(">u4" if byte_order else "<u4")[:, :width]
    return np.stack([((pixels & mask) // (mask & -mask)).astype(np.uint16) for mask in masks], axis=-1)


def press(display, *keys):
    x_tool(display, "xdotool", "key", *keys)


def eventually(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


@contextlib.contextmanager
def running(display, *command, **options):
    """A program on the X server, ended on the way out."""
    require(command[0])
    with subprocess.Popen(command, env=os.environ | {"DISPLAY": display}, **options) as program:
        try:
            yield program
        finally:
            program.kill()


@contextlib.contextmanager
def window_manager(display, folder, rules=""):
    """Openbox, with `rules` for every window."""
    settings, started = folder / "openbox.xml", folder / "started"
    started.unlink(missing_ok=True)
    applications = f'<applications><application class="*">{rules}</application></applications>'
    settings.write_text(f'<openbox_config xmlns="http://openbox.org/3.4/rc">{applications}</openbox_config>')
    with running(display, "openbox", "--config-file", settings, "--startup", f"touch '{started}'"):
        eventually(started.exists)
        yield


def set_refresh(display, width, height, rate_hz):
    """Give the server a mode with a real clock, which Xvfb's own lacks."""
    totals = (width + 80, height + 40)
    timing = (width, width + 8, width + 16, totals[0], height, height + 2, height + 4, totals[1])
    name, clock_mhz = f"at-{rate_hz}", rate_hz * totals[0] * totals[1] / 1e6
    x_tool(display, "xrandr", "--newmode", name, f"{clock_mhz:.6f}", *map(str, timing))
    x_tool(display, "xrandr", "--addmode", "screen", name)
    x_tool(display, "xrandr", "--output", "screen", "--mode", name)


def two_screens(display):
    """Split a server of 1280x360 into a left screen and a right one, which is the primary."""
    x_tool(display, "xrandr", "--setmonitor", "*right", "640/1x360/1+640+0", "none")
    x_tool(display, "xrandr", "--setmonitor", "left", "640/1x360/1+0+0", "screen")
