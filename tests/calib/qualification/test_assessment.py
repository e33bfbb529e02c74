from dataclasses import replace

import pytest

from calib.bench.simulation import DISPLAYS, DisplayModel
from calib.display.colorimetry import GAMUTS, xyz_of
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.baseline import load_baseline
from calib.standards.profile import load_profile, profile_names
from tests.calib.labs import check, make_lab, not_passed, run_simulated

FULL = {"quick": False, "unattended": False}
UHD = {"resolution": [3840, 2160]}
HDR = UHD | {"transfer": "pq", "bits": 10}


def seat(distance_m=2.055, angle_deg=0):
    return [{"distance_m": distance_m} | ({} if angle_deg is None else {"angle_deg": angle_deg})]


@pytest.mark.parametrize(
    ("changes", "wrong"),
    [
        ({}, {}),
        ({"profile": "bt500-lab", "room": {"illuminance_lx": 21}}, {"room_illuminance": "fail"}),
        ({"room": {"inactive_screen_cd_m2": 4.5}}, {"inactive_ratio": "fail"}),
        ({"room": {"inactive_screen_cd_m2": None}}, {"inactive_ratio": "not_measured"}),
        ({"room": {"inactive_screen_cd_m2": None, "screen_reflectance": 0.02}}, {}),
        (
            {"profile": "bt500-home", "room": {"illuminance_lx": 200, "screen_reflectance": 0.08}},
            {"inactive_ratio": "fail"},
        ),
        (
            {"profile": "bt500-lab", "tolerances": {"viewing_distance": [3.1, 3.4]}},
            {"viewing_distance": "fail"},
        ),
        (
            {
                "profile": "bt500-lab",
                "display": UHD,
                "picture": {"resolution": [3840, 1600]},
                "test": {"resolution_under_test": False},
            },
            {},
        ),
        ({"room": {"background_cd_m2": 20}}, {"background_ratio": "fail"}),
        ({"room": {"background_xy": None}}, {"background_chromaticity": "not_measured"}),
        ({"room": {"background_size_m": [4.5, 0.9]}}, {"background_extent": "fail"}),
        ({"room": {"background_size_m": [1.7, 2.6]}}, {"background_extent": "fail"}),
        ({"room": {"background_size_m": [2, 1.1]}}, {}),
        ({"room": {"background_size_m": [2, 1.1], "background_behind_m": 1}}, {"background_extent": "fail"}),
        ({"seats": seat(angle_deg=-35)}, {"viewing_angle": "fail"}),
        (
            {"seats": seat(angle_deg=None)},
            dict.fromkeys(["viewing_angle", "background_extent"], "not_measured"),
        ),
        ({"display": {"diagonal_in": 27}, "seats": seat(1)}, {"display_size": "fail"}),
        ({"picture": {"resolution": [1280, 720]}}, {"viewing_distance": "fail"}),
        ({"picture": {"resolution": [1280, 720]}, "seats": seat(1.37)}, {}),
        (
            {"profile": "bt500-lab", "room": {"illuminance_lx": 19.8}, "decision": {"rule": "guard_band"}},
            {"room_illuminance": "fail"},
        ),
        ({"profile": "bt500-lab", "seats": seat(3.7)}, {"viewing_distance": "fail"}),
        ({"profile": "bt500-lab", "seats": seat(3.7), "test": {"distance_rule": "preferred"}}, {}),
        ({"profile": "bt500-lab", "seats": None}, {"viewing_distance": "not_measured"}),
        ({"profile": "bt500-lab", "display": UHD}, {"viewing_distance": "fail"}),
        ({"profile": "bt500-lab", "display": UHD, "test": {"resolution_under_test": False}}, {}),
        (
            {"seats": seat(6), "test": {"distance_rule": "free"}, "room": {"background_size_m": [9, 5]}},
            {"viewing_distance": "fail"},
        ),
        ({"profile": "bt500-multimedia", "seats": None, "test": {"distance_rule": "free"}}, {}),
        ({"profile": "bt500-12-lab", "declarations": {"pluge_set": None}}, {"pluge_set": "not_measured"}),
        ({"profile": "bt500-12-lab", "declarations": {"pluge_set": False}}, {"pluge_set": "fail"}),
        ({"declarations": {"pluge_set": False}}, {"pluge_set": "fail"}),
    ],
)
def test_each_condition_decides_its_own_check(tmp_path, changes, wrong):
    assessment = run_simulated(tmp_path, lab=make_lab(**changes))
    assert not_passed(assessment.checks) == wrong
    assert assessment.verdict == ("fail" if "fail" in wrong.values() else "incomplete" if wrong else "pass")
    assert all(each.advice for each in assessment.checks if each.verdict != "pass")


def test_advice_for_a_near_seat_is_in_numbers(tmp_path):
    near = check(run_simulated(tmp_path, lab=make_lab(seats=seat(1.5))), "viewing_distance")
    assert (near.advice, near.limit, near.seat) == ("Move seat 1 back 0.55 m, to 2.05 m.", "2.7 to 3.3", "1")
    assert near.value == pytest.approx(2.19, abs=0.005)


def test_a_typed_inactive_screen_cannot_hide_a_washed_out_black(tmp_path):
    assessment = run_simulated(
        tmp_path, DISPLAYS["washed-out"], lab=make_lab(profile="bt500-lab", seats=seat(2.2))
    )
    assert not_passed(assessment.checks) == {"inactive_ratio": "fail"}


def test_a_black_below_the_meters_range_passes_only_limits_that_its_bound_meets(tmp_path):
    assessment = run_simulated(tmp_path, DISPLAYS["oled"], meter="pr655,floor=0.2")
    assert (assessment.verdict, check(assessment, "black_ratio").bound) == ("pass", "upper")
    assert "beyond what the meter can show" in assessment.result()["display"]["contrast_text"]
    assert (
        check(assess(assessment.record, load_profile("bt2035")), "black_luminance").verdict == "not_measured"
    )


@pytest.mark.parametrize(
    ("model", "floor", "technology", "verdict"),
    [
        (DisplayModel(transfer="gamma"), 0.001, "", "fail"),
        (DisplayModel(transfer="gamma"), 0.21, "", "not_measured"),
        (DisplayModel(black_cd_m2=0), 0.21, "", "not_measured"),
        (DisplayModel(black_cd_m2=0), 0.21, "QD-OLED", "pass"),
        (DisplayModel(black_cd_m2=0), 0.001, "", "pass"),
        (DisplayModel(black_cd_m2=0, transfer="gamma", gamma=1.8), 0.21, "", "fail"),
    ],
)
def test_an_unread_black_cannot_pass_a_tone_curve_that_depends_on_it(
    tmp_path, model, floor, technology, verdict
):
    def blind(_, light):
        return light if light[1] > floor else (0, 0, 0)

    lab = make_lab(display={"technology": technology})
    assessment = run_simulated(
        tmp_path, model, lab=lab, meter=f"pr655,floor={floor}", spoil=blind, quick=False
    )
    assert check(assessment, "tone_curve").verdict == verdict


def test_a_meter_without_colour_leaves_colour_not_measured(tmp_path):
    assessment = run_simulated(tmp_path, meter="ls100", lab=make_lab(room={"background_xy": None}), **FULL)
    colour = ("white_point", "primaries", "grey_tracking", "test_colours", "background_chromaticity")
    assert {check(assessment, each).verdict for each in colour} == {"not_measured"}
    assert check(assessment, "tone_curve").verdict == "pass"


def test_a_full_run_recovers_the_models_figures_within_90_readings(tmp_path):
    model = DisplayModel(
        full_field_share=0.7, corner_loss=0.25, loss_at_45_deg=0.4, cold_share=0.5, warm_up_s=260
    )
    assessment = run_simulated(tmp_path, model, **FULL)
    expected = {"window_luminance": 30, "luminance_uniformity": 25, "angle_luminance_loss": 9.4}
    assert {each: check(assessment, each).value for each in expected} == pytest.approx(expected, abs=0.4)
    assert check(assessment, "simultaneous_contrast").value == pytest.approx(1000 / 0.875, rel=0.01)
    assert check(assessment, "warm_up").verdict == "pass"
    assert len(assessment.display.warm_up) in (6, 7)
    assert len(assessment.record.of_type("reading")) <= 90
    assert all(assess(assessment.record, load_profile(name)).result() for name in profile_names())


@pytest.mark.parametrize(
    ("change", "wrong"),
    [
        ({}, set()),
        ({"black_cd_m2": 0.06}, {"black_luminance", "sequential_contrast"}),
        ({"gamma_errors": (0.93,) * 3}, {"tone_curve"}),
        ({"gamma_errors": (1, 1, 0.98)}, {"grey_tracking"}),
        ({"white_xy": (0.3145, 0.3290)}, {"white_point"}),
        ({"primaries": GAMUTS["p3"]}, {"primaries", "test_colours", "skin_tones"}),
    ],
)
def test_ebu_grade_1_is_decided_by_the_displays_colour(tmp_path, change, wrong):
    model, lab = (
        replace(DisplayModel(100, 0.02), **change),
        make_lab(profile="ebu3320-grade1", declarations={"unchecked_clauses_met": True}),
    )
    found = set(not_passed(run_simulated(tmp_path, model, lab=lab, unattended=False).checks))
    assert wrong <= found <= (wrong and wrong | {"primaries", "test_colours", "skin_tones"})


def test_a_quick_record_cannot_pass_a_profile_that_needs_more(tmp_path):
    record = run_simulated(tmp_path, DisplayModel(100, 0.02)).record
    assert assess(record, load_profile("ebu3320-grade1")).verdict == "incomplete"


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_an_hdr_display_is_judged_by_its_own_curve(tmp_path, transfer):
    room = {"background_cd_m2": 5, "periphery_cd_m2": 2}
    display = HDR | {"transfer": transfer}
    lab = make_lab(
        profile="bt2100",
        display=display,
        room=room,
        declarations={"no_light_on_screen": True, "unchecked_clauses_met": True},
    )
    model = replace(DISPLAYS["hdr"], transfer=transfer)
    right = run_simulated(tmp_path / "right", model, lab=lab, **FULL)
    wrong = run_simulated(tmp_path / "wrong", replace(model, gamma_errors=(0.9,) * 3), lab=lab, **FULL)
    assert right.verdict == assess(right.record, load_profile("ebu3320-hdr-grade1")).verdict == "pass"
    for check_id in ("hdr_tone_curve", "hdr_test_colours"):
        assert (check(right, check_id).verdict, check(wrong, check_id).verdict) == ("pass", "fail")
    assert check(assess(right.record, load_profile("ebu3320-grade2")), "tone_curve").verdict == "not_measured"


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_blue_highlights_do_not_hide_behind_a_neutral_reference_white(tmp_path, transfer):
    lab = make_lab(profile="bt2100", display=HDR | {"transfer": transfer})
    model = replace(DISPLAYS["hdr"], transfer=transfer)

    def blue_peak(number, light):
        return tuple(xyz_of((0.27, 0.28), light[1])) if light[1] > 0.9 * model.white_cd_m2 else light

    assessment = run_simulated(tmp_path, model, lab=lab, spoil=blue_peak, quick=False)
    assert check(assessment, "white_point").value == pytest.approx(0.0374, abs=0.0005)
    assert not_passed(assessment.checks)["display_as_stated"] == "not_measured"
    assert "between reference white and the peak" in check(assessment, "display_as_stated").advice


def test_crosstalk_is_read_through_the_glasses(tmp_path):
    lab = make_lab(profile="bt500-3dtv", screening={"stereo_mode": "side-by-side"})
    assessment = run_simulated(tmp_path, DisplayModel(crosstalk=0.07), lab=lab, **FULL)
    assert check(assessment, "crosstalk").value == pytest.approx(7, abs=0.05)
    verdicts = [
        check(assessment, i).verdict for i in ("crosstalk", "stereo_white_match", "stereo_black_match")
    ]
    assert verdicts == ["fail", "pass", "pass"]


def test_a_labs_tolerances_are_named_whether_or_not_they_apply(tmp_path):
    lab = make_lab(tolerances={"room_illuminance": {"max": 400}, "black_luminance": {"max": 0.05}})
    own, unused = run_simulated(tmp_path, lab=lab).warnings
    assert ("≤ 400 lx" in own, "not applied: black_luminance" in unused) == (True, True)


@pytest.mark.parametrize(
    ("change", "wrong"),
    [
        ({}, set()),
        ({"white_cd_m2": 185}, {"baseline_white"}),
        ({"black_cd_m2": 0.6}, {"baseline_black", "baseline_gamma"}),
        ({"white_xy": (0.305, 0.32)}, {"baseline_white_point"}),
        ({"gamma_errors": (0.9,) * 3}, {"baseline_gamma"}),
    ],
)
def test_the_daily_check_sees_a_change_that_the_profile_allows(tmp_path, change, wrong):
    lab = make_lab(room={"background_cd_m2": None, "background_xy": None})
    run_simulated(tmp_path / "then", lab=lab, **FULL)
    baseline = load_baseline(tmp_path / "then", lab, simulated=True, lut_sha256=None)
    today = run_simulated(tmp_path / "now", DisplayModel(**change), lab=lab, baseline=baseline)
    assert set(not_passed(today.checks)) == wrong
    assert len(today.record.of_type("reading")) <= 10


def test_a_baseline_must_be_of_this_display_and_as_real_as_the_run(tmp_path):
    run_simulated(tmp_path)
    with pytest.raises(InputError, match="another display"):
        load_baseline(tmp_path, make_lab(display={"diagonal_in": 65}), simulated=True, lut_sha256=None)
    with pytest.raises(InputError, match="simulated"):
        load_baseline(tmp_path, make_lab(), simulated=False, lut_sha256=None)
