"""Acuity by Landolt rings in eight directions, each ring sized from all the answers so far."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from calib.observers.procedure import (
    CAPTION_SHARE,
    CannotDrawError,
    Choice,
    Response,
    Setting,
    Stimulus,
    Trial,
    Trials,
    VisionScore,
    VisionTest,
)
from patterns.vision import DIRECTIONS, landolt_ring

PASS_LOGMAR = 0.1
FEWEST_TRIALS, MOST_TRIALS = 18, 48

_THRESHOLDS = np.linspace(-0.5, 1.8, 461)
_GUESS, _LAPSE = 1 / len(DIRECTIONS), 0.02
_SPREAD_LOGMAR = 0.06
"""The scale of the logistic psychometric function, whose midpoint is the threshold."""
_LARGEST_LOGMAR = 1.3
_OPENING_STEPS = (0.6, 0.4, 0.2)
"""The first rings, above the pass mark."""
_SHARP_GAP_PX = 2.5
"""From this gap up, the pixels cost less than 0.01 logMAR."""

_INSTRUCTIONS = (
    "You will see a ring with a gap. Press the key that points to the gap, or say where it is.",
    "The rings get smaller until nobody can see the gap. When you cannot see it, guess.",
    "Use both eyes, wear the glasses or lenses that you will wear in the test, and do not lean forward.",
)


class Estimate(NamedTuple):
    """The median and the central 95 % of the threshold's posterior, in logMAR."""

    logmar: float
    low: float
    high: float


class Acuity(VisionTest):
    id = "acuity"
    title = "Visual acuity"

    def trials(self, setting: Setting) -> Trials:
        mark = pass_mark(setting)
        smallest, largest = _drawable(setting)
        _require_range(setting, mark, smallest, largest)
        rng = setting.random(self.id)

        def ring(logmar: float, directions: Sequence[str] = DIRECTIONS, **extras: Any) -> Trial:
            direction = str(rng.choice(directions))
            return ring_trial(setting, min(max(round(logmar, 3), smallest), largest), direction, **extras)

        # Practice is on a slant, so that nobody starts with the four arrow keys alone.
        slants = DIRECTIONS[1::2]
        if not (yield ring(mark + 0.9, slants, practice=True, instructions=_INSTRUCTIONS)).right:
            yield ring(mark + 0.9, slants, practice=True, instructions=_INSTRUCTIONS)
        responses: list[Response] = []
        for step in _OPENING_STEPS:
            responses.append((yield ring(mark + step)))
        while len(responses) < MOST_TRIALS:
            found = estimate(responses)
            if len(responses) >= FEWEST_TRIALS and not found.low <= mark <= found.high:
                return
            # The step down is limited, since a run of right answers says little about where it will end.
            size = max(found.logmar, responses[-1].facts["logmar"] - 0.15)
            responses.append((yield ring(size)))

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        mark = pass_mark(setting)
        found = estimate(responses)
        smallest, largest = _drawable(setting)
        shown = min(max(found.logmar, smallest), largest)
        bound = "or better" if found.logmar < smallest else "or worse" if found.logmar > largest else None
        figures = scales(shown) | {
            "bound": bound,
            # The rings say nothing about an end that lies beyond those that the screen can draw.
            "interval_logmar": [
                round(found.low, 2) if found.low >= smallest else None,
                round(max(found.high, smallest), 2) if found.high <= largest else None,
            ],
            "pass_logmar": mark,
            "marginal": found.low <= mark <= found.high,
            "trials": len(responses),
        }
        result = _describe(figures)
        if found.logmar <= mark:
            return VisionScore("pass", f"{result}.", figures)
        if _without_pixels(found.logmar, setting) <= mark:
            distance_m = _distance_for(setting, mark, _SHARP_GAP_PX)
            advice = f"The pixels may be the cause: repeat from {distance_m:.2f} m or further (--distance)."
            return VisionScore("incomplete", f"{result}, just short of {mark:g}. {advice}", figures)
        return VisionScore("fail", f"{result}; the pass mark is {mark:g}.", figures)


def pass_mark(setting: Setting) -> float:
    return setting.marks.get("acuity_logmar", PASS_LOGMAR)


def estimate(responses: Sequence[Response]) -> Estimate:
    sizes = np.array([[response.facts["logmar"]] for response in responses], dtype=np.float64)
    right = np.array([[response.right] for response in responses])
    seen = 1 / (1 + np.exp((_THRESHOLDS - sizes) / _SPREAD_LOGMAR))
    chance = _GUESS + (1 - _GUESS - _LAPSE) * seen
    posterior = np.cumsum(np.where(right, chance, 1 - chance).prod(axis=0))
    return Estimate(
        *_THRESHOLDS[np.searchsorted(posterior / posterior[-1], (0.5, 0.025, 0.975))].round(3).tolist()
    )


def scales(logmar: float) -> dict[str, Any]:
    """An acuity on each of the usual scales."""
    gap_arcmin = 10**logmar
    return {
        "logmar": round(logmar, 2) + 0.0,
        "decimal": round(1 / gap_arcmin, 2),
        "snellen_ft": f"20/{_as_on_a_chart(20 * gap_arcmin)}",
        "snellen_m": f"6/{round(6 * gap_arcmin, 1 if gap_arcmin < 5 else None):g}",
    }


def _as_on_a_chart(size_ft: float) -> int:
    """A chart's large lines have round sizes: 1.3 logMAR is 20/400, and not 20/399."""
    step_ft = 10 if size_ft > 200 else 5 if size_ft > 100 else 1
    return step_ft * round(size_ft / step_ft)


def describe_scales(figures: dict[str, Any]) -> str:
    bound = f" {figures['bound']}" if figures.get("bound") else ""
    return (
        f"{figures['logmar']:.2f} logMAR{bound} (decimal {figures['decimal']:.2f}, {figures['snellen_ft']})"
    )


def _describe(figures: dict[str, Any]) -> str:
    text = describe_scales(figures)
    low, high = figures["interval_logmar"]
    if figures["bound"] == "or worse":
        return f"{text}, the screen's limit"
    if low is not None and high is not None:
        return f"{text}, 95 % interval {low:.2f} to {high:.2f}"
    if figures["bound"] == "or better":
        text += ", the screen's limit"
    if high is not None and high > figures["logmar"]:
        return f"{text}; 95 % interval up to {high:.2f}"
    return text if low is None else f"{text}, 95 % interval from {low:.2f}"


def ring_trial(setting: Setting, logmar: float, direction: str, **extras: Any) -> Trial:
    across, down = setting.pixel_arcmin
    gap_px = (10**logmar / across, 10**logmar / down)
    stimulus = Stimulus(lambda _: landolt_ring(setting.format, gap_px, direction, setting.photometry))
    return Trial(stimulus, Choice(DIRECTIONS), "Where is the gap?", {"logmar": logmar}, direction, **extras)


def _drawable(setting: Setting) -> tuple[float, float]:
    """The smallest and the largest ring, in logMAR: a gap of one pixel, and a ring clear of the caption."""
    across, down = setting.pixel_arcmin
    room_arcmin = min(setting.format.width * across, setting.format.height * down) * (1 - 3 * CAPTION_SHARE)
    largest = min(math.log10(room_arcmin / 5), _LARGEST_LOGMAR)
    return round(math.log10(max(across, down)), 3), round(largest, 3)


def _require_range(setting: Setting, mark: float, smallest: float, largest: float) -> None:
    # A threshold is placed from both sides, so the rings must go half a line past the mark.
    if smallest > mark - 0.05:
        raise CannotDrawError(
            f"From {setting.distance_m:.2f} m a pixel spans {10**smallest:.2f}′, too coarse to test "
            f"{mark:g} logMAR. Repeat from {_distance_for(setting, mark - 0.05, 1):.2f} m or further "
            f"(--distance); {_distance_for(setting, mark, _SHARP_GAP_PX):.2f} m gives sharp rings."
        )
    if largest < mark + 0.3:
        raise CannotDrawError(
            f"From {setting.distance_m:.2f} m the screen cannot hold rings well above {mark:g} logMAR. "
            "Sit nearer (--distance), or lower the pass mark."
        )


def _distance_for(setting: Setting, logmar: float, gap_px: float) -> float:
    """The distance, rounded up to 5 cm, from which a gap of that acuity spans `gap_px`."""
    exact_m = setting.distance_m * gap_px * max(setting.pixel_arcmin) / float(10**logmar)
    return math.ceil(exact_m * 20) / 20


def _without_pixels(logmar: float, setting: Setting) -> float:
    """The threshold with the screen's own blur taken out. It can excuse an observer, but never pass one.

    Blurs add as variances. Averaging over a pixel and lighting a whole pixel each add 1/12 of its square,
    the eye's is taken as 0.6 of its threshold gap, and the gap's visibility goes as its area over the blur.
    """
    blur_ratio = max(setting.pixel_arcmin) ** 2 / 6 / ((0.6**2 + 1 / 12) * 10 ** (2 * logmar))
    return logmar - math.log10(1 + blur_ratio) / 4
