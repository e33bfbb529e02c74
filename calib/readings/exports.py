"""Readings written for other programs. `read_readings` reads both formats back."""

from collections.abc import Sequence
from datetime import datetime
from statistics import fmean

from calib.display.samples import Sample, Triple
from calib.files.cgats import format_cgats
from calib.files.tables import csv_bytes

SIMULATED_KEYWORD = "SIMULATED"
TOO_DARK_FIELD = "TOO_DARK"
DETAIL_COLUMNS = ("too_dark", "role", "point", "area", "angle_deg", "eye", "elapsed_s")

_WHITE = (1.0, 1.0, 1.0)
_D65 = (0.95046, 1.0, 1.08906)


def samples_csv(samples: Sequence[Sample], *, absolute: bool = True, simulated: bool = False) -> bytes:
    """Every sample, a row each. The headings carry the units: signal from 0 to 1, light in cd/m²."""
    unit = "cd_m2" if absolute else "relative"
    headings = ["R (0-1)", "G (0-1)", "B (0-1)", f"X ({unit})", f"Y ({unit})", f"Z ({unit})"]
    rows: list[Sequence[object]] = [[*headings, *DETAIL_COLUMNS, "simulated"]]
    for sample in samples:
        x, _, z = sample.xyz or (None, None, None)
        details = [getattr(sample, name) for name in DETAIL_COLUMNS]
        rows.append([*sample.rgb, x, sample.luminance, z, *details, simulated])
    return csv_bytes(rows)


def samples_ti3(
    samples: Sequence[Sample],
    *,
    absolute: bool = True,
    simulated: bool = False,
    instrument: str | None = None,
    created: datetime | None = None,
) -> bytes:
    """The `patch` samples as an ArgyllCMS .ti3, which has no place for other points, windows or angles.

    A reading too dark to have a colour takes white's, and is marked. Without any colour, only Y is written.
    """
    patches = [sample for sample in samples if sample.role == "patch"]
    coloured = any(sample.xyz for sample in patches)
    white = _mean_white(patches)
    scale = 100 / white[1] if white else 1.0
    keywords = {"DESCRIPTOR": "Argyll Calibration Target chart information 3", "ORIGINATOR": "calib"}
    if created:
        keywords["CREATED"] = created.ctime()
    keywords |= {"DEVICE_CLASS": "DISPLAY", "COLOR_REP": "RGB_XYZ"}
    if instrument:
        keywords["TARGET_INSTRUMENT"] = instrument
    if white and absolute:
        keywords["LUMINANCE_XYZ_CDM2"] = " ".join(f"{value:.8f}" for value in white)
    keywords["NORMALIZED_TO_Y_100"] = "NO" if absolute and not white else "YES"
    if simulated:
        keywords[SIMULATED_KEYWORD] = "YES"

    marked = any(sample.too_dark for sample in patches)
    rows = []
    for number, sample in enumerate(patches, 1):
        xyz = sample.xyz or _at_luminance(white or _D65, sample.luminance)
        light = [value * scale for value in (xyz if coloured else [sample.luminance])]
        mark = [int(sample.too_dark)] if marked else []
        rows.append([number, *(100.0 * level for level in sample.rgb), *light, *mark])
    light_fields = ["XYZ_X", "XYZ_Y", "XYZ_Z"] if coloured else ["XYZ_Y"]
    fields = ["SAMPLE_ID", "RGB_R", "RGB_G", "RGB_B", *light_fields, *([TOO_DARK_FIELD] if marked else [])]
    return format_cgats("CTI3", keywords, fields, rows)


def _mean_white(patches: Sequence[Sample]) -> Triple | None:
    whites = [
        s.xyz or _at_luminance(_D65, s.luminance) for s in patches if s.rgb == _WHITE and s.luminance > 0
    ]
    if not whites:
        return None
    x, y, z = map(fmean, zip(*whites, strict=True))
    return x, y, z


def _at_luminance(xyz: Triple, luminance: float) -> Triple:
    return xyz[0] * luminance / xyz[1], luminance, xyz[2] * luminance / xyz[1]
