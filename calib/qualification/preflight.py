"""The lab file in a guided run: what it fails before the first reading, and what the operator adds to it."""

from collections.abc import Sequence

from calib.errors import InputError
from calib.files.text import NumberError, parse_number
from calib.lab.editing import LabEdit, edit_of
from calib.lab.model import Lab
from calib.qualification.assessment import Assessment
from calib.qualification.evidence import Evidence
from calib.qualification.findings.doubts import other_mode
from calib.qualification.findings.finding import NO_WHITE
from calib.qualification.guide import Guide
from calib.qualification.header import OutputFacts
from calib.qualification.steps import STAGE_OF_CHECK, Stage
from calib.standards.declarations import DECLARATIONS
from calib.standards.profile import Profile
from calib.standards.seating import seat_fits

_REFRESH_HZ = (1, 1000)
_OF_ONE_RUN = ("pluge_set", "sweep_inspected")
"""These tell of what was done to the display as it then was."""


def refuse_other_mode(lab: Lab, output: OutputFacts) -> None:
    if difference := other_mode(lab.display, output):
        raise InputError(f"{lab.path}: {difference}")


def look_over(lab: Lab, found: Assessment, stages: Sequence[Stage], guide: Guide, *, attended: bool) -> Lab:
    """Say what the lab file alone fails, and return the lab with the seats that were then moved."""
    planned = {stage.name for stage in stages if stage.need != "on_demand"}
    wrong = [
        check
        for check in found.checks
        if check.required
        and check.verdict != "pass"
        and STAGE_OF_CHECK.get(check.id) not in planned
        and check.group != "player"
        and (
            check.verdict == "fail"
            or (check.group not in ("display", "baseline") and check.advice != NO_WHITE)
        )
    ]
    if not wrong:
        return lab
    lines = ["As the lab file stands, this run cannot pass:"]
    lines += [f"- {advice}" for advice in dict.fromkeys(check.advice for check in wrong)]
    if not attended:
        guide.tell("\n".join(lines))
        return lab
    options = {"enter": "carry on (Esc stops)"}
    if moves := _moved_seats(lab, found.profile):
        options = {"y": f"the seats are moved as told: write that in {lab.path.name}"} | options
    return moves.save() if guide.choose(lines, options) == "y" and moves else lab


def ask_refresh_rate(lab: Lab, output: OutputFacts, guide: Guide) -> Lab:
    """Where neither the lab file nor the desktop tells it. Clips are later checked against it."""
    if lab.display.refresh_hz or output.refresh_hz or edit_of(lab, {("display", "refresh_hz"): 60.0}) is None:
        return lab
    question = f"The refresh rate in Hz, from the display's menu, for {lab.path.name} (nothing to skip):"
    hint = ""
    while answer := guide.ask(hint + question, at_once=True):
        hint = "Type a number, such as 50 or 59.94. "
        try:
            rate_hz = parse_number(answer.lower().removesuffix("hz"))
        except NumberError:
            continue
        if _REFRESH_HZ[0] <= rate_hz <= _REFRESH_HZ[1] and (
            edit := edit_of(lab, {("display", "refresh_hz"): rate_hz})
        ):
            return edit.save()
    return lab


def keep_answers(found: Evidence, lab: Lab, guide: Guide) -> None:
    """Only the lab file carries a yes to a later run, and only if the operator puts it there."""
    standing = (name for name in DECLARATIONS if name not in _OF_ONE_RUN)
    names = [
        name for name in standing if found.declarations.get(name) and getattr(lab.declarations, name) is None
    ]
    edit = edit_of(lab, {("declarations", name): True for name in names}) if names else None
    if edit is None:
        return
    lines = ["You answered yes to these:", *(f"- {DECLARATIONS[name].question}" for name in names)]
    options = {"y": f"that will stay so: write it in {lab.path.name}", "enter": "ask me again next time"}
    try:
        if guide.choose(lines, options) == "y":
            edit.save()
    except (InputError, OSError) as error:  # the run is finished, and must still get its report
        guide.tell(f"{lab.path.name} is left as it is. {error}")


def _moved_seats(lab: Lab, profile: Profile) -> LabEdit | None:
    changes: dict[tuple[str | int, ...], float] = {}
    for index, fit in enumerate(seat_fits(lab, profile)):
        if fit.move_to_m is not None:
            changes["seats", index, "distance_m"] = fit.move_to_m
        if fit.move_to_deg is not None:
            changes["seats", index, "angle_deg"] = fit.move_to_deg
    return edit_of(lab, changes) if changes else None
