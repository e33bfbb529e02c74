"""What the stereo tests share: the stage that a setting gives, and runs of forced choices."""

import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calib.observers.procedure import (
    Box,
    CannotDrawError,
    Choice,
    Response,
    Setting,
    Trial,
    Trials,
    VisionTest,
)
from patterns import PatternError
from patterns.stereo import STEREO_MODES, STEREO_TESTS, Viewing, view_boxes
from patterns.stereo.stage import Stage


class Mark(NamedTuple):
    default: float
    low: float
    high: float


MARKS = {
    "stereo_arcsec": Mark(120, 10, 1000),
    "fusion_arcmin": Mark(60, 10, 360),
    "binocular_acuity": Mark(0.5, 0.125, 1),
    "horizontal_dioptres": Mark(4, 0, 9),
    "vertical_dioptres": Mark(1, 0, 9),
    "aniseikonia_percent": Mark(3, 0, 15),
    "tilt_deg": Mark(2, 0, 15),
}
"""The pass marks, and the range that each test can measure. The defaults are ours: BT.500 gives none."""

_LUCK_LIMIT = 0.0002
_MISSES_ALLOWED = 2


def pass_mark(setting: Setting, name: str) -> float:
    default, low, high = MARKS[name]
    mark = float(setting.marks.get(name, default))
    if not low <= mark <= high:
        raise CannotDrawError(f"The test cannot measure {name} = {mark:g}. Set it from {low:g} to {high:g}.")
    return mark


def stage_for(setting: Setting) -> Stage:
    if setting.stereo_mode is None:
        raise CannotDrawError(f"A stereo test needs a mode. Give --stereo, one of {', '.join(STEREO_MODES)}.")
    viewing = Viewing(*setting.picture_m, setting.distance_m)
    return Stage(
        setting.format,
        viewing,
        setting.stereo_mode,
        swap_eyes=setting.swap_eyes,
        photometry=setting.photometry,
    )


def menu(*options: str) -> Choice:
    """A choice among statements, by their numbers."""
    return Choice(options, {str(number): option for number, option in enumerate(options, 1)})


def menu_prompt(choice: Choice) -> str:
    return "    ".join(f"[{key}] {option}" for key, option in choice.keys.items())


class StereoVisionTest(VisionTest):
    stereo = True
    needs_natural_gaze = False
    """Whether the test measures where the eyes point, which free fusion upsets on purpose."""
    mark_name = ""
    """The key in `MARKS` of the test's pass mark, if it has one."""

    def __init__(self, test_id: str, title: str | None = None) -> None:
        self.id = test_id
        self.title = title or f"{test_id.upper()} {STEREO_TESTS[test_id].title}"

    @abstractmethod
    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        """As `trials`, but free to raise PatternError before the first."""

    def trials(self, setting: Setting) -> Trials:
        if self.mark_name:
            pass_mark(setting, self.mark_name)
        try:
            stage = stage_for(setting)
            if self.needs_natural_gaze and stage.mode.free_fusion:
                raise CannotDrawError(
                    f"{self.id.upper()} measures where the eyes point, so it cannot be taken by free fusion. "
                    "Use a mode with glasses, such as anaglyph."
                )
            yield from self.trials_on(stage, setting)
        except PatternError as error:
            raise CannotDrawError(str(error)) from error

    def views(self, setting: Setting) -> tuple[Box, ...]:
        if setting.stereo_mode is None:
            return super().views(setting)
        return view_boxes(setting.format, setting.stereo_mode)


@dataclass(frozen=True)
class ChoiceSeries:
    """Forced choices that go on until `needed` are right, or more than `misses_allowed` are wrong."""

    needed: int
    misses_allowed: int = 1

    @classmethod
    def beyond_luck(cls, chance: float) -> "ChoiceSeries":
        """The shortest run that is passed under 0.02 % of the time, by one who is right with this chance."""
        needed = 1
        while cls(needed, _MISSES_ALLOWED).pass_probability(chance) >= _LUCK_LIMIT:
            needed += 1
        return cls(needed, _MISSES_ALLOWED)

    def pass_probability(self, chance: float) -> float:
        """The negative binomial distribution: the last right answer comes after so many misses."""
        return sum(
            math.comb(self.needed - 1 + misses, misses) * chance**self.needed * (1 - chance) ** misses
            for misses in range(self.misses_allowed + 1)
        )

    def passed(self, responses: Sequence[Response]) -> bool:
        right = count_right(responses)
        return right >= self.needed and len(responses) - right <= self.misses_allowed

    def ask(self, trial: Callable[[], Trial]) -> Generator[Trial, Response, bool]:
        """Ask fresh trials until the run is settled. Returns whether it was passed."""
        responses: list[Response] = []
        while not self.passed(responses) and len(responses) - count_right(responses) <= self.misses_allowed:
            responses.append((yield trial()))
        return self.passed(responses)


def count_right(responses: Sequence[Response]) -> int:
    return sum(response.right for response in responses)


def those(responses: Sequence[Response], **facts: object) -> list[Response]:
    """The responses to trials with these facts."""
    return [each for each in responses if all(each.facts.get(name) == value for name, value in facts.items())]
