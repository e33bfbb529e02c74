"""From a file's numbers to samples that can be judged: the signal's scale, the unit, and common sense."""

from dataclasses import replace
from statistics import fmean

from calib.display.samples import Sample
from calib.errors import InputError
from calib.readings.draft import Choices, Draft, Found, Scale

_WHITE, _BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)
_FULL_RANGES = (100, 255, 1023, 4095, 65535)
_LIMITED_RANGES = (Scale(16, 235), Scale(64, 940), Scale(256, 3760))
# Limited-range video reaches from -7.3 % to 109.6 %.
_LOWEST_SIGNAL, _HIGHEST_SIGNAL = -0.08, 1.1

_AS_DARK = 1.02

_LOOKS_NORMALISED = 0.005
_BRIGHTEST_CD_M2 = 100_000
_NOISE_OF_PEAK, _NOISE_CD_M2 = 5e-4, 0.05
_WHITE_SPREAD_NOTED, _WHITE_SPREAD_REFUSED, _BLACK_SPREAD_OF_WHITE = 0.02, 0.10, 0.001
_BRIGHTER_THAN_WHITE = 1.25


def vet(draft: Draft, choices: Choices) -> tuple[tuple[Sample, ...], bool]:
    """The samples, and whether they are in cd/m². What was assumed is added to the draft's notes."""
    if not draft.found:
        raise InputError(" ".join([f"{draft.name}: there are no readings in the file.", *draft.notes]))
    found = _as_signals(draft, choices.scale or draft.scale or _infer_scale(draft))
    peak = max((each.sample.luminance for each in found), default=0.0)
    if peak <= 0:
        raise InputError(f"{draft.name}: no reading shows any light. Uncover the meter and measure again.")
    noise = min(_NOISE_OF_PEAK * peak, _NOISE_CD_M2)
    if negative := sum(each.sample.luminance < 0 for each in found):
        draft.notes.append(f"Luminance just below zero was taken as too dark to read ({negative} found).")
    found = [_possible(each, noise) for each in found]

    patches = [each for each in found if each.sample.role == "patch"]
    whites = [each for each in patches if each.sample.rgb == _WHITE]
    blacks = [each for each in patches if each.sample.rgb == _BLACK]
    if whites:
        _check_white(whites, patches, draft)
        _check_black([each for each in blacks if not each.sample.too_dark], whites[0].sample.luminance)
    else:
        draft.notes.append("The file has no reading of full white, so peak and contrast are not measured.")
    if not blacks:
        draft.notes.append("The file has no reading of black, so contrast is not measured.")
    absolute = _is_absolute(draft, choices, [each.sample.luminance for each in whites], peak)
    return tuple(each.sample for each in found), absolute


def _infer_scale(draft: Draft) -> Scale:
    codes = {code for each in draft.found for code in each.sample.rgb}
    greys = {each.sample.rgb[0] for each in draft.found if len(set(each.sample.rgb)) == 1}
    low, high = min(codes), max(codes)
    if high <= 1:
        return Scale(0, 1)
    limited = next((scale for scale in _LIMITED_RANGES if set(scale) <= greys and 0 not in greys), None)
    if limited and (low, high) == limited:
        scale = limited
    # A file of 8-bit codes can stop at 100 by chance; it is less likely to stop at a grey of 100.
    elif not limited and high in _FULL_RANGES and (high != 100 or high in greys) and not _clips(draft):
        scale = Scale(0, int(high))
    else:
        raise InputError(
            f"{draft.name}: RGB runs from {low:g} to {high:g}, so its scale is ambiguous. Give --rgb-scale "
            "with the code of white (1, 100, 255, 1023), or of black and white (16-235, 64-940)."
        )
    draft.notes.append(f"RGB was taken to run from {scale.black} to {scale.white}; --rgb-scale changes that.")
    return scale


def _clips(draft: Draft) -> bool:
    """Whether limited-range black and white were read, and the black is as dark as code 0."""
    greys = {
        each.sample.rgb[0]: each.sample.luminance for each in draft.found if len(set(each.sample.rgb)) == 1
    }
    # A ramp through every code holds those two by chance.
    return any(
        {0, black, white} <= set(greys) and white - 1 not in greys and greys[black] <= _AS_DARK * greys[0]
        for black, white in _LIMITED_RANGES
    )


def _as_signals(draft: Draft, scale: Scale) -> list[Found]:
    kept = []
    for place, sample in draft.found:
        red, green, blue = signal = [
            (code - scale.black) / (scale.white - scale.black) for code in sample.rgb
        ]
        if min(signal) < _LOWEST_SIGNAL or max(signal) > _HIGHEST_SIGNAL:
            codes = " ".join(f"{code:g}" for code in sample.rgb)
            raise InputError(
                f"{place}: RGB {codes} is outside the scale {scale}. Mend it, or give the right --rgb-scale."
            )
        if min(signal) >= 0 and max(signal) <= 1:
            kept.append(Found(place, replace(sample, rgb=(red, green, blue))))
    draft.left_out(len(draft.found) - len(kept), "the signal is below black or above nominal white")
    return kept


def _possible(found: Found, noise: float) -> Found:
    """Noise and a meter's matrix give values a little below zero. Anything else out of range is a fault."""
    place, sample = found
    values = sample.xyz or (sample.luminance,)
    if sample.luminance < -noise or min(values) < -noise - 0.02 * max(values):
        raise InputError(
            f"{place}: {min(values):g} is negative, which light cannot be. Zero the meter and measure again, "
            "or remove the row."
        )
    if max(values) > _BRIGHTEST_CD_M2:
        raise InputError(f"{place}: {max(values):g} is brighter than any display. Check the decimal mark.")
    if sample.luminance < 0:
        # A meter whose zero is off cannot vouch for anything darker than the noise that is allowed it.
        return Found(place, replace(sample, luminance=noise, xyz=None, too_dark=True))
    if sample.xyz and min(values) < 0:
        x, y, z = sample.xyz
        return Found(place, replace(sample, xyz=(max(x, 0.0), y, max(z, 0.0))))
    return found


def _luminance(found: Found) -> float:
    return found.sample.luminance


def _check_white(whites: list[Found], patches: list[Found], draft: Draft) -> None:
    dimmest, brightest = min(whites, key=_luminance), max(whites, key=_luminance)
    top = max(patches, key=_luminance)
    if _luminance(top) > _BRIGHTER_THAN_WHITE * _luminance(brightest) or _luminance(brightest) == 0:
        raise InputError(
            f"{top.place}: this patch reads {_luminance(top):g}, yet full white reads "
            f"{_luminance(brightest):g}. The readings are out of step with the patches, or the columns are "
            "mistaken. Measure again, or check --column and --rgb-scale."
        )
    spread = 1 - _luminance(dimmest) / _luminance(brightest)
    if spread > _WHITE_SPREAD_REFUSED:
        raise _disagreement("white", dimmest, brightest)
    if spread > _WHITE_SPREAD_NOTED:
        draft.notes.append(
            f"The readings of white differ by {100 * spread:.1f} %: the display was not steady."
        )
    for place, sample in whites:
        if sample.xyz:
            x, y = (value / sum(sample.xyz) for value in sample.xyz[:2])
            if not (0.18 < x < 0.5 and 0.18 < y < 0.45):
                raise InputError(
                    f"{place}: white has x {x:.3f}, y {y:.3f}, which is no white. Check that the row is "
                    "whole and that the columns are what their headings say; --column names them."
                )


def _check_black(blacks: list[Found], white: float) -> None:
    if blacks:
        darkest, brightest = min(blacks, key=_luminance), max(blacks, key=_luminance)
        if _luminance(brightest) - _luminance(darkest) > _BLACK_SPREAD_OF_WHITE * white:
            raise _disagreement("black", darkest, brightest)


def _disagreement(what: str, low: Found, high: Found) -> InputError:
    return InputError(
        f"{low.place}: {what} reads {_luminance(low):g} here, but {_luminance(high):g} at {high.place}. "
        "The file mixes several runs or settings, or the display was not steady. Keep the rows of one run."
    )


def _is_absolute(draft: Draft, choices: Choices, whites: list[float], peak: float) -> bool:
    if choices.absolute and draft.absolute is False:
        raise InputError(
            f"{draft.name}: the file says that its luminance is relative, so --luminance absolute cannot be "
            "right. Leave it out, or measure again in cd/m²."
        )
    if choices.absolute is not None:
        draft.notes.append(
            f"The operator stated that luminance is {'in cd/m²' if choices.absolute else 'relative'}."
        )
        return choices.absolute
    if draft.absolute is not None:
        if not draft.absolute:
            draft.notes.append("The file gives no luminance in cd/m², so peak luminance is not measured.")
        return draft.absolute
    candidates = [peak, fmean(whites), *whites] if whites else []
    unity = next((n for n in (100, 1) if any(abs(y / n - 1) <= _LOOKS_NORMALISED for y in candidates)), None)
    if whites and unity is None:
        draft.notes.append(
            "The file names no unit, and Y was taken as cd/m²; --luminance relative changes that."
        )
        return True
    doubt = f"white reads {unity}, as it does when normalised" if whites else "has no white"
    draft.notes.append(
        f"The file names no unit and {doubt}, so Y was taken as relative and peak luminance is not measured. "
        "If Y is in cd/m², give --luminance absolute."
    )
    return False
