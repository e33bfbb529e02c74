"""The sentences on display and room, for a paper. They say only what the record shows."""

from calib.qualification.assessment import Assessment
from calib.qualification.report.set_up import (
    black_set_by,
    distance_text,
    light_text,
    meter_name,
    transfer_name,
)
from calib.standards.check import figure
from calib.standards.english import capitalised, counted, day_text, joined, listed, uncapitalised


def methods_text(assessment: Assessment) -> str:
    """Short paragraphs, with an empty line between them."""
    paragraphs = ((_display, _player, _measurements), (_room, _seats), (_conformity,))
    texts = (joined(*(sentence(assessment) for sentence in each), separator=" ") for each in paragraphs)
    return joined(*texts, separator="\n\n")


def _display(assessment: Assessment) -> str:
    lab, declared = assessment.lab, assessment.evidence.declarations
    display = lab.display
    size = "{} × {} pixels".format(*display.resolution)
    details = joined(joined(display.make, display.model, separator=" "), display.technology, size)
    done = []
    if declared.get("pluge_set"):
        done.append(f"its black level was set with {black_set_by(assessment).partition(', as')[0]}")
    if declared.get("processing_off"):
        done.append("its picture processing was switched off")
    if assessment.set_up.lut:
        done.append("it was corrected by a look-up table")
    signal = f"{display.bits}-bit {transfer_name(lab)}"
    unlike = any(check.id == "display_as_stated" for check in assessment.checks)
    verb = "was meant for, but did not follow," if unlike else "was set up for"
    shown = f"The {display.diagonal_in:g}-inch display ({details}) {verb} {signal} signals."
    return f"{shown} {capitalised(listed(done))}." if done else shown


def _player(assessment: Assessment) -> str:
    player = assessment.player
    return f"It was measured through the player mpv {player.report.facts.version}." if player else ""


def _measurements(assessment: Assessment) -> str:
    figures, parts = assessment.display, []
    white, black = figures.white, figures.black
    if white and figures.absolute:
        parts.append(f"peak luminance was {figure(white.luminance)} cd/m²")
    if black and figures.absolute:
        parts.append(f"black was {'at most ' if black.too_dark else ''}{figure(black.at_most)} cd/m²")
    elif figures.contrast:
        bound = "at least " if figures.contrast.at_least else ""
        parts.append(f"contrast was {bound}{figure(figures.contrast.ratio)}:1")
    if white and white.xy:
        parts.append("white was x = {:.4f}, y = {:.4f}".format(*white.xy))
    if figures.gamma is not None:
        parts.append(f"the mean gamma was {figures.gamma:.2f}")
    calibrated = assessment.lab.meter.calibration_date
    meter = joined(meter_name(assessment), f"calibrated on {day_text(calibrated)}" if calibrated else None)
    return capitalised(listed(parts)) + (f" (meter: {meter})." if meter else ".") if parts else ""


def _room(assessment: Assessment) -> str:
    room, parts = assessment.room, []
    if room.illuminance_lx is not None:
        parts.append(f"illuminance at the screen was {light_text(room.illuminance_lx, 'lx')}")
    if room.background_cd_m2 is not None:
        parts.append(f"the background behind the display was {light_text(room.background_cd_m2, 'cd/m²')}")
    return f"{capitalised(listed(parts))}." if parts else ""


def _seats(assessment: Assessment) -> str:
    lab = assessment.lab
    if lab.test.distance_rule == "free":
        return "Observers chose their own viewing distance."
    if not lab.seats:
        return ""
    angles = [abs(seat.angle_deg) for seat in lab.seats if seat.angle_deg is not None]
    place = ""
    if len(angles) == len(lab.seats):
        place = f", within {max(angles):g}° of its normal" if max(angles) else ", on its normal"
    seats = f"{counted(len(lab.seats), 'seat')} stood" if len(lab.seats) > 1 else "the seat stood"
    return f"With H the picture height, {seats} {distance_text(lab)} from the screen{place}."


def _conformity(assessment: Assessment) -> str:
    profile = assessment.profile
    required = [check for check in assessment.checks if check.required]
    edition = profile.standard.partition("), ")[0] + ")"
    conditions = f"the conditions of {edition} in profile {profile.name} ({profile.title})"
    if profile.own or not profile.standard:
        conditions = f"the conditions of the lab’s own profile {profile.name} ({profile.title})"

    def titles(verdict: str) -> str:
        found = dict.fromkeys(check.title for check in required if check.verdict == verdict)
        return "; ".join(map(uncapitalised, found))

    failed, missing = titles("fail"), titles("not_measured")
    if assessment.verdict == "pass":
        chosen = {check.tolerance for check in required}
        setters = [name for key, name in (("default", "calib’s"), ("lab", "the lab’s")) if key in chosen]
        tolerances = f", with {listed(setters)} tolerances where the standard gives none" if setters else ""
        scope = ", in part by the lab’s own word" if profile.unchecked else ""
        return f"Display and room met {conditions}{scope}{tolerances}."
    outcome = "did not meet" if failed else "were not shown to meet"
    reasons = (failed and f"Out of limits: {failed}.", missing and f"Not measured: {missing}.")
    return joined(f"Display and room {outcome} {conditions}.", *reasons, separator=" ")
