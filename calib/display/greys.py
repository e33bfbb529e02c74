"""The grey scale: its tone against a target, and its colour against white."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.display.colorimetry import D65, Xy, delta_e_itp, delta_uv, lightness, xyz_of
from calib.display.levels import Level
from calib.display.tone import ToneTarget

JUDGED_SIGNALS = (0.1, 0.9)  # EBU Tech 3320 §1.5.4
PQ_ROLL_OFF = 0.6
"""Above this share of its peak, a PQ display may map tones in its own way."""
_END_GAP_SHARE = 0.6


@dataclass(frozen=True)
class Grey:
    signal: float
    luminance: float
    """Where `too_dark`, an upper bound."""
    target: float
    too_dark: bool
    judged: bool
    """Whether it lies in the range where the tone curve is judged."""
    gamma: float | None
    """The exponent that takes this signal to this share of white. None at the ends, and in HDR."""
    gamma_error: float | None
    """Less the target's own exponent here: positive is too dark."""
    delta_e_itp: float | None
    """In HDR: the error in luminance alone."""
    xy: Xy | None
    delta_uv: float | None
    """From the display's own white."""
    delta_uv_star: float | None


def grey_scale(
    levels: Iterable[Level], white: Level, neutral: Xy | None, target: ToneTarget
) -> tuple[Grey, ...]:
    """Every level with equal channels, from black up. Its colour is held against `neutral`."""
    greys = sorted((level for level in levels if len(set(level.rgb)) == 1), key=lambda level: level.rgb)
    targets = target.luminance([level.rgb[0] for level in greys])
    errors: list[float | None] = [None] * len(greys)
    if target.hdr:
        seen = np.outer([level.at_most for level in greys], xyz_of(D65))
        errors = delta_e_itp(seen, np.outer(targets, xyz_of(D65))).tolist()
    low, high = judged_signals(target)
    scale = []
    for level, wanted, error in zip(greys, targets.tolist(), errors, strict=True):
        signal, share = level.rgb[0], level.at_most / white.luminance
        gamma = gamma_error = None
        if 0 < signal < 1 and not target.hdr:
            gamma = math.log(share, signal)
            gamma_error = gamma - math.log(wanted / white.luminance, signal)
        shift = delta_uv(level.xy, neutral) if level.xy and neutral else None
        shift_star = None if shift is None else 13 * lightness(share) * shift
        tone = (
            signal,
            level.at_most,
            wanted,
            level.too_dark,
            low <= signal <= high,
            gamma,
            gamma_error,
            error,
        )
        scale.append(Grey(*tone, level.xy, shift, shift_star))
    return tuple(scale)


def judged_signals(target: ToneTarget) -> tuple[float, float]:
    low, high = JUDGED_SIGNALS
    if target.transfer == "pq":
        signals = np.linspace(low, high, 81)
        high = float(signals[target.luminance(signals) <= PQ_ROLL_OFF * target.white].max(initial=low))
    return low, high


def covers(signals: Sequence[float], span: tuple[float, float], max_step: float) -> bool:
    """Whether greys at these signals are dense enough to speak for the whole span."""
    inside = sorted(signal for signal in signals if span[0] <= signal <= span[1])
    if not inside or max(inside[0] - span[0], span[1] - inside[-1]) > _END_GAP_SHARE * max_step:
        return False
    return all(upper - lower <= max_step for lower, upper in pairwise(inside))


def mean_gamma(greys: Iterable[Grey]) -> float | None:
    """The least-squares exponent in log-log space, through white."""
    points = [(math.log(g.signal) ** 2, g.gamma) for g in greys if g.judged and g.gamma and not g.too_dark]
    if not points:
        return None
    return sum(weight * gamma for weight, gamma in points) / sum(weight for weight, _ in points)
