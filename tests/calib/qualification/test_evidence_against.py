"""Where the record shows that a clause is broken, or holds what cannot be so, there is no pass."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from calib.bench.simulation import DISPLAYS, DisplayModel
from calib.display.samples import ImportedReadings, Sample
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.baseline import load_baseline
from calib.qualification.importing import import_readings
from calib.standards.profile import profile_for, profile_names
from tests.calib.labs import check, make_lab, not_passed, run_simulated
from tests.calib.qualification.test_trust import floor_of

EXPERTS = dict.fromkeys(("no_light_on_screen", "professional_panel", "native_resolution", "quiet_room"), True)


def checked(greys=None, measured=None, **lab):
    light = {1.0: 200.0, 0.0: 0.2} | (greys or {})
    samples = tuple(Sample((signal,) * 3, luminance) for signal, luminance in light.items())
    lab = make_lab(**lab)
    readings = ImportedReadings(samples, True, "r.csv", "0" * 64, "CSV", measured=measured)
    return assess(import_readings(lab, profile_for(lab), readings))


def seat(angle_deg=0, distance_m=2.1):
    return [{"distance_m": distance_m, "angle_deg": angle_deg}]


def test_expert_viewing_in_daylight_from_the_side_fails_on_both():
    evp = {"profile": "bt2095-evp", "declarations": EXPERTS}
    assert checked(**evp, seats=seat()).verdict == "pass"
    found = checked(**evp, seats=seat(75), room={"illuminance_lx": 500})
    assert {"room_illuminance": "fail", "viewing_angle": "fail"}.items() <= not_passed(found.checks).items()
    assert checked(**evp, seats=seat(), room={"illuminance_lx": None}).verdict == "incomplete"


@pytest.mark.parametrize("profile", profile_names())
@pytest.mark.parametrize("declaration", ["pluge_set", "processing_off", "surfaces_dark"])
def test_a_declared_breach_fails_under_every_profile(profile, declaration):
    found = checked(profile=profile, declarations={declaration: False})
    assert (found.verdict, not_passed(found.checks)[declaration]) == ("fail", "fail")


def test_a_declaration_that_is_only_preferred_stays_advisory():
    assert checked(declarations={"white_by_backlight": False}).verdict == "incomplete"
    preferred = {"sweep_inspected": False, "white_by_backlight": False}
    assert checked(declarations=preferred, display={"technology": "LCD"}).verdict == "pass"
    assert checked(declarations=preferred, display={"technology": "OLED"}).verdict == "fail"


def test_processing_may_be_on_where_it_is_what_is_tested():
    failed = checked(declarations={"processing_off": False})
    assert "processing_under_test = true under [test]" in check(failed, "processing_off").advice
    found = checked(declarations={"processing_off": False}, test={"processing_under_test": True})
    assert found.verdict == "pass"
    assert any("processing is on" in warning for warning in found.warnings)


def test_a_scaled_picture_is_not_native_whatever_is_declared():
    picture = {"resolution": [1280, 720], "size_m": [1.2, 0.675]}
    found = checked(profile="bt2095-evp", declarations=EXPERTS | {"grey_surround": True}, picture=picture)
    assert not_passed(found.checks)["native_resolution"] == "fail"


def test_hdtv_allows_any_light_that_lets_screen_and_wall_pass():
    found = checked(room={"illuminance_lx": 60})
    assert (found.verdict, check(found, "room_illuminance").verdict) == ("pass", "fail")
    assert checked(room={"illuminance_lx": 60, "inactive_screen_cd_m2": 5}).verdict == "fail"
    assert checked(room={"illuminance_lx": None}).verdict == "incomplete"
    # No panel reflects 500 lx as 0.1 cd/m²: that value was read on the glass, or in the dark.
    assert not_passed(checked(room={"illuminance_lx": 500}).checks) == {"room_illuminance": "fail"}


def test_a_multimedia_test_may_state_a_brighter_room_and_no_other_figure():
    bright = {"profile": "bt500-multimedia", "room": {"illuminance_lx": 60}}
    assert "room_illuminance under [tolerances]" in check(checked(**bright), "room_illuminance").advice
    found = checked(**bright, tolerances={"room_illuminance": {"max": 80}})
    assert found.verdict == "pass"
    assert any("own tolerances" in warning for warning in found.warnings)
    with pytest.raises(InputError, match="cannot widen"):
        checked(**bright, tolerances={"inactive_ratio": {"max": 0.5}})


@pytest.mark.parametrize(
    ("lab", "verdict", "words"),
    [
        ({"room": {"background_size_m": [48, 30]}}, "incomplete", "48 by 30 m"),
        ({"room": {"background_size_m": [15, 8.5]}}, "incomplete", "not in feet"),
        ({"room": {"screen_reflectance": 0.0002}}, "incomplete", "as a fraction"),
        ({"profile": "bt500-lab", "seats": seat(80)}, "incomplete", "at 80°"),
        (
            {"profile": "bt500-multimedia", "test": {"distance_rule": "free"}, "seats": seat(0, 80)},
            "incomplete",
            "80 m from",
        ),
        ({"meter": {"luminance_uncertainty_percent": 0.04}}, "incomplete", "in per cent"),
        (
            {"greys": {1.0: 1.0, 0.0: 0.001}, "profile": "bt2095-evp", "declarations": EXPERTS},
            "incomplete",
            "unit",
        ),
        ({"measured": datetime.now(UTC) + timedelta(days=30)}, "incomplete", "clock that is wrong"),
    ],
)
def test_what_is_implausible_does_not_pass(lab, verdict, words):
    found = checked(**lab)
    assert found.verdict == verdict
    assert any(words in advice for advice in found.outcome().advice)


@pytest.mark.parametrize(("again", "verdict"), [(194.0, "pass"), (185.0, "incomplete")])
def test_a_file_whose_white_drifts_does_not_pass(again, verdict):
    samples = tuple(
        Sample((signal,) * 3, light) for signal, light in ((1.0, 200.0), (0.0, 0.2), (1.0, again))
    )
    lab, readings = make_lab(), ImportedReadings(samples, True, "r.csv", "0" * 64, "CSV")
    assert assess(import_readings(lab, profile_for(lab), readings)).verdict == verdict


def test_the_example_lab_is_not_queried():
    assert checked(measured=datetime.now(UTC)).warnings == ()


def test_imported_readings_of_wrong_levels_do_not_pass():
    assert checked({16 / 255: 0.9, 235 / 255: 166.0}).verdict == "pass"
    vouched = {"declarations": {"levels_confirmed": True}}
    assert not_passed(checked({235 / 255: 200.0}, **vouched).checks) == {"signal_levels": "fail"}
    assert not_passed(checked({16 / 255: 0.2}).checks) == {"signal_levels": "not_measured"}
    assert checked({16 / 255: 0.2}, **vouched).verdict == "pass"


def test_limited_levels_on_a_full_range_oled_do_not_pass_a_meter_that_is_blind_near_black(tmp_path):
    oled, lab = replace(DISPLAYS["oled"], levels="full"), make_lab(display={"levels": "limited"})
    found = run_simulated(tmp_path, replace(oled, white_cd_m2=240), lab=lab, **floor_of(0.5))
    assert not_passed(found.checks) == {"signal_levels": "not_measured"}
    assert "levels_confirmed = true" in check(found, "signal_levels").advice


@pytest.mark.parametrize(
    ("then", "now", "verdict"), [(1, 1, "pass"), (1, 0.01, "pass"), (0.01, 1, "not_measured")]
)
def test_the_daily_check_of_an_oled_passes_below_the_same_floor(tmp_path, then, now, verdict):
    run_simulated(tmp_path / "first", DISPLAYS["oled"], meter=f"pr655,floor={then}")
    baseline = load_baseline(tmp_path / "first", make_lab(), simulated=True, lut_sha256=None)
    daily = run_simulated(tmp_path / "daily", DISPLAYS["oled"], meter=f"pr655,floor={now}", baseline=baseline)
    black = check(daily, "baseline_black")
    assert (black.verdict, black.value_text == "below the floor") == (verdict, verdict == "pass")


def test_warm_up_goes_on_until_white_is_stable(tmp_path):
    found = run_simulated(tmp_path, DisplayModel(cold_share=0.6, warm_up_s=700), quick=False)
    assert len(found.display.warm_up) > 7
    assert (found.verdict, check(found, "warm_up").verdict) == ("pass", "pass")
    assert found.display.white.luminance == pytest.approx(200, rel=0.01)


def test_a_display_that_never_settles_fails(tmp_path):
    found = run_simulated(tmp_path, DisplayModel(280, cold_share=0.5, warm_up_s=6000), quick=False)
    assert not_passed(found.checks)["warm_up"] == "fail"
