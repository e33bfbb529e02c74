import math

import numpy as np
import pytest
from scipy import ndimage

from patterns import SignalFormat
from patterns.stereo import STEREO_MODES, STEREO_TESTS, Viewing, frame_size, render_test, stereo_chart
from tests.patterns.stereo.measure import bounds, centre, eyes, pixel_arcmin, speed_arcmin_per_s

HD = SignalFormat(1920, 1080)


def views(name, format=HD, viewing=None, time_s=0.0, mode="anaglyph"):
    return eyes(render_test(name, format, viewing, mode, time_s), mode)


def parts(mask):
    return ndimage.find_objects(ndimage.label(mask)[0])


@pytest.mark.parametrize("name", STEREO_TESTS)
def test_every_test_can_be_drawn_in_every_mode_and_differs_between_the_eyes(name):
    for mode in STEREO_MODES:
        format = SignalFormat(*frame_size(854, 480, mode), 10, "limited")
        chart = stereo_chart(name, format, mode=mode)
        left, right = eyes(chart.picture(1.0), mode)
        assert chart.moving == STEREO_TESTS[name].moving
        assert left.shape == right.shape
        assert not np.array_equal(left, right)


@pytest.mark.parametrize("fps", [24, 120])
@pytest.mark.parametrize(
    ("name", "start_s", "speed"),
    [
        ("vt-01", 3, 12),
        ("vt-01", 25, -12),
        ("vt-05", 3, 10),
        ("vt-05", 40, -10),
        ("vt-06", 3, -11),
        ("vt-06", 40, 11),
    ],
)
def test_speeds_over_half_a_second_are_within_2_percent_at_any_frame_rate(name, start_s, speed, fps):
    times = start_s + np.rint(np.linspace(0, fps / 2, 4)) / fps
    measured = speed_arcmin_per_s(stereo_chart(name, HD), name, 1080, times)
    assert measured == pytest.approx(speed, rel=0.02)


@pytest.mark.parametrize("name", ["vt-01", "vt-05", "vt-06"])
def test_a_clip_loops(name):
    chart = stereo_chart(name, SignalFormat(960, 540))
    first, again = (chart.picture(1 + laps * STEREO_TESTS[name].duration_s).codes for laps in (0, 1))
    assert np.abs(first.astype(int) - again).max() <= 1


@pytest.mark.parametrize("distance_m", [1.1, 2.055, 3.0])
def test_the_cage_is_10_degrees_and_holds_the_whole_lion(distance_m):
    cage, lion = map(bounds, views("vt-01", viewing=Viewing(1.218, 0.685, distance_m), time_s=10))
    pixels = 2 * distance_m * math.tan(math.radians(5)) / 0.685 * 1080
    assert [cage[1] - cage[0], cage[3] - cage[2]] == pytest.approx([pixels] * 2, abs=2)
    assert [lion[0] - cage[0], cage[1] - lion[1]] == pytest.approx([0.15 * pixels] * 2, abs=2)
    assert cage[2] < lion[2] < lion[3] < cage[3]


@pytest.mark.parametrize(("time_s", "inside"), [(0, False), (5, True), (15, True), (20, False)])
def test_the_lion_walks_in_at_one_side_and_out_at_the_other(time_s, inside):
    cage, lion = map(bounds, views("vt-01", time_s=time_s))
    assert (cage[0] < lion[0] and lion[1] < cage[1]) == inside


def test_worth_has_three_dots_and_two_with_one_shared():
    left, right = (view < 0.1 for view in views("vt-02"))
    assert [len(parts(mask)) for mask in (left, right, left & right, left | right)] == [3, 2, 1, 4]


def test_the_dragonflys_wing_tips_are_in_front_and_its_body_on_the_screen():
    left, right = views("vt-03")
    tips = np.subtract(bounds(left), bounds(right))[:2] * pixel_arcmin(1080)
    assert tips == pytest.approx([20, 20], abs=1.5)
    assert np.array_equal(left[600:], right[600:])
    assert left[600:].min() < 0.05


def letters(view):
    """Left edge and height of each E, by rows."""
    found = [part for part in parts(view < 0.1) if part[0].stop - part[0].start < 100]
    found.sort(key=lambda part: part[0].start + part[0].stop)
    return [
        sorted((part[1].start, part[0].stop - part[0].start) for part in found[i : i + 4])
        for i in range(0, len(found), 4)
    ]


def test_each_eye_has_five_rows_of_four_letters_and_the_middle_two_columns_are_shared():
    left, right = views("vt-08")
    for own, other, acuity in zip(letters(left), letters(right), (1, 0.5, 0.33, 0.25, 0.125), strict=True):
        assert own[2:] == other[:2]
        assert own[1][0] < other[0][0] < own[3][0] < other[2][0]
        assert [height * pixel_arcmin(1080) for _, height in own] == pytest.approx([5 / acuity] * 4, rel=0.07)
    middle = np.s_[:, 880:1040]
    assert np.array_equal(left[middle], right[middle])
    assert len(np.unique(left[330:750, 700:1220])) == 2, "the letters are sharp"


def test_a_row_that_half_resolution_cannot_carry_is_not_drawn_as_letters():
    left, right = views("vt-08", mode="side-by-side")
    assert np.array_equal(left[340:400], right[340:400])
    assert not np.array_equal(left[425:485], right[425:485])


@pytest.mark.parametrize("name", ["vt-09", "vt-10"])
def test_the_maddox_scale_has_a_mark_for_each_centimetre_per_metre(name):
    scale, line = views(name, viewing=Viewing(1.218, 0.685, 2.0))
    assert centre(line) == pytest.approx((960, 540), abs=0.01)
    beside_the_axis = scale[535] if name == "vt-09" else scale[:, 955]
    marks = [(part.start + part.stop) / 2 for (part,) in parts(beside_the_axis < 0.135)]
    assert len(marks) == 21
    assert (marks[-1] - marks[0]) / 20 * 0.685 / 1080 == pytest.approx(0.02, rel=0.003)
    assert marks[10] == len(beside_the_axis) / 2


def test_the_brackets_mirror_each_other_about_a_shared_ring():
    left, right = views("vt-11")
    assert np.allclose(left, right[:, ::-1], atol=0.01)
    assert bounds(left)[0] < bounds(right)[0]
    assert len(parts((left < 0.1) & (right < 0.1))) == 1


def test_the_left_eye_has_the_face_and_the_right_eye_upright_hands():
    face, hands = views("vt-12")
    assert len(parts(face < 0.1)) >= 15 + 2
    assert len(parts(hands < 0.1)) == 2
    assert np.allclose(hands, hands[:, ::-1], atol=0.01)
    assert hands[540 - 180, 960] < 0.1 < hands[540 + 180, 960]
