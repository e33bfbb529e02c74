from dataclasses import replace

import numpy as np
import pytest

from calib.observers.procedure import conduct, observed
from calib.observers.stereo import EYE_CHECK, normal_observer
from calib.observers.stereo.eye_check import ARROW
from calib.observers.stereo.model_eyes import cropped, read_arrow, seen
from patterns import SignalFormat
from patterns.stereo import STEREO_MODES, frame_size
from tests.calib.observers.stereo.viewers import HALF_HD


def check(observer, setting=HALF_HD):
    responses = conduct(EYE_CHECK, setting, lambda trial: observed(trial, observer))
    return EYE_CHECK.score(responses, setting), EYE_CHECK.setting_after(responses, setting), responses


def through(glasses, *, otherwise):
    """An observer behind glasses that turn the two views sent into the two that are seen."""

    def observer(stimulus, question):
        if question != ARROW:
            return otherwise(question)
        return read_arrow(*glasses(*cropped(seen(stimulus.picture(0), HALF_HD))))

    return observer


def without_arrow(view):
    return np.vstack([view[:70], np.full_like(view[70:], 0.25)])


@pytest.mark.parametrize("mode", STEREO_MODES)
@pytest.mark.parametrize("wrongly_swapped", [False, True])
def test_the_eyes_end_up_the_right_way_round_in_every_mode(mode, wrongly_swapped):
    format = SignalFormat(*frame_size(854, 480, mode))
    setting = replace(HALF_HD, format=format, stereo_mode=mode, swap_eyes=wrongly_swapped, seed=len(mode))
    outcome, after, responses = check(normal_observer(setting, np.random.default_rng(0)), setting)
    assert (outcome.verdict, after.swap_eyes, len(responses)) == ("pass", False, 5 if wrongly_swapped else 2)


def test_reversed_glasses_are_offered_a_swap_which_is_checked_and_kept():
    outcome, after, _ = check(through(lambda left, right: (right, left), otherwise=lambda _: "swap the eyes"))
    assert (outcome.verdict, outcome.figures["swap_eyes"], after.swap_eyes) == ("pass", True, True)


@pytest.mark.parametrize(
    ("glasses", "fault"),
    [
        (lambda left, right: (right, left), "swapped"),
        (lambda left, right: (np.minimum(left, right),) * 2, "mixed"),
        (lambda left, right: (left, left), "unclear"),
        (lambda left, right: (without_arrow(left), without_arrow(right)), "blank"),
        (lambda left, right: (left, without_arrow(right)), "blank"),
    ],
)
def test_faulty_equipment_leaves_the_check_incomplete_and_blames_nobody(glasses, fault):
    def declines(question):
        return "check again" if "check again" in question.options else "that eye normally sees"

    outcome, _, _ = check(through(glasses, otherwise=declines))
    assert (outcome.verdict, outcome.figures["fault"]) == ("incomplete", fault)


def test_an_observer_with_one_eye_goes_on_to_the_tests():
    glasses = through(
        lambda left, right: (left, without_arrow(right)), otherwise=lambda _: "that eye does not see"
    )
    outcome, _, _ = check(glasses)
    assert (outcome.verdict, outcome.figures["eye_without_sight"]) == ("pass", "right")
