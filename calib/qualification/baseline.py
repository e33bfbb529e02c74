"""Taking an earlier qualification as the baseline of a daily check."""

from pathlib import Path

from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification.amending import AS_READ, other_display, steps_to_redo
from calib.qualification.assessment import assess
from calib.qualification.header import Baseline
from calib.runs.record import read_record
from calib.standards.english import listed, uncapitalised

_MID_GREYS = (0.4, 0.6)
_SAME_MODE = (*AS_READ, "diagonal_in", "transfer", "gamma")


def load_baseline(folder: Path, lab: Lab, *, simulated: bool, lut_sha256: str | None) -> Baseline:
    """A daily check that is given as a baseline stands for its own, so that drift cannot add up."""
    found = assess(read_record(folder))
    then, record = found.evidence, found.record
    white, black = then.display.white, then.display.black
    if record.simulated and not simulated:
        raise InputError(f"{record.name}: this baseline is simulated. Give a real qualification.")
    if white is None or black is None or not then.display.absolute or then.unconfirmed:
        raise InputError(
            f"{record.name}: this baseline has no white and black in cd/m². Give a finished run."
        )
    if difference := other_display(then.lab, lab, _SAME_MODE):
        raise InputError(
            f"{record.name}: this baseline is of another display or mode ({difference}). Give this "
            "display's own qualification."
        )
    if (then.set_up.lut and then.set_up.lut.sha256) != lut_sha256:
        raise InputError(
            f"{record.name}: the baseline and this run differ in their LUT. Give the same --lut."
        )
    if found.verdict != "pass":
        wrong = dict.fromkeys(
            uncapitalised(c.title) for c in found.checks if c.required and c.verdict != "pass"
        )
        redo = "".join(f" --redo {word}" for word in steps_to_redo(found))
        cure = f"`calib qualify{redo}`" if redo else "`calib judge` with --lab"
        raise InputError(
            f"{record.name}: this baseline did not pass ({listed(wrong)}), so a daily check would prove "
            f"nothing. Mend that first, with {cure}."
        )
    if then.set_up.baseline:
        return then.set_up.baseline
    greys = [g for g in then.display.greys if _MID_GREYS[0] <= g.signal <= _MID_GREYS[1] and not g.too_dark]
    middle = min((g for g in greys if g.gamma), key=lambda grey: abs(grey.signal - 0.5), default=None)
    # A value that the lab has typed anew since then is the newer word.
    read = {
        role: reading
        for role, reading in then.room_readings.items()
        if getattr(lab.room, role) in (None, getattr(then.lab.room, role))
    }
    wall_xy = then.room.background_xy if then.room.background_xy_origin != "typed" else None
    return Baseline(
        time=record.header["time"],
        sha256=record.sha256,
        white_cd_m2=white.luminance,
        black_cd_m2=black.at_most,
        black_too_dark=black.too_dark,
        white_xy=white.xy,
        mid_signal=middle.signal if middle else None,
        mid_gamma=middle.gamma if middle else None,
        room={role: reading.value for role, reading in read.items()},
        room_too_dark=tuple(role for role, reading in read.items() if reading.too_dark),
        background_xy=wall_xy if lab.room.background_xy in (None, then.lab.room.background_xy) else None,
        declarations=then.declarations,
    )
