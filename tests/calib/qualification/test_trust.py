from dataclasses import replace

import numpy as np
import pytest

from benchmarks.campaign import campaign
from calib.bench import UntrustedError
from calib.bench.simulation import DISPLAYS, DisplayModel
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.guide import AbsentGuide
from calib.runs.record import RECORD_NAME, parse_record, read_record
from tests.calib.labs import check, make_lab, not_passed, run_simulated


def scaled(factor):
    return lambda number, light: np.multiply(light, factor(number))


@pytest.mark.parametrize(
    ("display", "levels", "spoil", "said"),
    [
        (DisplayModel(), "full", lambda *_: (28.5, 30, 32.7), "does not see the patterns"),
        (DisplayModel(), "full", scaled(lambda _: 0), "does not see the patterns"),
        (DisplayModel(), "full", scaled(lambda number: number < 6), "screen saver"),
        (DisplayModel(), "full", scaled(lambda number: 1 - 0.006 * number), "drifts"),
        (DisplayModel(settling_s=25), "full", None, "does not settle"),
        (DisplayModel(levels="limited"), "full", None, "expects limited"),
        (DisplayModel(levels="limited", super_white=True), "full", None, "expects limited"),
        (DisplayModel(levels="full"), "limited", None, "expects full"),
        (DisplayModel(black_cd_m2=0, levels="full"), "limited", None, "expects full"),
    ],
)
def test_nothing_is_judged_from_readings_that_cannot_be_trusted(tmp_path, display, levels, spoil, said):
    with pytest.raises(UntrustedError, match=said):
        run_simulated(tmp_path, display, lab=make_lab(display={"levels": levels}), spoil=spoil)
    left = assess(read_record(tmp_path))
    assert (left.verdict, check(left, "peak_luminance").verdict) == ("incomplete", "not_measured")


def floor_of(cd_m2):
    """A meter that says "too dark" below this, and a driver that knows only a loose bound."""
    return {"meter": "pr655", "spoil": lambda _, light: np.multiply(light, light[1] >= cd_m2)}


def test_a_mismatch_is_found_by_a_meter_that_cannot_read_near_black(tmp_path):
    television = DisplayModel(160, 0, levels="limited", super_white=True)
    with pytest.raises(UntrustedError, match="starts near 16"):
        run_simulated(tmp_path / "wrong", television, **floor_of(0.5))
    right = run_simulated(
        tmp_path / "right", DisplayModel(200, 0, transfer="gamma", gamma=2.6), **floor_of(0.5)
    )
    assert (right.verdict, right.warnings, len(right.record.of_type("reading"))) == ("pass", (), 10)


def test_levels_that_stay_in_doubt_are_flagged(tmp_path):
    lab, display = make_lab(display={"levels": "limited"}), DisplayModel(240, 0, levels="full")
    blind = run_simulated(tmp_path / "a", display, lab=lab, **floor_of(0.5))
    assert not_passed(blind.checks) == {"signal_levels": "not_measured"}
    vouched = make_lab(display={"levels": "limited"}, declarations={"levels_confirmed": True})
    seen = run_simulated(tmp_path / "b", display, lab=vouched)
    assert "The lab declares" in seen.warnings[0]
    assert check(seen, "signal_levels").verdict == seen.verdict == "fail"
    assert (
        run_simulated(
            tmp_path / "c", replace(display, levels="limited", white_cd_m2=200), lab=vouched, **floor_of(0.5)
        ).verdict
        == "pass"
    )


def test_a_picture_that_lags_at_first_is_given_a_second_chance(tmp_path):
    assessment = run_simulated(tmp_path, spoil=lambda number, light: light if number > 4 else (0.2, 0.2, 0.2))
    assert assessment.verdict == "pass"


def test_an_inactive_screen_that_reflects_nothing_of_a_lit_room_is_not_measured(tmp_path):
    lab = make_lab(profile="bt500-home", room={"illuminance_lx": 200, "screen_reflectance": None})
    on_the_glass = run_simulated(
        tmp_path,
        lab=lab,
        unattended=False,
        guide=Operator({"as it did in the dark": "y"}),
        spoil=lambda number, light: (0.19, 0.2, 0.22) if number == 10 else light,
    )
    assert not_passed(on_the_glass.checks) == {"inactive_ratio": "not_measured"}


@pytest.mark.parametrize("unattended", [True, False])
@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_a_passing_blank_never_makes_a_washed_out_black_look_good(tmp_path, unattended, length):
    for first in range(1, 9):
        blank = scaled(lambda number, first=first: not first <= number < first + length)
        folder = tmp_path / str(first)
        try:
            run_simulated(folder, DisplayModel(black_cd_m2=3), spoil=blank, unattended=unattended)
        except UntrustedError:
            assert check(assess(read_record(folder)), "black_ratio").verdict == "not_measured"
        else:
            assert assess(read_record(folder)).display.black.luminance == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("disturbed", [14, 22, 29, 37])
@pytest.mark.parametrize("stale", [True, False])
def test_one_disturbed_patch_in_a_long_run_is_read_again(tmp_path, disturbed, stale):
    seen = {}

    def spoil(number, light):
        seen[number] = light
        return light if number != disturbed else seen[number - 1] if stale else np.multiply(light, 0.2)

    assessment = run_simulated(tmp_path, spoil=spoil, quick=False)
    assert check(assessment, "tone_curve").value < 0.02
    assert check(assessment, "test_colours").value < 0.3
    assert check(assessment, "window_luminance").value < 0.5


@pytest.mark.parametrize("unattended", [True, False])
def test_a_slow_display_is_waited_for(tmp_path, unattended):
    assessment = run_simulated(tmp_path, DisplayModel(settling_s=0.8), unattended=unattended)
    assert (assessment.display.white.luminance, assessment.display.black.luminance) == pytest.approx(
        (200, 0.2), rel=0.02
    )


@pytest.mark.parametrize("levels", ["full", "limited"])
@pytest.mark.parametrize("unattended", [True, False])
@pytest.mark.parametrize("name", ["lcd", "oled", "washed-out", "uncalibrated"])
def test_a_quick_run_takes_at_most_ten_readings_of_the_display(tmp_path, name, unattended, levels):
    lab = make_lab(display={"levels": levels})
    found = run_simulated(tmp_path, DISPLAYS[name], lab=lab, unattended=unattended)
    assert len(found.display.samples) <= 10
    assert len(found.record.of_type("reading")) <= (10 if unattended else 14)


@pytest.mark.parametrize("options", [{}, {"quick": False, "unattended": False}])
def test_a_run_cut_at_any_line_is_incomplete_and_resumes(tmp_path, options):
    whole = run_simulated(tmp_path / "whole", **options).record
    lines = whole.to_bytes().splitlines(keepends=True)
    for count in range(0, len(lines), 7 if options else 1):
        kept, folder = b"".join(lines[:count]), tmp_path / str(count)
        folder.mkdir()
        (folder / RECORD_NAME).write_bytes(kept + lines[count][:15])
        assert not kept or assess(parse_record(kept, "cut")).verdict == "incomplete"
        resumed = run_simulated(folder, resume=True, **options)
        assert resumed.verdict == "pass"
        assert (folder / RECORD_NAME).read_bytes().startswith(kept)
        assert len(resumed.record.of_type("reading")) <= len(whole.of_type("reading")) + 5


@pytest.mark.parametrize(
    ("change", "error", "said"),
    [
        ({"lab": make_lab(display={"serial": "B2"})}, InputError, "display in the lab file has changed"),
        ({"meter": "pr650"}, InputError, "meter has changed"),
        ({"quick": True}, InputError, "plan"),
        ({"display": DisplayModel(white_cd_m2=180)}, UntrustedError, "display has changed"),
    ],
)
def test_resuming_refuses_another_display_meter_or_plan(tmp_path, change, error, said):
    with pytest.raises(UntrustedError):
        run_simulated(tmp_path, spoil=scaled(lambda number: number < 20), quick=False)
    with pytest.raises(error, match=said):
        run_simulated(tmp_path, **{"quick": False, "resume": True} | change)
    assert assess(read_record(tmp_path)).verdict == "incomplete"
    assert run_simulated(tmp_path, quick=False, resume=True).verdict == "pass"


class Operator(AbsentGuide):
    """Presses the given key the first time that its words are on the screen."""

    def __init__(self, keys):
        super().__init__()
        self.keys = dict(keys)

    def choose(self, lines, options):
        words = next((words for words in self.keys if words in " ".join(lines)), None)
        return self.keys.pop(words) if words else "enter" if "enter" in options else "s"


def test_a_skipped_step_is_not_measured_and_a_repeated_one_counts_once(tmp_path):
    lab = make_lab(room={"background_cd_m2": None}, declarations={"processing_off": None})
    guide = Operator({": background (": "s", ": simultaneous contrast (": "r", "motion interpolation": "n"})
    assessment = run_simulated(tmp_path, lab=lab, guide=guide, quick=False, unattended=False)
    assert not_passed(assessment.checks) == {"background_ratio": "not_measured", "processing_off": "fail"}
    assert sum(entry["step"] == "red" for entry in assessment.record.of_type("reading")) == 2
    assert sum(sample.rgb == (1, 0, 0) for sample in assessment.display.samples) == 1


@pytest.mark.parametrize("with_real_displays", [False, True])
def test_a_slice_of_the_campaign_has_no_false_pass(request, with_real_displays):
    real_files = request.getfixturevalue("real_data") / "displays" if with_real_displays else None
    outcomes = campaign(range(50, 100) if with_real_displays else range(50), real_files=real_files)
    assert [each.seed for each in outcomes if each.false_pass or each.misread] == []
    assert [each.seed for each in outcomes if each.sound and each.verdict != "pass"] == []
    assert {each.verdict for each in outcomes} >= {"pass", "fail", "stopped"}
