"""The commands, in processes of their own."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from pypdf import PdfReader

from calib.display.lut.loading import load_lut
from instruments.emulators import emulate, serve
from tests.calib.calibration.panels import GREYS, bluish, errors
from tests.patterns.xserver import eventually, press, running, screenshot
from tests.support import CALIB, ROOT, require, run_calib

LAB = ROOT / "examples" / "lab.toml"
needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def small_lab(folder, levels="full"):
    path = folder / "lab.toml"
    path.write_text(
        f'profile = "bt500-hdtv"\n[display]\ndiagonal_in = 55\nresolution = [960, 540]\nlevels = "{levels}"\n'
    )
    return path


def test_a_wide_gamut_display_qualifies_through_the_cube_made_for_it(tmp_path):
    meter = ("--meter", "simulated:uncalibrated", "--unattended", "--json")
    made = run_calib("calibrate", LAB, *meter, "--out", tmp_path / "made")
    result = json.loads(made.stdout)
    assert (made.returncode, result["status"], result["simulated"]) == (0, "verified", True)
    assert result["after"]["colour_mean"] < 0.5 < 3 < result["before"]["colour_mean"]
    assert sorted(result["files"]) == ["calibration.cal", "calibration.cube", "calibration.icc"]
    assert json.loads((tmp_path / "made/result.json").read_text()) == result
    assert "not a BT.500 qualification" in text_of(tmp_path / "made/report.pdf")
    assert run_calib("verify", tmp_path / "made/report.pdf").returncode == 0

    through = run_calib(
        "qualify", LAB, *meter, "--lut", tmp_path / "made/calibration.cube", "--out", tmp_path / "q"
    )
    verdicts = {check["id"]: check["verdict"] for check in json.loads(through.stdout)["checks"]}
    assert {verdicts[name] for name in ("white_point", "tone_curve", "primaries", "test_colours")} == {"pass"}


def test_a_result_from_a_file_is_called_predicted(tmp_path, real_data):
    file = real_data / "displays/benq_sw271_widegamut.ti3"
    done = run_calib("calibrate", LAB, "--readings", file, "--tone", "2.2", "--out", tmp_path)
    assert done.returncode == 3
    assert "gamma 2.2 at D65 with BT.709 primaries is predicted, not verified" in done.stdout
    assert "not the lab file's" in done.stdout
    assert "predicted, not verified" in text_of(tmp_path / "report.pdf")


def test_calibrate_needs_a_meter_or_a_file(tmp_path):
    done = run_calib("calibrate", LAB, cwd=tmp_path)
    assert (done.returncode, "Give either --meter" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_adjust_names_the_control_and_the_way():
    done = run_calib("adjust", LAB, "--meter", "simulated:dim", "--unattended", "--json")
    steps = json.loads(done.stdout)["steps"]
    assert [step["id"] for step in steps] == ["backlight", "gains", "offsets", "black", "points", "lamp"]
    assert steps[0]["advice"] == "Turn the BACKLIGHT UP, to about 200 cd/m²."
    assert "████" in done.stderr


@needs_pty
def test_a_real_window_is_calibrated_through_a_serial_port(tmp_path, xvfb):
    require("xwd")
    display = xvfb(320, 180)
    with serve(emulate("ca410", lambda: tuple(bluish(screenshot(display)[90, 160] / 255)))) as port:
        options = (
            "--meter",
            f"ca410:{port}",
            "--grey-only",
            "--unattended",
            "--settle",
            0.01,
            "--out",
            tmp_path,
        )
        done = run_calib("calibrate", small_lab(tmp_path), *options, env={"DISPLAY": display})
    assert done.returncode == 0, done.stderr
    assert errors(bluish, load_lut(tmp_path / "calibration.cal").apply_all, GREYS).mean() < 0.15


@needs_pty
def test_adjust_follows_the_controls_in_a_real_window(tmp_path, xvfb):
    require("xwd", "xdotool")
    display, backlight, lines = xvfb(960, 540), [2.0], []

    def light():
        return tuple(backlight[0] * bluish(np.clip((screenshot(display)[270, 480] - 16.0) / 219, 0, 1)))

    def said(words):
        eventually(lambda: any(words in line for line in lines))

    with serve(emulate("ca410", light)) as port:
        command = (
            *CALIB,
            "adjust",
            small_lab(tmp_path, "limited"),
            "--meter",
            f"ca410:{port}",
            "--settle",
            "0.01",
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with running(display, *command, "--json", **pipes) as program:
            listener = threading.Thread(
                target=lambda: [lines.append(line.decode(errors="replace")) for line in program.stderr]
            )
            listener.start()
            said("Aim the meter at the white patch")
            os.write(program.stdin.fileno(), b"\n")
            said("Turn the BACKLIGHT DOWN")
            eventually(lambda: np.ptp(screenshot(display)[400:], axis=2).any())  # the bars are on the screen
            backlight[0] = 1.0
            said("Peak luminance is on target")
            press(display, "Return")
            said("Turn the BLUE gain DOWN")
            press(display, "Return")
            said("Grey's tint")
            press(display, "Return")
            said("Darker step")
            assert {12, 20} <= set(screenshot(display)[160:380, 670:790].ravel())  # PLUGE's two blocks
            press(display, "Escape")
            steps = json.loads(program.stdout.read())["steps"]
            assert program.wait(60) == 0
            listener.join()
    assert [(step["id"], step["on_target"]) for step in steps[:2]] == [("backlight", True), ("gains", False)]
