"""`calib qualify` in a real window, read by an emulated PR-655 that looks at the X server's pixels."""

import contextlib
import json
import os
import re
import signal
import subprocess
import threading

import numpy as np
import pytest

from calib.bench.simulation import DisplayModel
from calib.display.colorimetry import D65, xy_of, xyz_of
from calib.lab.model import load_lab
from calib.runs.record import RECORD_NAME, read_record
from instruments.emulators import emulate, serve
from patterns.ebu import POINTS
from tests.calib.labs import not_passed, write_lab
from tests.patterns.xserver import eventually, press, screenshot
from tests.support import CALIB, run_calib

SIZE = [1280, 720]  # the smallest panel that passes
QUICK = ("--quick", "--unattended", "--json", "--settle", "0.05")


class Room:
    def __init__(self, display, folder):
        self.display, self.out, self.lab = display, folder / "run", folder / "lab.toml"
        self.model, self.place, self.looks = DisplayModel(), (0.5, 0.5), 0
        self.before_look = lambda: None
        self.emulator = emulate("pr655", self.light)
        self.state()

    def state(self, **changes):
        write_lab(self.lab, **changes | {"display": {"resolution": SIZE} | changes.get("display", {})})

    def light(self):
        self.looks += 1
        self.before_look()
        codes = screenshot(self.display)[int(self.place[1] * SIZE[1]), int(self.place[0] * SIZE[0])]
        return self.model.xyz((codes - 16.0) / 219 if self.model.levels == "limited" else codes / 255)

    def qualify(self, *options):
        with serve(self.emulator) as port:
            arguments = (self.lab, "--meter", f"pr655:{port}", "--out", self.out, *options)
            return run_calib("qualify", *arguments, env={"DISPLAY": self.display})

    @contextlib.contextmanager
    def started(self, meter, *options, **streams):
        command = [*CALIB, "qualify", self.lab, "--meter", meter, "--out", self.out, *options]
        environment = os.environ | {"DISPLAY": self.display, "PYTHONUTF8": "1"}
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        with subprocess.Popen(command, env=environment, encoding="utf-8", **pipes) as run:
            watchdog = threading.Timer(180, run.kill)
            watchdog.start()
            try:
                yield run
            finally:
                watchdog.cancel()
                run.kill()


@pytest.fixture
def room(xvfb, tmp_path):
    return Room(xvfb(*SIZE), tmp_path)


@pytest.mark.parametrize(
    ("model", "changes", "status", "wrong"),
    [
        (DisplayModel(), {}, 0, {}),
        (DisplayModel(levels="limited"), {"display": {"levels": "limited"}}, 0, {}),
        (DisplayModel(100, 0.1), {"room": {"background_cd_m2": 15}}, 1, {"peak_luminance": "fail"}),
        (DisplayModel(200, 3.2), {"room": {"inactive_screen_cd_m2": 3.4}}, 1, {"black_ratio": "fail"}),
        (DisplayModel(), {"room": {"background_xy": [0.44, 0.40]}}, 1, {"background_chromaticity": "fail"}),
        (DisplayModel(), {"seats": [{"distance_m": 1.5, "angle_deg": 0}]}, 1, {"viewing_distance": "fail"}),
        (DisplayModel(), {"room": {"illuminance_lx": None}}, 3, {"room_illuminance": "not_measured"}),
    ],
    ids=["good", "limited", "dim", "washed-out", "warm-wall", "near-seat", "missing-value"],
)
def test_a_lab_is_judged_from_the_pixels_on_the_screen(room, model, changes, status, wrong):
    room.model = model
    room.state(**changes)
    done = room.qualify(*QUICK)
    assert done.returncode == status, done.stderr
    result = json.loads(done.stdout)
    assert (not_passed(result["checks"]), result["simulated"]) == (wrong, False)
    assert result["display"]["white_cd_m2"] == pytest.approx(model.white_cd_m2, rel=0.002)
    assert result == json.loads((room.out / "result.json").read_text())
    assert (room.out / "report.pdf").read_bytes().startswith(b"%PDF")
    assert room.looks <= 10
    assert not room.emulator.remote


def test_the_labs_floor_bounds_a_black_that_the_meter_calls_too_dark(room):
    room.model = DisplayModel(black_cd_m2=0)
    room.state(meter={"floor_cd_m2": 0.02})
    result = json.loads(room.qualify(*QUICK).stdout)
    assert (result["verdict"], result["display"]["contrast_at_least"]) == ("pass", 10_000)


def test_a_levels_mismatch_stops_with_status_4_and_no_report(room):
    room.model = DisplayModel(levels="limited")
    done = room.qualify(*QUICK)
    assert (done.returncode, done.stdout) == (4, "")
    assert "expects limited levels" in done.stderr
    assert [path.name for path in room.out.iterdir()] == [RECORD_NAME]


def test_after_a_second_run_a_kill_and_a_pulled_cable_it_resumes(room):
    options = ("--unattended", "--json", "--settle", "0.02", "--warm-up", "0.02")
    held, killed = threading.Event(), threading.Event()
    room.before_look = lambda: room.looks == 15 and (held.set(), killed.wait(200))
    with serve(room.emulator) as port, room.started(f"pr655:{port}", *options) as run:
        assert held.wait(200)
        rival = run_calib("qualify", room.lab, "--meter", "simulated", "--out", room.out, "--resume")
        run.send_signal(signal.SIGKILL)
        killed.set()
    assert (rival.returncode, "another run" in rival.stderr) == (2, True)
    assert len(read_record(room.out).of_type("reading")) == 14
    room.emulator = emulate("pr655", room.light)
    room.before_look = lambda: room.looks == 30 and room.emulator.inject("unplug")
    cut = room.qualify(*options, "--resume")
    assert (cut.returncode, "--resume" in cut.stderr) == (4, True)
    room.emulator = emulate("pr655", room.light)
    done = room.qualify(*options, "--resume")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (len(result["display"]["greys"]), len(result["display"]["test_colours"])) == (18, 15)
    assert room.looks < 67


def test_typed_readings_with_decimal_commas(room):
    with room.started("manual", *QUICK, stdin=subprocess.PIPE) as run:
        for line in run.stderr:
            if line.startswith("Type the luminance"):
                xyz = room.light()
                print(
                    "{:.4f} {:.4f} {:.4f}".format(xyz[1], *xy_of(xyz)).replace(".", ","),
                    file=run.stdin,
                    flush=True,
                )
        result = json.loads(run.stdout.read())
    assert (result["verdict"], result["checks"][0]["origin"]) == ("pass", "typed")
    assert result["display"]["white_cd_m2"] == pytest.approx(200)


class Technician:
    """Has only the window's keyboard, the meter and the room's controls, and does what the terminal says."""

    def __init__(self, room, *, optional):
        self.room, self.optional = room, optional
        self.keys, self.moves, self.said, self.at = 0, 0, [], None
        self.lit, self.wall_xy, self.coarser = True, D65, 0
        room.emulator.light = self.light

    def light(self):
        screen = np.array(self.room.light())
        if self.at == "wall":
            return xyz_of(self.wall_xy, 30)
        seen = screen * (0.93 if self.at == "outermost seat" else 1)
        return seen + xyz_of(D65, 0.06 if self.lit else 0)

    def press(self, *keys):
        self.keys += len(keys)
        press(self.room.display, *keys)

    def move(self, to, place=(0.5, 0.5)):
        self.moves += (to, place) != (self.at, self.room.place)
        self.at, self.room.place = to, place

    def work(self, lines):
        watching = False
        for line in lines:
            print(line, end="")
            self.said.append(line)
            self.follow(line)
            if "turn the control" in line or (watching and line.startswith("[Enter] done")):
                watching = True
            elif watching and ("on target" in line or "until the stripes vanish" in line):
                watching = False
                self.press("Return")
            elif line.startswith(("The refresh rate", "Type the illuminance")):
                self.press(*("60" if "refresh" in line else "12"), "Return")
            elif line.startswith("[Left]"):
                self.coarser -= 1
                self.press("Left" if self.coarser >= 0 else "Return")
            elif line.startswith("[Enter] take them"):
                self.press("Return" if self.optional else "f")
            elif line.startswith(("[Enter]", "[Y]", "[A]")):
                self.press("Return" if line.startswith("[Enter]") else line[1].lower())

    def follow(self, line):
        sides = {"the top.": 2, "the bottom.": 5, "the right.": 9, "the left.": 12, "in the centre.": 1}
        for words, point in (sides | {f"(point {point} of": point for point in POINTS}).items():
            if words in line and line.startswith("Aim the meter at the"):
                self.move("screen", POINTS[point])
        places = {"centre of the patch": "screen", "at the wall just": "wall", "its reflections": "seat"}
        for words, to in (places | {"the outermost seat,": "outermost seat"}).items():
            if words in line:
                self.move(to)
        self.moves += line.startswith("Hold the lux meter")
        self.lit = line.startswith("Light the room") or (self.lit and "need a dark room" not in line)
        if wanted := re.search(r"BACKLIGHT DOWN, to about (\d+)", line):
            self.room.model = DisplayModel(float(wanted[1]))
        if "lamp COOLER" in line:
            self.wall_xy = D65


def guided(room, technician):
    options = ("--json", "--settle", "0.02", "--warm-up", "0.02")
    with serve(room.emulator) as port, room.started(f"pr655:{port}", *options) as run:
        technician.work(run.stderr)
        return json.loads(run.stdout.read())


def test_three_faults_are_mended_in_one_run_with_few_keys_and_moves(room):
    unknown = dict.fromkeys(("illuminance_lx", "inactive_screen_cd_m2", "background_cd_m2", "background_xy"))
    room.state(room=unknown, declarations=None, seats=[{"distance_m": 2.9, "angle_deg": 0}])
    room.model = DisplayModel(379, 0.38)
    technician = Technician(room, optional=False)
    technician.wall_xy = (0.40, 0.385)
    result = guided(room, technician)
    assert result["verdict"] == "pass"
    assert technician.keys <= 25
    assert technician.moves <= 5
    said = "".join(technician.said)
    order = ["Move seat 1 forward", " cd/m²  x", "Peak luminance fails", "Warming up", "The wall is too warm"]
    assert sorted(order, key=said.index) == order
    assert load_lab(room.lab).seats[0].distance_m == pytest.approx(2.05, abs=0.01)
    assert result["display"]["white_cd_m2"] == pytest.approx(200, rel=0.01)
    print(f"{technician.keys} keys, {technician.moves} moves")


def test_a_whole_guided_run_on_one_screen_with_its_keyboard_alone(room):
    room.state(room={"illuminance_lx": None, "background_cd_m2": None})
    overlays = []
    room.before_look = lambda: overlays.append(len(np.unique(screenshot(room.display)[..., 1])) > 3)
    technician = Technician(room, optional=True)
    technician.coarser = 2
    checks = {each["id"]: each for each in guided(room, technician)["checks"]}
    assert [name for name, each in checks.items() if each["verdict"] != "pass"] == ["meter_calibration"]
    assert (checks["room_illuminance"]["value"], checks["room_illuminance"]["origin"]) == (12, "typed")
    assert checks["sweep_resolution"]["value"] == 90
    assert not any(overlays)
    assert room.looks <= 90


def test_a_screen_of_another_resolution_is_refused_before_the_first_reading(room):
    room.state(display={"resolution": [3840, 2160]})
    done = room.qualify(*QUICK)
    assert (done.returncode, room.looks, room.out.exists()) == (2, 0, False)
    assert "fill 1280×720 pixels" in done.stderr


def test_escape_stops_the_run_and_frees_the_meter(room):
    with serve(room.emulator) as port, room.started(f"pr655:{port}", "--quick") as run:
        next(line for line in run.stderr if "refresh rate" in line)
        press(room.display, "Return")
        eventually((room.out / RECORD_NAME).exists)
        press(room.display, "Escape")
        assert (run.wait(100), "--resume" in run.stderr.read()) == (130, True)
    assert not room.emulator.remote
