"""What a calibration cannot do for a display, said with the cure."""

from collections.abc import Iterator

import numpy as np

from calib.calibration.correction import Correction
from calib.calibration.result import LEAST_COVERAGE_PERCENT
from calib.calibration.survey import Survey
from calib.display.colorimetry import GAMUT_NAMES, GAMUTS, delta_e_2000, gamut_coverage, xy_of
from calib.display.lut.tables import Array, greys, through_curves
from calib.display.samples import Sample
from calib.standards.check import figure, limit_text
from calib.standards.english import counted, listed
from calib.standards.profile import Profile
from patterns import SignalFormat

Caution = tuple[str, str]
"""An id for scripts, and the message."""

_CHANNELS = ("red", "green", "blue")
_NOT_ADDITIVE = 0.03
_COSTLY_WHITE = 0.1
_DRIFT = 0.02
_UNREAD = 0.03  # of full drive
_SHADOW = 0.05
_DOUBTFUL = 0.75  # ΔE2000
_VISIBLE_BLACK = 1e-4  # of white


def cautions(survey: Survey, signal: SignalFormat, *, grey_only: bool) -> list[Caution]:
    correction = survey.correction
    black, red, green, blue, white = correction.model.xyz(np.vstack([np.eye(4, 3, k=-1), np.ones(3)]))
    primaries = np.array([red, green, blue]) - black
    return [
        *_additivity(primaries, white - black),
        *_gamut(correction, primaries, grey_only=grey_only),
        *_ends(correction, float(white[1])),
        *_lost_levels(correction.curves(), signal),
        *_readings(survey),
    ]


def outside_profile(white_cd_m2: float, profile: Profile) -> list[Caution]:
    limit = profile.checks.get("peak_luminance")
    if limit is None or (limit.min or 0) <= white_cd_m2 <= (limit.max or np.inf):
        return []
    message = (
        f"The calibrated white is {figure(white_cd_m2, 4)} cd/m², but {profile.name} asks for "
        f"{limit_text(limit)}. Set the backlight with `calib adjust`, and calibrate again."
    )
    return [("peak_out_of_reach", message)]


def drift(predicted_white: Array, white: Sample) -> list[Caution]:
    change = white.luminance / predicted_white[1] - 1
    message = (
        f"White read {change * 100:+.1f} % from the model at the end, so the display or the meter drifts. "
        "Let both warm up for half an hour, and calibrate again."
    )
    return [("drift", message)] if abs(change) > _DRIFT else []


def _additivity(primaries: Array, white: Array) -> Iterator[Caution]:
    excess = white[1] / primaries[:, 1].sum() - 1
    if abs(excess) > _NOT_ADDITIVE:
        than, cause = ("brighter", "a white subpixel") if excess > 0 else ("dimmer", "power limiting")
        yield (
            "not_additive",
            f"The display is not additive: white is {abs(excess) * 100:.0f} % {than} than red, green and "
            f"blue together, as with {cause}. A 3D LUT allows for that at the size of patch that was read; "
            "curves and an ICC matrix do not. Lower the peak luminance, and turn off any brightness boost.",
        )


def _gamut(correction: Correction, primaries: Array, *, grey_only: bool) -> Iterator[Caution]:
    red, green, blue = (xy_of(primary) for primary in primaries)
    if not (red and green and blue):
        return
    wanted, name = GAMUTS[correction.target.gamut], GAMUT_NAMES[correction.target.gamut]
    if (coverage := gamut_coverage((red, green, blue), wanted)) < LEAST_COVERAGE_PERCENT / 100:
        yield (
            "gamut_out_of_reach",
            f"{name} is out of reach: the display covers {coverage * 100:.0f} % of it in u′v′, and the "
            "colours beyond are shown as the nearest that it has. Choose the display's "
            "widest (native) colour mode, if it has one.",
        )
    elif grey_only and gamut_coverage(wanted, (red, green, blue)) < 0.9:
        yield (
            "gamut_too_wide",
            f"The display's gamut is wider than {name}, and curves cannot narrow it, so colours stay too "
            "saturated. Calibrate without --grey-only, and use the 3D LUT.",
        )


def _ends(correction: Correction, native_white: float) -> Iterator[Caution]:
    model, tone = correction.model, correction.tone
    if clipped := [name for name, flat in zip(_CHANNELS, model.clipped, strict=True) if flat]:
        yield (
            "clipped_white",
            f"The display clips {listed(clipped)} before full drive, so the curves stop short of it. "
            "Lower its contrast or gain, check that `levels` in the lab file is what it expects, and "
            "calibrate again.",
        )
    if (loss := 1 - tone.white / native_white) > _COSTLY_WHITE:
        yield (
            "costly_white",
            f"Reaching D65 costs {loss * 100:.0f} % of the white's luminance and contrast. Set the RGB gains "
            "and the backlight with `calib adjust` first.",
        )
    shadow = greys(np.array([_SHADOW]))
    error = float(delta_e_2000(model.xyz(correction.drives(shadow)), tone.xyz(shadow), tone.white)[0])
    if error > 1:
        yield (
            "shadows_out_of_reach",
            f"D65 is out of reach in the deepest shadows, by {error:.1f} ΔE2000 at {_SHADOW * 100:.0f} %: "
            "the display's black is tinted, and calib does not lift it to hide that.",
        )
    if tone.transfer != "bt1886" and tone.black > _VISIBLE_BLACK * tone.white:
        yield (
            "black_out_of_reach",
            f"The zero black of {tone.name} is out of reach at {tone.white / tone.black:.0f}:1, so the curve "
            "starts from the display's own black. BT.1886 is made for such a display.",
        )


def _lost_levels(curves: Array, signal: SignalFormat) -> Iterator[Caution]:
    if signal.bits > 8:
        return
    levels = signal.white_code - signal.black_code + 1
    codes = signal.codes(through_curves(curves, greys(np.linspace(0, 1, levels))))
    kept = [len(np.unique(channel)) for channel in codes.T]
    if min(kept) < levels:
        yield (
            "lost_levels",
            f"On an 8-bit path, {_CHANNELS[int(np.argmin(kept))]} keeps {min(kept)} of its {levels} levels, "
            "which can show as banding. Let the player dither, or send 10 bits.",
        )


def _readings(survey: Survey) -> Iterator[Caution]:
    if survey.black_in_doubt:
        yield (
            "black_inferred",
            "Black was too dark for the meter, but may not be zero. The target starts from an estimate, "
            f"{figure(survey.correction.model.black_cd_m2, 2)} cd/m².",
        )
    elif any(sample.too_dark for sample in survey.samples):
        yield (
            "too_dark",
            "Black was too dark for the meter, so the target takes it as zero and the deepest shadows are "
            "extrapolated. That is right for an OLED. For an LCD, use a meter that can read its black.",
        )
    read, used = survey.correction.model.drives, survey.correction.curves(2)
    if (read.min(axis=0) > used[0] + _UNREAD).any() or (read.max(axis=0) < used[1] - _UNREAD).any():
        yield (
            "extrapolated",
            "The readings were taken through curves that never reached the display's own black or full "
            "drive, so those ends are extrapolated. Measure with no curves loaded, or use --meter.",
        )
    if survey.disturbed:
        yield (
            "disturbed",
            f"{counted(survey.disturbed, 'reading')} could not be repeated, and went unused. Keep stray "
            "light off the screen, and the meter still.",
        )
    if survey.doubt > _DOUBTFUL:
        yield (
            "uncertain",
            f"The least certain grey may be off by {survey.doubt:.1f} ΔE2000: the readings are few, or they "
            "scatter. Let the display warm up, turn off dynamic contrast, and shield the meter.",
        )
