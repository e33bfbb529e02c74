"""Lab files and simulated runs for tests."""

import json
import tomllib

from calib.bench.simulation import DisplayModel, SimulatedBench, simulated_lab
from calib.lab.model import parse_lab
from calib.qualification.assessment import assess
from calib.qualification.kind import QUALIFICATION
from calib.qualification.session import Request, qualify
from calib.runs.folder import RunFolder
from calib.standards.profile import profile_for
from instruments.emulators import open_emulated
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "lab.toml"


def lab_tables(**changes):
    """The example lab. A table is merged into its own, and None takes a key out."""
    tables = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
    for name, change in changes.items():
        merged = tables.get(name, {}) | change if isinstance(change, dict) else change
        tables[name] = (
            {k: v for k, v in merged.items() if v is not None} if isinstance(merged, dict) else merged
        )
    return {name: table for name, table in tables.items() if table is not None}


def make_lab(**changes):
    return parse_lab(lab_tables(**changes))


def write_lab(path, **changes):
    def toml(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
        return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)

    path.write_text("".join(f"{name} = {toml(table)}\n" for name, table in lab_tables(**changes).items()))
    return path


def run_simulated(
    folder,
    display=None,
    *,
    lab=None,
    spoil=None,
    meter="pr655,floor=0.001",
    guide=None,
    resume=False,
    simulation=None,
    **options,
):
    """Qualify through the real driver. `spoil(number, light)` may change what each reading sees."""
    lab = lab or make_lab()
    simulation, looks = simulation or simulated_lab(lab, display or DisplayModel()), []

    def light():
        looks.append(simulation.light())
        return spoil(len(looks), looks[-1]) if spoil else looks[-1]

    profile = profile_for(lab, baseline="baseline" in options)
    request = Request(lab, profile, **{"quick": True, "unattended": True} | options)
    with open_emulated(meter, light) as opened, open_emulated("cl200a,unit=lx", simulation.light) as lux:
        bench = SimulatedBench(simulation, opened)
        claimed = RunFolder.claim(QUALIFICATION, folder, resume=resume or "redo" in options)
        return assess(qualify(request, bench, claimed, guide, room_meter=lux))


def check(assessment, check_id):
    return next(each for each in assessment.checks if each.id == check_id)


def not_passed(checks):
    """The required checks that have not passed, from an assessment's checks or a result's."""
    rows = [each if isinstance(each, dict) else each.to_json() for each in checks]
    return {row["id"]: row["verdict"] for row in rows if row["required"] and row["verdict"] != "pass"}
