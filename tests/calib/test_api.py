import doctest
import inspect
import shutil

import pytest

from calib import api
from calib.files import names
from calib.runs import outcome
from tests.calib.runs.ways import WAYS, lay_out
from tests.support import ROOT

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.fixture(scope="module")
def lab_folder(tmp_path_factory):
    """What the examples take to be there."""
    folder = lay_out(tmp_path_factory.mktemp("api"), WAYS["check"])
    shutil.copy(ROOT / "examples/screening/charts.csv", folder)
    (folder / "half.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    lab = api.load_lab(folder / "lab.toml")
    api.qualify(lab, "simulated", folder / "room", quick=True)
    api.import_screenings(lab, folder / "charts.csv", folder / "panel")
    return folder


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_public_function_has_an_example_that_runs(name, lab_folder, monkeypatch):
    monkeypatch.chdir(lab_folder)
    namespace = {each: getattr(api, each) for each in api.__all__}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(namespace[name]), namespace, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed


@pytest.mark.parametrize("module", [names, outcome])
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
