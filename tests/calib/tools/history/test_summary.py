import json
import os
from datetime import date

import pytest

from calib.errors import InputError
from calib.qualification.amending import judged_again
from calib.runs.record import RecordWriter, new_header, read_record
from calib.standards.profile import load_profile
from calib.tools.history.summary import read_history
from tests.calib.observers.screenings import save
from tests.calib.tools.history.records import write_run


def drifted(folder, **options):
    (room,) = read_history([folder], **options).rooms
    return {
        drift.measure.id: [run.time.day - 1 for run in drift.beyond] for drift in room.drifts if drift.beyond
    }


def found(history, finding):
    return {row.id for row in history.comparisons if row.finding == finding}


@pytest.mark.parametrize(
    ("within", "beyond", "key"),
    [
        ({"white": 190}, {"white": 189}, "white"),
        ({"black": 0.39}, {"black": 0.41}, "black"),
        ({"xy": (0.3157, 0.329)}, {"xy": (0.3187, 0.329)}, "white_xy"),
        ({"gamma": 2.31}, {"gamma": 2.29}, "gamma"),
    ],
)
def test_drift_is_flagged_just_past_the_daily_checks_limit(tmp_path, within, beyond, key):
    for day, display in [(10, within), (0, {}), (2, beyond)]:
        write_run(tmp_path, day, **display)
    assert drifted(tmp_path) == {key: [2]}
    assert drifted(tmp_path, until=date(2025, 3, 2)) == {}


def test_runs_before_the_first_pass_are_not_drift_and_the_labs_tolerance_counts(tmp_path):
    for day, white in enumerate([391, 200, 194]):
        write_run(tmp_path, day, white=white)
    assert drifted(tmp_path) == {}
    write_run(tmp_path, 3, lab={"tolerances": {"baseline_white": {"max": 2}}})
    assert drifted(tmp_path) == {"white": [2]}


def test_like_rooms_are_alike(tmp_path):
    write_run(tmp_path, room="A")
    write_run(tmp_path, room="B", white=210, black=0)
    history = read_history([tmp_path])
    assert (history.pooling, found(history, "unmeasured")) == ("alike", {"primaries_xy"})


@pytest.mark.parametrize(
    ("other", "keys"),
    [
        ({"white": 245}, {"white"}),
        ({"white": 391}, {"white", "background", "verdict"}),
        ({"black": 1.5}, {"black"}),
        ({"gamma": 2.2}, {"gamma"}),
        ({"xy": (0.283, 0.297)}, {"white_xy"}),
        ({"lab": {"profile": "bt500-lab"}}, {"profile"}),
        ({"lab": {"display": {"diagonal_in": 55, "resolution": [3840, 2160]}}}, {"resolution"}),
    ],
)
def test_each_difference_is_flagged_on_its_own_row(tmp_path, other, keys):
    write_run(tmp_path, room="A")
    write_run(tmp_path, room="B", **other)
    write_run(tmp_path, room="C")
    history = read_history([tmp_path])
    assert (history.pooling, found(history, "differs")) == ("differs", keys)


@pytest.mark.parametrize(
    ("other", "key"),
    [
        ({"xy": None}, "white_xy"),
        ({"absolute": False}, "white"),
        ({"lab": {"room": {}}}, "illuminance"),
        ({"simulated": True}, "verdict"),
        ({"black": 0, "lab": {"meter": {"floor_cd_m2": 1}}}, "black"),
    ],
)
def test_what_was_not_measured_is_never_alike(tmp_path, other, key):
    write_run(tmp_path, room="A")
    write_run(tmp_path, room="B", **other)
    history = read_history([tmp_path])
    assert history.pooling == "unknown"
    assert key in found(history, "unknown")


def test_drift_within_a_room_argues_against_pooling(tmp_path):
    for day, white in enumerate([200, 180, 200]):
        write_run(tmp_path, day, white=white)
    write_run(tmp_path, 2, room="B")
    assert found(read_history([tmp_path]), "differs") == {"drift"}
    assert read_history([tmp_path], since=date(2025, 3, 3)).pooling == "alike"


def test_labs_with_one_name_stay_apart_but_named_runs_do_not(tmp_path):
    runs = [write_run(tmp_path / site).parent for site in ("north", "south")]
    rooms = read_history([tmp_path / "north", tmp_path / "south"]).rooms
    assert [room.name for room in rooms] == [f"A ({tmp_path / site})" for site in ("north", "south")]
    assert len(read_history(runs).rooms) == 1


def test_verdicts_come_from_the_record_or_the_profile_given(tmp_path):
    record = write_run(tmp_path, white=300)
    record.with_name("result.json").write_text('{"verdict": "pass"}')
    assert read_history([tmp_path]).runs[0].verdict == "fail"
    write_run(tmp_path / "good")
    assert read_history([tmp_path / "good"]).runs[0].verdict == "pass"
    assert read_history([tmp_path / "good"], profile=load_profile("bt500-home")).runs[0].verdict == "fail"


def test_what_cannot_be_used_is_listed_and_the_rest_goes_on(tmp_path):
    good = write_run(tmp_path).read_text()
    write_run(tmp_path, room="B")
    header, rest = good.split("\n", 1)
    broken = {
        "empty": "",
        "garbage": "\0\1\n",
        "middle": f"{header}\n[\n{rest}",
        "newer": good.replace('"format": 1', '"format": 99', 1),
        "date": good.replace("2025-03-01", "yesterday"),
        "profile": json.dumps(json.loads(header) | {"profile": 3}) + "\n" + rest,
    }
    for name, text in (broken | {"copy": good}).items():
        (tmp_path / f"{name}.jsonl").write_text(text, newline="")
    RecordWriter.create(tmp_path / "votes", new_header("votes", simulated=False)).close()
    if os.name == "posix":
        (tmp_path / "votes/loop").symlink_to(tmp_path)
    history = read_history([tmp_path])
    assert {path.stem for path, _ in history.archive.unreadable} == set(broken)
    assert (len(history.runs), history.archive.copies, history.archive.other_kinds) == (2, 1, 1)
    assert history.pooling == "unknown"


def test_a_record_judged_again_counts_only_without_its_source(tmp_path):
    save(judged_again(read_record(write_run(tmp_path)), load_profile("bt500-home")), tmp_path / "0")
    assert [run.profile for run in read_history([tmp_path]).runs] == ["bt500-hdtv"]
    assert [run.profile for run in read_history([tmp_path / "0"]).runs] == ["bt500-home"]


def test_nothing_to_show_is_an_error(tmp_path):
    for folder, cause in {tmp_path: "no qualification", tmp_path / "absent": "no such folder"}.items():
        with pytest.raises(InputError, match=cause):
            read_history([folder])
    write_run(tmp_path)
    with pytest.raises(InputError, match="2025-03-01"):
        read_history([tmp_path], since=date(2026, 1, 1))
