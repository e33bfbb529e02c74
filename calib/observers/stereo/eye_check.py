"""The check that each eye gets its own view. It judges the equipment, so it never fails an observer."""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from calib.observers.procedure import Choice, Response, Setting, Trial, Trials, VisionScore
from calib.observers.stereo.base import StereoVisionTest, menu, menu_prompt, stage_for, those
from patterns.stereo.alignment import arrow_chart
from patterns.stereo.canvas import EYES
from patterns.stereo.letters import DIRECTIONS
from patterns.stereo.stage import Stage

ARROW = Choice((*DIRECTIONS, "both", "none"), {"b": "both", "n": "none"})
SWAP = menu("swap the eyes", "check again")
BLANK_EYE = menu("that eye normally sees", "that eye does not see")

_ROUNDS = 4
_WITH_GLASSES = "Put on the 3D glasses, over your own if you wear any."
_FREE_FUSION = {
    "free-crossed": "Cross your eyes until the two frames become three, and hold the middle one.",
    "free-parallel": "Look through the screen until the two frames become three, and hold the middle one. "
    "If the frames' centres are further apart than your eyes, this needs a stereoscope.",
}
_TASK = (
    "Cover the eye whose lens is dark in the drawing, and press the key for the way the arrow points. "
    "Ignore a faint ghost of a second arrow."
)
_OWN_FRAME = "Only the frame that the open eye is looking straight at counts."
_FAULTS = {
    "swapped": "Each eye gets the other's view. Swap the eyes, or turn the glasses round.",
    "mixed": "An eye sees both views. Check the glasses, and that the display is in the matching 3D mode.",
    "blank": "An eye sees nothing. Check that the glasses are switched on and paired with the display.",
    "unclear": "The answers did not match the arrows. Check the glasses and the display's 3D mode.",
}


class EyeCheck(StereoVisionTest):
    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        random = setting.random(self.id)
        opening = _FREE_FUSION.get(stage.mode.name, _WITH_GLASSES)
        task = (_TASK, _OWN_FRAME) if stage.mode.free_fusion else (_TASK,)
        for number in range(_ROUNDS):
            responses = yield from _round(stage, random, number, (opening, *task))
            fault = _fault(responses)
            if fault is None or number == _ROUNDS - 1:
                return
            opening = _FAULTS[fault]
            if fault == "swapped":
                picture = arrow_chart(stage)
                offer = yield Trial(
                    picture, SWAP, menu_prompt(SWAP), {"round": number}, instructions=(opening,)
                )
                if offer.answer == SWAP.options[0]:
                    stage = stage_for(replace(setting, swap_eyes=not stage.swap_eyes))
                opening = "Now the same check once more."

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        last = _last_round(responses)
        swapped, fault = last[0].facts["swap_eyes"], _fault(last)
        blind = [each.facts["eye"] for each in last if each.answer == "none"] if fault is None else []
        figures = {"swap_eyes": swapped, "fault": fault, "eye_without_sight": blind[0] if blind else None}
        if fault:
            return VisionScore("incomplete", _FAULTS[fault], figures)
        found = f"The {blind[0]} eye does not see; the other gets" if blind else "Each eye gets"
        return VisionScore(
            "pass", f"{found} its own view{', with the eyes swapped' if swapped else ''}.", figures
        )

    def setting_after(self, responses: Sequence[Response], setting: Setting) -> Setting:
        return replace(setting, swap_eyes=_last_round(responses)[0].facts["swap_eyes"])


def _round(
    stage: Stage, random: np.random.Generator, number: int, instructions: tuple[str, ...]
) -> Generator[Trial, Response, list[Response]]:
    responses: list[Response] = []
    for eye, covered in zip(EYES, reversed(EYES), strict=True):
        own, other = (DIRECTIONS[index] for index in random.permutation(len(DIRECTIONS))[:2])
        trial = Trial(
            arrow_chart(stage, {eye: own, covered: other}, covered),
            ARROW,
            f"Cover your {covered} eye. Which way does the arrow point?    [B] two arrows    [N] none",
            {"round": number, "eye": eye, "other": other, "swap_eyes": stage.swap_eyes},
            own,
            instructions=() if responses else instructions,
        )
        responses.append((yield trial))
    if [each.answer for each in responses].count("none") == 1:
        page = ("One eye saw no arrow. Uncover your eyes, and say whether that eye normally sees.",)
        picture = arrow_chart(stage)
        responses.append(
            (yield Trial(picture, BLANK_EYE, menu_prompt(BLANK_EYE), {"round": number}, instructions=page))
        )
    return responses


def _last_round(responses: Sequence[Response]) -> list[Response]:
    return those(responses, round=responses[-1].facts["round"])


def _fault(responses: Sequence[Response]) -> str | None:
    """What is wrong, by one round's answers: a key of `_FAULTS`."""
    answers = [each.answer for each in responses]
    seeing = [each for each in responses[: len(EYES)] if each.answer != "none"]
    if "both" in answers:
        return "mixed"
    if len(seeing) < len(EYES) and BLANK_EYE.options[1] not in answers:
        return "blank"
    if all(each.right for each in seeing):
        return None
    return "swapped" if all(each.answer == each.facts["other"] for each in seeing) else "unclear"
