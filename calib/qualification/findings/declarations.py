"""Checks whose answer is yes or no: a value of 1 or 0."""

import calendar
from datetime import date
from functools import partial

from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import Finder, Finding, gap
from calib.standards.check import Value
from calib.standards.declarations import DECLARATIONS, cure_for
from calib.standards.limit import Limit


def _declared(name: str, evidence: Evidence, limit: Limit) -> Finding:
    lab, cure = evidence.lab, cure_for(name, evidence.lab)
    if name not in evidence.declarations:
        return gap(f"{cure} Then put {name} = true under [declarations].")
    declared = Value(evidence.declarations[name], "typed")
    if name == "processing_off" and lab.test.processing_under_test:
        return Finding(declared, "", note="The lab states that the processing is under test.")
    if name == "processing_off":
        cure += " If you test it, put processing_under_test = true under [test]."
    if name == "white_by_backlight" and not declared.number and not lab.display.technology:
        return gap(f'{cure} An LCD need not: if this is one, put technology = "LCD" under [display].')
    if name == "native_resolution" and lab.picture_is_scaled:
        return Finding(Value(0, "typed"), f"size_m under [picture] says that it is scaled. {cure}")
    return Finding(declared, cure)


def _video_card(evidence: Evidence, limit: Limit) -> Finding:
    card = evidence.lab.display.video_card
    return Finding(Value(1, "typed"), "", note=card) if card else gap("Give video_card under [display].")


def _hdr_signal(evidence: Evidence, limit: Limit) -> Finding:
    advice = 'Measure the display in its HDR mode, with transfer = "pq" or "hlg" under [display].'
    return Finding(Value(evidence.lab.display.hdr, "typed"), advice)


def _meter_calibration(evidence: Evidence, limit: Limit) -> Finding:
    """Readings that the lab's own certificate does not cover have no stated uncertainty, so prove nothing."""
    stated, used = evidence.lab.meter, evidence.set_up.meter
    decisive = limit.model_copy(update={"required": True})
    serial = used.serial if used and not evidence.record.simulated else None
    if serial and stated.serial and _bare(serial) != _bare(stated.serial):
        advice = f"The certificate is for meter {stated.serial}, but meter {serial} was used. Mend [meter]."
        return Finding(None, advice, limit=decisive)
    if stated.calibration_date is None:
        return gap("Give the certificate's calibration_date under [meter].")
    day, due = (
        evidence.last_measured.date(),
        _months_after(stated.calibration_date, stated.calibration_months),
    )
    if (stated.calibration_date - day).days > 1:
        advice = "calibration_date is later than the readings. Under [meter], give the one that held then."
        return Finding(None, advice, limit=decisive)
    if day > due:
        advice = (
            f"The meter's calibration expired on {due}. Measure with a meter that is in date, and give its "
            "calibration_date under [meter]."
        )
        return Finding(None, advice, limit=decisive)
    return Finding(Value(1, "typed"), "", note=f"Calibrated {stated.calibration_date}, due {due}.")


def _bare(serial: str) -> str:
    return "".join(filter(str.isalnum, serial)).casefold().lstrip("0")


def _months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


FINDERS: dict[str, Finder] = {name: partial(_declared, name) for name in DECLARATIONS}
FINDERS |= {"video_card": _video_card, "hdr_signal": _hdr_signal, "meter_calibration": _meter_calibration}
