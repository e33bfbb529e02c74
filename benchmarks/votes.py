"""The §A1-2.4 estimate against sureal's, and the memory that a sparse table of votes takes.

    python -m venv peer && peer/bin/pip install sureal==0.9.0
    python -m benchmarks.votes --peer peer/bin/python

The exit status is 1 if a goal is missed.
"""

import argparse
import contextlib
import io
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

STIMULI, OBSERVERS = 2000, 200
LEAST_SPEED_UP = 10
LARGEST_DIFFERENCE = 1e-6
TURNS = 3

# Votes, stimuli and observers. The last two cast as many votes, in tables of very different area.
SPARSE_TABLES = (
    (250_000, 12_500, 1_250),
    (500_000, 25_000, 2_500),
    (1_000_000, 50_000, 5_000),
    (1_000_000, 50_000, 20_000),
)
MOST_GROWTH = 1.25


def opinions(rng: np.random.Generator, stimulus: Any, observer: Any) -> Any:
    quality = rng.uniform(1, 5, stimulus.max() + 1)[stimulus]
    bias = rng.normal(0, 0.4, observer.max() + 1)[observer]
    inconsistency = rng.uniform(0.3, 1.2, observer.max() + 1)[observer]
    return np.clip(np.round(rng.normal(quality + bias, inconsistency)), 1, 5)


def least_time(job: Callable[[], Any], times: int) -> tuple[float, Any]:
    """Processor seconds, so that other work on the machine counts as little as it can."""
    spent = []
    for _ in range(times):
        start = time.process_time()
        result = job()
        spent.append(time.process_time() - start)
    return min(spent), result


def run_as_peer(path: Path) -> None:
    """Time sureal, in the interpreter that has it: as it is called, and with its array already built."""
    from sureal.dataset_reader import RawDatasetReader
    from sureal.subjective_model import SubjectMLEModelProjectionSolver2 as Solver

    table = np.load(path)
    dataset = SimpleNamespace(
        ref_videos=[{"content_id": 0, "content_name": "source", "path": "source"}],
        dis_videos=[
            {"content_id": 0, "asset_id": row, "path": str(row), "os": votes}
            for row, votes in enumerate(table.tolist())
        ],
    )

    class Prepared(RawDatasetReader):
        opinion_score_3darray = table[:, :, None]

    with contextlib.redirect_stdout(io.StringIO()):
        whole_s, result = least_time(lambda: Solver(RawDatasetReader(dataset)).run_modeling(), 1)
        solver_s, _ = least_time(lambda: Solver(Prepared(dataset)).run_modeling(), 2)
    found = [*result["quality_scores"], *result["observer_bias"], *result["observer_inconsistency"]]
    print(
        json.dumps(
            {"version": metadata.version("sureal"), "whole_s": whole_s, "solver_s": solver_s, "found": found}
        )
    )


def speed(peer: str, scratch: Path) -> bool:
    from calib.votes import Votes, estimate_bias

    table = opinions(np.random.default_rng(500), *np.indices((STIMULI, OBSERVERS)))
    np.save(scratch / "table.npy", table)
    listed = Votes.from_array(table)
    listed_s, _ = least_time(lambda: estimate_bias(listed), 5)
    ours, theirs = [], []
    for _ in range(TURNS):
        seconds, estimate = least_time(lambda: estimate_bias(table), 5)
        ours.append(seconds)
        # -I keeps this folder off the peer's path.
        command = [peer, "-I", __file__, "--as-peer", str(scratch / "table.npy")]
        theirs.append(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))
    found = np.concatenate([estimate.scores, estimate.bias, estimate.inconsistency])
    difference = np.abs(found - theirs[0]["found"]).max()
    whole_s, solver_s = (min(turn[name] for turn in theirs) for name in ("whole_s", "solver_s"))
    print(
        f"{STIMULI} stimuli × {OBSERVERS} observers, {estimate.rounds} rounds; sureal {theirs[0]['version']}"
    )
    print(f"  sureal: {whole_s:.4f} s as it is called, {solver_s:.4f} s for its solver alone")
    for label, seconds in (("the array", min(ours)), ("a list of votes", listed_s)):
        print(
            f"  calib, from {label}: {seconds:.4f} s, {whole_s / seconds:.1f} and {solver_s / seconds:.1f} "
            "times as fast"
        )
    print(f"  goal: from either, {LEAST_SPEED_UP} times as fast as the solver alone")
    print(f"  largest difference in score, bias or inconsistency: {difference:.1e}")
    return bool(solver_s / max(min(ours), listed_s) >= LEAST_SPEED_UP and difference < LARGEST_DIFFERENCE)


def memory(scratch: Path) -> bool:
    from calib.votes import analyse, read_votes

    # Repetitions take the sparse path, so that neither its imports nor the reader's are counted.
    (scratch / "small.csv").write_text(
        "stimulus,observer,vote\n" + 2 * "a,é,1\na,q,2\nb,é,4\nb,q,4\n", "utf-8"
    )
    analyse(read_votes(scratch / "small.csv"))
    print("Peak allocation in reading a long CSV file, and in analysing it")
    costs = []
    for count, stimuli, observers in SPARSE_TABLES:
        rng = np.random.default_rng(2095)
        stimulus = np.arange(count) % stimuli
        observer = (
            np.arange(count) // stimuli * 61 + rng.integers(0, observers, stimuli)[stimulus]
        ) % observers
        rows = zip(
            stimulus.tolist(), observer.tolist(), opinions(rng, stimulus, observer).tolist(), strict=True
        )
        path = scratch / "votes.csv"
        path.write_text(
            "stimulus,observer,vote\n" + "".join(f"c{s:05},p{o:05},{v:.0f}\n" for s, o, v in rows)
        )
        tracemalloc.start()
        votes = read_votes(path)
        reading = tracemalloc.get_traced_memory()[1]
        tracemalloc.reset_peak()
        analyse(votes)
        analysing = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        costs.append((reading / count, analysing / count))
        print(
            f"  {count:>9,} votes, {stimuli:,} × {observers:,}: {reading / count:.0f} and "
            f"{analysing / count:.0f} bytes a vote (one full array would take "
            f"{8 * stimuli * observers / count:,.0f})"
        )
    growth = float((np.max(costs, axis=0) / np.min(costs, axis=0)).max())
    print(f"  the cost of a vote varies by a factor of {growth:.2f} (goal: at most {MOST_GROWTH})")
    return growth <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peer", default=sys.executable, help="a Python that has sureal 0.9.0")
    parser.add_argument("--only", choices=("speed", "memory"))
    parser.add_argument("--as-peer", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        run_as_peer(options.as_peer)
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        fast = options.only == "memory" or speed(options.peer, Path(scratch))
        small = options.only == "speed" or memory(Path(scratch))
    print("Every goal is met." if fast and small else "A goal is MISSED.")
    return 0 if fast and small else 1


if __name__ == "__main__":
    sys.exit(main())
