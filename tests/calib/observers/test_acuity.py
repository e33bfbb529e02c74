import re
from dataclasses import replace

import numpy as np
import pytest

from calib.observers.acuity import Acuity, ring_trial, scales
from calib.observers.model_eyes import centre_of, guesser, ring_reader
from calib.observers.procedure import CannotDrawError, Response, conduct, observed, simulate
from patterns.vision import DIRECTIONS
from tests.calib.observers.screenings import AT_3H, verdicts

CENTRE = centre_of(AT_3H, 1.2)
FAR = centre_of(replace(AT_3H, distance_m=6), 1.2)


def reader(logmar):
    return lambda setting, rng: ring_reader(setting, logmar, rng)


def sees_down_to(logmar, setting):
    """The outcome for someone who reads every ring down to a size, and none below it."""

    def respond(trial):
        answer = trial.correct if trial.facts["logmar"] >= logmar else None
        return Response(trial.facts, trial.correct, answer, trial.practice)

    return Acuity().score(conduct(Acuity(), setting, respond), setting)


def test_a_20_20_eye_passes_although_the_gap_is_a_single_pixel():
    assert verdicts(Acuity(), CENTRE, reader(0.0), 60)["pass"] >= 57


def test_an_eye_of_0_3_logmar_fails():
    assert verdicts(Acuity(), CENTRE, reader(0.3), 101) == {"fail": 101}


def test_a_guesser_fails():
    assert verdicts(Acuity(), AT_3H, lambda _, rng: guesser(rng), 1001) == {"fail": 1001}


def test_the_simulated_eye_has_the_acuity_that_it_claims():
    setting = centre_of(replace(AT_3H, distance_m=15), 0.25)
    eye = ring_reader(setting, 0.0, np.random.default_rng(0))
    trials = [ring_trial(setting, 0.0, direction) for direction in DIRECTIONS]
    assert np.mean([observed(trial, eye).right for trial in trials * 60]) == pytest.approx(0.5625, abs=0.05)


def test_the_interval_holds_the_true_acuity():
    outcomes = [
        simulate(Acuity(), replace(FAR, seed=seed), ring_reader(FAR, 0.25, np.random.default_rng(seed)))
        for seed in range(30)
    ]
    intervals = [outcome.figures["interval_logmar"] for outcome in outcomes]
    assert sum(low <= 0.25 <= high for low, high in intervals) >= 26
    assert np.mean([outcome.figures["logmar"] for outcome in outcomes]) == pytest.approx(0.25, abs=0.03)


def test_the_ring_drawn_subtends_the_angle_recorded():
    trial = next(Acuity().trials(AT_3H))
    dark = trial.stimulus.picture(0).codes[..., 0] < 190
    diameter_m = dark.any(axis=0).sum() * 1.2176 / 1920
    assert diameter_m == pytest.approx(5 * 0.2909e-3 * 2.055 * 10 ** trial.facts["logmar"], rel=0.03)


def test_acuity_finer_than_the_pixels_is_given_as_a_bound():
    outcome = sees_down_to(-1, AT_3H)
    assert (outcome.verdict, outcome.figures["logmar"], outcome.figures["bound"]) == (
        "pass",
        0.03,
        "or better",
    )
    assert outcome.figures["interval_logmar"][0] is None


def test_a_seat_too_near_is_told_a_distance_that_works():
    with pytest.raises(CannotDrawError, match="or further") as refusal:
        next(Acuity().trials(replace(AT_3H, distance_m=1.1)))
    advised = float(re.search(r"Repeat from ([\d.]+) m", str(refusal.value))[1])
    assert sees_down_to(0, replace(AT_3H, distance_m=advised)).verdict == "pass"
    with pytest.raises(CannotDrawError):
        next(Acuity().trials(replace(AT_3H, distance_m=advised - 0.06)))


def test_a_shortfall_that_the_pixels_could_explain_is_not_a_failure():
    near, far = sees_down_to(0.12, AT_3H), sees_down_to(0.12, FAR)
    assert (near.verdict, far.verdict) == ("incomplete", "fail")
    assert "repeat from 4.35 m" in near.summary


def test_a_close_call_gets_more_rings_than_a_clear_one():
    assert [sees_down_to(logmar, FAR).figures["trials"] for logmar in (-0.2, 0.1, 0.5)] == [18, 48, 18]


def test_the_labs_pass_mark_is_used():
    lenient = replace(AT_3H, marks={"acuity_logmar": 0.3})
    assert [sees_down_to(0.2, setting).verdict for setting in (AT_3H, lenient)] == ["fail", "pass"]


def test_someone_who_sees_no_ring_gets_a_bound():
    outcome = sees_down_to(9, AT_3H)
    assert (outcome.verdict, outcome.figures["bound"]) == ("fail", "or worse")
    assert "20/400), the screen's limit" in str(outcome) and "95 %" not in str(outcome)


@pytest.mark.parametrize(
    ("logmar", "decimal", "feet", "metres"),
    [
        (-0.097, 1.25, "20/16", "6/4.8"),
        (0, 1, "20/20", "6/6"),
        (0.176, 0.67, "20/30", "6/9"),
        (0.301, 0.5, "20/40", "6/12"),
    ],
)
def test_scales(logmar, decimal, feet, metres):
    assert list(scales(logmar).values())[1:] == [decimal, feet, metres]
