"""Seeing depth: VT-03, and the two tests that decide normal stereopsis, VT-04 and VT-07."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from calib.observers.procedure import (
    Choice,
    Response,
    Setting,
    Trial,
    Trials,
    VisionScore,
    unless_frames_were_dropped,
)
from calib.observers.stereo.base import (
    ChoiceSeries,
    StereoVisionTest,
    count_right,
    menu,
    menu_prompt,
    pass_mark,
    those,
)
from patterns.stereo import diamonds, dragonfly, random_dots
from patterns.stereo.stage import Stage

PLACE = Choice(tuple(diamonds.PLACES))
PLACE_OR_NONE = Choice((*diamonds.PLACES, "none"), {"n": "none"})
WINGS = menu("in front", "behind", "flat")

_LADDER_ARCSEC = (30.0, 60.0, 120.0, 240.0, 480.0)
_RUNG = ChoiceSeries(needed=5)
_WINGS_RUN = ChoiceSeries(needed=7)
_DOTS_RUN = ChoiceSeries.beyond_luck(1 / len(diamonds.PLACES))


class CoarseStereopsis(StereoVisionTest):
    """The wings are as often behind as in front, so that the expected answer is of no help."""

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        random = setting.random(self.id)

        def trial(side: int) -> Trial:
            chart = dragonfly.dragonfly_chart(stage, (1, -1)[side] * dragonfly.WING_TIP_ARCSEC)
            return Trial(chart, WINGS, f"The wing tips are    {menu_prompt(WINGS)}", {}, WINGS.options[side])

        page = (
            "You will see a dragonfly. Its body rests on the screen.",
            "Say whether the tips of its wings stand out in front of the screen, or sink behind it.",
        )
        yield replace(trial(0), practice=True, instructions=page)
        yield from _WINGS_RUN.ask(lambda: trial(int(random.integers(2))))

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        right = count_right(responses)
        return VisionScore(
            "pass" if _WINGS_RUN.passed(responses) else "fail",
            f"Saw the wings' depth in {right} of {len(responses)} trials; {_WINGS_RUN.needed} are needed.",
            {"disparity_arcsec": dragonfly.WING_TIP_ARCSEC, "right": right, "trials": len(responses)},
        )


class FineStereopsis(StereoVisionTest):
    """The standard's chart, fresh diamonds at the pass mark, which decide, and a ladder for the threshold.

    The chart has one diamond at each disparity: too few to tell sight from luck, and its order can be learnt.
    """

    mark_name = "stereo_arcsec"

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        mark = pass_mark(setting, self.mark_name)
        random = setting.random(self.id)
        nine = diamonds.nine_diamonds(random, standard_order=setting.standard_order)
        chart = [_chart_trial(stage, nine, index) for index in range(len(nine))]

        def single(arcsec: float, part: str) -> Trial:
            diamond = diamonds.diamond(arcsec, random)
            return Trial(
                diamonds.single_diamond(stage, diamond),
                PLACE,
                "Which circle stands out in front? If you cannot tell, guess.",
                {"part": part, "disparity_arcsec": arcsec},
                diamond.target,
            )

        page = (
            "You will see diamonds of four circles. One circle stands out in front of the other three.",
            "Press the key that points to it. The circles are out of line on purpose: only depth counts.",
        )
        yield replace(single(max(mark, _LADDER_ARCSEC[-1]), "practice"), practice=True, instructions=page)
        for trial in chart:  # noqa: UP028  (`yield from` would send the responses to the list)
            yield trial
        passed = yield from deciding_run(mark).ask(partial(single, mark, "deciding"))
        finer = [arcsec for arcsec in reversed(_LADDER_ARCSEC) if arcsec < mark]
        coarser = [arcsec for arcsec in _LADDER_ARCSEC if arcsec > mark]
        for arcsec in finer if passed else coarser:
            if (yield from _RUNG.ask(partial(single, arcsec, "ladder"))) != passed:
                break

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        mark = pass_mark(setting, self.mark_name)
        run, deciding = deciding_run(mark), those(responses, part="deciding", disparity_arcsec=mark)
        passed, right = run.passed(deciding), count_right(deciding)
        seen = [mark] if passed else []
        seen += [
            arcsec
            for arcsec in _LADDER_ARCSEC
            if _RUNG.passed(those(responses, part="ladder", disparity_arcsec=arcsec))
        ]
        threshold = min(seen, default=None)
        bound = "or better" if threshold is not None and threshold <= _LADDER_ARCSEC[0] else None
        figures = {
            "threshold_arcsec": threshold,
            "bound": bound,
            "pass_arcsec": mark,
            "right": right,
            "trials": len(deciding),
            "needed": run.needed,
            "chart_right": [each.right for each in those(responses, part="chart")],
        }
        found = (
            f"No depth seen up to {max(mark, _LADDER_ARCSEC[-1]):g}″"
            if threshold is None
            else f"Stereo threshold {threshold:g}″ {bound or ''}".rstrip()
        )
        summary = f"{found}; {right} of {len(deciding)} right at the pass mark of {mark:g}″."
        return VisionScore("pass" if passed else "fail", summary, figures)


def deciding_run(mark_arcsec: float) -> ChoiceSeries:
    return ChoiceSeries.beyond_luck(diamonds.one_eyed_chance(mark_arcsec))


def _chart_trial(stage: Stage, nine: Sequence[diamonds.Diamond], index: int) -> Trial:
    return Trial(
        diamonds.diamond_chart(stage, nine, marked=index),
        PLACE_OR_NONE,
        f"Diamond {index + 1}: which circle stands out in front?    [N] none",
        {"part": "chart", "disparity_arcsec": nine[index].disparity_arcsec},
        nine[index].target,
    )


class DynamicStereopsis(StereoVisionTest):
    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        random = setting.random(self.id)

        def trial() -> Trial:
            place, seed = str(random.choice(PLACE.options)), int(random.integers(2**31))
            chart = random_dots.random_dot_chart(stage, seed, place)
            prompt = "Where is the rectangle that moves in depth? If you cannot tell, guess."
            return Trial(chart, PLACE, prompt, {"dots_seed": seed}, place)

        page = (
            "You will see a square of flickering dots. In it, a rectangle moves towards you and away.",
            "It can take some seconds to appear. Press the key that points to it: up, down, left or right.",
            "If flicker troubles you, press Esc now.",
        )
        yield replace(trial(), practice=True, instructions=page)
        yield from _DOTS_RUN.ask(trial)

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        right = count_right(responses)
        frames, dropped = (
            sum(each.frames for each in responses),
            sum(each.dropped_frames for each in responses),
        )
        summary = (
            f"Found the moving rectangle in {right} of {len(responses)} trials; {_DOTS_RUN.needed} are needed"
        )
        figures = {
            "right": right,
            "trials": len(responses),
            "needed": _DOTS_RUN.needed,
            "frames": frames,
            "dropped_frames": dropped,
        }
        score = VisionScore("pass" if _DOTS_RUN.passed(responses) else "fail", f"{summary}.", figures)
        return unless_frames_were_dropped(score, responses)
