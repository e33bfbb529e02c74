"""Ordinary slips with a study's folder and its `study.toml`."""

from contextlib import chdir

import pytest
import typer

from calib.cli import app
from calib.errors import InputError
from calib.study.delivery import is_outdated, report_in
from calib.study.settings import TEMPLATE, read_settings, remember
from tests.calib.studies import TODAY, Study
from tests.calib.study.test_folder import CHECK, states

pytestmark = pytest.mark.usefixtures("no_pages")

VOTES = f"votes --method dsis --dated {TODAY}"


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "study")
    study.printed("new .")
    return study


@pytest.mark.parametrize(
    ("lines", "command", "said"),
    [
        ('[sessions]\nexclude = ["P07"]', "status", r"\[sessions\] has no option .exclude"),
        ('[equipment]\nmetre = "manual"', "status", "Did you mean meter"),
        ("[equipment]\nrehearsal = true", "status", "top of the file"),
        ('[votes]\nexlude = ["P07"]', VOTES, "Did you mean exclude"),
        ('[votes]\nprofile = "bt500-lab"', VOTES, "has no option .profile"),
        ("[plan]\nseatz = 3", "session plan", "Did you mean seats"),
        ('[clips]\nalow = "black"', "clips", "Did you mean allow"),
        ("[votes]\nexclude = { id = 7 }", "status", "exclude must be a"),
        ("[votes]\ndrop_first = 1\ndrop-first = 2", "status", "drop-first is given twice"),
    ],
)
def test_a_line_that_would_do_nothing_is_refused(study, lines, command, said):
    study.write("study.toml", TEMPLATE + lines)
    with pytest.raises(InputError, match=f"study.toml: .*{said}"):
        study.run(command)


def test_options_are_read_as_people_type_them(study):
    lines = '[Votes]\nDated = 2026-03-31\n--drop_first = 2\nrule = ""\nfiles = "r.csv"\n'
    study.write("study.toml", TEMPLATE + lines)
    meant = {"dated": "2026-03-31", "drop-first": 2, "files": "r.csv"}
    assert read_settings(study.folder).votes == meant
    remember(study.folder, "votes", {"drop-first": 3})
    assert read_settings(study.folder).votes == meant | {"drop-first": 3}


def test_corrected_votes_are_seen_in_a_copy_that_lost_its_hidden_folder(study):
    study.run(CHECK, "screen --import charts.csv", VOTES)
    (study.folder / "study.memory").unlink()
    assert states(study)["votes"] == "done"
    study.votes("votes.csv", seed=1)
    assert states(study)["votes"] == "stale"


def test_the_report_lies_at_the_top_of_the_study_and_is_found_there(study):
    study.run(CHECK)
    with pytest.raises(InputError, match=r"has no report\.pdf\. Run calib report"):
        study.run("verify")
    Study.at(study.folder / "room/1").run("report")
    with chdir(study.folder):
        assert report_in(study.folder) == study.folder / "report.pdf" and not is_outdated(study.folder)
        study.run(CHECK)
        assert is_outdated(study.folder)
    (study.folder / "study.memory").unlink()
    assert report_in(study.folder) == study.folder / "report.pdf"


def test_every_outdated_report_is_put_away(study):
    study.run(CHECK, "report", "report -o letter.pdf", "report -o ../sent.pdf", CHECK, "report")
    assert [file.name for file in study.folder.glob("*.pdf")] == ["report.pdf"]
    assert {file.name for file in study.folder.glob("earlier-reports/*/*.pdf")} == {
        "report.pdf",
        "letter.pdf",
    }
    assert (study.folder.parent / "sent.pdf").is_file()


def test_a_test_whose_sessions_are_all_withdrawn_is_run_again(before):
    test = before("report")
    test.printed("withdraw sessions --why 'The wrong input was chosen.'")
    assert test.run("status")["next"] == ["session", "run"]


@pytest.mark.parametrize("line", ["qualify --meter manual", "session plan"])
def test_a_command_outside_the_study_says_where_it_needs_nothing(tmp_path, line):
    with chdir(tmp_path), pytest.raises(typer.BadParameter) as refusal:
        app(line.split(), standalone_mode=False)
    assert "go into your study's folder" in refusal.value.format_message()
