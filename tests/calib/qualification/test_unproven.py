"""A room that is unproven does not pass, and the advice leads to a pass."""

import re
import tomllib
from dataclasses import replace
from datetime import date

import pytest

from calib.display.colorimetry import D65, xyz_of
from calib.display.samples import ImportedReadings, Sample
from calib.display.tone import ToneTarget
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.importing import import_readings
from calib.standards.profile import load_profile, profile_for, profile_names
from tests.calib.labs import check, make_lab, not_passed

DEMANDED = ("pluge_set", "processing_off", "surfaces_dark", "white_by_backlight")


def readings(gamma=None, xy=D65, white=180.0, black=0.18):
    tone = ToneTarget("gamma" if gamma else "bt1886", white, black, gamma or 2.4)
    light = {step / 10: float(tone.luminance(step / 10)) for step in range(11)}
    samples = tuple(Sample((signal,) * 3, y, tuple(xyz_of(xy, y))) for signal, y in light.items())
    return ImportedReadings(samples, True, "greys.csv", "0" * 64, "CSV")


def judged(read=None, dated=None, **changes):
    lab = make_lab(**changes)
    return assess(import_readings(lab, profile_for(lab), read or readings(), dated))


def advised(found, check_id):
    """The keys that the advice says to put in the lab file."""
    pairs = re.findall(r'\w+ = (?:\[.*?\]|".*?"|[\w.]+\b)', check(found, check_id).advice)
    return tomllib.loads("\n".join(pairs))


@pytest.mark.parametrize("name", DEMANDED)
def test_silence_on_what_the_standard_demands_is_incomplete(name):
    found = judged(declarations={name: None})
    assert (found.verdict, not_passed(found.checks)) == ("incomplete", {name: "not_measured"})
    assert judged(declarations=advised(found, name)).verdict == "pass"


@pytest.mark.parametrize(
    ("calibrated", "verdict", "words"),
    [
        ("2020-06-01", "pass", ""),
        ("2019-01-01", "incomplete", "expired"),
        ("2022-01-01", "incomplete", "later"),
    ],
)
def test_readings_that_the_certificate_does_not_cover_are_incomplete(calibrated, verdict, words):
    found = judged(dated=date(2021, 3, 1), meter={"calibration_date": calibrated})
    assert found.verdict == verdict
    assert words in check(found, "meter_calibration").advice


@pytest.mark.parametrize(("wrong", "words"), [({"gamma": 1.0}, "BT.1886"), ({"xy": (0.27, 0.4)}, "from D65")])
def test_a_display_unlike_its_lab_file_is_incomplete_until_the_file_is_true(wrong, words):
    found = judged(readings(**wrong))
    assert not_passed(found.checks) == {"display_as_stated": "not_measured"}
    assert words in check(found, "display_as_stated").advice
    assert judged(readings(**wrong), display=advised(found, "display_as_stated")).verdict == "pass"


def test_small_errors_of_tone_and_white_stay_advice():
    found = judged(readings(gamma=2.1, xy=(0.299, 0.315)))
    assert (found.verdict, check(found, "white_point").verdict) == ("pass", "fail")


def test_p910_checks_its_three_ratios():
    assert judged(profile="p910").verdict == "pass"
    room = {"inactive_screen_cd_m2": 62, "background_cd_m2": 400}
    failed = not_passed(judged(readings(black=60), profile="p910", room=room).checks)
    assert {"inactive_ratio", "black_ratio", "background_ratio"} <= set(failed)


@pytest.mark.parametrize("name", [name for name in profile_names() if load_profile(name).unchecked])
def test_a_clause_that_calib_cannot_check_must_be_vouched_for(name):
    found = judged(profile=name)
    assert not_passed(found.checks)["unchecked_clauses_met"] == "not_measured"
    vouched = judged(profile=name, declarations=advised(found, "unchecked_clauses_met"))
    assert "unchecked_clauses_met" not in not_passed(vouched.checks)


def test_no_check_that_can_fail_a_run_is_called_advisory():
    standings = {each.id: each.standing for each in judged().checks}
    assert {standings[name] for name in ("warm_up", "panel_lines", "meter_calibration")} == {"if_broken"}
    assert standings["white_point"] == "advisory"


def with_copy(record, **checks):
    profile = record.header["profile"]
    kept = {name: limit for name, limit in (profile["checks"] | checks).items() if limit}
    return replace(record, header=record.header | {"profile": profile | {"checks": kept}})


def test_an_older_copy_of_a_profile_is_no_edit_and_earns_nothing():
    optional = {"required": False, "counts_against": True, "source": "standard", "clause": "§2.1.6.3"}
    record = judged(profile="p910", declarations={"pluge_set": None}).record
    older = assess(with_copy(record, pluge_set=optional, inactive_ratio=None))
    assert not_passed(older.checks) == {"pluge_set": "not_measured"}
    assert "limits_unedited" in not_passed(assess(with_copy(record, peak_luminance=None)).checks)


def test_the_day_of_an_import_is_known_only_where_it_is_stated():
    assert "dated" not in judged().record.header
    found = judged(dated=date(2021, 3, 1))
    assert found.record.happened.date() == date(2021, 3, 1)
    with pytest.raises(InputError, match="Leave out --dated"):
        judged(replace(readings(), measured=found.record.created), dated=date(2021, 3, 1))
