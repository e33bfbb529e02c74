"""Thirty seats on a slow network: whether a vote or a sample is lost, and whether segments keep their times.

The same session is timed on paper, with no server, in the same run.
Run from the project's root: python -m benchmarks.session_seats. It needs Xvfb, xdotool, mpv, ffmpeg and Node.
"""

import argparse
import contextlib
import json
import shutil
import subprocess
import tempfile
import time
from importlib.resources import files
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks import session_samples, session_timing
from calib.runs.record import read_record
from calib.sessions.state import replay
from tests.calib.sessions.footage import plan_in
from tests.calib.sessions.viewing import Framebuffer, entries_in, session_running
from tests.patterns.xserver import eventually, press
from tests.support import start_xvfb

SEATS, RATE_HZ, VOTE_S = 30, 50, 2.0
EVERYBODY = ("--observer", ",".join(f"P{number:02}" for number in range(1, SEATS + 1)), "--out", "run")


@contextlib.contextmanager
def phones(folder, latency_ms, skip=0):
    """On every seat of the run but the first `skip`. Their taps go to taps.jsonl."""
    shutil.copytree(str(files("calib.sessions.voting") / "page"), folder / "page")
    (folder / "page/package.json").write_text('{"type": "module"}')
    script = shutil.copy(Path(__file__).with_suffix(".mjs"), folder / "page")
    links = list(json.loads((folder / "run/seats.json").read_text())["seats"].values())[skip:]
    with (
        (folder / "taps.jsonl").open("w") as taps,
        subprocess.Popen(["node", script, str(latency_ms / 2), *links], stdout=taps) as node,
    ):
        try:
            eventually(lambda: len(entries_in(folder / "run", "seat")) >= len(links))
            time.sleep(3)  # for the sliders to learn the clock
            yield
        finally:
            node.kill()


@contextlib.contextmanager
def session(folder, display, way, latency_ms):
    with session_running(display, folder, *EVERYBODY, "--votes", way) as run:
        eventually(lambda: "Ready" in (folder / "stderr.txt").read_text() or run.poll() is not None)
        assert run.poll() is None, (folder / "stderr.txt").read_text()
        with phones(folder, latency_ms) if way == "web" else contextlib.nullcontext():
            yield run
            run.wait()


def timed(way, latency_ms):
    """Returns the median error of a segment, in frames."""
    screen = session_timing.SCREEN
    with tempfile.TemporaryDirectory() as name, start_xvfb(*screen, extra=("-fbdir", name)) as display:
        folder = Path(name)
        session_timing.write_clips(folder, RATE_HZ)
        times = ("--clip-seconds", session_timing.CLIP_S, "--grey-seconds", 0.5, "--vote-seconds", VOTE_S)
        plan_in(folder, "dsis-1", "--seats", SEATS, "--training", 0, "--dummies", 2, *times, observers=SEATS)
        with session(folder, display, way, latency_ms) as run:
            changes, _ = session_timing.observe(display, Framebuffer(folder, screen), run, VOTE_S)
        state, lost = replay(read_record(folder / "run")), ""
        if way == "web":
            lines = list(map(json.loads, (folder / "taps.jsonl").read_text().splitlines()))
            trips_ms = [line["tripMs"] for line in lines if isinstance(line, dict)]
            last = {tuple(line[:2]): line[2] for line in lines if isinstance(line, list)}
            wrong = sum(
                state.marks_on(state.ballots[ballot - 1].take, who) != [value]
                for (who, ballot), value in last.items()
            )
            lost = (
                f" Of {len(last)} last taps, {wrong} were lost. A round trip took a median of "
                f"{np.median(trips_ms):.0f} ms, and at worst {max(trips_ms):.0f} ms."
            )
    starts_s = [next(own)[0] for _, own in groupby(changes, lambda change: change[1] is not None)][1:]
    planned_s = [state.design.times_s[phase.timing] for _ in state.takes for phase in state.design.phases]
    errors = np.abs(np.diff(starts_s) - planned_s[:-1]) * RATE_HZ
    print(
        f"dsis-1, {way}: {len(errors)} segments; error in frames: median {np.median(errors):.2f}, worst "
        f"{errors.max():.2f} ({'met' if errors.max() <= session_timing.GOAL_FRAMES else 'MISSED'}). "
        f"Spoilt: {sum(bool(take.faults) for take in state.takes.values())} of {len(state.takes)}.{lost}",
        flush=True,
    )
    return np.median(errors)


def continuous(latency_ms):
    with tempfile.TemporaryDirectory() as name, start_xvfb(*session_timing.SCREEN) as display:
        folder = Path(name)
        session_samples.write_clips(folder)
        plan_in(folder, "sscqe", "--seats", SEATS, "--training", 0, observers=SEATS)
        with session(folder, display, "web", latency_ms):
            press(display, "space")
        state = replay(read_record(folder / "run"))
    values = [value for observer, take in state.traces() for value in take.trace(observer)]
    print(f"sscqe, web: of {len(values)} samples, {values.count(None)} lost. Spoilt: {len(state.spoilt())}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--latency", type=int, default=300, help="of a round trip, in ms")
    latency = parser.parse_args().latency
    print(f"{SEATS} seats, {latency} ms for a round trip")
    alone, served = timed("paper", latency), timed("web", latency)
    print(f"The median error with the seats is {served / alone:.2f} of that without.")
    continuous(latency)
