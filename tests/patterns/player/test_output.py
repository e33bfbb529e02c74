"""What mpv's settings do to the picture, as the output names it and as the X server shows it."""

import os
import signal
import threading

import numpy as np
import pytest
from PIL import ImageCms

from patterns import Patch, PatternError, Scene, rasterise
from patterns.player import Player, PlayerSettings, open_player, open_player_output
from patterns.player.playback import Playback, check_playback, count_late
from patterns.player.readback import read_back
from patterns.probe import probe_frame
from tests.patterns.xserver import eventually, press, screenshot, set_refresh

DIMMING = "//!HOOK OUTPUT\n//!BIND HOOKED\nvec4 hook() { return HOOKED_texOff(0) * 0.9; }"


def error_on_screen(display, output):
    frame = probe_frame(output.format)
    output.show(frame)
    return np.abs(screenshot(display).astype(int) - frame.codes).max()


def named(output):
    return [(fault.kind, fault.effect) for fault in output.report.faults]


def test_the_defaults_are_exact_and_text_and_keys_work(display):
    with open_player_output(PlayerSettings("limited"), bits=10, picture=(161, 91)) as output:
        assert (named(output), output.report.largest_error, error_on_screen(display, output)) == ([], 0, 0)
        assert output.report.video["colormatrix"] == "bt.709"
        assert (output.info.kind, output.info.pixel_exact) == ("mpv", True)
        assert output.info.warnings == ("10 bits were asked for, but the window has 8.",)
        scene = Scene((Patch.window((1.0, 1.0, 1.0), 0.1),))
        expected = rasterise(scene, output.format).codes
        output.show_scene(scene)
        output.show_text(["Aim the meter"])
        eventually(lambda: (screenshot(display) != expected).any())
        output.show_scene(scene)
        assert np.array_equal(screenshot(display), expected)
        output.update([(3, 4, np.full((2, 2, 3), 99, np.uint16))])
        assert screenshot(display)[4, 2:4, 0].tolist() == [16, 99]
        press(display, "Return")
        assert output.wait_key(60) == "enter"
        press(display, "Escape")
        with pytest.raises(KeyboardInterrupt):
            output.hold(60)


@pytest.mark.parametrize(
    ("line", "kind", "words"),
    [
        ("video-output-levels=limited", "levels", "sends limited levels"),
        ("contrast=1", "controls", "contrast=1"),
        ("gamma=-5", "controls", "gamma=-5"),
        ("video-zoom=0.1", "scaling", "video-zoom=0.1"),
        ("glsl-shaders={shader}", "shader", "dim.glsl"),
        ("deband=yes", "filter", "deband=yes"),
        ("target-trc=gamma2.2", "tone_mapping", "target-trc=gamma2.2"),
        ("vo=libmpv,x11", "driver", "fall-back driver vo=x11"),
        ("osd-level=3", "text", "osd-level=3"),
        ("video-margin-ratio-left=0.5", "unexplained", "video-margin-ratio-left=0.5"),
    ],
)
def test_a_setting_that_changes_the_screen_is_named(display, config, line, kind, words):
    settings = PlayerSettings(config=config(line.format(shader=config(DIMMING, name="dim.glsl"))))
    with open_player_output(settings) as output:
        assert error_on_screen(display, output) > 0
        assert named(output) == [(kind, "changes")]
        assert words in output.info.warnings[0]


def test_what_acts_on_clips_alone_is_named_too(display, config):
    lines = (
        "interpolation=yes",
        "vd-lavc-skiploopfilter=all",
        "[large]",
        "profile-cond=width > 1000",
        "contrast=20",
    )
    with open_player_output(PlayerSettings(config=config(*lines))) as output:
        assert named(output) == [("motion", "changes"), ("decoding", "changes"), ("profile", "changes")]


@pytest.mark.parametrize(
    ("picture", "effect", "exact"), [(None, "none", True), ((160, 90), "changes", False)]
)
def test_scaling_to_fit_matters_where_the_picture_is_small(display, config, picture, effect, exact):
    with open_player_output(PlayerSettings(config=config("video-unscaled=no")), picture=picture) as output:
        assert (named(output), output.info.pixel_exact) == ([("scaling", effect)], exact)


def test_an_icc_profile_is_named_stays_on_and_hides_nothing(display, config, tmp_path):
    profile = tmp_path / "display.icc"
    profile.write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    lines = f"icc-profile={profile}", "icc-3dlut-size=9x9x9"
    with open_player_output(PlayerSettings(config=config(*lines))) as output:
        assert named(output) == [("correction", "corrects")]
        assert "ICC profile" in output.info.warnings[0]
        assert error_on_screen(display, output) > 2
    with open_player_output(PlayerSettings(config=config(*lines, "osd-level=3"))) as output:
        assert ("text", "changes") in named(output)


def test_a_lut_is_applied_by_default_and_not_claimed_where_mpv_ignores_it(display, config, tmp_path):
    half = config("LUT_1D_SIZE 2", "0 0 0", "0.5 0.5 0.5", name="half.cube")
    with open_player_output(PlayerSettings(config=config(f"target-lut={half}"))) as output:
        assert named(output) == [("correction", "corrects")]
        assert error_on_screen(display, output) in (127, 128)
    with open_player_output(PlayerSettings(config=config("vo=gpu", f"target-lut={half}"))) as output:
        assert (named(output), error_on_screen(display, output)) == ([("ignored", "none")], 0)
    with pytest.raises(PatternError, match=r"absent\.icc: .* whole path"):
        open_player_output(PlayerSettings(config=config(f"icc-profile={tmp_path / 'absent.icc'}")))


def test_the_advised_lut_option_acts_on_the_signal_also_at_limited_levels(display, config):
    half = config("LUT_1D_SIZE 2", "0 0 0", "0.5 0.5 0.5", name="half.cube")
    with open_player_output(PlayerSettings("limited", config(f"lut={half}"))) as output:
        output.show_scene(Scene((Patch.window((1, 1, 1), 0.1),)))
        codes = screenshot(display)
        assert (codes.min(), codes.max()) == (16, pytest.approx(125.5, abs=0.5))


def test_subtitles_and_options_of_the_decoder_are_named(display, config):
    settings = PlayerSettings(config=config("sid=auto", "vd-lavc-o=skip_loop_filter=all"))
    with open_player_output(settings) as output:
        assert named(output) == [("decoding", "changes"), ("subtitles", "changes")]


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_hdr_passes_unchanged_to_a_display_that_is_forced_into_it(xvfb, monkeypatch, transfer):
    display = xvfb(320, 180, 30)
    monkeypatch.setenv("DISPLAY", display)
    with open_player_output(PlayerSettings(transfer=transfer, hdr_mode_forced=True), bits=10) as output:
        assert (output.format.bits, output.report.video["gamma"], named(output)) == (10, transfer, [])
        assert error_on_screen(display, output) <= 1


@pytest.mark.parametrize(
    ("line", "forced", "words"),
    [
        ("", False, "cannot signal PQ"),
        ("target-trc=pq", False, "cannot signal PQ"),
        ("target-peak=400", True, "tone-maps"),
    ],
)
def test_hdr_is_refused_where_it_would_be_tone_mapped(display, config, line, forced, words):
    with pytest.raises(PatternError, match=words):
        open_player_output(PlayerSettings("full", config(line), "pq", forced))


def as_on_an_hdr_desktop(monkeypatch, peak):
    """No desktop that takes HDR can be run in a test, so mpv's word on its target is replaced."""
    get = Player.get
    target = {"gamma": "pq", "primaries": "bt.2020", "max-luma": peak}
    monkeypatch.setattr(
        Player,
        "get",
        lambda self, name, *rest: target if name == "video-target-params" else get(self, name, *rest),
    )


def test_signalled_hdr_passes_unless_mpv_fits_it_to_a_dimmer_target(display, monkeypatch):
    with monkeypatch.context() as patch:
        as_on_an_hdr_desktop(patch, 10000)
        with open_player_output(PlayerSettings(transfer="pq")) as output:
            assert (named(output), output.report.largest_error) == ([], 0)
            assert output.player.get("target-trc") == "auto"
    as_on_an_hdr_desktop(monkeypatch, 400)
    with pytest.raises(PatternError, match="tone-maps"):
        open_player_output(PlayerSettings(transfer="pq"))


@pytest.mark.parametrize("driver", ["gpu", "gpu-next"])
@pytest.mark.parametrize("levels", ["full", "limited"])
def test_no_colour_is_off_by_even_one_code(display, config, driver, levels):
    with open_player_output(PlayerSettings(levels, config(f"vo={driver}")), bits=None) as output:
        assert (output.format.bits, named(output), error_on_screen(display, output)) == (8, [], 0)


def test_an_error_of_one_code_is_a_fault(display, config):
    shader = config(DIMMING.replace("* 0.9", "- 1.0 / 255.0"), name="one.glsl")
    with open_player(PlayerSettings(config=config(f"glsl-shaders={shader}"))) as player:
        assert "wrong by up to 1 of 255" in read_back(player, player.format).difference


def test_limited_levels_at_ten_bits_are_right_by_default_and_named_where_not(xvfb, monkeypatch, config):
    display = xvfb(320, 180, 30)
    monkeypatch.setenv("DISPLAY", display)
    for line, faults, white in (("vo=gpu", [("rounding", "changes")], 943), ("", [], 940)):
        with open_player_output(PlayerSettings("limited", config(line)), bits=10) as output:
            output.show_scene(Scene((), (1.0, 1.0, 1.0)))
            assert (named(output), screenshot(display)[0, 0, 0]) == (faults, white)


def test_playback_counts_what_a_stall_costs_and_knows_the_refresh_rate(xvfb, monkeypatch):
    display = xvfb(320, 180)
    monkeypatch.setenv("DISPLAY", display)
    set_refresh(display, 320, 180, 60)
    with open_player() as player:
        resume = player.resume

        def resume_and_stall():
            resume()
            eventually(lambda: player.get("time-pos") > 0.5)
            os.kill(player.process.pid, signal.SIGSTOP)
            threading.Timer(0.4, os.kill, (player.process.pid, signal.SIGCONT)).start()

        monkeypatch.setattr(player, "resume", resume_and_stall)
        playback = check_playback(player, (160, 90), 25, 2.0)
        assert (screenshot(display) == 255).any()
    assert (playback.frames, playback.refresh_hz) == (50, 60)
    assert playback.dropped + playback.late > 0
    assert "faster computer" in playback.loss()
    assert "25 Hz does not divide the refresh rate of 60 Hz" in playback.judder()


@pytest.mark.parametrize(
    ("rate_hz", "refresh_hz", "divides"),
    [(25, 50, True), (29.97, 59.94, True), (23.976, 24, False), (120, 60, False), (25, None, None)],
)
def test_a_rate_divides_the_refresh_or_not(rate_hz, refresh_hz, divides):
    assert Playback((64, 36), rate_hz, refresh_hz, 10, 0, 0).divides_refresh() is divides


def test_late_frames_are_those_more_than_a_frame_behind():
    assert count_late([5.0, 5.001, 5.0, 5.019, 5.03, 5.0, 5.05, 5.0], 0.02) == 2
