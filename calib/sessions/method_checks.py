"""The checks that only some methods have."""

from collections.abc import Iterator

from calib.runs.outcome import Json
from calib.sessions.checks import OUR_DEFAULT, RUN, UNSHOWN, session_check
from calib.sessions.methods import SURE_FIDELITY
from calib.sessions.phase_two import FORM_NAME
from calib.sessions.state import SessionState
from calib.sessions.traces import reference_fidelities
from calib.votes.reading.headings import listed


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
