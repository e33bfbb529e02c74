"""A session starts only on a sound chain, and passes only on a whole one."""

import shutil

import pytest

from calib.errors import InputError
from calib.sessions.chain import chain_checks
from calib.sessions.evidence import Evidence
from calib.sessions.proofs import find_proofs
from calib.sessions.result import judge_session
from calib.sessions.running import SessionRequest
from calib.sessions.simulated import simulate_session
from tests.calib.labs import not_passed
from tests.calib.sessions.chains import SEATS, SIZES, check_clips, ready_study
from tests.calib.sessions.designs import planned
from tests.calib.studies import Study

OF_THE_ROOM = ("room_passed", "room_recent", "room_suits", "seats_qualified", "same_screen", "same_player")


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    return ready_study(tmp_path_factory.mktemp("ready")).folder


@pytest.fixture
def study(ready, tmp_path):
    shutil.copytree(ready, tmp_path, dirs_exist_ok=True)
    return Study(tmp_path, seats=SEATS)


def request(study, room="room", panel="panel", clips="checked", method="dsis-1", watching=2, sizes=SIZES):
    folder, plan = study.folder, planned(method, sizes, observers=watching, seats=watching)
    proofs = find_proofs(
        room and folder / room, *([folder / each] if each else [] for each in (panel, clips))
    )
    return SessionRequest(plan, folder, plan.orders[0].observers, "simulated", proofs)


def session(study, **choices):
    return simulate_session(request(study, **choices))


def gaps(record):
    outcome = judge_session(record)
    return outcome.verdict, not_passed(outcome.checks)


def incomplete(*ids):
    return "incomplete", dict.fromkeys(ids, "not_measured")


def test_a_whole_chain_passes(study):
    assert gaps(session(study)) == ("pass", {})


@pytest.mark.parametrize(
    ("changes", "lacking"),
    [
        ({"room": None}, OF_THE_ROOM),
        ({"panel": None}, ["observers_passed"]),
        ({"clips": None}, ["clips_checked"]),
        ({"watching": 9}, ["seats_qualified"]),
    ],
)
def test_without_a_link_the_session_runs_and_is_incomplete(study, changes, lacking):
    assert gaps(session(study, **changes)) == incomplete(*lacking)


def test_a_room_that_was_not_measured_through_the_player_leaves_it_incomplete(study):
    study.run("check lab.toml --readings r.csv --out typed")
    assert gaps(session(study, room="typed")) == incomplete("same_screen", "same_player")


def test_clips_that_were_checked_for_no_display_leave_it_incomplete(study):
    check_clips(study, "bare", lab=None)
    assert gaps(session(study, clips="bare")) == incomplete("clips_checked")


@pytest.mark.parametrize(
    ("run", "days", "message"),
    [
        ("room", 32, "qualification is 32 days old"),
        ("room", -3, "qualification is dated in the future"),
        ("panel", 367, "screening is 367 days old"),
    ],
)
def test_stale_evidence_is_refused(study, run, days, message):
    study.age(run, days)
    with pytest.raises(InputError, match=message):
        session(study)


def test_evidence_on_its_last_day_is_taken(study):
    study.age("room", 31)
    study.age("panel", 366)
    assert gaps(session(study)) == ("pass", {})


def test_the_latest_qualification_stands_even_if_it_failed(study):
    study.age("room", 2)
    study.run("qualify lab.toml --meter simulated:dim --quick --unattended --out room/later")
    with pytest.raises(InputError, match="qualification's verdict is fail"):
        session(study)


def test_an_observer_who_failed_or_was_never_screened_is_named(study):
    study.charts("few.csv", ["P01", "P02"], acuity={"P02": "20/80"})
    study.run("screen lab.toml --import few.csv --out few")
    with pytest.raises(InputError, match=r"P02 \(fail\), P03 \(not screened\)"):
        session(study, panel="few", watching=3)


def test_a_failed_retest_outweighs_the_earlier_pass(study):
    study.run("screen lab.toml --observer p01 --acuity 20/80 --colour pass --out panel/again")
    with pytest.raises(InputError, match=r"P01 \(fail\)"):
        session(study)


def test_another_labs_observers_and_another_displays_clips_are_refused(study):
    study.lab("b.toml", lab={"name": "Room B"}, display={"diagonal_in": 32})
    study.charts("two.csv", ["P01", "P02"])
    study.run("screen b.toml --import two.csv --out panelB")
    check_clips(study, "checkedB", lab="b.toml")
    with pytest.raises(InputError, match="“Room B” in the screenings"):
        session(study, panel="panelB")
    with pytest.raises(InputError, match="“Room B” in the check of the clips"):
        session(study, clips="checkedB")


def test_a_clip_is_known_by_its_bytes_and_not_by_its_name(study):
    (study.folder / "s1_q2.y4m").write_bytes(b"another encoding")
    with pytest.raises(InputError, match=r"changed since: 's1_q2\.y4m'\."):
        session(study)


def test_a_clip_that_was_overwritten_with_another_checked_one_is_refused(study):
    (study.folder / "s1_q0.y4m").write_bytes(b"simulated s1_q2.y4m")
    with pytest.raises(InputError, match=r"hash of s1_q0\.y4m is \w+ in this session"):
        session(study)


def test_expert_viewing_takes_only_experts(study):
    check_clips(study, "more", sizes=(4, 4))
    with pytest.raises(InputError, match="This test is for experts"):
        session(study, clips="more", method="evp", sizes=(4, 4))


def test_a_folder_of_the_wrong_kind_is_explained(study):
    with pytest.raises(InputError, match="no qualification record here"):
        session(study, room="panel")


@pytest.mark.parametrize(
    ("change", "check", "words"),
    [
        ({"screen": "HDMI-2"}, "same_screen", "this is HDMI-2"),
        ({"size": [1280, 720]}, "same_screen", "1280x720"),
        ({"refresh_hz": 59.94}, "same_screen", "59.94 Hz"),
        ({"version": "0.40"}, "same_player", "version"),
        ({"settings": {"gamma": "5"}, "settings_sha256": "0"}, "same_player", "gamma"),
    ],
)
def test_another_screen_or_player_at_any_start_fails(study, change, check, words):
    (start,) = session(study).of_type("start")
    player = start["player"] | {"refresh_hz": 60.0}
    start = start | {"player": player, "room": start["room"] | {"player": player}}
    other = start | {"player": player | change}
    assert not_passed(chain_checks([start])) == {}
    assert not_passed(chain_checks([start, other, start])) == {check: "fail"}
    assert any(words in each["advice"] for each in chain_checks([other]))


def test_a_resumed_run_cannot_drop_its_evidence(study):
    record = session(study)
    with pytest.raises(InputError, match="began with --clips"):
        Evidence(request(study, clips=None), record.of_type("start")[0]["files"], record)


def test_a_room_that_was_measured_through_a_lut_does_not_vouch_for_the_player(study):
    study.write("plain.cube", "LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    study.run("qualify lab.toml --meter simulated --quick --unattended --lut plain.cube --out through")
    with pytest.raises(InputError, match="which a session does not apply"):
        session(study, room="through")
