"""How the two eyes' images lie against each other: VT-09 to VT-12."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

from calib.observers.procedure import Choice, Number, Response, Setting, Trial, Trials, VisionScore
from calib.observers.stereo.base import StereoVisionTest, menu, menu_prompt, pass_mark, those
from patterns.chart import Chart
from patterns.stereo import alignment
from patterns.stereo.stage import Stage

SIDE = Choice(("left", "right", "neither", "missing"), {"space": "neither", "n": "missing"})
LEVEL = menu("level", "the left is higher", "the right is higher")

_NULLING_STEPS = (8.0, 4.0, 2.0, 1.0, 0.5)
_NULLING_RANGE = sum(_NULLING_STEPS)
_PRACTICE_OFFSET = 15.0


class Deviation(StereoVisionTest):
    """Maddox's test. The scale is numbered from a random start, so that the normal answer cannot be known."""

    needs_natural_gaze = True

    def __init__(self, test_id: str, *, vertical: bool) -> None:
        super().__init__(test_id)
        self.vertical = vertical
        self.mark_name = "vertical_dioptres" if vertical else "horizontal_dioptres"

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        centre, reach = int(setting.random(self.id).integers(21, 80)), alignment.SCALE_DIOPTRES
        page = (
            "You will see a numbered scale and a line across it. Keep both eyes open, and relax them.",
            "Wait until the line stops drifting, then type the number at which it crosses the scale.",
        )
        yield Trial(
            alignment.maddox_chart(stage, vertical=self.vertical, centre_label=centre),
            Number(centre - reach, centre + reach, unsure=True),
            "Type the number at the line, then Enter.    [X] they do not cross",
            {"centre_label": centre},
            instructions=page,
        )

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        (response,) = responses
        mark = pass_mark(setting, self.mark_name)
        figures = {"deviation_prism_dioptres": None, "direction": None, "pass_prism_dioptres": mark}
        if response.answer is None:
            return VisionScore("fail", "Did not see the line cross the scale.", figures)
        deviation = round(float(response.answer) - response.facts["centre_label"], 1) + 0.0
        # The line is the right eye's, and an image is displaced against the turn of its eye.
        negative, positive = ("right hyper", "left hyper") if self.vertical else ("exo", "eso")
        direction = None if deviation == 0 else positive if deviation > 0 else negative
        found = f"Deviation of {abs(deviation):g} Δ ({direction})" if direction else "No deviation"
        return VisionScore(
            "pass" if abs(deviation) <= mark else "fail",
            f"{found}; up to {mark:g} prism dioptres pass.",
            {**figures, "deviation_prism_dioptres": deviation, "direction": direction},
        )


class Aniseikonia(StereoVisionTest):
    mark_name = "aniseikonia_percent"

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        page = (
            "You will see a ring between two brackets. Keep both eyes open, and look at the ring.",
            "Say which bracket is taller from end to end, or that they are the same.",
        )
        prompt = "Which bracket is taller: left or right?    [Space] the same    [N] one is missing"
        if (yield from _null(lambda percent: alignment.bracket_chart(stage, percent), prompt, page)):
            chart = alignment.bracket_chart(stage)
            yield Trial(chart, LEVEL, f"The brackets' middles are    {menu_prompt(LEVEL)}", {"part": "level"})

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        mark, offset = pass_mark(setting, self.mark_name), _nulling_offset(responses)
        if offset is None:
            figures = {"size_difference_percent": None, "level": None, "pass_percent": mark}
            return VisionScore("fail", "Did not see both brackets at once.", figures)
        percent = round(100 / (1 + offset / 100) - 100, 1) + 0.0
        level = responses[-1].answer == LEVEL.options[0]
        found = "The brackets look the same size"
        if percent:
            size = f"{'at least ' if abs(offset) >= _NULLING_RANGE else ''}{abs(percent):g} %"
            found = (
                f"The right eye's image is {size} {'larger' if percent > 0 else 'smaller'} than the left's"
            )
        return VisionScore(
            "pass" if level and abs(percent) <= mark else "fail",
            f"{found}{'' if level else f', and {responses[-1].answer}'}; up to {mark:g} % passes, if level.",
            {"size_difference_percent": percent, "level": level, "pass_percent": mark},
        )


class Cyclophoria(StereoVisionTest):
    mark_name = "tilt_deg"

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        page = (
            "You will see a clock at about six o'clock. Keep both eyes open and your head upright.",
            "Say whether the long hand points to the left of the 12, to its right, or exactly at it.",
        )
        prompt = "Is the long hand left or right of the 12?    [Space] on it    [N] a part is missing"
        yield from _null(lambda degrees: alignment.clock_chart(stage, degrees), prompt, page)

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        mark, offset = pass_mark(setting, self.mark_name), _nulling_offset(responses)
        if offset is None:
            return VisionScore(
                "fail", "Did not see the hands and the face at once.", {"tilt_deg": None, "pass_deg": mark}
            )
        found = "The clock reads exactly six"
        if offset:
            size = f"{'at least ' if abs(offset) >= _NULLING_RANGE else ''}{abs(offset):g}°"
            found = f"The hands look turned {size} {'anticlockwise' if offset > 0 else 'clockwise'}"
        return VisionScore(
            "pass" if abs(offset) <= mark else "fail",
            f"{found}; up to {mark:g}° passes.",
            {"tilt_deg": 0.0 - offset, "pass_deg": mark},
        )


def _null(
    chart: Callable[[float], Chart], prompt: str, page: tuple[str, ...]
) -> Generator[Trial, Response, bool]:
    """From the standard's chart, find by halving the offset that cancels what the observer sees.

    A positive offset makes "right" the true answer. Returns whether both eyes' parts were seen.
    """

    def trial(offset: float) -> Trial:
        return Trial(chart(offset), SIDE, prompt, {"part": "nulling", "offset": offset})

    yield replace(trial(_PRACTICE_OFFSET), correct="right", practice=True, instructions=page)
    responses = [(yield trial(0.0))]
    while responses[-1].answer in ("left", "right") and len(responses) < len(_NULLING_STEPS):
        responses.append((yield trial(_next_offset(responses))))
    return responses[-1].answer != "missing"


def _next_offset(responses: Sequence[Response]) -> float:
    sign = {"left": 1, "right": -1}.get(str(responses[-1].answer), 0)
    return float(responses[-1].facts["offset"] + sign * _NULLING_STEPS[len(responses) - 1])


def _nulling_offset(responses: Sequence[Response]) -> float | None:
    nulling = those(responses, part="nulling")
    return None if nulling[-1].answer == "missing" else _next_offset(nulling)
