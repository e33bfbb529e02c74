"""The whole job in a simulated lab: display and room, clips, observers, their sessions and the scores."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.bench import open_bench
from calib.clips.simulated import simulate_clips
from calib.errors import InputError
from calib.lab.model import Lab, parse_lab
from calib.observers.panel import members
from calib.observers.simulation import simulate_panel
from calib.qualification.session import Request, qualify
from calib.runs.record import Record
from calib.sessions.log import read_log
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import ListedClip
from calib.sessions.planning.designing import make_design, observer_groups
from calib.sessions.planning.planner import plan_sessions
from calib.sessions.pooling import resting_on
from calib.sessions.proofs import Proofs
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import session_votes
from calib.sessions.simulated import simulate_session
from calib.standards.profile import Profile
from calib.votes.panel import new_run
from calib.votes.run import record_of

_STEREO_TESTS = ("vt-04", "vt-07")
_SOURCES = {"harbour": -2.0, "meadow": 1.5, "market": 0.0, "dancers": 0.5}
"""How much more each can be compressed than the average, in steps of the quantiser."""
_QUANTISERS = (27, 32, 37, 42, 47)
_TRAINING_SOURCES, _TRAINING_QUANTISERS = ("river", "street"), (27, 37, 47)
_DRAWS = 20
_DECLARED = ("pluge_set", "processing_off", "sweep_inspected", "surfaces_dark", "white_by_backlight")


def demo_lab() -> Lab:
    calibrated = datetime.now(UTC).date() - timedelta(days=100)
    return parse_lab(
        {
            "profile": "bt500-hdtv",
            "lab": {"name": "Simulated viewing room"},
            "display": {"model": "Simulated 55 in panel", "diagonal_in": 55, "resolution": [1920, 1080]},
            "test": {"method": "DSIS", "input_format": "1080p50", "output_format": "1080p50"},
            "room": {
                "background_cd_m2": 29.0,
                "background_xy": [0.3152, 0.3331],
                "background_size_m": [4.5, 2.6],
            },
            "seats": [{"distance_m": 2.06, "angle_deg": angle} for angle in (-17, 0, 17)],
            "meter": {
                "calibration_date": calibrated,
                "luminance_uncertainty_percent": 2,
                "xy_uncertainty": 0.0015,
            },
            "declarations": dict.fromkeys(_DECLARED, True),
        }
    )


def run_demo(lab: Lab, profile: Profile, display: str, tell: Callable[[str], None]) -> dict[Path, Record]:
    """The records, each by its folder within the demo's. The qualification is first."""
    tell("Reading a simulated display and room with an emulated PR-655...")
    with open_bench(lab, f"simulated:{display}") as bench, bench.open_room_meter("simulated") as lux_meter:
        records = {Path(): qualify(Request(lab, profile), bench, None, room_meter=lux_meter)}
    if not profile.panel.tests:
        return records
    tell("Checking simulated clips...")
    clips = _listed_clips()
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


def _listed_clips() -> list[ListedClip]:
    def clip(source: str, quantiser: int) -> ListedClip:
        quality, training = 51 - quantiser + _SOURCES.get(source, 0), source not in _SOURCES
        return ListedClip(
            f"{source}-qp{quantiser}.mkv", f"{source}.mkv", f"QP {quantiser}", quality, training=training
        )

    return [
        *(clip(source, quantiser) for source in _SOURCES for quantiser in _QUANTISERS),
        *(clip(source, quantiser) for source in _TRAINING_SOURCES for quantiser in _TRAINING_QUANTISERS),
    ]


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
            logs = [read_log(simulate_session(each, seed=seed, careless=careless)) for each in requests]
        run = resting_on(new_run(plan.id, session_votes(logs), profile), logs)
        if set(run.analyse().reasons) == careless:
            break
    sessions = {Path("sessions", log.observers[0]): log.record for log in logs}
    return sessions | {Path("votes"): record_of(run, profile, lab)}
