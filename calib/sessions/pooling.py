"""The runs of a test, as one analysis of votes that knows what each run proved."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.files.names import observer_key
from calib.lab.model import Lab, parse_lab
from calib.observers.summary import NOT_GIVEN
from calib.runs.join import join_runs
from calib.runs.provenance import Provenance
from calib.sessions.kind import SESSION
from calib.sessions.privacy import identity
from calib.sessions.result import session_outcome
from calib.sessions.state import SessionState
from calib.standards.profile import Profile, parse_profile
from calib.votes.data import Votes
from calib.votes.panel import new_run
from calib.votes.run import Standing, VotesRun


def shared_context(states: Sequence[SessionState]) -> tuple[Lab | None, Profile | None]:
    """The lab, if all the runs name the same one, and the strictest of their profiles."""
    labs = [state.record.header.get("lab") for state in states]
    profiles = [
        parse_profile(state.record.header["profile"]) for state in states if "profile" in state.record.header
    ]
    lab = parse_lab(labs[0]) if labs[0] and labs.count(labs[0]) == len(labs) else None
    if states[0].design.method.analysis == "evp":  # which has a rule of its own for the panel
        return lab, None
    return lab, max(profiles, key=lambda profile: profile.panel.min_observers, default=None)


def run_of_sessions(
    states: Sequence[SessionState], votes: Votes, profile: Profile | None, **settings: Any
) -> VotesRun:
    """Named after the sessions' plans. `settings` are those of `new_run`."""
    name = ", ".join(dict.fromkeys(state.plan for state in states))
    return resting_on(new_run(name, votes, profile, **settings), states)


def resting_on(run: VotesRun, states: Sequence[SessionState]) -> VotesRun:
    """With each session's verdict, and what the screenings that the sessions were given showed."""
    run = replace(
        run,
        sessions={identity(state.record): session_outcome(state).verdict for state in states},
        simulated=any(state.record.simulated for state in states),
    )
    starts = [start for state in states for start in state.record.of_type("start") if start["screened"]]
    if not starts:
        return run
    # A session does not start with an observer who has no pass, so no two starts disagree on that.
    passes: dict[str, Standing] = {
        observer_key(observer): standing if set(run.needs.tests) <= set(start["tests"]) else "incomplete"
        for start in starts
        for observer, standing in start["screened"].items()
    }
    expertise = {observer_key(who): was for start in starts for who, was in start["expertise"].items()}
    screenings = [start["screenings"] for start in starts]
    # A screening that only some sessions were given may be a failed retest of another session's observer.
    weighed = set.intersection(*(set(each["given"]) for each in screenings))
    weighed.update(*(each["own"] for each in screenings))
    voters = run.votes.observers
    return replace(
        run,
        vision={voter: passes.get(observer_key(voter), "not_screened") for voter in voters},
        expertise={voter: expertise.get(observer_key(voter), NOT_GIVEN) for voter in voters},
        screenings_sha256=tuple(sorted(weighed)),
        vouched_by=Provenance.joined(map(Provenance.load, screenings)),
    )


def refuse_unpoolable(states: Sequence[SessionState]) -> None:
    """By the same facts as a report."""
    for link in join_runs(((SESSION, state.record) for state in states), alone=True):
        for fault in link.faults:
            runs = (run for run in (fault.origin, fault.contradicts) if run)
            places = " and ".join(f"{run.label} is {Path(run.run).parent}" for run in runs)
            raise InputError(f"{fault.text} Here {places}.")
