import contextlib
import time

import numpy as np
import pytest

from patterns import (
    Frame,
    OutputError,
    Patch,
    PatternError,
    Scene,
    SignalFormat,
    ebu,
    list_screens,
    open_window,
    rasterise,
    render,
)
from patterns.browser import Browser
from patterns.catalogue import find_pattern
from patterns.pattern import Options
from patterns.window.desktop import judge_gamma
from tests.patterns.xserver import eventually, press, running, screenshot, two_screens, window_manager, x_tool
from tests.support import start_xvfb

WHITE = Scene((), (1.0, 1.0, 1.0))


@pytest.fixture
def desktop(xvfb, monkeypatch):
    """Call to start an X server and make it the one that windows open on."""

    def start(width=640, height=360, depth=24):
        display = xvfb(width, height, depth)
        monkeypatch.setenv("DISPLAY", display)
        return display

    return start


@pytest.mark.parametrize("size", [(1920, 1080), (3840, 2160)])
@pytest.mark.parametrize(("depth", "bits"), [(24, 8), (30, 10)])
def test_a_screenshot_equals_the_computed_pattern_in_every_pixel(desktop, size, depth, bits):
    display = desktop(*size, depth)
    with open_window(bits=10, levels="limited") as window:
        assert window.format == SignalFormat(*size, bits, "limited")
        assert window.info.pixel_exact
        assert window.info.warnings == (
            () if bits == 10 else ("10 bits were asked for, but the window has 8.",)
        )
        every_code = np.random.default_rng(0).integers(0, 1 << bits, (*size[::-1], 3), dtype=np.uint16)
        for frame in (render("pluge", window.format), Frame(every_code, window.format)):
            window.show(frame)
            assert np.array_equal(screenshot(display), frame.codes)


@pytest.mark.parametrize("depth", [24, 30])
def test_a_scene_shows_every_code_exactly_where_the_rasteriser_puts_it(desktop, depth):
    display = desktop(1031, 77, depth)
    with open_window() as window:
        top = window.format.max_code
        strips = (Patch((n / top, 1 - n / top, 0.3), n / 1031, 0.1, 1 / 1031, 0.3) for n in range(top + 1))
        scene = Scene(
            (*strips, ebu.point_patch(10, (1, 0.2, 0)), Patch((0, 1, 0), -1, 0.8, 1.2, 1)), (0.5,) * 3
        )
        window.show_scene(scene)
        assert np.array_equal(screenshot(display), rasterise(scene, window.format).codes)


@pytest.mark.parametrize("depth", [24, 30])
def test_updates_turn_one_frame_of_motion_into_another(desktop, depth):
    display = desktop(depth=depth)
    with open_window() as window:
        chart = find_pattern("moving-bar").chart(window.format, Options())
        window.show(chart.picture(0))
        window.update(chart.regions(0.3))
        window.update(chart.regions(1.25))
        assert np.array_equal(screenshot(display), chart.picture(1.25).codes)
        window.show_scene(WHITE)
        window.update([(3, 5, np.zeros((7, 9, 3), dtype=np.uint16))])
        assert np.argwhere(screenshot(display)[..., 0] == 0)[[0, -1]].tolist() == [[5, 3], [11, 11]]


def test_text_lies_over_the_picture_until_it_is_taken_away(desktop):
    display = desktop()
    with open_window() as window:
        window.show_scene(WHITE)
        for remove in (lambda: window.show_text([]), lambda: window.show_scene(WHITE)):
            window.show_text(["Aim the meter", "and press Enter."])
            seen = screenshot(display)
            assert seen[:250].min() == 255 and len(np.unique(seen[250:])) > 10
            remove()
            assert screenshot(display).min() == 255


def test_text_keeps_clear_of_a_patch_at_the_foot(desktop):
    display = desktop()
    with open_window() as window:
        window.show_scene(Scene((Patch((1, 1, 1), 0.45, 0.85, 0.1, 0.1),)))
        bare = screenshot(display)
        window.show_text(["Aim the meter", "and press Enter."])
        seen = screenshot(display)
        assert seen[bare == 255].min() == 255 and (seen != bare).any()


def test_keys_arrive_by_name_and_escape_always_leaves(desktop):
    display = desktop()
    keys = {"a": "a", "B": "b", "7": "7", "KP_4": "4", "KP_Home": "7", "Return": "enter", "KP_Enter": "enter"}
    keys |= {"space": "space", "BackSpace": "backspace", "Left": "left", "Prior": "pageup", "comma": ","}
    with open_window() as window:
        assert window.wait_key(0) is None
        press(display, *keys, "question", "question")
        assert [window.wait_key(30) for _ in range(len(keys) + 2)] == [*keys.values(), "?", "?"]
        for wait in (window.wait_key, window.hold):
            press(display, "Escape")
            with pytest.raises(KeyboardInterrupt):
                wait(30)


def test_what_the_window_cannot_show_is_refused(desktop):
    desktop()
    with open_window() as window:
        black = render("black", window.format)
        for refused, reason in (
            (
                lambda: window.show(render("white", SignalFormat(640, 360, transfer="pq"))),
                "cannot signal HDR",
            ),
            (lambda: window.show(render("white", SignalFormat(320, 180))), "320x180"),
            (lambda: window.show_pair(black, black), "quad_buffer"),
            (lambda: window.update([(1, 0, black.codes)]), "leaves the frame"),
        ):
            with pytest.raises(PatternError, match=reason):
                refused()
    with pytest.raises(OutputError, match="no quad-buffer stereo"):
        open_window(quad_buffer=True)
    with pytest.raises(PatternError, match=r"no screen 2.*screen 1"):
        open_window(2)


@pytest.mark.parametrize("managed", [False, True])
def test_a_dialog_is_noticed_and_the_picture_comes_back(desktop, tmp_path, managed):
    display = desktop()
    with window_manager(display, tmp_path) if managed else contextlib.nullcontext(), open_window() as window:
        window.show_scene(WHITE)
        eventually(lambda: not window.is_covered())
        with running(display, "xmessage", "-center", "Updates are ready"):
            eventually(lambda: window.is_covered() and window.is_covered())
        eventually(lambda: not window.is_covered())
        assert screenshot(display).min() == 255


def test_a_dialog_that_goes_while_it_is_looked_for_is_noticed(desktop, monkeypatch):
    display = desktop()
    with open_window() as window, running(display, "xmessage", "-center", "Updates are ready") as dialog:
        window.show_scene(WHITE)
        eventually(lambda: window.is_covered() and window.is_covered())
        covers = window._desktop.covers

        def once_it_has_gone(*args):
            dialog.terminate()
            eventually(lambda: not covers(*args))
            return False

        monkeypatch.setattr(window._desktop, "covers", once_it_has_gone)
        assert window.is_covered()
        assert screenshot(display).min() == 255


def test_the_screen_saver_is_held_off_and_noticed_if_forced(desktop):
    display = desktop()
    with open_window() as window:
        x_tool(display, "xset", "s", "1")
        window.hold(1.5)
        assert not window.is_covered()
        x_tool(display, "xset", "s", "activate")
        assert window.is_covered()


def test_the_gamma_table_is_read_and_left_alone(desktop):
    display = desktop()
    for gamma, verdict in (("1:1:1", "linear"), ("1:1:1.05", "modified")):
        x_tool(display, "xrandr", "--output", "screen", "--gamma", gamma)
        for _ in range(2):
            with open_window() as window:
                assert window.info.gamma_table == verdict
                assert bool(window.info.warnings) == (verdict == "modified")


def test_both_ways_of_writing_an_identity_table_count_as_linear():
    index = np.tile(np.arange(256), (3, 1))
    assert judge_gamma(index * 257 / 65535) == judge_gamma(index * 256 / 65535) == "linear"
    assert judge_gamma((16 + index * 219 / 255) / 255) == "modified"
    assert judge_gamma(index * 0) == "unknown"


@pytest.mark.parametrize("managed", [False, True])
def test_the_window_opens_on_the_screen_asked_for(desktop, tmp_path, managed):
    display = desktop(1280, 360)
    two_screens(display)
    assert [(screen.number, screen.name) for screen in list_screens()] == [(1, "left"), (2, "right")]
    with window_manager(display, tmp_path) if managed else contextlib.nullcontext():
        for number, lit in ((1, [255, 0]), (2, [0, 255]), (None, [0, 255])):
            with open_window(number) as window:
                window.show_scene(WHITE)
                assert screenshot(display)[180, [320, 960], 0].tolist() == lit
                assert window.info.warnings == ()


def test_landing_on_the_wrong_screen_is_refused_until_that_is_the_primary(desktop, tmp_path):
    display = desktop(1280, 360)
    two_screens(display)
    rule = '<position force="yes"><x>0</x><y>0</y><monitor>1</monitor></position>'
    with window_manager(display, tmp_path, rule):
        with pytest.raises(OutputError, match=r"on screen 2 .*not on screen 1 .*the primary one"):
            open_window(1)
        x_tool(display, "xrandr", "--delmonitor", "right", "--delmonitor", "left")
        x_tool(display, "xrandr", "--setmonitor", "*left", "640/1x360/1+0+0", "screen")
        x_tool(display, "xrandr", "--setmonitor", "right", "640/1x360/1+640+0", "none")
    with window_manager(display, tmp_path, rule), open_window(1) as window:
        window.show_scene(WHITE)
        assert screenshot(display)[180, [320, 960], 0].tolist() == [255, 0]


def test_a_sweep_is_refused_in_a_window_that_does_not_fill_the_screen(desktop, tmp_path):
    display = desktop()
    rule = "<fullscreen>no</fullscreen><size><width>500</width><height>300</height></size>"
    with window_manager(display, tmp_path, rule), open_window() as window:
        assert window.info.pixel_exact is False
        sweep = find_pattern("sweep")
        with pytest.raises(OutputError, match=r"pixel for pixel.*does not fill"):
            Browser(window, [sweep], Options()).run(sweep, 0.1)


def test_motion_never_runs_ahead_of_the_clock(desktop):
    display = desktop()
    bar = find_pattern("moving-bar")
    with open_window() as window:
        started = time.monotonic()
        Browser(window, [bar], Options(rate_hz=10)).run(bar, 0.5)
        most_frames = int(10 * (time.monotonic() - started)) + 2
        seen = screenshot(display)
        frames = (render("moving-bar", window.format, n / 10, rate_hz=10) for n in range(most_frames + 1))
        assert any(np.array_equal(seen, frame.codes) for frame in frames)


def test_the_end_of_the_desktop_is_an_error_and_not_the_end_of_the_process(monkeypatch):
    with start_xvfb(320, 180) as display:
        monkeypatch.setenv("DISPLAY", display)
        window = open_window()
    with window, pytest.raises(OutputError, match="desktop has closed"):
        window.show_scene(WHITE)
