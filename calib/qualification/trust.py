"""Whether a stage's readings can be believed. Every threshold here is calib's own."""

from collections.abc import Mapping, Sequence

from calib.bench.reading import BLACK_SHARE, DRIFT_SHARE, DRIFT_UV, agree, light_text, same_white
from calib.display.colorimetry import delta_uv
from calib.display.tone import ToneTarget
from calib.qualification.steps import Stage, Step
from instruments import Reading

AIMED_AGAIN_SHARE = 0.04
"""A meter that has been moved and put back does not see quite the same spot."""
REPEAT_SHARE = 0.05
_BLANKED_SHARE = 0.5
_DISTINCT_RATIO = 1.08
_DARK_SIGNAL = 0.2
_DARK_SHARE = 0.005


def is_blanked(first: Reading, again: Reading) -> bool:
    return again.too_dark or again.value < _BLANKED_SHARE * first.value


def white_fault(first: Reading, again: Reading) -> str:
    change = f"White read {light_text(first)} cd/m² at first, and {light_text(again)} later"
    if is_blanked(first, again):
        return (
            f"{change}. A screen saver, a dialog or standby has hidden the patch, or the meter has moved. "
            "Switch those off, and fix the meter in place."
        )
    if first.xy and again.xy and agree(first, again, DRIFT_SHARE):
        change = f"White shifted by {delta_uv(first.xy, again.xy):.4f} Δu′v′ during the run"
    return (
        f"{change}: the display drifts, or the meter has moved. Let it warm up for 30 minutes, and switch "
        "off eco mode, night light and any light sensor."
    )


def has_changed(stage: Stage, before: Mapping[str, Reading], now: Mapping[str, Reading]) -> bool:
    """Whether a stage that was read again came out otherwise. False for one that was never read before."""
    for step in stage.steps:
        if step.role != "proof" and step.name in before and step.name in now:
            first, again = before[step.name], now[step.name]
            if stage.kind == "room" or max(step.rgb) < _DARK_SIGNAL:
                same = agree(first, again, REPEAT_SHARE if stage.kind == "room" else BLACK_SHARE)
            else:
                same = same_white(first, again, AIMED_AGAIN_SHARE)
            if not same:
                return True
    return False


def suspects(
    steps: Sequence[Step], readings: Mapping[str, Reading], target: ToneTarget, gamut: str
) -> list[Step]:
    """Steps whose reading is far from any sane display's, or looks like the one before it."""
    expected = target.xyz([step.rgb for step in steps], gamut)[:, 1].tolist()
    dark = _DARK_SHARE * target.white
    found = []
    for index, (step, wanted) in enumerate(zip(steps, expected, strict=True)):
        reading = readings[step.name]
        if step.role == "reference" or step.steady:
            continue
        wild = reading.value < 0.5 * wanted - dark or (
            reading.value > 1.7 * wanted + 2 * dark and not reading.too_dark
        )
        if step.role == "window":
            wild = wild or reading.value > 1.05 * target.white
        stale = index > 0 and _is_stale(reading, readings[steps[index - 1].name], step, steps[index - 1])
        apart = (
            max(wanted, expected[index - 1]) > _DISTINCT_RATIO * min(wanted, expected[index - 1]) + dark / 5
        )
        if wild or (stale and (apart or len(set(step.rgb)) > 1)):
            found.append(step)
    return found


def _is_stale(reading: Reading, before: Reading, step: Step, step_before: Step) -> bool:
    if reading.too_dark or before.too_dark or step.rgb == step_before.rgb or step_before.role == "reference":
        return False
    recoloured = reading.xy and before.xy and delta_uv(reading.xy, before.xy) > DRIFT_UV
    return agree(reading, before, DRIFT_SHARE) and not recoloured
