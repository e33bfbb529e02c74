"""Real mpv under Xvfb, and an observer who sees only the screen and answers by key or mouse."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest

from calib.clips.facts import file_sha256
from calib.runs.record import read_record
from calib.sessions.state import replay
from tests.calib.sessions.viewing import (
    CLIP,
    TIMED_METHODS,
    entries_in,
    name_of,
    opinions,
    result_in,
    right_scores,
    scores_of,
    session_running,
    votes_in,
    watch,
    write_plan,
)
from tests.patterns.xserver import eventually, press, x_tool
from tests.support import run_calib

RUN = ("--observer", "P01", "--out", "run")


def by_keys(room, run, method, stop_after=None, answer=None):
    """Returns the trials that were voted on, and the colours at the screen's edge."""
    voted = []

    def vote(seen):
        if len(voted) == stop_after:
            return True
        if (values := opinions(method, seen)) is None:
            return press(room.display, "r")
        voted.append([name_of(*clip) for clip in seen])
        if answer:
            return answer(values[0])
        ending = ["Return"] * (method == "dscqs-2")
        keys = [key for value in values for key in (*str(value), *ending)]
        return press(room.display, *("minus" if key == "-" else key for key in keys))

    return voted, watch(room.screen, run, lambda: press(room.display, "space"), vote)


def check(result, check_id):
    return next(each for each in result["checks"] if each["id"] == check_id)


def mpv_of(run):
    return int(subprocess.run(["pgrep", "-P", str(run.pid), "mpv"], capture_output=True, check=True).stdout)


@pytest.mark.parametrize("method", TIMED_METHODS)
def test_every_vote_lands_on_the_clip_that_was_seen(room, tmp_path, method):
    sizes = {"evp": (2, 4), "ssmr": (3, 2)}.get(method, (2, 2))
    plan = write_plan(tmp_path, method, sizes=sizes)
    with session_running(room.display, tmp_path, *RUN) as run:
        voted, edges = by_keys(room, run, method)
    assert votes_in(tmp_path / "run") == {"P01": right_scores(method, sizes)}
    if not entries_in(tmp_path / "run", "rejected"):
        assert voted == [plan.design.shown(trial) for trial in plan.orders[0].trials]
    assert edges == {(128,) * 3 if method == "evp" else (73,) * 3}
    result = result_in(tmp_path)
    assert result["verdict"] != "pass" and check(result, "room_passed")["verdict"] == "not_measured"
    assert all(check(result, each)["verdict"] == "pass" for each in ("complete", "as_planned", "votes_cast"))
    for clip in (each for shown in entries_in(tmp_path / "run", "shown") for each in shown["segments"]):
        if "file" in clip:
            assert (clip["sha256"], clip["planned_s"]) == (file_sha256(tmp_path / clip["file"]), 0.3)
            assert clip["shown_s"] >= 0.3


def test_a_click_votes_on_a_continuous_scale(room, tmp_path):
    write_plan(tmp_path, "ss", scale="continuous")

    def click(grade):
        """The line runs from row 47.5 (100) to row 165 (0) of this screen."""
        x_tool(
            room.display, "xdotool", "mousemove", "127", str(round(165 - 1.175 * 18 * grade)), "click", "1"
        )

    with session_running(room.display, tmp_path, *RUN) as run:
        by_keys(room, run, "ss", answer=click)
    x_tool(room.display, "xdotool", "mousemove", "300", "100")
    assert votes_in(tmp_path / "run")["P01"] == pytest.approx(
        {clip: 18 * grade for clip, grade in right_scores("ss").items()}, abs=1
    )


def test_no_vote_is_lost_or_doubled_by_kill_9_or_the_players_death_or_an_abort(room, tmp_path):
    write_plan(tmp_path, "dsis-1", training=1)
    with session_running(room.display, tmp_path, *RUN) as run:
        by_keys(room, run, "dsis-1", stop_after=3)
        run.kill()
    eventually(lambda: room.screen.surround() == (0, 0, 0))
    kept = (tmp_path / "run/record.jsonl").read_bytes()
    assert len(entries_in(tmp_path / "run", "vote")) == 3

    with session_running(room.display, tmp_path, *RUN, "--resume") as run:
        by_keys(room, run, "dsis-1", stop_after=1)
        os.kill(mpv_of(run), signal.SIGKILL)
        assert run.wait(60) == 4
    assert "adding --resume --out run" in (tmp_path / "stderr.txt").read_text()

    with session_running(room.display, tmp_path, *RUN, "--resume") as run:
        by_keys(room, run, "dsis-1", stop_after=1)
        press(room.display, "Escape")
        assert run.wait(60) in (1, 3)
    assert check(result_in(tmp_path), "complete")["verdict"] == "not_measured"

    clip = tmp_path / "s0_q1.mkv"
    clip.write_bytes((original := clip.read_bytes()) + b"\0")
    changed = run_calib("session", "run", "plan", *RUN, "--resume", cwd=tmp_path)
    assert changed.returncode == 2 and "s0_q1.mkv has changed" in changed.stderr
    clip.write_bytes(original)

    with session_running(room.display, tmp_path, *RUN, "--resume") as run:
        by_keys(room, run, "dsis-1")
    assert (tmp_path / "run/record.jsonl").read_bytes().startswith(kept)
    assert (result_in(tmp_path)["votes"], result_in(tmp_path)["resumed"]) == (6, 3)
    assert scores_of(tmp_path, "run") == right_scores("dsis-1")


def test_a_stalled_clip_is_flagged_and_can_be_shown_again_after_a_pause(room, tmp_path):
    write_plan(tmp_path, "ss", sizes=(2, 1), frames=30, dummies=(0, 0))
    with session_running(room.display, tmp_path, *RUN) as run:
        eventually(room.screen.shows_page)
        player = mpv_of(run)
        press(room.display, "space")
        eventually(room.screen.clip)
        os.kill(player, signal.SIGSTOP)
        seen, picture = room.screen.clip(), np.array(room.screen.pixels)
        time.sleep(2)
        os.kill(player, signal.SIGCONT)
        eventually(room.screen.shows_scale)
        press(room.display, "p", "1")
        eventually(room.screen.shows_page)
        by_keys(room, run, "ss")
    assert (picture != 73).any(axis=2).sum() == CLIP.width * CLIP.height, "the clip is unscaled, and alone"
    result = result_in(tmp_path)
    assert (run.returncode, check(result, "unspoilt")["verdict"]) == (1, "fail")
    assert result["spoilt"][0]["trial"] == 1 and "Spoilt: Sitting 1" in (tmp_path / "stderr.txt").read_text()
    assert len(entries_in(tmp_path / "run", "pause")) == 1
    assert votes_in(tmp_path / "run")["P01"][name_of(*seen)] == 1

    with session_running(room.display, tmp_path, *RUN, "--resume", "--again") as run:
        by_keys(room, run, "ss")
    assert votes_in(tmp_path / "run") == {"P01": right_scores("ss", (2, 1))}
    assert replay(read_record(tmp_path / "run")).latest[1, 1].number > 2


def test_paper_votes_are_typed_into_the_runs_table(room, tmp_path):
    plan = write_plan(tmp_path, "ss", observers=2)
    with session_running(
        room.display, tmp_path, "--observer", "p02", "P01", "--votes", "paper", "--out", "run"
    ) as run:
        watch(room.screen, run, lambda: press(room.display, "space"), None)
    assert "Type the sheets" in check(result_in(tmp_path), "votes_cast")["advice"]
    table = tmp_path / "run/votes.csv"
    title, header, *rows = table.read_text().splitlines()
    grades = [right_scores("ss")[trial.clips[0]] for trial in plan.orders[0].trials] * 2
    table.write_text(
        "\n".join([title, header, *(f"{row}{grade}" for row, grade in zip(rows, grades, strict=True))])
    )
    assert scores_of(tmp_path, "run") == right_scores("ss")
    assert '"votes": 8' in (tmp_path / "run/result.json").read_text()
