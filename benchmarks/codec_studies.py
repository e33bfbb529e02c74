"""BD-rates and metrics: how often the interval holds the truth, and a public study against the peers.

python -m benchmarks.codec_studies [--avt AVT-VQDB-UHD-1 avt_subject_rating_analysis]

The two folders are checkouts of those repositories of Telecommunication-Telemedia-Assessment on GitHub.
"""

import argparse
import csv
from dataclasses import replace
from pathlib import Path

import bjontegaard
import numpy as np
from scipy import stats

from calib import api
from calib.votes import analyse
from calib.votes.further.rates import rate_results
from tests.calib.votes import codecs

PANELS = 400


def savings(clips, table):
    return rate_results(analyse(codecs.voted(clips, table), rule="none"))[0]["bd_rate"]


def ladder():
    """Three sizes with four rates each. A small picture is best at low rates, and levels off."""
    rungs, quality = [], []
    for clip in codecs.clips():
        for height, factor, ceiling in ((360, 0.45, 3.2), (720, 0.8, 4.2), (1080, 1.5, 5.0)):
            rate = clip.bitrate_kbps * factor
            rungs.append(replace(clip, id=f"{clip.id}{height}", bitrate_kbps=rate, resolution=str(height)))
            share = (codecs.quality(clip.source, clip.codec, rate / factor**1.2) - 1) / 4
            quality.append(1 + (ceiling - 1) * share)
    return rungs, np.array(quality)


def coverage():
    plain = codecs.clips()
    designs = {
        "one size": (plain, np.array([codecs.quality(c.source, c.codec, c.bitrate_kbps) for c in plain])),
        "ladder": ladder(),
    }
    rng = np.random.default_rng(0)
    for name, (clips, quality) in designs.items():

        def grades(observers, quality=quality):
            opinions = rng.normal(quality[:, None] + rng.normal(0, 0.3, observers), 0.6)
            return np.clip(np.round(opinions), 1, 5)

        # The truth is what an endless panel would give. With a single observer nothing is resampled.
        truth = savings(clips, grades(100_000).mean(axis=1, keepdims=True))
        for observers in (15, 24):
            held = {"a source": [], "the mean": []}
            for _ in range(PANELS):
                for found, true in zip(savings(clips, grades(observers)), truth, strict=True):
                    ends = found["interval"]
                    within = ends[0] <= true["percent"] <= ends[1] if ends else np.nan
                    held["a source" if found["source"] else "the mean"].append(within)
            for part, hits in held.items():
                print(
                    f"{name}, {observers} observers, {part}: the interval holds the truth in "
                    f"{np.nanmean(hits):.1%}; no figure in {np.isnan(hits).mean():.1%}"
                )


def public_study(database, ratings):
    for test in ("test_1", "test_2", "test_3"):
        folder = database / test
        votes = api.read_votes(
            ratings / "subjective_scores/AVT-VQDB-UHD-1" / f"{test}_per_user.csv",
            method="acr",
            stimuli=folder / "metadata.csv",
            metrics=[folder / "objective_scores.csv", *folder.glob("vmaf_reports")],
        )
        fields = api.score_votes(votes, rule="none").fields
        with (folder / "mos_ci.csv").open() as file:
            published = {row["video_name"]: float(row["MOS"]) for row in csv.DictReader(file)}
        curves = {
            (curve["source"], curve["codec"]): np.array(
                [(p["bitrate_kbps"], published[p["stimulus"]]) for p in curve["points"] if p["on_curve"]]
            ).T
            for curve in fields["rate_curves"]
        }
        options = {"require_matching_points": False, "min_overlap": 0}
        own = [row for row in fields["bd_rate"] if row["source"]]
        gaps = [
            row["percent"]
            - bjontegaard.bd_rate(
                *curves[row["source"], row["anchor"]],
                *curves[row["source"], row["codec"]],
                "pchip",
                **options,
            )
            for row in own
            if row["percent"] is not None
        ]
        print(f"{test}: {len(gaps)} of {len(own)} BD-rates, within {np.abs(gaps).max():.1e} of bjontegaard's")
        for row in (row for row in fields["bd_rate"] if not row["source"]):
            print("  {codec} against {anchor}: {percent:+.1f} %,".format(**row), np.round(row["interval"], 1))
        for metric in (
            each for each in fields["metrics"] if each["name"] in ("vmaf", "vmaf_score", "psnr_score")
        ):
            points = metric["points"]
            spearman = stats.spearmanr(points["value"], [round(published[n], 9) for n in points["stimulus"]])
            print(
                "  {name}: Pearson {pearson:.3f}, RMSE {rmse:.2f}, outliers {outlier_ratio:.2f},".format(
                    **metric
                ),
                f"Spearman {metric['spearman']:.4f} (SciPy, published scores: {spearman.statistic:.4f})",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--avt", nargs=2, type=Path, metavar=("DATABASE", "RATINGS"))
    if folders := parser.parse_args().avt:
        public_study(*folders)
    else:
        coverage()
