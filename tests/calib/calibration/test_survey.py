from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import fsolve

from calib.calibration.cautions import cautions
from calib.calibration.correction import Correction
from calib.calibration.model import UnfitError
from calib.calibration.patches import trial_patches
from calib.calibration.survey import survey
from calib.calibration.target import Target
from calib.display.colorimetry import D65, xy_of
from calib.display.lut.tables import through_cube
from calib.errors import InputError
from patterns.ebu import TEST_COLOURS
from tests.calib.calibration.panels import (
    PATH,
    Probe,
    bluish,
    errors,
    grey_errors,
    processed,
    surveyed,
    white_subpixel,
    wide,
)

EBU = np.array([colour.rgb for colour in TEST_COLOURS])


def clipping(drive):
    return bluish(np.minimum(1.1 * drive, 1))


def power_limited(drive):
    return bluish(drive) * (1 - 0.2 * (drive**2.2).mean(axis=-1, keepdims=True))


def warned(found, path=PATH, grey_only=True):
    return dict(cautions(found, path, grey_only=grey_only))


@pytest.mark.parametrize("display", [bluish, white_subpixel, clipping, power_limited])
def test_greys_are_corrected_by_rising_curves_that_leave_black_alone(display):
    found = surveyed(display)
    curves = found.correction.curves()
    assert grey_errors(display, found.correction).mean() < 0.1
    # A smooth model rounds the corner where a channel clips, by more or less as it falls between readings.
    assert grey_errors(display, found.correction).max() < (0.6 if display is clipping else 0.4)
    assert len(found.samples) <= 37
    assert (curves[0] == 0).all()
    assert (np.diff(curves, axis=0) >= 0).all()


def test_white_is_the_brightest_that_is_d65():
    green, blue = fsolve(lambda gb: np.subtract(xy_of(bluish(np.array([1, *gb]))), D65), [0.9, 0.9])
    assert surveyed(bluish).correction.curves()[-1] == pytest.approx([1, green, blue], abs=3e-4)


@pytest.mark.parametrize(("tone", "half_grey"), [("2,2", 0.2176), ("sRGB", 0.2140)])
def test_other_tone_curves_are_reached(tone, half_grey):
    correction = Correction(surveyed(bluish).correction.model, Target.named(tone, "BT.709"))
    black, grey, white = bluish(correction.curves(3))[:, 1]
    assert (grey - black) / (white - black) == pytest.approx(half_grey, abs=5e-4)
    assert "black_out_of_reach" in warned(replace(surveyed(bluish), correction=correction))


@pytest.mark.parametrize(("tone", "gamut"), [("pq", "bt709"), ("22", "bt709"), ("nan", "p3"), ("srgb", "x")])
def test_an_unknown_target_is_refused(tone, gamut):
    with pytest.raises(InputError, match="is unknown"):
        Target.named(tone, gamut)


def test_a_noisy_meter_is_read_more_often_but_not_without_end():
    probe = Probe(bluish, noise=0.004)
    found = survey(probe, Target(), grey_only=True)
    assert len(surveyed(bluish).samples) < len(probe.samples) <= 63
    assert grey_errors(bluish, found.correction).mean() < 0.2


def test_readings_already_taken_are_not_taken_again():
    probe = Probe(bluish)
    survey(probe, Target(), grey_only=True, taken=[probe((1, 1, 1)), probe((0, 0, 0))])
    assert len(probe.samples) == len(surveyed(bluish).samples)


def test_a_black_below_the_meters_range_is_taken_as_zero_and_said_to_be():
    probe = Probe(white_subpixel, floor=0.5, path=replace(PATH, bits=10))
    found = survey(probe, Target(), grey_only=True)
    assert found.correction.tone.black == 0
    assert sum(sample.too_dark for sample in probe.samples) <= 3
    assert grey_errors(white_subpixel, found.correction).mean() < 0.15
    assert "too_dark" in warned(found)


def test_a_disturbed_reading_is_found_and_left_out():
    probe = Probe(lambda drive: bluish(drive) + 30 * (len(probe.samples) == 20))
    found = survey(probe, Target(), grey_only=True)
    assert probe.samples[20] not in found.samples
    assert grey_errors(bluish, found.correction).max() < 0.1
    assert warned(found)["disturbed"].startswith("1 reading ")


@pytest.mark.parametrize(
    "display",
    [lambda drive: bluish(drive[::-1]), lambda drive: bluish(np.full(3, drive.mean())), lambda _: np.ones(3)],
    ids=["red and blue exchanged", "monochrome", "frozen"],
)
def test_what_is_no_rgb_display_is_refused(display):
    with pytest.raises(UnfitError, match="three different colours"):
        survey(Probe(display), Target(), grey_only=True)


@pytest.mark.parametrize("display", [wide, white_subpixel])
def test_the_cube_brings_a_wide_gamut_to_bt709(display):
    cube = surveyed(display, grey_only=False).correction.cube(33)
    assert errors(display, lambda signals: signals, EBU).mean() > 2
    assert errors(display, partial(through_cube, cube), EBU).mean() < 0.3
    assert (cube[0, 0, 0] == 0).all()


def test_a_processor_that_bends_saturation_is_undone_throughout_the_cube():
    cube = surveyed(processed, grey_only=False).correction.cube(33)
    found = errors(processed, partial(through_cube, cube), np.random.default_rng(0).random((2000, 3)))
    # What ArgyllCMS reaches on such a television from 420 readings.
    assert (np.array([found.mean(), np.percentile(found, 95), found.max()]) < [0.33, 0.81, 1.46]).all()


def test_each_warning_is_given_where_it_applies_and_only_there():
    assert set(warned(surveyed(bluish))) == {"lost_levels"}
    assert not warned(surveyed(bluish), replace(PATH, bits=10))
    assert "25 % brighter" in warned(surveyed(white_subpixel))["not_additive"]
    assert "power limiting" in warned(surveyed(power_limited))["not_additive"]
    assert "clips red" in warned(surveyed(clipping))["clipped_white"]
    assert "gamut_too_wide" in warned(surveyed(white_subpixel))
    assert "gamut_too_wide" not in warned(surveyed(white_subpixel), grey_only=False)
    too_much = Correction(surveyed(bluish).correction.model, Target(gamut="bt2020"))
    assert "covers 58 %" in warned(replace(surveyed(bluish), correction=too_much))["gamut_out_of_reach"]


def test_trial_patches_avoid_what_was_fitted():
    first = trial_patches(lambda rgb: rgb, PATH, (), grey_only=False)
    second = trial_patches(lambda rgb: rgb, PATH, {patch.drive for patch in first}, grey_only=False)
    assert len(second) == 30
    assert {patch.drive for patch in first} & {patch.drive for patch in second} == {(1, 1, 1)}
