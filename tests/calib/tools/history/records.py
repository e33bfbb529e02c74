"""Records of a display that is known exactly."""

import tomllib
from datetime import UTC, datetime, timedelta

from calib.display.samples import ImportedReadings, Sample
from calib.lab.model import parse_lab
from calib.qualification.importing import import_readings
from calib.standards.profile import profile_for
from tests.calib.observers.screenings import save
from tests.support import ROOT

FIRST_DAY = datetime(2025, 3, 1, 9, tzinfo=UTC)


def write_run(
    folder, day=0, *, room="A", white=200, black=0.2, xy=(0.3127, 0.329), gamma=2.4, lab=None, **file
):
    tables = tomllib.loads((ROOT / "examples/lab.toml").read_text("utf-8")) | {"lab": {"name": room}}
    parsed = parse_lab(tables | (lab or {}))
    samples = []
    for signal in (1.0, 0.5, 0.0):
        light = white * signal**gamma if signal else black
        xyz = xy and (light * xy[0] / xy[1], light, light * (1 - sum(xy)) / xy[1])
        samples.append(Sample((signal, signal, signal), light, xyz))
    facts = {"absolute": True, "measured": FIRST_DAY + timedelta(days=day)} | file
    readings = ImportedReadings(
        tuple(samples), file_name="r.csv", sha256="0" * 64, file_format="CSV", **facts
    )
    record = import_readings(parsed, profile_for(parsed), readings)
    return save(record, folder / f"{room.encode().hex()}-{day}") / "record.jsonl"
