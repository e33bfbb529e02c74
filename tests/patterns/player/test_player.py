"""Real mpv under Xvfb, watched with X's own tools."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from patterns import Frame, Patch, PatternError, Scene, SignalFormat, rasterise
from patterns.player import PlayerError, PlayerFacts, PlayerSettings, open_player
from patterns.player.faults import name_faults
from patterns.player.matroska import planes_of, write_matroska
from patterns.player.process import offered_options
from patterns.player.surround import Surround
from tests.patterns.xserver import eventually, press, running, screenshot, two_screens, window_manager, x_tool
from tests.support import ROOT, require

GREY = Scene((), (0.5, 0.5, 0.5))


def noise(format):
    low, high = (0, 256) if format.levels == "full" else (4, 246)
    return Frame(np.random.default_rng(1).integers(low, high, (format.height, format.width, 3), "u2"), format)


def grey_clip(path, codes, rate_hz=25):
    format = SignalFormat(64, 36)
    frames = (planes_of(Scene((), (code / 255,) * 3), format) for code in codes)
    write_matroska(path, frames, format, Fraction(rate_hz))
    return path


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.startswith("Z")


@pytest.mark.parametrize("levels", ["full", "limited"])
def test_every_code_reaches_the_screen(display, levels):
    with open_player(PlayerSettings(levels)) as player:
        player.show(noise(player.format))
        assert np.array_equal(screenshot(display), noise(player.format).codes)
        scene = Scene((Patch.window((1.0, 0.25, 0.0), 0.1),), (0.1, 0.1, 0.1))
        player.show_scene(scene)
        assert np.array_equal(screenshot(display), rasterise(scene, player.format).codes)
        assert player.next_event(0.1) is None


@pytest.mark.parametrize(
    ("transfer", "tags"), [("sdr", "bt709 bt709 bt709"), ("pq", "bt2020nc smpte2084 bt2020")]
)
def test_ffmpeg_reads_the_video_and_its_tags(tmp_path, transfer, tags):
    require("ffprobe")
    format = SignalFormat(64, 36, 10, "limited", transfer)
    write_matroska(tmp_path / "a.mkv", [planes_of(GREY, format)] * 3, format, Fraction(50))
    command = ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json", tmp_path / "a.mkv"]
    (stream,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"]
    names = "color_space color_transfer color_primaries color_range pix_fmt nb_read_frames r_frame_rate"
    assert " ".join(stream[name] for name in names.split()) == f"{tags} tv yuv444p12le 3 50/1"


def test_a_clip_plays_unscaled_on_grey_and_its_last_frame_stays(display, tmp_path):
    clip = grey_clip(tmp_path / "a,b: ${x} 片😀.mkv", [40, 20, 30, 200])
    with open_player(PlayerSettings("limited")) as player:
        Surround(player, 0.5).uncover()
        for _ in range(2):
            shown_s = player.load(clip)
            assert screenshot(display)[90, [127, 128, 191, 192], 0].tolist() == [126, 50, 50, 126]
            assert player.next_event(0.1) is None
            player.resume()
            event = player.next_event(60)
            assert (event.kind, event.at_s > shown_s) == ("ended", True)
            eventually(lambda: screenshot(display)[90, 160, 0] == 188)
        (tmp_path / "bad.mp4").write_text("no video")
        with pytest.raises(PlayerError, match=r"cannot play .*bad\.mp4"):
            player.load(tmp_path / "bad.mp4")


def test_keys_clicks_overlays_and_properties(display):
    with open_player() as player:
        player.show_scene(GREY)
        player.overlay(1, np.full((8, 8, 4), (10, 100, 200, 255), np.uint8), 4, 4)
        eventually(lambda: screenshot(display)[5, 5].tolist() == [200, 100, 10])
        player.remove_overlay(1)
        eventually(lambda: screenshot(display)[5, 5].tolist() == [128] * 3)
        press(display, "q", "5", "KP_1", "shift+b", "space", "Escape", "ctrl+c")
        x_tool(display, "xdotool", "mousemove", "30", "40", "click", "1")
        events = [player.next_event(60) for _ in range(8)]
        assert [it.name or it.kind for it in events] == [
            "q",
            "5",
            "1",
            "b",
            "space",
            "escape",
            "quit",
            "click",
        ]
        assert events[-1].value == (30, 40)
        player.observe("volume")
        assert player.next_event(60).value == 100
        assert not player.is_covered()
        with running(display, "xlogo", "-geometry", "60x60+100+60"):
            eventually(player.is_covered)


@pytest.mark.parametrize("managed", [False, True])
def test_each_of_two_screens(xvfb, monkeypatch, tmp_path, managed):
    display = xvfb(1280, 360)
    monkeypatch.setenv("DISPLAY", display)
    two_screens(display)
    hashes = set()
    with window_manager(display, tmp_path) if managed else contextlib.nullcontext():
        for number in (1, 2):
            with open_player(screen=number) as player:
                player.show_scene(GREY)
                lit = np.flatnonzero((screenshot(display)[..., 0] == 128).all(axis=0))
                assert (lit[0], lit[-1], player.screen.number) == (
                    640 * number - 640,
                    640 * number - 1,
                    number,
                )
                player.load(grey_clip(tmp_path / "small.mkv", [40]))
                assert not player.is_covered()
                press(display, "3")
                assert player.next_event(60).name == "3"
                hashes.add(player.facts.settings_sha256)
    assert len(hashes) == 1


def test_the_hash_follows_what_the_settings_do_not_how_they_are_written(display, config):
    def facts(*lines):
        with open_player(PlayerSettings(config=config(*lines))) as player:
            return player.facts

    shader = config("// first", name="a.glsl")
    plain = facts("contrast=10", "video-output-levels=limited", f"glsl-shaders={shader}", "idle=no")
    assert (plain.settings["contrast"], plain.settings["video-output-levels"]) == ("10", "limited")
    inner = config("# ours", "contrast = 10 ", "video-output-levels=limited", name="inner.conf")
    lines = f"\ufeffglsl-shaders={shader}\r", f"include={inner}"
    assert facts(*lines).settings_sha256 == plain.settings_sha256
    shader.write_text("// second")
    assert facts(*lines).settings_sha256 != plain.settings_sha256


@pytest.mark.parametrize("line", ["contrst=10", "contrast=lots", "profile=none"])
def test_a_line_that_mpv_passes_over_is_refused(display, config, line):
    with pytest.raises(PatternError, match=r"mpv\.conf: mpv cannot use this file"):
        open_player(PlayerSettings(config=config(line)))


def test_a_missing_player_or_unreadable_settings_have_a_cure(monkeypatch, tmp_path):
    require("mpv")
    (tmp_path / "wide.conf").write_text("contrast=10", encoding="utf-16")
    (tmp_path / "old.conf").write_bytes(b"# ours\rcontrast=10\r")
    (tmp_path / "outer.conf").write_text('include = "no/such.conf"  # ours\r\n')
    for name, cure in (
        ("wide.conf", "as UTF-8"),
        ("none.conf", "Give the path"),
        ("old.conf", "with LF"),
        ("outer.conf", "such.conf: "),
    ):
        with pytest.raises(PatternError, match=cure):
            open_player(PlayerSettings(config=tmp_path / name))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PatternError, match=r"mpv is not on the PATH.*install"):
        open_player()


def test_an_mpv_that_cannot_list_its_options_is_not_used():
    require("false")
    with pytest.raises(PlayerError, match=r"lists no options.*Install"):
        offered_options(shutil.which("false"))


def test_an_option_of_calibs_own_that_mpv_lacks_is_not_blamed_on_the_lab(display, config):
    with pytest.raises(PlayerError, match=r"does not have gpu-context=absent, which calib itself needs"):
        open_player(PlayerSettings(config=config("contrast=0")), overrides={"gpu-context": "absent"})


def test_an_mpv_without_lua_or_media_controls_is_not_given_their_options():
    settings = PlayerSettings()
    bare, full = (
        " ".join(settings.arguments(settings.defaults(offered), offered, {}))
        for offered in ((), ("osc", "media-controls"))
    )
    assert "--osc" not in bare and "--media-controls" not in bare
    assert "--osc=no" in full and "--media-controls=no" in full


def test_the_system_learns_no_name_of_a_clip_and_cannot_hold_it_paused(display, tmp_path):
    with open_player() as player:
        player.load(grey_clip(tmp_path / "worst codec.mkv", [40] * 50, rate_hz=50), paused=False)
        assert (player.get("media-title"), player.get("input-media-keys")) == ("calib", False)
        assert not player.get("media-controls")
        player._connection.ask([["set_property", "pause", True]])  # as the system's menu would
        assert player.next_event(60).kind == "ended"


def test_quitting_from_mpvs_own_menu_is_an_interruption_and_no_fault(display):
    with open_player() as player, pytest.raises(KeyboardInterrupt):
        player.command("quit")
        player.next_event(60)


@pytest.mark.parametrize(
    ("line", "track"), [("", None), ("aid=no", None), ("aid=auto", "auto"), ("audio=1", "1")]
)
def test_sound_is_off_unless_the_settings_turn_it_on(display, config, line, track):
    with open_player(PlayerSettings(config=config(line))) as player:
        assert player.facts.settings.get("aid") == track
        assert bool(player.get("options/aid")) is bool(track)


def test_a_mac_without_vulkan_has_a_driver_that_can_pass(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    settings = PlayerSettings()
    ours = settings.defaults(())
    facts = PlayerFacts("0.41.0", "libmpv", None, "screen 1", (320, 180), None, ours, "")
    assert (ours["vo"], name_faults(facts, settings, ours, None)) == ("gpu,libmpv", ())
    assert name_faults(facts, settings, ours, "it is black")[0].effect == "changes"


@pytest.mark.parametrize(("fate", "words"), [("SIGKILL", "ended unexpectedly"), ("SIGSTOP", "hangs")])
def test_death_and_hanging_are_reported(display, fate, words):
    with open_player() as player:
        player._connection.patience_s = 0.5
        os.kill(player.process.pid, getattr(signal, fate))
        for attempt in (player.next_event, lambda: player.show_scene(GREY)):
            with pytest.raises(PlayerError, match=words):
                attempt()
        assert not is_running(player.process.pid)
    assert not player.folder.exists()


def test_nothing_is_left_when_calib_is_killed_while_mpv_hangs(display):
    script = "from patterns.player import *; p = open_player(); print(p.process.pid, p.folder); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with running(display, sys.executable, "-u", "-c", script, cwd=ROOT, **pipes) as calib:
        pid, folder = calib.stdout.readline().split()
        os.kill(int(pid), signal.SIGSTOP)
    eventually(lambda: not is_running(pid) and not Path(folder).exists())
