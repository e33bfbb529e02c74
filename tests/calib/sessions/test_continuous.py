"""SSCQE and SDSCE: real mpv, an observer who sees only the screen, and the mouse or Chromium."""

import os
import signal
import time
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from calib.errors import InputError
from calib.runs.record import read_record
from calib.sessions.departures import planned_departures
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.kit import write_plan_kit
from calib.sessions.state import replay
from calib.sessions.voting.sliders import SliderReading, Sliders
from tests.calib.sessions.designs import planned
from tests.calib.sessions.footage import known_by, plan_in, write_clip, write_coded_footage
from tests.calib.sessions.test_showing import RUN, check, mpv_of
from tests.calib.sessions.viewing import Framebuffer, name_of, result_in, session_running
from tests.patterns.xserver import eventually, press, two_screens, x_tool
from tests.support import run_calib, start_xvfb


def opinion(source, level):
    return 95 - 40 * level - 20 * source * level


def follow(screen, run, places, slide):
    """Move the slider whenever the picture changes. Returns what was at `places`, first clip to last."""
    seen, deadline = [], time.monotonic() + 120
    while run.poll() is None:
        assert time.monotonic() < deadline
        pixels = np.array(screen.pixels)
        now = tuple(known_by(pixels[y, x]) for x, y in places)
        if (seen or now[-1]) and now not in seen[-1:]:
            seen.append(now)
            if now[-1]:
                slide(opinion(*now[-1]))
        time.sleep(0.005)
    return seen[:-1]


def short_plan(folder, method):
    """Planned with no look at the clips, which are too short for SDSCE to score."""
    plan = planned(method, observers=1, seed=3, clips=read_clip_list(folder / "clips.csv"), training=0)
    write_plan_kit(replace(plan, footage=".."), folder / "plan", "a4")


def last_samples(folder, observer="P01"):
    log = replay(read_record(folder / "run"))
    return {take.trial.clips[0]: take.trace(observer)[-1] for _, take in log.traces()}, log


def by_mouse(display, screen, run, places, x=5):
    def slide(value):
        row = len(screen.pixels) * (610 - 5 * value) / 720
        x_tool(display, "xdotool", "mousemove", str(x), str(round(row)))

    eventually(lambda: screen.pixels[0, x, 0] == 73)
    slide(10)
    eventually(lambda: screen.lettered(0.90, 0.95) and screen.lettered(0.1, 0.12))
    time.sleep(0.3)
    press(display, "space")
    eventually(lambda: not screen.lettered(0.90, 0.95) and screen.lettered(0.48, 0.52))
    time.sleep(0.3)
    slide(50)
    return follow(screen, run, places, slide)


@pytest.mark.parametrize("method", ["sscqe", "sdsce"])
def test_the_mouse_is_sampled_on_the_clip_that_was_seen_and_no_grey_comes_between(room, tmp_path, method):
    write_coded_footage(tmp_path, frames=40)
    write_clip(
        tmp_path / "s1_q1.mkv",
        np.full((40, 36, 64, 3), (90, 70, 230)),
        coding=("-crf", "1", "-pix_fmt", "yuv444p"),
    )
    short_plan(tmp_path, method)
    places = [(140, 90), (180, 90)][method == "sscqe" :]
    with session_running(room.display, tmp_path, *RUN, "--trial") as run:
        seen = by_mouse(room.display, room.screen, run, places)
    last, log = last_samples(tmp_path)
    assert all(all(each) for each in seen), "no gap"
    assert [name_of(*clip) for each in seen for clip in each] == [
        file for trial in log.order.trials for file in log.design.shown(trial)
    ]
    assert last == pytest.approx({name_of(*each[-1]): opinion(*each[-1]) for each in seen}, abs=1)
    result = result_in(tmp_path)
    assert check(result, "as_planned")["verdict"] == check(result, "complete")["verdict"] == "pass"
    assert result["votes"] + sum(gap["samples"] for gap in result["gaps"]) == 4 * len(seen)
    assert "The slider was the mouse" in " ".join(result["departures"])
    assert "stopped and carried on" not in " ".join(result["departures"])


def test_sdsce_on_two_screens_has_the_reference_on_its_own(tmp_path):
    write_coded_footage(tmp_path, frames=30)
    short_plan(tmp_path, "sdsce")
    with start_xvfb(1280, 360, extra=("-fbdir", tmp_path)) as display:
        two_screens(display)
        screen = Framebuffer(tmp_path, (1280, 360))
        with session_running(
            display, tmp_path, *RUN, "--trial", "--reference-screen", 1, "--screen", 2
        ) as run:
            seen = by_mouse(display, screen, run, [(320, 180), (960, 180)], x=1275)
    last, log = last_samples(tmp_path)
    pairs = [[name_of(*clip) for clip in each] for each in seen if all(each) and each[0][0] == each[1][0]]
    assert pairs == [log.design.shown(trial) for trial in log.order.trials]
    assert last["s1_q1.mkv"] == pytest.approx(opinion(1, 1), abs=1)
    unproved = check(result_in(tmp_path), "reference_screen")
    assert unproved["verdict"] == "not_measured" and "--reference-qualification" in unproved["advice"]


def test_a_stall_spoils_its_clip_and_a_pause_is_stated_as_a_gap(room, tmp_path):
    write_coded_footage(tmp_path, frames=40)
    plan_in(tmp_path, "sscqe", "--training", 0)
    with session_running(room.display, tmp_path, *RUN, "--votes", "web") as run:
        eventually(lambda: "Ready" in (tmp_path / "stderr.txt").read_text())
        player = mpv_of(run)
        press(room.display, "space")
        eventually(room.screen.clip)
        first = room.screen.clip()
        press(room.display, "p")
        os.kill(player, signal.SIGSTOP)
        time.sleep(0.7)
        os.kill(player, signal.SIGCONT)
        eventually(lambda: "Paused before sitting 1, trial 2" in (tmp_path / "stderr.txt").read_text())
        eventually(room.screen.shows_page)
        press(room.display, "space")
        seen = follow(room.screen, run, [(150, 80)], lambda _: None)
    assert seen == [((1 - first[0], 1),)]
    result = result_in(tmp_path)
    assert result["spoilt"][0]["trial"] == 1 and result["verdict"] == "fail"
    assert "A sitting was stopped and carried on" in " ".join(result["departures"])


def test_a_sample_is_a_reading_within_100_ms_from_a_clock_that_is_known_or_else_a_gap():
    sliders = Sliders(["P01"], lambda: 10)
    for number in range(6):
        sliders.ask(7, number, number / 2)
    readings = [
        (-0.03, 10),
        (0.01, 11, 0.01),
        (0.39, 20),
        (0.61, 21),
        (1, 30, 0.3),
        (1.5, 40, 0.51),
        (2.05, 50),
    ]
    sliders.add("P01", [SliderReading(*each) for each in readings])
    sliders.add("P01", [SliderReading(0.5, 99), SliderReading(99, 99)])  # out of turn, and from the future
    found = [row[3:] for row in sliders.collect().rows]
    assert found == [(11, 20), (None, None), (30, 300), (None, None), (50, 50)]
    assert (sliders.owing(), sliders.trouble("P01")) == (["P01"], "unread")
    sliders.add("P01", [SliderReading(9.9, 50, 0.6)])
    assert sliders.trouble("P01") == "slow"
    assert sliders.collect(giving_up=True).rows == ((7, 0, 5, None, None),)


def test_a_pair_that_is_too_short_to_be_scored_is_refused_by_the_plan_and_by_the_run(room, tmp_path):
    assert planned("sdsce", choices={"times_s": {"clip": 20}})
    with pytest.raises(InputError, match="at least 20 s"):
        planned("sdsce", choices={"times_s": {"clip": 19}})
    write_coded_footage(tmp_path, frames=9)
    short_plan(tmp_path, "sdsce")
    done = run_calib("session", "run", "plan", *RUN, cwd=tmp_path, env={"DISPLAY": room.display})
    assert done.returncode == 2 and "at least 20 s" in done.stderr and not (tmp_path / "run").exists()


@pytest.mark.parametrize(("method", "sizes", "minutes"), [("sscqe", (5,) * 4, 60), ("sdsce", (2,) * 3, 30)])
def test_each_sitting_has_every_source_and_condition(method, sizes, minutes):
    plan = planned(method, sizes, observers=6)
    for order in plan.orders:
        assert len(order.sittings) == 3
        for sitting in order.sittings[1:]:
            assert plan.design.sitting_s(sitting) <= 60 * minutes
            assert len({trial.source for trial in sitting}) == len(sizes)
            assert len({trial.clips[0][2:] for trial in sitting}) == sizes[0] + (method == "sdsce")
            assert len(list(groupby(trial.source for trial in sitting))) == len(sitting)
        assert len({trial.clips for trial in order.trials if trial.counts}) == sum(sizes) + 3 * (
            method == "sdsce"
        )
        assert (order.sittings[0][-1].clips[0] == order.sittings[0][-1].source) == (method == "sdsce")
    crowded = planned(method, sizes, sittings=6)
    assert "Not every sitting has every" in " ".join(
        planned_departures(crowded.design, crowded.orders[0], {})
    )


@pytest.mark.parametrize(
    ("shape", "rate_hz", "said"),
    [((9, 36, 48, 3), 20, "Bring them to one size"), ((9, 36, 64, 3), 25, "one rate")],
)
def test_clips_that_cannot_be_shown_together_are_refused_before_the_start(
    room, tmp_path, shape, rate_hz, said
):
    write_coded_footage(tmp_path, frames=9)
    write_clip(tmp_path / "s1_q1.mkv", np.zeros(shape), rate_hz)
    short_plan(tmp_path, "sdsce")
    with session_running(room.display, tmp_path, *RUN) as run:
        assert run.wait(60) == 2
    assert said in (tmp_path / "stderr.txt").read_text() and not (tmp_path / "run/record.jsonl").exists()
    on_paper = run_calib("session", "run", "plan", *RUN, "--votes", "paper", cwd=tmp_path)
    assert on_paper.returncode == 2 and "no votes on paper" in on_paper.stderr
