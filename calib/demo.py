"""The whole job in a simulated lab: display and room, then the observers, then their votes."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from calib.bench import open_bench
from calib.lab.model import Lab, parse_lab
from calib.observers.panel import members
from calib.observers.simulation import simulate_panel
from calib.qualification.session import Request, qualify
from calib.runs.record import Record
from calib.standards.profile import Profile
from calib.votes.simulated import simulated_votes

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
    tell("Screening simulated observers...")
    panel = simulate_panel(lab, profile)
    records |= {Path("observers", record.header["observer"]["id"]): record for record in panel}
    if fit := [member.person.id for member in members(panel) if member.verdict == "pass"]:
        tell("Analysing their votes...")
        records[Path("votes")] = simulated_votes(fit, profile=profile, lab=lab)
    return records
