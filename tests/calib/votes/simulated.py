"""A simulated viewing session, for demonstrations."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from calib.lab.model import Lab
from calib.runs.record import Record
from calib.standards.profile import Profile
from calib.votes.analysis import analyse
from calib.votes.data import Flags, Stimulus, Votes
from calib.votes.panel import new_run
from calib.votes.run import record_of

_SOURCES = {"harbour": -0.35, "meadow": 0.25, "market": 0.0, "dancers": 0.1}
_QUANTISERS = (22, 27, 32, 37, 42, 47)
_DRAWS = 20


def simulated_votes(
    observer_ids: Sequence[str], *, profile: Profile, lab: Lab | None = None, seed: int = 0
) -> Record:
    """Record a five-grade test of four sources at six quantisers, shown twice.

    If the profile leaves an observer to spare, the last one is careless, and post-screening has work to do.
    """
    rng = np.random.default_rng(seed)
    careless = np.zeros(len(observer_ids), dtype=bool)
    careless[-1] = len(observer_ids) > profile.panel.min_observers
    sessions = [
        analyse(_session(observer_ids, careless, rng), method="dsis", scale=(1, 5)) for _ in range(_DRAWS)
    ]
    # Chance alone can reject an attentive observer, or spare the careless one: take the clearest session.
    clearest = min(sessions, key=lambda each: (each.rejected[~careless].sum(), -each.rejected.sum()))
    return record_of(new_run("simulated votes", clearest.votes, profile, simulated=True), profile, lab)


def _session(observer_ids: Sequence[str], careless: Flags, rng: np.random.Generator) -> Votes:
    clips = list(product(_SOURCES, _QUANTISERS))
    stimuli = [Stimulus(f"{source} QP {qp}", source, f"QP {qp}", distortion=qp) for source, qp in clips]
    quality = np.array([1 + 4 / (1 + np.exp((qp - 36) * 0.19 - _SOURCES[source])) for source, qp in clips])
    bias = rng.normal(0, 0.22, len(careless))
    inconsistency = rng.uniform(0.35, 0.6, len(careless)) + 1.1 * careless
    noise = rng.normal(size=(len(clips), len(careless), 2))
    opinion = quality[:, None, None] + bias[:, None] + inconsistency[:, None] * noise
    return Votes.from_array(np.clip(np.round(opinion), 1, 5), stimuli=stimuli, observers=observer_ids)
