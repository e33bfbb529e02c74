import re
from dataclasses import replace

import numpy as np
import pytest

from calib.bench.simulation import DisplayModel, RoomModel, SimulatedBench, SimulatedLab
from calib.display.colorimetry import D65, GAMUTS, delta_e_2000, delta_uv, rgb_to_xyz_matrix, xy_of, xyz_of
from calib.display.tone import ToneTarget
from calib.errors import InputError
from calib.lab.model import parse_lab
from calib.qualification.adjust import greys, readout
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.controls import KINDS, TELEVISION, kind_of, named_controls
from calib.qualification.adjust.greys import chosen_points
from calib.qualification.adjust.steps import STEPS, adjust, chosen_steps
from calib.standards.profile import load_profile
from instruments import Reading
from instruments.emulators import open_emulated
from tests.calib.calibration.panels import PATH

LAB = parse_lab({"display": {"diagonal_in": 55, "resolution": [1920, 1080]}})
HDTV = Aims(LAB, load_profile("bt500-hdtv"))


class Television(SimulatedLab):
    """A wide-gamut television with a crooked grey scale and controls that click, and a lamp behind it."""

    KNOTS = np.arange(0, 101, 10)

    def __init__(self, backlight, white_xy, lift, lamp, lamp_xy, seed=0, noise=0.001):
        room = RoomModel(background_cd_m2=lamp, background_xy=lamp_xy)
        super().__init__(DisplayModel(), replace(PATH, levels="limited"), room, noise=noise, seed=seed)
        random = np.random.default_rng(seed)
        self.backlight, self.gains, self.lift = backlight, np.ones(3), lift
        self.matrix = rgb_to_xyz_matrix(GAMUTS["p3"], white_xy)
        self.offsets = random.choice([-1, 1], 3) * [0.02, 0.003, 0.025]
        self.gammas = random.uniform(2.15, 2.5) + random.uniform(-0.04, 0.04, 3)
        self.bends = random.uniform(-0.015, 0.015, 3)
        self.points = np.zeros((3, len(self.KNOTS)))

    def xyz(self, rgb):
        signal = np.array(rgb, dtype=float)
        signal += [np.interp(100 * each, self.KNOTS, own) for each, own in zip(rgb, self.points, strict=True)]
        signal += self.bends * np.sin(3 * np.pi * np.clip(signal, 0, 1)) * np.clip(4 * signal, 0, 1)
        drive = np.maximum((signal * (1 - self.lift) + self.lift) * self.gains + self.offsets, 0)
        return self.backlight * self.matrix @ (drive * 0.95 + 0.05) ** self.gammas

    def _screen_light(self):
        return self.xyz(self.scene.patches[0].rgb)

    def worst_grey(self):
        """In ΔE2000 from BT.1886 at D65, between the points too."""
        white, black = self.xyz((1, 1, 1))[1], self.xyz((0, 0, 0))[1]
        greys = np.repeat(np.arange(0.1, 1, 0.05)[:, None], 3, axis=1)
        wanted = ToneTarget("bt1886", white, black).xyz(greys)
        return delta_e_2000([self.xyz(grey) for grey in greys], wanted, white).max()

    def obey(self, advice):
        """One click of each control that the words name."""
        way = 1 if " UP" in advice else -1
        self.backlight *= 1 + 0.05 * way * ("BACKLIGHT" in advice)
        self.lift += 0.004 * way * ("BRIGHTNESS" in advice)
        for index, name in enumerate(("RED", "GREEN", "BLUE")):
            self.gains[index] -= 0.002 * (name in advice and "gain" in advice)
            self.offsets[index] += 0.002 * (
                (f"{name} offset UP" in advice) - (f"{name} offset DOWN" in advice)
            )
            if at := re.match(r"At (\d+) %", advice):
                clicks = (f"{name} UP" in advice) - (f"{name} DOWN" in advice)
                # A point pulls its neighbours along, but neither black nor white.
                pull = np.interp(abs(self.KNOTS - int(at[1])), [0, 10, 20], [1, 0.2, 0])
                self.points[index, 1:-1] += 0.002 * clicks * pull[1:-1]
        warmer = ("WARMER" in advice) - ("COOLER" in advice)
        greener = ("towards GREEN" in advice) - ("towards MAGENTA" in advice)
        x, y = self.room.background_xy
        self.room = replace(
            self.room,
            background_cd_m2=self.room.background_cd_m2 * (1 + 0.1 * way * ("LAMP" in advice)),
            background_xy=(x + 0.003 * (warmer - greener), y + 0.003 * (warmer + greener)),
        )


class Hands:
    done = attended = True

    def moves_on(self):
        return self.done

    def confirm(self, instruction):
        return True


def followed(television, steps):
    """Each readout's step, while a technician does just what it says. Also each step's last word."""
    hands, seen, last = Hands(), [], {}
    with open_emulated("pr655,floor=0.001", television.light) as meter:
        for step, found in adjust(SimulatedBench(television, meter), HDTV, steps, hands):
            seen.append(step)
            assert len(seen) < 600
            hands.done = found.on_target
            television.obey(found.advice)
            last |= {} if found.interim else {step: found}
    return seen, last


@pytest.mark.parametrize(
    "start",
    [(400, (0.285, 0.295), 0.05, 5, (0.37, 0.37), 1), (90, (0.325, 0.35), -0.05, 90, (0.28, 0.33), 2)],
)
def test_doing_as_it_says_brings_display_and_lamp_to_the_profile(start):
    television = Television(*start)
    assert television.worst_grey() > 8
    seen, last = followed(television, list(STEPS))
    assert last["points"].advice == "Every point is on target."
    assert television.worst_grey() < 2
    white = television.xyz((1, 1, 1))
    assert list(dict.fromkeys(seen)) == list(STEPS)
    assert all(seen.count(step) > 1 for step in STEPS)
    assert 150 <= white[1] <= 250
    assert delta_uv(xy_of(white), D65) <= 0.0021
    assert -0.03 < television.lift + television.offsets[1] < 0.01
    assert 0.12 <= television.room.background_cd_m2 / white[1] <= 0.18
    assert delta_uv(television.room.background_xy, D65) <= 0.0101


def test_steps_that_the_meter_or_the_profile_has_no_part_in_are_left_out():
    television = Television(200, D65, 0, 30, D65)
    with open_emulated("ls100", television.light) as meter:
        home = Aims(LAB, load_profile("bt500-home"))
        found = dict(
            adjust(SimulatedBench(television, meter), home, chosen_steps(["Lamp,gains"], TELEVISION), Hands())
        )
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
        chosen_steps(["tint"], TELEVISION)


def test_the_offsets_bring_dark_grey_to_d65_and_keep_white_there():
    television = Television(200, (0.30, 0.31), 0, 30, D65, seed=2, noise=0)
    green = television.offsets[1]
    assert delta_uv(xy_of(television.xyz((0.3,) * 3)), D65) > 0.01
    followed(television, ["offsets"])
    assert delta_uv(xy_of(television.xyz((0.3,) * 3)), D65) < 0.004
    assert delta_uv(xy_of(television.xyz((1,) * 3)), D65) <= 0.0021
    assert television.offsets[1] == green


def test_a_point_that_the_meter_cannot_read_leaves_the_grey_scale_unsettled():
    good = greys.point(50, Reading("luminance", 40, tuple(xyz_of(D65, 40))), 40, 200)
    dark = greys.point(10, Reading("luminance", 1.0, too_dark=True), 0.8, 200)
    light = greys.point(70, Reading("luminance", 90, tuple(xyz_of(D65, 90))), 85, 200)
    assert light.advice == "At 70 %, turn RED DOWN, GREEN DOWN and BLUE DOWN."
    assert greys.all_points({50: good}).on_target
    assert greys.all_points({50: good, 10: dark}).on_target is None
    assert greys.all_points({70: light, 50: good, 10: dark}).advice == "Off target: 70 %."


@pytest.mark.parametrize(
    ("display", "peak", "black", "further"),
    [
        ({"diagonal_in": 55}, "BACKLIGHT", "BRIGHTNESS", ["offsets", "points"]),
        ({"technology": "LCD TV"}, "BACKLIGHT", "BRIGHTNESS", ["offsets", "points"]),
        ({"technology": "QD-OLED"}, "OLED LIGHT", "BRIGHTNESS", ["offsets", "points"]),
        ({"technology": "IPS", "pc_monitor": True}, "BRIGHTNESS", "BLACK LEVEL", []),
        ({"technology": "LCD"}, "BACKLIGHT", "BRIGHTNESS", ["offsets"]),
        ({"technology": "DLP", "diagonal_in": 120}, "LIGHT OUTPUT", "BRIGHTNESS", ["offsets"]),
        ({"technology": "CRT", "pc_monitor": True}, "CONTRAST", "BRIGHTNESS", ["offsets"]),
    ],
)
def test_controls_are_called_what_that_kind_of_display_calls_them(display, peak, black, further):
    lab = parse_lab({"display": {"diagonal_in": 27, "resolution": [1920, 1080]} | display})
    aims, television = replace(HDTV, lab=lab), Television(90, D65, 0.1, 30, D65)
    with open_emulated("pr655,floor=0.001", television.light) as meter:
        found = dict(adjust(SimulatedBench(television, meter), aims, ["backlight", "black"], Hands()))
    assert found["backlight"].advice.startswith(f"Turn the {peak} UP")
    assert found["black"].advice.startswith(f"Turn {black} ")
    assert [step for step in chosen_steps([], aims.controls) if step in ("offsets", "points")] == further
    assert named_controls(kind_of(lab.display).upper().replace("-", " ")) in KINDS.values()


def test_points_are_given_by_their_number_or_as_a_list():
    assert chosen_points("10") == chosen_points("11") == greys.USUAL_POINTS
    assert chosen_points("22")[-5:] == (15, 10, 7.5, 5, 2.5)
    assert chosen_points("25, 50 ,100") == (50, 25)
    assert chosen_points("30%") == (30,)
    for wrong in ("2", "ten", "10.5", "50,109", "1e9"):
        with pytest.raises(InputError, match="number of points"):
            chosen_points(wrong)
