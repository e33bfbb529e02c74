"""Scaled desktops and Wayland, really run; and what can be tried here of Windows' and macOS's ways."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from patterns import OutputError, open_window
from patterns.player import PlayerSettings, open_player_output
from patterns.probe import Capture, probe_frame
from patterns.window import fullscreen, opening
from patterns.window.desktop import Screen
from patterns.window.macos import MacDesktop
from patterns.window.signals import signals_deferred
from patterns.window.x11 import X11Desktop
from tests.patterns.wayland import start_weston
from tests.patterns.xserver import eventually, running, screenshot, window_manager, x_tool
from tests.support import ROOT, require

OUTPUTS = pytest.mark.parametrize(
    "open_output", [open_window, lambda: open_player_output(PlayerSettings())], ids=["window", "mpv"]
)


@OUTPUTS
def test_a_desktop_at_200_per_cent_scales_nothing(xvfb, monkeypatch, tmp_path, open_output):
    require("mpv")
    display = xvfb(640, 360, extra=("-dpi", 192))
    monkeypatch.setenv("DISPLAY", display)
    x_tool(
        display,
        "xprop",
        "-root",
        "-f",
        "RESOURCE_MANAGER",
        "8s",
        "-set",
        "RESOURCE_MANAGER",
        "Xft.dpi:\t192\n",
    )
    with window_manager(display, tmp_path), open_output() as output:
        frame = probe_frame(output.format)
        output.show(frame)
        assert output.info.pixel_exact
        assert np.array_equal(screenshot(display), frame.codes)


@OUTPUTS
@pytest.mark.parametrize("scale", [1, 2])
def test_wayland_is_never_called_exact_since_it_may_scale_unseen(monkeypatch, open_output, scale):
    require("mpv")
    with start_weston(320, 180, scale) as weston:
        monkeypatch.setenv("DISPLAY", weston.display)
        with open_output() as output:
            assert (output.info.desktop, output.info.pixel_exact) == ("Wayland", None)
            assert ["Wayland" in warning for warning in output.info.warnings] == [True]
            frame = probe_frame(output.format)
            output.show(frame)
            if scale == 1:
                eventually(lambda: np.array_equal(weston.screenshot(), frame.codes))
            else:
                assert weston.screenshot().shape == (2 * output.format.height, 2 * output.format.width, 3)


def test_a_depth_that_fails_gives_way_to_eight_bits(xvfb, monkeypatch):
    monkeypatch.setenv("DISPLAY", xvfb(320, 180))
    monkeypatch.setattr(X11Desktop, "depths", lambda *_: (10, 8))
    config = opening._config
    # As on Windows: the format is listed, but no context can be made with it.
    monkeypatch.setattr(opening, "_config", lambda *args: object() if args[2] == 10 else config(*args))
    with open_window(bits=10) as window:
        assert window.info.warnings == ("10 bits were asked for, but the window has 8.",)


@OUTPUTS
def test_an_output_does_not_open_while_the_screen_shows_something_else(xvfb, monkeypatch, open_output):
    require("mpv")
    display = xvfb(320, 180)
    monkeypatch.setenv("DISPLAY", display)
    with running(display, "xlogo", "-geometry", "30x30+100+60"):
        monkeypatch.setattr(X11Desktop, "keep_awake", lambda _: raise_the_logo(display))
        with pytest.raises(OutputError, match=r"does not show the picture.*Close other windows"):
            open_output()
    monkeypatch.undo()
    monkeypatch.setenv("DISPLAY", display)
    open_output().close()


def raise_the_logo(display):
    """Called between the window's opening and its first picture."""
    x_tool(display, "xdotool", "search", "--sync", "--onlyvisible", "--class", "xlogo", "windowraise")


def test_a_depth_that_stays_black_gives_way_to_the_next(xvfb, monkeypatch):
    monkeypatch.setenv("DISPLAY", xvfb(320, 180))
    monkeypatch.setattr(X11Desktop, "depths", lambda *_: (8, 8))
    opened, capture = [], X11Desktop.capture
    black = Capture(np.zeros((180, 320, 3), np.uint16), 8)
    monkeypatch.setattr(X11Desktop, "keep_awake", lambda desktop: opened.append(desktop))
    monkeypatch.setattr(X11Desktop, "capture", lambda *args: black if len(opened) == 1 else capture(*args))
    with open_window():
        assert len(opened) == 2


def test_where_the_desktop_gives_no_picture_the_video_card_is_asked(xvfb, monkeypatch):
    monkeypatch.setenv("DISPLAY", xvfb(320, 180, 30))
    monkeypatch.setattr(X11Desktop, "capture", lambda *_: None)
    open_window().close()
    monkeypatch.setattr(fullscreen.Layer, "paint", lambda *_: None)
    with pytest.raises(OutputError, match="does not draw the codes"):
        open_window()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_survives_the_handlers_that_pyglet_sets_on_macos(xvfb):
    script = """
import os, signal, sys
class AsCocoaDoes:
    def find_spec(self, name, *_):
        if name == "pyglet.app.base":
            print("replaced", flush=True)
            signal.signal(signal.SIGINT, lambda *_: os._exit(0))
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, AsCocoaDoes())
import patterns
with patterns.open_window():
    signal.raise_signal(signal.SIGINT)
"""
    environment = os.environ | {"DISPLAY": xvfb(320, 180)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, cwd=ROOT, capture_output=True)
    assert (done.stdout, done.returncode) == (b"replaced\n", -signal.SIGINT)


def test_a_signal_during_cocoas_loop_acts_after_it():
    steps = []
    before = signal.signal(signal.SIGTERM, lambda *_: steps.append("handled"))
    try:
        with signals_deferred():
            signal.raise_signal(signal.SIGTERM)
            steps.append("loop ended")
    finally:
        signal.signal(signal.SIGTERM, before)
    assert steps == ["loop ended", "handled"]


@pytest.mark.parametrize(("cocoa_y", "fills"), [(-180, True), (0, False)])
def test_macos_reports_a_displaced_window(cocoa_y, fills):
    """A screen of 1080 points stands right of one of 900, their tops level. pyglet puts the window at 0."""
    desktop = object.__new__(MacDesktop)
    desktop.display = SimpleNamespace(get_default_screen=lambda: SimpleNamespace(height=900))
    frame = SimpleNamespace(origin=SimpleNamespace(x=1440, y=cocoa_y), size=SimpleNamespace(height=1080))
    native = SimpleNamespace(frame=lambda: frame)
    window = SimpleNamespace(_nswindow=native, get_framebuffer_size=lambda: (3840, 2160))
    assert opening._fills(desktop, window, Screen(2, "second", 1440, 0, 1920, 1080, False)) is fills
