"""The verdict on one run of a session."""

from datetime import UTC

from calib.errors import InputError
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.sessions.chain import chain_checks, fit_check
from calib.sessions.checks import conduct_checks, design_checks, longest_stretch_s
from calib.sessions.departures import stated_departures
from calib.sessions.method_checks import own_chain_checks, own_conduct_checks
from calib.sessions.review import reviewed_items
from calib.sessions.state import KIND, SessionState, replay
from calib.sessions.traces import sample_gaps
from calib.standards.verdict import overall


def judge_session(record: Record) -> Outcome:
    return session_outcome(replay(record))


def session_outcome(log: SessionState) -> Outcome:
    record, design = log.record, log.design
    try:
        groups = {
            "chain": [*chain_checks(record.of_type("start")), *own_chain_checks(log)],
            "design": design_checks(log),
            "conduct": [*conduct_checks(log), fit_check(log), *own_conduct_checks(log)],
        }
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{record.name}: this record of a session is damaged. Restore it from a copy."
        ) from None
    checks = [check | {"group": group} for group, own in groups.items() for check in own]
    departures = stated_departures(log)
    clips = [each for take in log.latest.values() for each in take.segments if each.file]
    fields: Json = {
        "plan": log.plan,
        "method": design.method.name,
        "scale": design.scale.name,
        "observers": list(log.observers),
        "voting": log.way,
        "date": f"{record.created.astimezone(UTC):%Y-%m-%d}",
        "trials": len(list(log.order.trials)),
        "presentations": sum(bool(take.segments) for take in log.takes.values()),
        "shown_again": sum(bool(take.segments) for take in log.takes.values()) - len(log.latest),
        "resumed": max(len(record.of_type("start")) - 1, 0),
        "votes": sum(log.takes[vote.take].trial.counts for vote in log.votes.values()),
        "longest_sitting_s": round(longest_stretch_s(log), 1),
        "largest_error_s": round(max((abs(each.shown_s - each.planned_s) for each in clips), default=0), 3),
        "dropped_frames": sum(each.dropped + each.late for each in clips),
        "spoilt": [
            {"sitting": take.trial.sitting, "trial": take.trial.number, "faults": take.faults}
            for take in log.spoilt()
        ],
        "departures": departures,
    }
    if design.method.is_continuous:
        fields["votes"] = sum(len(take.samples.get(observer, ())) for observer, take in log.traces())
        fields["gaps"] = sample_gaps(log)
    if design.method.has_review:
        fields["review"] = reviewed_items(log)
    fields |= {"layout": design.layout} if design.layout else {}
    fields |= {"stereo": design.stereo._asdict()} if design.stereo else {}
    required: list[Json] = [check for check in checks if check["required"]]
    verdict = overall(check["verdict"] for check in required)
    profile = record.header.get("profile", {}).get("name")
    return Outcome(KIND, verdict, record.simulated, checks, profile, departures, fields)
