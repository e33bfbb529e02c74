"""The stages for which the meter is moved. After each move it must show that it sees what it should.

Each returns whether it was done. Every threshold here is calib's own.
"""

from dataclasses import replace

from calib.bench import UntrustedError
from calib.bench.reading import agree, light_text, same_white
from calib.display.colorimetry import delta_uv
from calib.lab.aim import Aim
from calib.qualification import trust
from calib.qualification.guide import Guide
from calib.qualification.step_reader import Readings, StepReader
from calib.qualification.steps import ANGLE, CLOSING_WHITE, INACTIVE, ROOM_LIGHT, Stage, Step
from instruments import Meter, Reading
from instruments.meter import Quantity

_TRIES = 3
_TELLING_ANGLE_DEG = 10
_UNMOVED_SHARE, _UNMOVED_UV = 0.005, 0.001
_WHITE_FROM_A_SEAT = (0.5, 1.15)
_SEES_THE_PATCH_SHARE = 0.1
_AS_IF_COVERED = 0.05  # cd/m² or lux
_LIT_BY_THE_PATCH_LX = 0.5
_UNLIT_RATIO, _UNLIT_CD_M2 = 1.02, 0.01
_AS_FROM_THE_FRONT = "White reads exactly as it did from the front, so the meter seems not to be at the seat."
_AS_IN_THE_DARK = (
    "The screen reads as it did in the dark, so the meter is not at the seat, or the lights are off."
)
_OR_ELSE = {"r": "read again", "s": "skip"}
_FACE_THE_PATCH = (
    "That read no light, as a covered meter does. Leave its cap as it is, and aim it at the patch."
)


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
    if stage.name == ANGLE and _is_as_from_the_front(first, white, stage.steps[0].aim.angle_deg):
        key = guide.choose([_AS_FROM_THE_FRONT], {"y": "it is at the seat", **_OR_ELSE})
        return on_the_screen(reader, guide, stage, white, {}) if key == "r" else key == "y"
    return True


def in_the_room(
    reader: StepReader,
    guide: Guide,
    stage: Stage,
    white: Reading | None,
    black: Reading | None,
    room_meter: Meter | None,
) -> bool:
    """With the first meter that can; failing that, the operator types what a hand-held one shows."""
    step, proof = stage.steps
    bench, quantity, meter = reader.bench, _quantity(stage), meter_for(stage, reader, room_meter)
    if meter is None:
        guide.tell("No meter of this run can read this. Use a hand-held one, and type what it shows.")
        if (meter := bench.hand_held_meter(guide)) is None:
            return False

    def read(step: Step) -> Reading:
        if step.instruction:
            bench.output.show_scene(reader.scene(step))
            reader.onlooker.aims(step.aim)
            guide.choose([step.instruction], {"enter": "read"})
        return _read_room(reader, stage.name, step, meter, quantity)

    reading = read(step)
    # Whoever types a reading has looked through the meter. Without white there is nothing to compare with.
    if bench.origin_of(meter) == "typed" or white is None:
        return True
    if stage.name == INACTIVE:
        _require_white(read(proof), white)
        if _is_as_in_the_dark(reading, black):
            key = guide.choose([_AS_IN_THE_DARK], {"y": "it is at the seat, and the room is lit", **_OR_ELSE})
            return in_the_room(reader, guide, stage, white, black, room_meter) if key == "r" else key == "y"
        return True
    if quantity == "luminance":
        _require_off_the_screen(reading, read(replace(proof, name="with the patch on")), white)
    if reading.too_dark or reading.value < _AS_IF_COVERED:
        seen = read(replace(proof, aim=Aim(), instruction=_FACE_THE_PATCH))
        if quantity == "luminance":
            _require_white(seen, white)
        elif seen.too_dark or seen.value < _LIT_BY_THE_PATCH_LX:
            raise UntrustedError("The lux meter does not see the white patch either. Take its cap off.")
    return True


def meter_for(stage: Stage, reader: StepReader, room_meter: Meter | None) -> Meter | None:
    """The first meter of the run that can read this stage of the room."""
    meters = (room_meter, reader.bench.meter)
    return next((each for each in meters if each and _can_read(each, _quantity(stage))), None)


def _quantity(stage: Stage) -> Quantity:
    return "illuminance" if stage.name == ROOM_LIGHT else "luminance"


def _read_room(reader: StepReader, stage: str, step: Step, meter: Meter, quantity: Quantity) -> Reading:
    bench = reader.bench
    bench.aim(step.aim)
    bench.output.show_scene(reader.scene(step))
    bench.output.hold(bench.settle_s)
    reading = meter.read(quantity)
    if reading.raw_xyz is not None:
        # A colorimeter's correction is made for the display's spectrum, not the wall's.
        reading = replace(reading, value=max(reading.raw_xyz[1], 0.0), xyz=reading.raw_xyz, raw_xyz=None)
    reader.keep(stage, step, bench.origin_of(meter), reading)
    return reading


def _require_white(seen: Reading, white: Reading) -> None:
    low, high = _WHITE_FROM_A_SEAT
    if seen.too_dark or not low <= seen.value / white.value <= high:
        raise UntrustedError(
            f"From there the white patch read {light_text(seen)} cd/m², not {light_text(white)}, so the "
            "meter does not see the screen as it was. Take its cap off, and aim it at the centre."
        )


def _require_off_the_screen(unlit: Reading, lit: Reading, white: Reading) -> None:
    """A wall does not follow the patch."""
    if lit.value - unlit.value > _SEES_THE_PATCH_SHARE * white.value:
        raise UntrustedError(
            f"The reading rose from {light_text(unlit)} to {light_text(lit)} cd/m² with the white patch, so "
            "the meter still looks at the screen. Aim it at the wall."
        )


def _is_as_from_the_front(seen: Reading, white: Reading, angle_deg: float) -> bool:
    shifted = seen.xy and white.xy and delta_uv(seen.xy, white.xy) > _UNMOVED_UV
    return angle_deg >= _TELLING_ANGLE_DEG and agree(seen, white, _UNMOVED_SHARE) and not shifted


def _is_as_in_the_dark(seen: Reading, black: Reading | None) -> bool:
    own = black.value if black and not (black.too_dark or seen.too_dark) else 0.0
    return seen.value < max(_UNLIT_RATIO * own, _UNLIT_CD_M2)


def _can_read(meter: Meter, quantity: Quantity) -> bool:
    able = meter.abilities
    return able.illuminance if quantity == "illuminance" else able.luminance and not able.contact


def _aimed(reader: StepReader, guide: Guide, stage: Stage, step: Step, white: Reading) -> Reading | None:
    lines = [step.instruction] if step.instruction else []
    reader.onlooker.aims(step.aim)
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
