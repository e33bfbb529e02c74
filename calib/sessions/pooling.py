"""The runs of a test, as one analysis of votes that knows what each run proved."""

from collections.abc import Sequence
from dataclasses import replace

from calib.files.names import name_key
from calib.lab.model import Lab, parse_lab
from calib.sessions.log import SessionLog
from calib.sessions.privacy import identity
from calib.sessions.result import session_outcome
from calib.standards.profile import Profile, parse_profile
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
    """With each session's verdict, and the screenings that the sessions were given for the same tests."""
    screened: dict[str, Standing] = {
        name_key(observer): standing
        for log in logs
        if set(run.needs.tests) <= set(log.record.header.get("profile", {}).get("panel", {}).get("tests", ()))
        for start in log.record.of_type("start")
        for observer, standing in (start["screened"] or {}).items()
    }
    vision = {observer: screened.get(name_key(observer), "not_screened") for observer in run.votes.observers}
    return replace(
        run,
        sessions={identity(log.record): session_outcome(log).verdict for log in logs},
        vision=vision if screened else None,
        simulated=any(log.record.simulated for log in logs),
    )
