"""What the pages on display and room say, read from the PDF."""

from dataclasses import replace
from io import BytesIO

import pytest
from pypdf import PdfReader

from calib.bench.simulation import DISPLAYS
from calib.display.lut.loading import load_lut
from calib.qualification import steps
from calib.qualification.baseline import load_baseline
from calib.qualification.importing import import_readings
from calib.qualification.report.methods import methods_text
from calib.standards.profile import load_profile, profile_for, profile_names
from calib.study.publish import publish
from calib.tools.history.summary import read_history
from calib.tools.history.tables import runs_grid
from tests.calib.labs import make_lab, run_simulated
from tests.calib.qualification.test_one_morning import FULL, GUIDED, Operator
from tests.calib.qualification.test_unproven import readings


def pages_of(record):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(publish([record]).pdf)).pages]


def test_page_one_has_the_standard_every_required_figure_and_the_lut(tmp_path):
    (tmp_path / "a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    lab = make_lab(seats=[{"distance_m": 2 + number / 100, "angle_deg": number} for number in range(24)])
    found = run_simulated(
        tmp_path / "room", DISPLAYS["lcd"], lab=lab, lut=load_lut(tmp_path / "a.cube"), **FULL
    )
    pages = pages_of(found.record)
    figures = {check.title for check in found.checks if check.required and check.value is not None}
    for words in (*figures, "ITU-R BT.500-15 (05/2023), Methodologies", "the LUT a.cube", "the worst of 24"):
        assert words in pages[0]
    assert "What was read when" in " ".join(pages[1:3])
    assert "SHA-256" not in " ".join(pages[:3])


@pytest.mark.parametrize("name", profile_names())
def test_every_profile_names_its_own_standard(name):
    profile = load_profile(name)
    assert profile.title.removeprefix("ITU-T ").split()[0] in profile.standard


@pytest.mark.parametrize(
    ("levels", "words"), [("full", "pluge-near-black"), ("limited", "with the PLUGE of")]
)
def test_the_pattern_that_was_shown_is_named(tmp_path, levels, words):
    lab = make_lab(display={"levels": levels}, declarations={"pluge_set": None})
    unset = run_simulated(tmp_path / "unset", lab=lab).outcome().advice
    assert ("`calib pattern pluge`" in unset[0]) == (levels == "limited")
    found = run_simulated(tmp_path / "set", lab=lab, guide=Operator({"set with PLUGE?": "y"}), **GUIDED)
    assert words in methods_text(found)
    assert len(methods_text(found).split("\n\n")) == 3


def test_no_parsers_note_and_no_empty_uncertainty_is_printed():
    notes = ("RGB was taken to run from 0 to 255.", "The readings hold only while its calibration is loaded.")
    read, lab = replace(readings(), notes=notes, how_read=("Read from text with commas",)), make_lab()
    pages = pages_of(import_readings(lab, profile_for(lab), read))
    assert notes[1] in pages[0]
    assert not any(words in page for page in pages for words in ("RGB was", "with commas", "± 0.00000"))


def test_what_was_read_later_or_carried_over_is_marked(tmp_path):
    run_simulated(tmp_path / "room", **GUIDED)
    again = run_simulated(tmp_path / "room", redo=(steps.WALL,), **GUIDED)
    assert "Read later, in the same record: background." in " ".join(pages_of(again.record))
    baseline = load_baseline(tmp_path / "room", make_lab(), simulated=True, lut_sha256=None)
    run_simulated(tmp_path / "daily", baseline=baseline)
    read, carried = runs_grid(read_history([tmp_path]).rooms[0]).rows
    assert (read[-2], carried[-2]) == ("10.0", "(10.0)")
