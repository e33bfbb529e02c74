"""Using both eyes at once: VT-01, VT-02, and the fusion limits VT-05 and VT-06."""

from collections.abc import Sequence

from calib.observers.procedure import Choice, Press, Response, Setting, Stimulus, Trial, Trials, VisionScore
from calib.observers.stereo.base import StereoVisionTest, menu, menu_prompt, pass_mark, those
from patterns.stereo import fusion, lion
from patterns.stereo.alignment import PRISM_DIOPTRE_DEG
from patterns.stereo.stage import Stage

ANIMALS = menu("both at once", "only the cage", "only the lion", "each in turn")
DOTS = Choice(("2", "3", "4", "5", "changing"), {**{count: count for count in "2345"}, "space": "changing"})
BAR_DOTS = menu("both dots", "only the upper", "only the lower")

_SUPPRESSED = {
    "only the cage": "right",
    "only the lion": "left",
    "2": "left",
    "3": "right",
    "only the upper": "right",
    "only the lower": "left",
}
_OVERSHOOT_ARCMIN = 60.0
"""How far beyond the break the way back starts, so that the bar is surely double."""
_LAST_LOOK_S = 2.0


def prism_dioptres(arcmin: float) -> float:
    return round(arcmin / 60 / PRISM_DIOPTRE_DEG, 1) + 0.0


class SimultaneousPerception(StereoVisionTest):
    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        walk = lion.lion_chart(stage)
        page = (
            "You will see a cage, and a lion that moves slowly. Keep both eyes open.",
            "Press the space bar when the lion is inside the cage. If that never happens, just wait.",
        )
        yield Trial(
            walk, Press(lion.CROSSING_S), "Press Space when the lion is inside the cage", instructions=page
        )
        yield Trial(walk, ANIMALS, f"You see    {menu_prompt(ANIMALS)}")

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        inside_s, seen = (each.answer for each in responses)
        together = seen == ANIMALS.options[0]
        offset = round(lion.lion_arcmin(float(inside_s))) if together and inside_s is not None else None
        figures = {"seen": seen, "suppressed_eye": _SUPPRESSED.get(str(seen)), "lion_offset_arcmin": offset}
        if not together:
            return VisionScore("fail", f"Did not see the lion and the cage together, but {seen}.", figures)
        if offset is None:
            return VisionScore(
                "fail", "Saw the lion and the cage, but never the one inside the other.", figures
            )
        return VisionScore("pass", "Saw the lion inside the cage.", figures)


class WorthDots(StereoVisionTest):
    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        page = ("You will see a few dots. Keep both eyes open, and count them.",)
        prompt = "How many dots: 2, 3, 4 or 5?    [Space] the number keeps changing"
        yield Trial(fusion.worth_chart(stage), DOTS, prompt, correct="4", instructions=page)

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        (response,) = responses
        count = str(response.answer)
        summary = {
            "2": "Saw two dots: the left eye's view is suppressed.",
            "3": "Saw three dots: the right eye's view is suppressed.",
            "4": "Saw four dots: the two views fuse.",
            "5": "Saw five dots: the views do not fuse.",
            "changing": "Saw a changing number of dots: the eyes take turns.",
        }[count]
        figures = {"dots": int(count) if count.isdigit() else None, "suppressed_eye": _SUPPRESSED.get(count)}
        return VisionScore("pass" if response.right else "fail", summary, figures)


class FusionLimit(StereoVisionTest):
    """One who suppresses an eye never sees double, so a single bar counts only with both its dots."""

    needs_natural_gaze = True
    mark_name = "fusion_arcmin"

    def __init__(self, test_id: str, sweep: fusion.Sweep) -> None:
        super().__init__(test_id)
        self.sweep = sweep

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        sweep = self.sweep

        def dots(time_s: float, *page: str) -> Trial:
            held = Stimulus(fusion.bar_chart(stage, sweep, lambda _: time_s).picture)
            return Trial(
                held, BAR_DOTS, f"You see    {menu_prompt(BAR_DOTS)}", {"part": "dots"}, instructions=page
            )

        first = yield dots(0, "You will see a bar, with a dot above it and a dot below. Keep both eyes open.")
        if first.answer != BAR_DOTS.options[0]:
            return
        page = (
            f"The bar will move slowly {'towards' if sweep.crossed else 'away from'} you. Keep it single.",
            "Press the space bar as soon as it splits in two, or one of its dots vanishes.",
        )
        rising = fusion.bar_chart(stage, sweep)
        split = yield Trial(
            rising, Press(sweep.rise_s), "Press Space when it splits", {"part": "break"}, instructions=page
        )
        if split.answer is None:
            yield dots(sweep.rise_s)
            return
        start_s = min(float(split.answer) + _OVERSHOOT_ARCMIN / sweep.arcmin_per_s, sweep.rise_s)
        yield Trial(
            fusion.bar_chart(stage, sweep, lambda time_s: max(start_s - time_s, 0)),
            Press(start_s + _LAST_LOOK_S),
            "Press Space when it is one bar again, with both dots",
            {"part": "recovery", "start_arcmin": sweep.arcmin(start_s)},
            instructions=(
                "The two bars will now come together. Press the space bar when they are one again.",
            ),
        )

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        mark, rate = pass_mark(setting, self.mark_name), self.sweep.arcmin_per_s
        suppressed = _SUPPRESSED.get(str(those(responses, part="dots")[-1].answer))
        answered = {each.facts["part"]: each for each in responses if each.answer is not None}
        split = recovery = None
        if found := answered.get("break"):
            split = round(min(rate * float(found.answer or 0), fusion.LIMIT_ARCMIN), 1)
        if found := answered.get("recovery"):
            recovery = round(max(found.facts["start_arcmin"] - rate * float(found.answer or 0), 0), 1)
        figures = {
            "break_arcmin": split,
            "recovery_arcmin": recovery,
            "break_prism_dioptres": None if split is None else prism_dioptres(split),
            "recovery_prism_dioptres": None if recovery is None else prism_dioptres(recovery),
            "limit_arcmin": fusion.LIMIT_ARCMIN,
            "suppressed_eye": suppressed,
            "pass_arcmin": mark,
        }
        if suppressed:
            return VisionScore(
                "fail", f"Lost the {suppressed} eye's dot: that eye's view is suppressed.", figures
            )
        if split is None:
            return VisionScore(
                "pass", f"Kept the bar single up to {fusion.LIMIT_ARCMIN:g}′, the largest shown.", figures
            )
        if recovery is None:
            return VisionScore("fail", f"The bar split at {split:.0f}′ and did not fuse again.", figures)
        summary = (
            f"The bar split at {split:.0f}′ and fused again at {recovery:.0f}′; the pass mark is {mark:g}′."
        )
        return VisionScore("pass" if split >= mark else "fail", summary, figures)
