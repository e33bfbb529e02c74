"""Making a study's folder: an empty one, or a rehearsal with a simulated lab."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from calib.errors import InputError
from calib.files.tables import csv_bytes
from calib.files.writing import write_files
from calib.study.root import SETTINGS_NAME, study_root
from calib.study.settings import TEMPLATE

LAB_NAME = "lab.toml"
REHEARSAL_OBSERVERS = 18

_SOURCES = {"harbour": -2.0, "meadow": 1.5, "market": 0.0, "dancers": 0.5}
"""How much more each can be compressed than the average, in steps of the quantiser."""
_QUANTISERS = (27, 32, 37, 42, 47)
_TRAINING_SOURCES, _TRAINING_QUANTISERS = ("river", "street"), (27, 37, 47)
_SEAT_ANGLES_DEG = (-25, -15, -5, 5, 15, 25)

_REHEARSAL_SETTINGS = f"""\
# Nothing in a rehearsal is real, and every page of its report says SIMULATED.
rehearsal = true

[equipment]
meter = "simulated"

[plan]
method = "dsis-1"
observers = {REHEARSAL_OBSERVERS}
seats = {len(_SEAT_ANGLES_DEG)}
seed = 7

[sessions]
votes = "simulated"
"""
_REHEARSAL_LAB = """\
profile = "bt500-hdtv"

[lab]
name = "Simulated viewing room"

[display]
model = "Simulated 55 in panel"
diagonal_in = 55
resolution = [1920, 1080]
refresh_hz = 60

[test]
method = "DSIS"
input_format = "1080p30"
output_format = "1080p60"

[room]
illuminance_lx = 10
inactive_screen_cd_m2 = 0.3
background_cd_m2 = 29.0
background_xy = [0.3152, 0.3331]
background_size_m = [4.5, 2.6]

[meter]
calibration_date = {calibrated}
luminance_uncertainty_percent = 2
xy_uncertainty = 0.0015

[declarations]
pluge_set = true
processing_off = true
sweep_inspected = true
surfaces_dark = true
white_by_backlight = true
"""


def simulated_lab_text(seat_angles_deg: tuple[int, ...] = _SEAT_ANGLES_DEG) -> str:
    seats = (f"\n[[seats]]\ndistance_m = 2.06\nangle_deg = {angle}\n" for angle in seat_angles_deg)
    return _REHEARSAL_LAB.format(calibrated=datetime.now(UTC).date() - timedelta(days=100)) + "".join(seats)


def simulated_clip_rows() -> list[tuple[str, str, str, float, bool]]:
    """Each clip, its source, its condition, its expected quality, and whether it is for training."""

    def row(source: str, quantiser: int) -> tuple[str, str, str, float, bool]:
        quality = 51 - quantiser + _SOURCES.get(source, 0)
        return (
            f"{source}-qp{quantiser}.mkv",
            f"{source}.mkv",
            f"QP {quantiser}",
            quality,
            source not in _SOURCES,
        )

    return [
        *(row(source, quantiser) for source in _SOURCES for quantiser in _QUANTISERS),
        *(row(source, quantiser) for source in _TRAINING_SOURCES for quantiser in _TRAINING_QUANTISERS),
    ]


def refuse_place(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    if (folder / SETTINGS_NAME).exists():
        raise InputError(
            f"{folder} already holds a {SETTINGS_NAME}. Run calib status there, or name another folder."
        )
    if root := study_root(folder):
        raise InputError(f"{folder} lies in the study {root.resolve().name}. Name a folder outside it.")


def create_study(folder: Path) -> None:
    write_files({folder / SETTINGS_NAME: TEMPLATE.encode()}, "Name another folder.")


def create_rehearsal(folder: Path) -> None:
    rows = [(*row[:-1], "yes" if row[-1] else "") for row in simulated_clip_rows()]
    files = {
        folder / SETTINGS_NAME: (TEMPLATE + _REHEARSAL_SETTINGS).encode(),
        folder / LAB_NAME: simulated_lab_text().encode(),
        folder / "clips.csv": csv_bytes([("clip", "source", "condition", "quality", "training"), *rows]),
    }
    write_files(files, "A rehearsal needs a folder of its own.")
