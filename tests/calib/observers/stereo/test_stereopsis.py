from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from calib.observers.procedure import Response, conduct, simulate
from calib.observers.stereo import normal_observer
from calib.observers.stereo.model_eyes import extent, seen
from patterns import SignalFormat
from patterns.stereo import STEREO_MODES, frame_size
from patterns.stereo.diamonds import one_eyed_chance
from patterns.stereo.random_dots import stereogram
from tests.calib.observers.stereo.viewers import CENTRE, HALF_HD, HD, TEST, one_eyed, outcomes
from tests.patterns.stereo.measure import TABLE_3_14


def scripted(test_id, setting, is_right):
    """The responses of one who is right or wrong as `is_right(trial)` says."""

    def respond(trial):
        wrong = next(option for option in trial.question.options if option != trial.correct)
        return Response(
            trial.facts, trial.correct, trial.correct if is_right(trial) else wrong, trial.practice
        )

    return conduct(TEST[test_id], setting, respond)


def decides(trial):
    return not trial.practice and trial.facts.get("part", "deciding") == "deciding"


def exact_pass_probability(test_id, setting, chance, script=()):
    """Walk every course that the real procedure can take, granting all the trials that do not decide."""
    answers = iter(script)
    try:
        responses = scripted(test_id, setting, lambda trial: next(answers) if decides(trial) else True)
    except StopIteration:
        after_right = exact_pass_probability(test_id, setting, chance, (*script, True))
        after_wrong = exact_pass_probability(test_id, setting, chance, (*script, False))
        return chance * after_right + (1 - chance) * after_wrong
    return TEST[test_id].score(responses, setting).verdict == "pass"


@pytest.mark.parametrize(
    ("test_id", "odds"), [("vt-04", Fraction(631, 4**12)), ("vt-07", Fraction(529, 4**11))]
)
def test_a_guesser_passes_under_a_thousandth_of_the_time_exactly(test_id, odds):
    assert exact_pass_probability(test_id, HD, Fraction(1, 4)) == odds < Fraction(1, 1000)


@pytest.mark.parametrize("mark", [20, 120, 480])
def test_so_does_an_ideal_single_eye_at_any_pass_mark(mark):
    setting = replace(HD, marks={"stereo_arcsec": mark})
    assert 0 < exact_pass_probability("vt-04", setting, one_eyed_chance(mark)) < 0.0002


@given(st.lists(st.booleans(), min_size=60, max_size=60), st.integers(0, 3))
def test_only_the_trials_at_the_pass_mark_decide(others, misses):
    rest, deciding = iter(others), iter([False] * misses + [True] * 20)
    responses = scripted("vt-04", HD, lambda trial: next(deciding if decides(trial) else rest))
    assert TEST["vt-04"].score(responses, HD).verdict == ("pass" if misses <= 2 else "fail")


@pytest.mark.parametrize("test_id", ["vt-04", "vt-07"])
def test_no_answer_tells_of_the_next_even_in_the_standards_order(test_id):
    pairs = Counter()
    for seed in range(150):
        responses = scripted(test_id, replace(HD, seed=seed, standard_order=True), lambda _: True)
        pairs.update(pairwise(each.correct for each in responses if decides(each)))
    assert len(pairs) == 16
    assert stats.chisquare(list(pairs.values())).pvalue > 0.001


def test_the_chart_is_shuffled_by_the_seed_unless_the_standards_order_is_asked_for():
    def chart(**changes):
        responses = scripted("vt-04", replace(HD, **changes), lambda _: True)
        return [(each.correct, each.facts["disparity_arcsec"]) for each in responses[:9]]

    assert chart(seed=1, standard_order=True) == TABLE_3_14
    assert chart(seed=1) == chart(seed=1) != chart(seed=2) != TABLE_3_14


@pytest.mark.parametrize(
    ("sees_arcsec", "threshold", "verdict"),
    [
        (10, 30, "pass"),
        (50, 60, "pass"),
        (120, 120, "pass"),
        (121, 240, "fail"),
        (400, 480, "fail"),
        (999, None, "fail"),
    ],
)
def test_the_threshold_is_the_finest_disparity_seen(sees_arcsec, threshold, verdict):
    responses = scripted("vt-04", HD, lambda trial: trial.facts["disparity_arcsec"] >= sees_arcsec)
    outcome = TEST["vt-04"].score(responses, HD)
    assert (outcome.figures["threshold_arcsec"], outcome.verdict) == (threshold, verdict)
    assert outcome.figures["bound"] == ("or better" if threshold == 30 else None)
    assert outcome.figures["chart_right"] == [arcsec >= sees_arcsec for _, arcsec in TABLE_3_14]


@pytest.mark.parametrize("test_id", ["vt-04", "vt-07"])
def test_normal_observers_pass_from_the_pixels(test_id):
    assert sum(each.verdict == "pass" for each in outcomes(test_id, CENTRE, normal_observer, 20)) >= 19


def test_the_marked_diamond_of_the_chart_is_the_one_that_is_scored():
    observer = normal_observer(CENTRE, np.random.default_rng(1), threshold_arcsec=5)
    assert simulate(TEST["vt-04"], CENTRE, observer).figures["chart_right"] == [True] * 9


@pytest.mark.parametrize("mode", STEREO_MODES)
def test_and_in_every_mode(mode):
    setting = replace(HD, format=SignalFormat(*frame_size(854, 480, mode)), stereo_mode=mode)
    for test_id in ("vt-04", "vt-07"):
        assert next(outcomes(test_id, setting, normal_observer, 1)).verdict == "pass"


@pytest.mark.parametrize("test_id", ["vt-04", "vt-07"])
@pytest.mark.parametrize("eye", [0, 1])
def test_one_eyed_observers_fail_from_the_pixels(test_id, eye):
    assert {each.verdict for each in outcomes(test_id, CENTRE, one_eyed(eye), 6)} == {"fail"}


def test_the_one_eyed_observer_would_find_the_circle_if_it_were_not_scattered(monkeypatch):
    monkeypatch.setattr("patterns.stereo.diamonds.SCATTER_DEG", 0.0)
    monkeypatch.setattr("patterns.stereo.diamonds.one_eyed_chance", lambda _: 0.25)
    assert next(outcomes("vt-04", CENTRE, one_eyed(0), 1)).verdict == "pass"


def test_crosstalk_does_not_give_the_rectangle_away():
    assert {each.verdict for each in outcomes("vt-07", CENTRE, one_eyed(0, crosstalk=0.2), 6)} == {"fail"}


def test_it_would_if_the_ground_did_not_mirror_the_rectangle(monkeypatch):
    def on_still_ground(ground, figure, corner, behind, in_front):
        return stereogram(ground, figure, corner, np.ones_like(behind), in_front)

    monkeypatch.setattr("patterns.stereo.random_dots.stereogram", on_still_ground)
    assert next(outcomes("vt-07", CENTRE, one_eyed(0, crosstalk=0.2), 1)).verdict == "pass"


def test_poor_stereopsis_fails_and_gets_its_threshold():
    found = list(outcomes("vt-04", CENTRE, lambda setting, rng: normal_observer(setting, rng, 250), 3))
    assert {each.verdict for each in found} == {"fail"}
    assert {each.figures["threshold_arcsec"] for each in found} <= {240, 480, None}


@pytest.mark.parametrize(
    ("right", "dropped", "verdict"), [(True, 62, "pass"), (False, 62, "incomplete"), (False, 5, "fail")]
)
def test_dropped_frames_never_fail_an_observer(right, dropped, verdict):
    answers = scripted("vt-07", HD, lambda _: right)
    outcome = TEST["vt-07"].score(
        [replace(a, frames=100 - dropped, dropped_frames=dropped) for a in answers], HD
    )
    assert (outcome.verdict, outcome.figures["dropped_frames"]) == (verdict, dropped * len(answers))
    assert ("dropped 62 % of the frames" in outcome.summary) == (verdict == "incomplete")


@pytest.mark.parametrize(("swap_eyes", "verdict"), [(False, "pass"), (True, "fail")])
def test_the_dragonflys_wings_are_read_from_their_disparity(swap_eyes, verdict):
    def observer(stimulus, question):
        left, right = (extent(view != view[0, 0])[1].start for view in seen(stimulus.picture(0), HALF_HD))
        return {1: "in front", -1: "behind", 0: "flat"}[np.sign(left - right)]

    assert simulate(TEST["vt-03"], replace(HALF_HD, swap_eyes=swap_eyes), observer).verdict == verdict


def test_always_saying_in_front_does_not_pass_the_dragonfly():
    found = outcomes("vt-03", HD, lambda *_: lambda *_: "in front", 100)
    assert sum(each.verdict == "pass" for each in found) < 10
