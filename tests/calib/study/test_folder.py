"""A study finds its runs, remembers its options, and always has a next step."""

import json
import os
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

from calib.errors import InputError
from calib.study.folder import Study as StudyFolder
from calib.study.status import status_of
from tests.calib.studies import IDS, READINGS, TODAY, Study
from tests.calib.study.whole import QUALIFY, frames
from tests.reports.pdf_tools import page_texts
from tests.support import ROOT, run_calib

CHECK = "check --readings r.csv"


def states(study):
    return {step["id"]: step["state"] for step in study.run("status")["steps"]}


def reason(study, step):
    return next(each["reason"] for each in study.run("status")["steps"] if each["id"] == step)


def follow(study):
    """Do what `calib status` says until it names no command. Returns the commands, and the last status."""
    done = []
    while (status := study.run("status"))["next"]:
        done.append(shlex.join(status["next"]))
        assert len(done) < 15, done
        study.run(done[-1])
    return done, status


@pytest.fixture
def study(tmp_path):
    """Of the room and the observers alone, with nothing done yet."""
    study = Study(tmp_path / "study")
    (study.folder / "votes.csv").rename(tmp_path / "marks.csv")
    study.printed("new .")
    return study


@pytest.fixture
def ready(study, no_pages):
    study.run(CHECK, "screen --import charts.csv")
    return study


def test_following_the_status_takes_a_rehearsal_to_a_verified_report(tmp_path):
    assert run_calib("new", "r", "--rehearsal", cwd=tmp_path).returncode == 0
    study = Study.at(tmp_path / "r")
    done, status = follow(study)
    assert [line.split(" --")[0] for line in done] == [
        *("qualify", "screen", "clips", "session plan", *["session run"] * 3, "votes", "report"),
    ]
    assert (status["verdict"], {step["state"] for step in status["steps"]}) == ("pass", {"done"})
    assert study.run("verify")["verdict"] == "pass"
    pages = page_texts(study.folder / "report.pdf")
    assert all("SIMULATED" in page for page in pages)
    assert next(number for number, page in enumerate(pages) if "Appendix: " in page) <= 6

    moved = Study.at(tmp_path / "elsewhere/the study")
    shutil.unpack_archive(shutil.make_archive(tmp_path / "zipped", "zip", study.folder), moved.folder)
    shutil.rmtree(study.folder)
    below = run_calib("status", "--json", cwd=moved.folder / "room/1")
    assert (below.returncode, json.loads(below.stdout)) == (0, status)


def test_a_rehearsal_checks_footage_that_is_there(tmp_path, monkeypatch):
    assert run_calib("new", "r", "--rehearsal", cwd=tmp_path).returncode == 0
    (tmp_path / "r/harbour-qp27.mkv").touch()
    monkeypatch.chdir(tmp_path / "r")
    steps = status_of(StudyFolder(Path())).steps
    assert [step.command for step in steps if step.id == "clips"] == [("clips",)]


def test_the_room_and_the_observers_are_a_whole_study(study):
    assert states(study) == {"room": "todo", "observers": "todo", "report": "todo"}
    assert study.run("status")["next"] is None and "--meter" in reason(study, "room")
    assert study.printed(CHECK)[1].endswith("\nNext: calib screen\n")
    assert study.run("report")["verdict"] == "incomplete"
    study.run("screen --import charts.csv")
    assert states(study)["report"] == "stale"
    assert follow(study)[0] == ["report"]
    assert study.run("status")["verdict"] == "pass"
    assert "covers the display and room and the observers’ vision. It holds no votes" in " ".join(
        page_texts(study.folder / "report.pdf")[0].split()
    )
    assert [each.name for each in study.folder.glob("*.pdf")] == ["report.pdf"]
    assert study.run("verify earlier-reports/1/report.pdf")["reports"][0]["verdict"] == "incomplete"
    assert (study.folder / "earlier-reports/1/report-methods.md").exists()


def test_another_programs_votes_are_remembered_and_scored_again_when_they_change(ready):
    shutil.copy(ready.folder.parent / "marks.csv", ready.folder)
    ready.run(f"votes marks.csv --method dsis --dated {TODAY} --exclude P16")
    assert follow(ready)[1]["verdict"] == "pass"
    ready.votes("marks.csv", seed=1)
    assert (states(ready)["votes"], ready.run("report")["verdict"]) == ("stale", "incomplete")
    assert follow(ready)[0] == ["votes"]
    assert "--dated" in reason(ready, "votes"), "the changed file may be of another day"
    ready.run(f"votes --dated {TODAY}")
    assert follow(ready)[1]["verdict"] == "pass"
    assert json.loads((ready.folder / "scores/3/result.json").read_text())["valid_observers"] == 15


@pytest.fixture
def scored(ready):
    ready.charts("charts.csv", [*IDS, "P17", "P18"])
    ready.votes("votes.csv", [*IDS, "P17", "P18"])
    ready.run("screen --import charts.csv", f"votes --method dsis --dated {TODAY} --rule none --exclude P18")
    assert follow(ready)[1]["verdict"] == "pass"
    return ready


def test_a_voter_who_was_left_out_stays_out(scored):
    assert scored.run("votes --exclude P17")["valid_observers"] == 16
    assert scored.run("votes")["valid_observers"] == 16


def test_an_option_that_is_edited_makes_its_run_stale(scored):
    settings = scored.folder / "study.toml"
    settings.write_text(settings.read_text().replace('"P18"', '"P15", "P16", "P17", "P18"'))
    assert "[votes] has another exclude" in reason(scored, "votes")
    assert scored.run("report")["verdict"] == "incomplete"
    assert scored.run("votes")["valid_observers"] == 14
    settings.write_text(settings.read_text().replace('"P15", "P16", ', ""))
    assert follow(scored)[1]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("name", "like", "step"),
    [("votes (1).csv", "votes.csv", "votes"), ("charts2.csv", "charts.csv", "observers")],
)
def test_a_second_file_that_was_never_read_is_not_passed_over(scored, name, like, step):
    shutil.copy(scored.folder / like, scored.folder / name)
    scored.write("votes-explained.csv", "a,b\n")
    assert scored.run("status")["verdict"] == "pass"
    scored.write(name, (scored.folder / like).read_text().replace("P01", "P99"))
    assert name in reason(scored, step) and scored.run("report")["verdict"] == "incomplete"
    (scored.folder / name).unlink()
    assert follow(scored)[1]["verdict"] == "pass"


def test_a_room_that_was_measured_only_after_the_test_proves_nothing(scored):
    for run in ("panel", "scores"):
        scored.age(run, 5)
    assert "after the test" in reason(scored, "room")
    scored.age("room", 5)
    assert follow(scored)[1]["verdict"] == "pass"


def test_corrected_readings_are_seen_even_if_the_memory_is_lost(ready):
    assert follow(ready)[1]["verdict"] == "pass"
    (ready.folder / "study.memory").unlink()
    ready.write("r.csv", READINGS.replace("190.1,200,217.8", "380,400,436"))
    assert (states(ready)["room"], ready.run("report")["verdict"]) == ("stale", "incomplete")


def test_options_are_kept_with_the_labs_comments_and_a_typed_one_wins(study, no_pages):
    settings = study.folder / "study.toml"
    settings.write_text(settings.read_text() + "\n[equipment]\n# ours\nsettle = 0.2\n")
    with pytest.raises(InputError, match=r"--meter.*Give it once"):
        study.run("qualify --quick --unattended")
    with pytest.raises(InputError):
        study.run("qualify --meter simulated:no-such-display --unattended")
    assert "meter" not in settings.read_text().partition("[equipment]")[2]
    assert study.run(f"qualify {QUALIFY}", "daily --unattended")["verdict"] == "pass"
    assert '# ours\nsettle = 0.2\nmeter = "simulated"' in settings.read_text()
    assert study.run("daily --unattended --meter simulated:dim --out other")["verdict"] == "fail"
    assert (study.folder / "other/record.jsonl").exists() and states(study)["daily"] == "failed"
    assert study.run("daily --unattended --meter simulated")["verdict"] == "pass"
    assert states(study)["daily"] == "done"


def test_daily_checks_are_one_line_on_page_one_and_one_table(study):
    study.run(
        f"qualify {QUALIFY}",
        "daily --unattended",
        "daily --unattended",
        "screen --import charts.csv",
        "report",
    )
    pages = [" ".join(page.split()) for page in page_texts(study.folder / "report.pdf")]
    assert "Daily checks 2 of 2 passed" in pages[0]
    assert all(words in pages[0] for words in ("Peak luminance", "Viewing distance", "BT.500-15"))
    methods = (study.folder / "report-methods.md").read_text("utf-8")
    assert (methods.count("55-inch"), methods.count("checked daily")) == (1, 1)
    assert study.run("verify")["verdict"] == "pass"


def test_a_moved_seat_needs_no_meter_and_no_new_screening(ready):
    ready.lab("lab.toml", seats=[{"distance_m": 2.1, "angle_deg": 10}])
    assert states(ready) == {"room": "stale", "observers": "done", "report": "todo"}
    done, status = follow(ready)
    assert (done, status["verdict"]) == (["judge", "report"], "pass")
    ready.lab("lab.toml", seats=[{"distance_m": 4, "angle_deg": 0}])
    assert (follow(ready)[1]["verdict"], states(ready)["room"]) == ("fail", "failed")


def test_a_failed_step_is_read_again_in_a_copy(study, no_pages):
    study.run("qualify --meter simulated:bright --quick --unattended")
    assert "calib qualify --redo white" in reason(study, "room")
    failed = (study.folder / "room/1/record.jsonl").read_bytes()
    with pytest.raises(InputError):
        study.run("qualify --redo nothing --unattended")
    assert study.run("qualify --redo white --unattended --meter simulated")["verdict"] == "pass"
    assert (study.folder / "room/1/record.jsonl").read_bytes() == failed
    assert (states(study)["room"], (study.folder / "room/3").exists()) == ("done", False)


def bright(study, readings=READINGS):
    study.write("bright.csv", readings.replace("190.1,200,217.8", "380,400,436"))
    assert study.run("check --readings bright.csv")["verdict"] == "fail"


def test_the_newest_qualification_stands_and_the_report_counts_the_others(ready):
    bright(ready)
    assert (ready.run("report")["verdict"], states(ready)["room"]) == ("fail", "failed")
    assert ready.run("report room/1 room/2 panel")["verdict"] == "fail"
    with pytest.raises(InputError, match="replaced by a newer run"):
        ready.run("report room/1")
    result = ready.run(CHECK, "report")
    assert result["verdict"] == "pass"
    assert [(each["how"], each["verdict"]) for each in result["left_out"]] == [
        ("replaced", "pass"),
        ("replaced", "fail"),
    ]


@pytest.mark.parametrize("later", ["undated", "simulated", "older"])
def test_a_doubtful_run_does_not_replace_a_failure(ready, later):
    bright(ready)
    if later == "simulated":
        ready.run(f"qualify {QUALIFY}")
    else:
        ready.write("other.csv", READINGS.replace(str(TODAY), "" if later == "undated" else "2024-05-06"))
        ready.run("check --readings other.csv")
    assert ready.run("status")["verdict"] == "fail"


def test_a_room_that_is_mended_after_the_test_does_not_make_it_pass(ready):
    shutil.copy(ready.folder.parent / "marks.csv", ready.folder / "votes.csv")
    bright(ready)
    ready.run(f"votes --method dsis --dated {TODAY}")
    ready.age(".", 3)
    ready.run(CHECK)
    assert ready.run("status")["verdict"] == "fail"
    assert "room/2 did not pass, and it counts" in reason(ready, "room")


def test_a_failed_run_leaves_only_by_withdrawal_which_the_report_states(study):
    study.run(CHECK, "screen --import charts.csv")
    bright(study)
    shutil.move(study.folder / "room/2", study.folder.parent / "aside")
    assert study.run("status")["verdict"] == "incomplete" and "is gone" in reason(study, "room")
    shutil.move(study.folder.parent / "aside", study.folder / "room/2")
    study.printed("withdraw room/2 --why 'The file was of another display, said p03.'")
    assert (study.folder / "room/2/record.jsonl").exists()
    assert study.run("report")["verdict"] == study.run("verify")["verdict"] == "pass"
    page = " ".join(page_texts(study.folder / "report.pdf")[0].split())
    assert "which failed: “The file was of another display, said [an observer].”" in page
    (study.folder / "room/2/withdrawn.toml").unlink()
    assert study.run("status")["verdict"] == "fail"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("withdraw . --why x", "whole study"),
        ("withdraw .. --why x", "not in the study"),
        ("withdraw room --why ' '", "give the reason"),
        ("withdraw lab.toml --why x", "no run here"),
        ("new inner", "lies in the study"),
        ("new .", "already holds a study.toml"),
    ],
)
def test_a_mistaken_command_is_refused(ready, line, message):
    with pytest.raises(InputError, match=message):
        ready.printed(line)


def test_a_damaged_run_is_named_and_can_be_withdrawn(ready):
    ready.run(CHECK)
    ready.write("room/2/record.jsonl", (ready.folder / "room/2/record.jsonl").read_text() + "{]\n{}\n")
    with pytest.raises(InputError, match=r"room.2.record\.jsonl, line \d+.*calib withdraw"):
        ready.run("status")
    ready.printed("withdraw room/2 --why damaged")
    assert ready.run("status")["verdict"] == "pass"


def test_screenings_of_another_lab_are_named(ready):
    ready.lab("b.toml", lab={"name": "Room B"})
    ready.run("screen b.toml --observer X1 --acuity 20/20 --colour pass")
    assert states(ready)["observers"] == "stale" and "panel/X1;" in reason(ready, "observers")
    ready.printed("withdraw panel/X1 --why 'Another lab'")
    assert ready.run("status")["verdict"] == "pass"


def test_a_corrected_sheet_of_charts_is_imported_again(ready):
    ready.charts("charts.csv", acuity=dict.fromkeys(IDS[:2], "20/80"))
    assert states(ready)["observers"] == "stale"
    ready.run(shlex.join(ready.run("status")["next"]))
    assert "14 of 16" in reason(ready, "observers")


def test_runs_of_an_earlier_release_are_found(study):
    with zipfile.ZipFile(ROOT / "tests/promises/kept/0.2.0/files.zip") as kept:
        kept.extractall(study.folder / "old", [name for name in kept.namelist() if name.startswith("panel/")])
    assert "of 1 observer" in reason(study, "observers")


def test_a_lab_file_that_has_the_name_makes_no_study(tmp_path):
    lab = Study(tmp_path)
    shutil.copy(ROOT / "examples/lab.toml", tmp_path / "study.toml")
    lab.run("check study.toml --readings r.csv")
    assert (tmp_path / "calib-runs").is_dir()
    with pytest.raises(InputError, match="calib new DIR"):
        lab.run("status")


@pytest.mark.usefixtures("no_pages")
class TestSessions:
    def test_one_with_missing_evidence_starts_only_as_a_trial(self, before):
        test = before("first")
        shutil.rmtree(test.folder / "checked")
        with pytest.raises(InputError, match=r"No check of the clips.*--trial"):
            test.step("first")
        assert test.run("session run --votes simulated --trial")["verdict"] == "incomplete"
        done, status = follow_with_simulated_votes(test)
        assert (done, status["verdict"]) == (
            ["clips", "session run", "session run", "votes", "report"],
            "pass",
        )

    def test_a_trial_needs_no_screening_and_leaves_nothing_to_score_or_resume(self, before):
        test = before("first")
        shutil.rmtree(test.folder / "panel")
        assert test.run("session run --votes simulated --trial")["verdict"] == "incomplete"
        with pytest.raises(InputError, match="There are no votes yet"):
            test.run("votes")
        with pytest.raises(InputError, match="no session with anything left to show"):
            test.run("session run --resume")

    def test_they_keep_the_qualification_that_they_rested_on(self, before):
        test = before("second")
        test.step("room")
        assert follow(test)[1]["verdict"] == "pass"
        sections = [each["name"] for each in test.run("report")["sections"]]
        assert sections[:2] == ["qualification", "qualification-2"]

    def test_an_old_room_is_stale_before_the_next_one(self, before):
        test = before("first")
        test.age("room", 40)
        assert (states(test)["room"], test.run("status")["next"]) == ("stale", ["qualify"])

    def test_a_changed_list_makes_the_clips_and_the_plan_stale(self, before):
        test = before("first")
        test.clip("park_4", frames("park", 4))
        test.write("clips.csv", (test.folder / "clips.csv").read_text() + "park.y4m,park_4.y4m,noise 4,6\n")
        stale = {step for step, state in states(test).items() if state == "stale"}
        assert stale == {"clips", "comparison", "plan"}
        assert follow_with_simulated_votes(test)[1]["verdict"] == "pass"

    def test_status_hashes_a_clip_only_when_it_has_changed_but_a_session_always_does(
        self, before, monkeypatch
    ):
        test, hashed = before("first"), []
        real = Path.open
        monkeypatch.setattr(
            Path, "open", lambda path, *args, **more: hashed.append(path.name) or real(path, *args, **more)
        )
        os.utime(test.folder / "park_2.y4m")
        for expected in (["park_2.y4m"], []):
            hashed.clear()
            assert states(test)["clips"] == "done"
            assert [name for name in hashed if name.endswith(".y4m")] == expected
        stamp = (test.folder / "town_2.y4m").stat()
        test.clip("town_2", frames("town", 3))
        os.utime(test.folder / "town_2.y4m", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
        with pytest.raises(InputError, match=r"town_2\.y4m"):
            test.step("first")


def follow_with_simulated_votes(test):
    settings = test.folder / "study.toml"
    settings.write_text(settings.read_text().replace("[sessions]", '[sessions]\nvotes = "simulated"'))
    return follow(test)
