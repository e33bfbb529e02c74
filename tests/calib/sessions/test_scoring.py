"""Each method's scores, from answers whose right score is known."""

import copy
from dataclasses import replace
from pathlib import Path

import pytest

from calib import api
from calib.errors import InputError
from calib.sessions.pooling import refuse_unpoolable
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import session_votes
from calib.sessions.simulated import simulate_session
from calib.sessions.state import replay
from calib.votes.analysis import analyse
from tests.calib.sessions.designs import listed_clips, planned
from tests.calib.studies import Study


def level(file):
    """From 0 for the worst clip. The source is 4."""
    return int(file[4]) if "_q" in file else 4


def runs(method, answer=None, **wishes):
    """`answer` is given a trial that counts, and its clips' levels. Other trials get the lowest vote."""
    plan, records = planned(method, (4, 4), **wishes), []
    for order in plan.orders:
        record = copy.deepcopy(simulate_session(SessionRequest(plan, Path("absent"), order.observers, "web")))
        takes = replay(record).takes
        for vote in record.of_type("vote") if answer else ():
            trial = takes[vote["take"]].trial
            answers = answer(trial, [level(clip) for clip in trial.clips])
            vote["value"] = answers[vote["question"]] if trial.counts else plan.design.scale.low
        records.append(record)
    return records


@pytest.mark.parametrize(
    ("method", "answer", "scores"),
    [
        ("dsis-1", lambda _, levels: [levels[0] + 1], [1, 2, 3, 4, 5]),
        ("dsis-2", lambda _, levels: [levels[0] + 1], [1, 2, 3, 4, 5]),
        ("ss", lambda _, levels: [levels[0] + 2], [2, 3, 4, 5]),
        ("ssmr", lambda trial, levels: [levels[0] + trial.round - 1], [1.5, 2.5, 3.5, 4.5]),
        ("dscqs-2", lambda _, levels: [10 + 20 * each for each in levels], [80, 60, 40, 20]),
        ("evp", lambda _, levels: [3 + 2 * each for each in levels], [3, 5, 7, 9]),
        ("sc", lambda _, levels: [levels[1] - levels[0]], [-2, -2 / 3, 2 / 3, 2]),
        ("forced-choice", lambda _, levels: [1 + (levels[1] > levels[0])], [0, 1 / 3, 2 / 3, 1]),
    ],
)
def test_calib_votes_scores_the_runs_with_no_options(tmp_path, method, answer, scores):
    for number, record in enumerate(runs(method, answer)):
        (folder := tmp_path / f"runs/{number}").mkdir(parents=True)
        (folder / "record.jsonl").write_bytes(record.to_bytes())
    result = Study(tmp_path).run("votes runs --out scores")
    found = {each["id"]: each["before"]["mean"] for each in result["stimuli"]}
    assert len(found) == 2 * len(scores) and result["verdict"] != "pass"
    assert found == pytest.approx({clip: scores[level(clip)] for clip in found})


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("sc", lambda _, levels: [levels[1] - levels[0]]),
        ("forced-choice", lambda _, levels: [1 + (levels[1] > levels[0])]),
    ],
)
def test_the_choices_of_a_run_rank_each_sources_clips(method, answer):
    result = api.score_votes(session_votes(list(map(replay, runs(method, answer))))).fields
    assert all(each["rank"] == 4 - level(each["id"]) for each in result["stimuli"])
    assert len({each["group"] for each in result["stimuli"]}) == 2
    assert [(each["triads"], each["circular_triads"]) for each in result["observers"]] == [(8, 0)] * 2


def test_each_vote_of_a_run_keeps_its_place_in_the_order():
    logs = list(map(replay, runs("ss")))
    votes = session_votes(logs)
    own = sorted(zip(votes.order[votes.observer == 1], votes.stimulus[votes.observer == 1], strict=True))
    shown = [trial.clips[0] for trial in logs[1].order.trials if trial.counts]
    assert [votes.stimuli[index].id for _, index in own] == shown
    assert own[-1][0] - own[0][0] == len(shown) - 1


def test_in_ss_a_hidden_reference_is_its_clips_reference():
    votes = session_votes(list(map(replay, runs("ss", choices={"hidden_reference": True}))))
    references = {each.id: each.reference for each in votes.stimuli}
    assert (references["s1_q2.y4m"], references["s1.y4m"]) == ("s1.y4m", None)


def test_runs_that_cannot_be_pooled_are_refused():
    first, second = runs("ss")
    with pytest.raises(InputError, match=r"observer P01's votes.*would count twice"):
        refuse_unpoolable([replay(first), replay(runs("ss")[0])])
    with pytest.raises(InputError, match="differ in method or scale"):
        session_votes([replay(first), replay(runs("ss", choices={"scale": "eleven"})[1])])
    second.of_type("start")[0]["files"]["s0_q1.y4m"] = "0" * 64
    with pytest.raises(InputError, match=r"hash of s0_q1\.y4m is 00000000 in run 2"):
        refuse_unpoolable([replay(first), replay(second)])


@pytest.mark.parametrize("method", ["sscqe", "sdsce"])
def test_a_continuous_run_gives_the_quality_of_each_clip_over_time(method):
    votes = session_votes(list(map(replay, runs(method))))
    traces = api.score_votes(votes, rule="none").fields["continuous"]["sequences"]
    own = votes.samples.sequence == 0
    assert len(traces) >= 8 and traces[0]["time_s"][:3] == [0, 0.5, 1]
    assert traces[0]["mean"][1] == pytest.approx(
        votes.samples.value[own & (votes.samples.time_s == 0.5)].mean()
    )


@pytest.mark.parametrize("change", [{"condition": "other"}, {"source": "s1.y4m"}])
def test_plans_that_describe_one_clip_differently_are_not_pooled(change):
    first, *others = listed_clips((4, 4))
    records = runs("ss")[0], runs("ss", clips=[first._replace(**change), *others], source_may_repeat=True)[1]
    with pytest.raises(InputError, match=f"The {next(iter(change))} of s0_q0.y4m is "):
        refuse_unpoolable(list(map(replay, records)))


def test_an_observer_who_voted_on_the_same_clips_under_two_plans_is_noted():
    first, (same, other) = replay(runs("ss")[0]), map(replay, runs("ss", seed=2))
    assert "1 observer voted on the same clips" in " ".join(session_votes([first, same]).notes)
    assert "same clips" not in " ".join(session_votes([first, other]).notes)


def test_of_two_runs_with_one_observer_both_folders_are_named():
    plan = planned("ss", seats=2)
    group, extra = (
        replay(replace(simulate_session(SessionRequest(plan, Path("absent"), who, "web")), name=name))
        for who, name in ((("P01", "P02"), "g1/record.jsonl"), (("P01",), "extra/record.jsonl"))
    )
    with pytest.raises(InputError, match="run 2 is extra and run 1 is g1"):
        refuse_unpoolable([group, extra])


def test_dscqs_scores_do_not_say_that_there_is_no_reference():
    notes = " ".join(analyse(session_votes(list(map(replay, runs("dscqs-2")))), rule="none").votes.notes)
    assert "hidden reference" in notes and "No reference" not in notes
