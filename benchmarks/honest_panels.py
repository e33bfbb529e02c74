"""How often calib's own checks stop an honest panel, and how often they catch a fault that is planted in one.

python benchmarks/honest_panels.py [PANELS_PER_DESIGN]

A panel is stopped if a voter is in doubt, a stimulus is far short of the panel, or a vote looks like a slip.
The real tables are read from $CALIB_SHARED/data/votes, whole and as random panels of 15 on 12 or more
stimuli. Five voters of the two BT.500 samples do not follow the clips (r < 0.4), and are not drawn.
"""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from calib.votes import Votes, read_votes
from calib.votes.building import Pair, Sample, from_pairs, from_samples
from calib.votes.panel import judge, new_run

OWN_CHECKS = ("voters_in_doubt", "thinnest_panel", "stimuli_voted", "votes_on_scale")
Random = np.random.Generator


def stops(votes: Votes) -> list[str]:
    run = new_run("votes", votes, None)
    analysis = run.analyse()
    found = [each.id for each in judge(run, analysis).checks if each.id in OWN_CHECKS and each.advice]
    kinds = [kind for kind, who in analysis.doubts._asdict().items() if who]
    return [each for each in found if each != "voters_in_doubt"] + kinds


def opinions(rng: Random, quality: np.ndarray, observers: int, noise: float) -> np.ndarray:
    """On five grades, before rounding. Each observer has a bias, a use of the scale and a consistency."""
    gain, bias = rng.normal(1, 0.15, observers), rng.normal(0, 0.3, observers)
    spread = noise * rng.lognormal(0, 0.25, observers)
    return 3 + np.outer(quality - 3, gain) + bias + rng.normal(0, 1, (len(quality), observers)) * spread


def grades(rng: Random, stimuli: int, observers: int, low: float = 1, noise: float = 0.6) -> np.ndarray:
    table = np.clip(np.round(opinions(rng, rng.uniform(low, 5, stimuli), observers, noise)), 1, 5)
    return np.where(rng.random(table.shape) < 0.01, np.nan, table)


def sliders(rng: Random) -> Votes:
    quality = np.repeat(rng.uniform(1.5, 4.5, 10), 3)
    wander = np.apply_along_axis(np.convolve, 0, rng.normal(0, 0.25, (33, 15)), np.ones(4), "valid")
    table = np.clip(25 * (opinions(rng, quality, 15, 0.2) + wander - 1), 0, 100)
    rows = np.ndenumerate(table)
    return from_samples((Sample(f"P{who}", "news", 10.0 * at, value) for (at, who), value in rows))


def choices(rng: Random, method: str) -> Votes:
    merit, made = np.linspace(0, 3, 6), []
    for who in range(15):
        for pair in combinations(range(6), 2):
            a, b = rng.permutation(pair)
            felt = merit[b] - merit[a] + rng.normal(0, 0.8)
            answer = np.clip(np.round(felt), -3, 3) if method == "sc" else np.sign(felt)
            made.append(Pair(f"P{who}", str(a), str(b), answer))
    return from_pairs(made, method=method)


DESIGNS: dict[str, Callable[[Random], Votes]] = {
    "five grades, 6 stimuli, 15 observers": lambda rng: Votes.from_array(grades(rng, 6, 15)),
    "five grades, 12 stimuli, 15 observers": lambda rng: Votes.from_array(grades(rng, 12, 15)),
    "five grades, 12 stimuli, 15 very consistent": lambda rng: Votes.from_array(
        grades(rng, 12, 15, noise=0.35)
    ),
    "five grades, 24 stimuli, 40 observers": lambda rng: Votes.from_array(grades(rng, 24, 40)),
    "five grades, 72 stimuli, 24 observers": lambda rng: Votes.from_array(grades(rng, 72, 24)),
    "five grades, 24 stimuli all near the top": lambda rng: Votes.from_array(grades(rng, 24, 15, low=4.2)),
    "0 to 100, 24 stimuli, 15 observers": lambda rng: Votes.from_array(
        np.clip(np.round(25 * (opinions(rng, rng.uniform(1, 5, 24), 15, 0.6) - 1)), 0, 100)
    ),
    "sliders, 30 segments, 15 observers": sliders,
    "graded comparisons, 15 pairs": lambda rng: choices(rng, "sc"),
    "forced choice, 15 pairs": lambda rng: choices(rng, "forced-choice"),
}
FAULTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "one reversed voter": lambda table: np.c_[table[:, 1:], 6 - table[:, 0]],
    "five reversed voters": lambda table: np.c_[table[:, 5:], 6 - table[:, :5]],
    "one copied column": lambda table: np.c_[table[:, 1:], table[:, 1]],
    "five copied columns": lambda table: np.c_[table[:, 5:], table[:, 5:10]],
    "one flat voter": lambda table: np.c_[table[:, 1:], np.full(len(table), 3.0)],
}


def caught(table: np.ndarray) -> bool:
    """Stopped, or with the last observer, who is at fault, rejected by the method's own rule."""
    votes = Votes.from_array(table)
    return bool(stops(votes)) or bool(new_run("votes", votes, None).analyse().rejected[-1])


def real_panels(votes: Votes, rng: Random, count: int, first: int) -> Iterator[Votes]:
    for _ in range(count):
        some = votes.in_order_of(rng.permutation(np.arange(first, len(votes.observers)))[:15].tolist())
        shown = np.zeros(len(votes.stimuli), dtype=bool)
        shown[rng.permutation(len(shown))[: rng.integers(12, len(shown) + 1)]] = True
        yield some.of_stimuli(shown.tolist())


def tally(name: str, panels: Iterator[Votes]) -> np.ndarray:
    found = [stops(votes) for votes in panels]
    stopped, why = sum(map(bool, found)), Counter(kind for each in found for kind in each)
    print(f"{name:50} {stopped:4} of {len(found)}  {dict(why) or ''}")
    return np.array([stopped, len(found)])


def main(count: int) -> None:
    rng = np.random.default_rng(500)
    stopped, total = sum(tally(name, (make(rng) for _ in range(count))) for name, make in DESIGNS.items())
    print(f"Simulated honest panels stopped: {stopped} of {total}, {100 * stopped / total:.2f} %\n")
    if tables := sorted(Path(os.environ.get("CALIB_SHARED", "."), "data", "votes").glob("*.csv")):
        real = {path.name: read_votes(path) for path in tables}
        for name, votes in real.items():
            tally(f"{name}, whole", iter([votes]))
        stopped, total = sum(
            tally(name, real_panels(votes, rng, count, 5 if "bt500" in name else 0))
            for name, votes in real.items()
        )
        print(f"Panels of 15 from real tables stopped: {stopped} of {total}, {100 * stopped / total:.2f} %\n")
    for stimuli in (12, 24):
        for name, plant in FAULTS.items():
            found = sum(caught(plant(grades(rng, stimuli, 15))) for _ in range(count // 2))
            print(f"{name}, {stimuli} stimuli: caught in {found} of {count // 2}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
