"""A qualification record from readings that were taken with other software, or from another record."""

from dataclasses import replace
from datetime import date
from typing import Any

from calib.display.samples import ImportedReadings, Sample
from calib.errors import InputError
from calib.files.dates import end_of
from calib.lab.model import Lab
from calib.qualification.header import KIND, ImportFacts, SetUp
from calib.runs.record import Record, RecordWriter, new_header
from calib.standards.profile import Profile

_STRAIGHT = 0.5 / 255


def import_readings(
    lab: Lab, profile: Profile, readings: ImportedReadings, dated: date | None = None
) -> Record:
    """`dated` is the day of the readings, for a file that states none."""
    stated = readings.measured.date() if readings.measured else None
    if dated and stated and dated != stated:
        raise InputError(f"{readings.file_name} states its own day, {stated}. Leave out --dated.")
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
    header["how_read"] = list(readings.how_read)
    if day := stated or dated:
        header["dated"] = end_of(day).isoformat()
    common = {"stage": "import", "origin": "simulated" if readings.simulated else "imported"}
    with RecordWriter.in_memory(header) as writer:
        writer.append("stage", stage="import", status="begun")
        writer.extend(
            "reading", [common | {"step": n} | _fields(s) for n, s in enumerate(readings.samples, 1)]
        )
        writer.append("stage", stage="import", status="confirmed")
        return writer.record


def judged_again(record: Record, profile: Profile) -> Record:
    """A copy of `record` under another profile. Its readings keep their times."""
    source = {
        "profile": record.header["profile"]["name"],
        "sha256": record.sha256,
    }
    return replace(
        record,
        header=record.header | {"profile": profile.dump(), "copied_from": source},
        name="the copied record",
    )


def _fields(sample: Sample) -> dict[str, Any]:
    usual = Sample(sample.rgb, sample.luminance)
    rare = ("xyz", "too_dark", "role", "point", "area", "angle_deg", "eye", "elapsed_s")
    given = {name: getattr(sample, name) for name in rare if getattr(sample, name) != getattr(usual, name)}
    return {"rgb": sample.rgb, "value": sample.luminance} | given
