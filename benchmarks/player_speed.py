"""How soon a flat patch is on screen through mpv, against its goal and against calib's own window.

Run as: python -m benchmarks.player_speed
It is measured under Xvfb, with software OpenGL.
"""

import os
import statistics
import time

from benchmarks.pattern_speed import patch_delay_s, pixel_reader, verdict
from patterns import open_window
from patterns.player import PlayerSettings, open_player_output
from tests.support import start_xvfb

GOAL_MS = 150
PATCHES = 40


def delays_ms(output):
    read_pixel = pixel_reader(output.format.width // 2, output.format.height // 2)
    return [1000 * patch_delay_s(output, read_pixel, code) for code in range(1, PATCHES + 1)]


def processor_s():
    return sum(os.times()[:4])


def main():
    print(f"From the request for a flat patch until another X client reads it (goal: {GOAL_MS} ms)")
    for width, height in ((1920, 1080), (3840, 2160)):
        with start_xvfb(width, height) as display:
            os.environ["DISPLAY"] = display
            with open_window() as window:
                window_ms = statistics.median(delays_ms(window))
            began_s, used_s = time.perf_counter(), processor_s()
            with open_player_output(PlayerSettings()) as output:
                opening_s = time.perf_counter() - began_s
                delays = delays_ms(output)
            each_ms = 1000 * (processor_s() - used_s) / PATCHES
        median, slow = statistics.median(delays), statistics.quantiles(delays, n=20)[-1]
        print(
            f"  {height}p: median {median:.0f} ms, 95 % in {slow:.0f} ms: {verdict(slow <= GOAL_MS)}. "
            f"{median / window_ms:.0f} times the window's. Opening takes {opening_s:.1f} s. "
            f"Processor time of calib and mpv, with the opening: {each_ms:.0f} ms a patch."
        )


if __name__ == "__main__":
    main()
