"""Amending a qualification: reading a step again, or judging it with another lab file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from calib.display.colours import signal_transfer
from calib.errors import InputError
from calib.files.names import same_name
from calib.lab.model import Lab
from calib.qualification.assessment import Assessment
from calib.qualification.entries import LabChanged
from calib.qualification.evidence import Evidence
from calib.qualification.header import KEPT_FOLDER
from calib.qualification.steps import PURPOSES, STAGE_OF_CHECK
from calib.runs.record import Record, RecordWriter
from calib.standards.profile import Profile, profile_for, with_daily_checks, with_tolerances

AS_READ = ("make", "model", "serial", "resolution", "levels", "bits", "refresh_hz")
"""What the readings themselves rest on. The rest of [display] only says how they are judged."""
_PLAYER_CONFIG = "player.conf"


@dataclass(frozen=True)
class MeasuredThrough:
    """The files that a run measures through. Its folder keeps a copy of each, for the runs that follow."""

    lut: Path | None = None
    correction: Path | None = None
    player_config: Path | None = None

    @classmethod
    def kept_in(cls, run: Path) -> Self:
        folder = (run if run.is_dir() else run.parent) / KEPT_FOLDER

        def one(*patterns: str) -> Path | None:
            return next((path for pattern in patterns for path in sorted(folder.glob(pattern))), None)

        return cls(one("lut/*"), one("correction/*"), one(_PLAYER_CONFIG))

    def copies(self) -> dict[Path, bytes]:
        """By their place in a run's folder."""
        kept = Path(KEPT_FOLDER)
        places = {
            self.lut: self.lut and kept / "lut" / self.lut.name,
            self.correction: self.correction and kept / "correction" / self.correction.name,
            self.player_config: kept / _PLAYER_CONFIG,
        }
        return {
            place: file.read_bytes() for file, place in places.items() if file and place and file.is_file()
        }


def steps_to_redo(found: Assessment) -> list[str]:
    """The words for `--redo` of the steps whose required checks have not passed, in the order of a run."""
    if found.set_up.imported:
        return []
    wrong = [check for check in found.checks if check.required and check.verdict != "pass"]
    with_white = {check.advice for check in wrong if check.id == "peak_luminance"}
    stages = {
        STAGE_OF_CHECK.get(check.id)
        for check in wrong
        if check.id == "peak_luminance" or check.advice not in with_white or " Then " in check.advice
    }
    return [purpose.word for name, purpose in PURPOSES.items() if name in stages]


def refuse_other_readings(then: Evidence, lab: Lab) -> None:
    """Refuse a lab file that describes another display or signal than the one that was read."""
    keys = ("make", "model", "serial") if then.set_up.imported else AS_READ
    difference = other_display(then.lab, lab, keys)
    if signal_transfer(then.lab.display.transfer) != signal_transfer(lab.display.transfer):
        difference = other_display(then.lab, lab, ("transfer",))
    if then.lab.lab.name and lab.lab.name and not same_name(then.lab.lab.name, lab.lab.name):
        difference = f"the room's name was {then.lab.lab.name}, and is {lab.lab.name}"
    if difference:
        raise InputError(
            f"{lab.path}: the readings in {then.record.name} are of another room, display or signal "
            f"({difference}). Qualify this one in a new run."
        )


def profile_as_before(then: Evidence, lab: Lab, *, daily: bool) -> Profile:
    """The profile of an earlier run, with this lab file's tolerances, unless the file now names another."""
    before = then.applied.profile
    if lab.profile != then.lab.profile:
        return profile_for(lab, baseline=daily)
    if not before.own:
        return profile_for(lab, before.name, baseline=daily)
    if lab.profile and (named := profile_for(lab, baseline=daily)).name == before.name:
        return named
    return with_tolerances(with_daily_checks(before) if daily else before, lab)


def judged_again(record: Record, profile: Profile, lab: Lab | None = None) -> Record:
    """A copy of `record` under another profile, or lab file. Its readings keep their times."""
    source = {"profile": record.header["profile"]["name"], "sha256": record.sha256}
    header = record.header | {"profile": profile.dump(), "copied_from": source}
    if lab is not None:
        header["lab"] = lab.dump()
    copy = replace(record, header=header, name="the copied record")
    if lab is None:
        return copy
    with RecordWriter.in_memory(header) as writer:
        writer.add(LabChanged(lab=lab.dump()))
        return replace(copy, entries=(*record.entries, *writer.record.entries))


def other_display(then: Lab, now: Lab, keys: Sequence[str]) -> str | None:
    """The first difference, in words. A value that one of them leaves out is none."""
    for key in keys:
        values: list[Any] = [getattr(lab.display, key) for lab in (then, now)]
        was, has_become = values
        if (
            was
            and has_become
            and was != has_become
            and not (isinstance(was, str) and same_name(was, has_become))
        ):
            return f"{key} was {was}, and is {has_become}"
    return None
