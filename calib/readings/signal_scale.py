"""Which codes are black and white: from the user, the file, or the codes, and checked with the lab file."""

from calib.errors import Advice, InputError, either
from calib.readings.draft import Choices, Draft, Scale

_FULL_RANGES = (100, 255, 1023, 4095, 65535)
# Each limited range, under the highest code of its depth.
_LIMITED_RANGES = {255: Scale(16, 235), 1023: Scale(64, 940), 4095: Scale(256, 3760)}
# Limited-range video reaches from -7.3 % to 109.6 %.
LOWEST_SIGNAL, HIGHEST_SIGNAL = -0.08, 1.1
_AS_DARK = 1.02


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
    if choices.levels == "full" and draft.scale is None and scale.black:
        top = next(top for top, each in _LIMITED_RANGES.items() if each == scale)
        raise _against_lab(draft, "full", scale, Scale(0, top))
    if draft.scale is None:
        draft.notes.append(
            f"RGB was taken to run from {scale.black} to {scale.white}; --rgb-scale changes that."
        )
    return scale


def scales_that_fit(draft: Draft) -> list[Advice]:
    """The narrowest full range that holds the codes, and the limited ranges that they fill."""
    codes = {code for each in draft.found for code in each.sample.rgb}
    high = max(codes)
    full = [top for top in (1, *_FULL_RANGES) if high <= top and min(codes) >= 0]
    scales = [Scale(0, top) for top in full[: 2 if full[:1] == [100] else 1]]
    scales += [each for top, each in _LIMITED_RANGES.items() if top / 2 < high <= top and min(codes) >= 0]
    return list(map(_advice, scales)) or [Advice.fill_in("--rgb-scale", "SCALE")]


def _advice(scale: Scale) -> Advice:
    return Advice.give("--rgb-scale", scale if scale.black else scale.white)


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
    if high <= 1:
        return Scale(0, 1)
    limited = next((s for s in _LIMITED_RANGES.values() if set(s) <= set(greys) and 0 not in greys), None)
    if limited and (low, high) == limited:
        return limited
    # A file of 8-bit codes can stop at 100 by chance; it is less likely to stop at a grey of 100.
    if not limited and high in _FULL_RANGES and (high != 100 or high in greys) and not _clips(greys):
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
