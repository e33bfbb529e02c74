"""The later methods pass on a whole chain, and not without their own links."""

from dataclasses import replace

import pytest

from calib.sessions.chain import reference_screen_check, stereo_checks
from calib.sessions.proofs import find_proofs
from calib.sessions.result import judge_session
from calib.sessions.running import SessionRequest
from calib.sessions.simulated import simulate_session
from calib.sessions.stereo import stereo_choice
from tests.calib.sessions.chains import SIZES, ready_study
from tests.calib.sessions.designs import planned


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = ready_study(tmp_path_factory.mktemp("ready")).folder
    proofs = find_proofs(folder / "room", [folder / "panel"], [folder / "checked"])

    def run(method, **choices):
        plan = planned(method, SIZES, observers=1, choices=choices)
        return simulate_session(SessionRequest(plan, folder, ("P01",), "simulated", proofs))

    return run


def unmet(record):
    return [
        each["id"] for each in judge_session(record).checks if each["required"] and each["verdict"] != "pass"
    ]


@pytest.mark.parametrize("method", ["sscqe", "sdsce", "samviq", "dscqs-1"])
def test_a_whole_chain_passes(session, method):
    assert unmet(session(method)) == []


def test_a_screening_for_2d_does_not_pass_a_test_in_3d(session):
    stereo = stereo_choice("anaglyph", None, None)
    record = session("ss", stereo=stereo)
    assert unmet(record) == ["stereo_screened"]
    design = replace(planned("ss").design, stereo=stereo)
    (start,) = record.of_type("start")
    (check,) = stereo_checks(design, [start | {"tests": ["acuity", "colour", "vt-04", "vt-07"]}])
    assert check["verdict"] == "pass"


def test_the_second_screen_is_held_to_its_own_qualification(session):
    (start,) = session("sdsce").of_type("start")

    def verdict(**changes):
        second = {"room": start["room"], "player": start["player"]} | changes
        return reference_screen_check([start | {"reference_screen": second}])["verdict"]

    assert (verdict(), verdict(room=None)) == ("pass", "not_measured")
    assert verdict(player=start["player"] | {"screen": "another"}) == "fail"
    assert verdict(room=start["room"] | {"verdict": "fail"}) == "fail"
