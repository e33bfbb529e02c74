"""The verdict on one run of a session."""

from datetime import UTC

from calib.errors import InputError
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.sessions.chain import evidence_checks
from calib.sessions.checks import conduct_checks, design_checks, longest_stretch_s
from calib.sessions.departures import stated_departures
from calib.sessions.method_checks import own_conduct_checks
from calib.sessions.phase_two import reviewed_items
from calib.sessions.state import KIND, SessionState, replay
from calib.sessions.traces import sample_gaps
from calib.standards.verdict import overall


def judge_session(record: Record) -> Outcome:
    return session_outcome(replay(record))


def session_outcome(state: SessionState) -> Outcome:
    record, design = state.record, state.design
    try:
        groups = {
            "chain": evidence_checks(state.design, state.record.of_type("start")),
            "design": design_checks(state),
            "conduct": [*conduct_checks(state), *own_conduct_checks(state)],
        }
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{record.name}: this record of a session is damaged. Restore it from a copy."
        ) from None
    checks = [check | {"group": group} for group, own in groups.items() for check in own]
    departures = stated_departures(state)
    clips = [each for take in state.latest.values() for each in take.segments if each.file]
    fields: Json = {
        "plan": state.plan,
        "method": design.method.name,
        "scale": design.scale.name,
        "observers": list(state.observers),
        "voting": state.way,
        "date": f"{record.created.astimezone(UTC):%Y-%m-%d}",
        "days": sorted({f"{take.time.astimezone(UTC):%Y-%m-%d}" for take in state.takes.values()}),
        "trials": len(list(state.order.trials)),
        "presentations": sum(bool(take.segments) for take in state.takes.values()),
        "shown_again": sum(state.showings(place) - 1 for place in state.latest),
        "resumed": max(len(state.starts) - 1, 0),
        "votes": sum(len(take.marks.get(observer, ())) for observer, take in state.counted_takes()),
        "longest_sitting_s": round(longest_stretch_s(state), 1),
        "largest_error_s": round(max((abs(each.shown_s - each.planned_s) for each in clips), default=0), 3),
        "dropped_frames": sum(each.dropped + each.late for each in clips),
        "spoilt": [
            {"sitting": take.trial.sitting, "trial": take.trial.number, "faults": take.faults}
            for take in state.spoilt()
        ],
        "departures": departures,
        "left": list(state.left),
        "sound": state.has_sound,
    }
    if design.method.is_continuous:
        fields["votes"] = sum(len(take.samples.get(observer, ())) for observer, take in state.traces())
        fields["gaps"] = sample_gaps(state)
    if design.method.has_review:
        fields["review"] = reviewed_items(state)
    fields |= {"layout": design.layout} if design.layout else {}
    fields |= {"stereo": design.stereo._asdict()} if design.stereo else {}
    required: list[Json] = [check for check in checks if check["required"]]
    verdict = overall(check["verdict"] for check in required)
    profile = record.header.get("profile", {}).get("name")
    return Outcome(KIND, verdict, record.simulated, checks, profile, departures, fields)
