import statistics
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import stats

from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse, estimate_bias
from tests.calib.votes.tables import panel

NAN = np.nan


def test_means_and_intervals_follow_the_formulas():
    result = analyse([[1, 2, 3, 4], [5, 5, None, 5], [NAN, 2, NAN, NAN]])
    assert_allclose(result.before.mean, [2.5, 5, 2])
    assert_allclose(result.before.ci95, [1.96 * statistics.stdev([1, 2, 3, 4]) / 2, 0, NAN])
    assert result.grand_mean_before == 27 / 8


def exact_counts(table):
    """§A1-2.3.1 in exact arithmetic."""
    above, below = [0] * len(table[0]), [0] * len(table[0])
    for row in table:
        offsets = [vote - Fraction(sum(row), len(row)) for vote in row]
        m2, m4 = (sum(offset**power for offset in offsets) / len(row) for power in (2, 4))
        for observer, offset in enumerate(offsets if m2 else ()):
            if offset**2 >= (4 if 2 <= m4 / m2**2 <= 4 else 20) * m2 * len(row) / (len(row) - 1):
                (above if offset > 0 else below)[observer] += 1
    return above, below


@given(
    arrays(int, st.tuples(st.integers(1, 12), st.integers(2, 26)), elements=st.integers(1, 5)),
    st.sampled_from([1, 0.1, 33.3]),
)
def test_kurtosis_counts_are_those_of_exact_arithmetic_on_any_scale(table, step):
    figures = analyse(table * step).screening.figures
    assert (figures["above"].tolist(), figures["below"].tolist()) == exact_counts(table.tolist())


def with_outliers(above, below, presentations=40):
    """The last observer is outside the band so many times, and nobody else ever."""
    others = [2, 3, 4, 3, 2, 3, 4, 3, 2, 3, 4, 3, 3, 3]
    table = np.array([[*np.roll(others, turn), 3.0] for turn in range(presentations)])
    table[:above, -1], table[above : above + below, -1] = 5, 1
    return table


@pytest.mark.parametrize(
    ("above", "below", "rejected"),
    [(1, 1, False), (2, 2, True), (8, 0, False), (13, 7, False), (12, 8, True)],
)
def test_kurtosis_rejects_only_over_five_per_cent_and_to_both_sides(above, below, rejected):
    result = analyse(with_outliers(above, below))
    assert result.rejected.tolist() == [False] * 14 + [rejected]
    assert result.after.mean[0] == (3 if rejected else 47 / 15)
    if rejected:
        assert f"{above + below} of 40 votes" in result.reasons["15"]


def test_an_observer_is_judged_on_the_presentations_that_they_saw():
    table = with_outliers(1, 1)
    table[20:, -1] = NAN
    assert analyse(table).rejected[-1]


def test_unanimous_presentations_count_against_nobody_but_stay_in_the_denominator():
    assert analyse(with_outliers(2, 2)).rejected[-1]
    assert not analyse(np.vstack([with_outliers(2, 2), np.full((40, 15), 0.1)])).rejected.any()


def test_two_steps_catch_a_shifted_observer_and_then_an_inverted_one():
    shifted = analyse(with_outliers(9, 0), method="sscqe")
    assert shifted.reasons["15"].startswith("Step 1")
    assert not analyse(with_outliers(8, 0), method="sscqe").rejected.any()
    inverted = analyse(with_outliers(3, 3), method="sscqe")
    assert list(inverted.reasons) == ["15"]
    assert inverted.reasons["15"].startswith("Step 2")
    assert not analyse(with_outliers(2, 2), method="sscqe").rejected.any()


def test_step_two_centres_each_configuration_apart():
    rng = np.random.default_rng(3)
    table = rng.normal(50, 3, (40, 18))
    table[:5, -1] += 9
    table[5:10, -1] -= 9
    windows = [Stimulus(str(index), configuration=str(index // 5)) for index in range(40)]
    centred = table.reshape(8, 5, 18) - table.reshape(8, 5, 18).mean(axis=1, keepdims=True)
    expected = analyse(centred.reshape(40, 18)).screening.figures
    figures = analyse(Votes.from_array(table, stimuli=windows), method="sscqe").screening.figures
    assert figures["centred_above"].tolist() == expected["above"].tolist()
    assert figures["centred_below"].tolist() == expected["below"].tolist()
    assert figures["centred_above"][-1] < figures["above"][-1]


@pytest.mark.parametrize(
    ("method", "ceiling"), [("samviq", 0.85), ("dscqs", 0.85), ("ss", 0.7), ("dsis", 0.7)]
)
@pytest.mark.parametrize("careless", [0, 5])
def test_correlation_screening_agrees_with_scipy(method, ceiling, careless):
    table = panel(30)
    table[:, :careless] = np.random.default_rng(0).integers(1, 6, (30, careless))
    table[::7, 8] = NAN
    means = np.nanmean(table, axis=1)
    pairs = [(column[~np.isnan(column)], means[~np.isnan(column)]) for column in table.T]
    lesser = np.array([min(stats.pearsonr(*pair)[0], stats.spearmanr(*pair)[0]) for pair in pairs])
    threshold = min(ceiling, lesser.mean() - lesser.std(ddof=1))
    result = analyse(table, method=method, rule="correlation")
    assert_allclose(result.screening.figures["correlation"], lesser)
    assert result.screening.threshold == pytest.approx(threshold)
    assert result.rejected.tolist() == (lesser <= threshold).tolist()


def test_experts_are_rejected_below_three_quarters_or_for_never_varying():
    table = 2 * panel(20, 18)
    table[:, 0], table[:, 1] = 12 - table[:, 0], 7
    result = analyse(table, method="evp")
    assert list(result.reasons) == ["1", "2"]
    assert "below 0.75" in result.reasons["1"]
    assert "all alike" in result.reasons["2"]


@pytest.mark.parametrize(
    ("experts", "excluded", "preliminary"), [(14, [], True), (15, [], False), (15, ["1"], True)]
)
def test_fewer_than_fifteen_experts_give_means_alone(experts, excluded, preliminary):
    result = analyse(2 * panel(20, experts), method="evp", exclude=excluded)
    assert result.preliminary == preliminary
    assert np.isfinite(result.after.mean).all()
    for spread in (result.before.sd, result.after.ci95, result.estimate.standard_error):
        assert np.isnan(spread).all() == preliminary


def test_an_excluded_observer_counts_only_before_rejection():
    table = panel()
    result, without = analyse(table, exclude=["16"], rule="none"), analyse(table[:, :15], rule="none")
    assert_allclose(result.before.mean, table.mean(axis=1))
    assert_allclose(result.after.mean, without.after.mean)
    assert_allclose(result.estimate.scores, without.estimate.scores)


def test_the_estimate_recovers_what_was_put_in():
    rng = np.random.default_rng(7)
    quality, bias, spread = rng.uniform(1, 5, 3000), np.linspace(-1, 1, 40), np.linspace(0.4, 1, 40)
    estimate = estimate_bias(rng.normal(quality[:, None] + bias, spread))
    assert_allclose(estimate.bias, bias, atol=0.06)
    assert_allclose(estimate.inconsistency, spread, atol=0.06)


@pytest.mark.filterwarnings("error")
def test_table_and_list_give_one_estimate_with_empty_rows_and_columns(monkeypatch):
    monkeypatch.setattr("calib.votes.bias._MOST_CELLS_A_VOTE", 0)
    table = panel(40)
    table[np.random.default_rng(2).random(table.shape) < 0.2] = NAN
    table[3], table[:, 5] = NAN, NAN
    dense, listed, trimmed = (
        estimate_bias(table),
        analyse(table).estimate,
        np.delete(np.delete(table, 3, 0), 5, 1),
    )
    for name in ("scores", "standard_error", "bias", "inconsistency"):
        assert_allclose(getattr(dense, name), getattr(listed, name), atol=1e-10)
    assert_allclose(np.delete(dense.bias, 5), estimate_bias(trimmed).bias, atol=1e-10)
    assert np.isnan([dense.scores[3], dense.bias[5], dense.inconsistency[5]]).all()
    assert "no vote" in analyse(table).reasons["6"]


@pytest.mark.filterwarnings("error")
@given(
    arrays(
        float,
        st.tuples(st.integers(3, 5), st.integers(1, 5), st.integers(1, 2)),
        elements=st.sampled_from([1, 2, 5, NAN]),
    ),
    st.sampled_from(["dsis", "sscqe", "samviq", "evp"]),
)
def test_tiny_and_degenerate_panels_give_a_whole_estimate_or_say_why_not(table, method):
    table[:, 0, 0] = 3
    result = analyse(table, method=method)
    assert np.isfinite(estimate_bias(table).scores).all()
    if result.estimate.converged:
        assert abs(np.nanmean(result.estimate.bias)) < 1e-9
    else:
        assert np.isnan(result.estimate.scores).all()
        assert any("too few votes for the estimated scores" in note for note in result.notes)


def test_memory_follows_the_votes_and_not_the_area():
    count, side = 60_000, 6000
    rng = np.random.default_rng(0)
    names = tuple(map(str, range(side)))
    cells = np.divmod(rng.choice(side * side, count, replace=False), side)
    votes = Votes(
        tuple(map(Stimulus, names)), names, *cells, np.zeros(count, dtype=np.intp), rng.uniform(1, 5, count)
    )
    analyse([[1, 2], [3, 5]])
    tracemalloc.start()
    analyse(votes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * count < side * side


PAIR = [Stimulus("ref"), Stimulus("test", reference="ref")]


def test_differences_are_taken_observer_by_observer():
    result = analyse(Votes.from_array([[5, 4, NAN, 3], [3, 1, 1, 4]], stimuli=PAIR))
    assert_allclose(result.differences.before.mean, [NAN, 4 / 3])
    assert result.differences.before.sd[1] == pytest.approx(statistics.stdev([2, 3, -1]))


def test_a_repetition_takes_its_own_reference_vote_or_else_the_observers_mean():
    votes = Votes.from_array([[[5, 3, NAN]], [[4, 1, 1]]], stimuli=PAIR)
    assert analyse(votes, method="dscqs").votes.value.tolist() == [1, 2, 3]


def test_dscqs_is_screened_on_differences_in_which_an_observers_level_cancels():
    differences, level = with_outliers(2, 2), np.random.default_rng(0).uniform(20, 90, (40, 15))
    stimuli = [*(Stimulus(f"t{n}", reference=f"r{n}") for n in range(40)), *(f"r{n}" for n in range(40))]
    result = analyse(
        Votes.from_array(np.vstack([level - differences, level]), stimuli=stimuli), method="dscqs"
    )
    assert list(result.reasons) == ["15"]
    assert_allclose(result.before.mean, differences.mean(axis=1))


def curves(distortions, shares, **options):
    table = 1 + 4 * np.array(shares)[:, None] + np.array([-0.05, 0, 0.05])
    stimuli = [Stimulus(str(index), distortion=each) for index, each in enumerate(distortions)]
    result = analyse(Votes.from_array(table, stimuli=stimuli), **({"scale": (1, 5)} | options))
    return {curve.form: curve for curve in result.curves}, result.notes


def test_the_symmetric_curve_is_recovered_with_its_threshold_between_those_of_the_interval_ends():
    distortion = np.linspace(0, 60, 7)
    found, _ = curves(distortion, 1 / (1 + np.exp((distortion - 32) * 0.11)))
    assert list(found) == ["symmetric"]
    curve = found["symmetric"]
    assert (curve.mean.midpoint, curve.mean.g) == pytest.approx((32, 0.11))
    assert curve.mean.threshold == pytest.approx(32 - np.log(7) / 0.11)
    assert curve.low.threshold < curve.mean.threshold < curve.high.threshold
    assert not curve.mean.extrapolated


def test_the_physical_curve_is_recovered_when_it_rises_too():
    rate = np.array([500, 1000, 2000, 4000.0])
    fit = curves(rate, 1 / (1 + (rate / 1800) ** (1 / -0.6)))[0]["physical"].mean
    assert (fit.midpoint, fit.g, fit.threshold) == pytest.approx((1800, -0.6, 1800 * 7**0.6))
    assert fit.extrapolated


def test_with_no_scale_the_scores_come_without_a_curve():
    found, notes = curves([1, 2, 3], [0.8, 0.5, 0.2], scale=None)
    assert not found
    assert any("--scale" in note for note in notes)


@pytest.mark.parametrize(("distortions", "shares"), [([1, 2], [0.8, 0.3]), ([1, 2, 3, 4], [0.5] * 4)])
def test_points_that_settle_no_curve_give_a_note_and_no_figures(distortions, shares):
    found, notes = curves(distortions, shares)
    assert [curve.mean for curve in found.values()] == [None, None]
    assert any("No symmetric curve" in note for note in notes)


@pytest.mark.parametrize(
    ("votes", "options", "message"),
    [
        ([1, 2, 3], {}, "shape"),
        ([[1, 2], [3]], {}, "equal length"),
        ([[NAN]], {}, "no votes"),
        ([[1, np.inf]], {}, r"\[0, 1\] is too large"),
        ([[1, 2], [3, 7]], {"scale": (1, 5)}, "Row 2 .* column 2 .* 7 is off the scale"),
        ([[1, 11]], {"method": "evp"}, "0 to 10"),
        ([[1, 2]], {"scale": (5, 1)}, "lower end first"),
        ([[1, 2]], {"method": "mushra"}, "--method one of"),
        ([[1, 2]], {"rule": "correlation"}, "--method dscqs"),
        ([[1, 2]], {"method": "samviq"}, "at least 3 presentations"),
        ([[1, 2]], {"threshold": 0.5}, "--threshold"),
        ([[1, 2]], {"exclude": ["P9"]}, "no observer 'P9'"),
        ([[1, 2]], {"exclude": ["1", "2"]}, "Every observer"),
        (Votes.from_array([[1, 2]], stimuli=[Stimulus("a", reference="b")]), {}, "'b' of 'a'"),
    ],
)
def test_bad_input_is_explained(votes, options, message):
    with pytest.raises(InputError, match=message):
        analyse(votes, **options)


def test_two_votes_in_one_cell_both_count_and_the_callers_array_is_left_alone():
    table = np.full((12, 16, 2), NAN)
    table[:, :, 0], table[0, 0], table[1, 1] = panel(), (1, 5), NAN
    swapped = table.copy()
    swapped[0, 0] = 5, 1
    assert_allclose(estimate_bias(table).bias, estimate_bias(swapped).bias, atol=1e-10)
    estimate_bias(plain := panel())
    assert_allclose(plain, panel())
