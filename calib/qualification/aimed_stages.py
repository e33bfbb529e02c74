"""The stages for which the operator aims the meter. Each returns whether it was done."""

from dataclasses import replace

from calib.bench import UntrustedError
from calib.bench.reading import light_text, same_white
from calib.qualification import trust
from calib.qualification.guide import Guide
from calib.qualification.resting_stages import Readings
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import CLOSING_WHITE, Stage, Step
from instruments import Meter, Reading
from instruments.meter import Quantity

_TRIES = 3


def on_the_screen(reader: StepReader, guide: Guide, stage: Stage, white: Reading, done: Readings) -> bool:
    readings = dict(done)
    for step in stage.steps:
        if step.name not in readings:
            reading = _aimed(reader, guide, stage, step, white)
            if reading is None:
                return False
            readings[step.name] = reading
    first, closing = readings[stage.steps[0].name], readings.get(CLOSING_WHITE)
    if closing is not None and not same_white(first, closing, trust.AIMED_AGAIN_SHARE):
        raise UntrustedError(trust.white_fault(first, closing))
    return True


def in_the_room(reader: StepReader, guide: Guide, stage: Stage, room_meter: Meter | None) -> bool:
    """With the first meter that can; failing that, the operator types what a hand-held one shows."""
    (step,) = stage.steps
    bench = reader.bench
    quantity: Quantity = "illuminance" if step.role == "illuminance_lx" else "luminance"
    bench.aim(step.aim)
    bench.output.show_scene(reader.scene(step))
    bench.output.hold(bench.settle_s)
    meter = next((each for each in (room_meter, bench.meter) if each and _can_read(each, quantity)), None)
    if meter is None:
        guide.tell("No meter of this run can read this. Use a hand-held one, and type what it shows.")
        if (meter := bench.hand_held_meter(guide)) is None:
            return False
    reading = meter.read(quantity)
    if reading.raw_xyz is not None:
        # A colorimeter's correction is made for the display's spectrum, not the wall's.
        reading = replace(reading, value=max(reading.raw_xyz[1], 0.0), xyz=reading.raw_xyz, raw_xyz=None)
    reader.keep(stage.name, step, bench.origin_of(meter), reading)
    return True


def _can_read(meter: Meter, quantity: Quantity) -> bool:
    able = meter.abilities
    return able.illuminance if quantity == "illuminance" else able.luminance and not able.contact


def _aimed(reader: StepReader, guide: Guide, stage: Stage, step: Step, white: Reading) -> Reading | None:
    lines = [step.instruction] if step.instruction else []
    for _ in range(_TRIES):
        if lines:
            reader.bench.output.show_scene(reader.scene(step))
            if guide.choose(lines, {"enter": "read", "s": f"skip {stage.name}"}) == "s":
                return None
        reading = reader.take(stage.name, step)
        low, high = step.plausible or (0.0, float("inf"))
        share = 0.0 if reading.too_dark else reading.value / white.value
        if low <= share <= high:
            return reading
        lines = [f"That read {light_text(reading)} cd/m², so the meter missed the patch.", step.instruction]
    raise UntrustedError(f"The meter does not see the patch for {step.name}. Aim it again.")
