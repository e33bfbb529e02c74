"""One or more ways to make each kind of run, for the contract that holds for them all."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from calib.sessions.planning.kit import write_plan_kit
from tests.calib.clips.footage import write_pair
from tests.calib.labs import EXAMPLE
from tests.calib.sessions.designs import planned
from tests.support import ROOT

READINGS = "R,G,B,X,Y,Z\n255,255,255,190.1,200,217.8\n0,0,0,0.19,0.2,0.218\n"


@dataclass(frozen=True)
class Way:
    kind: str
    command: str
    """Run in a folder that `lay_out` has filled. `--out` is added."""
    resumable: bool = False
    """It writes its record as it goes, and takes --resume. Otherwise it leaves all its files or none."""
    prepare: Callable[[Path], None] = lambda folder: None
    """Writes further inputs."""


def lay_out(folder, way):
    folder.mkdir(exist_ok=True)
    shutil.copy(EXAMPLE, folder / "lab.toml")
    shutil.copy(ROOT / "examples/votes/votes.csv", folder)
    (folder / "readings.csv").write_text(READINGS)
    way.prepare(folder)
    return folder


def _plan(folder):
    write_plan_kit(planned("dsis-1"), folder / "plan", "a4")


WAYS = {
    "qualify": Way("qualification", "qualify lab.toml --meter simulated --quick --unattended", True),
    "check": Way("qualification", "check lab.toml --readings readings.csv"),
    "calibrate": Way("calibration", "calibrate lab.toml --meter simulated --grey-only --unattended", True),
    "clips": Way("clips", "clips source.y4m late.y4m", True, write_pair),
    "compare": Way("comparison", "compare source.y4m late.y4m", True, write_pair),
    "screen": Way("screening", "screen lab.toml --observer P01 --acuity 20/20 --colour pass"),
    "session": Way("session", "session run plan --observer P01 --votes simulated", True, _plan),
    "votes": Way("votes", "votes votes.csv --method dsis"),
}
