"""Late observers, long breaks, moved folders and trial runs, through the commands."""

import json
import shlex
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from pypdf import PdfReader

from calib.runs.contribution import Context
from calib.runs.record import RecordWriter, read_record
from calib.sessions.entries import Closed, Ended, Opened, Recalled, Started, TakeBegun, Voted
from calib.sessions.live.commands import GRACE_S, Answer, Go, RefusedError, Repeat, decide
from calib.sessions.live.run import LiveRun
from calib.sessions.live.views import operator_view
from calib.sessions.privacy import with_numbered_observers
from calib.sessions.report import contribute
from calib.sessions.result import judge_session
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import planned_stimuli, session_votes
from calib.sessions.simulated import SimulatedRoom, simulate_session
from calib.sessions.state import replay
from tests.calib.labs import not_passed
from tests.calib.sessions.designs import planned
from tests.support import run_calib

SIMULATED = "session run plan --votes simulated"


@pytest.fixture
def calib(tmp_path):
    """Runs a line in a folder that holds a list of clips."""
    rows = [
        f"s{source}.mkv,s{source}_q{level}.mkv,q{level},{level}" for source in range(4) for level in (1, 2)
    ]
    (tmp_path / "clips.csv").write_text("\n".join(["source,clip,condition,quality", *rows]))
    return lambda line, cwd=tmp_path: run_calib(*shlex.split(line.removeprefix("calib ")), cwd=cwd)


def printed(done, words):
    """The rest of the line, from these words on."""
    text = done.stdout + done.stderr
    assert words in text, text
    return text[text.index(words) :].splitlines()[0]


def faults(run):
    return not_passed(check for check in judge_session(read_record(run)).checks if check["group"] != "chain")


def rewrite(run, change):
    record = read_record(run)
    (run / "record.jsonl").write_bytes(replace(record, entries=tuple(change(record.entries))).to_bytes())


def until_take(number):
    return lambda entries: entries[: next(at for at, e in enumerate(entries) if e.get("take") == number)]


def earlier_by(entries, **gap):
    return [e | {"time": (datetime.fromisoformat(e["time"]) - timedelta(**gap)).isoformat()} for e in entries]


def test_a_late_observer_takes_an_order_and_the_methods_describe_one_test(calib, tmp_path):
    calib("session plan clips.csv --method acr-hr --observers 2 --seed 1 --out plan")
    calib(f"{SIMULATED} --observer P01 --out runs/1")
    refused = calib(f"{SIMULATED} --observer P03 --out runs/3")
    assert refused.returncode == 2
    calib(f"{SIMULATED} --observer P03 --out runs/3 {printed(refused, '--order-of')}")
    calib("session plan clips.csv --method ss --hidden-reference --observers 4 --seed 1 --out again")
    calib("session run again --votes simulated --observer P04 --out runs/4")
    records = [read_record(tmp_path / f"runs/{number}") for number in (1, 3, 4)]
    assert faults(tmp_path / "runs/3") == {} and records[1].header["session"]["order_number"] == 2
    assert session_votes(list(map(replay, records))).observers == ("P01", "P03", "P04")
    section = contribute(records, Context())
    assert section.methods.count("The test used") == 1
    assert "3 observers took part" in section.methods and "hidden reference" in section.methods
    assert not any(b"P0" in record.to_bytes() for record in section.records)


def test_a_run_goes_on_without_an_observer_who_left_and_says_so(calib, tmp_path):
    calib("session plan clips.csv --method ss --seed 1 --observers 2 --seats 2 --out plan")
    calib(f"{SIMULATED} --observer P01 P02 --out run")
    assert "did not leave" in calib("session run --out run --without P02").stderr
    rewrite(tmp_path / "run", lambda all: [e for e in all if e.get("observer") != "P02" or e["take"] < 13])
    assert "--without" in calib("session run --resume --out run").stdout
    assert faults(tmp_path / "run") == {"votes_cast": "not_measured"}
    assert "1 observer left a run early" in calib("session run --resume --out run --without P02").stdout
    assert faults(tmp_path / "run") == {}
    assert session_votes([replay(read_record(tmp_path / "run"))]).observers == ("P01",)


@pytest.mark.parametrize(("minutes", "dummies"), [(9, 0), (11, 3), (20 * 24 * 60, 3)])
def test_after_a_long_break_dummies_come_first(calib, tmp_path, minutes, dummies):
    calib("session plan clips.csv --method dsis-1 --seed 1 --observers 1 --out plan")
    calib(f"{SIMULATED} --observer P01 --out run")
    rewrite(tmp_path / "run", lambda entries: earlier_by(until_take(14)(entries), minutes=minutes))
    result = json.loads(calib("session run --resume --out run --json").stdout)
    takes = list(replay(read_record(tmp_path / "run")).takes.values())[13:]
    assert [take.trial.purpose for take in takes[: dummies + 1]] == [*["dummy"] * dummies, "test"]
    assert faults(tmp_path / "run") == {} and result["votes"] == 12
    assert len(result["days"]) == 2 or minutes < 60


def test_a_record_that_went_on_cold_fails_until_those_trials_are_shown_again(calib, tmp_path):
    calib("session plan clips.csv --method dsis-1 --seed 1 --observers 1 --out plan")
    calib(f"{SIMULATED} --observer P01 --out 'my run'")

    def with_a_break(entries):
        before = until_take(14)(entries)
        start, sitting = (next(e for e in entries if e["type"] == kind) for kind in ("start", "sitting"))
        return [*earlier_by(before, days=20), start, sitting | {"sitting": 1}, *entries[len(before) :]]

    rewrite(tmp_path / "my run", with_a_break)
    done = calib("session run --resume --out 'my run'")
    assert done.returncode == 1 and "too few dummy trials" in done.stdout
    assert faults(tmp_path / "my run") == {"prepared": "fail"}
    calib(printed(done, "calib session run --again"))
    assert faults(tmp_path / "my run") == {}


def test_whole_paths_reach_no_report_and_a_moved_study_is_resumed(calib, tmp_path):
    (study := tmp_path / "study").mkdir()
    (study / "media").mkdir()
    listed = (
        (tmp_path / "clips.csv")
        .read_text()
        .replace("\ns", f"\n{study}/media/s")
        .replace(",s", f",{study}/media/s")
    )
    (study / "clips.csv").write_text(listed)
    (study / "media/s0.mkv").write_bytes(b"a clip")
    calib("session plan clips.csv --method dsis-1 --seed 1 --observers 1 --out plan", study)
    calib(f"session run {study}/plan --votes simulated --observer P01 --out runs/1", study)
    rewrite(study / "runs/1", until_take(14))
    moved = Path(shutil.move(study, tmp_path / "moved"))
    assert calib("session run --resume --out moved/runs/1").returncode == 3
    assert faults(moved / "runs/1") == {}
    pages = "".join(page.extract_text() for page in PdfReader(moved / "runs/1/report.pdf").pages)
    assert "s0_q1.mkv" in pages
    for text in (pages, *((moved / "runs/1" / name).read_text() for name in ("record.jsonl", "resume.json"))):
        assert tmp_path.name not in text and "media" not in text


def test_a_trial_run_never_passes_and_is_not_scored_with_the_test(calib, tmp_path):
    done = calib("session plan clips.csv --method ss --seed 1 --observers 2 --out plan")
    calib(f"{printed(done, 'calib session run')} --votes simulated --out runs/try")
    assert faults(tmp_path / "runs/try") == {"real_run": "not_measured"}
    for observer in ("P01", "P02"):
        calib(f"{SIMULATED} --observer {observer} --out runs/{observer}")
    scored = calib("votes runs --json --out scores")
    assert "made with --trial" in scored.stderr
    assert {each["before"]["votes"] for each in json.loads(scored.stdout)["stimuli"]} == {2}


def test_a_study_takes_a_group_without_its_plan_and_never_scores_a_trial(calib, tmp_path):
    calib("new study --rehearsal")
    study = tmp_path / "study"
    calib("session plan", study)
    calib("session run --trial --observer P01 P02 P03", study)
    assert replay(read_record(study / "trials/1")).observers == ("P01", "P02", "P03")
    refused = calib("votes trials/1", study)
    assert refused.returncode == 2 and "outside the study" in refused.stderr
    assert not (study / "scores").exists()
    scored = calib("votes study/trials/1 --json --out scores")
    assert {each["before"]["votes"] for each in json.loads(scored.stdout)["stimuli"]} == {3}


@pytest.mark.parametrize(
    ("group", "resuming"),
    [
        ("plan --observer P01 P02 P03", "--resume --out runs/1 --without P02 P03"),
        ("--observer P01 P02 P03 plan", "--resume runs/1 --without P02 P03"),
        ("--observer=P01 P02,P03 plan/plan.json", "--without P02 P03 runs/1"),
    ],
)
def test_a_word_is_known_by_what_it_follows_or_names(calib, tmp_path, group, resuming):
    calib("session plan clips.csv --method ss --seed 1 --observers 3 --seats 3 --out plan")
    calib(f"session run {group} --votes simulated --out runs/1")
    rewrite(tmp_path / "runs/1", until_take(12))
    calib(f"session run {resuming}")
    state = replay(read_record(tmp_path / "runs/1"))
    assert (state.seated, state.observers, state.to_show()) == (("P01", "P02", "P03"), ("P01",), [])


@pytest.mark.parametrize("method", ["ss", "dscqs-2", "sc", "samviq", "sscqe", "lsdi"])
def test_every_stimulus_of_the_plan_is_listed_with_or_without_votes(method):
    plan = planned(method, (2, 2), observers=1, choices={"times_s": {"clip": 15}})
    record = simulate_session(SessionRequest(plan, Path("absent"), ("P01",), "simulated"))
    first = next(number for number, take in replay(record).takes.items() if take.trial.counts)
    votes = session_votes([replay(replace(record, entries=until_take(first + 1)(record.entries)))])
    assert {each.configuration or each.id for each in votes.stimuli} == {
        s.id for s in planned_stimuli(plan.design)
    }
    assert len(set(votes.stimulus)) < len(votes.stimuli)


@pytest.mark.parametrize("method", ["ss", "sscqe"])
def test_an_observers_number_in_a_report_follows_neither_their_id_nor_their_seat(method):
    plan = planned(method, (1, 1), observers=12, seats=12, choices={"times_s": {"clip": 10}})
    record = simulate_session(SessionRequest(plan, Path("absent"), plan.orders[0].observers, "simulated"))
    (numbered,) = with_numbered_observers([record])

    def by_seat(state):
        trials = [trial for trial in state.order.trials if trial.counts]
        own = [(who, take.marks.get(who) or take.samples[who]) for who, take in state.counted_takes()]
        assert len(own) == 12 * len(trials)
        return [repr([given for who, given in own if who == observer]) for observer in state.observers]

    before, after = by_seat(replay(record)), by_seat(replay(numbered))
    assert sorted(before) == sorted(after) and before != after
    assert replay(numbered).observers == tuple(map(str, range(1, 13)))
    assert with_numbered_observers([numbered]) == [numbered]


def begun(method, **wishes):
    """A live run in which the first trial has just begun, and its room."""
    request = SessionRequest(planned(method, observers=1, **wishes), Path("absent"), ("P01",), "simulated")
    run = LiveRun(RecordWriter.in_memory(request.header))
    run.record(*simulate_session(request).read(Started))
    (room := SimulatedRoom(run)).hold(run.advance())
    run.advance()
    return run, room


def test_a_vote_that_was_cast_in_time_may_arrive_a_moment_late():
    run, _ = begun("ss")
    with run:
        run.record(Opened(take=1), Closed(take=1, vote_s=10), Ended(how="finished"))
    vote, closed = Answer(observer="P01", ballot=1, sequence=1, values=[4]), run.state.ballots[0].ran_out
    assert decide(run.state, vote, closed + timedelta(seconds=GRACE_S))[0].value == 4
    with pytest.raises(RefusedError, match="closed"):
        decide(run.state, vote, closed + timedelta(seconds=GRACE_S + 0.01))


def test_a_repeat_asked_for_in_a_rest_comes_first_under_its_own_sitting():
    run, room = begun("dsis-1", training=0, sittings=2)
    with run:
        while (take := run.state.current) is not None:
            room.present(take)
            run.advance()
        last = max(run.state.takes)
        assert run.state.hold.sitting == 2
        run.submit(Repeat(start=1, take=last))
        assert run.look(operator_view)["hold"] is None
        with pytest.raises(RefusedError, match="no longer waiting"):
            run.submit(Go(start=1, hold=run.state.hold.number))
        room.hold(held := run.advance())
        run.advance()
        assert held.sitting == 1 and run.state.current.trial == run.state.takes[last].trial
        with pytest.raises(RefusedError, match="started again"):
            decide(run.state, Repeat(start=0, take=1), datetime.now(UTC))


def test_in_a_second_showing_only_those_who_lack_a_vote_are_waited_for():
    plan = planned("dscqs-2", observers=2, seats=2)
    record = simulate_session(SessionRequest(plan, Path("absent"), ("P01", "P02"), "simulated"))
    state = replay(record)
    first = state.takes[max(state.takes)]
    del first.marks["P02"]
    number, trial = first.number + 1, first.trial

    def awaited_after(*entries):
        for entry in entries:
            state.apply(entry)
        return operator_view(state)["vote"]["lacking"]

    def mark(observer, question):
        return Voted(take=number, observer=observer, question=question, value=50, after_s=1, sequence=1)

    state.apply(Recalled(sitting=trial.sitting, trial=trial.number))
    assert operator_view(state)["repeats"] == [trial.label]
    state.apply(TakeBegun(take=number, sitting=trial.sitting, trial=trial.number))
    assert operator_view(state)["repeats"] == []
    assert awaited_after(Opened(take=number)) == ["P02"]
    assert awaited_after(mark("P02", 0), mark("P02", 1)) == []
    assert awaited_after(mark("P01", 0)) == ["P01"]
    assert awaited_after(mark("P01", 1)) == []
