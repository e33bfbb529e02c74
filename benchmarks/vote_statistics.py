"""How often the tests of `calib votes` err on simulated panels, and its comparison scale on real choices.

python -m benchmarks.vote_statistics [--tone-mapping ex3_tmo_cmp_data.csv ex3_tmo_cmp_scaled.csv]
"""

import argparse
import csv
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import choix
import numpy as np
from scipy import stats

from calib import api
from calib.votes import Stimulus, Votes
from calib.votes.building import Pair, from_pairs

PANELS, OBSERVERS = 1000, 15
TRUTH = np.linspace(-1.5, 1.5, 6)


def grades_without_effects(rng):
    """Five equal conditions on four sources, in an order for each observer."""
    clips = [Stimulus(f"{s}{c}", s, c) for s in "abcd" for c in "vwxyz"]
    quality = np.repeat([2.0, 2.7, 3.3, 4.0], 5)[:, None] + rng.normal(0, 0.3, OBSERVERS)
    table = np.clip(np.round(rng.normal(quality, rng.uniform(0.4, 0.9, OBSERVERS))), 1, 5)
    votes = Votes.from_array(table, stimuli=clips)
    order = rng.permuted(np.tile(np.arange(20.0)[:, None], OBSERVERS), axis=0).ravel()
    return replace(votes, order=order)


def choices(rng):
    sides = ((n, *rng.permutation(pair)) for n in range(OBSERVERS) for pair in combinations(range(6), 2))
    rows = (Pair(str(n), str(a), str(b), np.sign(TRUTH[b] - TRUTH[a] + rng.logistic())) for n, a, b in sides)
    return from_pairs(rows, [Stimulus(str(n)) for n in range(6)])


def error_rates():
    rng, counts = np.random.default_rng(0), {}
    for _ in range(PANELS):
        grades = api.score_votes(grades_without_effects(rng), compare=True).fields
        pairs = api.score_votes(choices(rng)).fields
        errors = [abs(each["score"] - true) for each, true in zip(pairs["stimuli"], TRUTH, strict=True)]
        for name, value in {
            "any false difference": any(each["significant"] for each in grades["comparisons"]),
            "false effect of condition": grades["anova"][0]["significant"],
            "false drift or context": any(each["significant"] for each in grades["order_effects"]),
            "false leaning to a side": pairs["order_effects"][0]["significant"],
            "true score outside its interval": np.mean(
                np.greater(errors, [e["score_ci95"] for e in pairs["stimuli"]])
            ),
        }.items():
            counts[name] = counts.get(name, 0) + value
    for name, count in counts.items():
        print(f"{name}: {100 * count / PANELS:.1f} % of {PANELS} panels")


def tone_mapping(path, scaled):
    published = {
        (row["scene"], row["tmo"]): float(row["jod"])
        for row in csv.DictReader(scaled.read_text().splitlines())
    }
    votes = api.read_votes(path, columns={"choice": "is_A_selected"}, choices=["1", "0"])
    ours = {each["id"]: each["score"] for each in api.score_votes(votes).fields["stimuli"]}
    rows = list(csv.DictReader(path.read_text().splitlines()))
    names = sorted({row[side] for row in rows for side in ("condition_A", "condition_B")})
    for scene in dict.fromkeys(row["scene"] for row in rows):
        wins = [
            (names.index(row["condition_A"]), names.index(row["condition_B"]))[
                :: 2 * int(row["is_A_selected"]) - 1
            ]
            for row in rows
            if row["scene"] == scene
        ]
        theirs = choix.ilsr_pairwise(len(names), wins, tol=1e-12)
        found = [ours[f"{scene}/{name}"] for name in names]
        agreement = stats.pearsonr(found, [published[scene, name] for name in names]).statistic
        print(
            f"{scene}: {len(wins)} choices; at most {np.abs(theirs - theirs.mean() - found).max():.1e} from "
            f"choix; correlation with the published scale {agreement:.4f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tone-mapping", type=Path, nargs=2)
    if files := parser.parse_args().tone_mapping:
        tone_mapping(*files)
    error_rates()
