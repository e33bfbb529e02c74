"""Colour vision by generated dot plates along the three confusion lines."""

from collections.abc import Sequence
from typing import Any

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
from patterns import PatternError
from patterns.vision import DIRECTIONS, colour_plate
from patterns.vision.plates import DOT_RADII, PLATE_DEG, ring_colour

STEP_UV = 0.02
"""Twice the Cambridge Colour Test's normal limit on the protan and deutan lines."""
AXES = {"protan": 1.0, "deutan": 1.0, "tritan": 1.5}
"""Each line's step, as a multiple of `STEP_UV`: in the ratio of the normal limits."""
PLATES = {"protan": 6, "deutan": 16, "tritan": 6, "control": 3}
"""Partial protans and deutans both miss the deutan line most, so more plates there tell the most."""
RED_GREEN_MISSES_ALLOWED = 2
"""On the protan and deutan lines together, since either deficiency weakens both."""

_PLATES_PER_MISS = 6
_SMALLEST_PLATE_DEG = 3.5
_SMALLEST_DOT_PX = 2.0
_INSTRUCTIONS = (
    "You will see a disc of dots. Some of them form a ring with a gap, often in a faint colour.",
    "Press the key that points to the gap, or say where it is. When you see no ring, guess.",
    "Take off tinted glasses and 3D glasses.",
)


class ColourVision(VisionTest):
    id = "colour"
    title = "Colour vision"

    def trials(self, setting: Setting) -> Trials:
        diameter_px = plate_diameter_px(setting)
        rng = setting.random(self.id)
        plates = _plates(setting) + [("control", 0.0)] * PLATES["control"]

        def trial(axis: str, step_uv: float, **extras: Any) -> Trial:
            direction, seed = str(rng.choice(DIRECTIONS)), int(rng.integers(2**32))
            stimulus = Stimulus(
                lambda _: colour_plate(
                    setting.format, diameter_px, direction, axis, step_uv, seed, setting.photometry
                )
            )
            facts = {"axis": axis, "step_uv": step_uv}
            return Trial(stimulus, Choice(DIRECTIONS), "Where is the gap?", facts, direction, **extras)

        yield trial("control", 0.0, practice=True, instructions=_INSTRUCTIONS)
        for index in rng.permutation(len(plates)):
            yield trial(*plates[index])

    def score(self, responses: Sequence[Response], setting: Setting) -> VisionScore:
        shown = {axis: sum(r.facts["axis"] == axis for r in responses) for axis in PLATES}
        right = {axis: sum(r.right for r in responses if r.facts["axis"] == axis) for axis in shown}
        misses = {axis: shown[axis] - right[axis] for axis in shown}
        allowed = {axis: max(1, shown[axis] // _PLATES_PER_MISS) for axis in shown}
        missed = [axis for axis in shown if misses[axis] > allowed[axis] or not right[axis]]
        figures = {"right": right, "shown": shown, "step_uv": setting.marks.get("colour_uv", STEP_UV)}
        counts = ", ".join(f"{axis} {right[axis]}/{shown[axis]}" for axis in shown)
        if "control" in missed:
            advice = "Everyone can see the control plates: explain the task again, and repeat."
            return VisionScore("incomplete", f"Plates read: {counts}. {advice}", figures)
        if missed:
            which = f"the {missed[0]} plates" if len(set(allowed.values())) > 1 else "each kind"
            limit = f"at most {allowed[missed[0]]} of {which} may be missed"
            return VisionScore("fail", f"Plates read: {counts}; {limit}.", figures)
        if misses["protan"] + misses["deutan"] > RED_GREEN_MISSES_ALLOWED:
            limit = f"at most {RED_GREEN_MISSES_ALLOWED} of the protan and deutan plates may be missed in all"
            return VisionScore("fail", f"Plates read: {counts}; {limit}.", figures)
        return VisionScore("pass", f"Plates read: {counts}.", figures)


def plate_diameter_px(setting: Setting) -> tuple[float, float]:
    """The plate at its proper angle, or as large as fits."""
    across, down = setting.pixel_arcmin
    room_deg = (
        min(setting.format.width * across, setting.format.height * down) / 60 * (1 - 2.2 * CAPTION_SHARE)
    )
    if room_deg < _SMALLEST_PLATE_DEG:
        raise CannotDrawError(
            f"From {setting.distance_m:.2f} m the screen is too small for the colour plates. Repeat from "
            f"{setting.distance_m * room_deg / _SMALLEST_PLATE_DEG - 0.005:.2f} m or nearer (--distance)."
        )
    diameter_arcmin = 60 * min(PLATE_DEG, room_deg)
    dot_px = min(DOT_RADII) * diameter_arcmin / max(across, down)
    if dot_px < _SMALLEST_DOT_PX:
        raise CannotDrawError(
            f"From {setting.distance_m:.2f} m the pixels are too coarse for the colour plates. Repeat from "
            f"{setting.distance_m * _SMALLEST_DOT_PX / dot_px + 0.005:.2f} m or further (--distance)."
        )
    return diameter_arcmin / across, diameter_arcmin / down


def _plates(setting: Setting) -> list[tuple[str, float]]:
    """Half of each line's rings lie on either side of the white, so that no one hue can be learnt."""
    step_uv = setting.marks.get("colour_uv", STEP_UV)
    plates = [(axis, round(sign * scale * step_uv, 6)) for axis, scale in AXES.items() for sign in (1, -1)]
    try:
        for plate in plates:
            ring_colour(*plate, setting.photometry)
    except PatternError as error:
        raise CannotDrawError(f"{error} Or use printed plates (--colour).") from None
    return [plate for plate in plates for _ in range(PLATES[plate[0]] // 2)]
