import contextlib
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import InputError
from calib.lab.model import Seat
from calib.observers import model_eyes
from calib.observers.entries import ON_SCREEN
from calib.observers.pages import Page, Views
from calib.observers.panel import screening_verdicts
from calib.observers.person import Person
from calib.observers.plan import Plan, screening_header
from calib.observers.procedure import Response
from calib.observers.report import contribute
from calib.observers.results import assess_screening
from calib.observers.runner import Pace
from calib.observers.session import run_tests
from calib.observers.simulated import _SimulatedSitter, simulate_panel
from calib.runs.contribution import Context
from calib.runs.record import RecordWriter, read_record
from calib.standards.profile import load_profile
from patterns import SignalFormat
from patterns.vision import Photometry
from tests.calib.observers.screenings import charted, lab, save


class Scripted:
    def __init__(self, answer):
        self.answer = answer

    def begin(self, test, setting):
        self.setting = setting

    def respond(self, trial):
        return Response(trial.facts, trial.correct, self.answer(trial), trial.practice)

    def feedback(self, response):
        pass

    def accepts_stereo(self):
        return True


def screened(tests, sitter, distance_m=2.055):
    plan = Plan(lab(), tests, Seat(distance_m=distance_m), 1, Photometry(), "anaglyph")
    entries = []
    settings = plan.settings(SignalFormat(1920, 1080))
    run_tests(tests, *settings, sitter, lambda entry: entries.append(entry.to_line()))
    return replace(charted("P1", None, None, tests=tests), entries=tuple(entries))


def verdicts_in(record):
    return {finding.id: finding.verdict for finding in assess_screening(record).findings}


def test_a_test_that_cannot_be_drawn_is_incomplete_and_the_rest_go_on():
    record = screened(("acuity", "colour"), Scripted(lambda trial: trial.correct), distance_m=1.0)
    assert verdicts_in(record) == {"acuity": "incomplete", "colour": "pass"}
    assert "or further" in assess_screening(record).findings[0].summary


def test_no_stereo_test_is_run_through_faulty_glasses():
    record = screened(("vt-04",), Scripted(lambda trial: "both"))
    assert verdicts_in(record)["vt-04"] == "incomplete"
    assert {entry["test"] for entry in record.of_type("response")} == {"eye-check"}


def test_a_stopped_eye_check_advises_no_option_that_would_be_refused():
    record = screened(("vt-04",), Scripted(lambda trial: "both"))
    stopped = assess_screening(replace(record, entries=record.entries[:3]))
    (check,) = (finding for finding in stopped.findings if finding.id == "eye-check")
    assert "Stopped" in check.summary and "--tests" not in check.summary


def test_a_swap_at_the_eye_check_holds_for_the_tests():
    def reversed_glasses(trial):
        if "eye" in trial.facts:
            return trial.correct if trial.facts["swap_eyes"] else trial.facts["other"]
        return trial.correct or "swap the eyes"

    record = screened(("vt-04",), Scripted(reversed_glasses))
    assert [entry["setting"]["swap_eyes"] for entry in record.of_type("test")] == [False, True]
    assert verdicts_in(record)["vt-04"] == "pass"


def test_a_record_that_has_lost_an_answer_is_refused():
    record = screened(("colour",), Scripted(lambda trial: trial.correct))
    with pytest.raises(InputError, match="entries of colour are missing"):
        assess_screening(replace(record, entries=record.entries[:5] + record.entries[6:]))


def test_from_the_side_the_ring_is_drawn_wider():
    plan = Plan(lab(), ("acuity",), Seat(distance_m=2, angle_deg=30), 1, Photometry())
    across, down = plan.settings(SignalFormat(1920, 1080))[0].pixel_arcmin
    assert across / down == pytest.approx(3**0.5 / 2)


def test_late_frames_are_counted_as_dropped():
    times = iter([0, 1 / 60, 2 / 60, 5 / 60, 6 / 60])
    pace = Pace(60, lambda: next(times))
    for _ in range(4):
        pace.count_frame()
    assert (pace.frames, pace.dropped) == (5, 2)


def test_a_long_page_fits_each_squeezed_view():
    views = Views(SignalFormat(1280, 720), [(0, 0, 640, 720), (640, 0, 640, 720)], (0.5, 1))
    codes = views.page(
        Page("A title", ["Some words to read. " * 12] * 5, directions=["up-left", "down"])
    ).codes
    left, right = np.split(codes[..., 0] != codes[0, 0, 0], 2, axis=1)
    assert np.array_equal(left, right)
    assert left.any()
    assert not (left[[0, -1]].any() or left[:, [0, -1]].any())


def test_a_simulated_panel_passes_without_its_two_weak_members(tmp_path):
    records = simulate_panel(lab(), load_profile("bt500-hdtv"))
    for record in records:
        save(record, tmp_path / record.header["observer"]["id"])
    verdicts = screening_verdicts([tmp_path])
    assert (verdicts["S04"], verdicts["S11"]) == ("fail", "fail")
    assert read_record(tmp_path / "S01").simulated
    found = contribute(records, Context(False))
    assert (found.verdict, found.results["simulated"]) == ("pass", True)
    assert "Landolt rings" in found.methods


def test_a_simulated_observer_takes_the_stereo_tests_too(tmp_path):
    small = lab(resolution=[960, 720], diagonal_in=24)
    (record,) = simulate_panel(small, load_profile("bt500-3dtv"), observers=1)
    assert verdicts_in(record) == dict.fromkeys(("acuity", "colour", "eye-check", "vt-04", "vt-07"), "pass")


class Interrupted(_SimulatedSitter):
    """Answers so many trials, then presses Esc."""

    left, pages = 10**6, 0

    def respond(self, trial):
        self.left -= 1
        if self.left < 0:
            raise KeyboardInterrupt
        self.pages += bool(trial.instructions)
        return super().respond(trial)


def sitting(writer, answers, seed=3):
    plan = Plan(lab(), ("acuity", "colour"), lab().seats[0], seed, Photometry())
    flat, stereo = (model_eyes.centre_of(each) for each in plan.settings(SignalFormat(1920, 1080)))
    sitter = Interrupted(-0.1, None, np.random.default_rng(len(writer.record.entries)))
    sitter.left = answers
    with contextlib.suppress(KeyboardInterrupt):
        run_tests(plan.tests, flat, stereo, sitter, writer.add, writer.record.read(*ON_SCREEN))
    return sitter


def test_a_resumed_screening_keeps_every_answer_and_asks_none_again():
    header = screening_header(lab(), load_profile("bt500-hdtv"), Person("P01"), ("acuity", "colour"))
    writer = RecordWriter.in_memory(header)
    for stop in range(1, 5):
        assert sitting(writer, 9).pages, "the instructions are shown again"
        assert len(writer.record.of_type("response")) == 9 * stop
        assert assess_screening(writer.record).verdict == "incomplete"
    with pytest.raises(InputError, match="other settings"):
        sitting(writer, 1, seed=4)
    sitting(writer, 1000)
    assert assess_screening(writer.record).verdict == "pass"
    assert [entry["test"] for entry in writer.record.of_type("test")] == ["acuity", "colour"]
