from dataclasses import replace

import numpy as np
import pytest

from calib.bench.simulation import DisplayModel, RoomModel, SimulatedBench, SimulatedLab
from calib.display.colorimetry import D65, GAMUTS, delta_uv, rgb_to_xyz_matrix, xy_of, xyz_of
from calib.errors import InputError
from calib.lab.model import parse_lab
from calib.qualification.adjust import readout
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.steps import STEPS, adjust, chosen_steps
from calib.standards.profile import load_profile
from instruments import Reading
from instruments.emulators import open_emulated
from tests.calib.calibration.panels import PATH

LAB = parse_lab({"display": {"diagonal_in": 27, "resolution": [1920, 1080]}})
HDTV = Aims(LAB, load_profile("bt500-hdtv"))


class Television(SimulatedLab):
    """A wide-gamut display with controls, and a lamp behind it."""

    def __init__(self, backlight, white_xy, lift, lamp, lamp_xy):
        room = RoomModel(background_cd_m2=lamp, background_xy=lamp_xy)
        super().__init__(DisplayModel(), replace(PATH, levels="limited"), room, noise=0)
        self.backlight, self.gains, self.lift = backlight, np.ones(3), lift
        self.matrix = rgb_to_xyz_matrix(GAMUTS["p3"], white_xy)

    def xyz(self, rgb):
        drive = np.maximum(np.array(rgb) * (1 - self.lift) + self.lift, 0)
        return self.backlight * self.matrix @ (self.gains * (drive * 0.95 + 0.05) ** 2.4)

    def _screen_light(self):
        return self.xyz(self.scene.patches[0].rgb)

    def obey(self, advice):
        way = 1 if " UP" in advice else -1
        self.backlight *= 1 + 0.05 * way * ("BACKLIGHT" in advice)
        self.lift += 0.004 * way * ("BRIGHTNESS" in advice)
        self.gains *= [1 - 0.005 * (name in advice and "gain" in advice) for name in ("RED", "GREEN", "BLUE")]
        warmer = ("WARMER" in advice) - ("COOLER" in advice)
        greener = ("towards GREEN" in advice) - ("towards MAGENTA" in advice)
        x, y = self.room.background_xy
        self.room = replace(
            self.room,
            background_cd_m2=self.room.background_cd_m2 * (1 + 0.1 * way * ("LAMP" in advice)),
            background_xy=(x + 0.003 * (warmer - greener), y + 0.003 * (warmer + greener)),
        )


class Hands:
    done = True

    def moves_on(self):
        return self.done

    def confirm(self, instruction):
        return True


@pytest.mark.parametrize(
    "start", [(400, (0.285, 0.295), 0.05, 5, (0.37, 0.37)), (90, (0.325, 0.35), -0.05, 90, (0.28, 0.33))]
)
def test_doing_as_it_says_brings_display_and_lamp_to_the_profile(start):
    television, hands, seen = Television(*start), Hands(), []
    with open_emulated("pr655,floor=0.001", television.light) as meter:
        for step, found in adjust(SimulatedBench(television, meter), HDTV, chosen_steps([]), hands):
            seen.append(step)
            assert len(seen) < 200
            hands.done = found.on_target
            television.obey(found.advice)
    white = television.xyz((1, 1, 1))
    assert list(dict.fromkeys(seen)) == list(STEPS)
    assert all(seen.count(step) > 1 for step in STEPS)
    assert 150 <= white[1] <= 250
    assert delta_uv(xy_of(white), D65) <= 0.0021
    assert -0.0183 < television.lift < 0.003
    assert 0.12 <= television.room.background_cd_m2 / white[1] <= 0.18
    assert delta_uv(television.room.background_xy, D65) <= 0.0101


def test_steps_that_the_meter_or_the_profile_has_no_part_in_are_left_out():
    television = Television(200, D65, 0, 30, D65)
    with open_emulated("ls100", television.light) as meter:
        home = Aims(LAB, load_profile("bt500-home"))
        found = dict(adjust(SimulatedBench(television, meter), home, chosen_steps(["Lamp,gains"]), Hands()))
    assert [(step, each.on_target, each.advice) for step, each in found.items()] == [
        ("gains", None, "Left out: this meter reads no colour."),
        ("lamp", None, "Left out: bt500-home asks nothing of the wall."),
    ]


def test_what_the_meter_cannot_tell_is_not_on_target():
    dark, grey = Reading("luminance", 1.0, too_dark=True), Reading("luminance", 30.0)
    allowed = readout.Range(None, 40, 30)
    assert readout.black(dark, dark, dark, 2.4).on_target is None
    assert readout.black(Reading("luminance", 0.2), Reading("luminance", 0.3), None, 2.4).on_target is None
    assert readout.lamp(dark, allowed, None).on_target is None
    assert readout.lamp(grey, allowed, (D65, 0.01)).on_target is None
    assert readout.gains(grey, allowed, 0.002).on_target is None


def test_an_oled_whose_lighter_step_shows_is_not_told_to_lift_its_black():
    dark = Reading("luminance", 1.0, too_dark=True)
    assert readout.black(dark, Reading("luminance", 0.014), dark, 2.4).on_target


def test_gains_that_cost_too_much_light_lead_back_to_the_backlight():
    white = Reading("luminance", 120, tuple(xyz_of(D65, 120)))
    assert "BACKLIGHT UP, to about 200" in readout.gains(white, HDTV.peak, 0.002).advice


def test_a_bar_keeps_moving_however_far_off_it_is():
    positions = [HDTV.peak.position(value) for value in (1, 50, 150, 200, 250, 400, 1000, 5000)]
    assert positions[2:5] == [-1, 0, 1]
    assert positions == sorted(set(positions))
    assert max(map(abs, positions)) < readout.BAR_REACH


def test_a_chosen_peak_narrows_the_profiles_range_and_cannot_leave_it():
    assert replace(HDTV, peak_cd_m2=250).peak == readout.Range(245, 250, 250)
    for peak in (100, float("nan")):
        with pytest.raises(InputError, match="asks for 150 to 250"):
            replace(HDTV, peak_cd_m2=peak)
    with pytest.raises(InputError, match="'tint' is unknown"):
        chosen_steps(["tint"])
