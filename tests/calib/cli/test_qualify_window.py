"""`calib qualify` in a real window, read by an emulated PR-655 that looks at the X server's pixels."""

import contextlib
import json
import os
import signal
import subprocess
import threading

import pytest

from calib.bench.simulation import DisplayModel
from calib.display.colorimetry import xy_of
from calib.runs.record import RECORD_NAME, read_record
from instruments.emulators import emulate, serve
from patterns.ebu import POINTS
from tests.calib.labs import not_passed, write_lab
from tests.patterns.xserver import eventually, press, screenshot, x_tool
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
    assert room.looks < 65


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


def test_a_guided_run_on_one_screen_with_its_keyboard_alone(room):
    room.state(room={"illuminance_lx": None, "background_cd_m2": None})
    sides = {"the top.": 2, "the bottom.": 5, "the right.": 9, "the left.": 12, "the centre.": 1}
    places = sides | {f"(point {point} of": point for point in POINTS} | {": viewing angle": 1}
    overlays = []
    room.before_look = lambda: overlays.append(
        len(set(screenshot(room.display)[..., 1].ravel().tolist())) > 3
    )
    options = ("--json", "--settle", "0.02", "--warm-up", "0.02")
    with serve(room.emulator) as port, room.started(f"pr655:{port}", *options) as run:
        for line in run.stderr:
            print(line, end="")
            room.place = next((POINTS[n] for words, n in places.items() if words in line), room.place)
            if line.startswith("Step"):
                room.emulator.light = (lambda: (28.5, 30, 32.7)) if ": background" in line else room.light
            if line.startswith(("TV lines", "Type the illuminance")):
                x_tool(room.display, "xdotool", "type", "340" if line.startswith("TV") else "12,5")
                press(room.display, "Return")
            elif line.startswith(("[Enter]", "[Y]")):
                press(room.display, "Return" if line.startswith("[Enter]") else "y")
        result = json.loads(run.stdout.read())
    assert [each["id"] for each in result["checks"] if each["verdict"] != "pass"] == ["meter_calibration"]
    lux = next(each for each in result["checks"] if each["id"] == "room_illuminance")
    assert (lux["value"], lux["origin"]) == (12.5, "typed")
    assert not any(overlays)
    assert room.looks <= 80


def test_escape_stops_the_run_and_frees_the_meter(room):
    with serve(room.emulator) as port, room.started(f"pr655:{port}", "--quick") as run:
        eventually((room.out / RECORD_NAME).exists)
        press(room.display, "Escape")
        assert (run.wait(100), "--resume" in run.stderr.read()) == (130, True)
    assert not room.emulator.remote
