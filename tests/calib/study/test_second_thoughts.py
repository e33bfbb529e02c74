"""What a technician does to a sound study afterwards: nothing of it may hide a fault."""

import shutil

import numpy as np
import pytest

from calib.errors import InputError
from calib.study.settings import read_settings
from tests.calib.studies import TODAY
from tests.calib.study.test_folder import follow, reason, states
from tests.calib.study.whole import LAB, QUALIFY, frames

pytestmark = pytest.mark.usefixtures("no_pages")

DIM, BRIGHT = (f"daily --unattended --meter {meter}" for meter in ("simulated:dim", "simulated"))
RETEST = "screen --observer P03 --acuity 20/80 --colour pass"


def verdict(test):
    return test.run("status")["verdict"]


@pytest.mark.parametrize("line", [DIM, RETEST, "votes --exclude P05"])
def test_a_run_is_not_made_where_the_study_would_miss_it(before, line):
    test = before("report")
    (test.folder / "inner").mkdir()
    test.write("inner/study.toml", "format = 1\n")
    for out in ("../elsewhere", ".hidden/1", "inner/1"):
        with pytest.raises(InputError, match=r"would not find a run there.*Leave out --out"):
            test.run(f"{line} --out {out}")
        assert not (test.folder / out).exists()


def test_a_run_may_have_any_folder_in_the_study(before):
    test = before("report")
    test.run(f"{RETEST} --out {test.folder / 'my/retest'}")
    assert "1 failed the vision screening" in reason(test, "votes")


def test_a_look_at_one_clip_leaves_the_failed_one_in_the_study(before):
    test = before("clips")
    test.votes("votes.csv")
    test.clip("park_6", frames("park") * 0 + 16)
    test.run("clips", f"votes --method dsis --dated {TODAY}")
    assert test.run("report room panel")["verdict"] == "pass"
    assert test.run("clips town_2.y4m")["verdict"] == "pass"
    assert verdict(test) == "fail"
    follow(test)
    assert "park_6" in reason(test, "clips")
    test.clip("park_6", frames("park", 6))
    test.run("clips")
    assert follow(test)[1]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("column", "cell", "what", "then"),
    [("transfer", "pq", "format", "fail"), ("allow", "black", "list of allowed faults", "pass")],
)
def test_a_corrected_row_is_checked_again(before, column, cell, what, then):
    test = before("report")
    test.edit("clips.csv", "quality", f"quality,{column}")
    assert verdict(test) == "pass"
    test.edit("clips.csv", "town_2.y4m,noise 2,8", f"town_2.y4m,noise 2,8,{cell}")
    assert verdict(test) == "incomplete" and f"another {what} than" in reason(test, "clips")
    test.run("clips")
    assert states(test)["comparison"] == "stale"
    test.run("compare")
    assert verdict(test) == then


def test_remembered_options_are_no_change_of_the_list(before):
    test = before("clips")
    test.run("clips --allow black --allow frozen --range limited")
    assert states(test)["clips"] == "done"
    test.edit("study.toml", "frozen", "frozzen")
    with pytest.raises(InputError, match=r"study.toml, under \[clips\].*frozzen"):
        test.run("status")


def test_scores_are_not_left_under_a_condition_that_was_corrected(before):
    test = before("report")
    test.edit("clips.csv", "park_2.y4m,noise 2", "park_2.y4m,Noise 2")
    assert verdict(test) == "pass"
    test.edit("clips.csv", "park_2.y4m,Noise 2", "park_2.y4m,noise 6")
    assert verdict(test) == "incomplete"
    assert "park_2.y4m is “noise 6” in the list, but “noise 2” in the scores" in reason(test, "votes")
    test.run("votes --stimuli clips.csv")
    assert verdict(test) == "pass"
    assert "park_2.y4m,park.y4m,noise 6" in (test.folder / "scores/2/scores.csv").read_text("utf-8-sig")


def test_an_edited_design_is_planned_again(before):
    test = before("first")
    assert states(test)["plan"] == "done"
    test.edit("study.toml", "dsis-1", "dsis-2")
    assert "[plan] has changed" in reason(test, "plan")
    test.run("session plan")
    assert states(test)["plan"] == "done" and "variant II" in reason(test, "plan")


def test_corrected_paper_votes_under_another_name_are_not_passed_over(before):
    test = before("votes")
    test.on_paper("sessions/1")
    table, second = (test.folder / "sessions/1" / name for name in ("votes.csv", "votes (1).csv"))
    shutil.copy(table, second)
    test.run("votes")
    assert verdict(test) == "pass"
    second.write_text(table.read_text()[:-2] + "-\n")
    assert verdict(test) == "incomplete" and "Run 1 has a second table" in reason(test, "votes")
    second.replace(table)
    assert follow(test)[1]["verdict"] == "pass"


def test_a_report_of_the_test_cannot_leave_out_a_failed_comparison(before):
    test = before("clips")
    test.clip("park_6", np.roll(frames("park", 6), 2, axis=2))
    test.carry_out(steps=("clips", "plan", "first", "second", "votes"))
    part = "report room panel checked sessions scores"
    assert test.run(part)["verdict"] == "pass"
    assert test.step("compare")["verdict"] == "fail"
    result = test.run(part)
    assert result["verdict"] == "incomplete" and "also holds a comparison" in str(result["chain"])


@pytest.mark.parametrize(("command", "failed"), [("daily", "daily/1"), ("qualify --quick", "room/2")])
def test_a_display_that_failed_just_after_a_session_is_not_forgotten(before, command, failed):
    test = before("report")
    test.run(DIM.replace("daily", command), BRIGHT.replace("daily", command))
    assert verdict(test) == "fail" and "just before it" in reason(test, failed.partition("/")[0])
    test.printed(f"withdraw {failed} --why 'The meter had slipped.'")
    assert verdict(test) == "pass"


def test_a_failure_that_no_session_can_have_had_is_replaced(before):
    test = before("first")
    test.run(DIM, BRIGHT)
    assert test.carry_out(steps=("first", "second", "votes", "report"))[0] == "pass"
    test.run(BRIGHT, DIM, BRIGHT)
    assert verdict(test) == "pass"


def test_a_comparison_follows_the_list_and_keeps_its_own_options(before):
    test = before("clips")
    test.clip("park_6", np.roll(frames("park", 6), 2, axis=2))
    test.edit("clips.csv", "quality", "quality,allow")
    test.edit("clips.csv", "park_6.y4m,noise 6,4", "park_6.y4m,noise 6,4,shift")
    assert test.run("clips", "compare")["verdict"] == "pass"
    test.edit("clips.csv", ",shift", "")
    test.run("clips")
    assert "park_6.y4m another list of allowed faults than it was compared" in reason(test, "comparison")
    assert test.run("compare")["verdict"] == "fail"
    test.run("compare --allow shift frozen")
    assert (states(test)["clips"], states(test)["comparison"]) == ("done", "done")
    test.clip("park_7", frames("park", 7))
    test.edit("clips.csv", "town.y4m", "park.y4m,park_7.y4m,noise 7,3\ntown.y4m")
    assert "park_7.y4m came into the list" in reason(test, "comparison")


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("study.toml", "dsis-1", "dsis-2", r"\[plan\] has changed"),
        ("clips.csv", "park_2.y4m,noise 2", "park_2.y4m,noise 3", "condition of park_2.y4m is now “noise 3”"),
        ("clips.csv", "park.y4m,park_2.y4m,noise 2,8\n", "", "no longer has park_2.y4m"),
    ],
)
def test_no_session_starts_on_a_stale_plan(before, file, old, new, said):
    test = before("first")
    test.edit(file, old, new)
    with pytest.raises(InputError, match=f"cannot start.*{said}.*calib session plan"):
        test.step("first")
    assert not (test.folder / "sessions").exists()


def test_other_limits_for_the_clips_leave_the_scores_alone(before):
    test = before("report")
    test.change_lab(clips={"freeze_s": 2})
    assert (states(test)["clips"], states(test)["votes"]) == ("stale", "done")
    assert follow(test)[0] == ["clips", "report"]


def test_only_the_seat_that_moved_is_named(before):
    test = before("panel")
    seats = [seat | {"distance_m": 1.5} if seat["angle_deg"] == 0 else seat for seat in LAB["seats"]]
    test.change_lab(seats=seats)
    assert reason(test, "room").startswith(
        "In the list of seats, seat 5 is 1.494 m at 0° in the qualification, but 1.5 m at 0° in the study's"
    )


def test_several_observers_follow_one_exclude(before):
    test = before("votes")
    test.run("votes --exclude P01 P02 sessions")
    assert read_settings(test.folder).votes["exclude"] == ["P01", "P02"]
    with pytest.raises(InputError, match=r"vote\.csv"):
        test.run("votes --exclude P03 vote.csv")


def test_a_failed_daily_check_gives_its_day_once(before):
    test = before("panel")
    assert sum(bool(check["advice"]) for check in test.run(DIM)["checks"] if check["required"]) > 1
    assert reason(test, "daily").count("Daily check of") == 1


@pytest.mark.parametrize("options", ["--profile bt500-lab", "--baseline room/1"])
def test_a_stopped_run_recalls_what_it_is_judged_by(before, options):
    test = before("panel", inside=False)
    whole = test.run(f"qualify lab.toml {QUALIFY} {options} --out stopped")
    lines = (test.folder / "stopped/record.jsonl").read_text().splitlines(keepends=True)
    shutil.rmtree(test.folder / "stopped")
    (test.folder / "stopped").mkdir()
    test.write("stopped/record.jsonl", "".join(lines[:4]))
    resumed = test.run("qualify lab.toml --meter simulated --resume --out stopped")
    assert resumed["profile"] == whole["profile"]
    assert [check["id"] for check in resumed["checks"]] == [check["id"] for check in whole["checks"]]
