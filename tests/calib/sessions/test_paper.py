"""Score sheets that are typed into a run's table, as people and spreadsheets really save it."""

from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from calib.cli import app
from calib.errors import InputError
from calib.runs.record import RecordWriter, read_record
from calib.sessions.entries import Closed, Shown, TakeBegun
from calib.sessions.planning.kit import write_plan_kit
from calib.sessions.result import session_outcome
from calib.sessions.running import SessionRequest
from calib.sessions.simulated import simulate_session
from calib.sessions.state import replay
from calib.sessions.typed_in import changed_tables, with_typed_votes
from calib.sessions.voting.paper import table_to_fill, typed_votes
from calib.study.session_logs import session_logs
from tests.calib.sessions.designs import planned
from tests.calib.studies import Study


def paper_run(folder, method="ss", shown=None, **choices):
    """A run on paper for P01 and P02, of which only the first `shown` takes may have been shown."""
    plan = planned(method, (2, 2), seats=2, choices=choices, dummies=(1, 1), training=1)
    record = simulate_session(SessionRequest(plan, Path("absent"), ("P01", "P02"), "paper"))
    kept = (e for e in record.entries if e["type"] != "vote" and e.get("take", 0) <= (shown or 99))
    (folder / "record.jsonl").write_bytes(replace(record, entries=tuple(kept)).to_bytes())
    return replay(read_record(folder))


def filled(log, *marks):
    """The table, with `marks` typed down it from the top."""
    title, header, *rows = table_to_fill(log).decode("utf-8-sig").splitlines()
    typed = [row.rstrip(",") + f",{mark}" for row, mark in zip(rows, marks, strict=False)]
    return "\n".join([title, header, *typed, *rows[len(marks) :]]) + "\n"


def read(log, folder, text, encoding="utf-8"):
    (folder / "votes.csv").write_text(text, encoding=encoding)
    return [(v.observer, log.takes[v.take].trial.number, v.value) for v in typed_votes(log, folder)]


MARKS = (5, 4, "-", 2, 1, 3)
VOTES = [("P01", 1, 5), ("P01", 2, 4), ("P01", 4, 2), ("P01", 5, 1), ("P02", 1, 3)]


def _backwards(text):
    title, header, *rows = text.splitlines()
    return "\n".join([title, header, *rows[::-1]])


@pytest.mark.parametrize(
    ("saved", "encoding"),
    [
        (str, "utf-8"),
        (lambda text: text.replace(",", ";").replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t").upper(), "utf-16"),
        (lambda text: text.lower().replace("\n", "\n,,,\n"), "cp1252"),
        (lambda text: text.partition("\n")[2], "utf-8"),
        (_backwards, "utf-8"),
    ],
)
def test_each_mark_lands_on_its_trial_however_the_table_is_saved(tmp_path, saved, encoding):
    log = paper_run(tmp_path)
    assert read(log, tmp_path, saved(filled(log, *MARKS)), encoding) == VOTES


def test_a_workbook_is_read_and_must_agree_with_the_table(tmp_path):
    log, book = paper_run(tmp_path), Workbook()
    for line in filled(log, *MARKS).splitlines():
        book.active.append([int(cell) if cell.isdecimal() else cell for cell in line.split(",")])
    book.save(tmp_path / "votes.xlsx")
    assert read(log, tmp_path, filled(log)) == VOTES
    with pytest.raises(InputError, match="hold different votes"):
        read(log, tmp_path, filled(log, 1))


@pytest.mark.parametrize(
    ("method", "choices", "marks", "values"),
    [
        ("dscqs-2", {}, "81.5,40", [81.5, 40]),
        ("sc", {"scale": "continuous"}, "20", [-30]),
        ("sc", {}, "-3", [-3]),
        ("evp", {}, "10,0", [10, 0]),
    ],
)
def test_millimetres_and_grades_become_the_scales_values(tmp_path, method, choices, marks, values):
    if method == "evp":
        plan = planned("evp", (4, 4), seats=2)
        log = replay(simulate_session(SessionRequest(plan, tmp_path, ("P01", "P02"), "paper")))
    else:
        log = paper_run(tmp_path, method, **choices)
    assert [value for _, _, value in read(log, tmp_path, filled(log, marks))] == values


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("P01,1,2,4", "P01,1,2,6", "line 4.*6 is not on the scale"),
        ("P01,1,2,4", "P01,1,2,3.5", "line 4.*whole numbers from 1 to 5"),
        ("P01,1,2,4", "P01,1,2,3,5", "line 4.*more cells"),
        ("P01,1,2,4", "P01,1,2,good", "line 4"),
        ("P01,1,2,4", "P01,1,1,4", "line 4.*also on line 3"),
        ("P01,1,2,4", "P01,1,9,4", "line 4.*no trial 9"),
        ("P01,1,2,4", "P01,,2,4", "line 4"),
        ("P01,1,2,4", "P07,1,2,4", "line 4.*not in this run"),
        ("P01,1,2,4", ",1,2,4", "line 4.*observer is missing"),
        ("trial,vote", "trial,mark", "header must have"),
    ],
)
def test_a_slip_is_named_by_its_line(tmp_path, old, new, message):
    log = paper_run(tmp_path)
    with pytest.raises(InputError, match=message):
        read(log, tmp_path, filled(log, *MARKS).replace(old, new))


def test_another_plans_table_and_a_vote_on_an_unshown_trial_are_refused(tmp_path):
    log = paper_run(tmp_path, shown=3)
    with pytest.raises(InputError, match="is for PLAN-00000000"):
        read(log, tmp_path, filled(log, 5).replace(log.plan, "PLAN-00000000"))
    with pytest.raises(InputError, match="has not been shown"):
        read(log, tmp_path, filled(log, 5, 4, 3))


def test_a_correction_replaces_what_was_typed_and_the_record_keeps_both(tmp_path):
    log = paper_run(tmp_path)
    for marks in ((5, 4), (5, 4), (2, "-")):
        (tmp_path / "votes.csv").write_text(filled(log, *marks))
        log = replay(with_typed_votes(log, tmp_path))
    assert [take.marks for take in log.takes.values() if take.marks] == [{"P01": {0: 2}}]
    assert len(read_record(tmp_path).of_type("sheets")) == 2


def shown_again(folder, number, dropped=0):
    log = replay(read_record(folder))
    first, take = log.latest[1, number].number, max(log.takes) + 1
    (segments,) = (each["segments"] for each in log.record.of_type("shown") if each["take"] == first)
    with RecordWriter.resume(folder) as writer:
        writer.add(
            TakeBegun(take=take, sitting=1, trial=number),
            Shown(take=take, hidden=False, segments=[each | {"dropped": dropped} for each in segments]),
            Closed(take=take, vote_s=10),
        )
    return replay(read_record(folder))


def typed(folder, text):
    (folder / "votes.csv").write_text(text)
    return replay(with_typed_votes(replay(read_record(folder)), folder))


def counted_votes(log):
    return session_outcome(log).fields["votes"]


def advice(log):
    checks = [each for each in session_outcome(log).checks if each["group"] == "conduct"]
    return " ".join(each["advice"] for each in checks if each["verdict"] != "pass")


def test_a_vote_that_was_typed_before_a_showing_does_not_count_for_it(tmp_path):
    table = filled(paper_run(tmp_path), *[4] * 10)
    shown_again(tmp_path, 3, dropped=2)
    assert "--again" in advice(typed(tmp_path, table))
    for log in (shown_again(tmp_path, 3), typed(tmp_path, table)):
        assert counted_votes(log) == 6 and "--again" not in advice(log)
        assert "P01" in advice(log) and "(showing 3)'. Type the new votes" in advice(log)
    table = table.replace("P01,1,3,4", "P01,1,3,2")
    assert "P01" not in advice(log := typed(tmp_path, table)) and "P02" in advice(log)
    table = table.replace(",vote\n", ",vote,Showing\n")
    assert advice(typed(tmp_path, table.replace("P02,1,3,4", "P02,1,3,4,2")))
    with pytest.raises(InputError, match="shown 3 times, so it has no showing 4"):
        typed(tmp_path, table.replace("P02,1,3,4", "P02,1,3,4,4"))
    table = table.replace("P02,1,3,4", "P02,1,3,4,3")
    assert not advice(log := typed(tmp_path, table)) and counted_votes(log) == 8
    shown_again(tmp_path, 3)
    assert counted_votes(typed(tmp_path, table)) == 6


def test_the_table_is_recorded_before_a_trial_is_shown_again(tmp_path):
    (run := tmp_path / "run").mkdir()
    (run / "votes.csv").write_text(filled(paper_run(run), *[4] * 10))
    shown_again(run, 3, dropped=2)
    write_plan_kit(planned("ss", (2, 2), seats=2, dummies=(1, 1), training=1), tmp_path / "plan", "a4")
    command = [
        "session",
        "run",
        str(tmp_path / "plan"),
        "--observer",
        "P01,P02",
        "--again",
        "--out",
        str(run),
    ]
    CliRunner().invoke(app, command)  # which stops at the absent clips
    assert len(shown_again(run, 3).outdated()) == 2


def test_a_table_that_was_corrected_since_it_was_read_is_found(tmp_path):
    table = filled(paper_run(tmp_path), *MARKS)
    state = typed(tmp_path, table)
    assert changed_tables(state, tmp_path) == []
    for mark in (9, 3):  # the first is not on the scale
        (tmp_path / "votes.csv").write_text(table.replace("P01,1,2,4", f"P01,1,2,{mark}"))
        assert changed_tables(state, tmp_path) == ["votes.csv"]


def test_the_table_alone_and_another_observers_run_are_explained(tmp_path):
    study = Study(tmp_path)
    (run := tmp_path / "run").mkdir()
    for path in (run / "votes.csv", tmp_path / "copy.csv"):
        path.write_text(filled(paper_run(run, shown=3), 5))
    write_plan_kit(planned("ss", (2, 2), seats=2, dummies=(1, 1), training=1), tmp_path / "plan", "a4")
    for line, message in {
        "votes run/votes.csv": "folder instead: calib votes run$",
        "votes copy.csv": "Save it as votes.csv in the run's folder",
        "session run plan --observer P02 --resume --out run": "is the run of P01 and P02, not of P02",
    }.items():
        with pytest.raises(InputError, match=message):
            study.printed(line)


def test_calib_votes_says_which_votes_to_type_anew(tmp_path, capsys):
    typed(tmp_path, filled(paper_run(tmp_path), *[4] * 10))
    shown_again(tmp_path, 3)
    session_logs([tmp_path], None, {}, print)
    assert "Type the new votes" in " ".join(capsys.readouterr().out.split())
