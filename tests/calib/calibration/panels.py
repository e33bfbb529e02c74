"""Displays whose truth is known, and a meter for them."""

from functools import cache

import numpy as np

from calib.calibration.survey import survey
from calib.calibration.target import Target
from calib.display.colorimetry import GAMUTS, delta_e_2000, rgb_to_xyz_matrix, xyz_of
from calib.display.lut.tables import greys, through_curves
from calib.display.samples import Sample
from patterns import SignalFormat

PATH = SignalFormat(1920, 1080)
GREYS = greys(np.linspace(0.05, 1, 96))


def bluish(drive, gamut="bt709", black_cd_m2=0.2):
    light = (drive + 0.02 * np.sin(2 * np.pi * drive)) ** [2.05, 2.2, 2.35]
    matrix = 200 * rgb_to_xyz_matrix(GAMUTS[gamut], (0.300, 0.316))
    return light @ matrix.T + xyz_of((0.27, 0.28), black_cd_m2)


def wide(drive):
    return bluish(drive, "p3")


def white_subpixel(drive):
    return bluish(drive, "p3", 0) + drive.min(axis=-1, keepdims=True) ** 2.2 * xyz_of((0.29, 0.31), 50)


def processed(drive):
    """A processor bends saturation, as HSV measures it and more so for reds than for blues."""
    top = drive.max(axis=-1, keepdims=True)
    saturation = np.ptp(drive, axis=-1, keepdims=True) / np.maximum(top, 1e-6)
    gain = 1 + (1 - saturation) * (0.3 + 0.2 * (drive[..., :1] - drive[..., 2:]))
    return wide(np.clip(top - (top - drive) * gain, 0, 1))


class Probe:
    def __init__(self, display, *, noise=0.0, floor=0.0, path=PATH):
        self.display, self.noise, self.floor, self.path = display, noise, floor, path
        self.samples = []
        self.random = np.random.default_rng(0)

    def __call__(self, rgb):
        sent = self.path.quantised(rgb)
        scatter = self.noise * (self.random.normal() + 0.3 * self.random.normal(size=3))
        xyz = tuple((self.display(np.array(sent)) * (1 + scatter)).tolist())
        dark = xyz[1] < self.floor
        self.samples.append(Sample(sent, self.floor, None, True) if dark else Sample(sent, xyz[1], xyz))
        return self.samples[-1]


@cache
def surveyed(display, *, grey_only=True):
    return survey(Probe(display), Target(), grey_only=grey_only)


def errors(display, look_up, signals, target=None):
    """The true ΔE2000, from the target between the calibrated display's own black and white."""
    target = target or Target()
    black, white = display(look_up(greys(np.array([0, 1]))))[:, 1]
    return delta_e_2000(
        display(look_up(signals)), target.tone(white, black).xyz(signals, target.gamut), white
    )


def grey_errors(display, correction):
    curves = correction.curves()
    return errors(display, lambda signals: through_curves(curves, signals), GREYS, correction.target)
