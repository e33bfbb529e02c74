import pytest

from calib.errors import InputError
from calib.qualification.findings import FINDERS
from calib.standards.distance import distance_limit
from calib.standards.profile import load_profile, parse_profile, profile_for, profile_names
from calib.standards.quantities import QUANTITIES
from tests.calib.labs import make_lab

LAB_ROOM = {
    "inactive_ratio": (None, 0.02),
    "background_ratio": (0.12, 0.18),
    "background_chromaticity": (None, 0.01),
    "room_illuminance": (None, 20),
}
HOME_ROOM = {"inactive_ratio": (None, 0.02), "room_illuminance": (180, 220)}
UNRANGED = (None, None)
ROWS = {
    "bt500-lab": LAB_ROOM | {"peak_luminance": (70, 250), "viewing_distance": UNRANGED},
    "bt500-3dtv": LAB_ROOM | {"peak_luminance": (70, 250), "viewing_distance": UNRANGED},
    "bt500-home": HOME_ROOM | {"peak_luminance": (70, 500), "viewing_distance": UNRANGED},
    "bt500-sdtv-lab": LAB_ROOM
    | {"peak_luminance": (63, 77), "viewing_distance": (5.4, 6.6)}
    | {"background_extent": UNRANGED, "display_size": (20, None)},
    "bt500-sdtv-home": HOME_ROOM
    | {"peak_luminance": (180, 220), "viewing_distance": (5.4, 6.6), "display_size": (25, 29)},
    "bt500-hdtv": LAB_ROOM
    | {"peak_luminance": (150, 250), "black_ratio": (None, 0.012), "viewing_distance": (2.7, 3.3)}
    | {"viewing_angle": (None, 30), "background_extent": UNRANGED, "display_size": (30, None)},
    "bt500-lsdi": {"peak_luminance": (34, 48), "inactive_ratio": (None, 0.001)}
    | {"viewing_distance": (1.5, 2), "display_size": (6, 16)},
    "bt500-12-lab": LAB_ROOM
    | {"black_ratio": (None, 0.012), "viewing_angle": (None, 30), "pluge_set": UNRANGED},
    "bt500-12-home": HOME_ROOM
    | {"peak_luminance": (180, 220), "viewing_distance": UNRANGED, "viewing_angle": (None, 30)}
    | {"pluge_set": UNRANGED, "processing_off": UNRANGED},
    "p910": {"peak_luminance": (100, 200), "background_chromaticity": (None, 0.01)}
    | {"room_illuminance": (None, 20), "viewing_distance": (1, 8)}
    | {"inactive_ratio": (None, 0.05), "black_ratio": (None, 0.1), "background_ratio": (None, 0.2)},
}


@pytest.mark.parametrize("name", ROWS)
def test_required_checks_are_those_of_the_standards_row(name):
    checks = load_profile(name).checks
    declared = dict.fromkeys(
        ("pluge_set", "processing_off", "surfaces_dark", "white_by_backlight"), (None, None)
    )
    assert {i: (limit.min, limit.max) for i, limit in checks.items() if limit.required} == ROWS[
        name
    ] | declared


@pytest.mark.parametrize("name", profile_names())
def test_a_profile_survives_the_record_and_owns_up_to_its_sources(name):
    profile = load_profile(name)
    assert parse_profile(profile.dump()) == profile
    assert profile.second_hand == (not name.startswith(("bt500", "bt2095")))


def test_every_quantity_can_be_found():
    assert set(FINDERS) == set(QUANTITIES)


def test_an_unknown_profile_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean bt500-hdtv"):
        load_profile("bt500-hdvt")


def test_a_lab_may_change_our_tolerance_and_it_is_then_the_labs():
    limit = profile_for(make_lab(tolerances={"background_ratio": [0.1, 0.2]})).checks["background_ratio"]
    assert (limit.min, limit.max, limit.tolerance) == (0.1, 0.2, "lab")


def test_a_lab_may_narrow_the_standards_range_but_not_widen_it():
    assert (
        profile_for(make_lab(tolerances={"peak_luminance": {"min": 190}})).checks["peak_luminance"].min == 190
    )
    with pytest.raises(InputError, match="cannot widen"):
        profile_for(make_lab(tolerances={"peak_luminance": {"max": 400}}))


def own_profile(tmp_path, text, name="ours"):
    (tmp_path / f"{name}.toml").write_text(text)
    return load_profile(f"{name}.toml", tmp_path)


def test_a_labs_own_profile_extends_ours_and_cannot_credit_the_standard(tmp_path):
    text = 'extends = "bt500-hdtv"\n[checks.peak_luminance]\nmax = 400\nsource = "standard"\n'
    profile = own_profile(tmp_path, text + "[checks.white_point]\nrequired = true")
    peak = profile.checks["peak_luminance"]
    assert (peak.min, peak.max, peak.source, peak.clause) == (150, 400, "lab", "Profile ours")
    assert profile.checks["white_point"].required
    assert profile.checks["viewing_angle"] == load_profile("bt500-hdtv").checks["viewing_angle"]


def test_a_distance_rule_replaces_an_inherited_range(tmp_path):
    profile = own_profile(tmp_path, 'extends = "bt500-hdtv"\n[checks.viewing_distance]\nrules = ["design"]')
    assert distance_limit(profile.checks["viewing_distance"], make_lab()).min == pytest.approx(
        2.865, abs=0.001
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('name = "bt500-lab"\nextends = "bt500-lab"', "another name"),
        ('extends = "ours.toml"', "in a circle"),
        ("[checks.peak_luminence]\nmin = 1", "Did you mean peak_luminance"),
        ("[checks.peak_luminance]\nmaximum = 1", "Did you mean max"),
        ("[checks.black_ratio]\nrequired = true", "sets no limit"),
        ("[checks.black_ratio]\nmax = 1\nrequired = false", "nothing could fail"),
        ('extends = "bt500-lab"\n[checks.peak_luminance]\nmin = 300', "above max"),
    ],
)
def test_a_faulty_profile_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        own_profile(tmp_path, text)
