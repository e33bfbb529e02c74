"""From a qualification to the figures that the clips need. The two kinds do not know each other."""

from pathlib import Path

from calib.clips.limits import QualifiedDisplay
from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.qualification.header import KIND
from calib.runs.finder import find_records


def qualified_display(folder: Path | str) -> QualifiedDisplay:
    records = find_records([folder], KIND)
    if len(records) != 1:
        raise InputError(
            f"{folder}: there are {len(records)} qualifications here. Give --qualification the folder of one."
        )
    found = assess(records[0])
    display, output = found.display, found.set_up.output
    if not (display.absolute and display.target):
        raise InputError(
            f"{folder}: this qualification has no white and black in cd/m², which P.910 needs. Qualify the "
            "display with a meter, or leave out --qualification."
        )
    light = display.target.white, display.target.black
    refresh_hz = output.refresh_hz if output else None
    return QualifiedDisplay(found.lab, *light, display.gamma, refresh_hz, records[0].sha256, found.simulated)
