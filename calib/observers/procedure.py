"""The seam between a vision test and whoever runs it: a person at a window, or a simulated observer.

A test yields trials and is sent each response. It never touches a window, a clock or a file, and its
score is a pure function of the responses, which the record keeps.
"""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calib.standards.verdict import Verdict
from patterns.chart import Chart
from patterns.signal import SignalFormat
from patterns.vision import Photometry

Stimulus = Chart
"""A picture in `Setting.format`, as a function of the seconds since the trial began, drawn when asked for."""
Box = tuple[int, int, int, int]
"""Left, top, width and height, in pixels of the frame."""

MOST_DROPPED_SHARE = 0.1
CAPTION_SHARE = 0.08
"""The runner paints `Trial.prompt` over this share of the height, at the foot of each view."""


@dataclass(frozen=True)
class Setting:
    """Everything that decides what a test draws and how it is scored. The record keeps it for each test."""

    format: SignalFormat
    """The whole frame that is sent: in a packed stereo mode it holds both views."""
    picture_m: tuple[float, float]
    """The width and height of the picture on the screen."""
    distance_m: float
    seed: int = 0
    stereo_mode: str | None = None
    swap_eyes: bool = False
    standard_order: bool = False
    """Keep the answers where the standard's charts have them, instead of shuffling them."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """Pass marks by name, such as `acuity_logmar` and `stereo_arcsec`. A test defaults a missing one."""
    photometry: Photometry = field(default_factory=Photometry)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that leaving out one test does not change another."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    @property
    def pixel_arcmin(self) -> tuple[float, float]:
        """The width and height of a central pixel, where the frame is one flat picture."""
        width_m, height_m = self.picture_m
        across, down = width_m / self.format.width, height_m / self.format.height
        scale = 60 * math.degrees(1 / self.distance_m)
        return across * scale, down * scale


@dataclass(frozen=True)
class Choice:
    """A forced choice. The answer is one of `options`.

    Options named as directions (`up`, `down`, `left`, `right`, `up-left` ...) need no `keys`: they get the
    arrows, the keypad and the letters around S. Others are given keys here, as `wait_key` names them.
    """

    options: tuple[str, ...]
    keys: Mapping[str, str] = field(default_factory=dict)
    """From key to option."""


@dataclass(frozen=True)
class Press:
    """Press the space bar when something happens. The answer is the time in seconds, or None if never."""

    limit_s: float


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high`, typed and ended with Enter."""

    low: float
    high: float
    unsure: bool = False
    """Whether X may be pressed for "I cannot tell", which answers None."""


Question = Choice | Press | Number
Answer = str | float | None


@dataclass(frozen=True)
class Trial:
    stimulus: Stimulus
    question: Question
    prompt: str
    """One short line, shown under the stimulus. It names the keys, unless they are directions."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What scoring needs to know of the stimulus, as plain JSON values."""
    correct: str | None = None
    practice: bool = False
    """A practice trial with a `correct` answer is followed by feedback. It never reaches `score`."""
    instructions: tuple[str, ...] = ()
    """Paragraphs for a page shown before the trial. Without one, the trial follows the last at once."""


@dataclass(frozen=True)
class Response:
    """A trial as the record keeps it."""

    facts: Mapping[str, Any]
    correct: str | None
    answer: Answer
    practice: bool = False
    elapsed_s: float = 0.0
    frames: int = 0
    dropped_frames: int = 0

    @property
    def right(self) -> bool:
        return self.correct is not None and self.answer == self.correct


@dataclass(frozen=True)
class VisionScore:
    verdict: Verdict
    summary: str
    """One sentence that gives the result."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Plain JSON values, with units in their names."""


def unless_frames_were_dropped(score: VisionScore, responses: Sequence[Response]) -> VisionScore:
    """Motion that stutters may hide what an observer could see. It can excuse them, but never pass one."""
    dropped = sum(each.dropped_frames for each in responses)
    share = dropped / max(dropped + sum(each.frames for each in responses), 1)
    if score.verdict != "fail" or share <= MOST_DROPPED_SHARE:
        return score
    advice = (
        f"The computer dropped {100 * share:.0f} % of the frames, which may be the cause. Close other "
        "programs and repeat the test, or use a printed stereo test (--randot)."
    )
    return VisionScore("incomplete", f"{score.summary} {advice}", score.figures)


class CannotDrawError(Exception):
    """This screen or seat cannot show the test. The message gives the cure; the test is left incomplete."""


Trials = Generator[Trial, Response, None]


class VisionTest(ABC):
    id: str
    """As `--tests` names it: `acuity`, `colour`, `vt-04` ..."""
    title: str
    stereo: bool = False
    """A stereo test comes after the discomfort notice and the eye check."""

    @abstractmethod
    def trials(self, setting: Setting) -> Trials:
        """The trials in order: `response = yield trial`. A paused trial starts again from time 0.

        Raises CannotDrawError before the first trial, where the setting will not do.
        """

    @abstractmethod
    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        """Judge a test that ran to its end, from its responses less the practice. It draws nothing."""

    def views(self, setting: Setting) -> tuple[Box, ...]:
        """The parts of the frame that each fill an eye's picture: two where the views lie side by side.

        The runner letters instructions and prompts into each, squeezed to fit, so that they stay legible.
        """
        return ((0, 0, setting.format.width, setting.format.height),)

    def setting_after(self, responses: Sequence[Response], setting: Setting) -> Setting:
        """The setting for the tests that follow. The eye check swaps the eyes here."""
        return setting


Observer = Callable[[Stimulus, Question], Answer]
"""A simulated observer. It gets the pixels and the question, never the facts or the correct answer."""


def conduct(test: VisionTest, setting: Setting, respond: Callable[[Trial], Response]) -> list[Response]:
    """Take a test to its end. Returns the responses that count."""
    responses: list[Response] = []
    trials = test.trials(setting)
    trial = next(trials, None)
    while trial is not None:
        responses.append(respond(trial))
        try:
            trial = trials.send(responses[-1])
        except StopIteration:
            trial = None
    return [response for response in responses if not response.practice]


def observed(trial: Trial, observer: Observer) -> Response:
    """A simulated observer's response to a trial."""
    return Response(trial.facts, trial.correct, observer(trial.stimulus, trial.question), trial.practice)


def simulate(test: VisionTest, setting: Setting, observer: Observer) -> VisionScore:
    """Put a simulated observer through the real procedure."""
    return test.score(conduct(test, setting, lambda trial: observed(trial, observer)), setting)
