"""Qualification records of made-up displays, and ways to alter the reports on them."""

import math
import tomllib
from datetime import UTC, datetime

from pypdf import PdfReader, PdfWriter

from calib.display.colours import ebu_signals, signal_transfer
from calib.display.samples import ImportedReadings, Sample
from calib.display.tone import ToneTarget
from calib.lab.model import parse_lab
from calib.qualification.importing import import_readings
from calib.standards.profile import profile_for
from calib.study.delivery import deliver
from tests.calib.observers.screenings import charted

WHITE = (1.0, 1.0, 1.0)
LAB = """
profile = "bt500-hdtv"
lab = { name = "Viewing room 1", organisation = "Video quality group", operator = "Operator 7" }
test = { method = "DSIS", input_format = "1080p50, 4:2:2", output_format = "1080p50" }
meter = { serial = "65-1234", luminance_uncertainty_percent = 2 }
declarations = { pluge_set = true, processing_off = true, surfaces_dark = true }
seats = [
    { name = "left", distance_m = 2.055, angle_deg = -20 },
    { name = "centre", distance_m = 2.055, angle_deg = 0 },
]
[display]
make = "Example"
model = "M55"
technology = "LCD"
diagonal_in = 55
resolution = [1920, 1080]
[room]
illuminance_lx = 10
inactive_screen_cd_m2 = 0.3
background_cd_m2 = 30
background_xy = [0.316, 0.333]
background_size_m = [4.5, 2.6]
"""


def qualification(white=200.0, black=0.2, *, full=True, simulated=False, absolute=True, **changes):
    """`changes` are merged into the lab file's tables; None removes a key."""
    tables = tomllib.loads(LAB)
    for name, change in changes.items():
        merged = tables.get(name, {}) | change if isinstance(change, dict) else change
        tables[name] = (
            {k: v for k, v in merged.items() if v is not None} if isinstance(change, dict) else merged
        )
    lab = parse_lab(tables)
    target = ToneTarget(lab.display.transfer, white, black)

    def sample(rgb, gain=1.0, **place):
        x, y, z = (gain * target.xyz([level**1.02 for level in rgb], lab.display.signal_gamut)).tolist()
        return Sample(rgb, y, (x * (1 + 0.01 * (1 - rgb[1])), y, z * 0.99), **place)

    samples = [sample(WHITE), sample((0.0, 0.0, 0.0))]
    if full:
        colours = ebu_signals(signal_transfer(lab.display.transfer)).values()
        samples += [sample((step / 20,) * 3) for step in range(1, 20)]
        samples += map(sample, [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), *colours])
        samples += [sample(WHITE, 1 - 0.006 * (n - 1), role="uniformity", point=n) for n in range(1, 14)]
        samples += [
            sample(WHITE, 1 - area / 30, role="window", area=area) for area in (0.01, 0.04, 0.25, 1.0)
        ]
        samples += [
            sample(WHITE, 1 - 0.04 * math.exp(-n / 3), role="warm_up", elapsed_s=120 * n) for n in range(12)
        ]
    readings = ImportedReadings(
        tuple(samples),
        absolute,
        "made-up.csv",
        "0" * 64,
        "CSV",
        "PR-655",
        datetime.now(UTC),
        simulated=simulated,
    )
    return import_readings(lab, profile_for(lab), readings)


def hdr_qualification():
    display = {"transfer": "pq", "bits": 10, "resolution": [3840, 2160]}
    room = {"background_cd_m2": 5, "periphery_cd_m2": 3, "inactive_screen_cd_m2": 0.02}
    return qualification(1100, 0.004, profile="bt2100", display=display, room=room)


def panel(size=15, **options):
    """Screened yesterday."""
    day = (datetime.now(UTC) - datetime(2025, 1, 2, tzinfo=UTC)).days
    return [charted(f"Person{number:03}", day=day, **options) for number in range(size)]


def write_report(records, path, **options):
    deliver(records, path, force=True, **options)


def edit_files(pdf, edited, suffix, change):
    """Pass the embedded file whose name ends in `suffix` through `change`; if that gives None, drop it."""
    reader, writer = PdfReader(pdf), PdfWriter()
    writer.append_pages_from_reader(reader)
    for name, (data,) in reader.attachments.items():
        changed = change(data) if name.endswith(suffix) else data
        assert changed != data or not name.endswith(suffix)
        if changed is not None:
            writer.add_attachment(name, changed)
    writer.write(edited)
    return edited
