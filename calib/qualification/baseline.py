"""Taking an earlier qualification as the baseline of a daily check, or as the display to draw charts for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calib.display.samples import Sample
from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification.evidence import read_evidence
from calib.qualification.header import Baseline
from calib.runs.record import read_record

_MID_GREYS = (0.4, 0.6)


def load_baseline(folder: Path, lab: Lab, *, simulated: bool, lut_sha256: str | None) -> Baseline:
    record = read_record(folder)
    then = read_evidence(record)
    white, black = then.display.white, then.display.black
    if record.simulated and not simulated:
        raise InputError(f"{record.name}: this baseline is simulated. Give a real qualification.")
    if white is None or black is None or not then.display.absolute or then.unconfirmed:
        raise InputError(
            f"{record.name}: this baseline has no white and black in cd/m². Give a finished run."
        )
    if difference := then.lab.display.differs_from(lab.display):
        raise InputError(
            "{}: this baseline is of another display or mode ({} was {}, and is {}). Give this display's "
            "own qualification.".format(record.name, *difference)
        )
    if (then.set_up.lut and then.set_up.lut.sha256) != lut_sha256:
        raise InputError(
            f"{record.name}: the baseline and this run differ in their LUT. Give the same --lut."
        )
    greys = [g for g in then.display.greys if _MID_GREYS[0] <= g.signal <= _MID_GREYS[1] and not g.too_dark]
    middle = min(
        (grey for grey in greys if grey.gamma), key=lambda grey: abs(grey.signal - 0.5), default=None
    )
    room = then.room
    return Baseline(
        time=record.header["time"],
        sha256=record.sha256,
        white_cd_m2=white.luminance,
        black_cd_m2=black.at_most,
        black_too_dark=black.too_dark,
        white_xy=white.xy,
        mid_signal=middle.signal if middle else None,
        mid_gamma=middle.gamma if middle else None,
        room={role: read.value for role, read in then.room_readings.items() if not read.too_dark},
        background_xy=room.background_xy if room.background_xy_origin != "typed" else None,
    )


def measured_display(path: Path, lab: Lab) -> tuple[Sequence[Sample], dict[str, Any]]:
    """The readings in a qualification of this lab's display, and what identifies that record."""
    record = read_record(path)
    evidence = read_evidence(record)
    if record.simulated or evidence.set_up.lut:
        how = "simulated" if record.simulated else "taken through a LUT that the screening does not apply"
        raise InputError(f"{path}: these readings were {how}. Name a run on the display as it is.")
    measured = evidence.lab.display
    if lab.display.hdr or measured.hdr:
        raise InputError(f"{path}: readings in HDR say nothing of the SDR mode. Leave out --qualification.")
    if difference := measured.differs_from(lab.display):
        name, then, now = difference
        raise InputError(
            f"{path}: this measured a display whose {name} is {then}, and {lab.path} says {now}. "
            "Name this display's qualification."
        )
    source = {"time": record.header["time"], "sha256": record.sha256}
    return evidence.display.samples, source
