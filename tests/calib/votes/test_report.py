"""The votes against the profile and the vision screening, from the command line to the report."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from calib.errors import InputError
from calib.lab.model import parse_lab
from calib.observers.panel import members
from calib.observers.simulated import simulate_panel
from calib.runs.contribution import Context
from calib.runs.record import parse_record
from calib.standards.profile import load_profile
from calib.study.composition import body
from calib.study.sections import gather
from calib.votes import Votes, run
from calib.votes.panel import new_run
from calib.votes.report import contribute
from tests.calib.observers.screenings import save
from tests.calib.reporting.records import qualification
from tests.calib.votes.simulated import simulated_votes
from tests.calib.votes.tables import lines, named, panel
from tests.support import ROOT, run_calib

HDTV = load_profile("bt500-hdtv")
LAB = parse_lab({"display": {"diagonal_in": 55, "resolution": [1920, 1080]}, "seats": [{"distance_m": 2.05}]})


class Screened:
    def __init__(self, folder):
        self.folder, self.records = folder, simulate_panel(LAB, HDTV)
        for record in self.records:
            save(record, folder / record.header["observer"]["id"])
        verdicts = {member.person.id: member.verdict for member in members(self.records)}
        self.passed = [observer for observer, verdict in verdicts.items() if verdict == "pass"]
        self.failed = next(observer for observer, verdict in verdicts.items() if verdict == "fail")


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    return Screened(tmp_path_factory.mktemp("screenings"))


def record_of(ids, profile=None, table=None, **settings):
    votes = Votes.from_array(panel(12, len(ids)) if table is None else table, observers=ids)
    return run.record_of(new_run("votes.csv", votes, profile, rule="none", **settings), profile)


def verdicts(contribution):
    return {check["id"]: check["verdict"] for check in contribution.results["tests"][0]["checks"]}


@pytest.mark.parametrize(
    ("observers", "profile", "verdict"),
    [
        (15, None, "pass"),
        (14, None, "fail"),
        (29, "bt500-3dtv", "fail"),
        (30, "bt500-3dtv", "pass"),
        (9, "bt2095-evp", "pass"),
    ],
)
def test_the_number_of_observers_is_held_to_the_profile(tmp_path, observers, profile, verdict):
    record = record_of([f"P{n}" for n in range(observers)], profile and load_profile(profile))
    found = contribute([record], Context(True))
    assert (found.verdict, found.results["tests"][0]["valid_observers"]) == (verdict, observers)
    assert found.valid_observers == (observers if profile == "bt2095-evp" else None)
    assert ("are valid" in found.headline) == (profile == "bt2095-evp")
    assert ("vision was not checked" in found.headline) == (profile != "bt2095-evp")


def test_two_half_panels_are_not_a_whole_one(tmp_path):
    table = panel(12, 16)
    table[:6, :8] = table[6:, 8:] = np.nan
    found = contribute([record_of([f"P{n}" for n in range(16)], table=table)], Context(True))
    assert (found.verdict, verdicts(found)["valid_observers"]) == ("fail", "pass")


@pytest.mark.parametrize("details", [True, False])
@pytest.mark.parametrize(
    ("passed", "other", "excluded", "verdict", "count"),
    [
        (15, None, False, "pass", "pass"),
        (15, "failed", False, "fail", "pass"),
        (15, "failed", True, "pass", "pass"),
        (14, "failed", True, "fail", "fail"),
        (15, "stranger", False, "incomplete", "pass"),
        (14, "stranger", False, "incomplete", "not_measured"),
    ],
)
def test_votes_join_the_screenings_and_the_embedded_record_gives_the_same_again(
    tmp_path, screened, details, passed, other, excluded, verdict, count
):
    extra = {None: [], "failed": [screened.failed], "stranger": ["Zebedee"]}[other]
    ids = [*map(str.lower, screened.passed[:passed]), *extra]
    record = record_of(ids, exclude=tuple(extra) * excluded)
    found = contribute([record], Context(details, beside=screened.records))
    assert (found.verdict, found.valid_observers, verdicts(found)["valid_observers"]) == (
        verdict,
        passed,
        count,
    )
    assert found.records[0].simulated

    embedded = found.records[0].to_bytes()
    assert contribute([parse_record(embedded, "embedded")], Context(details)).results == found.results
    shown = embedded.decode() + repr((found.blocks, found.advice, found.results))
    assert (f"'{ids[-1]}'" in shown) == details


@pytest.mark.parametrize(("ids", "valid"), [(["7.0", "8"], 1), (["7.0", "7"], 1), (["007", "7"], 1)])
def test_a_numeric_id_matches_by_value_and_vouches_for_one_voter(tmp_path, screened, ids, valid):
    passed = next(each for each in screened.records if each.header["observer"]["id"] == screened.passed[0])
    renamed = replace(passed, header=passed.header | {"observer": passed.header["observer"] | {"id": "007"}})
    assert contribute([record_of(ids)], Context(True, beside=[renamed])).valid_observers == valid


def test_a_pass_without_stereo_tests_is_no_pass_for_3dtv(tmp_path, screened):
    record = record_of(screened.passed, load_profile("bt500-3dtv"))
    found = contribute([record], Context(True, beside=screened.records))
    assert (found.valid_observers, verdicts(found)["observers_screened"]) == (0, "not_measured")


def test_votes_with_no_profile_take_that_of_the_room(tmp_path):
    record = record_of([f"P{n}" for n in range(20)])
    room = replace(
        record, header=record.header | {"kind": "qualification", "profile": load_profile("bt500-3dtv").dump()}
    )
    assert contribute([record], Context(False, beside=[room])).verdict == "fail"


def test_votes_judged_by_a_laxer_profile_than_the_rooms_do_not_pass(tmp_path):
    room = qualification(full=False)
    stricter = room.header["profile"] | {
        "name": "ours",
        "panel": HDTV.dump()["panel"] | {"min_observers": 30},
    }
    votes = record_of([f"P{n}" for n in range(20)], HDTV)
    report = gather(
        [replace(room, header=room.header | {"profile": stricter}), votes], observer_details=False
    )
    assert (report.verdict, "at least 30 observers" in " ".join(each.text for each in report.blocking)) == (
        "incomplete",
        True,
    )
    banner = body(gather([room, votes], observer_details=False))[0]
    assert banner.verdict == "incomplete"  # nobody's vision was checked


def test_a_record_that_was_cut_short_is_refused(tmp_path):
    record = record_of(["a", "b"])
    for entries in (record.entries[:-1], record.entries[:1] + record.entries[2:]):
        with pytest.raises(InputError, match="unfinished or damaged"):
            contribute([replace(record, entries=entries)], Context(True))


@pytest.mark.parametrize("observers", [15, 16])
def test_simulated_votes_pass_and_say_what_they_are(tmp_path, observers):
    record = simulated_votes([f"S{n}" for n in range(observers)], profile=HDTV, lab=LAB)
    found = contribute([record], Context(True))
    assert (record.simulated, found.verdict, found.headline[:5]) == (True, "pass", "15 of")


def test_the_example_gives_scores_curves_and_exchange_files_and_overwrites_nothing(tmp_path):
    command = (
        "votes",
        ROOT / "examples/votes/votes.csv",
        "--method",
        "dsis",
        "--scale",
        "1:5",
        "--out",
        tmp_path,
    )
    done = run_calib(*command, "--annex2", tmp_path / "exchange.txt")
    assert done.returncode == 0, done.stderr
    assert "Rejected P16." in done.stdout
    assert "symmetric" in done.stdout
    assert (tmp_path / "exchange.DAT").read_text().count("\n") == 16
    assert (tmp_path / "scores.csv").read_text().count("\n") == 25
    assert json.loads((tmp_path / "result.json").read_text())["valid_observers"] == 15
    again = run_calib(*command)
    assert (again.returncode, again.stdout) == (2, "")


def test_one_report_holds_panel_and_scores_and_verifies(tmp_path, screened):
    ids = [*screened.passed[:15], screened.failed]
    rows = named(panel(), observers=ids)
    rows[1][0] = "=<b>HYPERLINK()"
    (tmp_path / "votes.csv").write_text(lines(rows))
    done = run_calib(
        "votes",
        "votes.csv",
        "--screenings",
        screened.folder,
        "--rule",
        "none",
        "--json",
        "--observer-details",
        "--out",
        "a",
        cwd=tmp_path,
    )
    assert (done.returncode, json.loads(done.stdout)["observers"][-1]["vision"]) == (1, "fail")
    assert "\n'=<b>" in (tmp_path / "a/scores.csv").read_text()

    run_calib(
        "votes", "votes.csv", "--exclude", screened.failed, "--rule", "none", "--out", "b", cwd=tmp_path
    )
    # It holds no room, and so is incomplete.
    assert run_calib("report", screened.folder, "b", "--output", "all.pdf", cwd=tmp_path).returncode == 3
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "all.pdf").pages)
    assert all(words in text for words in ("Votes and scores", "=<b>HYPERLINK()", "1 candidate who failed"))
    assert run_calib("verify", "all.pdf", cwd=tmp_path).returncode == 0
