"""How the time of `calib session plan` grows from 200 clips to 2,000, for 100 observers.

Run from the project's root: python -m benchmarks.session_planning.
"""

import argparse
import tempfile
import time
from pathlib import Path

from tests.calib.sessions.viewing import TIMED_METHODS
from tests.calib.studies import Study

FEW, MANY, OBSERVERS, GOAL = 200, 2000, 100, 10
CONDITIONS = {"sc": 4, "forced-choice": 4}
"""Clips of each source; otherwise 10. All pairs of ten would pass the limit of a million trials."""


def planning_s(method, clips, repeats):
    """The whole command, with its PDFs and files, but not Python's start: that would flatter the ratio."""
    each = CONDITIONS.get(method, 10)
    rows = (f"s{n // each}.y4m,s{n // each}_q{n % each}.mp4,q{n % each},{n % each}\n" for n in range(clips))
    with tempfile.TemporaryDirectory() as folder:
        study, times_s = Study(Path(folder)), []
        study.write("clips.csv", "source,clip,condition,quality\n" + "".join(rows))
        for run in range(repeats):
            words = f"--method {method} --observers {OBSERVERS} --seed 1 --out plan{run}"
            began_s = time.process_time()
            status, _ = study.printed(f"session plan clips.csv {words}")
            times_s.append(time.process_time() - began_s)
            assert not status
    return min(times_s)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=TIMED_METHODS)
    parser.add_argument("--repeats", type=int, default=2)
    asked = parser.parse_args()
    planning_s("ss", 20, 1)  # imports and fonts
    for name in asked.methods:
        few_s, many_s = (planning_s(name, clips, asked.repeats) for clips in (FEW, MANY))
        met = "met" if many_s < GOAL * few_s else "MISSED"
        print(f"{name}: {few_s:.2f} s and {many_s:.2f} s, {many_s / few_s:.1f} times ({met})", flush=True)
