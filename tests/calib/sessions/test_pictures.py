"""LSDI's split screens and the 3D modes, as real mpv puts them on the screen."""

import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from calib.errors import InputError
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import ListedClip, Shot
from calib.sessions.planning.designing import make_design
from calib.sessions.running import hashed_footage
from calib.sessions.showing.cards import Card, CardArea
from calib.sessions.showing.stage import SessionStage
from calib.sessions.stereo import PLAYABLE_MODES, stereo_choice
from patterns import SignalFormat
from patterns.player import open_player
from patterns.signal import Frame
from patterns.stereo import eye_format, pack
from tests.calib.clips.footage import ffmpeg
from tests.calib.sessions.designs import planned
from tests.calib.sessions.footage import known_by, plan_in, write_clip, write_coded_footage
from tests.calib.sessions.test_showing import RUN, by_keys, check
from tests.calib.sessions.viewing import (
    Framebuffer,
    name_of,
    result_in,
    right_scores,
    session_running,
    votes_in,
    watch,
)
from tests.patterns.xserver import eventually, press, running, x_tool
from tests.support import CALIB, require, start_xvfb

SCREEN = (320, 196)
"""Frame packing can fill it: two views of 96 lines, and 4 between them."""


@pytest.fixture(scope="module")
def cinema(tmp_path_factory):
    require("mpv")
    folder = tmp_path_factory.mktemp("cinema")
    with start_xvfb(*SCREEN, extra=("-fbdir", folder)) as display, pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", display)
        x_tool(display, "xdotool", "mousemove", "319", "195")
        with open_player() as player:
            yield player, Framebuffer(folder, SCREEN)


def staged(cinema, folder, method, files, swaps_eyes=False, **choices):
    design, _ = make_design(SESSION_METHODS[method], [ListedClip(files[-1], files[0])], **choices)
    return SessionStage(cinema[0], hashed_footage(folder, files, print), design, swaps_eyes=swaps_eyes)


def enlarging(cinema, folder, files, method="ss", shown=slice(None), **choices):
    """The first file is the source, and the others are its rungs."""
    clips = [ListedClip(file, files[0], is_rung=True) for file in files[1:]]
    design, _ = make_design(SESSION_METHODS[method], clips, **choices)
    return SessionStage(cinema[0], hashed_footage(folder, files[shown], print), design, folder=folder)


def assert_shows(cinema, wanted, slack=2):
    def error():
        return np.abs(cinema[1].pixels - wanted.astype(int))[:-12].max()  # the pointer lies at the bottom

    deadline = time.monotonic() + 10
    while error() > slack:
        assert time.monotonic() < deadline, error()
        time.sleep(0.02)


def on_grey(picture, size):
    whole = np.full((size[1], size[0], 3), 73)
    top, left = (size[1] - picture.shape[0]) // 2, (size[0] - picture.shape[1]) // 2
    whole[top : top + picture.shape[0], left : left + picture.shape[1]] = picture
    return whole


def noise(seed, width=64, height=36):
    return np.random.default_rng(seed).integers(30, 220, (height, width, 3))


@pytest.mark.parametrize(("method", "levels"), [("ss", "tv"), ("ss", "pc"), ("sdsce", "tv")])
def test_a_rung_is_enlarged_to_its_source_by_lanczos_in_its_sources_colours(cinema, tmp_path, method, levels):
    """The rung has no tag for its matrix, and is so small that mpv would take it for BT.601."""
    small = 60 + noise(0, 43, 24) // 2
    Image.fromarray(small.astype(np.uint8)).save(tmp_path / "small.png")
    coding = "-c:v", "ffv1", "-pix_fmt", "yuv444p", "-color_range", levels
    scale = f"scale=out_color_matrix=bt709:out_range={levels},setparams=colorspace=unknown"
    ffmpeg(
        "-loop",
        1,
        "-r",
        20,
        "-i",
        tmp_path / "small.png",
        "-t",
        0.2,
        "-vf",
        scale,
        *coding,
        tmp_path / "a.mkv",
    )
    write_clip(tmp_path / "s.mkv", np.stack([source := noise(1, 128, 72)] * 4))
    lanczos = "-vf", "scale=128:72:flags=lanczos+accurate_rnd+full_chroma_int+full_chroma_inp"
    pixels = ffmpeg("-i", tmp_path / "small.png", *lanczos, "-f", "rawvideo", "-")
    wanted = np.frombuffer(pixels, np.uint8).reshape(72, 128, 3)
    if method == "ss":  # which never shows the source
        stage = enlarging(cinema, tmp_path, ["s.mkv", "a.mkv"], shown=slice(1, None))
        stage.reveal(stage.prepare(Shot(("a.mkv",))))
    else:
        stage, wanted = enlarging(cinema, tmp_path, ["s.mkv", "a.mkv"], method), np.hstack([source, wanted])
        stage.vet([shots := [Shot(("s.mkv", "a.mkv"))]])
        stage.reveal(stage.prepare_reel(shots, [0.2]))
    assert_shows(cinema, on_grey(wanted, SCREEN), slack=3)


@pytest.mark.parametrize("device", ["pcm", "none"])
def test_the_plans_sound_is_played_or_the_run_is_refused(cinema, tmp_path, device):
    write_clip(tmp_path / "s.mkv", np.stack([noise(0)] * 6))
    ffmpeg(
        "-i",
        tmp_path / "s.mkv",
        "-f",
        "lavfi",
        "-i",
        "sine=d=0.3",
        "-s",
        "32x18",
        "-c:a",
        "flac",
        tmp_path / "a.mkv",
    )
    player, heard = cinema[0], tmp_path / "heard.wav"
    player.set("ao", device)
    player.set("ao-pcm-file", str(heard))
    silent = enlarging(cinema, tmp_path, ["s.mkv", "a.mkv"])
    silent.vet_sound([["s.mkv", "a.mkv"]])
    silent.prepare(Shot(("a.mkv",)))
    assert not heard.exists()
    stage = enlarging(cinema, tmp_path, ["s.mkv", "a.mkv"], sound=True)
    for files, words in (["s.mkv", "a.mkv"], "tell them apart"), (["s.mkv"], "no clip has any"):
        with pytest.raises(InputError, match=words):
            stage.vet_sound([files])
    if device == "none":
        with pytest.raises(InputError, match="cannot play the sound"):
            stage.vet_sound([["a.mkv"]])
    else:
        stage.reveal(stage.prepare(Shot(("a.mkv",))))
        eventually(lambda: heard.exists() and heard.stat().st_size > 8000)


@pytest.mark.parametrize(("layout", "half"), [("split", "left"), ("split", "right"), ("butterfly", "right")])
def test_lsdi_shows_the_same_half_of_each_pixel_for_pixel(cinema, tmp_path, layout, half):
    files = ["a, [1]:%.mkv", "b:'c'.mkv"]
    write_clip(
        tmp_path / files[0], np.stack([noise(0)] * 3), coding=("-c:v", "ffv1", "-pix_fmt", "yuv444p10le")
    )
    write_clip(tmp_path / files[1], np.stack([noise(1)] * 3))
    stage = staged(cinema, tmp_path, "lsdi", files, layout=layout)
    stage.reveal(stage.prepare(Shot(tuple(files), half)))
    left, right = (noise(seed)[:, :32] if half == "left" else noise(seed)[:, 32:] for seed in (0, 1))
    assert_shows(cinema, on_grey(np.hstack([left, right[:, :: -1 if layout == "butterfly" else 1]]), SCREEN))


@pytest.mark.parametrize(
    ("mode", "packing", "swaps_eyes"),
    [
        *(
            (mode, "side-by-side-full", False)
            for mode in PLAYABLE_MODES
            if mode not in ("side-by-side", "top-bottom", "row-interleaved")
        ),
        ("side-by-side", "side-by-side", False),
        ("top-bottom", "top-bottom", False),
        ("row-interleaved", "top-bottom", False),
        ("row-interleaved", "top-bottom", True),
        ("anaglyph", "top-bottom-full", True),
    ],
)
def test_each_eye_gets_its_view_where_the_stereo_charts_put_it(cinema, tmp_path, mode, packing, swaps_eyes):
    views = [noise(0), noise(1)]
    write_clip(tmp_path / "a.mkv", np.stack([np.concatenate(views, axis=int("side" in packing))] * 3))
    stage = staged(cinema, tmp_path, "ss", ["a.mkv"], swaps_eyes, stereo=stereo_choice(mode, packing, None))
    format = SignalFormat(*SCREEN)
    eye = eye_format(format, mode)

    def packed(pictures):
        frames = [Frame(on_grey(each, (eye.width, eye.height)).astype(np.uint16), eye) for each in pictures]
        return pack(*frames, format, mode).codes

    stage.reveal(stage.prepare(Shot(("a.mkv",))))
    assert_shows(cinema, packed(views[::-1] if swaps_eyes else views))
    stage.cover(Card(stage.width))
    stage.halt()
    assert_shows(cinema, packed([np.full((2, 2, 3), 73)] * 2), slack=12 if mode == "frame-packing" else 0)


def test_full_views_are_squeezed_and_a_card_is_drawn_for_each_eye(cinema, tmp_path):
    colours = (200, 40, 40), (40, 200, 40)
    write_clip(
        tmp_path / "a.mkv", np.stack([np.hstack([np.full((36, 64, 3), each) for each in colours])] * 3)
    )
    stage = staged(cinema, tmp_path, "ss", ["a.mkv"], stereo=stereo_choice("side-by-side", None, None))
    stage.reveal(stage.prepare(Shot(("a.mkv",))))
    assert_shows(cinema, np.hstack([on_grey(np.full((36, 32, 3), each), (160, 196)) for each in colours]))
    card = Card(stage.width)
    card.fill(CardArea(100, 100, 200, 200))
    stage.cover(card)
    stage.halt()
    eventually(lambda: cinema[1].pixels[54, 107, 0] == cinema[1].pixels[54, 267, 0] == 184)
    for x in (107, 267):
        assert stage.card_point((x, 54)) == pytest.approx((200, 200), abs=5)
    write_clip(tmp_path / "b.mkv", np.zeros((3, 36, 800, 3)))
    with pytest.raises(InputError, match="needs 200x36 pixels, and has 160x196"):
        staged(cinema, tmp_path, "ss", ["b.mkv"], stereo=stereo_choice("side-by-side", None, None)).vet(
            [[Shot(("b.mkv",))]]
        )


def test_an_lsdi_order_has_tables_3_6_and_3_7_twice_in_sittings_of_an_hour():
    plan = planned("lsdi", (2,) * 5, observers=12, seats=6)
    for order in plan.orders:
        shown = Counter((trial.clips, trial.half) for trial in order.trials if trial.counts)
        assert Counter(shown.values()) == {2: 10 * 4, 4: 5 * 2}
        assert all(count == 2 + 2 * (left == right) for ((left, right), _), count in shown.items())
        assert len(order.sittings) == 4 and max(map(plan.design.sitting_s, order.sittings)) <= 3600
    assert plan.id != replace(plan, design=replace(plan.design, layout="butterfly")).id


def test_lsdi_votes_land_on_the_half_that_differs_and_phase_two_plays_the_sets(room, tmp_path):
    write_coded_footage(tmp_path, frames=5)
    times = ("--grey-seconds", 0.1, "--repetitions", 1, "--training", 0, "--dummies", 0)
    plan_in(tmp_path, "lsdi", *times)

    class Halves(Framebuffer):
        def __init__(self):
            self.pixels = room.screen.pixels

        def clip(self):
            both = tuple(map(known_by, np.array(self.pixels[80, [140, 180]])))
            return both if all(both) else None

    def vote(seen):
        if not seen:
            return press(room.display, "r")
        (source, left), (_, right) = seen[-1]
        return press(room.display, *str(3 + (40 + 20 * source) * (left != right)), "Return")

    screen = Halves()
    with session_running(room.display, tmp_path, *RUN) as run:
        watch(screen, run, lambda: press(room.display, "space"), vote)
    assert votes_in(tmp_path / "run")["P01"] == {"s0.mkv": 3, "s1.mkv": 3, "s0_q1.mkv": 43, "s1_q1.mkv": 63}
    result = result_in(tmp_path)
    assert check(result, "as_planned")["verdict"] == check(result, "method_rules")["verdict"] == "pass"
    assert "Each trial is shown once" in " ".join(result["departures"])
    with running(room.display, *CALIB, "session", "review", "run", "--show", "plan", cwd=tmp_path) as review:
        for source in (0, 1):
            eventually(lambda: screen.clip() == ((source, 0), (source, 1)))  # noqa: B023
            press(room.display, "s", "comma", "period", "space", "Escape" if source else "Right")
        assert review.wait(60) in (1, 3)


def test_a_timed_method_runs_in_3d(room, tmp_path):
    write_coded_footage(tmp_path, levels=2, frames=6, size=(128, 36))
    times = ("--grey-seconds", 0.2, "--training", 0, "--dummies", 0)
    plan_in(tmp_path, "ss", "--stereo", "row-interleaved", "--dimension", "depth", *times)
    with session_running(room.display, tmp_path, *RUN) as run:
        voted, edges = by_keys(room, run, "ss")
    assert votes_in(tmp_path / "run") == {"P01": right_scores("ss")} and edges == {(73,) * 3}
    assert [name_of(0, 1)] in voted
    assert check(result_in(tmp_path), "stereo_screened")["verdict"] == "not_measured"


def test_two_codings_stay_on_the_same_frame_through_a_reel_and_keep_their_range(cinema, tmp_path):
    frames = np.full((24, 36, 64, 3), (30, 0, 230))
    frames[..., 1] = (40 + 40 * (np.arange(24) % 4))[:, None, None]
    codings = {"a.mkv": ("-c:v", "ffv1"), "b.mp4": ("-crf", "1"), "c.ts": ("-c:v", "libx264", "-crf", "1")}
    for name, coding in codings.items():
        full = (
            "-vf",
            "scale=out_color_matrix=bt709:out_range=pc",
            "-color_range",
            "pc",
            "-pix_fmt",
            "yuv420p",
        )
        write_clip(tmp_path / name, frames, "30000/1001", (*coding, *full))
    stage = staged(cinema, tmp_path, "sdsce", list(codings))
    with pytest.raises(InputError, match=r"c\.ts cannot be joined"):
        stage.vet([[Shot(("a.mkv", "c.ts"))]])
    shots = [Shot(("a.mkv", name)) for name in ("b.mp4", "b.mp4", "a.mkv", "b.mp4")]
    stage.vet([shots])
    lengths_s = list(map(stage.length_s, shots))
    stage.reveal(stage.prepare_reel(shots, lengths_s))
    eventually(lambda: cinema[1].pixels[98, 140, 2] > 200)
    pairs = []
    while cinema[0].get("time-pos") < sum(lengths_s) - 0.2:
        pairs.append(np.array(cinema[1].pixels[98, [158, 162]], int))
        time.sleep(0.005)
    pairs = np.array(pairs)
    assert (np.abs(pairs[:, 0] - pairs[:, 1]).max(axis=1) <= 3).mean() > 0.995  # a read may be torn
    assert np.abs(pairs[..., [0, 2]] - (30, 230)).max() <= 3 and len(set(pairs[:, 0, 1] // 20)) == 4


def test_stills_pairs_and_ready_packed_clips_are_shown_in_3d_too(cinema, tmp_path):
    left, right = (np.hstack([noise(seed), noise(seed + 1)]) for seed in (0, 2))
    whole = noise(5, *SCREEN)
    for name, picture in (("a.png", left), ("b.png", right)):
        Image.fromarray(picture.astype(np.uint8)).save(tmp_path / name)
    for name, picture in (("a.mkv", left), ("b.mkv", right), ("c.mkv", whole)):
        write_clip(tmp_path / name, np.stack([picture] * 3))
    for method, files, mode, wanted in (
        ("ss", ["b.png"], "side-by-side-full", [noise(2), noise(3)]),
        (
            "sdsce",
            ["a.mkv", "b.mkv"],
            "side-by-side-full",
            [np.hstack([noise(eye), noise(eye + 2)]) for eye in (0, 1)],
        ),
        ("ss", ["c.mkv"], "side-by-side", np.hsplit(whole, 2)),
    ):
        stage = staged(cinema, tmp_path, method, files, stereo=stereo_choice(mode, mode, None))
        stage.reveal(stage.prepare(Shot(tuple(files))))
        assert_shows(cinema, np.hstack([on_grey(view, (160, 196)) for view in wanted]))
        assert bool(cinema[0].get("lavfi-complex")) == (files != ["c.mkv"])
