"""The commands through real mpv, read by an emulated PR-655 that looks at the X server's pixels."""

import json
import os
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from calib.bench.player import player_settings
from calib.lab.model import load_lab
from calib.qualification.assessment import assess
from calib.qualification.player import recorded_player
from calib.runs.record import read_record
from instruments.emulators import serve
from patterns import SignalFormat, render
from patterns.player import open_player
from tests.calib.cli.test_commands import pages
from tests.calib.cli.test_qualify_window import QUICK, SIZE, Room
from tests.calib.labs import EXAMPLE, not_passed
from tests.patterns.xserver import eventually, press, running, screenshot, set_refresh
from tests.support import CALIB, require, run_calib

MPV = ("--player", "mpv")


@pytest.fixture
def room(xvfb, tmp_path):
    require("mpv")
    return Room(xvfb(*SIZE), tmp_path)


def config(room, text):
    (path := room.lab.with_name("mpv.conf")).write_text(text)
    return (*MPV, "--player-config", path)


def verdicts(checks):
    return {check["id"]: check["verdict"] for check in checks if check["id"].startswith("player_")}


def test_a_good_lab_passes_and_its_record_knows_the_player(room, monkeypatch):
    set_refresh(room.display, *SIZE, 60)
    room.state(test={"frame_rate_hz": 25})
    done = room.qualify(*QUICK, *MPV)
    result = json.loads(done.stdout)
    assert (done.returncode, room.looks <= 10) == (0, True), done.stderr
    assert result["display"]["white_cd_m2"] == pytest.approx(room.model.white_cd_m2, rel=0.002)
    player, found = result["player"], verdicts(result["checks"])
    assert (player["driver"], player["video"]["colorlevels"], player["faults"]) == ("gpu", "limited", [])
    assert (found["player_picture"], found["player_rate"]) == ("pass", "fail")
    assert player["playback"]["frames"] == 75
    assert any("does not divide the refresh rate of 60 Hz" in text for text in result["warnings"])
    assert player["settings_sha256"] in "".join(pages(room.out / "report.pdf")).replace(" ", "")
    assert run_calib("verify", room.out / "report.pdf").returncode == 0

    record = read_record(room.out)
    monkeypatch.setenv("DISPLAY", room.display)
    with open_player(player_settings(load_lab(room.lab))) as again:
        assert again.facts == recorded_player(record)

    def judged(report=(), **playback):
        entries = [e | playback if e["type"] == "playback" else e for e in record.entries]
        header = record.header | {"player": record.header["player"] | dict(report)}
        return assess(replace(record, header=header, entries=tuple(entries))).result()

    smooth = judged(dropped=0, late=0, refresh_hz=50)
    assert set(verdicts(smooth["checks"]).values()) == {"pass"}
    assert verdicts(judged(dropped=1)["checks"])["player_frames"] == "fail"
    assert verdicts(judged(type="other")["checks"])["player_frames"] == "not_measured"
    assert verdicts(judged(refresh_hz=None)["checks"])["player_rate"] == "not_measured"
    unread = judged({"largest_error": None})
    assert (unread["verdict"], not_passed(unread["checks"])) == (
        "incomplete",
        {"player_picture": "not_measured"},
    )


def test_the_labs_settings_win_are_measured_and_fail_by_name(room):
    done = room.qualify(*QUICK, *config(room, "contrast=-5"))
    result = json.loads(done.stdout)
    assert (done.returncode, not_passed(result["checks"])) == (1, {"player_picture": "fail"})
    assert result["display"]["white_cd_m2"] < 0.95 * room.model.white_cd_m2
    assert "contrast=-5" in pages(room.out / "report.pdf")[0]


def test_a_lut_belongs_in_the_player_and_is_measured_there(room):
    corners = (f"{0.95 * r} {0.95 * g} {0.95 * b}" for b in (0, 1) for g in (0, 1) for r in (0, 1))
    (cube := room.lab.with_name("dim.cube")).write_text("\n".join(["LUT_3D_SIZE 2", *corners, ""]))
    refused = room.qualify(*QUICK, *MPV, "--lut", cube)
    assert (refused.returncode, " lut=FILE" in refused.stderr) == (2, True)
    done = room.qualify(*QUICK, *config(room, f"vo=gpu-next\ntarget-lut={cube}"))
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert result["display"]["white_cd_m2"] < 0.95 * room.model.white_cd_m2
    assert any("with a LUT (target-lut=dim.cube" in text for text in result["warnings"])


def test_a_player_that_clips_is_blamed_before_the_display(room):
    done = room.qualify(*QUICK, *config(room, "contrast=30"))
    assert done.returncode == 4
    assert "look at the player: mpv changes the contrast" in done.stderr


def test_when_mpv_dies_nothing_is_lost_and_the_run_resumes_with_the_same_settings(room):
    with serve(room.emulator) as port, room.started(f"pr655:{port}", *QUICK, *MPV) as run:
        children = []

        def kill_mpv():
            if room.looks == 5:
                listed = subprocess.run(["pgrep", "-l", "-P", str(run.pid)], capture_output=True, text=True)
                children.extend(line.split() for line in listed.stdout.splitlines())
                os.kill(next(int(pid) for pid, name in children if name == "mpv"), signal.SIGKILL)

        room.before_look = kill_mpv
        _, said = run.communicate()
    assert (run.returncode, "mpv ended unexpectedly" in said, "--resume" in said) == (4, True, True)
    assert not any(os.path.exists(f"/proc/{pid}") for pid, _ in children)  # noqa: PTH110
    assert len(read_record(room.out).of_type("reading")) == 4
    refused = room.qualify(*QUICK, "--resume", *config(room, "scale=lanczos"))
    assert (refused.returncode, "player, or a setting of it" in refused.stderr) == (2, True)
    assert room.qualify(*QUICK, "--resume", *MPV).returncode == 0


@pytest.mark.parametrize("command", [("adjust", "--step", "backlight"), ("calibrate", "--grey-only")])
def test_adjust_and_calibrate_read_through_the_player(room, command):
    with serve(room.emulator) as port:
        options = (
            "--meter",
            f"pr655:{port}",
            "--unattended",
            "--settle",
            "0.01",
            *config(room, "contrast=-50"),
        )
        done = run_calib(
            *command, room.lab, *options, "--json", cwd=room.lab.parent, env={"DISPLAY": room.display}
        )
    assert done.returncode in (0, 1), done.stderr
    assert "contrast=-50" in done.stderr
    assert room.looks


def test_a_pattern_is_shown_and_the_moving_bar_is_the_playback_check(room):
    expected = render("pluge", SignalFormat(*SIZE, 8, "limited")).codes
    with running(room.display, *CALIB, "pattern", "pluge", *MPV, stdout=subprocess.DEVNULL) as run:
        eventually(lambda: np.array_equal(screenshot(room.display), expected))
        press(room.display, "Escape")
        assert run.wait(60) == 0
    done = run_calib(
        "pattern", "moving-bar", *MPV, "--fps", 24, "--duration", 0.5, env={"DISPLAY": room.display}
    )
    assert "Of 12 frames of 1280x720 at 24 a second" in done.stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--player", "vlc"), "can drive is mpv"),
        (("--player-config", "mpv.conf"), "Add --player mpv"),
        ((*MPV, "--resolve", "20002"), "only one of"),
        (MPV, "simulated meter cannot see"),
    ],
)
def test_options_that_do_not_go_together(tmp_path, options, words):
    done = run_calib("qualify", EXAMPLE, "--meter", "simulated", *options, cwd=tmp_path)
    assert (done.returncode, words in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
