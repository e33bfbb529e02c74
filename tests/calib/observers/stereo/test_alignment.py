from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from calib.observers.procedure import conduct, observed, simulate
from calib.observers.stereo.model_eyes import extent
from tests.calib.observers.stereo.viewers import HALF_HD, TEST, Eyes

DIOPTRE_PX = 0.01 * 3 * 540


@pytest.mark.parametrize(
    ("test_id", "right_eye_turned", "verdict", "deviation", "direction"),
    [
        ("vt-09", {}, "pass", 0, None),
        ("vt-09", {"inwards": 3}, "pass", 3, "eso"),
        ("vt-09", {"inwards": -6}, "fail", -6, "exo"),
        ("vt-10", {"upwards": -1}, "pass", 1, "left hyper"),
        ("vt-10", {"upwards": 2}, "fail", -2, "right hyper"),
    ],
)
def test_deviation_in_prism_dioptres(test_id, right_eye_turned, verdict, deviation, direction):
    # An eye that turns to the left sees things further right, and one that turns up sees them lower.
    shift = [round(DIOPTRE_PX * right_eye_turned.get(way, 0)) for way in ("inwards", "upwards")]

    def read_scale(stimulus, question):
        scale, line = Eyes(HALF_HD, right_image_shift_px=shift).ink(stimulus)
        if test_id == "vt-10":
            scale, line = scale[::-1].T, line[::-1].T
        axis = np.flatnonzero(scale[scale.sum(axis=1).argmax()])
        return round(np.interp(np.nonzero(line)[1].mean(), axis[[0, -1]], (question.low, question.high)))

    outcome = simulate(TEST[test_id], HALF_HD, read_scale)
    assert outcome.verdict == verdict
    assert (outcome.figures["deviation_prism_dioptres"], outcome.figures["direction"]) == (
        deviation,
        direction,
    )


def test_the_normal_reading_differs_between_observers():
    trials = [next(TEST["vt-09"].trials(replace(HALF_HD, seed=seed))) for seed in range(10)]
    assert len({trial.question.low for trial in trials}) > 5


def side(difference, just_noticeable):
    return "neither" if abs(difference) < just_noticeable else "right" if difference > 0 else "left"


def bracket_judge(right_larger_percent, level="level"):
    def answer(stimulus, question):
        if "level" in question.options:
            return level
        left, right = (len(ink[extent(ink)]) for ink in Eyes(HALF_HD).ink(stimulus))
        return side(right * (100 + right_larger_percent) / left - 100, 0.5)

    return answer


@pytest.mark.parametrize(("percent", "verdict"), [(0, "pass"), (-2, "pass"), (5, "fail"), (-11, "fail")])
def test_size_difference(percent, verdict):
    outcome = simulate(TEST["vt-11"], HALF_HD, bracket_judge(percent))
    assert outcome.verdict == verdict
    assert outcome.figures["size_difference_percent"] == pytest.approx(percent, abs=1)


def test_brackets_of_one_size_must_also_be_level():
    outcome = simulate(TEST["vt-11"], HALF_HD, bracket_judge(0, "the left is higher"))
    assert (outcome.verdict, outcome.figures["level"]) == ("fail", False)


def clock_reader(clockwise_deg):
    def answer(stimulus, question):
        labels, _ = ndimage.label(Eyes(HALF_HD).ink(stimulus)[1])
        rows, columns = np.nonzero(labels == labels[270, 480])
        return side(np.degrees(np.arctan(np.polyfit(-rows, columns, 1)[0])) + clockwise_deg, 0.3)

    return answer


@pytest.mark.parametrize(("degrees", "verdict"), [(0, "pass"), (1.4, "pass"), (-3.3, "fail"), (9, "fail")])
def test_tilt(degrees, verdict):
    outcome = simulate(TEST["vt-12"], HALF_HD, clock_reader(degrees))
    assert outcome.verdict == verdict
    assert outcome.figures["tilt_deg"] == pytest.approx(degrees, abs=0.6)


def test_a_tilt_beyond_the_range_is_given_as_a_bound():
    assert "at least 15.5° clockwise" in simulate(TEST["vt-12"], HALF_HD, clock_reader(25)).summary


@pytest.mark.parametrize(("test_id", "observer"), [("vt-11", bracket_judge(0)), ("vt-12", clock_reader(0))])
def test_the_practice_shows_what_it_calls_right(test_id, observer):
    everything = []
    conduct(
        TEST[test_id], HALF_HD, lambda trial: everything.append(observed(trial, observer)) or everything[-1]
    )
    assert everything[0].practice
    assert everything[0].right


@pytest.mark.parametrize(
    ("test_id", "answer"), [("vt-09", None), ("vt-10", None), ("vt-11", "missing"), ("vt-12", "missing")]
)
def test_seeing_only_one_eyes_part_fails(test_id, answer):
    assert simulate(TEST[test_id], HALF_HD, lambda *_: answer).verdict == "fail"
