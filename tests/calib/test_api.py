import doctest
import inspect
import json
import shutil
import subprocess
import sys

import pytest

from calib import api
from calib.files import dates, names
from calib.runs import outcome
from tests.calib.clips.footage import write_pair
from tests.calib.runs.ways import WAYS, lay_out
from tests.support import ROOT, run_calib

pytestmark = pytest.mark.filterwarnings("ignore:Not found, so not checked")  # the example list has no clips
FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.fixture(scope="module")
def lab_folder(tmp_path_factory):
    """What the examples take to be there."""
    folder = lay_out(tmp_path_factory.mktemp("api"), WAYS["check"])
    shutil.copy(ROOT / "examples/screening/charts.csv", folder)
    (folder / "half.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    write_pair(folder)
    lab = api.load_lab(folder / "lab.toml")
    api.qualify(lab, "simulated", folder / "room", quick=True)
    api.import_screenings(lab, folder / "charts.csv", folder / "panel")
    shutil.copy(ROOT / "examples/session/clips.csv", folder)
    api.plan_session(folder / "clips.csv", "ss", 3, folder / "plan", seats=3, seed=1)
    api.run_session(folder / "plan", ["P01", "P02", "P03"], folder / "shown", votes="simulated")
    return folder


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_public_function_has_an_example_that_runs(name, lab_folder, monkeypatch):
    monkeypatch.chdir(lab_folder)
    namespace = {each: getattr(api, each) for each in api.__all__}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(namespace[name]), namespace, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed


@pytest.mark.parametrize("module", [dates, names, outcome])
def test_other_examples_run(module):
    failed, tried = doctest.testmod(module)
    assert tried
    assert not failed


def test_a_job_leaves_the_files_of_its_command_and_replaces_none(lab_folder, tmp_path):
    lab, readings = api.load_lab(lab_folder / "lab.toml"), api.read_readings(lab_folder / "readings.csv")
    found = api.check(lab, readings, out=tmp_path)
    assert (tmp_path / "result.json").read_bytes() == found.to_bytes()
    assert api.verify_report(tmp_path / "report.pdf").verdict == found.verdict == "pass"
    with pytest.raises(api.InputError, match="already holds a record"):
        api.check(lab, readings, out=tmp_path)


def test_only_reading_a_clip_needs_the_video_extra(tmp_path):
    script = "import sys; sys.modules['av'] = None; from calib import api; api.check_clips(['a.y4m'], 'out')"
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "in check_clips" in ended.stderr
    assert 'pip install ".[video]"' in ended.stderr.splitlines()[-1]


def test_clips_take_a_lab_and_allowed_faults(lab_folder, tmp_path):
    source, late = lab_folder / "source.y4m", lab_folder / "late.y4m"
    assert api.compare_clips([late], tmp_path / "a", source=source, allow=["delay"]).verdict == "pass"
    found = api.check_clips([late], tmp_path / "b", source=source, qualification=lab_folder / "room")
    failed = {check["id"] for check in found.checks if check["verdict"] == "fail"}
    assert failed >= {"size", "source_length"}
    assert found.fields["clips"][0]["p910"]["display"]["measured"]


def test_a_session_is_planned_and_scored_as_by_the_commands(lab_folder, tmp_path):
    options = ("--method", "ss", "--observers", 3, "--seats", 3, "--seed", 1, "--out", tmp_path)
    assert run_calib("session", "plan", lab_folder / "clips.csv", *options).returncode == 0
    assert (tmp_path / "key.csv").read_bytes() == (lab_folder / "plan/key.csv").read_bytes()
    printed = run_calib("votes", "shown", "--rule", "none", "--json", "--out", tmp_path / "v", cwd=lab_folder)
    found = api.score_sessions([lab_folder / "shown"], rule="none")
    assert json.loads(found.to_bytes()) == json.loads(printed.stdout)


def test_a_session_refuses_what_its_commands_refuse(lab_folder, tmp_path):
    plan, group = lab_folder / "plan", ["P01", "P02", "P03"]
    with pytest.raises(api.InputError, match=r"seats is 0\. Give 1 to 100"):
        api.plan_session(lab_folder / "clips.csv", "ss", 3, tmp_path, seats=0)
    with pytest.raises(api.InputError, match="tell=print"):
        api.run_session(plan, group, tmp_path)
    with pytest.raises(api.InputError, match="Only one observer can vote by keys"):
        api.run_session(plan, group, tmp_path, votes="keys")
    with pytest.raises(TypeError, match="'screeen'"):
        api.run_session(plan, group, tmp_path, screeen=2)
    assert not list(tmp_path.iterdir())
