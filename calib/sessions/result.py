"""The verdict on one run of a session."""

from collections.abc import Iterator
from datetime import UTC

from calib.clips.ladder import SCALER_FLAGS
from calib.errors import InputError
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.sessions.chain import evidence_checks
from calib.sessions.checks import (
    OUR_DEFAULT,
    RUN,
    UNSHOWN,
    conduct_checks,
    design_checks,
    longest_stretch_s,
    session_check,
)
from calib.sessions.departures import stated_departures
from calib.sessions.methods import SURE_FIDELITY
from calib.sessions.phase_two import FORM_NAME, reviewed_items
from calib.sessions.state import KIND, SessionState, replay
from calib.sessions.traces import reference_fidelities, sample_gaps
from calib.standards.verdict import overall
from calib.votes.reading.headings import listed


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
    fields |= {"scaler": SCALER_FLAGS} if design.rungs else {}
    fields |= {"layout": design.layout} if design.layout else {}
    fields |= {"stereo": design.stereo._asdict()} if design.stereo else {}
    required: list[Json] = [check for check in checks if check["required"]]
    verdict = overall(check["verdict"] for check in required)
    profile = record.header.get("profile", {}).get("name")
    return Outcome(KIND, verdict, record.simulated, checks, profile, departures, fields)


def own_conduct_checks(state: SessionState) -> Iterator[Json]:
    if state.is_trial:
        yield session_check(
            "real_run",
            "The run is part of the test",
            OUR_DEFAULT,
            lacking="This run only tried the plan out. For votes that count, start a run without --trial.",
        )
    if state.design.method.is_continuous and state.design.layout:
        yield _reference_pairs(state)
    if state.design.method.is_interactive:
        yield _seen_first(state)
    if state.design.method.has_review:
        yield _reviewed(state)


def _reviewed(state: SessionState) -> Json:
    items, ranked = len(state.form), sum(each.rank is not None for each in state.form_answers)
    cure = f"Fill in every rank in {FORM_NAME}, and run" if items else "For its form, run"
    return session_check(
        "reviewed",
        "Phase II has an agreed rank for each clip",
        "BT.500-15 Part 3 §A5-7.1.2",
        lacking=""
        if 0 < items == ranked
        else f"Phase II is not complete. {cure}: calib session review {RUN}",
        found=f"{ranked} of {items}" if items else "",
    )


def _seen_first(state: SessionState) -> Json:
    is_samviq = state.design.method.has_open_reference
    early = {take.trial.label: None for _, take in state.counted_takes() if take.scored_unseen}
    return session_check(
        "seen_first",
        f"Each version was {'seen whole' if is_samviq else 'seen'} before it was scored",
        "BT.500-15 Part 2 §A7-4" if is_samviq else "BT.500-15 Part 2 §A2-3",
        against=f"Scored unseen in {listed(early)}. Run the session again." if early else "",
        lacking="" if any(take.seen for take in state.takes.values()) else UNSHOWN,
    )


def _reference_pairs(state: SessionState) -> Json:
    means = reference_fidelities(state)
    unsure = [observer for observer, mean in means.items() if mean < SURE_FIDELITY]
    return session_check(
        "reference_pairs",
        "Pairs of references were scored near 100",
        f"BT.500-15 Part 2 §A6-5; {OUR_DEFAULT}: a mean of {SURE_FIDELITY}",
        against=f"{listed(unsure)} saw differences where there were none. Ask whether they understood "
        "the task."
        if unsure
        else "",
        lacking="" if means else "No pair of references has been scored yet.",
        found=f"from {min(means.values()):.0f}" if means else "",
        required=False,
    )
