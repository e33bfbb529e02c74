"""From the features of the frames to a score from 1 to 5 (§6.8, §6.9). It needs only the record."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib.clips.comparison import constants
from calib.clips.comparison.constants import Curve
from calib.clips.entries import Compared

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Score:
    coding: float
    """Q_cod, from 0 to 1, as are the next two."""
    transient: float
    """Q_fq"""
    smoothness: float
    """Q_t"""
    over_time: Floats
    """q_cod × q_fq of each frame, from 1 to 5."""

    @property
    def value(self) -> float:
        """Equation 8."""
        return 4 * self.smoothness * self.coding * self.transient + 1


def score_of(measures: Compared) -> Score:
    features = {name: np.array(values) for name, values in measures.features.items()}
    period_s = 1 / (measures.facts.rate_hz or 1)
    d_s = 1 - features["s_m"] + constants.TAIL_WEIGHT * features["s_delta"]
    d_diff = features["d_m"] + constants.TAIL_WEIGHT * features["d_delta"]
    s_coding, s_transient = _split(d_s, constants.SIMILARITY_CODING, constants.SIMILARITY_TRANSIENT)
    d_coding, d_transient = _split(d_diff, constants.DIFFERENCE_CODING, constants.DIFFERENCE_TRANSIENT)
    jerks = jerkiness(measures)
    typical = _typical(jerks)
    jerk_curve = constants.JERK_TRANSIENT._replace(x=max(constants.JERK_TRANSIENT.x, typical))
    q_cod = (1 - s_coding) * (1 - d_coding) * (1 - s_curve(features["blockiness"], constants.BLOCKINESS))
    q_trans = (1 - s_transient) * (1 - d_transient) * (1 - s_curve(jerks - typical, jerk_curve))
    q_fq = 1 - _remembered(1 - q_trans, period_s)
    smoothness = max(1 - float(jerks.mean()) / period_s, 0.0)
    return Score(float(q_cod.mean()), float(q_fq.mean()), smoothness, 4 * q_cod * q_fq + 1)


def s_curve(values: ArrayLike, curve: Curve) -> Floats:
    """Equation 5 of §6.9. The text misprints a, which must be y / x^b for the two branches to meet."""
    x = np.maximum(np.asarray(values, dtype=np.float64), 0)
    span = 2 * (1 - curve.y)
    rising = curve.y * np.minimum(x / curve.x, 1) ** (curve.slope * curve.x / curve.y)
    levelling = span / (1 + np.exp(-4 * curve.slope / span * np.maximum(x - curve.x, 0))) + 1 - span
    return np.where(x <= curve.x, rising, levelling)


def repeat_probability(motion: ArrayLike) -> Floats:
    """§6.8 as its prose has it: 1 where nothing moves. The printed formula gives the reverse."""
    return np.clip(1.5 - np.asarray(motion, dtype=np.float64) / constants.REPEAT_MOTION, 0, 1)


def jerkiness(measures: Compared) -> Floats:
    """In seconds, at the last frame of each picture: its time on screen, weighted by how much longer that is
    than in the source, and by the jump that follows."""
    motion, source_motion = np.array(measures.motion), np.array(measures.source_motion)
    period_s, source_period_s = (
        1 / (facts.rate_hz or 1) for facts in (measures.facts, measures.source_facts)
    )
    repeats, source_repeats = repeat_probability(motion), repeat_probability(source_motion)
    matches, held_s = measures.source_frames, np.full(len(motion), period_s)
    for number in range(1, len(motion)):
        match = matches[number]
        if match is not None and match == matches[number - 1]:
            repeats[number] = 1
        elif match is not None:
            repeats[number] *= 1 - source_repeats[match]
        held_s[number] += repeats[number] * held_s[number - 1]
    # A freeze that lasts to the end has no jump, so the source's usual motion stands in.
    jumps, ends = np.append(motion[1:], source_motion.mean()), np.append(1 - repeats[1:], 1)
    too_long = s_curve(held_s - source_period_s, constants.JERK_TIME)
    return np.asarray(ends * held_s * too_long * s_curve(jumps, constants.JERK_MOTION))


def _typical(values: Floats) -> float:
    low, high = (int(share * len(values)) for share in constants.TYPICAL_QUANTILES)
    return float(np.sort(values)[low : high + 1].mean())


def _split(damage: Floats, coding: Curve, transient: Curve) -> tuple[Floats, Floats]:
    """SplitCodTrans: the lasting damage of coding, and what stands out from it for a moment."""
    typical = max(_typical(damage), 0)
    shifted = transient._replace(x=(typical + transient.x) / 2)
    return s_curve(damage, coding), s_curve(damage - typical, shifted)


def _remembered(damage: Floats, period_s: float) -> Floats:
    """Damage fades from the mind slowly, and more of it within that time adds little (Figure 9)."""
    kept, felt = math.exp(-period_s / constants.RECOVERY_S), damage.copy()
    for number in range(1, len(felt)):
        felt[number] = max(damage[number], kept * felt[number - 1] + (1 - kept) * damage[number])
    return felt
