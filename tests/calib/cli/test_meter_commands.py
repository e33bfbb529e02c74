"""`calib meters`, `calib read` and `calib correct`."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from calib.bench import open_named_meter
from instruments.correction import load_ccmx
from instruments.emulators import emulate, serve
from instruments.errors import MeterChoiceError
from tests.instruments.bench import DARK, Lamp
from tests.support import CALIB, run_calib

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")

LAB = 'profile = "bt500-lab"\n[display]\ndiagonal_in = 55\nresolution = [640, 360]\nlevels = "full"\n'
PLUG_IN = """
from instruments import Abilities, Driver, Identity, Meter, Reading

class Candle(Meter):
    abilities = Abilities(luminance=True, colour=False)

    def __init__(self, request):
        self.identity = Identity(f"Candle on {request.port}")

    def read(self, quantity="luminance"):
        return Reading(quantity, 42.0)

    def close(self):
        pass

DRIVER = Driver("A candle meter", Candle.abilities, Candle)
"""


def test_another_package_adds_a_driver_and_a_broken_one_does_no_harm(tmp_path):
    (tmp_path / "candle.py").write_text(PLUG_IN)
    (info := tmp_path / "candle-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: candle\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[calib.meters]\ncandle = candle:DRIVER\nbroken = absent:DRIVER\n")
    env = {"PYTHONPATH": str(tmp_path)}
    listed = run_calib("meters", env=env)
    assert listed.returncode == 0
    for words in ("pr655:PORT", "colorcal:PORT", "argyll", "A candle meter", "broken failed to load"):
        assert words in listed.stdout
    drivers = {each["name"]: each for each in json.loads(run_calib("meters", "--json").stdout)["drivers"]}
    assert not drivers["ls100"]["abilities"]["colour"]
    reading = json.loads(run_calib("read", "--meter", "candle:X1", "--json", env=env).stdout)
    assert (reading["luminance_cd_m2"], reading["xy"], reading["meter"]["model"]) == (
        42,
        None,
        "Candle on X1",
    )


@needs_pty
def test_read_asks_and_traces_on_standard_error():
    with serve(emulate("cl200a", Lamp())) as port:
        done = run_calib("read", "--meter", f"cl200a:{port}", "--json", "--trace", stdin="y\n")
    reading = json.loads(done.stdout)
    assert (reading["illuminance_lx"], reading["xy"]) == (200, [0.3127, 0.329])
    assert reading["meter"]["notes"]["unit"] == "lx, confirmed by the operator"
    assert r"> '\x0200541   \x0313\r\n'" in done.stderr


@needs_pty
def test_too_dark_is_a_result_and_over_range_a_fault():
    emulator = emulate("cr100", Lamp(DARK))
    with serve(emulator) as port:
        dark = run_calib("read", "--meter", f"cr100:{port}", "--count", 2)
        emulator.inject("over_range")
        bright = run_calib("read", "--meter", f"cr100:{port}")
    assert (dark.returncode, dark.stdout) == (0, "too dark to measure: below 0.005 cd/m²\n" * 2)
    assert (bright.returncode, bright.stdout) == (4, "")
    assert "too much light" in bright.stderr


@needs_pty
@pytest.mark.parametrize(("model", "stop", "status"), [("pr655", "SIGINT", 0), ("ca410", "SIGTERM", 143)])
def test_a_live_series_leaves_remote_mode_when_stopped(model, stop, status):
    emulator = emulate(model, Lamp())
    emulator.inject("over_range")
    with serve(emulator) as port:
        command = [*CALIB, "read", "--meter", f"{model}:{port}", "--live", "--interval", "0"]
        # A shell's background job inherits Ctrl-C as ignored.
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        ) as process:
            try:
                assert process.stdout.readline().startswith(b"200 cd/m")
                assert emulator.remote
                process.send_signal(signal.Signals[stop])
                assert process.wait(60) == status
            finally:
                process.kill()
    assert not emulator.remote


def test_simulated_readings_say_so():
    done = run_calib("read", "--meter", "simulated", "--json")
    assert json.loads(done.stdout)["simulated"]
    assert "SIMULATED" in done.stderr


def test_correct_recovers_a_colorimeters_error_from_a_real_window(tmp_path, xvfb):
    from PIL import ImageGrab

    display = xvfb(640, 360)
    primaries = np.array([[82.48, 71.52, 36.1], [42.52, 143.04, 14.44], [3.86, 23.84, 190.1]])
    true = np.array([[1.04, 0.02, 0.0], [-0.03, 1.1, 0.01], [0.0, 0.02, 0.93]])

    def light():
        return primaries @ (np.array(ImageGrab.grab(xdisplay=display).getpixel((320, 180))) / 255) ** 2.4

    (tmp_path / "lab.toml").write_text(LAB)
    with (
        serve(emulate("k10", lambda: np.linalg.solve(true, light()))) as probe,
        serve(emulate("cr300", light)) as reference,
    ):
        meters = ("--meter", f"k10:{probe}", "--reference", f"cr300:{reference}", "--settle", 0.05)
        done = run_calib(
            "correct", "lab.toml", *meters, "--json", stdin="\n\n", cwd=tmp_path, env={"DISPLAY": display}
        )
    assert done.returncode == 0, done.stderr
    correction = load_ccmx(tmp_path / "correction.ccmx")
    assert np.array(correction.matrix) == pytest.approx(true, abs=2e-3)
    assert (correction.keywords["INSTRUMENT"], correction.keywords["REFERENCE"]) == ("K-10-A", "CR-300")
    grey = json.loads(done.stdout)["colours"][4]
    assert grey["before"]["delta_uv"] > 0.005 > 0.0005 > grey["after"]["delta_uv"]


def test_a_correction_that_fails_its_check_is_not_written(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    done = run_calib(
        "correct", "lab.toml", "--meter", "simulated", "--reference", "simulated:oled", cwd=tmp_path
    )
    assert (done.returncode, "fails its check" in done.stdout) == (1, True)
    assert not (tmp_path / "correction.ccmx").exists()


def test_a_simulated_correction_is_never_overwritten_and_fits_no_real_meter(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    arguments = ("correct", "lab.toml", "--meter", "simulated", "--reference", "simulated")
    assert [run_calib(*arguments, cwd=tmp_path).returncode for _ in range(2)] == [0, 2]
    with pytest.raises(MeterChoiceError, match="simulated meters"):
        open_named_meter("manual", correction=tmp_path / "correction.ccmx")
    with open_named_meter("simulated", correction=tmp_path / "correction.ccmx") as meter:
        assert meter.read().value == pytest.approx(197, rel=0.02)
