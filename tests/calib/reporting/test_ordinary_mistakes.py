"""Mistakes of a busy lab, in the files and between the runs, that once ended in a pass."""

import pytest

from calib.errors import InputError
from calib.readings import read_readings
from calib.votes import read_votes
from tests.calib.studies import IDS, TODAY, Study, links

UNDATED = "R,G,B,Y (cd/m2)\n255,255,255,{}\n0,0,0,0.2\n"
READINGS = f"Date: {TODAY}\n\n{UNDATED}"
REPORT = "report room panel votes"


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path)
    study.write("r.csv", READINGS.format(200))
    study.charts("charts.csv")
    study.votes("votes.csv")
    return study


def finish(study, votes=f"votes.csv --lab lab.toml --dated {TODAY}", readings="r.csv", charts="charts.csv"):
    return study.run(
        f"check lab.toml --readings {readings} --out room",
        f"screen lab.toml --import {charts} --out panel",
        f"votes {votes} --method dsis --out votes",
        REPORT,
    )


def dated_charts(day):
    return "observer,acuity,colour,Date\n" + "".join(f"{each},20/20,14/14,{day}\n" for each in IDS)


def test_without_a_mistake_every_link_holds(study):
    result = finish(study)
    assert result["verdict"] == "pass"
    assert {links(result)[name] for name in ("display", "profile", "dates", "people")} == {"holds"}


@pytest.mark.parametrize("day", ["2019-03-04", "4.3.2019", "03/24/2019"])
def test_an_old_sheet_imported_later_does_not_undo_todays_failure(study, day):
    study.write("old.csv", dated_charts(day))
    study.run(f"screen lab.toml --observer {IDS[2]} --acuity 20/60 --colour pass --out failed")
    study.run("screen lab.toml --import old.csv --out panel")
    members = study.run("panel panel failed")["observers"]
    assert [each["id"] for each in members if each["verdict"] == "fail"] == [IDS[2]]


def test_a_pass_on_a_retest_is_told(study):
    study.run(f"screen lab.toml --observer {IDS[2]} --acuity 20/60 --colour pass --out failed")
    finish(study)
    assert "only on a retest: 1" in study.run(f"{REPORT} failed -o again.pdf")["sections"][1]["headline"]


@pytest.mark.parametrize("old", ["readings", "charts", "votes"])
def test_a_date_in_an_imported_file_counts(study, old):
    rows = [
        f"2019-05-10,{who},clip{n},{1 + (n + (k + n) % 2) % 5}" for k, who in enumerate(IDS) for n in range(9)
    ]
    texts = {
        "readings": "Messung Raum 1\nDatum: 10.05.2019\n\n" + UNDATED.format(200),
        "charts": dated_charts("2019-05-10"),
        "votes": "\n".join(["date,observer,clip,vote", *rows, ""]),
    }
    study.write("old.csv", texts[old])
    result = finish(study, **{old: "old.csv"})
    assert (result["verdict"], links(result)["dates"]) == ("incomplete", "broken")


def test_a_meters_calibration_date_is_not_that_of_the_readings(study):
    study.write("titled.csv", "Calibration date: 10.05.2019\n\n" + UNDATED.format(200))
    assert links(finish(study, readings="titled.csv"))["dates"] == "missing"


@pytest.mark.parametrize(
    "change",
    [
        {"room": {"illuminance_lx": 400}},
        {"declarations": {"processing_off": False}},
        {"seats": [{"distance_m": 0.8, "angle_deg": 0}]},
        {"seats": [{"distance_m": 2.055, "angle_deg": -44}]},
    ],
)
def test_votes_from_a_room_that_has_changed_do_not_pass(study, change):
    study.lab("day.toml", **change)
    result = finish(study, votes="votes.csv --lab day.toml")
    assert (result["verdict"], links(result)["display"]) == ("incomplete", "broken")


def test_a_room_that_was_judged_by_another_profile_than_the_tests_does_not_pass(study):
    finish(study)
    result = study.run("judge room --profile bt500-lab --out looser", "report looser panel votes -o b.pdf")
    assert links(result)["profile"] == "broken"


@pytest.mark.parametrize("name", ["Viewing room 1", "VIEWING  ROOM 1"])
def test_drift_between_two_qualifications_does_not_pass(study, name):
    finish(study)
    study.lab("later.toml", lab={"name": name})
    study.write("later.csv", READINGS.format(175))
    result = study.run("check later.toml --readings later.csv --out later", f"{REPORT} later -o b.pdf")
    assert links(result)["display"] == "broken"


def test_two_displays_in_one_file_are_not_averaged(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text("Display,Level,Y (cd/m2)\nleft,0,0.2\nleft,255,238\nright,0,0.2\nright,255,258\n")
    with pytest.raises(InputError, match="--where Display=left or --where Display=right"):
        read_readings(path)
    assert max(each.luminance for each in read_readings(path, where={"Display": ["right"]}).samples) == 258


@pytest.mark.parametrize(
    "rows",
    [
        [
            "practice,low,1,1",
            "training,high,5,5",
            "park,low,2,1",
            "park,high,4,5",
            "snow,low,1,3",
            "snow,high,5,5",
        ],
        ["park,low,2,1", ",high,4,5", "snow,low,1,3", ",high,5,5"],
    ],
    ids=["training named as a source", "merged cells"],
)
def test_the_stimuli_of_a_typed_table(tmp_path, rows):
    path = tmp_path / "votes.csv"
    path.write_text("\n".join(["source,condition,P01,P02", *rows, ""]))
    votes = read_votes(path)
    assert [each.id for each in votes.stimuli] == ["park/low", "park/high", "snow/low", "snow/high"]
    assert votes.value.tolist() == [2, 1, 4, 5, 1, 3, 5, 5]
