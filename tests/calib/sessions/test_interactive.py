"""SAMVIQ and DSCQS variant I: real mpv, worked by keys, by mouse and from Chromium."""

import time
from collections import Counter
from dataclasses import replace

import pytest

from calib.errors import InputError
from calib.runs.record import read_record
from calib.sessions.entries import Segment, faults_of
from calib.sessions.result import judge_session
from calib.sessions.state import replay
from tests.calib.sessions.designs import planned
from tests.calib.sessions.footage import plan_in, write_coded_footage
from tests.calib.sessions.test_showing import RUN, check
from tests.calib.sessions.viewing import entries_in, name_of, result_in, session_running, votes_in
from tests.patterns.xserver import eventually, press, x_tool


def opinion(source, level):
    return 90 - 30 * level - 5 * source


def sees(screen):
    """The next clip to appear."""
    deadline = time.monotonic() + 30
    while not (clip := screen.clip()):
        assert time.monotonic() < deadline, "no clip appeared"
        time.sleep(0.005)
    return clip


def begin(room):
    eventually(lambda: room.screen.lettered(0.90, 0.95) and room.screen.surround() == (73,) * 3)
    press(room.display, "space")
    eventually(lambda: not room.screen.lettered(0.90, 0.95))
    eventually(room.screen.shows_scale)


def click(room, x, y):
    """At a point of the card."""
    x_tool(room.display, "xdotool", "mousemove", str(round(160 + x / 4)), str(round(y / 4)), "click", "1")


def play_whole(room, key):
    press(room.display, key)
    clip = sees(room.screen)
    eventually(room.screen.shows_scale)
    return clip


def opened(room, folder, take):
    """Wait for the panel of a take that follows another."""
    eventually(lambda: len(entries_in(folder / "run", "take")) == take)
    eventually(room.screen.shows_scale)


def test_samviq_by_keys_allows_what_annex_7_does_and_no_more_even_across_kill_9(room, tmp_path):
    write_coded_footage(tmp_path, frames=16)
    plan_in(tmp_path, "samviq", "--training", 0)
    wanted, run_folder = {}, tmp_path / "run"

    def score_all():
        for key in "bra":
            clip = play_whole(room, key)
            value = opinion(*clip) + 7 * (key == "r")
            wanted[name_of(*clip) + " (open reference)" * (key == "r")] = value
            press(room.display, *str(value), "Return", "Right")  # which leads on only after the last
            eventually(
                lambda: (
                    len({(v["take"], v["question"]) for v in entries_in(run_folder, "vote")}) == len(wanted)
                )
            )
        return clip

    with session_running(room.display, tmp_path, *RUN) as run:
        begin(room)
        press(room.display, "a")
        sees(room.screen)
        press(room.display, "space")
        eventually(room.screen.shows_scale)
        press(room.display, "1", "Return", "Left", "Right")
        revised = score_all()
        opened(room, tmp_path, 2)
        run.kill()
    assert 1 not in [vote["value"] for vote in entries_in(run_folder, "vote")]
    eventually(lambda: room.screen.surround() == (0, 0, 0))

    with session_running(room.display, tmp_path, *RUN, "--resume") as run:
        begin(room)
        press(room.display, "Left")
        time.sleep(0.3)
        eventually(room.screen.shows_scale)
        click(room, -306, 200)  # A
        assert sees(room.screen) == revised
        click(room, 0, 0)  # what was once seen whole may be stopped, and scored again
        eventually(room.screen.shows_scale)
        click(room, 125, 170 + 410 * 0.75)
        eventually(lambda: len(entries_in(run_folder, "vote")) == 4)
        click(room, 300, 640)  # Next
        time.sleep(0.3)
        eventually(room.screen.shows_scale)
        score_all()
        eventually(lambda: room.screen.lettered(0.26, 0.29) and not room.screen.lettered(0.85, 0.95))
        assert run.poll() is None, "ending asks first"
        press(room.display, "Return")
        run.wait(60)
    x_tool(room.display, "xdotool", "mousemove", "300", "100")
    assert votes_in(run_folder)["P01"] == pytest.approx(wanted | {name_of(*revised): 25}, abs=1)
    result = result_in(tmp_path)
    assert {check(result, each)["verdict"] for each in ("seen_first", "as_planned", "complete")} == {"pass"}
    record = read_record(run_folder)
    plays = [each for take in replay(record).takes.values() for each in take.segments]
    assert all(each.delay_s >= each.due_s >= 0.2 for each in plays)
    assert {each.planned_s for each in plays if each.whole} == {0.8}
    first = next(
        entry for entry in record.entries if entry["type"] == "played" and "whole" in entry["segments"][0]
    )
    forged = judge_session(replace(record, entries=tuple(e for e in record.entries if e is not first)))
    assert check(forged.to_json(), "seen_first")["verdict"] == "fail"


def test_the_hidden_reference_may_be_on_any_button_and_nobody_shares_a_player():
    orders = planned("samviq", (3,) * 5, observers=40).orders
    assert all(len(set(trial.clips)) == 4 for order in orders for trial in order.trials)
    places = Counter(trial.clips.index(trial.source) for order in orders for trial in order.trials)
    assert len(places) == 4 and min(places.values()) > 40
    assert len(list(planned("samviq", (3,)).orders[0].trials)) == 2
    with pytest.raises(InputError, match="Leave out --seats"):
        planned("dscqs-1", seats=2)
    with pytest.raises(InputError, match="buttons for 11"):
        planned("samviq", (12, 12))


def test_a_switch_that_overruns_its_time_spoils_the_trial():
    play = Segment(start_s=0, planned_s=1, shown_s=1, file="a.mkv", due_s=0.22, delay_s=0.24)
    assert not faults_of([play], False)
    assert (
        "may have told the version" in faults_of([play, play.model_copy(update={"delay_s": 0.3})], False)[0]
    )
