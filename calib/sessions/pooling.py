"""The runs of a test, as one analysis of votes that knows what each run proved."""

from collections.abc import Sequence
from dataclasses import replace

from calib.errors import InputError
from calib.files.names import name_key
from calib.lab.model import Lab, parse_lab
from calib.observers.summary import NOT_GIVEN
from calib.runs.provenance import Provenance
from calib.sessions.log import SessionLog
from calib.sessions.privacy import identity
from calib.sessions.result import session_outcome
from calib.sessions.scoring import session_votes
from calib.standards.profile import Profile, parse_profile
from calib.votes.data import Votes
from calib.votes.run import Standing, VotesRun


def shared_context(logs: Sequence[SessionLog]) -> tuple[Lab | None, Profile | None]:
    """The lab, if all the runs name the same one, and the strictest of their profiles."""
    labs = [log.record.header.get("lab") for log in logs]
    profiles = [parse_profile(log.record.header["profile"]) for log in logs if "profile" in log.record.header]
    lab = parse_lab(labs[0]) if labs[0] and labs.count(labs[0]) == len(labs) else None
    if logs[0].design.method.analysis == "evp":  # which has a rule of its own for the panel
        return lab, None
    return lab, max(profiles, key=lambda profile: profile.panel.min_observers, default=None)


def resting_on(run: VotesRun, logs: Sequence[SessionLog]) -> VotesRun:
    """With each session's verdict, and what the screenings that the sessions were given showed."""
    run = replace(
        run,
        sessions={identity(log.record): session_outcome(log).verdict for log in logs},
        sessions_used=_evidence_used(logs),
        simulated=any(log.record.simulated for log in logs),
    )
    starts = [start for log in logs for start in log.record.of_type("start") if start["screened"]]
    if not starts:
        return run
    # A session does not start with an observer who has no pass, so no two starts disagree on that.
    passes: dict[str, Standing] = {
        name_key(observer): standing if set(run.needs.tests) <= set(start["tests"]) else "incomplete"
        for start in starts
        for observer, standing in start["screened"].items()
    }
    expertise = {name_key(who): was for start in starts for who, was in start["expertise"].items()}
    screenings = [start["screenings"] for start in starts]
    # A screening that only some sessions were given may be a failed retest of another session's observer.
    weighed = set.intersection(*(set(each["given"]) for each in screenings))
    weighed.update(*(each["own"] for each in screenings))
    voters = run.votes.observers
    return replace(
        run,
        vision={voter: passes.get(name_key(voter), "not_screened") for voter in voters},
        expertise={voter: expertise.get(name_key(voter), NOT_GIVEN) for voter in voters},
        screenings_sha256=tuple(sorted(weighed)),
        vouched_by=Provenance.joined(map(Provenance.load, screenings)),
    )


def _evidence_used(logs: Sequence[SessionLog]) -> dict[str, list[str]]:
    """So that a report can match the scores with its evidence even where the sessions are left out."""
    starts = [start for log in logs for start in log.record.of_type("start")]
    return {
        "qualification": sorted({start["room"]["record"] for start in starts if start["room"]}),
        "screening": sorted({sha for start in starts for sha in start.get("screenings", {}).get("own", ())}),
        "clips": sorted({sha for start in starts for sha in start["files"].values()}),
    }


def holds_their_votes(run: VotesRun, logs: Sequence[SessionLog]) -> bool:
    """Whether each clip has the very votes that these sessions give it. The observers may be numbered."""

    def by_clip(votes: Votes) -> list[tuple[str, float]]:
        clips = [name_key(each.id) for each in votes.stimuli]
        return sorted(zip((clips[at] for at in votes.stimulus), votes.value.round(9).tolist(), strict=True))

    try:
        return by_clip(run.votes) == by_clip(session_votes(logs))
    except InputError:  # these sessions cannot be pooled, so they gave no votes
        return False
