"""Faults planted in real footage, and the parts of the model against the text."""

import re

import numpy as np
import pytest

from calib.clips.comparison import constants
from calib.clips.comparison.features import local_measures
from calib.clips.comparison.score import repeat_probability, s_curve
from calib.errors import InputError
from tests.calib.clips import footage
from tests.calib.clips.footage import coded, luma_of, moved, real_clip, scene, with_levels, write_y4m
from tests.calib.clips.running import failed, result
from tests.support import run_calib

STRAIGHT = list(range(80))
FAULTY = [*range(6, 47), *[46] * 12, *range(59, 80)]


@pytest.fixture(scope="module")
def bikes():
    return luma_of(real_clip("bikes"), 80, "crop=320:192")


@pytest.fixture(scope="module")
def source(bikes, tmp_path_factory):
    return write_y4m(tmp_path_factory.mktemp("source") / "source.y4m", bikes)


def compared(source, frames, folder, *, crf=None, **format):
    path = write_y4m(folder / "processed.y4m", frames, **format)
    return result("compare", source, coded(path, folder / "processed.mp4", crf) if crf else path)


def test_a_clip_is_its_own_perfect_copy(source):
    found = result("compare", source, source)
    assert (found["source_frames"], found["shift_px"], found["findings"]) == (STRAIGHT, [0, 0], [])
    assert (found["score"], found["psnr_db"], found["conforming"], found["verdict"]) == (
        5,
        None,
        False,
        "pass",
    )


def test_the_operator_is_told_plainly(source, bikes, tmp_path):
    frames = with_levels(moved(bikes[FAULTY], 4, 0), 219 / 255, 16)
    path = coded(write_y4m(tmp_path / "a.y4m", frames), tmp_path / "a.mp4", 26)
    done = run_calib("compare", source, path, "--out", tmp_path / "run")
    assert done.returncode == 1
    for words in (
        "starts 6 frames late",
        "frozen for 0.5 s at 1.6 s",
        "skips 12 frames at 2.1 s",
        "moved 4 pixels right\n",
        "levels squeezed to 86 %",
    ):
        assert words in done.stdout
    assert re.search(rf"Score: \d\.\d\d of 5 \({constants.LABEL}\)", done.stdout)
    advised = [word for check in re.findall(r"--allow (\w+)", done.stdout) for word in ("--allow", check)]
    found = result("compare", source, path, *advised)
    assert (found["verdict"], found["source_frames"], len(found["warnings"])) == ("pass", FAULTY, 5)


@pytest.mark.parametrize("shift", [(1, 0), (-3, 7), (8, -8), (-16, 2)])
def test_shifts_are_exact_and_cost_no_psnr(shift, source, bikes, tmp_path):
    found = compared(source, moved(bikes[FAULTY], *shift), tmp_path)
    assert (found["shift_px"], found["source_frames"], found["psnr_db"]) == (list(shift), FAULTY, None)


@pytest.mark.parametrize(
    ("order", "left"),
    [
        ([*range(30), *[29] * 12, *range(42, 80)], []),
        ([*range(68), *[67] * 12], []),
        ([*range(30), *[29] * 4, *range(50, 80)], ["skips"]),
        ([*range(30), *[29] * 12, *range(42, 60), *range(65, 80)], ["skips"]),
        ([*range(50), *[49] * 5], ["delay"]),
    ],
)
def test_an_allowed_freeze_allows_only_the_frames_that_it_hides(order, left, source, bikes, tmp_path):
    path = write_y4m(tmp_path / "a.y4m", bikes[order])
    assert list(failed(result("compare", source, path, "--allow", "frozen"))) == left


def test_one_list_serves_both_commands(tmp_path):
    write_y4m(tmp_path / "s.y4m", frames := scene(30))
    write_y4m(tmp_path / "a.y4m", with_levels(frames[[*range(10), *[9] * 8, *range(18, 30)]], 0.85, 20))
    for names in ("frozen skips levels", "frozen black source_levels"):
        (listed := tmp_path / "list.csv").write_text(f"source,clip,allow\ns.y4m,a.y4m,{names}\n")
        for command in ("clips", "compare"):
            found = result(command, listed)
            assert found["verdict"] == "pass" and any("squeezed" in one for one in found["warnings"])


def test_a_shift_that_begins_later(source, bikes, tmp_path):
    found = compared(source, np.concatenate([bikes[:50], moved(bikes[50:], 0, -2)]), tmp_path)
    assert (found["findings"], found["shift_px"]) == (["moved 2 pixels up at 2.0 s"], [0, 0])


@pytest.mark.parametrize("shift", [(3, -2), (-8, 8)])
def test_a_shift_that_begins_later_is_no_fault_of_timing(shift, tmp_path):
    frames = luma_of(real_clip("carphone_pristine"), 60)
    source = write_y4m(tmp_path / "source.y4m", frames)
    found = compared(source, np.concatenate([frames[:36], moved(frames[36:], *shift)]), tmp_path, crf=28)
    assert found["source_frames"] == STRAIGHT[:60]
    assert list(failed(found)) == ["shift"]


def test_a_slice_that_is_hidden_out_of_place_is_no_shift(source, bikes, tmp_path):
    frames = bikes.copy()
    frames[40:46, 56:] = moved(bikes[40:46], 3, 0)[:, 56:]
    assert compared(source, frames, tmp_path)["findings"] == []


def test_lost_slices_are_aligned_and_reported(source, tmp_path):
    found = result("compare", source, footage.with_lost_slices(source, tmp_path / "a.h264"))
    assert found["source_frames"] == STRAIGHT
    assert list(failed(found)) == ["lost_data"]


def test_frames_that_are_not_in_the_source(source, bikes, tmp_path):
    frames = bikes.copy()
    frames[20:23], frames[50] = 16, scene(1, 320, 192)[0]
    found = compared(source, frames, tmp_path)
    assert found["source_frames"] == [None if n in (20, 21, 22, 50) else n for n in STRAIGHT]
    assert list(failed(found)) == ["unmatched"]


def test_a_clip_that_starts_before_its_source_and_ends_early(source, bikes, tmp_path):
    found = result(
        "compare", write_y4m(tmp_path / "cut.y4m", bikes[4:]), write_y4m(tmp_path / "a.y4m", bikes[:70])
    )
    assert found["source_frames"] == [None] * 4 + list(range(66))
    assert found["findings"][0] == "starts 4 frames early and ends 10 frames early"


def test_a_scene_that_recurs_is_matched_to_its_own_showing(bikes, tmp_path):
    looped = write_y4m(tmp_path / "looped.y4m", bikes[list(range(35, 60)) * 3])
    assert result("compare", looped, coded(looped, tmp_path / "a.mp4", 32))["source_frames"] == STRAIGHT[:75]


@pytest.mark.parametrize(("rate", "order"), [("25:2", STRAIGHT[::2]), ("50:1", sorted(STRAIGHT * 2))])
def test_another_rate_is_no_skip_or_freeze(rate, order, source, bikes, tmp_path):
    found = compared(source, bikes[order], tmp_path, rate=rate)
    assert (found["source_frames"], found["verdict"]) == (order, "pass")
    assert (found["score"] < 5) == (rate == "25:2")


@pytest.mark.parametrize(("rate", "percent"), [("50:1", 200), ("25:2", 50), ("24:1", 96), ("30:1", 120)])
def test_the_same_frames_at_another_rate_play_at_another_speed(rate, percent, source, bikes, tmp_path):
    found = compared(source, bikes, tmp_path, rate=rate)
    assert failed(found)["speed"] == f"plays at {percent} % of its source's speed"


@pytest.mark.parametrize("conversion", ["-vf fps=24", "-r 15", "-r 30000/1001", "-vf fps=10"])
def test_a_rate_conversion_keeps_the_speed(conversion, source, tmp_path):
    assert not failed(result("compare", source, coded(source, tmp_path / "a.mp4", 26, *conversion.split())))


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_a_jump_in_the_time_stamps_fails_and_counts_in_the_length(suffix, tmp_path):
    source = write_y4m(tmp_path / "source.y4m", scene(30))
    jump = "-vf", "setpts='PTS+gte(N,12)*0.8/TB'", "-vsync", "passthrough"
    path = coded(source, tmp_path / f"a.{suffix}", 20, *jump)
    words = "1 frame with an uneven time stamp, so it plays 0.80 s longer"
    assert failed(result("compare", source, path)) == {"timing": words}
    assert failed(result("compare", path, source)) == {"timing": f"in its source: {words}"}
    assert result("clips", path)["clips"][0]["duration_s"] == pytest.approx(2.0)
    assert not failed(result("compare", source, coded(source, tmp_path / f"even.{suffix}", 20)))


def test_another_size_depth_and_range(source, bikes, tmp_path):
    half = luma_of(source, 80, "scale=160:96")
    full = ((moved(half, 2, -1).clip(16, 235) - 16.0) * 1023 / 219).round()
    found = compared(source, full, tmp_path, bits=10, levels="full")
    assert (found["source_frames"], found["shift_px"], list(failed(found))) == (STRAIGHT, [2, -1], ["shift"])


def test_the_score_falls_with_coding_decides_nothing_and_psnr_is_the_plain_one(source, bikes, tmp_path):
    scores = []
    for crf in (18, 28, 38):
        found = compared(source, bikes, tmp_path, crf=crf)
        error = np.mean((luma_of(tmp_path / "processed.mp4", 80) - bikes.astype(np.float32)) ** 2)
        assert found["psnr_db"] == pytest.approx(10 * np.log10(255**2 / error), abs=0.002)
        assert found["verdict"] == "pass"
        scores.append(found["score"])
    assert 5 > scores[0] > 4.5 and scores[0] > scores[1] > scores[2] > 1 and scores[2] < 3


def test_a_longer_freeze_costs_more_even_at_the_end(source, bikes, tmp_path):
    def score(first, frames):
        return compared(
            source, bikes[[first if first < n <= first + frames else n for n in STRAIGHT]], tmp_path
        )["score"]

    assert 5 > score(40, 4) > score(40, 20) > 1
    assert score(0, 79) < 2


def test_pairs_that_cannot_be_compared(source, tmp_path):
    stranger = write_y4m(tmp_path / "stranger.y4m", scene(12, 320, 192))
    found = result("compare", source, stranger)
    assert (found["verdict"], "score" in found) == ("fail", False)
    assert "no frame of it was found" in found["unread"][0]["error"]
    with pytest.raises(InputError, match="needs 64 pixels"):
        result("compare", write_y4m(tmp_path / "small.y4m", scene(3, 48, 48)), source)
    with pytest.raises(InputError, match="has no source"):
        result("compare", source)


def test_flat_pictures_and_single_frames(tmp_path):
    for frames in (np.full((5, 64, 64), 16), scene(1)):
        path = write_y4m(tmp_path / "a.y4m", frames)
        found = result("compare", path, path)
        assert (found["source_frames"], found["score"], found["findings"]) == (STRAIGHT[: len(frames)], 5, [])


def test_equations_2_and_3():
    first, second = np.random.default_rng(0).uniform(0, 255, (2, 13, 14)).astype(np.float32)
    second = 0.7 * first + 0.3 * second
    original, processed = first[:, :13].ravel(), second[:, :13].ravel()
    similarity, difference = (one.item() for one in local_measures(first, second))
    assert similarity == pytest.approx(
        (np.cov(original, processed, ddof=0)[0, 1] + 25) / (original.var() + 25), rel=1e-4
    )
    assert difference == pytest.approx((processed - original).std(), rel=1e-4)


def test_the_s_curve_has_its_turning_point_and_slope_on_both_sides():
    zero, below, at, above, far = s_curve([0, 3.9999, 4, 4.0001, 1e6], constants.Curve(4, 0.05, 0.2))
    assert (zero, at, far) == pytest.approx((0, 0.05, 1))
    assert [(at - below) / 1e-4, (above - at) / 1e-4] == pytest.approx([0.2, 0.2], rel=1e-2)


def test_a_frame_that_does_not_move_is_surely_a_repeat():
    assert repeat_probability([0, 0.005, 0.01, 0.015, 3]) == pytest.approx([1, 1, 0.5, 0, 0])
