"""A test of codecs whose true savings are known."""

from itertools import product

import numpy as np

from calib.votes import Stimulus, Votes

RATES_KBPS = (400, 900, 2000, 4500)
COSTS = {"x264": 1.0, "x265": 0.7, "av1": 0.55}
"""The bit rate that each needs for the same score."""
SOURCES = {"park": 1200, "news": 900}
"""The bit rate at which x264 scores 3."""


def quality(source, codec, rate_kbps):
    return 1 + 4 / (1 + (SOURCES[source] * COSTS[codec] / rate_kbps) ** 1.1)


def clips():
    return [
        Stimulus(f"{source}_{codec}_{rate}.mp4", source, codec=codec, bitrate_kbps=rate)
        for source, codec, rate in product(SOURCES, COSTS, RATES_KBPS)
    ]


def grades(stimuli, observers=20, seed=0, noise=0.45):
    rng = np.random.default_rng(seed)
    true = np.array([quality(each.source, each.codec, each.bitrate_kbps) for each in stimuli])
    opinions = rng.normal(true[:, None] + rng.normal(0, 0.2, observers), noise)
    return np.clip(np.round(opinions), 1, 5)


def voted(stimuli=None, table=None):
    stimuli = stimuli or clips()
    return Votes.from_array(grades(stimuli) if table is None else table, stimuli=stimuli)


def long_rows(headings=("source", "codec", "bitrate_kbps"), rate=str):
    """A row for each vote."""
    cast = zip(clips(), grades(clips()).tolist(), strict=True)
    rows = [
        [f"P{number:02}", clip.id, clip.source, clip.codec, rate(clip.bitrate_kbps), vote]
        for clip, votes in cast
        for number, vote in enumerate(votes, 1)
    ]
    return [["observer", "stimulus", *headings, "vote"], *rows]
