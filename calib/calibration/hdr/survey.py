"""Choosing what to read of an HDR display: the window, then the knee, then the greys below it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.bench.reading import PATCH_AREA
from calib.calibration.hdr.black import Black
from calib.calibration.hdr.correction import HdrCorrection
from calib.calibration.hdr.knee import FINE_STEP, Ramp
from calib.calibration.hdr.model import TINT, HdrModel
from calib.calibration.model import UnfitError
from calib.calibration.survey import Measure, readable
from calib.calibration.visibility import most_telling
from calib.display.levels import BLACK, WHITE
from calib.display.lut.tables import Array, greys
from calib.display.samples import ImportedReadings, Sample, Triple

_SMALLER_AREAS = (0.05, 0.02)
_UNLIMITED = 0.97  # of the brightest window's white
_RAMP = np.linspace(0.1, 0.9, 9).tolist()
_MOST_FOR_THE_KNEE = 10
_ANCHOR = 0.4
"""This grey is read again and again, to show how the panel drifts."""
_ANCHOR_EVERY = 6
_DARKEST = 0.05
_CANDIDATES = 40
_GOAL = 0.35  # ΔE ITP, at the least certain grey
_FEWEST, _MOST = 15, 36
_WIDEST_GAP = 0.11
_MOST_IMPORTED = 150

MOST_READINGS = len(_SMALLER_AREAS) + 2 + len(_RAMP) + _MOST_FOR_THE_KNEE + 3 + _MOST + 1


@dataclass(frozen=True)
class HdrSurvey:
    correction: HdrCorrection
    samples: tuple[Sample, ...]
    area: float | None = None
    """The share of the picture that the patches filled. A file does not say."""
    limited_share: float = 1.0
    """White in the usual window, as a share of white in that one."""

    @property
    def drift(self) -> float:
        """By what share the last reading of the anchor exceeds the first."""
        if self.area is None:
            return 0.0
        anchor = min(self.samples, key=lambda sample: np.abs(np.subtract(sample.rgb, _ANCHOR)).sum())
        first, *_, last = (sample.luminance for sample in self.samples if sample.rgb == anchor.rgb)
        return last / first - 1


def survey(
    measure_in: Callable[[Triple, float], Sample], transfer: str, taken: Sequence[Sample], *, oled: bool
) -> HdrSurvey:
    """`measure_in` reads a drive in a window of some area. `taken` are white and black, in the usual one."""
    whites = {PATCH_AREA: [sample for sample in taken if sample.rgb == WHITE][-1]}
    whites |= {area: measure_in(WHITE, area) for area in _SMALLER_AREAS}
    brightest = max(white.luminance for white in whites.values())
    # Power limiting depends on the picture, so no LUT can undo it. It must be kept out of the readings.
    area = max(area for area, white in whites.items() if white.luminance >= _UNLIMITED * brightest)

    def measure(drive: Triple) -> Sample:
        return measure_in(drive, area)

    samples = [whites[area], *(sample for sample in taken if sample.rgb == BLACK)]
    samples += [measure(_grey(level)) for level in (0, 0, *_RAMP)]
    samples += _near_the_knee(measure, samples, transfer)
    ramp, black = Ramp.of(samples, transfer), Black.of(samples, oled=oled)

    def fitted(earlier: HdrCorrection | None = None) -> HdrCorrection:
        previous = earlier.model if earlier else None
        return HdrCorrection(HdrModel(samples, ramp, black, timed=True, previous=previous))

    samples += [measure(_triple(_ANCHOR + TINT * axis)) for axis in np.eye(3)]
    correction = fitted()
    for count in range(_MOST):
        drive, doubt = _most_telling(correction, samples)
        if doubt <= _GOAL and count >= _FEWEST:
            break
        samples.append(measure(drive if count % _ANCHOR_EVERY else _grey(_ANCHOR)))
        correction = fitted(correction)
    samples.append(measure(_grey(_ANCHOR)))
    correction = fitted(correction)
    return HdrSurvey(correction, tuple(samples), area, whites[PATCH_AREA].luminance / whites[area].luminance)


def survey_of(readings: ImportedReadings, transfer: str, *, oled: bool) -> HdrSurvey:
    """From another program's ramp of greys."""
    if not readings.absolute:
        raise UnfitError("its luminance is not in cd/m², which HDR needs")
    samples = [sample for sample in readings.samples if sample.role == "patch" and np.ptp(sample.rgb) == 0]
    if np.diff(np.unique([0, 1, *(sample.rgb[0] for sample in samples)])).max() > _WIDEST_GAP:
        raise UnfitError("there is no ramp of greys, in steps of 10 % or less")
    samples.sort(key=lambda sample: sample.rgb)
    samples = [samples[i] for i in np.unique(np.linspace(0, len(samples) - 1, _MOST_IMPORTED).astype(int))]
    if readings.curves:
        loaded = np.array(readings.curves)
        if np.abs(loaded - greys(np.linspace(0, 1, len(loaded)))).max() > 0.002:
            raise UnfitError("it was measured through curves, which hide the display's own knee")
    model = HdrModel(samples, Ramp.of(samples, transfer), Black.of(samples, oled=oled), timed=False)
    return HdrSurvey(HdrCorrection(model), tuple(samples))


def _near_the_knee(measure: Measure, samples: list[Sample], transfer: str) -> list[Sample]:
    """Halve the steps on either side of the bend. Then read it again, in case a stray light made it."""
    found: list[Sample] = []
    while len(found) < _MOST_FOR_THE_KNEE:
        ramp = Ramp.of(samples + found, transfer)
        bend = ramp.bend()
        around = ramp.drives[max(bend - 1, 0) : bend + 2]
        widest = int(np.argmax(np.diff(around)))
        if around[widest + 1] - around[widest] > FINE_STEP:
            found.append(measure(_grey(around[widest : widest + 2].mean())))
        elif sum(sample.rgb == _grey(ramp.drives[bend]) for sample in samples + found) == 1:
            found.append(measure(_grey(ramp.drives[bend])))
        else:
            break
    return found


def _most_telling(correction: HdrCorrection, samples: Sequence[Sample]) -> tuple[Triple, float]:
    model = correction.model
    # Just short of the knee, so that rounding does not carry a drive past it.
    drives = correction.drives(greys(np.linspace(_DARKEST, correction.knee_signal - 0.004, _CANDIDATES)))
    xyz = model.xyz(drives)
    worth_reading = readable(drives, xyz, samples) & (xyz[:, 1] > 2 * model.black_cd_m2 + 1e-3)
    drives, xyz = drives[worth_reading], xyz[worth_reading]
    if not len(drives):
        raise UnfitError("none of its corrected greys can be read")
    index, doubt = most_telling(model.visibility(drives), model.doubt(drives), model.scatter(xyz))
    return _triple(drives[index]), doubt


def _grey(level: float) -> Triple:
    return (float(level),) * 3


def _triple(drive: Array) -> Triple:
    red, green, blue = drive.tolist()
    return red, green, blue
