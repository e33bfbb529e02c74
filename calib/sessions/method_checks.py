"""The checks that only some methods have."""

from collections.abc import Iterator, Sequence

from calib.runs.outcome import Json
from calib.runs.record import Entry
from calib.sessions.chain import chain_checks, worst_check
from calib.sessions.checks import OUR_DEFAULT, session_check
from calib.sessions.methods import SURE_FIDELITY
from calib.sessions.plan import SessionDesign
from calib.sessions.review import FORM_NAME, reviewed_items
from calib.sessions.state import SessionState
from calib.sessions.traces import reference_fidelities
from calib.votes.reading.headings import listed

_STEREOPSIS = ("vt-04", "vt-07")
_OF_A_SCREEN = ("room_passed", "room_recent", "same_screen", "same_player")


def own_chain_checks(log: SessionState) -> Iterator[Json]:
    if starts := [start for start in log.record.of_type("start") if "reference_screen" in start]:
        yield reference_screen_check(starts)
    yield from stereo_checks(log.design, log.record.of_type("start"))


def stereo_checks(design: SessionDesign, starts: Sequence[Entry]) -> Iterator[Json]:
    """A pass under a profile for 2D says nothing of an observer's stereo vision."""
    if design.stereo:
        proved = starts and all(
            each["screened"] and set(_STEREOPSIS) <= set(each["tests"]) for each in starts
        )
        yield session_check(
            "stereo_screened",
            "The screening included stereo vision",
            "BT.500-15 Part 3 §A7-6.2",
            lacking="Stereo vision was not screened. Before a session, qualify the room and screen the "
            "observers under the profile bt500-3dtv." * (not proved),
        )


def own_conduct_checks(log: SessionState) -> Iterator[Json]:
    if log.is_trial:
        yield session_check(
            "real_run",
            "The run is part of the test",
            OUR_DEFAULT,
            lacking="This run only tried the plan out. For votes that count, start a run without --trial.",
        )
    if log.design.method.is_continuous and log.design.layout:
        yield _reference_pairs(log)
    if log.design.method.is_interactive:
        yield _seen_first(log)
    if log.design.method.has_review:
        items = reviewed_items(log)
        ranked = sum(item["rank"] is not None for item in items)
        cure = f"Fill in every rank in {FORM_NAME}, and run" if items else "For its form, run"
        yield session_check(
            "reviewed",
            "Phase II has an agreed rank for each clip",
            "BT.500-15 Part 3 §A5-7.1.2",
            lacking=f"Phase II is not complete. {cure} calib session review RUN."
            * (not items or ranked < len(items)),
            found=f"{ranked} of {len(items)}" * bool(items),
        )


def reference_screen_check(starts: Sequence[Entry]) -> Json:
    """A second screen is held to what the first is."""
    links = chain_checks([start | start["reference_screen"] for start in starts])
    worst = worst_check([check for check in links if check["id"] in _OF_A_SCREEN])
    advice = worst["advice"].replace("--qualification", "--reference-qualification")
    advice = advice and f"For the reference's screen: {advice.replace('--screen', '--reference-screen')}"
    return worst | {
        "id": "reference_screen",
        "title": "The reference's screen is qualified too",
        "advice": advice,
        "value_text": "",
        "clause": "BT.500-15 Part 2 §A6-1",
    }


def _seen_first(log: SessionState) -> Json:
    """From the order of the record's entries, not from the runner's word."""
    method, seen, early = log.design.method, set(), []
    for entry in log.record.entries:
        if entry["type"] == "played":
            fitting = (
                each for each in entry["segments"] if each.get("whole") or not method.has_open_reference
            )
            seen |= {(entry["take"], each.get("version", 0)) for each in fitting}
        elif entry["type"] == "vote" and (entry["take"], entry["question"]) not in seen:
            early.append(log.takes[entry["take"]].trial.label)
    return session_check(
        "seen_first",
        f"Each version was seen{' whole' * method.has_open_reference} before it was scored",
        "BT.500-15 Part 2 §A7-4" if method.has_open_reference else "BT.500-15 Part 2 §A2-3",
        against=f"Scored unseen in {listed(dict.fromkeys(early))}. Run the session again." * bool(early),
        lacking="Nothing has been shown yet. Carry on with --resume." * (not seen),
    )


def _reference_pairs(log: SessionState) -> Json:
    means = reference_fidelities(log)
    unsure = [observer for observer, mean in means.items() if mean < SURE_FIDELITY]
    return session_check(
        "reference_pairs",
        "Pairs of references were scored near 100",
        f"BT.500-15 Part 2 §A6-5; {OUR_DEFAULT}: a mean of {SURE_FIDELITY}",
        against=f"{listed(unsure)} saw differences where there were none. Ask whether they understood "
        "the task." * bool(unsure),
        lacking="No pair of references has been scored yet." * (not means),
        found=f"from {min(means.values()):.0f}" if means else "",
        required=False,
    )
