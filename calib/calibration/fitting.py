"""What the record keeps of a fit: its files, its curves, and the patches that are to try them."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from calib.calibration.correction import Correction
from calib.calibration.entries import Fit, FittedPatch, Tracked
from calib.calibration.hdr.correction import HdrCorrection
from calib.calibration.hdr.survey import HdrSurvey
from calib.calibration.model import light_of
from calib.calibration.output_files import CAL_NAME, CUBE_NAME
from calib.calibration.patches import TrialPatch, hdr_trial_patches, trial_patches
from calib.calibration.survey import Survey
from calib.display.colorimetry import delta_e_2000, delta_e_itp
from calib.display.lut.loading import parse_lut
from calib.display.lut.tables import Array
from calib.display.samples import Triple
from patterns import SignalFormat

_CHART_POINTS = 52


def sdr_fit(found: Survey, files: dict[str, bytes], signal: SignalFormat) -> Fit:
    correction, fitted = found.correction, {sample.rgb for sample in found.samples}
    patches = trial_patches(_through(files), signal, fitted, grey_only=CUBE_NAME not in files)
    seen = [light_of(sample) for sample in found.samples]
    misses = delta_e_2000(correction.model.left_out(), seen, correction.white_cd_m2)
    return _fit(correction, files, patches, misses, black_in_doubt=found.black_in_doubt)


def hdr_fit(found: HdrSurvey, files: dict[str, bytes], signal: SignalFormat) -> Fit:
    correction, model = found.correction, found.correction.model
    fitted = {sample.rgb for sample in found.samples}
    patches = hdr_trial_patches(_through(files), signal, fitted, correction.tracked_signals)
    tracked = Tracked(
        knee_signal=correction.knee_signal,
        knee_cd_m2=correction.knee_cd_m2,
        peak_cd_m2=model.ramp.peak_cd_m2,
        nominal_white_cd_m2=correction.tone.white,
        window_area=found.area,
    )
    in_doubt = model.black.leaves_in_doubt(correction.tone)
    misses = delta_e_itp(model.left_out(), model.seen)
    return _fit(correction, files, patches, misses, black_in_doubt=in_doubt, hdr=tracked)


def _through(files: dict[str, bytes]) -> Callable[[Triple], Triple]:
    """The patches go through a file, as a player's would."""
    tried = CUBE_NAME if CUBE_NAME in files else CAL_NAME
    return parse_lut(files[tried], Path(tried)).apply


def _fit(
    correction: Correction | HdrCorrection,
    files: dict[str, bytes],
    patches: list[TrialPatch],
    misses: Array,
    *,
    black_in_doubt: bool,
    hdr: Tracked | None = None,
) -> Fit:
    model = correction.model
    before = model.xyz(np.array([patch.signal for patch in patches])).tolist()
    predicted = model.xyz(np.array([patch.drive for patch in patches])).tolist()
    return Fit(
        files={name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
        black_cd_m2=model.black_cd_m2,
        black_in_doubt=black_in_doubt,
        model_error=float(np.median(misses)),
        curves=correction.curves(_CHART_POINTS).round(5).tolist(),
        patches=[
            FittedPatch(**asdict(patch), before_xyz=was, predicted_xyz=will_be)
            for patch, was, will_be in zip(patches, before, predicted, strict=True)
        ],
        hdr=hdr,
    )
