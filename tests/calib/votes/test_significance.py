"""`--compare` and the order effects, against SciPy and statsmodels."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.multitest import multipletests

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes
from tests.calib.votes.tables import panel

CLIPS = [Stimulus(f"{source}{condition}", source, condition) for condition in "wxyz" for source in "abc"]


def grades(observers=16):
    """Conditions × sources × observers."""
    rng = np.random.default_rng(3)
    quality = np.array([2.6, 2.8, 3.0, 3.6])[:, None, None] + rng.normal(0, 0.3, (3, 1))
    return np.round(quality + rng.normal(0, 0.4, observers) + rng.normal(0, 0.6, (4, 3, observers)))


def compared(cube, method=None):
    votes = replace(Votes.from_array(cube.reshape(12, -1), stimuli=CLIPS), method=method)
    return api.score_votes(votes, rule="none", compare=True).fields


def frame(array, *names):
    return pd.DataFrame([(*at, v) for at, v in np.ndenumerate(array)], columns=[*names, "vote"]).dropna()


def test_paired_tests_and_holms_correction_agree_with_scipy_and_statsmodels():
    means, found = grades().mean(axis=1), compared(grades())["comparisons"]
    tests = [stats.ttest_rel(means[a], means[b]) for a, b in combinations(range(4), 2)]
    rejected, adjusted, *_ = multipletests([test.pvalue for test in tests], method="holm")
    assert [(each["a"], each["b"]) for each in found] == list(combinations("wxyz", 2))
    for each, test, p in zip(found, tests, adjusted, strict=True):
        ends = each["difference"] - each["ci95"], each["difference"] + each["ci95"]
        assert_allclose([each["p"], each["p_adjusted"], *ends], [test.pvalue, p, *test.confidence_interval()])
    assert [each["significant"] for each in found] == rejected.tolist() and 0 < rejected.sum() < 6


def test_separate_panels_get_welchs_test_and_a_one_way_analysis():
    cube = np.where(np.arange(30) % 4 == np.arange(4)[:, None, None], grades(30), np.nan)
    groups, result = [row[~np.isnan(row)] for row in cube.mean(axis=1)], compared(cube)
    for each, (a, b) in zip(result["comparisons"], combinations(groups, 2), strict=True):
        assert (each["paired"], each["p"]) == (
            False,
            pytest.approx(stats.ttest_ind(a, b, equal_var=False)[1]),
        )
    assert_allclose([result["anova"][0][name] for name in "fp"], stats.f_oneway(*groups))


def test_a_missing_sheet_keeps_the_pairing_and_observers_become_blocks():
    cube = grades()
    cube[0, :, 2] = cube[3, :, 5] = np.nan
    means, result = cube.mean(axis=1), compared(cube)
    first = result["comparisons"][0]
    assert (first["paired"], first["observers"]) == (True, 15)
    assert first["p"] == pytest.approx(stats.ttest_rel(means[0], means[1], nan_policy="omit").pvalue)
    table = anova_lm(ols("vote ~ C(c) + C(o)", frame(means, "c", "o")).fit(), typ=2)
    assert_allclose([result["anova"][0][name] for name in ("df", "f", "p")], table.iloc[0, 1:])


def test_the_analysis_of_repeated_measures_agrees_with_statsmodels():
    cube, found = grades(), compared(grades())["anova"]
    table = AnovaRM(frame(cube, "c", "s", "o"), "vote", "o", ["c", "s"]).fit().anova_table
    assert [each["id"] for each in found] == ["condition", "source", "condition × source"]
    assert_allclose([[each[name] for name in ("f", "df", "df_error", "p")] for each in found], table)
    roots = np.linalg.eigvalsh(np.cov(linalg.helmert(4) @ cube.mean(axis=1)))
    epsilon = roots.sum() ** 2 / (3 * (roots**2).sum())
    assert found[0]["p_adjusted"] == pytest.approx(stats.f.sf(found[0]["f"], 3 * epsilon, 45 * epsilon))


@pytest.mark.parametrize(
    ("method", "experts", "tests"), [("evp", 14, 0), ("evp", 15, 6), ("lsdi", 3, 0), ("lsdi", 4, 6)]
)
def test_expert_viewing_is_tested_with_fifteen_experts_and_lsdi_with_ten_observations(method, experts, tests):
    result = compared(grades(experts) + 2, method)
    assert (len(result["comparisons"]), bool(result["anova"])) == (tests, bool(tests))
    assert any("Nothing is compared" in note for note in result["notes"]) == (not tests)


def test_votes_that_never_vary_and_a_lone_observer_give_no_false_figure():
    flat = compared(np.ones((4, 3, 5)) * np.array([1, 1, 2, 2])[:, None, None] / 3)
    assert [each["p"] for each in flat["comparisons"]] == [1, 0, 0, 0, 0, 1]
    assert [each["p"] for each in flat["anova"]] == [0, 1, 1]
    alone = compared(grades(1))
    assert {(each["p"], each["significant"]) for each in alone["comparisons"] + alone["anova"]} == {
        (None, False)
    }


def test_conditions_that_were_shown_with_other_sources_get_a_note():
    cube = grades()
    cube[0, 0] = np.nan
    assert "same sources" in compared(cube)["notes"][-1]


def test_without_conditions_the_stimuli_are_compared_up_to_a_limit():
    result = api.score_votes(Votes.from_array(panel(4)), compare=True).fields
    assert (result["compared"], len(result["comparisons"])) == ("stimulus", 6)
    assert "comparisons" not in api.score_votes(Votes.from_array(panel(4))).fields
    with pytest.raises(InputError, match="up to 200"):
        api.score_votes(Votes.from_array(panel(201)), compare=True)


def ordered(drift=0.0, context=0.0, shuffled=True):
    rng, quality, rows = np.random.default_rng(5), np.linspace(20, 80, 20), []
    for observer in range(16):
        order = rng.permutation(20) if shuffled else np.arange(20) * 7 % 20
        before = np.r_[50, quality[order][:-1]] - 50
        votes = quality[order] + drift * np.linspace(0, 1, 20) + context * before + rng.normal(0, 6, 20)
        rows += [(f"P{observer}", f"c{order[n]}", n + 1, vote) for n, vote in enumerate(votes.round(2))]
    return pd.DataFrame(rows, columns=["observer", "clip", "trial", "vote"])


def effects(read, table):
    votes = read(table.sample(frac=1, random_state=0).to_csv(index=False))
    return api.score_votes(votes, rule="none").fields


@pytest.mark.parametrize(("drift", "context"), [(0, 0), (-8, 0), (0, -0.15)])
def test_planted_order_effects_are_found_with_the_figures_of_statsmodels(read, drift, context):
    table = ordered(drift, context)
    found = effects(read, table)["order_effects"]
    table["drift"] = (table.trial - 1) / 19
    table["context"] = table.groupby("clip").vote.transform("mean").groupby(table.observer).shift()
    for each, planted in zip(found, (drift, context), strict=True):
        name = each["id"]
        known = table.dropna(subset=name)
        clusters = {"groups": known.observer.factorize()[0]}
        fit = ols(f"vote ~ {name} + C(clip) + C(observer)", known).fit(cov_type="cluster", cov_kwds=clusters)
        assert_allclose([each["estimate"], each["t"]], [fit.params[name], fit.tvalues[name]])
        assert each["significant"] == bool(planted)


def test_one_order_for_everybody_cannot_be_checked(read):
    result = effects(read, ordered(drift=-8, shuffled=False))
    assert [each["estimate"] for each in result["order_effects"]] == [None, None]
    assert "not fully checked" in result["notes"][-1]


def test_trials_are_counted_within_sessions_and_a_column_that_is_no_order_is_left(read):
    text = "observer,clip,session,trial,vote\n1,a,1,1,3\n1,b,1,2,4\n1,c,2,1,5\n"
    assert np.diff(read(text).order).tolist() == [1, 2]
    assert read(text.replace("c,2,1", "c,1,1")).order is None
