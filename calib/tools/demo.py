"""The whole job in a simulated lab: display and room, clips, observers, their sessions and the scores."""

import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.bench import open_bench
from calib.clips.simulated import simulate_clips
from calib.errors import InputError
from calib.lab.model import Lab, parse_lab
from calib.observers.panel import members
from calib.observers.simulated import simulate_panel
from calib.qualification.session import Request, qualify
from calib.runs.record import Record
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import ListedClip
from calib.sessions.planning.designing import make_design, observer_groups
from calib.sessions.planning.planner import plan_sessions
from calib.sessions.pooling import resting_on
from calib.sessions.proofs import Proofs
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import session_votes
from calib.sessions.simulated import simulate_session
from calib.sessions.state import replay
from calib.standards.profile import Profile
from calib.study.creation import simulated_clip_rows, simulated_lab_text
from calib.votes.panel import new_run
from calib.votes.run import record_of

_STEREO_TESTS = ("vt-04", "vt-07")
_DRAWS = 20
_SEAT_ANGLES_DEG = (-17, 0, 17)


def demo_lab() -> Lab:
    return parse_lab(tomllib.loads(simulated_lab_text(_SEAT_ANGLES_DEG)))


def run_demo(lab: Lab, profile: Profile, display: str, tell: Callable[[str], None]) -> dict[Path, Record]:
    """The records, each by its folder within the demo's. The qualification is first."""
    tell("Reading a simulated display and room with an emulated PR-655...")
    with open_bench(lab, f"simulated:{display}") as bench, bench.open_room_meter("simulated") as lux_meter:
        records = {Path(): qualify(Request(lab, profile), bench, None, room_meter=lux_meter)}
    if not profile.panel.tests:
        return records
    tell("Checking simulated clips...")
    clips = [ListedClip(*row[:-1], training=row[-1]) for row in simulated_clip_rows()]
    with TemporaryDirectory() as scratch:
        checked = simulate_clips(Path(scratch), {clip.file: clip.source for clip in clips}, lab)
    records[Path("clips")] = checked
    tell("Screening simulated observers, in stereo too...")
    panel = simulate_panel(lab, profile, also=_STEREO_TESTS)
    records |= {Path("observers", record.header["observer"]["id"]): record for record in panel}
    if fit := [member.person.id for member in members(panel) if member.verdict == "pass"]:
        tell("Running their sessions, and scoring their votes...")
        try:
            records |= _test(lab, profile, clips, fit, Proofs(records[Path()], panel, [checked]))
        except InputError as refusal:  # as in a real lab, a broken chain stops the test
            tell(str(refusal))
    return records


def _test(
    lab: Lab, profile: Profile, clips: Sequence[ListedClip], observers: Sequence[str], proofs: Proofs
) -> dict[Path, Record]:
    """If there is an observer to spare, the last one is careless, and post-screening has work to do."""
    design, _ = make_design(SESSION_METHODS["dsis-1"], clips)
    plan = plan_sessions(design, observer_groups(",".join(observers), len(lab.seats)), seed=7)
    careless = set(observers[-1:] if len(observers) > profile.panel.min_observers else ())
    # Chance alone can reject an attentive observer, or spare the careless one: draw until the case is clear.
    for seed in range(_DRAWS):
        with TemporaryDirectory() as empty:
            requests = [
                SessionRequest(plan, Path(empty), o.observers, "simulated", proofs) for o in plan.orders
            ]
            logs = [replay(simulate_session(each, seed=seed, careless=careless)) for each in requests]
        run = resting_on(new_run(plan.id, session_votes(logs), profile), logs)
        if set(run.analyse().reasons) == careless:
            break
    sessions = {Path("sessions", log.observers[0]): log.record for log in logs}
    return sessions | {Path("votes"): record_of(run, profile, lab)}
