"""Simulated observers with faults. Like the normal one, they get only the pixels and the question."""

from dataclasses import replace

import numpy as np

from calib.observers.procedure import Setting, simulate
from calib.observers.stereo import TESTS
from calib.observers.stereo.model_eyes import circle_places, cropped, patches, seen
from calib.observers.stereo.stereopsis import PLACE, PLACE_OR_NONE
from patterns import SignalFormat

TEST = {test.id: test for test in TESTS}
HD = Setting(SignalFormat(1920, 1080), (1.2176, 0.6849), 2.0547, stereo_mode="anaglyph")
"""A 55-inch screen at 3 H."""
HALF_HD = replace(HD, format=SignalFormat(960, 540))
CENTRE = replace(HD, format=SignalFormat(432, 432), picture_m=(0.4 * 0.6849, 0.4 * 0.6849))
"""The middle of that screen: the same pixels, and quick to draw."""


def outcomes(test_id, setting, make_observer, runs):
    """Of seeded observers. They skip VT-04's nine diamonds, which are slow to draw and decide nothing."""
    for seed in range(runs):
        seeded = replace(setting, seed=seed)
        observer = make_observer(seeded, seeded.random("observer"))

        def hurried(stimulus, question, observer=observer):
            return "none" if question == PLACE_OR_NONE else observer(stimulus, question)

        yield simulate(TEST[test_id], seeded, hurried)


def one_eyed(eye, crosstalk=0.0):
    """One who knows how the tests are drawn, and uses every cue that they could leave to one eye."""

    def make(setting, rng):
        def look(stimulus, time_s):
            views = cropped(seen(stimulus.picture(time_s), setting))
            return views[eye] + np.float32(crosstalk) * (views[1 - eye] - views[eye])

        def answer(stimulus, question):
            if stimulus.moving:
                return _odd_patch([look(stimulus, 0.5 + frame / 60) for frame in range(3)])
            view = look(stimulus, 0)
            spread = 1.1 / 60 * 3600 / setting.pixel_arcmin[0]
            out_of_line = circle_places(view) - spread * np.array([0, 0, -1, 1])
            return PLACE.options[np.argmax(out_of_line * (1, -1)[eye])]

        return answer

    return make


def _odd_patch(frames):
    """The patch least like the rest in density, contrast, grain or likeness to the next frame."""
    cues = []
    for patch in np.stack([patches(frame) for frame in frames], axis=1):
        dots = (patch - 0.25) / 0.23
        others = [*(np.roll(dots, lag, axis=2) for lag in (0, 1, 4, 8, 12, 16)), np.roll(dots, 1, axis=0)]
        cues.append([dots.mean(), *((dots * other).mean() for other in others)])
    return PLACE.options[np.argmax(((cues - np.median(cues, axis=0)) ** 2).sum(axis=1))]


class Eyes:
    """What two eyes take in, with the right one turned, or one of them suppressed."""

    def __init__(self, setting, *, right_image_shift_px=(0, 0), suppressed=None):
        self.setting, self.shift, self.suppressed = setting, right_image_shift_px, suppressed

    def ink(self, stimulus, time_s=0.0):
        """Where each eye sees something dark."""
        left, right = (view < 0.135 for view in seen(stimulus.picture(time_s), self.setting))
        right = np.roll(right, self.shift, axis=(1, 0))
        return left & (self.suppressed != "left"), right & (self.suppressed != "right")


def middle_x(ink):
    columns = np.flatnonzero(ink.any(axis=0))
    return (columns[0] + columns[-1]) / 2


def first_time(happened, limit_s):
    """When something first holds that then goes on holding, to 0.05 s; None if it never does."""
    if not happened(limit_s):
        return None
    early, late = 0.0, limit_s
    while late - early > 0.05:
        middle = (early + late) / 2
        early, late = (early, middle) if happened(middle) else (middle, late)
    return late
