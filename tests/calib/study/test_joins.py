"""Faults between the runs of a whole test. Each is refused or does not pass, and the reason is named."""

import re

import pytest

from tests.calib.studies import links
from tests.calib.study.whole import FAULTS, STEPS

pytestmark = pytest.mark.usefixtures("no_pages")


@pytest.mark.parametrize("inside", [True, False])
def test_the_sound_twin_passes_with_every_link(before, inside):
    result = before("report", inside).step("report")
    assert result["verdict"] == "pass"
    assert links(result) == dict.fromkeys(
        ("lab", "display", "profile", "dates", "people", "clips", "sessions", "votes"), "holds"
    )


@pytest.mark.parametrize(
    ("name", "inside"), [(name, inside) for name, fault in FAULTS.items() for inside in fault.where]
)
def test_a_fault_is_named(before, name, inside):
    fault = FAULTS[name]
    test = before(fault.before, inside)
    verdict, said = test.carry_out(fault, STEPS[STEPS.index(fault.before) :])
    assert verdict != "pass"
    assert re.search(fault.reason, said), said
    if inside and verdict != "refused":
        assert test.run("status")["verdict"] == verdict


def test_a_comparison_leaves_the_lab_and_the_display_alone(before):
    result = before("plan", inside=False).run("report room compared")
    assert result["verdict"] == "pass"
    assert "missing" not in links(result).values()


def test_a_comparison_of_0_2_0_names_no_files_and_is_made_again(before):
    test = before("plan", inside=False)
    record = test.folder / "compared/1/record.jsonl"
    record.write_text(re.sub(r'"(source_)?sha256": "\w+", ', "", record.read_text()))
    assert links(test.run("report room checked compared"))["clips"] == "missing"
    assert test.run("compare clips.csv --out again", "report room checked again")["verdict"] == "pass"


@pytest.mark.parametrize(
    ("renamed", "verdict"),
    [({"park_2": "other"}, "pass"), ({"park_2": "other", "park_6": "park_2"}, "refused")],
)
def test_a_checked_clip_may_take_a_new_name_but_not_anothers(before, renamed, verdict):
    test = before("plan", inside=False)
    text = (test.folder / "clips.csv").read_text()
    for old, new in renamed.items():
        (test.folder / f"{old}.y4m").rename(test.folder / f"{new}.y4m")
        text = text.replace(f"{old}.y4m", f"{new}.y4m")
    test.write("clips.csv", text)
    assert test.carry_out(steps=("plan", "first"))[0] == verdict


def test_one_checked_clip_under_two_new_names_is_refused(before):
    test = before("plan", inside=False)
    for name in ("a", "b"):
        (test.folder / f"{name}.y4m").write_bytes((test.folder / "park_2.y4m").read_bytes())
    test.edit("clips.csv", "park_2", "a")
    test.edit("clips.csv", "park_6", "b")
    assert "Copies of one another" in test.carry_out(steps=("plan", "first"))[1]


@pytest.mark.parametrize("inside", [True, False])
def test_paper_votes_that_are_corrected_must_be_scored_again(before, inside):
    test = before("votes", inside)
    for run in ("sessions/1", "sessions/2"):
        test.on_paper(run)
    assert test.carry_out(steps=("votes", "report"))[0] == "pass"
    table = test.folder / "sessions/1/votes.csv"
    table.write_text(
        re.sub(r"(?m)^(P01,1,3),(\d)", lambda row: f"{row[1]},{2 + (row[2] == '2')}", table.read_text())
    )
    verdict, said = test.carry_out(steps=["report"])
    assert verdict == "incomplete" and "votes.csv of run 1 has changed" in said
    test.runs[-1] = "again"
    assert test.run("votes" if inside else "votes sessions --out again")["verdict"] == "pass"
    assert test.step("report")["verdict"] == "pass"
