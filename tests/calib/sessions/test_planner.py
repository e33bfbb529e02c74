"""The rules of each method, checked on the plan as it is written."""

from collections import Counter
from itertools import pairwise, permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib.errors import InputError
from calib.sessions.departures import planned_departures
from calib.sessions.methods import SESSION_METHODS, session_method
from calib.sessions.plan import ListedClip, plan_json
from calib.sessions.planning.designing import observer_groups
from calib.sessions.result import judge_session
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import session_votes
from calib.sessions.simulated import simulate_session
from calib.sessions.state import replay
from calib.sessions.stereo import stereo_choice
from tests.calib.labs import not_passed
from tests.calib.sessions.designs import listed_clips, planned
from tests.calib.sessions.viewing import TIMED_METHODS

TRIAL_S = {"dsis-1": 31, "dsis-2": 57, "dscqs-2": 57, "ss": 23, "ssmr": 15, "sc": 36, "forced-choice": 36}
TRIAL_S["evp"] = 36.5


def counted(order):
    return [trial for sitting in order["sittings"] for trial in sitting["trials"] if trial["counts"]]


def wanted(method, clips):
    """What the trials that count must show, written from the text."""
    sources = {clip.source for clip in clips}
    if method.startswith("dsis"):
        pairs = [(clip.source, clip.file) for clip in clips] + [(source, source) for source in sources]
        return Counter(pair * int(method[-1]) for pair in pairs)
    if method in ("ss", "ssmr"):
        return Counter({(clip.file,): 1 + (method == "ssmr") for clip in clips})
    return Counter((a.file, b.file) for a, b in permutations(clips, 2) if a.source == b.source)


@pytest.mark.parametrize("method", TIMED_METHODS)
@settings(max_examples=25)
@given(sizes=st.lists(st.integers(2, 12), min_size=1, max_size=9), seed=st.integers(0, 2**32))
def test_an_order_obeys_every_rule_or_the_design_is_refused(method, sizes, seed):
    try:
        plan = plan_json(planned(method, sizes, seed=seed))
    except InputError as error:
        assert "Add clips" in str(error)
        assert len(sizes) < 4 or 3 * max(sizes) ** 2 > sum(size**2 for size in sizes)
        return
    clips = listed_clips(sizes)
    for order in plan["orders"]:
        training, *sittings = order["sittings"]
        assert training["training"] and not any(trial["counts"] for trial in training["trials"])
        for sitting in order["sittings"]:
            trials = sitting["trials"]
            assert [trial["number"] for trial in trials] == list(range(1, len(trials) + 1))
            assert all(a["source"] != b["source"] for a, b in pairwise(trials))
            assert sitting["duration_s"] == TRIAL_S[method] * len(trials) + 9 * ("round" in trials[0])
            assert sitting["duration_s"] <= (1200 if method == "evp" else 1800)
        for index, sitting in enumerate(sittings):
            size = len(sitting["trials"])
            dummies = {"evp": 4, "ssmr": size // 3}.get(method, 3 if index else 5)
            assert [trial["counts"] for trial in sitting["trials"]] == [n >= dummies for n in range(size)]
        shown = [tuple(trial["shown"]) for trial in counted(order)]
        if method == "dscqs-2":
            assert sorted(map(sorted, shown)) == sorted(sorted([c.source, c.file] * 2) for c in clips)
            assert abs(sum("_q" in files[0] for files in shown) - len(shown) / 2) <= 0.5
        elif method == "evp":
            assert {file for files in shown for file in files[1:]} == {clip.file for clip in clips}
        else:
            assert Counter(shown) == wanted(method, clips)
    sizes_of = [[len(sitting["trials"]) for sitting in order["sittings"]] for order in plan["orders"]]
    assert sizes_of[0] == sizes_of[1]


@pytest.mark.parametrize("sizes", [(1, 1, 1, 1), (2, 2, 2), (3, 3), (2, 2, 1), (18, 18), (9,) * 9])
@pytest.mark.parametrize("seed", range(4))
def test_in_ssmr_no_clip_keeps_its_place_or_its_predecessor(sizes, seed):
    for order in planned("ssmr", sizes, seed=seed).orders:
        for sitting in order.sittings[1:]:
            rounds = [[trial.clips for trial in sitting if trial.round == number] for number in (1, 2, 3)]
            assert sorted(rounds[0]) == sorted(rounds[1]) == sorted(rounds[2])
            assert all(len(set(place)) == 3 for place in zip(*rounds, strict=True))
            assert max(Counter(pair for each in rounds for pair in pairwise(each)).values()) == 1


def test_positions_and_sides_balance_over_each_two_groups():
    orders = plan_json(planned("dscqs-2", (8,) * 7, observers=4))["orders"]
    places, first = Counter(), Counter()
    for order in orders:
        for place, trial in enumerate(counted(order)):
            clip = max(trial["shown"], key=len)
            places[clip] += place
            first[clip] += trial["shown"][0] == clip
    assert set(places.values()) == {2 * 55} and set(first.values()) == {2}
    assert len({str(counted(order)) for order in orders}) == 4


def test_each_condition_is_spread_evenly_over_the_sittings():
    (order,) = planned("ss", (10,) * 21, observers=1).orders
    assert len(order.sittings) == 5
    for sitting in order.sittings[1:]:
        conditions = Counter(trial.clips[0].split("_")[1] for trial in sitting if trial.counts)
        assert set(conditions.values()) <= {5, 6}


def test_dummies_span_the_range_of_quality():
    (order,) = planned("ss", (5,) * 8, observers=1).orders
    levels = sorted(int(trial.clips[0][4]) for trial in order.sittings[1][:5])
    assert levels[0] == 0 and levels[-1] == 4


def test_the_seed_decides_and_more_observers_leave_the_first_orders_alone():
    assert planned("dsis-1", observers=5).orders[:2] == planned("dsis-1").orders
    assert planned("dsis-1", seed=2).orders != planned("dsis-1").orders
    assert planned("dsis-1").id == "PLAN-6E57E8C1"


def test_shared_pairs_are_all_compared_equally_often_and_both_ways():
    orders = plan_json(planned("forced-choice", observers=6, pairs=6))["orders"]
    every = Counter(tuple(trial["shown"]) for order in orders for trial in counted(order))
    assert every == Counter(dict.fromkeys(wanted("sc", listed_clips((4, 4, 4))), 2))
    for order in orders:
        shown = {tuple(trial["shown"]) for trial in counted(order)}
        assert shown == {pair[::-1] for pair in shown}


def test_training_clips_stay_out_of_the_test_and_the_test_out_of_training():
    extra = [ListedClip(f"t{n}.y4m", f"t{n % 2}_source.y4m", quality=n, training=True) for n in range(6)]
    plan = planned("dsis-1", clips=listed_clips((3, 3, 3, 3)) + extra)
    for trial in plan.orders[0].trials:
        assert trial.source.startswith("t") == (trial.purpose == "training")
    assert planned_departures(plan.design, plan.orders[0], {}) == []


def test_each_departure_is_stated():
    times = {"times_s": {"clip": 8, "grey": 3, "vote": 12}}
    plan = planned("dsis-1", (4,) * 4, choices=times, dummies=(2, 0), training=0, sittings=2)
    assert planned_departures(plan.design, plan.orders[0], {"a": 5, "b": 6.5, "c": 8}) == [
        "The time for a clip is 8 s, where BT.500-15 Part 2 Annex 1 gives 10 s.",
        "The time to vote is 12 s, where BT.500-15 Part 2 Annex 1 gives 5 to 11 s.",
        "2 of the clips last only 5 to 6.5 s, where BT.500-15 Part 2 Annex 1 gives 10 s.",
        "There is no training, which BT.500-15 Part 1 §2.5.3 asks for.",
        "The first sitting opens with 2 dummy trials, where BT.500-15 Part 1 §2.6 gives about 5.",
        "Later sittings open with 0 dummy trials, where BT.500-15 Part 1 §2.6 gives about 3.",
    ]


def test_stills_in_dscqs_are_shown_five_times_for_four_seconds():
    stills = [ListedClip(f"s{n}_bad.png", f"s{n}.png") for n in range(3)]
    sitting = plan_json(planned("dscqs-2", clips=stills))["orders"][0]["sittings"][1]
    assert len(sitting["trials"][0]["shown"]) == 10
    assert sitting["duration_s"] == 8 * (10 * 4 + 9 * 3 + 8)


@pytest.mark.parametrize(
    ("method", "sizes", "wishes", "message", "cure"),
    [
        ("dsis-1", (5, 1), {}, "'s0.y4m' has 6 of the 8 trials", {"sizes": (5, 1, 2)}),
        ("ss", (5,), {}, "give --source-may-repeat", {"source_may_repeat": True}),
        ("sc", (3,), {}, "give --source-may-repeat", {"source_may_repeat": True}),
        ("dsis-1", (2, 2), {"source_may_repeat": True}, "forbids", {"source_may_repeat": False}),
        ("ssmr", (2, 2), {}, "give --source-may-repeat", {"source_may_repeat": True}),
        ("ssmr", (2, 2), {}, "only if they are of four different sources", {"sizes": (2, 2, 1)}),
        ("ssmr", (3, 2), {}, "over half of the clips, as 's0.y4m' has", {"sizes": (3, 2, 1)}),
        ("evp", (2, 2, 2, 2), {}, "0.5, so none.*their mean", {"sizes": (2, 2, 2, 4)}),
        ("ssmr", (1, 1, 1), {}, "at least four clips", {"sizes": (1, 1, 1, 1)}),
        ("sc", (1, 2, 2), {}, "has no partner", {"choices": {"hidden_reference": True}, "sizes": (1, 2, 2)}),
        ("ss", (40, 40), {"sittings": 1}, "--sittings from 2 to 80", {"sittings": 2}),
        ("ss", (2, 2), {"longest_sitting_s": 60}, "cannot hold", {"longest_sitting_s": 180}),
        ("evp", (4, 4), {"longest_sitting_s": 1500}, "at most 20 minutes", {"longest_sitting_s": 1200}),
        ("sc", (60,) * 6, {"observers": 100}, "give --pairs", {"pairs": 6}),
    ],
)
def test_an_impossible_design_is_refused_and_the_cure_works(method, sizes, wishes, message, cure):
    with pytest.raises(InputError, match=message):
        planned(method, sizes, **wishes)
    assert planned(method, **({"sizes": sizes} | wishes | cure)).orders


def test_observers_are_counted_or_named_and_seated_evenly():
    assert observer_groups("7", 3) == [["P01", "P02", "P03"], ["P04", "P05"], ["P06", "P07"]]
    assert observer_groups("A1, b2;C3", 2) == [["A1", "b2"], ["C3"]]
    for text, message in (("a,A", "named twice"), ("0", "1 to 1000"), ("../x", "cannot be an observer")):
        with pytest.raises(InputError, match=message):
            observer_groups(text, 1)


def test_a_method_is_known_as_people_write_it():
    assert [session_method(name).name for name in ("DSIS II", "Forced_Choice")] == ["dsis-2", "forced-choice"]
    with pytest.raises(InputError, match="one of dsis-1"):
        session_method("dsis")


@pytest.mark.parametrize("method", sorted(SESSION_METHODS.keys() - {"ssmr"}))
def test_every_method_can_repeat_its_trials(method):
    once, twice = (planned(method, (4,) * 4, observers=1, repetitions=count) for count in (1, 2))
    shown = [Counter(frozenset(t.clips) for t in plan.orders[0].trials if t.counts) for plan in (once, twice)]
    assert shown[1] == shown[0] + shown[0]
    if not twice.design.method.is_continuous:
        record = simulate_session(SessionRequest(twice, Path("absent"), ("P01",), "simulated"))
        checks = [each for each in judge_session(record).checks if each["group"] == "design"]
        assert not_passed(checks) == {} and session_votes([replay(record)]).value.size


def test_a_departure_is_what_the_text_asks_and_not_what_it_only_mentions():
    def departures(*arguments, **options):
        plan = planned(*arguments, **options)
        return " ".join(planned_departures(plan.design, plan.orders[0], {}))

    assert "has 3 sources" in departures("dsis-1", (2,) * 3) and "sources," not in departures(
        "dsis-1", (2,) * 4
    )
    assert "Annex 3" not in departures("ss", choices={"times_s": {"clip": 8, "vote": 5}})
    in_3d = {"stereo": stereo_choice("row-interleaved", None, None), "times_s": {"clip": 540}}
    assert "A sitting in 3D" not in departures("sscqe", choices=in_3d)
    assert "A sitting in 3D lasts 54 minutes" in departures("sscqe", choices=in_3d, sittings=2)
