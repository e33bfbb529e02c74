"""A yes reaches a later qualification only through the lab file, and only if the operator puts it there."""

import pytest

from calib.lab.model import load_lab
from tests.calib.labs import run_simulated, write_lab
from tests.calib.qualification.test_one_morning import Operator


@pytest.mark.parametrize(("key", "kept"), [("y", True), ("enter", None)])
def test_a_yes_is_written_if_the_operator_wants_it(tmp_path, key, kept):
    open_ = dict.fromkeys(("surfaces_dark", "processing_off", "pluge_set"))
    path = write_lab(tmp_path / "lab.toml", declarations=open_)
    guide = Operator({"You answered yes": key, "dark and matt?": "y", "all off?": "n", "with PLUGE?": "y"})
    run_simulated(tmp_path / "run", lab=load_lab(path), guide=guide, unattended=False, in_a_study=True)
    assert not guide.keys
    now = load_lab(path).declarations
    assert (now.surfaces_dark, now.processing_off, now.pluge_set) == (kept, None, None)
