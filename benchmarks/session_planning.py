"""How the time of `calib session plan` grows from 200 clips to 2,000, for 100 observers.

Run from the project's root: python -m benchmarks.session_planning.
"""

import argparse
import os
import tempfile
from pathlib import Path

from tests.calib.sessions.viewing import TIMED_METHODS
from tests.support import run_calib

FEW, MANY, OBSERVERS, GOAL = 200, 2000, 100, 10
CONDITIONS = {"sc": 4, "forced-choice": 4}
"""Clips of each source; otherwise 10. All pairs of ten would pass the limit of a million trials."""


def planning_s(method, clips, observers, repeats):
    """The least processor time of the whole command, with its PDFs and files."""
    each, times_s = CONDITIONS.get(method, 10), []
    rows = [f"s{n // each}.y4m,s{n // each}_q{n % each}.mp4,q{n % each},{n % each}\n" for n in range(clips)]
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "clips.csv").write_text("source,clip,condition,quality\n" + "".join(rows))
            words = ("--method", method, "--observers", observers, "--seed", 1, "--out", "plan")
            before = os.times()
            done = run_calib("session", "plan", "clips.csv", *words, cwd=folder, timeout_s=900)
            after = os.times()
            assert done.returncode == 0, done.stderr
            times_s.append(
                after.children_user + after.children_system - before.children_user - before.children_system
            )
    return min(times_s)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=TIMED_METHODS)
    parser.add_argument("--repeats", type=int, default=1)
    asked = parser.parse_args()
    least_s = planning_s("ss", 20, 1, 3)
    print(f"The smallest plan, which is mostly start-up: {least_s:.2f} s")
    for name in asked.methods:
        few_s, many_s = (planning_s(name, clips, OBSERVERS, asked.repeats) for clips in (FEW, MANY))
        print(
            f"{name}: {few_s:.2f} s and {many_s:.2f} s, {many_s / few_s:.1f} times "
            f"({'met' if many_s < GOAL * few_s else 'MISSED'}); "
            f"{(many_s - least_s) / (few_s - least_s):.1f} times without the start-up",
            flush=True,
        )
