"""`calib doctor` on real X servers, with real mpv. ArgyllCMS is a stand-in, which opens no device."""

import getpass
import json
import platform
import shutil
import subprocess

import pytest

from calib.lab.model import load_lab
from calib.tools.doctor import Examination, examine, screens
from calib.tools.doctor.privacy import without_personal_details
from instruments.emulators import emulate, serve
from patterns.window.x11 import X11Desktop
from reports.drawing import fonts
from tests.calib.labs import write_lab
from tests.instruments.test_argyll import program
from tests.patterns.wayland import start_weston
from tests.patterns.xserver import press, running, two_screens, window_manager, x_tool
from tests.support import CALIB, require, run_calib


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Call with the programs that are to be on the PATH."""
    real = {name: shutil.which(name) for name in ("mpv", "xdotool")}

    def install(*names):
        require("mpv")
        (folder := tmp_path / "bin").mkdir()
        for name in names:
            if name in real:
                (folder / name).symlink_to(real[name])
            else:
                program(folder, "/bin/echo", "Version 3.3.0", name=name)
        monkeypatch.setenv("PATH", str(folder))

    return install


def by_id(checks, screen=None):
    return {check["id"]: check for check in checks if check.get("screen") in (None, screen)}


def test_a_ready_computer_with_a_person_and_a_meter(xvfb, tmp_path, programs):
    display = xvfb(320, 180, 30)
    programs("mpv", "xdotool", "spotread", "targen")
    with serve(emulate("pr655", lambda: (95.0, 100.0, 108.0))) as port:
        command = (*CALIB, "doctor", "--meter", f"pr655:{port}", "--out", tmp_path / "out")
        with running(display, *command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
            for line in run.stderr:
                assert "Press the space bar" in line
                press(display, "space")
            said = run.stdout.read()
            assert (run.wait(), "This computer is ready" in said) == (0, True), said
    text = (tmp_path / "out" / "doctor.json").read_text()
    checks = by_id(json.loads(text)["checks"], 1)
    assert {checks[name]["verdict"] for name in ("read_back", "keys", "mpv", "mpv_keys", "scaling")} == {
        "pass"
    }
    found = [checks[name]["found"] for name in ("depth", "argyll", "meter")]
    assert found == ["10 bits", "3.3.0", "PR-655 reads 100 cd/m²"]
    assert "67065106" not in text
    again = run_calib("doctor", "--out", tmp_path / "out")
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)


def test_each_fault_has_its_cure_and_the_file_names_nobody(tmp_path, programs):
    programs()
    port = tmp_path / "Jo Doe" / "ttyUSB9"
    done = run_calib("doctor", "--json", "--meter", f"pr655:{port}", cwd=tmp_path)
    checks = by_id(json.loads(done.stdout)["checks"])
    assert done.returncode == 1
    cures = {"screens": "from a desktop", "mpv_installed": "nstall", "argyll": "nstall", "meter": "ttyUSB9"}
    for name, cure in cures.items():
        assert (checks[name]["verdict"], cure in checks[name]["advice"]) == ("fail", True)
    assert not checks["argyll"]["required"]
    (file,) = tmp_path.glob("calib-runs/*/doctor.json")
    assert not any(text in file.read_text() for text in ("Doe", tmp_path.name, "ttyUSB9"))


def test_names_paths_and_addresses_are_hidden(monkeypatch):
    monkeypatch.setattr(getpass, "getuser", lambda: "jo doe")
    monkeypatch.setattr(platform, "node", lambda: "lab-7.example.org")
    advice = (
        r"lab-7:0 C:\Users\Jo Doe\x.conf /srv/secret/a 10.0.0.7 screen 2 (Jo's iPad, 640x360) cd/m² 0.35.1"
    )
    (cleaned,) = without_personal_details([{"id": "lab-7", "advice": advice}])
    assert cleaned == {
        "id": "lab-7",
        "advice": "[hidden]:0 [hidden] [hidden] [hidden] screen 2 ([hidden], 640x360) cd/m² 0.35.1",
    }


def test_two_screens_one_of_them_covered(xvfb, tmp_path, monkeypatch, programs):
    display = xvfb(1280, 360)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setattr(screens, "KEY_WAIT_S", 0.1)
    two_screens(display)
    x_tool(display, "xrandr", "--output", "screen", "--gamma", "1:1:1.2")
    search = ("xdotool", "search", "--sync", "--onlyvisible", "--name", "xlogo", "windowraise")
    monkeypatch.setattr(X11Desktop, "keep_awake", lambda _: x_tool(display, *search))
    with running(display, "xlogo", "-geometry", "60x60+900+60"):
        programs("xdotool", "spotread")
        checks = examine(Examination(tell=print)).checks
    left, right = by_id(checks, 1), by_id(checks, 2)
    assert (left["read_back"]["verdict"], right["read_back"]["verdict"]) == ("pass", "fail")
    assert (left["gamma_table"]["found"], left["gamma_table"]["verdict"]) == ("modified", "fail")
    assert {left[name]["verdict"] for name in ("keys", "argyll")} == {"not_measured"}


def test_a_small_window_too_few_bits_changed_settings_and_no_font(xvfb, tmp_path, monkeypatch, programs):
    display = xvfb(320, 180)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setattr(screens, "_PLAYED_S", 0.2)
    monkeypatch.setattr(fonts, "_system_fonts", lambda _: ())
    write_lab(tmp_path / "lab.toml", display={"bits": 10})
    (config := tmp_path / "mpv.conf").write_text("gamma=10")
    with window_manager(
        display, tmp_path, "<fullscreen>no</fullscreen><size><width>500</width><height>300</height></size>"
    ):
        programs("mpv")
        outcome = examine(Examination(lab=load_lab(tmp_path / "lab.toml"), player_config=config))
    checks = by_id(outcome.checks, 1)
    assert {checks[name]["verdict"] for name in ("scaling", "depth", "mpv", "fonts")} == {"fail"}
    assert "gamma=10" in checks["mpv"]["advice"]


def test_wayland_is_incomplete_and_a_crash_is_kept_for_the_report(monkeypatch, programs):
    monkeypatch.setattr(screens, "_PLAYED_S", 0.2)
    with start_weston(320, 180) as weston:
        monkeypatch.setenv("DISPLAY", weston.display)
        programs("mpv")
        outcome = examine()
        checks = by_id(outcome.checks, 1)
        assert (outcome.verdict, checks["mpv"]["verdict"]) == ("incomplete", "pass")
        assert {checks[name]["verdict"] for name in ("read_back", "scaling", "gamma_table")} == {
            "not_measured"
        }
        monkeypatch.setattr(screens, "_read_back", lambda _: 1 / 0)
        crashed = by_id(examine().checks, 1)["window"]
    assert (crashed["verdict"], "ZeroDivisionError" in crashed["advice"]) == ("fail", True)
    assert any("screens.py" in place for place in crashed["traceback"])
