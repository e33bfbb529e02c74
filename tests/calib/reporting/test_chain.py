"""A report passes only where its runs belong together."""

import shutil
from datetime import date, timedelta

import pytest

from tests.calib.studies import IDS, TODAY, Study, links
from tests.reports.pdf_tools import page_texts

ROOM = "check lab.toml --readings r.csv --out room"
PANEL = "screen lab.toml --import charts.csv --out panel"
SCORE = f"votes votes.csv --method dsis --dated {TODAY}"
REPORT = "report room panel votes -o all.pdf --force"
EVP_DECLARED = dict.fromkeys(
    ("no_light_on_screen", "professional_panel", "native_resolution", "quiet_room"), True
)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("sound"))
    study.run(ROOM, PANEL, f"{SCORE} --lab lab.toml --out votes")
    return study.folder


@pytest.fixture
def study(sound, tmp_path):
    shutil.copytree(sound, tmp_path, dirs_exist_ok=True)
    return Study(tmp_path)


def page_one(study, name="all.pdf"):
    return " ".join(page_texts(study.folder / name)[0].split())


def methods(study):
    return (study.folder / "all-methods.md").read_text(encoding="utf-8")


def fail_a_retest(study, out="panel/P03-again"):
    study.run(f"screen lab.toml --observer p03 --acuity 20/80 --colour pass --out {out}")


def test_a_sound_study_shows_every_link_on_page_one(study):
    result = study.run(REPORT)
    assert (result["verdict"], result["warnings"]) == ("pass", [])
    assert links(result) == dict.fromkeys(("lab", "display", "profile", "dates", "people"), "holds") | {
        "sessions": "missing"
    }
    assert "agree on lab, display, profile, dates and people" in page_one(study)
    assert "It does not cover the clips or the way the test was run." in page_one(study)
    assert study.run("verify all.pdf")["verdict"] == "pass"


def test_runs_of_another_lab_are_named_and_do_not_pass(study):
    study.lab("b.toml", lab={"name": "Nantes B"}, display={"diagonal_in": 32})
    study.run(
        "screen b.toml --import charts.csv --out panelB",
        f"{SCORE} --lab b.toml --out votesB",
    )
    for runs in ("panelB votesB", "panel votesB", "panel panelB votes"):
        result = study.run(f"report room {runs} -o all.pdf --force")
        assert (result["verdict"], links(result)["lab"], links(result)["display"]) == (
            "incomplete",
            "broken",
            "broken",
        )
        assert "Nantes B" in page_one(study)
        assert "Viewing room 1" in page_one(study)
        assert "are all from a lab whose room was qualified" in methods(study)
        assert study.run("verify all.pdf")["consistent"]
    assert study.run(f"{SCORE} --lab lab.toml --screenings panelB --out joinedB")["verdict"] == "incomplete"
    assert links(study.run("report room joinedB"))["lab"] == "broken"


def test_two_labs_that_are_both_qualified_may_be_pooled(study):
    study.lab("b.toml", lab={"name": "Nantes B"})
    study.run("check b.toml --readings r.csv --out roomB", f"{SCORE} --lab b.toml --out votesB")
    assert study.run("report room roomB panel votes votesB")["verdict"] == "pass"


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"lab": {"name": " VIEWING  room 1"}}, "pass"),
        ({"lab": {"operator": "Operator 7"}}, "pass"),
        ({"display": {"serial": "77"}}, "incomplete"),
        ({"display": {"resolution": [3840, 2160]}}, "incomplete"),
        ({"display": {"levels": "limited"}}, "incomplete"),
    ],
)
def test_the_votes_must_be_of_the_qualified_display(study, changes, verdict):
    study.lab("b.toml", **changes)
    assert study.run(f"{SCORE} --lab b.toml --out b", "report room panel b")["verdict"] == verdict


def test_a_summary_does_not_hide_a_failed_voter(study):
    fail_a_retest(study)
    study.run("panel panel --out summary")
    assert study.run(REPORT)["verdict"] == "fail"
    result = study.run("report room summary votes -o all.pdf --force")
    assert (result["verdict"], links(result)["people"]) == ("incomplete", "broken")
    assert "calib votes --screenings" in page_one(study)
    assert "not shown that the admitted observers are those who cast the votes" in methods(study)
    joined = f"{SCORE} --lab lab.toml --screenings panel"
    assert study.run(f"{joined} --out joined", "report room summary joined")["verdict"] == "fail"
    assert study.run(f"{joined} --exclude P03 --out less", "report room summary less")["verdict"] == "pass"


def test_votes_joined_before_a_failed_retest_do_not_pass_beside_its_summary(study):
    study.run(f"{SCORE} --lab lab.toml --screenings panel --out early")
    fail_a_retest(study)
    assert study.run("panel panel --out summary", "report room summary early")["verdict"] == "incomplete"


@pytest.mark.parametrize("details", ["", "--observer-details"])
def test_leaving_a_failed_retest_out_does_not_undo_what_other_runs_saw(study, details):
    fail_a_retest(study, "elsewhere")
    study.run(
        "panel panel elsewhere --out summary",
        f"{SCORE} --lab lab.toml --screenings panel --screenings elsewhere --out late",
    )
    for runs, verdict in (("panel late", "fail"), ("panel summary votes", "incomplete")):
        assert study.run(f"report room {runs} -o all.pdf --force {details}")["verdict"] == verdict
        assert study.run("verify all.pdf")["consistent"]


def test_a_linked_retest_counts_for_every_command_and_is_erased(study):
    fail_a_retest(study, "elsewhere/P03")
    (study.folder / "panel/retests").symlink_to(study.folder / "elsewhere")
    assert study.run("panel panel")["verdicts"]["fail"] == 1
    assert study.run(f"{SCORE} --lab lab.toml --screenings panel --out joined")["verdict"] == "fail"
    assert len(study.run("panel panel --erase P03 --yes")["erased"]) == 2
    assert not (study.folder / "elsewhere/P03").exists()


@pytest.mark.parametrize(
    ("runs", "link", "words"),
    [
        ("room votes", "people", "vision was not checked"),
        ("panel votes", "display", "only with a qualified display and room"),
        ("votes", "display", "only with a qualified display and room"),
        ("room panel nowhere", "lab", "Run calib votes again with --lab"),
        ("room panel whenever", "dates", "Run calib votes again with --dated"),
    ],
)
def test_a_missing_link_leaves_a_report_of_votes_incomplete(study, runs, link, words):
    study.run(f"{SCORE} --out nowhere", "votes votes.csv --method dsis --lab lab.toml --out whenever")
    result = study.run(f"report {runs} -o all.pdf")
    assert (result["verdict"], links(result)[link]) == ("incomplete", "missing")
    assert words in page_one(study)
    assert "It was not shown" in methods(study)


def test_the_scores_own_report_says_that_it_covers_no_more(study):
    assert "This covers the scores alone." in page_one(study, "votes/report.pdf")


@pytest.mark.parametrize(("lab", "verdict"), [("viewing room 1", "pass"), ("Nantes B", "incomplete")])
def test_the_lab_column_of_a_file_of_votes_is_compared(study, lab, verdict):
    _, *table = (line.split(",") for line in (study.folder / "votes.csv").read_text().splitlines())
    rows = (
        f"{lab},{who},{clip},{vote}\n" for clip, *votes in table for who, vote in zip(IDS, votes, strict=True)
    )
    study.write("votes.csv", "lab,observer,stimulus,vote\n" + "".join(rows))
    result = study.run(f"{SCORE} --lab lab.toml --out long", "report room panel long")
    assert (result["verdict"], lab in result["chain"][0]["text"]) == (verdict, verdict != "pass")


@pytest.mark.parametrize(
    ("run", "file", "line"),
    [
        ("room", "r.csv", "check lab.toml --readings r.csv"),
        ("panel", "charts.csv", "screen lab.toml --import charts.csv"),
    ],
)
def test_evidence_of_no_stated_day_passes_once_it_is_dated(study, run, file, line):
    study.write(file, (study.folder / file).read_text().replace(str(TODAY), ""))
    result = study.run(f"{line} --out undated", REPORT.replace(run, "undated"))
    assert (result["verdict"], links(result)["dates"]) == ("incomplete", "missing")
    assert "--dated" in result["chain"][3]["text"]
    assert study.run(f"{line} --dated {TODAY} --out dated", REPORT.replace(run, "dated"))["verdict"] == "pass"


@pytest.mark.parametrize(
    ("run", "days", "state", "verdict"),
    [
        ("room", 20, "holds", "pass"),
        ("room", 31, "holds", "pass"),
        ("room", 33, "broken", "incomplete"),
        ("room", 400, "broken", "incomplete"),
        ("panel", 200, "holds", "pass"),
        ("panel", 800, "broken", "incomplete"),
        ("votes", 400, "broken", "incomplete"),
        ("room", -30, "broken", "incomplete"),
    ],
)
def test_the_dates_must_fit_one_test(study, run, days, state, verdict):
    study.age(run, days)
    result = study.run(REPORT)
    assert (links(result)["dates"], result["verdict"]) == (state, verdict)
    assert study.run("verify all.pdf")["consistent"]


def test_votes_that_are_analysed_late_are_dated_by_the_lab_file(study):
    study.age("room", 500)
    study.age("panel", 500)
    assert "days before the test" in study.run(REPORT)["chain"][3]["text"]
    study.lab("dated.toml", test={"date": str(date.today() - timedelta(days=499))})  # noqa: DTZ011
    assert (
        study.run("votes votes.csv --method dsis --lab dated.toml --out v", "report room panel v")["verdict"]
        == "pass"
    )


def test_experts_do_not_count_where_non_experts_are_asked_for(study):
    study.lab("m.toml", profile="bt500-multimedia")
    study.charts("experts.csv", expertise=dict.fromkeys(IDS, "expert"))
    result = study.run("screen m.toml --import experts.csv --out experts", "panel experts")
    assert (result["verdict"], result["valid"]) == ("incomplete", 0)
    assert "§A6-2.5" in result["checks"][0]["advice"]
    assert study.run(f"{SCORE} --lab m.toml --screenings experts --out v")["verdict"] == "fail"
    study.run("check m.toml --readings r.csv --out small", "panel experts --profile bt500-lab --out lax")
    assert links(study.run("report small lax"))["profile"] == "broken"


@pytest.mark.parametrize(
    ("expertise", "verdict"), [("expert", "pass"), ("", "incomplete"), ("non-expert", "fail")]
)
def test_expert_viewing_takes_the_votes_of_experts_alone(study, expertise, verdict):
    study.charts("c.csv", ["P01", "P02"], expertise={"P01": "expert", "P02": expertise})
    study.votes("two.csv", ["P01", "P02"])
    study.write("pair.toml", 'extends = "bt2095-evp"\n[panel]\nmin_observers = 2\n')
    study.run("screen lab.toml --profile pair.toml --import c.csv --out two")
    assert (
        study.run("votes two.csv --method evp --profile pair.toml --screenings two --out v")["verdict"]
        == verdict
    )


def test_a_room_for_expert_viewing_does_not_vouch_for_a_formal_test(study):
    study.lab("e.toml", profile="bt2095-evp", declarations=EVP_DECLARED)
    assert study.run("check e.toml --readings r.csv --out office")["verdict"] == "pass"
    assert links(study.run("report office votes"))["profile"] == "broken"


def test_edited_limits_do_not_keep_the_name_of_the_standard(study):
    study.write("bright.csv", "R,G,B,X,Y,Z\n0,0,0,0.19,0.2,0.218\n255,255,255,570,600,653\n")
    study.lab("wall.toml", room={"background_cd_m2": 90})
    study.run("check wall.toml --readings bright.csv --out bright")
    record = study.folder / "bright/record.jsonl"
    record.write_text(record.read_text().replace('"max": 250.0', '"max": 700.0', 1))
    assert study.run("report bright -o all.pdf")["verdict"] == "fail"
    differs = "copy of bt500-hdtv differs from calib's own in peak_luminance"
    assert differs in page_one(study).replace("’", "'")
    status, printed = study.printed("verify all.pdf")
    assert (status, differs in printed) == (1, True)


def test_an_edited_panel_size_is_not_applied(study):
    for record in (study.folder / "panel").rglob("record.jsonl"):
        record.write_text(record.read_text().replace('"least": 15', '"least": 2'))
    assert study.run("panel panel/P01 panel/P02")["verdict"] == "incomplete"
