"""A model of a display from another program's readings."""

from dataclasses import replace

import numpy as np

from calib.calibration.correction import Correction
from calib.calibration.model import Model, UnfitError, drive_alone
from calib.calibration.survey import Survey, grey_doubt
from calib.calibration.target import Target
from calib.display.lut.tables import Array, greys, through_curves
from calib.display.samples import ImportedReadings, Sample

_MOST_GREYS = 70
_MOST_PATCHES = 200
_WIDEST_GAP = 0.3


def as_driven(readings: ImportedReadings) -> list[Sample]:
    """The patches to fit, at the drives that reached the display: after any curves that were loaded."""
    samples = [sample for sample in readings.samples if sample.role == "patch"]
    if not any(sample.xyz for sample in samples):
        raise UnfitError("there is no reading of colour")
    signals = np.array([sample.rgb for sample in samples])
    for name, level in (("white", 1), ("black", 0)):
        if not (signals == level).all(axis=1).any():
            raise UnfitError(f"there is no reading of {name}")
    if max(np.diff(np.unique(channel)).max() for channel in signals.T) > _WIDEST_GAP:
        raise UnfitError("there is no ramp of greys, in steps of 25 % or less")
    drives = through_curves(np.array(readings.curves), signals) if readings.curves else signals
    return [replace(samples[index], rgb=tuple(drives[index].tolist())) for index in _well_spread(signals)]


def survey_of(samples: list[Sample], target: Target) -> Survey:
    correction = Correction(Model(samples), target)
    return Survey(correction, tuple(samples), grey_doubt(correction, samples))


def _well_spread(signals: Array) -> list[int]:
    """The fit's cost grows with the cube of its size, so a long file is thinned, sparing its greys."""
    if len(signals) <= _MOST_PATCHES:
        return list(range(len(signals)))
    neutral = np.flatnonzero(np.ptp(signals, axis=1) == 0)
    wanted = greys(np.linspace(0, 1, _MOST_GREYS))
    chosen = {int(neutral[np.argmin(np.abs(signals[neutral] - grey).sum(axis=1))]) for grey in wanted}
    chosen |= {int(np.argmax(drive_alone(signals, channel))) for channel in range(3)}
    distance = np.min([np.linalg.norm(signals - signals[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < _MOST_PATCHES and distance.max() > 0:
        chosen.add(furthest := int(np.argmax(distance)))
        distance = np.minimum(distance, np.linalg.norm(signals - signals[furthest], axis=1))
    return sorted(chosen)
