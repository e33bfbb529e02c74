"""The surround, the cover and a clip of the same grey must be one colour on the X server's screen."""

import subprocess

import numpy as np
import pytest
from PIL import ImageCms

from patterns import Frame, SignalFormat
from patterns.player import PlayerError, PlayerSettings, open_player, placing, surround
from patterns.player.surround import Surround
from patterns.probe import probe_frame
from patterns.window.x11 import X11Desktop
from tests.patterns.xserver import eventually, screenshot
from tests.support import require

GREY = 73 / 255


def colours_on(display):
    return np.unique(screenshot(display).reshape(-1, 3), axis=0).tolist()


def flat(player, signal):
    format = SignalFormat(64, 36, 8, player.format.levels, player.format.transfer)
    return Frame(np.full((36, 64, 3), format.code(signal), np.uint16), format)


@pytest.mark.parametrize(
    ("levels", "transfer", "line", "colour"),
    [
        ("limited", "sdr", "vo=gpu", [79] * 3),
        ("limited", "sdr", "vo=gpu-next", [79] * 3),
        ("full", "sdr", "target-lut={lut}", [58, 51, 44]),
        ("full", "sdr", "icc-profile={icc}", None),
        ("full", "pq", "vo=gpu", [73] * 3),
        ("full", "pq", "vo=gpu-next", [73] * 3),
        ("limited", "hlg", "vo=gpu", [79] * 3),
    ],
)
def test_levels_corrections_and_hdr_treat_all_three_alike(display, config, levels, transfer, line, colour):
    lut = config("LUT_1D_SIZE 2", "0 0 0", "0.8 0.7 0.6", name="warm.cube")
    icc = lut.with_suffix(".icc")
    icc.write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    lines = config(line.format(lut=lut, icc=icc), "icc-3dlut-size=9x9x9")
    with open_player(PlayerSettings(levels, lines, transfer, hdr_mode_forced=True)) as player:
        grey = Surround(player, GREY)
        grey.prove()
        grey.uncover()
        player.show(flat(player, GREY))
        (seen,) = colours_on(display)
        assert seen == colour if colour else seen != [73] * 3
        player.show(flat(player, 1.0))
        assert len(colours_on(display)) == 2
        grey.cover()
        eventually(lambda: colours_on(display) == [seen])


@pytest.mark.parametrize("driver", ["gpu", "gpu-next"])
def test_a_clip_has_the_place_and_size_that_mpv_itself_would_give_it(display, config, tmp_path, driver):
    require("ffmpeg")
    clips = {"odd": ("63x35", 1), "oblong": ("48x36", 2), "large": ("400x100", 1), "turned": ("64x36", 1)}
    for name, (size, pixel_shape) in clips.items():
        source = f"color=white:2x2:d=0.1,format=yuv444p,scale={size},setsar={pixel_shape}"
        command = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", source, "-c:v", "ffv1", f"{name}.mkv"]
        subprocess.run(command, cwd=tmp_path, check=True)

    def white_boxes(player, show):
        for name in clips:
            player.load(tmp_path / f"{name}.mkv", options={"video-rotate": "90"} if name == "turned" else {})
            show()
            eventually(lambda: screenshot(display).max() > 240)
            rows, columns = np.nonzero(screenshot(display)[..., 0] > 160)
            yield columns.min(), columns.max(), rows.min(), rows.max()

    for unscaled in ("yes", "no"):
        with open_player(
            PlayerSettings(config=config(f"vo={driver}", f"video-unscaled={unscaled}"))
        ) as player:
            plain = list(white_boxes(player, lambda: None))
            grey = Surround(player, GREY)

            def show(grey=grey):
                grey.cover()
                grey.fit()
                eventually(lambda: screenshot(display).max() == 73)
                grey.uncover()

            slack = 0 if unscaled == "yes" else 3
            np.testing.assert_allclose(list(white_boxes(player, show)), plain, atol=slack)


@pytest.mark.parametrize(
    ("line", "words"), [("vo=x11", "fall-back driver"), ("gamma=5", "gamma=5"), ("osd-level=3", "osd-level")]
)
def test_the_proof_names_a_setting_that_changes_the_picture(display, config, line, words):
    with open_player(PlayerSettings(config=config(line))) as player, pytest.raises(PlayerError, match=words):
        Surround(player, GREY).prove()


def test_the_proof_refuses_a_window_that_does_not_fill_the_screen(xvfb, monkeypatch):
    display = xvfb(320, 180)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setattr(placing, "_PLACING_TIME_S", 0.2)
    monkeypatch.setattr(X11Desktop, "box_of", lambda *_: (0, 0, 300, 160))
    with open_player() as player, pytest.raises(PlayerError, match="does not fill"):
        Surround(player, GREY).prove()


def test_the_proof_sees_a_grey_that_misses_the_levels(display, monkeypatch):
    monkeypatch.setattr(surround, "_in_video", lambda signal, *_: signal)
    with open_player(PlayerSettings("limited")) as player, pytest.raises(PlayerError, match="up to 6 of 255"):
        Surround(player, GREY).prove()


@pytest.mark.parametrize("driver", ["gpu", "gpu-next"])
def test_a_clip_that_fills_the_screen_is_exact_with_no_shader_and_still_covered(display, config, driver):
    with open_player(PlayerSettings("limited", config(f"vo={driver}"))) as player:
        grey, whole = Surround(player, GREY), probe_frame(player.format)
        for frame in (whole, flat(player, 1.0)):
            grey.cover()
            player.show(frame)
            grey.fit()
            eventually(lambda: colours_on(display) == [[79] * 3])
            grey.uncover()
            if frame is whole:
                assert player.get("glsl-shaders") == []
                eventually(lambda: np.array_equal(screenshot(display), whole.codes))
        eventually(lambda: colours_on(display) == [[79] * 3, [235] * 3])
