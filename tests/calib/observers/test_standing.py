"""Who is one person, which of their results stands, and what a report may say of them."""

import openpyxl
import pytest
from PIL import Image

from calib.errors import InputError
from calib.observers.chart_file import read_chart_file
from calib.observers.summary import panel_result, summary_record
from calib.runs.record import read_record
from calib.votes.run import read_run
from tests.calib.observers.screenings import charted
from tests.calib.studies import IDS, Study


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path)
    study.write("charts.csv", "observer,acuity,colour\n" + "".join(f"{each},20/20,pass\n" for each in IDS))
    return study


@pytest.mark.parametrize(
    ("others", "people", "verdict"), [(range(1, 9), 8, "incomplete"), (range(9, 17), 16, "pass")]
)
def test_ids_that_lost_their_zeros_are_the_same_people(study, others, people, verdict):
    study.charts("first.csv", [f"{number:03}" for number in range(1, 9)])
    study.charts("again.csv", list(map(str, others)))
    result = study.run(
        *(f"screen lab.toml --import {name}.csv --out panel" for name in ("first", "again")), "panel panel"
    )
    assert (result["verdict"], len(result["observers"])) == (verdict, people)


def test_an_undated_pass_never_overrules_a_failure_until_it_is_dated(study):
    study.write("failed.csv", "observer,acuity,colour,date\nP01,20/20,3 of 14,2026-02-02\n")
    study.run("screen lab.toml --import failed.csv --out panel/first")
    result = study.run("screen lab.toml --import charts.csv --out panel/rest", "panel panel")
    assert (result["observers"][0]["verdict"], result["passed_on_retest"], result["undated"]) == (
        "fail",
        0,
        15,
    )
    assert "--dated DAY" in " ".join(study.printed("panel panel")[1].split())
    study.run("votes votes.csv --screenings panel --exclude P01 --out undated")
    assert read_run(read_record(study.folder / "undated")).undated_screenings == 15

    result = study.run(
        "screen lab.toml --import charts.csv --dated 2026-02-03 --out panel/rest", "panel panel"
    )
    assert (result["observers"][0]["verdict"], result["passed_on_retest"], result["undated"]) == (
        "pass",
        1,
        0,
    )
    study.run("votes votes.csv --screenings panel --out dated")
    run = read_run(read_record(study.folder / "dated"))
    assert (run.undated_screenings, run.vouched_by.undated) == (0, False)


def test_a_pass_that_is_dated_before_the_failure_leaves_it_standing(study):
    study.write("failed.csv", "observer,acuity,colour,date\nP01,20/20,3 of 14,2026-02-02\n")
    study.run("screen lab.toml --import failed.csv --out panel/first")
    result = study.run(
        "screen lab.toml --import charts.csv --dated 2026-02-01 --out panel/rest", "panel panel"
    )
    assert result["observers"][0]["verdict"] == "fail"


@pytest.mark.parametrize("day", ["last Tuesday", "2999-01-01"])
def test_a_day_that_cannot_be_used_is_unknown_and_not_today(study, day):
    study.write("c.csv", f"observer,acuity,date\nP01,20/20,{day}\nP02,20/20,2026-03-31\n")
    study.run("screen lab.toml --import c.csv --out panel")
    assert [read_record(study.folder / "panel" / name).is_dated for name in ("P01", "P02")] == [False, True]


@pytest.mark.parametrize(("colour", "verdict"), [("14/14", "pass"), ("3/14", "fail")])
def test_a_retest_finds_the_screening_beside_it(study, colour, verdict):
    study.run(f"screen lab.toml --observer P01 --acuity 20/40 --colour {colour} --out panel/P01")
    status, said = study.printed(
        "screen lab.toml --observer p01 --acuity 20/20 --tests acuity --out panel/again"
    )
    assert (status, "has now passed" in said) == ((0, True) if verdict == "pass" else (1, False))
    assert study.run("panel panel")["observers"][0]["verdict"] == verdict
    # The retest is no proof of the other test, once the first screening is out of sight.
    assert study.run("panel panel/again")["observers"][0]["verdict"] == "incomplete"


def test_a_retest_takes_nothing_from_another_observer_or_another_lab(study):
    study.lab("other.toml", lab={"name": "Another room"})
    study.run("screen lab.toml --observer P02 --acuity 20/20 --colour 14/14 --out panel/P02")
    study.run("screen other.toml --observer P01 --acuity 20/20 --colour 14/14 --out panel/P01")
    retest = study.run("screen lab.toml --observer P01 --acuity 20/20 --tests acuity --out panel/again")
    assert retest["verdict"] == "incomplete"


def test_a_rehearsals_panel_passes_and_is_marked(study):
    study.run("screen lab.toml --simulated 3 --out panel")
    result = study.run("panel panel")
    assert [(each["id"], each["verdict"]) for each in result["observers"]] == [
        (name, "pass") for name in IDS[:3]
    ]
    assert result["simulated"]


def test_groups_of_fewer_than_five_are_merged():
    people = (
        [("20-29", "male", "student")] * 7
        + [("30-39", "male", "clerk")] * 7
        + [("60-69", "female", "teacher")]
    )
    fields = ("age_range", "sex", "occupation")
    records = [
        charted(f"P{n}", details=dict(zip(fields, each, strict=True))) for n, each in enumerate(people)
    ]
    summary = summary_record(records)
    assert [panel_result(summary)["people"][name] for name in fields] == [
        {"20-29": 7, "30-69": 8},
        {"mostly male": 15},
        {"student": 7, "other groups": 8},
    ]
    assert b"teacher" not in summary.to_bytes() and b"female" not in summary.to_bytes()


def workbook(path, rows, *, hidden=False):
    book = openpyxl.Workbook()
    book.active.append(["Screening", "March"])
    sheet = book.create_sheet("results")
    for row in rows:
        sheet.append(row)
    sheet.sheet_state = "hidden" if hidden else "visible"
    book.save(path)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("charts.xlsx", lambda path, who: workbook(path, [["observer", "acuity"], [who, "20/20"]])),
        (
            "hidden.xlsx",
            lambda path, who: workbook(path, [["observer", "acuity"], [who, "20/20"]], hidden=True),
        ),
        ("votes.py", lambda path, who: path.write_text(f"dis_videos = [{{'os': {{'{who}': 3}}}}]")),
        ("notes.md", lambda path, who: path.write_text(f"Colour blind: {who}.", encoding="utf-16")),
    ],
)
def test_erasure_lists_every_file_that_still_names_the_observer(study, name, write):
    study.charts("two.csv", IDS[6:8])
    study.run("screen lab.toml --import two.csv --out panel")
    write(study.folder / "panel" / name, "P07")
    status, said = study.printed("panel panel --erase P07 --yes")
    assert (status, name in said) == (3, True)
    write(study.folder / "panel" / name, "P09")
    assert study.printed("panel panel --erase P08 --yes")[0] == 0


def test_erasure_lists_what_it_cannot_search(study):
    study.charts("two.csv", IDS[6:8])
    study.run("screen lab.toml --import two.csv --out panel")
    for name in ("scan.png", "scan.pdf"):
        Image.new("L", (40, 40)).save(study.folder / "panel" / name)
    status, said = study.printed("panel panel --erase P07 --yes")
    assert status == 3 and all(words in said for words in ("cannot be searched", "scan.png", "scan.pdf"))


def panel_of(study, *sheets):
    """Each sheet is a list of ids, or that and their acuities. They are imported in turn."""
    for number, sheet in enumerate(sheets):
        study.charts("c.csv", *(sheet if isinstance(sheet, tuple) else [sheet]))
        study.run(f"screen lab.toml --import c.csv --out panel/{number}")
    result = study.run("panel panel")
    return result["verdict"], result["valid"], len(result["observers"])


def test_a_corrected_id_is_not_one_more_observer(study):
    assert panel_of(study, [*IDS[:13], "P1A"], IDS[:14]) == ("incomplete", 14, 14)


def test_p1_is_p01(study):
    assert panel_of(study, IDS[:14], ["P1"]) == ("incomplete", 14, 14)
    study.write("panel/notes.txt", "P1 came late.")
    study.write("panel/others.txt", "P10 and P11 came early.")
    printed = study.printed("panel panel --erase P01 --yes")[1]
    assert "notes.txt" in printed and "others.txt" not in printed


def test_a_second_sheet_adds_to_the_first_even_if_it_repeats_a_row(study):
    assert panel_of(study, IDS[:8], IDS[7:]) == ("pass", 16, 16)


def test_a_failure_stays_when_its_row_is_deleted(study):
    assert panel_of(study, (IDS, {"P16": "20/60"}), IDS[:15]) == ("pass", 15, 16)


@pytest.mark.parametrize(
    ("heading", "sound", "failed"),
    [
        ("left eye", "20/20", "20/200"),
        ("logMAR OS", "0.0", "0.7"),
        ("plates seen", "14 of 14", "3 of 14"),
        ("result", "pass", "FAIL"),
    ],
)
def test_a_failure_in_an_unknown_column_is_not_passed_over(study, heading, sound, failed):
    line = "screen lab.toml --import c.csv --out panel"
    study.write("c.csv", f"observer,acuity,colour,{heading}\nP01,20/20,pass,{failed}\n")
    with pytest.raises(InputError, match=f"line 2, column 4: '{failed}' may be a failed test"):
        read_chart_file(study.folder / "c.csv")
    study.write("c.csv", f"observer,acuity,colour,{heading}\nP01,20/20,pass,{sound}\n")
    assert study.run(line)["verdict"] == "pass"
