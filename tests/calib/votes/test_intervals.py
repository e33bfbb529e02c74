"""An interval counts observers, not votes; and a curve says how many of the means its band holds."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from calib import api
from calib.votes import Stimulus, Votes, analyse
from tests.calib.votes.tables import panel

CLIPS = [Stimulus(f"{source}{qp}", source, qp) for source in "abcd" for qp in ("low", "mid", "high")]


def scored(table, method, **options):
    votes = replace(Votes.from_array(table, stimuli=CLIPS), method=method)
    return api.score_votes(votes, rule="none", **options).fields


@pytest.mark.parametrize("method", ["dsis", "ssmr", "evp"])
def test_the_same_votes_cast_three_times_narrow_no_interval(method):
    table = panel(12, 15)
    once, thrice = scored(table, method), scored(np.dstack([table] * 3), method)
    for key in ("stimuli", "conditions", "sources"):
        assert_allclose(*([each["after"]["ci95"] for each in result[key]] for result in (once, thrice)))
    assert_allclose(*([each["score_ci95"] for each in result["stimuli"]] for result in (once, thrice)))
    assert_allclose([each["after"]["ci95"] for each in thrice["stimuli"]], 1.96 * stats.sem(table, axis=1))
    assert thrice["conditions"][0]["after"]["ci95"] == pytest.approx(1.96 * stats.sem(table[::3].mean(0)))
    assert (thrice["stimuli"][0]["after"]["votes"], thrice["stimuli"][0]["observers"]["after"]) == (45, 15)


def test_an_observer_who_repeats_a_vote_gains_no_weight():
    found = analyse([[[5, 5, 5], [1, None, None], [3, None, None]]], rule="none")
    assert (found.after.mean[0], found.after.sd[0]) == (3, 2)


def test_difference_scores_count_observers_too():
    table = panel(2, 15)
    votes = Votes.from_array(np.dstack([table] * 2), stimuli=["ref", Stimulus("test", reference="ref")])
    found = analyse(votes, rule="none").differences.after
    assert found.ci95[1] == pytest.approx(1.96 * stats.sem(table[0] - table[1]))


def test_the_estimated_scores_interval_follows_equations_21_to_23():
    table = np.dstack([panel(30, 20, seed) for seed in (1, 1)]) + np.random.default_rng(0).normal(
        size=(30, 20, 2)
    )
    found = analyse(table, rule="none")
    residuals = table - found.estimate.scores[:, None, None] - found.estimate.bias[:, None]
    assert_allclose(found.score_ci95, 1.96 * residuals.std(axis=(1, 2)) / np.sqrt(20), rtol=1e-6)


@pytest.mark.parametrize(("astray", "share", "flagged"), [(0, 1, False), (1, 0.95, False), (2, 0.9, True)])
def test_a_curve_is_flagged_when_its_band_holds_under_95_per_cent_of_the_means(astray, share, flagged):
    distortion = np.linspace(-2, 2, 20)
    means = 1 + 4 / (1 + np.exp(distortion))
    means[[6, 13][:astray]] += np.array([0.5, -0.5])[:astray]
    stimuli = [Stimulus(str(each), distortion=each) for each in distortion]
    found = analyse(Votes.from_array(means[:, None] + [-0.4, 0.4] * 8, stimuli=stimuli), scale=(1, 5))
    assert [(curve.share_inside, curve.flagged) for curve in found.curves] == [(share, flagged)]
    assert any("§A1-3.4" in note for note in found.notes) == flagged
