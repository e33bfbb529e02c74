"""A black that is too dark for the meter, which BT.1886 needs all the same."""

from dataclasses import replace

import numpy as np

from calib.calibration.correction import Correction
from calib.calibration.model import Model
from calib.calibration.survey import Measure, Survey, grey_doubt
from calib.display.levels import BLACK
from calib.display.samples import Sample

_ABOVE_BOUND = 1.25
_LEAST_LIGHT = 0.002  # of white: any dimmer, and a meter's noise would pass for black
_CLEAR_OF_SCATTER = 0.01  # of the yellow
_NEGLIGIBLE = 1e-4  # of white: taking such a black as zero costs under 1 ΔE2000 in the mean


def with_inferred_black(found: Survey, measure: Measure) -> Survey:
    """Look for the light of an unread black under dim patches, and fit again if there is any.

    A red and a green each hold black once, and so does the yellow that they make: R + G - Y is black.
    Blue is left out because it would light a white subpixel.
    """
    correction, model = found.correction, found.correction.model
    blacks = [sample for sample in found.samples if sample.rgb == BLACK]
    if correction.target.transfer != "bt1886" or not all(sample.too_dark for sample in blacks):
        return found
    bound_cd_m2 = max(sample.luminance for sample in blacks)
    aim_cd_m2 = max(_ABOVE_BOUND * bound_cd_m2, _LEAST_LIGHT * correction.white_cd_m2)
    r, g, _ = model.drives_for(model.tone[:1] + aim_cd_m2 / np.abs(model.primaries[1]))[0].tolist()
    red, green, yellow = (measure(drive) for drive in ((r, 0, 0), (0, g, 0), (r, g, 0)))
    if red.too_dark or green.too_dark or yellow.too_dark:
        return replace(found, black_in_doubt=True)
    black_cd_m2 = red.luminance + green.luminance - yellow.luminance
    if black_cd_m2 <= min(_CLEAR_OF_SCATTER * yellow.luminance, _NEGLIGIBLE * correction.white_cd_m2):
        return found
    black = Sample(BLACK, min(black_cd_m2, bound_cd_m2), None)
    samples = (black, *(sample for sample in found.samples if sample.rgb != BLACK), red, green, yellow)
    correction = Correction(Model(samples, model), correction.target)
    return Survey(correction, samples, grey_doubt(correction, samples), found.disturbed, black_in_doubt=True)
