"""The files that a calibration makes."""

from datetime import datetime

import numpy as np

from calib.calibration.correction import Correction
from calib.calibration.hdr.correction import HdrCorrection
from calib.calibration.icc_file import format_icc
from calib.calibration.target import Target
from calib.display.colorimetry import D65, xyz_of
from calib.display.lut.cal_file import format_cal
from calib.display.lut.cube_file import format_cube
from calib.display.lut.tables import Array, through_curves

CAL_NAME, CUBE_NAME, ICC_NAME = "calibration.cal", "calibration.cube", "calibration.icc"
_TONE_POINTS = 1024


def make_files(
    correction: Correction | HdrCorrection,
    target: Target,
    *,
    cube_size: int | None,
    limited: bool,
    absolute: bool,
    label: str,
    created: datetime,
) -> dict[str, bytes]:
    """Each file by its name. With no `cube_size`, there are only the curves. A matrix profile has no HDR."""
    curves = correction.curves()
    curves_title = f"calib: {target.describe(grey_only=True)}"
    files = {CAL_NAME: format_cal(curves, limited=limited, created=created, title=curves_title)}
    if cube_size is not None:
        title = f"calib: {target.describe()}"
        files[CUBE_NAME] = format_cube(correction.cube(cube_size), title).encode()
    if cube_size is not None and isinstance(correction, Correction):
        files[ICC_NAME] = format_icc(
            _primaries(correction, curves),
            correction.tone.luminance(np.linspace(0, 1, _TONE_POINTS)) / correction.white_cd_m2,
            (16 + 219 * curves) / 255 if limited else curves,
            absolute=absolute,
            description=f"{label}, {target.describe(grey_only=True)}, {created:%Y-%m-%d}",
            created=created,
        )
    return files


def _primaries(correction: Correction, curves: Array) -> Array:
    """The display's own primaries behind the curves, in the amounts that make its white."""
    black, *primaries = correction.model.xyz(through_curves(curves, np.eye(4, 3, k=-1)))
    columns = (np.array(primaries) - black).T
    return np.asarray(columns * np.linalg.solve(columns, xyz_of(D65, correction.white_cd_m2)))
