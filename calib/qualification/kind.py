"""Qualification as a kind of run."""

from calib.qualification.assessment import assess
from calib.qualification.entries import RUN, StageMark
from calib.qualification.header import KEPT_FOLDER, KIND
from calib.qualification.needs import facts_and_needs
from calib.qualification.report import contribute
from calib.runs.kind import Kind
from calib.runs.record import Record

# An output's name holds a port or a display number, which says nothing of the picture.
_PICTURE = ("kind", "width", "height", "bits", "levels", "gamma_table")
_PLAYER = ("version", "driver", "screen", "settings_sha256")


def _has_finished(record: Record) -> bool:
    marks = [mark for mark in record.read(StageMark) if mark.stage == RUN]
    return bool(marks) and marks[-1].status == "confirmed"


QUALIFICATION = Kind(
    KIND,
    judge=lambda record: assess(record).outcome(),
    contribute=contribute,
    facts_and_needs=facts_and_needs,
    own_files=(
        "report-methods.md",
        "report-methods.tex",
        "report-readings.csv",
        "report-readings.ti3",
        KEPT_FOLDER,
    ),
    has_finished=_has_finished,
    unchanging={
        "display in the lab file": ("lab.display",),
        "lab file": ("lab",),
        "profile": ("profile",),
        "meter": ("set_up.meter",),
        "choice of a real or a simulated meter": ("simulated",),
        "room meter": ("set_up.room_meter",),
        "player, or a setting of it,": tuple(f"player.facts.{name}" for name in _PLAYER),
        "screen, or its mode or gamma table,": tuple(f"set_up.output.{name}" for name in _PICTURE),
        "LUT": ("set_up.lut",),
        "baseline": ("set_up.baseline",),
        "plan (--quick, --unattended)": ("set_up.plan",),
    },
)
