"""Checks whose answer is yes or no: a value of 1 or 0."""

import calendar
from datetime import date
from functools import partial

from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import Finder, Finding, gap
from calib.standards.check import Value
from calib.standards.limit import Limit

CURES = {
    "pluge_set": "Set black and white with `calib pattern pluge`, under the room's light.",
    "processing_off": "Switch off motion interpolation, sharpening, noise reduction and dynamic contrast.",
    "sweep_inspected": "Inspect `calib pattern sweep` at the centre and in the four corners.",
    "surfaces_dark": "Make the room's other surfaces dark and matt.",
    "white_by_backlight": "Set white with the backlight, not by scaling the signal.",
    "no_light_on_screen": "Keep direct and reflected light off the screen.",
    "professional_panel": "Use a professional flat panel.",
    "native_resolution": "Show the video at its native resolution, without scaling.",
    "grey_surround": "Fill the screen around the picture with mid-grey.",
    "quiet_room": "Use a quiet room.",
}


def _declared(name: str, evidence: Evidence, limit: Limit) -> Finding:
    if name not in evidence.declarations:
        return gap(f"{CURES[name]} Then put {name} = true under [declarations].")
    lab, declared = evidence.lab, Value(evidence.declarations[name], "typed")
    advisory = limit.model_copy(update={"counts_against": False})
    if name == "processing_off" and lab.test.processing_under_test:
        return Finding(declared, "", note="The lab states that the processing is under test.", limit=advisory)
    if name == "processing_off" and not limit.required:
        return Finding(
            declared, f"{CURES[name]} If you test it, put processing_under_test = true under [test]."
        )
    if name == "white_by_backlight" and not lab.display.is_oled:
        # §2.1.6.5 only prefers it for an LCD, and asks it of a display that has no backlight.
        return Finding(declared, CURES[name], limit=advisory)
    if name == "native_resolution" and lab.picture_is_scaled:
        return Finding(Value(0, "typed"), f"size_m under [picture] says that it is scaled. {CURES[name]}")
    return Finding(declared, CURES[name])


def _video_card(evidence: Evidence, limit: Limit) -> Finding:
    card = evidence.lab.display.video_card
    return Finding(Value(1, "typed"), "", note=card) if card else gap("Give video_card under [display].")


def _hdr_signal(evidence: Evidence, limit: Limit) -> Finding:
    advice = 'Measure the display in its HDR mode, with transfer = "pq" or "hlg" under [display].'
    return Finding(Value(evidence.lab.display.hdr, "typed"), advice)


def _meter_calibration(evidence: Evidence, limit: Limit) -> Finding:
    stated, used = evidence.lab.meter, evidence.set_up.meter
    if stated.calibration_date is None:
        return gap("Give the certificate's calibration_date under [meter].")
    if used and used.serial and stated.serial and _bare(used.serial) != _bare(stated.serial):
        advice = (
            f"The certificate is for meter {stated.serial}, but meter {used.serial} was used. Mend [meter]."
        )
        return Finding(Value(0, "typed"), advice)
    day = evidence.measured.date()
    due = _months_after(stated.calibration_date, stated.calibration_months)
    advice = f"The meter's calibration expired on {due}. Have it calibrated again."
    if (stated.calibration_date - day).days > 1:
        return Finding(
            Value(0, "typed"), "calibration_date is later than the readings. Mend it under [meter]."
        )
    return Finding(
        Value(day <= due, "typed"), advice, note=f"Calibrated {stated.calibration_date}, due {due}."
    )


def _bare(serial: str) -> str:
    return "".join(filter(str.isalnum, serial)).casefold().lstrip("0")


def _months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


FINDERS: dict[str, Finder] = {name: partial(_declared, name) for name in CURES}
FINDERS |= {"video_card": _video_card, "hdr_signal": _hdr_signal, "meter_calibration": _meter_calibration}
