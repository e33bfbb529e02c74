"""A qualification record from readings that were taken with other software."""

from datetime import date
from typing import Any

from calib.display.samples import ImportedReadings, Sample
from calib.errors import InputError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.qualification.entries import LightRead, StageMark
from calib.qualification.header import KIND, ImportFacts, SetUp
from calib.runs.record import Record, RecordWriter, new_header
from calib.standards.profile import Profile
from calib.standards.verdict import Origin

_STAGE = "import"
_STRAIGHT = 0.5 / 255


def import_readings(
    lab: Lab, profile: Profile, readings: ImportedReadings, dated: date | None = None
) -> Record:
    """`dated` is the day of the readings, for a file that states none."""
    curves = readings.curves or ()
    bent = any(abs(v - i / max(len(curves) - 1, 1)) > _STRAIGHT for i, rgb in enumerate(curves) for v in rgb)
    facts = ImportFacts(
        file_name=readings.file_name,
        sha256=readings.sha256,
        file_format=readings.file_format,
        absolute=readings.absolute,
        instrument=readings.instrument,
        measured=readings.measured.isoformat() if readings.measured else None,
        curves_loaded=bent,
        notes=readings.notes,
        how_read=readings.how_read,
    )
    set_up = SetUp(mode="imported", imported=facts).dump()
    header = new_header(
        KIND, simulated=readings.simulated, lab=lab.dump(), profile=profile.dump(), set_up=set_up
    )
    header |= import_fields(readings, dated)
    origin: Origin = "simulated" if readings.simulated else "imported"
    with RecordWriter.in_memory(header) as writer:
        writer.add(
            StageMark(stage=_STAGE, status="begun"),
            *(_entry(number, sample, origin) for number, sample in enumerate(readings.samples, 1)),
            StageMark(stage=_STAGE, status="confirmed"),
        )
        return writer.record


def import_fields(readings: ImportedReadings, dated: date | None) -> dict[str, Any]:
    """What a header says of a file: how it was read, and the day of its readings where that is known."""
    stated = readings.measured.date() if readings.measured else None
    if dated and stated and dated != stated:
        raise InputError(f"{readings.file_name} states its own day, {stated}. Leave out --dated.")
    day = stated or dated
    return {"how_read": list(readings.how_read)} | ({"dated": end_of(day).isoformat()} if day else {})


def _entry(number: int, sample: Sample, origin: Origin) -> LightRead:
    shared = ("rgb", "xyz", "too_dark", "role", "point", "area", "angle_deg", "eye", "elapsed_s")
    fields = {name: getattr(sample, name) for name in shared}
    return LightRead(stage=_STAGE, step=number, origin=origin, value=sample.luminance, **fields)
