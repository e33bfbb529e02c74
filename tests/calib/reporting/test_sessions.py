"""A report of a whole test: its sessions rest on its room, panel and clips, and its scores on them."""

import json
import shutil

import pytest
from pypdf import PdfReader

from calib.runs.finder import find_records
from calib.runs.record import read_record
from calib.sessions.state import replay
from calib.study.sections import gather
from tests.calib.sessions.chains import QUALIFY, SEATS, check_clips, ready_study, sitting
from tests.calib.studies import IDS, Study, links
from tests.reports.pdf_tools import page_texts

ALL = "room panel checked runs votes"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    study = ready_study(tmp_path_factory.mktemp("whole"))
    study.run(sitting(0, "runs/1"), sitting(1, "runs/2"), "votes runs --out votes")
    return study.folder


@pytest.fixture
def study(whole, tmp_path):
    shutil.copytree(whole, tmp_path, dirs_exist_ok=True)
    return Study(tmp_path, seats=SEATS)


def report(study, runs=ALL):
    result = study.run(f"report {runs} -o all.pdf --force")
    return result["verdict"], {link: state for link, state in links(result).items() if state != "holds"}


def edit(path, kind, change):
    entries = list(map(json.loads, path.read_text().splitlines()))
    change([entry for entry in entries if entry["type"] == kind][-1])
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries))


def test_a_whole_test_passes_verifies_and_names_nobody(study):
    assert report(study) == ("pass", {})
    text = " ".join(" ".join(page_texts(study.folder / "all.pdf")).split())
    for words in (
        "the way the test was run and the scores.",
        "No source twice running",
        "Every trial was shown",
    ):
        assert words in text
    embedded = b"".join(data for (data,) in PdfReader(study.folder / "all.pdf").attachments.values())
    assert not [name for name in IDS if name in text or f'"{name}"'.encode() in embedded]
    assert study.run("verify all.pdf")["verdict"] == "pass"


def test_each_runs_order_can_be_read_from_the_pages(study):
    report(study, "runs")
    text = " ".join(" ".join(page_texts(study.folder / "all.pdf")).split())
    for run in ("runs/1", "runs/2"):
        log = replay(read_record(study.folder / run))
        files = sorted({file for trial in log.order.trials for file in trial.clips})
        places = [(files.index(trial.clips[0]) + 1, trial.counts) for trial in log.order.sittings[1]]
        assert " ".join(str(number) if counts else f"({number})" for number, counts in places) in text
    assert all(f"{number} {file}" in text for number, file in enumerate(files, 1))


def test_a_spoilt_run_fails_the_report_and_verify_finds_that_again(study):
    edit(study.folder / "runs/2/record.jsonl", "shown", lambda shown: shown["segments"][0].update(dropped=3))
    assert study.run("votes runs --out again")["verdict"] != "pass"
    assert report(study, "room panel checked runs again") == ("fail", {})
    assert "3 frames dropped or late" in " ".join(page_texts(study.folder / "all.pdf"))
    found = study.run("verify all.pdf")
    assert (found["consistent"], found["reports"][0]["verdict"]) == (True, "fail")


def test_evidence_that_only_looks_alike_does_not_stand_in(study):
    study.run(f"qualify lab.toml {QUALIFY} --out room2", "screen lab.toml --import charts.csv --out panel2")
    check_clips(study, "fewer", sizes=(2, 2))
    for own, other in (("room", "room2"), ("panel", "panel2"), ("checked", "fewer")):
        verdict, unsound = report(study, ALL.replace(own, other))
        assert (verdict, unsound["sessions"]) == ("incomplete", "broken")


def test_scores_must_rest_on_all_the_sessions_and_only_on_them(study):
    assert report(study, ALL.replace("runs", "runs/1")) == ("incomplete", {"votes": "broken"})
    study.run("votes runs/1 --out half", "votes votes.csv --method dsis --lab lab.toml --out typed")
    for scores in ("half", "typed"):
        verdict, unsound = report(study, ALL.replace("votes", scores))
        assert verdict != "pass" and unsound["votes"] == "broken"


def test_a_vote_that_was_changed_after_scoring_breaks_the_link(study):
    edit(study.folder / "runs/1/record.jsonl", "vote", lambda vote: vote.update(value=vote["value"] % 5 + 1))
    assert report(study) == ("incomplete", {"votes": "broken"})


def test_evidence_that_is_added_afterwards_does_not_make_a_session_pass(study):
    study.run(sitting(1, "bare", proofs=""))
    assert study.run("votes runs/1 bare --out again")["verdict"] == "incomplete"
    verdict, unsound = report(study, "room panel checked runs/1 bare again")
    assert (verdict, unsound["sessions"]) == ("incomplete", "missing")


def test_an_observer_who_fails_a_later_screening_stops_the_pass(study):
    for observer in ("P01", "P02"):
        study.run(
            f"screen lab.toml --observer {observer} --acuity 20/80 --colour pass --out panel/{observer}b"
        )
    assert report(study)[0] != "pass"


def chain(study, runs):
    """Without drawing the PDF."""
    found = gather(find_records([study.folder / run for run in runs.split()]), observer_details=False)
    return found.verdict, {link.id: link.text for link in found.blocking}


def test_a_report_of_one_session_speaks_for_that_run_alone(study):
    assert chain(study, "runs/1") == ("pass", {})
    assert "not scored" in chain(study, "room panel checked runs/1")[1]["votes"]
