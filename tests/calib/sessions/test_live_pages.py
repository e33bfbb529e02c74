"""What a seat and the operator are shown when things go wrong: Chromium, with the real command and mpv."""

import os
import shlex
import signal
import subprocess
import time

import numpy as np
import pytest
from selenium.webdriver import Keys

from calib.runs.record import read_record
from calib.sessions.state import replay
from tests.calib.sessions.browsing import ask, web_session
from tests.calib.sessions.footage import plan_in, write_coded_footage
from tests.calib.sessions.test_interactive import sees
from tests.calib.sessions.test_showing import check, mpv_of
from tests.calib.sessions.viewing import (
    entries_in,
    name_of,
    opinions,
    result_in,
    right_scores,
    votes_in,
    watch,
    write_plan,
)
from tests.patterns.xserver import eventually
from tests.support import CALIB

ONE = ("--observer", "P01", "--votes", "web")
OPERATOR_SIZE = (900, 800)


def state_in(folder):
    return replay(read_record(folder / "run"))


def answers(folder, number, observer="P01"):
    state = state_in(folder)
    return state.answers(observer, state.order.sittings[-1][number - 1])


def go_on(operator, status):
    operator.reads("#status", status)
    operator.tap("#go")


def at_vote(seat, number):
    eventually(lambda: seat.text("#title") == f"Vote {number}")


def repeat(operator, label):
    press = """
    const button = [...document.querySelectorAll("#in-hand :enabled")]
        .find((b) => b.innerText.endsWith(arguments[0]));
    button?.click();
    return Boolean(button);
    """
    eventually(lambda: operator.run(press, label))
    operator.reads("#presses li", f"Show {label} again: accepted")


def test_an_observer_who_sees_only_the_screen_votes_in_the_browser(room, open_page, tmp_path):
    write_plan(tmp_path, "sc")
    with web_session(room, tmp_path, *ONE, "--wait") as (run, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)

        def vote(seen):
            if (values := opinions("sc", seen)) is None:
                return operator.tap("#in-hand button")
            eventually(lambda: seat.text("#title") == f"Vote {state_in(tmp_path).current.trial.number}")
            return seat.mark(0, values[0])

        def shows_the_word_vote():
            return np.ptp(room.screen.pixels[84:96, 138:150, 1]) > 20 and not room.screen.shows_page()

        operator.tap("#go")
        watch(room.screen, run, lambda: None, vote, shows_the_word_vote)
    assert votes_in(tmp_path / "run")["P01"] == right_scores("sc")
    assert links["seats"]["P01"].rpartition("/")[2] not in (tmp_path / "run/record.jsonl").read_text()


def test_a_seat_calls_saved_only_what_is_stored(room, open_page, tmp_path):
    write_plan(tmp_path, "ss", observers=2, sizes=(2, 3), dummies=(0, 0))
    with web_session(room, tmp_path, "--observer", "P01,P02", "--wait") as (_, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)
        go_on(operator, "Waiting for you")

        # A tap that is overtaken by a later one does not count.
        at_vote(seat, 1)
        seat.network(holdsBack='"values":[5]')
        seat.mark(0, 5)
        seat.says("sending")
        seat.mark(0, 1)
        seat.says("saved")
        assert seat.browser.execute_async_script(
            "network.heldBack[0]().then((r) => r.json()).then(arguments[0])"
        )["refused"]
        assert answers(tmp_path, 1) == [1] and seat.find("[aria-pressed=true]").text.startswith("1")

        # With no news the scale locks, and the vote that was missed is named until the next is over.
        go_on(operator, "Waiting for the last votes")
        at_vote(seat, 2)
        seat.mark(0, 4)
        seat.says("saved")
        seat.network(isCut=True)
        seat.says("offline")
        seat.find("[data-value='4']:disabled")
        operator.reads("#seats", "P01: not connected")
        go_on(operator, "Waiting for the last votes")
        operator.reads("#place", "trial 3")
        operator.reads("#voting", "Not voted yet: P01, P02")
        go_on(operator, "Waiting for the last votes")
        operator.reads("#place", "trial 4")
        seat.network(isCut=False)
        at_vote(seat, 4)
        assert (seat.text("#losses"), seat.text("#note")) == ("Vote 3 was not saved.", "")
        assert [answers(tmp_path, number) for number in (2, 3)] == [[4], [None]]

        # A reload delivers what was waiting.
        seat.network(holdsBack="answer")
        seat.mark(0, 2)
        seat.browser.refresh()
        seat.says("saved")
        assert answers(tmp_path, 4) == [2]

        # One page holds the seat, and the other says so.
        second = open_page(links["seats"]["P01"])
        second.mark(0, 3)
        second.says("saved")
        seat.reads("#ballot", "open on another device")
        assert seat.text("#note") == ""
        seat.tap("#use-here")
        assert seat.find("[aria-pressed=true]").text.startswith("3")
        second.reads("#ballot", "open on another device")

        # A phone that goes dark is named, and a tablet that is handed over does not lead back.
        seat.run("Object.defineProperty(document, 'hidden', {value: true})")
        operator.reads("#seats", "P01: screen is off")
        operator.find("#seats details:last-child summary").click()
        operator.tap("#seats details[open] button")
        operator.reads("#observer", "P02")
        operator.browser.back()
        assert "operator" not in operator.browser.current_url


def test_half_a_vote_is_named_and_is_never_paired_with_a_rejected_showing(room, open_page, tmp_path):
    write_plan(tmp_path, "dscqs-2", observers=2, sizes=(2, 1), dummies=(0, 0))
    with web_session(room, tmp_path, "--observer", "P01,P02", "--wait") as (_, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)
        go_on(operator, "Waiting for you")
        seat.mark(0, 80)
        seat.mark(1, 40)
        seat.says("saved")
        repeat(operator, "Sitting 1, trial 1")
        seat.find("[data-panel='ballot 2']")
        assert answers(tmp_path, 1) == [None, None]
        seat.mark(0, 60)
        assert seat.says("missing") == "Missing: B"
        seat.touch("touchStart", seat.point_of(1, 30))
        seat.says("not_sent")
        go_on(operator, "Waiting for the last votes")
        seat.reads("#losses", "Vote 1 was not saved. Missing: B")
        seat.touch("touchEnd")
        assert answers(tmp_path, 1) == [pytest.approx(60, abs=1), None]


def test_a_number_is_not_saved_until_it_is_sent(room, open_page, tmp_path):
    write_plan(tmp_path, "ss", observers=2, sizes=(2, 1), scale="numerical", dummies=(0, 0))
    with web_session(room, tmp_path, "--observer", "P01,P02", "--wait") as (_, links):
        seat = open_page(links["seats"]["P01"])
        go_on(open_page(links["operator"], OPERATOR_SIZE), "Waiting for you")
        seat.mark(0, 75)
        seat.says("saved")
        field = seat.find("input")
        field.send_keys(Keys.BACKSPACE * 2)
        time.sleep(0.5)  # in which news comes
        field.send_keys("40")
        assert seat.says("not_sent") and field.get_attribute("value") == "40" and answers(tmp_path, 1) == [75]
        field.send_keys("\n")
        assert seat.says("saved") and answers(tmp_path, 1) == [40]


def test_the_operator_repeats_the_trial_that_is_named_across_a_stop_and_the_end(room, open_page, tmp_path):
    write_plan(tmp_path, "ss", sizes=(3, 1), frames=20, dummies=(0, 0))
    with web_session(room, tmp_path, *ONE, "--wait") as (run, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)
        player = mpv_of(run)

        # A press in a short outage is sent again.
        operator.find("#go:enabled")
        operator.run("network.isCut = true; go.click(); setTimeout(() => { network.isCut = false; }, 300)")
        eventually(room.screen.clip)
        os.kill(player, signal.SIGSTOP)
        time.sleep(1.3)
        os.kill(player, signal.SIGCONT)
        operator.reads("#presses li", "Go on: done")

        # The fault is announced while its own vote is still open.
        operator.reads("#spoilt", "Sitting 1, trial 1")
        assert "trial 1" in operator.text("#place")
        seat.mark(0, 1)
        at_vote(seat, 2)
        operator.tap("#pause")
        operator.reads("#status", "and then a pause")
        seat.mark(0, 2)
        operator.reads("#status", "Paused")
        repeat(operator, "Sitting 1, trial 2")
        operator.reads("#repeats", "Sitting 1, trial 2")

        # One that gets no answer is shown as failed.
        operator.network(holdsBack='"go"')
        operator.tap("#go")
        operator.find("#presses li[data-outcome=failed]")
        operator.network(holdsBack=None)
        operator.tap("#stop")
        operator.browser.switch_to.alert.accept()
        assert run.wait(60) == 1
    time.sleep(2.2)  # longer than news stays fresh
    assert operator.text("#status") == "Stopped" and "connected" not in operator.text("#seats")
    assert (seat.text("#ballot"), seat.text("#note")) == ("The test has been stopped.", "")
    assert answers(tmp_path, 2) == [None]

    # The pages carry on by themselves, and the list of what was spoilt is kept.
    with web_session(room, tmp_path, "--resume") as (run, _):
        operator.reads("#status", "Waiting for you")
        assert "Sitting 1, trial 1" in operator.text("#spoilt")
        stale = operator.browser.execute_async_script(
            "network.heldBack[0]().then((r) => r.json()).then(arguments[0])"
        )
        assert "started again" in stale["refused"]
        operator.tap("#go")
        for number, value in ((2, 4), (3, 3)):
            at_vote(seat, number)
            seat.mark(0, value)
        assert run.wait(60) == 1
    seat.reads("#ballot", "The test is over")

    # The advice works as it is printed.
    advice = check(result_in(tmp_path), "unspoilt")["advice"].rpartition(": ")[2].replace("RUN", "run")
    assert advice == "calib session run --again --out run"
    environment = os.environ | {"DISPLAY": room.display}
    command = [*CALIB, *shlex.split(advice)[1:]]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.DEVNULL) as run:
        try:
            go_on(operator, "Waiting for you")
            at_vote(seat, 1)
            seat.mark(0, 5)
            eventually(lambda: answers(tmp_path, 1) == [5])
        finally:
            run.kill()


def test_a_repeat_in_a_rest_or_just_after_a_power_cut_is_of_the_trial_named(room, open_page, tmp_path):
    write_plan(tmp_path, "ss", sizes=(2, 1), dummies=(0, 0), sittings=2)
    with web_session(room, tmp_path, *ONE, "--wait") as (run, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)

        def vote_once_more(ballot, value):
            operator.reads("#place", "Next: Sitting 1, trial 1")
            operator.tap("#go")
            seat.find(f"[data-panel='ballot {ballot}']")
            seat.mark(0, value)
            operator.reads("#place", "Next: Sitting 2, trial 1")
            assert state_in(tmp_path).answers("P01", state_in(tmp_path).takes[1].trial) == [value]

        vote_once_more(1, 1)
        repeat(operator, "Sitting 1, trial 1")
        vote_once_more(2, 2)
        run.kill()
    seat.says("offline")
    operator.reads("#status", "No connection")
    with web_session(room, tmp_path, "--resume"):
        repeat(operator, "Sitting 1, trial 1")
        vote_once_more(3, 3)


def play_and_score(seat, version, value):
    seat.tap(f"[data-version='{version}']")
    seat.mark(version, value)
    eventually(lambda: seat.text("#note") != "Sending…")


def test_in_samviq_a_score_names_its_version_and_ending_asks_first(room, open_page, tmp_path):
    write_coded_footage(tmp_path, frames=6)
    plan_in(tmp_path, "samviq", "--training", 0)
    with web_session(room, tmp_path, *ONE) as (run, links):
        seat, operator = open_page(links["seats"]["P01"]), open_page(links["operator"], OPERATOR_SIZE)
        go_on(operator, "Waiting for you")

        def score_scene(number, values):
            seat.reads("#title", f"Scene {number}")
            seat.find("[data-action=next]:disabled")
            for version, value in enumerate(values):
                play_and_score(seat, version, value)
            seat.says("saved")

        score_scene(1, (90, 70, 50))
        seat.network(eachWayMs=200)
        seat.run("document.querySelector('[data-version=\"1\"]').click()")
        seat.mark(1, 20)
        seat.says("saved")
        seat.network(eachWayMs=0)
        assert answers(tmp_path, 1) == pytest.approx([90, 20, 50], abs=1)
        seat.tap("[data-action=next]")
        score_scene(2, (80, 60, 40))

        # A repeat while the observer has gone back blanks the scene that is named, and no other.
        seat.tap("[data-action=previous]")
        seat.reads("#title", "Scene 1")
        repeat(operator, "Sitting 1, trial 1")
        seat.reads("#title", "Scene 2")
        assert answers(tmp_path, 1) == [None] * 3 and answers(tmp_path, 2) == pytest.approx(
            [80, 60, 40], abs=1
        )
        seat.tap("[data-action=next]")
        score_scene(1, (85, 65, 45))

        seat.tap("[data-action=next]")
        seat.find("[data-action=next]").click()
        assert "Finish now?" in seat.find(".notice").text and run.poll() is None
        seat.tap("[data-action=finish]")
        run.wait(60)
    assert answers(tmp_path, 1) == pytest.approx([85, 65, 45], abs=1)
    assert check(result_in(tmp_path), "seen_first")["verdict"] == "pass"


def test_in_dscqs_1_a_version_that_only_flashed_stays_locked(room, open_page, tmp_path):
    write_coded_footage(tmp_path, frames=30)
    plan_in(tmp_path, "dscqs-1", "--training", 0, "--dummies", 0)
    with web_session(room, tmp_path, *ONE) as (_, links):
        seat = open_page(links["seats"]["P01"])
        go_on(open_page(links["operator"], OPERATOR_SIZE), "Waiting for you")
        seat.find("[data-version='0']:enabled")
        seat.run(
            "const [a, b] = document.querySelectorAll('[data-version]');"
            "a.click(); setTimeout(() => b.click(), 150)"
        )
        eventually(room.screen.clip)
        seat.mark(1, 30)
        assert seat.says("missing") == "Missing: A"
        seat.find(".line[data-question='0'][aria-disabled=true]")
        assert ".mkv" not in ask(f"{links['seats']['P01']}/state")[1]
        seat.tap("[data-version='0']")
        clip = sees(room.screen)
        seat.mark(0, 70)
        seat.tap("[data-action=next]")
        seat.reads("#title", "Vote 2")
    assert name_of(*clip) == state_in(tmp_path).takes[1].trial.clips[0]
    assert answers(tmp_path, 1) == pytest.approx([70, 30], abs=1)


def test_a_slider_follows_one_finger_and_loses_nothing_to_a_slow_or_absent_network(room, open_page, tmp_path):
    write_coded_footage(tmp_path, frames=60)
    plan_in(tmp_path, "sscqe", "--training", 0, "--seats", 2, observers=2)
    with web_session(room, tmp_path, "--observer", "P01,P02") as (run, links):
        operator = open_page(links["operator"], OPERATOR_SIZE)
        earlier = open_page(links["seats"]["P01"])
        earlier.mark(0, 10)
        seat = open_page(links["seats"]["P01"], eachWayMs=115)
        earlier.reads("#ballot", "open on another device")
        first, second = seat.point_of(0, 90) | {"id": 1}, seat.point_of(0, 20) | {"id": 2}
        seat.touch("touchStart", first)
        seat.touch("touchStart", first, second)
        seat.touch("touchEnd", second)
        seat.touch("touchMove", first | seat.point_of(0, 80))
        seat.touch("touchEnd")
        operator.reads("#seats", "P01: slider is being read")
        assert "P02: not connected" in operator.text("#seats")
        operator.tap("#go")
        operator.tap("#pause")
        seat.network(isCut=True)
        operator.reads("#status", "Paused")
        time.sleep(4)  # longer than any wait for a pause's last samples
        operator.tap("#go")
        operator.reads("#status", "Waiting for the last votes")
        seat.network(isCut=False)
        run.wait(60)
    traces = [take.trace("P01") for observer, take in state_in(tmp_path).traces() if observer == "P01"]
    assert [len(trace) for trace in traces] == [6, 6]
    # A loaded computer may keep the page from reading for 0.2 s, which is a true gap.
    values = [value for trace in traces for value in trace if value is not None]
    assert values == pytest.approx([80] * len(values), abs=1) and len(values) >= 11
    assert [gap["samples"] for gap in result_in(tmp_path)["gaps"] if gap["observer"] == "P02"] == [6, 6]
    assert len(entries_in(tmp_path / "run", "pause")) == 1
