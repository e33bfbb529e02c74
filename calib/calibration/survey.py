"""Choosing what to read next, and when to stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from calib.calibration.correction import Correction
from calib.calibration.model import Model, light_of
from calib.calibration.target import Target
from calib.calibration.visibility import most_telling, visibility
from calib.display.lut.tables import Array, greys, lattice
from calib.display.samples import Sample, Triple

Measure = Callable[[Triple], Sample]
"""Shows a drive and reads it. The sample holds the drive as it was really sent, after rounding."""

_OPENING: tuple[Triple, ...] = (
    (1, 1, 1),
    (0, 0, 0),
    (1, 0, 0),
    (0, 1, 0),
    (0, 0, 1),
    (0.6, 0.6, 0.6),
    (0.25, 0.25, 0.25),
    # Read twice, so that the meter's scatter can be told from the display's own unevenness.
    (1, 1, 1),
    (0, 0, 0),
)
_GREYS = greys(np.linspace(0.02, 1, 50))
_SPREAD = qmc.Halton(3, scramble=False).random(81)[1:]
# The corners, edges and faces of the cube, an even spread inside it, dark colours, and some greys.
_COLOURS = np.vstack([lattice(3)[1:], _SPREAD[:70], 0.3 * _SPREAD[70:], _GREYS[1::4]])
_SURPRISE = 2.0  # ΔE2000


@dataclass(frozen=True)
class SurveyRound:
    signals: Array
    """Where the result must be right."""
    goal: float
    """The expected error, in ΔE2000, at the least certain of them."""
    fewest: int
    until: int
    """The round ends at the latest when the whole survey has so many readings."""
    sure_for: int = 1
    """So many fits in a row must meet the goal, where one alone may be sure by luck."""


_GREY_SKETCH = SurveyRound(_GREYS, 0, 6, 15)
_FOR_CURVES = (_GREY_SKETCH, SurveyRound(_GREYS, 0.12, 14, 59))
# 68, two to repeat a last surprise, three to infer black, two for the levels and 30 to verify make 105.
_FOR_A_CUBE = (_GREY_SKETCH, SurveyRound(_COLOURS, 0.2, 28, 62, sure_for=6), SurveyRound(_GREYS, 0.18, 4, 68))


@dataclass(frozen=True)
class Survey:
    correction: Correction
    samples: tuple[Sample, ...]
    """Those that the model was fitted to."""
    doubt: float
    """The expected error of the least certain grey, in ΔE2000."""
    disturbed: int = 0
    """How many readings were left out because they could not be repeated."""
    black_in_doubt: bool = False
    """Black was too dark to read, and cannot be taken as zero."""


def survey(measure: Measure, target: Target, *, grey_only: bool, taken: Sequence[Sample] = ()) -> Survey:
    """Read a display until its correction is known well enough. `taken` are readings already made."""
    samples = list(taken)
    spare = [sample.rgb for sample in taken]
    for rgb in _OPENING:
        if rgb in spare:
            spare.remove(rgb)
        else:
            samples.append(measure(rgb))
    correction = Correction(Model(samples), target)
    disturbed = 0
    for stage in _FOR_CURVES if grey_only else _FOR_A_CUBE:
        start, sure = len(samples) + disturbed, 0
        while (count := len(samples) + disturbed) < stage.until:
            drive, doubt = _most_telling(correction, stage.signals, samples)
            sure = sure + 1 if doubt <= stage.goal else 0
            if drive is None or (sure >= stage.sure_for and count - start >= stage.fewest):
                break
            kept, dropped = _read_with_care(measure, drive, correction)
            samples += kept
            disturbed += dropped
            correction = Correction(Model(samples, correction.model), target)
    return Survey(correction, tuple(samples), grey_doubt(correction, samples), disturbed)


def grey_doubt(correction: Correction, samples: Sequence[Sample]) -> float:
    return _most_telling(correction, _GREYS, samples)[1]


def _read_with_care(measure: Measure, drive: Triple, correction: Correction) -> tuple[list[Sample], int]:
    """Read once. A surprise is read again, and if the two differ, a third reading decides between them."""
    model = correction.model
    first = measure(drive)
    sent = np.array([first.rgb])
    expected = model.xyz(sent)
    seen = visibility(expected, correction.white_cd_m2)[0]
    in_channels = seen @ model.primaries
    scatter = np.trace(in_channels @ model.scatter(expected)[0] @ in_channels.T)
    doubt = np.trace(in_channels @ model.doubt(sent)[0, :, 0] @ in_channels.T)

    def apart(one: Array, other: Array) -> float:
        return float(np.linalg.norm(seen @ (one - other)))

    if apart(light_of(first), expected[0]) <= _SURPRISE + 5 * np.sqrt(max(scatter + doubt, 0)):
        return [first], 0
    second = measure(drive)
    if apart(light_of(first), light_of(second)) <= _SURPRISE / 2 + 5 * np.sqrt(scatter):
        return [first, second], 0
    third = measure(drive)
    return [min(first, second, key=lambda sample: apart(light_of(sample), light_of(third))), third], 1


def _most_telling(
    correction: Correction, signals: Array, samples: Sequence[Sample]
) -> tuple[Triple | None, float]:
    """The drive whose reading would remove most doubt from the signals, and the worst doubt among them."""
    model = correction.model
    drives = correction.drives(signals)
    xyz = model.xyz(drives)
    can_be_read = readable(drives, xyz, samples)
    if not can_be_read.any():
        return None, 0.0
    drives, xyz = drives[can_be_read], xyz[can_be_read]
    seen = visibility(xyz, correction.white_cd_m2) @ model.primaries
    index, doubt = most_telling(seen, model.doubt(drives), model.scatter(xyz))
    red, green, blue = drives[index].tolist()
    return (red, green, blue), doubt


def readable(drives: Array, xyz: Array, samples: Sequence[Sample]) -> NDArray[np.bool_]:
    """Leaves out whatever is no brighter than a patch that was too dark for the meter."""
    brighter = np.ones(len(drives), dtype=bool)
    for sample in samples:
        if sample.too_dark or sample.xyz is None:
            brighter &= (drives > np.array(sample.rgb) + 0.01).any(axis=1) & (xyz[:, 1] > sample.luminance)
    return brighter


def most_readings(*, grey_only: bool) -> int:
    """A survey ends sooner where the model is sure."""
    return (_FOR_CURVES if grey_only else _FOR_A_CUBE)[-1].until
