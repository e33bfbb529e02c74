from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from calib.observers.procedure import CannotDrawError, simulate
from calib.observers.stereo.model_eyes import extent
from patterns import SignalFormat
from tests.calib.observers.stereo.viewers import HD, TEST, Eyes

MIDDLE = replace(HD, format=SignalFormat(640, 600), picture_m=(1.2176 / 3, 0.6849 / 1.8))


def reader(setting, left_acuity, right_acuity):
    """Reads the boxed E with whichever eye can resolve it."""

    def answer(stimulus, question):
        for ink, acuity in zip(Eyes(setting).ink(stimulus), (left_acuity, right_acuity), strict=True):
            parts = ndimage.find_objects(ndimage.label(ink)[0])
            box = ink[sorted(parts, key=lambda part: ink[part].size)[-2]][6:-6, 6:-6]
            if box.any() and len(letter := box[extent(box)]) * setting.pixel_arcmin[1] * acuity >= 5:
                sides = {"up": letter[0], "down": letter[-1], "left": letter[:, 0], "right": letter[:, -1]}
                return min(sides, key=lambda open_side: np.mean(sides[open_side]))
        return "none"

    return answer


@pytest.mark.parametrize(
    ("acuities", "verdict", "read"),
    [
        ((1.2, 0.6), "pass", (1.0, 1.0, 0.5)),
        ((0.3, 0.6), "fail", (0.25, 0.5, 0.5)),
        ((0.6, 0), "fail", (0.5, 0.5, None)),
    ],
)
def test_each_eye_gets_its_own_acuity(acuities, verdict, read):
    outcome = simulate(TEST["vt-08"], MIDDLE, reader(MIDDLE, *acuities))
    assert outcome.verdict == verdict
    assert tuple(outcome.figures[f"{eye}_decimal"] for eye in ("left", "both", "right")) == read


def test_half_resolution_leaves_out_the_finest_row_and_does_not_blame_the_observer():
    setting = replace(MIDDLE, stereo_mode="side-by-side")
    outcome = simulate(TEST["vt-08"], setting, reader(setting, 2, 2))
    assert (outcome.verdict, outcome.figures["finest_row_decimal"]) == ("pass", 0.5)


def test_a_pass_mark_that_the_pixels_cannot_reach_says_where_to_sit():
    setting = replace(HD, stereo_mode="top-bottom", marks={"binocular_acuity": 1.0})
    with pytest.raises(CannotDrawError, match=r"at least 5\.7 picture heights"):
        next(TEST["vt-08"].trials(setting))
    assert next(TEST["vt-08"].trials(replace(setting, distance_m=5.7 * 0.6849))).practice
