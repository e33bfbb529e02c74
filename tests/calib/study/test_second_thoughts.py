"""What a technician does to a sound study afterwards: nothing of it may hide a fault."""

import shutil

import numpy as np
import pytest

from calib.errors import InputError
from tests.calib.studies import TODAY
from tests.calib.study.test_folder import follow, reason, states
from tests.calib.study.whole import frames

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
