"""The stereo tests, measured from their frames: python -m benchmarks.stereo [rate|geometry|observers] [RUNS]

`rate` uses a 1080p Xvfb of its own, or with DISPLAY set, that screen.
"""

import contextlib
import os
import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from calib.observers.stereo import normal_observer
from calib.observers.stereo.base import ChoiceSeries
from calib.observers.stereo.stereopsis import deciding_run
from patterns import SignalFormat
from patterns.stereo import STEREO_MODES, frame_size, render_test, stereo_chart
from patterns.stereo.diamonds import one_eyed_chance
from patterns.stereo.random_dots import DOTS_HZ
from patterns.window.opening import open_window
from tests.calib.observers.stereo.viewers import CENTRE, one_eyed, outcomes
from tests.patterns.stereo.measure import speed_arcmin_per_s, worst_disparity_error_arcsec
from tests.support import start_xvfb

ROUNDS, FRAMES = 15, 30


def table(*headings):
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def frames_per_s(window, regions):
    start = time.perf_counter()
    for frame in range(FRAMES):
        window.wait_key(0)
        window.update(regions(frame / DOTS_HZ))
    return FRAMES / (time.perf_counter() - start)


def rate(_):
    """New dots in every frame, in turns with a still texture. The least disturbed round of each counts."""
    table("Mode", "Size", "VT-07, frames/s", "Still, frames/s", "Ratio", "60 frames/s or 80 %")
    with contextlib.ExitStack() as stack:
        os.environ["DISPLAY"] = os.environ.get("DISPLAY") or stack.enter_context(start_xvfb())
        window = stack.enter_context(open_window())
        for mode in ("anaglyph", "side-by-side", "top-bottom", "row-interleaved", "free-crossed"):
            chart = stereo_chart("vt-07", window.format, mode=mode)
            window.show(chart.picture(0))
            rounds = [
                (frames_per_s(window, chart.regions), frames_per_s(window, lambda _: []))
                for _ in range(ROUNDS)
            ]
            moving, still = map(max, zip(*rounds, strict=True))
            size = f"{window.format.width}x{window.format.height}"
            met = moving >= min(60, 0.8 * still)
            row(
                mode,
                size,
                f"{moving:.0f}",
                f"{still:.0f}",
                f"{moving / still:.2f}",
                "met" if met else "MISSED",
            )


def geometry(_):
    table("VT-04 at 3 H, worst error of 36 circles", "1080p", "2160p", "1080p, display gamma 2.2 for 2.4")
    for mode in STEREO_MODES:
        errors = []
        for lines, gamma in ((1080, 2.4), (2160, 2.4), (1080, 2.2)):
            picture = render_test("vt-04", SignalFormat(*frame_size(lines * 16 // 9, lines, mode)), mode=mode)
            errors.append(f"{worst_disparity_error_arcsec(picture, mode, lines, gamma):.2f}″")
        row(mode, *errors)
    rates = (24, 50, 60, 120)
    table("Speed over half a second, ′/s", *(f"{fps} frames/s" for fps in rates))
    for name in ("vt-01", "vt-05", "vt-06"):
        chart = stereo_chart(name, SignalFormat(1920, 1080))
        row(
            name,
            *(f"{speed_arcmin_per_s(chart, name, 1080, 3 + np.arange(fps // 2) / fps):.3f}" for fps in rates),
        )


def observers(runs):
    def with_threshold(arcsec):
        return lambda setting, rng: normal_observer(setting, rng, arcsec)

    table("Test", "Observer", "Runs", "Pass")
    for test_id in ("vt-04", "vt-07"):
        cases = {
            "normal": (CENTRE, normal_observer),
            "normal, side-by-side": (replace(CENTRE, stereo_mode="side-by-side"), normal_observer),
            "left eye only": (CENTRE, one_eyed(0)),
            "right eye only": (CENTRE, one_eyed(1)),
            "left eye only, 10 % crosstalk": (CENTRE, one_eyed(0, crosstalk=0.1)),
        }
        if test_id == "vt-04":
            cases |= {f"threshold {arcsec}″": (CENTRE, with_threshold(arcsec)) for arcsec in (60, 240)}
        for name, (setting, observer) in cases.items():
            verdicts = Counter(each.verdict for each in outcomes(test_id, setting, observer, runs))
            row(test_id, name, runs, f"{100 * verdicts['pass'] / runs:.1f} %")
    fine, dynamic = deciding_run(120), ChoiceSeries.beyond_luck(0.25)
    for test_id, name, odds in (
        ("vt-04", "guesser", fine.pass_probability(0.25)),
        ("vt-04", "ideal single eye", fine.pass_probability(one_eyed_chance(120))),
        ("vt-07", "guesser, or any single eye", dynamic.pass_probability(0.25)),
    ):
        row(test_id, name, "exact", f"{100 * odds:.4f} %")


if __name__ == "__main__":
    parts = {"rate": rate, "geometry": geometry, "observers": observers}
    for part in sys.argv[1:2] or parts:
        parts[part](int(sys.argv[2]) if len(sys.argv) > 2 else 100)
