"""`calib screen` in a real window, with xdotool at the keyboard."""

import contextlib
import json
import os
import re
import subprocess
import threading

import numpy as np
import pytest

from calib.lab.model import load_lab
from calib.observers.colour import ColourVision
from calib.observers.keys import choice_keys
from calib.observers.model_eyes import plate_reader, ring_reader
from calib.observers.plan import Plan
from calib.observers.procedure import CAPTION_SHARE, Response, Stimulus
from calib.observers.session import run_tests
from calib.observers.stereo import normal_observer
from calib.runs.record import read_record
from patterns import Frame, SignalFormat
from patterns.vision import Photometry
from tests.patterns.xserver import eventually, press, screenshot
from tests.support import CALIB, require, run_calib

SEED = 7
LAB = """\
profile = "bt500-3dtv"
[display]
diagonal_in = 24
resolution = [960, 720]
[screening]
stereo_mode = "anaglyph"
[[seats]]
distance_m = 1.9
"""


class Operator:
    """Follows the command's progress, which names each picture once it is ready for a key."""

    def __init__(self, process, display, folder):
        self.process, self.display, self.folder = process, display, folder

    def wait_for(self, words):
        line = self.process.stderr.readline()
        assert words in line, line if self.process.poll() is None else line + self.process.stderr.read()

    def press_at(self, words, *keys):
        self.wait_for(words)
        press(self.display, *keys)

    def answers(self):
        return read_record(self.folder).of_type("response")

    def finish(self):
        output = self.process.stdout.read()
        return self.process.wait(), json.loads(output)


class Viewer:
    """Answers still pictures from screenshots alone. It follows the same trials, to know the questions."""

    def __init__(self, operator):
        self.operator, self.rng = operator, np.random.default_rng(0)

    def begin(self, test, setting):
        self.test, self.format = test, setting.format
        readers = {"acuity": lambda s, rng: ring_reader(s, -0.15, rng), "colour": plate_reader}
        self.eye = readers.get(test.id, normal_observer)(setting, self.rng)

    def respond(self, trial):
        if trial.instructions:
            self.operator.press_at("waiting for Space", "space")
        self.operator.wait_for(f"{self.test.title}: {'practice' if trial.practice else 'trial'}")
        answer = trial.correct if trial.stimulus.moving else self.look(trial)
        if trial.stimulus.moving:
            before = screenshot(self.operator.display)
            eventually(lambda: not np.array_equal(screenshot(self.operator.display), before))
        key = next(key for key, option in choice_keys(trial.question).items() if option == answer)
        press(self.operator.display, f"KP_{key}" if key.isdigit() else key)
        return Response(trial.facts, trial.correct, answer, trial.practice)

    def look(self, trial):
        codes = screenshot(self.operator.display)
        foot = len(codes) - round(CAPTION_SHARE * len(codes))
        assert np.array_equal(codes[:foot], trial.stimulus.picture(0).codes[:foot])
        assert np.ptp(codes[foot:]) > 100, "the prompt is missing"
        codes[foot:] = codes[0, 0]
        return self.eye(Stimulus(lambda _: Frame(codes, self.format)), trial.question)

    def feedback(self, response):
        self.operator.press_at("Correct" if response.right else "Not quite", "space")

    def accepts_stereo(self):
        self.operator.press_at("Before the 3D tests", "space")
        return True


@pytest.fixture
def lab_file(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    return tmp_path / "lab.toml"


@pytest.fixture
def launch(xvfb, lab_file, tmp_path):
    require("xdotool", "xwd")
    with contextlib.ExitStack() as stack:

        def launch(*options, size=(960, 720)):
            display, folder = xvfb(*size), tmp_path / ("run" if "--observer" in options else "panel")
            process = subprocess.Popen(
                [*CALIB, "screen", lab_file, "--seed", str(SEED), "--json", "--out", folder, *options],
                env=os.environ | {"DISPLAY": display, "PYTHONUTF8": "1"},
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            watchdog = threading.Timer(600, process.kill)
            watchdog.start()
            stack.callback(watchdog.cancel)
            return Operator(process, display, folder)

        yield launch


@pytest.fixture
def start(launch):
    def start(*options, **size):
        operator = launch("--observer", "P01", *options, **size)
        operator.press_at("Vision screening", "space")
        return operator

    return start


def test_a_whole_3d_screening_is_passed_by_looking_at_the_screen(start, lab_file):
    operator, lab = start(), load_lab(lab_file)
    plan = Plan(lab, ("acuity", "colour", "vt-04", "vt-07"), lab.seats[0], SEED, Photometry(), "anaglyph")
    given = []
    run_tests(
        plan.tests,
        *plan.settings(SignalFormat(960, 720)),
        Viewer(operator),
        lambda entry: given.extend([entry.answer] if entry.TYPE == "response" else []),
    )
    status, result = operator.finish()
    assert (status, result["verdict"], result["simulated"]) == (0, "pass", False)
    assert [entry["answer"] for entry in operator.answers()] == given
    tests = {test["id"]: test for test in result["tests"]}
    assert {name for name, test in tests.items() if test["required"]} == set(plan.tests)
    assert tests["vt-07"]["figures"]["frames"] > 10
    assert tests["vt-07"]["figures"]["dropped_frames"] >= 0
    assert json.loads((operator.folder / "result.json").read_text()) == result
    assert (operator.folder / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_pause_hides_the_ring_and_escape_leaves_the_answers_so_far(start):
    operator = start("--tests", "colour")
    operator.press_at("waiting for Space", "space")
    operator.wait_for("practice")
    plate = screenshot(operator.display)
    press(operator.display, "p")
    operator.wait_for("Paused")
    assert not np.array_equal(screenshot(operator.display), plate)
    press(operator.display, "space")
    operator.wait_for("practice")
    assert np.array_equal(screenshot(operator.display), plate)
    press(operator.display, "q")
    operator.press_at("waiting for Space", "space")
    operator.press_at("trial 1", "Left")
    operator.wait_for("trial 2")
    assert [entry["answer"] for entry in operator.answers()] == ["up-left", "left"]
    press(operator.display, "Escape")
    status, result = operator.finish()
    assert (status, result["verdict"], result["aborted"]) == (3, "incomplete", True)


def test_declining_3d_is_incomplete_and_no_failure(start):
    operator = start("--acuity", "20/20", "--colour", "14/14")
    operator.press_at("Before the 3D tests", "n")
    status, result = operator.finish()
    assert (status, [test["verdict"] for test in result["tests"]]) == (
        3,
        ["pass", "pass", "incomplete", "incomplete"],
    )


def test_in_frame_packing_both_eyes_get_the_flat_charts(start):
    operator = start("--tests", "acuity", "--stereo", "frame-packing", size=(960, 1470))
    operator.press_at("waiting for Space", "space")
    operator.wait_for("practice")
    codes = screenshot(operator.display)
    assert np.array_equal(codes[:720], codes[750:])
    assert (codes[300:420, 420:540].min(), codes[0, 0, 0], codes[720:750].max()) == (0, 255, 0)


def test_the_wrong_screen_is_refused_before_anything_is_recorded(xvfb, lab_file, tmp_path):
    done = run_calib("screen", lab_file, "--observer", "P01", cwd=tmp_path, env={"DISPLAY": xvfb(800, 600)})
    assert done.returncode == 4
    assert "800x600" in done.stderr
    assert not (tmp_path / "calib-runs").exists()


QUEUE_LAB = LAB.replace("bt500-3dtv", "bt500-hdtv").replace(
    "distance_m = 1.9",
    'name = "side"\ndistance_m = 2.2\nangle_deg = 20\n[[seats]]\nname = "middle"\ndistance_m = 1.9',
)


def sit(operator, lab, tests, seed, viewer=None):
    """One observer's tests, from the welcome on."""
    plan = Plan(lab, tests, lab.seats[1], seed, Photometry())
    operator.press_at("Vision screening", "space")
    run_tests(tests, *plan.settings(SignalFormat(960, 720)), viewer or Viewer(operator), lambda entry: None)


class Blurred(Viewer):
    def begin(self, test, setting):
        super().begin(test, setting)
        if test.id == "acuity":
            self.eye = ring_reader(setting, 0.6, self.rng)


def test_a_queue_serves_observers_and_a_retest_in_one_window(launch, lab_file, tmp_path):
    lab_file.write_text(QUEUE_LAB)
    lab = load_lab(lab_file)
    operator = launch("--age", "25-34", "--sex", "other", "--occupation", "student", "--correction", "none")
    operator.press_at("The panel has 0 of the 15 that it needs", "space")
    operator.press_at("P01: expertise", "1")
    sit(operator, lab, ("acuity", "colour"), SEED, Blurred(operator))
    operator.wait_for("P01: fail")
    operator.press_at("P01 has not passed", "r")
    sit(operator, lab, ("acuity",), SEED + 1)
    operator.wait_for("P01: pass")
    operator.press_at("P01 has passed", "space")
    operator.press_at("has 1 of the 15", "v", "9", "BackSpace", "7", "Return")
    operator.press_at("V7: expertise", "space")
    operator.press_at("Vision screening", "Escape")

    status, result = operator.finish()
    assert (status, result["valid"], result["passed_on_retest"]) == (3, 1, 1)
    assert [(each["id"], each["verdict"], each["expertise"]) for each in result["observers"]] == [
        ("P01", "pass", "non-expert"),
        ("V7", "incomplete", None),
    ]
    assert sorted(path.parent.name for path in operator.folder.glob("*/report.pdf")) == ["P01", "P01-2", "V7"]
    assert read_record(operator.folder / "P01").header["seat"]["name"] == "middle"

    again = launch()
    again.press_at("has 1 of the 15 that it needs. Screened so far: 2", "Escape")
    assert again.finish()[1]["valid"] == 1


def test_a_seat_too_near_for_acuity_is_told_before_any_plate(launch, lab_file, tmp_path):
    lab_file.write_text(QUEUE_LAB.replace("1.9", "1.0"))
    done = run_calib("screen", lab_file, cwd=tmp_path)
    assert (done.returncode, "Visual acuity cannot be tested from here" in done.stderr) == (2, True)
    launch("--observer", "P01").wait_for("Visual acuity cannot be tested from here")
    launch("--distance", re.search(r"Repeat from ([\d.]+) m", done.stderr)[1]).wait_for("Next observer")


def test_plates_go_through_the_lut_and_instructions_are_in_the_language(start, lab_file, tmp_path):
    curves = "LUT_1D_SIZE 2\n0 0 0\n1 0.8 0.5\n"
    (tmp_path / "warm.cube").write_text(curves)
    operator = start("--tests", "colour", "--lut", tmp_path / "warm.cube", "--language", "ru")
    operator.press_at("waiting for Space", "space")
    operator.wait_for("practice")
    lab = load_lab(lab_file)
    flat, _ = Plan(lab, ("colour",), lab.seats[0], SEED, Photometry()).settings(SignalFormat(960, 720))
    drawn = next(ColourVision().trials(flat)).stimulus.picture(0).codes[:600]
    assert np.abs(screenshot(operator.display)[:600] - drawn * (1, 0.8, 0.5)).max() <= 0.5001
    press(operator.display, "Escape")
    notes = " ".join(operator.finish()[1]["notes"])
    assert "through the LUT warm.cube" in notes and "Russian, as translated by a language model" in notes
