"""Each check of design and conduct fails, alone, on a record that has its fault."""

import copy
from dataclasses import replace
from pathlib import Path

import pytest

from calib.errors import InputError
from calib.sessions.result import judge_session
from calib.sessions.running import SessionRequest
from calib.sessions.simulated import simulate_session
from tests.calib.labs import not_passed
from tests.calib.sessions.designs import planned
from tests.calib.sessions.viewing import TIMED_METHODS


def recorded(method="dsis-1", **wishes):
    plan = planned(method, observers=1, **wishes)
    return copy.deepcopy(simulate_session(SessionRequest(plan, Path("absent"), ("P01",), "simulated")))


def faults(record):
    return not_passed(check for check in judge_session(record).checks if check["group"] != "chain")


def without(record, is_lost):
    return replace(record, entries=tuple(entry for entry in record.entries if not is_lost(entry)))


def trials_of(record):
    return record.header["session"]["order"]["sittings"][-1]["trials"]


def design_faults(record):
    return not_passed(check for check in judge_session(record).checks if check["group"] == "design")


@pytest.mark.parametrize("method", TIMED_METHODS)
def test_a_plan_that_is_followed_has_no_fault(method):
    assert faults(recorded(method)) == {}


@pytest.mark.parametrize("wishes", [{"training": 0}, {"dummies": (0, 0)}])
def test_an_order_with_no_training_or_no_dummies_fails(wishes):
    assert faults(recorded(**wishes)) == {"prepared": "fail"}


def test_a_departure_is_stated_and_does_not_fail():
    record = recorded(choices={"times_s": {"clip": 8}})
    assert faults(record) == {}
    assert any("clip is 8 s" in text for text in judge_session(record).warnings)


@pytest.mark.parametrize(("method", "found"), [("dsis-1", {"sources_apart": "fail"}), ("ss", {})])
def test_one_source_twice_running_fails_where_the_text_forbids_it(method, found):
    record = recorded(method)
    trials = trials_of(record)
    twin = next(each for each in trials[5:-2] if each["source"] == trials[-1]["source"])
    for key in ("source", "clips"):
        twin[key], trials[-2][key] = trials[-2][key], twin[key]
    assert design_faults(record) == found


def _grade_another(trials):
    last = trials[-1]
    last["clips"] = next(
        t["clips"] for t in trials if t["source"] == last["source"] and t["clips"] != last["clips"]
    )


def _reference_first(trials):
    for trial in trials:
        trial["clips"] = sorted(trial["clips"], key=lambda clip: clip != trial["source"])


def _one_way_round(trials):
    trials[-1]["clips"] = trials[-1]["clips"][::-1]


def _repeat_a_round(trials):
    size = len(trials) // 3
    for second, third in zip(trials[size : 2 * size], trials[2 * size :], strict=True):
        third |= {"source": second["source"], "clips": second["clips"]}


@pytest.mark.parametrize(
    ("method", "spoil"),
    [
        ("ss", _grade_another),
        ("dscqs-2", _reference_first),
        ("sc", _one_way_round),
        ("ssmr", _repeat_a_round),
    ],
)
def test_a_methods_own_rule_is_checked_from_the_record(method, spoil):
    record = recorded(method)
    spoil(trials_of(record))
    assert design_faults(record) == {"method_rules": "fail"}


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"dropped": 1}, "unspoilt"),
        ({"late": 1}, "unspoilt"),
        ({"shown_s": 10.11}, "unspoilt"),
        ({"shown_s": 9.89}, "unspoilt"),
        ({"shown_s": 10.09}, None),
        ({"sha256": "0" * 64}, "as_planned"),
        ({"file": "other.y4m"}, "as_planned"),
    ],
)
def test_what_was_really_shown_is_judged(change, found):
    record = recorded()
    record.of_type("shown")[-1]["segments"][-1].update(change)
    assert faults(record) == ({found: "fail"} if found else {})


def test_a_covered_picture_spoils_only_a_trial_that_counts():
    record = recorded()
    record.of_type("shown")[5]["hidden"] = True
    assert faults(record) == {}
    record.of_type("shown")[-1]["hidden"] = True
    assert faults(record) == {"unspoilt": "fail"}


def test_a_clip_that_is_larger_than_the_screen_fails():
    record = recorded()
    record.of_type("start")[0]["player"]["settings"]["video-unscaled"] = "yes"
    record.of_type("shown")[-1]["segments"][-1]["size"] = [3840, 2160]
    assert faults(record) == {"whole_picture": "fail"}


def test_a_sitting_that_ran_over_fails():
    record = recorded()
    record.of_type("closed")[-1]["vote_s"] = 1500
    assert faults(record) == {"sitting_length": "fail"}


def test_a_run_that_stopped_or_lacks_votes_is_not_a_pass():
    record = recorded()
    last = record.of_type("take")[-1]["take"]
    assert faults(without(record, lambda e: e.get("take") == last)) == {"complete": "not_measured"}
    assert faults(without(record, lambda e: e["type"] == "vote" and e["take"] == last)) == {}
    unvoted = without(record, lambda e: e["type"] == "vote" and e["take"] >= last - 1)
    assert faults(unvoted) == {"votes_cast": "not_measured"}


@pytest.mark.parametrize("change", [{"value": 6}, {"observer": "P99"}, {"take": 999}])
def test_a_vote_that_could_not_have_been_cast_marks_the_record_as_damaged(change):
    record = recorded()
    record.of_type("vote")[-1].update(change)
    with pytest.raises(InputError, match="damaged"):
        judge_session(record)
