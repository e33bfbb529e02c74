"""The patches on which a calibration is judged."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from calib.display.levels import WHITE
from calib.display.samples import Triple
from patterns import SignalFormat
from patterns.ebu import TEST_COLOURS

HDR_GREYS = 12
_BELOW_KNEE = 0.01
_GREY_PERCENTS = (6, 12, 20, 30, 45, 60, 75, 90)
_SATURATED: dict[str, Triple] = {
    "full red": (1, 0, 0),
    "full green": (0, 1, 0),
    "full blue": (0, 0, 1),
    "full cyan": (0, 1, 1),
    "full magenta": (1, 0, 1),
    "full yellow": (1, 1, 0),
}
_NUDGES = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5)


@dataclass(frozen=True)
class TrialPatch:
    name: str
    group: Literal["white", "grey", "colour", "saturated"]
    signal: Triple
    drive: Triple
    """The signal after the calibration, rounded as it is sent."""


def trial_patches(
    apply: Callable[[Triple], Triple], path: SignalFormat, fitted: Collection[Triple], *, grey_only: bool
) -> list[TrialPatch]:
    """White, greys, the EBU test colours and the corners of the gamut.

    Each but white is nudged off the `fitted` drives.
    """
    unseen = partial(_unseen, apply, path, fitted)
    patches = [TrialPatch("white", "white", WHITE, path.quantised(apply(WHITE)))]
    patches += [_grey(*unseen((percent / 100,) * 3)) for percent in _GREY_PERCENTS]
    if not grey_only:
        patches += [TrialPatch(colour.name, "colour", *unseen(colour.rgb)) for colour in TEST_COLOURS]
        patches += [TrialPatch(name, "saturated", *unseen(rgb)) for name, rgb in _SATURATED.items()]
    return patches


def hdr_trial_patches(
    apply: Callable[[Triple], Triple],
    path: SignalFormat,
    fitted: Collection[Triple],
    tracked: tuple[float, float],
) -> list[TrialPatch]:
    """Greys over the `tracked` span of signals, from just below the knee downwards."""
    levels = np.linspace(tracked[1] - _BELOW_KNEE, tracked[0], HDR_GREYS).tolist()
    return [_grey(*_unseen(apply, path, fitted, (level, level, level))) for level in levels]


def trial_count(*, grey_only: bool) -> int:
    return 1 + len(_GREY_PERCENTS) + (0 if grey_only else len(TEST_COLOURS) + len(_SATURATED))


def _grey(signal: Triple, drive: Triple) -> TrialPatch:
    return TrialPatch(f"{signal[0] * 100:.0f} % grey", "grey", signal, drive)


def _unseen(
    apply: Callable[[Triple], Triple], path: SignalFormat, fitted: Collection[Triple], wanted: Triple
) -> tuple[Triple, Triple]:
    """The signal nearest to `wanted` whose drive was not fitted, and that drive."""
    for nudge in _NUDGES:
        step = nudge / (path.white_code - path.black_code)
        red, green, blue = (min(value + step, 1) if value else 0 for value in wanted)
        signal = path.quantised((red, green, blue))
        if (drive := path.quantised(apply(signal))) not in fitted:
            break
    return signal, drive
