"""From a file's numbers to samples that can be judged: the signal's scale, the unit, and common sense."""

from dataclasses import replace
from statistics import fmean

from calib.display.samples import Sample
from calib.errors import Advice, InputError, either
from calib.readings.draft import Choices, Draft, Found, Scale
from calib.readings.units import CANDELAS, in_cd_m2

_WHITE, _BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)
_LOOKS_NORMALISED = 0.005
_BRIGHTEST_CD_M2 = 100_000
_NOISE_OF_PEAK, _NOISE_CD_M2 = 5e-4, 0.05
STEADY_WHITE_SPREAD = 0.02  # as in a run with a meter
_WHITE_SPREAD_REFUSED, _BLACK_SPREAD_OF_WHITE = 0.10, 0.001
_BRIGHTER_THAN_WHITE = 1.25

_FULL_RANGES = (100, 255, 1023, 4095, 65535)
# Each limited range, under the highest code of its depth.
_SIGNED = Scale(-1, 1)  # PsychoPy's default colour space
_LIMITED_RANGES: dict[float, Scale] = {255: Scale(16, 235), 1023: Scale(64, 940), 4095: Scale(256, 3760)}
# Limited-range video reaches from -7.3 % to 109.6 %.
LOWEST_SIGNAL, HIGHEST_SIGNAL = -0.08, 1.1
_AS_DARK = 1.02


def vet(draft: Draft, choices: Choices) -> tuple[tuple[Sample, ...], bool]:
    """The samples, and whether they are in cd/m². What was assumed is added to the draft's notes."""
    if not draft.found:
        raise InputError(" ".join([f"{draft.name}: there are no readings in the file.", *draft.notes]))
    scale = signal_scale(draft, choices)
    found = _as_signals(draft, scale)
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
    samples = tuple(each.sample for each in found)
    draft.how_read.append(_totals(samples, scale, draft.unit if absolute else None, absolute=absolute))
    return samples, absolute


def _totals(samples: tuple[Sample, ...], scale: Scale, unit: str | None, *, absolute: bool) -> str:
    luminances = [sample.luminance for sample in samples]
    converted = f", converted from {unit}" if in_cd_m2(unit) != 1 else ""
    return (
        f"Readings: {len(samples)}. Black is the code {scale.black:g}, and white {scale.white:g}. "
        f"Luminance runs from {min(luminances):.4g} to {max(luminances):.4g} "
        f"{CANDELAS if absolute else '(relative)'}{converted}."
    )


def _as_signals(draft: Draft, scale: Scale) -> list[Found]:
    kept = []
    for place, sample in draft.found:
        red, green, blue = signal = [
            (code - scale.black) / (scale.white - scale.black) for code in sample.rgb
        ]
        if min(signal) < LOWEST_SIGNAL or max(signal) > HIGHEST_SIGNAL:
            codes = " ".join(f"{code:g}" for code in sample.rgb)
            raise InputError(
                f"{place}: RGB {codes} is outside the scale {scale}. Mend it, or give the right --rgb-scale.",
                advice=scales_that_fit(draft),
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
            "mistaken. Measure again, or check --column and --rgb-scale.",
            advice=[Advice.fill_in("--column", "KEY=NAME"), Advice.fill_in("--rgb-scale", "SCALE")],
        )
    spread = 1 - _luminance(dimmest) / _luminance(brightest)
    if spread > _WHITE_SPREAD_REFUSED:
        raise _disagreement("white", dimmest, brightest)
    if spread > STEADY_WHITE_SPREAD:
        draft.notes.append(
            f"The readings of white differ by {100 * spread:.1f} %: the display was not steady."
        )
    for place, sample in whites:
        if sample.xyz:
            x, y = (value / sum(sample.xyz) for value in sample.xyz[:2])
            if not (0.18 < x < 0.5 and 0.18 < y < 0.45):
                raise InputError(
                    f"{place}: white has x {x:.3f}, y {y:.3f}, which is no white. Check that the row is "
                    "whole and that the columns are what their headings say; --column names them.",
                    advice=[Advice.fill_in("--column", "KEY=NAME")],
                )


def _check_black(blacks: list[Found], white: float) -> None:
    if blacks:
        darkest, brightest = min(blacks, key=_luminance), max(blacks, key=_luminance)
        if _luminance(brightest) - _luminance(darkest) > _BLACK_SPREAD_OF_WHITE * white:
            raise _disagreement("black", darkest, brightest)


def _disagreement(what: str, low: Found, high: Found) -> InputError:
    return InputError(
        f"{low.place}: {what} reads {_luminance(low):g} here, but {_luminance(high):g} at {high.place}. "
        "The file mixes several runs or settings, or the display was not steady. Keep the rows of one run; "
        "in a table, --where COLUMN=VALUE does that.",
        advice=[Advice.fill_in("--where", "COLUMN=VALUE")],
    )


def _is_absolute(draft: Draft, choices: Choices, whites: list[float], peak: float) -> bool:
    if choices.absolute and draft.absolute is False:
        raise InputError(
            f"{draft.name}: the file says that its luminance is relative, so --luminance absolute cannot be "
            "right. Leave it out, or measure again in cd/m².",
            advice=[Advice.leave_out("--luminance")],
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


def signal_scale(draft: Draft, choices: Choices) -> Scale:
    if choices.scale:
        return choices.scale
    greys = {
        each.sample.rgb[0]: each.sample.luminance for each in draft.found if len(set(each.sample.rgb)) == 1
    }
    scale = draft.scale or _inferred(draft, greys)
    limited = _LIMITED_RANGES.get(scale.white) if scale.black == 0 else None
    if choices.levels == "limited" and limited and set(limited) & set(greys):
        raise _against_lab(draft, "limited", limited, scale)
    if choices.levels == "full" and draft.scale is None and scale.black > 0:
        top = next(top for top, each in _LIMITED_RANGES.items() if each == scale)
        raise _against_lab(draft, "full", scale, Scale(0, top))
    if draft.scale is None:
        draft.notes.append(
            f"RGB was taken to run from {scale.black:g} to {scale.white:g}; --rgb-scale changes that."
        )
    return scale


def scales_that_fit(draft: Draft) -> list[Advice]:
    """The narrowest full range that holds the codes, the limited ranges that they fill, and odd ones."""
    codes = {code for each in draft.found for code in each.sample.rgb}
    low, high = min(codes), max(codes)
    full = [top for top in (1, *_FULL_RANGES) if high <= top and low >= LOWEST_SIGNAL * high]
    scales = [Scale(0, top) for top in full[: 2 if full[:1] == [100] else 1]]
    scales += [each for top, each in _LIMITED_RANGES.items() if top / 2 < high <= top and low >= 0]
    if not scales and -1 <= low < high <= 1:
        scales = [_SIGNED]
    # Signed codes, or a table's index that counts from 1.
    elif (low < 0 < high and not scales) or (low in (0, 1) and high - 1 in _FULL_RANGES):
        scales.insert(0, Scale(low, high))
    return list(map(_advice, scales)) or [Advice.fill_in("--rgb-scale", "SCALE")]


def _advice(scale: Scale) -> Advice:
    return Advice.give("--rgb-scale", scale if scale.black else f"{scale.white:g}")


def _against_lab(draft: Draft, levels: str, limited: Scale, full: Scale) -> InputError:
    ways = [_advice(limited), _advice(full)]
    return InputError(
        f"{draft.name}: the lab file says that the display takes {levels} levels, but the file's codes "
        f"suggest {'full' if levels == 'limited' else 'limited'} ones, so black and white are ambiguous. "
        f"Give {ways[0]} if {limited.black} was black and {limited.white} white, or {ways[1]} if 0 and "
        f"{full.white} were.",
        advice=ways,
    )


def _inferred(draft: Draft, greys: dict[float, float]) -> Scale:
    codes = {code for each in draft.found for code in each.sample.rgb}
    low, high = min(codes), max(codes)
    if (low, high) == _SIGNED:
        return _SIGNED
    if low >= LOWEST_SIGNAL and high <= 1:
        return Scale(0, 1)
    limited = next((s for s in _LIMITED_RANGES.values() if set(s) <= set(greys) and 0 not in greys), None)
    if limited and (low, high) == limited:
        return limited
    # A file of 8-bit codes can stop at 100 by chance; it is less likely to stop at a grey of 100.
    full = high in _FULL_RANGES and (high != 100 or high in greys) and low > -high / 2
    if full and not limited and not _clips(greys):
        return Scale(0, int(high))
    ways = scales_that_fit(draft)
    raise InputError(
        f"{draft.name}: RGB runs from {low:g} to {high:g}, so its scale is ambiguous. Give --rgb-scale with "
        f"the code of white, or those of black and white: {either(ways)}.",
        advice=ways,
    )


def _clips(greys: dict[float, float]) -> bool:
    """Whether limited-range black and white were read, and the black is as dark as code 0."""
    # A ramp through every code holds those two by chance.
    return any(
        {0, black, white} <= set(greys) and white - 1 not in greys and greys[black] <= _AS_DARK * greys[0]
        for black, white in _LIMITED_RANGES.values()
    )
