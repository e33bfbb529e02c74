"""A lab's work at the screen, with an emulated PR-655 that looks at the X server's pixels."""

import json
import signal
import threading

import pytest

from calib.bench.simulation import DisplayModel
from calib.runs.record import read_record
from instruments.emulators import emulate
from patterns.ebu import POINTS
from tests.calib.labs import write_lab
from tests.patterns.xserver import press, screenshot, x_tool
from tests.set_ups.installed import SCREEN, on_loopback

WALL_XYZ = (28.5, 30, 32.7)
SIDES = {"the top.": 2, "the bottom.": 5, "the right.": 9, "the left.": 12, "the centre.": 1}
PLACES = SIDES | {f"(point {point} of": point for point in POINTS} | {": viewing angle": 1}


class Meter:
    def __init__(self, display):
        self.display, self.place, self.looks = display, POINTS[1], 0
        self.before_look = lambda: None
        self.emulator = emulate("pr655", self.light)

    def light(self):
        self.looks += 1
        self.before_look()
        x, y = (int(share * side) for share, side in zip(self.place, SCREEN, strict=True))
        return DisplayModel().xyz(screenshot(self.display)[y, x] / 255)


@pytest.fixture
def meter(calib):
    write_lab(calib.folder / "lab.toml", display={"resolution": list(SCREEN)})
    return Meter(calib.display)


@pytest.fixture
def qualify(meter):
    """The words of the command."""
    with on_loopback(meter.emulator) as port:
        yield (
            "qualify",
            "lab.toml",
            "--meter",
            f"pr655:{port}",
            "--out",
            "зал 1",
            "--json",
            "--settle",
            0.05,
        )


def test_a_quick_run_passes_and_its_report_verifies(calib, meter, qualify):
    result = json.loads(calib.run(*qualify, "--quick", "--unattended"))
    assert result["display"]["white_cd_m2"] == pytest.approx(DisplayModel().white_cd_m2, rel=0.002)
    assert (result["simulated"], meter.emulator.remote) == (False, False)
    calib.run("verify", "зал 1/report.pdf")


def test_a_guided_run_is_answered_at_the_window(calib, meter, qualify):
    with calib.started(*qualify, "--warm-up", 0.02) as run:
        for line in run.stderr:
            print(line, end="")
            meter.place = next((POINTS[n] for words, n in PLACES.items() if words in line), meter.place)
            if line.startswith("Step"):
                meter.emulator.light = (lambda: WALL_XYZ) if ": background" in line else meter.light
            if line.startswith(("TV lines", "Type the illuminance")):
                x_tool(calib.display, "xdotool", "type", "340" if line.startswith("TV") else "12,5")
                press(calib.display, "Return")
            elif line.startswith(("[Enter]", "[Y]")):
                press(calib.display, "Return" if line.startswith("[Enter]") else "y")
        result = json.loads(run.stdout.read())
    assert (result["verdict"], len(result["display"]["greys"])) == ("pass", 18)


def test_ctrl_c_frees_the_meter_and_resume_reads_only_the_rest(calib, meter, qualify):
    words = (*qualify, "--unattended", "--warm-up", 0.02)
    reached = threading.Event()
    meter.before_look = lambda: meter.looks == 20 and reached.set()
    with calib.started(*words) as run:
        assert reached.wait(200), run.stderr.read()
        run.send_signal(signal.SIGINT)
        said = run.communicate()[1]
    assert (run.returncode, "--resume" in said, meter.emulator.remote) == (130, True, False), said
    kept = read_record(calib.folder / "зал 1").of_type("reading")
    assert len(kept) >= 19
    assert json.loads(calib.run(*words, "--resume"))["verdict"] == "pass"
    assert read_record(calib.folder / "зал 1").of_type("reading")[: len(kept)] == kept


def test_keys_reach_a_screening(calib, meter):
    keys, answers = ["Left", "KP_9", "Down"], ["left", "up-right", "down"]
    words = ("screen", "lab.toml", "--observer", "P01", "--tests", "colour", "--json", "--out", "глаза")
    with calib.started(*words) as run:
        for line in run.stderr:
            print(line, end="")
            if ": trial" in line:
                press(calib.display, keys.pop(0) if keys else "Escape")
            elif ": practice" in line:
                press(calib.display, "Up")
            elif line.startswith(("Vision screening", "Correct", "Not quite")) or "waiting for Space" in line:
                press(calib.display, "space")
        assert (run.wait(), json.loads(run.stdout.read())["aborted"]) == (3, True)
    given = [entry["answer"] for entry in read_record(calib.folder / "глаза").of_type("response")]
    assert given[-3:] == answers


def test_an_absent_com_port_is_named_as_absent(calib):
    with calib.started("read", "--meter", "pr655:COM1") as run:
        said = run.communicate()[1]
    assert (run.returncode, "COM1: there is no such port" in said) == (4, True), said
