"""`calib status` on a study of 100 runs against `calib check`, and on one of 400 against that of 100.

python -m benchmarks.status

Of each 100 runs, 40 are screenings, 40 are sessions of one observer, and the rest are mostly daily checks.
"""

import contextlib
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from tests.calib.studies import READINGS, Study
from tests.calib.study.whole import quickly
from tests.support import CALIB, ROOT

ROUNDS = 5


def made(folder, runs):
    people = round(0.4 * runs)
    Study.at(folder.parent).printed(f"new {folder.name} --rehearsal")
    study = Study.at(folder)
    study.charts("charts.csv", [f"P{number:02}" for number in range(1, people + 1)])
    with quickly():
        study.run("qualify --unattended", "screen --import charts.csv", "clips --simulated")
        study.run(*["daily --unattended"] * (runs - 2 * people - 3))
        study.run(f"session plan --observers {people} --seats 1")
        # From outside, each session is joined with its own evidence alone, which is quicker to make.
        for number in range(1, people + 1):
            evidence = " ".join(
                f"--{name} {folder}/{run}"
                for name, run in (
                    ("qualification", "room"),
                    ("screenings", f"panel/P{number:02}"),
                    ("clips", "checked"),
                )
            )
            line = f"session run {folder}/plans/1 --observer P{number:02} --votes simulated {evidence}"
            Study.at(folder.parent).run(f"{line} --out {folder.name}-sessions/{number}")
        (folder.parent / f"{folder.name}-sessions").rename(folder / "sessions")
        study.run("votes")
    assert len(list(folder.rglob("record.jsonl"))) == runs
    return folder


def seconds(command, folder):
    start = time.perf_counter()
    done = subprocess.run([*CALIB, *command], cwd=folder, capture_output=True)
    assert done.returncode in (0, 3), done.stderr
    return time.perf_counter() - start


def after_a_change(folder):
    """With nothing remembered of an earlier status."""
    with contextlib.suppress(FileNotFoundError):
        (folder / ".calib/status.json").unlink()
    return seconds(["status"], folder)


def main():
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        (top / "readings.csv").write_text(READINGS)
        small, large = made(top / "small", 100), made(top / "large", 400)
        jobs = {
            "check": lambda: seconds(
                ["check", ROOT / "examples/lab.toml", "--readings", "readings.csv"], top
            ),
            "first": lambda: after_a_change(small),
            "status": lambda: seconds(["status"], small),
            "first, large": lambda: after_a_change(large),
            "large": lambda: seconds(["status"], large),
        }
        rounds = [{job: run() for job, run in jobs.items()} for _ in range(ROUNDS)]
    median = {job: statistics.median(each[job] for each in rounds) for job in jobs}
    for title, ours, against, goal in (
        ("status on 100 runs, against check", "status", "check", 1),
        ("the same, when every run is new to it", "first", "check", 1),
        ("status on 400 runs, against 100", "large", "status", 4),
        ("the same, when every run is new to it", "first, large", "first", 4),
    ):
        ratio = median[ours] / median[against]
        verdict = "met" if ratio <= goal else "MISSED"
        print(f"{title}: {median[ours]:.2f} / {median[against]:.2f} s = {ratio:.2f} (goal {goal}, {verdict})")


if __name__ == "__main__":
    main()
