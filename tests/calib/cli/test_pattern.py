import re
import socket
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from calib.cli import app
from calib.errors import InputError
from patterns import PatternError, SignalFormat, pattern_names, render
from patterns.export.y4m import ycbcr_planes
from patterns.stereo import Viewing, render_test
from tests.patterns.test_resolve import receive
from tests.patterns.xserver import eventually, press, running, screenshot, two_screens
from tests.support import CALIB, run_calib

LAB = """
[display]
diagonal_in = 55
resolution = [1280, 720]
levels = "limited"

[[seats]]
distance_m = 2.0

[[seats]]
name = "back"
distance_m = 3.0
"""


@pytest.fixture
def pattern(tmp_path, monkeypatch):
    """Run `calib pattern` within this process, in a folder that holds lab.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.toml").write_text(LAB)
    return lambda line: CliRunner().invoke(app, ["pattern", *line.split()], catch_exceptions=False).output


def test_pluge_is_exported_with_no_other_flag_and_no_screen(tmp_path):
    done = run_calib("pattern", "pluge", "--export", "x.png", cwd=tmp_path)
    assert done.returncode == 0
    assert "limited levels" in done.stdout and "pluge-near-black" in done.stderr
    expected = render("pluge", SignalFormat(1920, 1080, 8, "limited"))
    assert np.array_equal(Image.open(tmp_path / "x.png"), expected.codes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pluge --levels full --export x.png", "pluge-near-black"),
        ("pluge --levels full", "pluge-near-black"),
        ("pluge --transfer pq", "cannot signal HDR"),
        ("bars-hdr", "cannot signal HDR"),
        ("plug --export x.png", "Did you mean pluge"),
        ("sweep --export x.png --size 1920", "as 1920x1080"),
        ("sweep --export x.png --size 99999x99999", "at most 80 million"),
        ("sweep --export x.png --bits 9", "8, 10, 12"),
        ("sweep --export x.png --duration 2", "no duration"),
        ("sweep --export x.y4m --size 7680x4320 --duration 86400", "more than is free"),
        ("sweep --export lab.toml/x.png", "Cannot write"),
        ("sweep --export x.png --screen 1", "only one of"),
        ("sweep --resolve 0", "one flat patch"),
        ("moving-bar --export x.png --time nan", "--time cannot be"),
        ("vt-04 --export x.png --stereo frame-packing --size 1920x1000", "1920x1000 is not a frame-packing"),
        ("vt-04 --export x.png --stereo 3d", "side-by-side"),
        ("vt-04 --export x.png --stereo quad-buffer", "only in a window"),
        ("vt-04 --export x.png --lab lab.toml --seat 9", "1, back"),
        ("all", "a folder"),
        ("all --export lab.toml", "is a file"),
    ],
)
def test_a_request_that_cannot_be_met_names_the_cure_and_writes_nothing(pattern, tmp_path, line, message):
    with pytest.raises((InputError, PatternError), match=message):
        pattern(line)
    assert [path.name for path in tmp_path.iterdir()] == ["lab.toml"]


def test_the_list_needs_no_screen(pattern):
    assert all(name in pattern("--list") for name in ("pluge", "ebu-grey-20", "vt-12"))


def test_one_command_exports_the_whole_set(pattern, tmp_path):
    pattern("all --export set")
    assert {path.stem for path in (tmp_path / "set").iterdir()} == {*pattern_names(), "index"}
    index = (tmp_path / "set" / "index.txt").read_text(encoding="utf-8")
    assert "bars-hdr.png: HDR colour bars of BT.2111-2\n1920x1080, 10 bits, limited levels, HLG" in index
    with pytest.raises(PatternError, match="exists already"):
        pattern("all --export set")


def test_the_set_says_what_it_leaves_out(pattern, tmp_path):
    output = pattern("all --export set --levels full --size 64x36 --type tif")
    assert "Left out pluge. A full-range path" in output and "Left out vt-04" in output
    assert (tmp_path / "set" / "pluge-near-black.tif").exists()
    assert not (tmp_path / "set" / "pluge.tif").exists()


def test_a_stereo_test_is_drawn_for_the_lab_and_its_seat(pattern):
    pattern("vt-01 --lab lab.toml --seat back --stereo side-by-side --time 1.5 --export lion.png")
    viewing = Viewing(*(55 * 0.0254 * side / np.hypot(16, 9) for side in (16, 9)), 3.0)
    expected = render_test("vt-01", SignalFormat(1280, 720, 8, "limited"), viewing, "side-by-side", 1.5)
    assert np.abs(np.asarray(Image.open("lion.png")).astype(int) - expected.codes).max() <= 1


@pytest.mark.parametrize("size", ["", "--size 1920x2205", "--size 1920x1080"])
def test_a_packed_mode_gets_its_own_frame_size(pattern, size):
    pattern(f"vt-02 --stereo frame-packing --export packed.png {size}")
    assert Image.open("packed.png").size == (1920, 2205)


def test_a_size_that_halves_two_full_views_is_noted(pattern):
    assert "3840x1080" in pattern("vt-02 --stereo side-by-side-full --size 1920x1080 --export a.png")
    assert "Note" not in pattern("vt-02 --stereo side-by-side-full --size 3840x1080 --export b.png")


def test_a_clip_holds_each_frame_in_turn(pattern, tmp_path):
    pattern("moving-bar --size 320x180 --fps 25 --time 1 --duration 0.2 --export bar.y4m")
    header, body = (tmp_path / "bar.y4m").read_bytes().split(b"\n", 1)
    assert b"F25:1" in header and b"XCOLORRANGE=LIMITED" in header
    frames = (
        render("moving-bar", SignalFormat(320, 180, 8, "limited"), n / 25, rate_hz=25) for n in range(25, 30)
    )
    assert body == b"".join(b"FRAME\n" + np.uint8(ycbcr_planes(frame)).tobytes() for frame in frames)


def test_the_keys_browse_and_escape_leaves(xvfb):
    display = xvfb(640, 360)
    format = SignalFormat(640, 360, 8, "limited")

    def shows(name):
        return np.array_equal(screenshot(display), render(name, format).codes)

    with running(display, *CALIB, "pattern", "pluge", stdout=subprocess.PIPE, text=True) as command:
        eventually(lambda: shows("pluge"))
        press(display, "h")
        eventually(lambda: not shows("pluge"))
        for keys, name in (
            ("h Right", "pluge-near-black"),
            ("Left Left", "ebu-colour-15"),
            ("Up", "ebu-red"),
        ):
            press(display, *keys.split())
            eventually(lambda name=name: shows(name))
        press(display, "Escape")
        assert command.wait(60) == 0
        assert "640x360, 8 bits, limited levels" in command.stdout.read()


def test_a_stereo_test_waits_at_its_moment_until_it_is_played(xvfb):
    display = xvfb(1280, 720)
    moment = render_test("vt-01", SignalFormat(1280, 720), time_s=2).codes
    with running(display, *CALIB, "pattern", "vt-01", "--time", "2") as command:
        eventually(lambda: np.array_equal(screenshot(display), moment))
        press(display, "p")
        eventually(lambda: not np.array_equal(screenshot(display), moment))
        press(display, "q")
        assert command.wait(60) == 0


def test_screens_are_listed_and_numbered(xvfb):
    display = xvfb(1280, 360)
    two_screens(display)
    done = run_calib("pattern", "--screens", env={"DISPLAY": display})
    assert done.returncode == 0
    assert re.search(r"1 +left +640x360.*\n *2 +right +640x360 +640, 0 +primary", done.stdout)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_no_display_gets_one_message():
    done = run_calib("pattern", "sweep")
    assert done.returncode == 4
    assert len(done.stderr.splitlines()) == 1 and "no display" in done.stderr


def test_no_opengl_gets_one_message(xvfb):
    done = run_calib("pattern", "sweep", env={"DISPLAY": xvfb(320, 180, extra=("-extension", "GLX"))})
    assert done.returncode == 4
    assert len(done.stderr.splitlines()) == 1 and "OpenGL" in done.stderr


def test_a_flat_patch_is_sent_to_a_generator():
    line = "pattern ebu-window-10 --resolve 0 --transfer hlg --levels limited --duration 0.01"
    with running("", *CALIB, *line.split(), stderr=subprocess.PIPE, text=True) as command:
        port = int(re.search(r"127\.0\.0\.1, port (\d+)", command.stderr.readline())[1])
        with socket.create_connection(("127.0.0.1", port)) as generator:
            assert dict(receive(generator))["color"]["green"] == "721"
            assert command.wait(60) == 0


def test_a_file_that_cannot_carry_the_chroma_pattern_is_refused(tmp_path):
    refused = run_calib("pattern", "chroma", "--size", "64x36", "--export", "a.mp4", cwd=tmp_path)
    assert (refused.returncode, "Use .png" in refused.stderr, list(tmp_path.iterdir())) == (2, True, [])
    assert (
        run_calib("pattern", "chroma", "--size", "64x36", "--export", "a.png", cwd=tmp_path).returncode == 0
    )
