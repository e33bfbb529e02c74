"""VT-08: the acuity of each eye, and of both, while both are open."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from calib.observers.procedure import Choice, Response, Setting, Trial, Trials, VisionScore
from calib.observers.stereo.base import ChoiceSeries, StereoVisionTest, pass_mark, those
from patterns.stereo import letters
from patterns.stereo.stage import Stage

ARMS = Choice((*letters.DIRECTIONS, "none"), {"n": "none"})

_GROUPS = {"left": "left eye", "both": "both eyes", "right": "right eye"}
_ROW = ChoiceSeries(needed=2)


class BinocularAcuity(StereoVisionTest):
    """Each group of columns is read from the largest row up, until it fails. Each trial has new letters."""

    mark_name = "binocular_acuity"

    def trials_on(self, stage: Stage, setting: Setting) -> Trials:
        needed = _row_to_pass(pass_mark(setting, self.mark_name))
        stage.require_pixel((1 + letters.SIZE_TOLERANCE) / needed, "VT-08")
        random = setting.random(self.id)

        def trial(row: int, group: str) -> Trial:
            column = letters.COLUMNS.index(group) + int(random.integers(2))
            turns = letters.random_turns(random)
            return Trial(
                letters.letter_chart(stage, turns, (row, column)),
                ARMS,
                "Which way do the arms of the E in the box point?    [N] the box is empty",
                {"eye": group, "acuity": letters.ROW_ACUITIES[row]},
                letters.DIRECTIONS[turns[row, column]],
            )

        page = (
            "You will see rows of the letter E, turned different ways. Keep both eyes open.",
            "Press the key for the way the arms of the boxed E point. If it is too small to tell, guess.",
        )
        rows = [row for row, acuity in enumerate(letters.ROW_ACUITIES) if letters.stroke_px(stage, acuity)]
        yield replace(trial(rows[-1], "both"), practice=True, instructions=page)
        reading = list(_GROUPS)
        for row in reversed(rows):
            for group in [reading[index] for index in random.permutation(len(reading))]:
                if not (yield from _ROW.ask(partial(trial, row, group))):
                    reading.remove(group)

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        needed = _row_to_pass(pass_mark(setting, self.mark_name))
        best = {
            group: max(
                (row for row in letters.ROW_ACUITIES if _ROW.passed(those(responses, eye=group, acuity=row))),
                default=None,
            )
            for group in _GROUPS
        }
        finest = max(each.facts["acuity"] for each in responses)
        figures = {f"{group}_decimal": acuity for group, acuity in best.items()}
        read = ", ".join(f"{name} {best[group] or 'no row'}" for group, name in _GROUPS.items())
        return VisionScore(
            "pass" if all(acuity is not None and acuity >= needed for acuity in best.values()) else "fail",
            f"Decimal acuity: {read}; the pass mark is {needed:g}, and the finest row asked was {finest:g}.",
            figures | {"finest_row_decimal": finest, "pass_decimal": needed},
        )


def _row_to_pass(mark: float) -> float:
    """The largest row that is at least as fine as the pass mark."""
    return min(row for row in letters.ROW_ACUITIES if row >= mark)
