"""Which stages a run goes through, and which readings each takes. What the profile requires comes first."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from calib.bench.levels import TOE_SIGNALS, probe_signals
from calib.display.colours import PRIMARY_NAMES, ebu_signals, signal_transfer
from calib.display.greys import JUDGED_SIGNALS
from calib.display.levels import BLACK, WHITE
from calib.lab.aim import Aim
from calib.lab.model import Lab
from calib.qualification import steps as names
from calib.qualification.assessment import limits_of
from calib.qualification.entries import RoomRole
from calib.qualification.header import Baseline
from calib.qualification.steps import PURPOSES, Need, Stage, Step, grey, opening_steps
from calib.standards.limit import Limit
from calib.standards.profile import Profile
from instruments import Abilities
from patterns import Scene, SignalFormat, ebu
from patterns.encoding import narrow, reference_white
from patterns.signal import Transfer

_GREYS = tuple(narrow(code) for code in ebu.GREY_CODES[1:-3])
_FEW_GREYS = (narrow(346), narrow(658))
_FEW_GREYS_STEP = 0.4
_SAME_SIGNAL = 0.005
_WINDOW_AREAS = (0.01, 0.04, 0.25, 0.81, 1.0)
_ON_WHITE = (0.3, 3.0)
_ON_BLACK = (0.0, 0.08)  # the grey around a black patch is at 0.19
_OFF_AXIS = (0.08, 1.5)
_SIDES = {2: "top", 5: "bottom", 9: "right", 12: "left"}
_CLOSING = (Step(names.CLOSING_BLACK, BLACK), Step(names.CLOSING_WHITE))


@dataclass(frozen=True)
class Planning:
    """Everything that decides the plan."""

    lab: Lab
    profile: Profile
    signal: SignalFormat
    meter: Abilities
    declared: dict[str, bool]
    quick: bool = False
    unattended: bool = False
    flat_only: bool = False
    through_lut: bool = False
    baseline: Baseline | None = None

    @cached_property
    def limits(self) -> dict[str, Limit]:
        return limits_of(self.profile, self.lab)

    @property
    def darkness(self) -> Literal["dark"] | None:
        """A probe on the glass shuts the room's light out by itself."""
        return None if self.meter.contact else "dark"

    def required(self, *check_ids: str) -> list[Limit]:
        return [self.limits[each] for each in check_ids if each in self.limits and self.limits[each].required]

    def need_of(self, stage: str) -> Need:
        checks = PURPOSES[stage].checks
        if self.required(*(each for each in checks if not self.declared.get(each))):
            return "required"
        return "on_demand" if self.quick or not set(checks) & set(self.limits) else "optional"


def plan_stages(planning: Planning) -> tuple[Stage, ...]:
    stages = [*_before_the_readings(planning), *_at_the_centre(planning)]
    if not planning.unattended:
        stages += [*_with_the_meter_moved(planning), *_in_the_room(planning)]
        stages.append(Stage(names.SWEEP, "by_eye", need=planning.need_of(names.SWEEP)))
    return tuple(sorted(stages, key=lambda stage: stage.need == "optional"))


def digest(stages: Sequence[Stage]) -> str:
    planned = [stage for stage in stages if stage.need != "on_demand"]
    steps = [(s.name, [(step.name, [f"{v:.5f}" for v in step.rgb]) for step in s.steps]) for s in planned]
    return hashlib.sha256(repr(steps).encode()).hexdigest()[:16]


def _before_the_readings(planning: Planning) -> Iterator[Stage]:
    """These may change the display. What the lab has declared already is not asked again."""

    def unless_declared(stage: str) -> Need:
        return "required" if planning.need_of(stage) == "required" else "on_demand"

    warm_up = Stage(
        names.WARM_UP,
        "warm_up",
        steps=(Step("warm-up", role="warm_up", steady=True),),
        at_centre=True,
        need="on_demand" if planning.need_of(names.WARM_UP) == "on_demand" else "required",
    )
    if planning.unattended:
        yield warm_up
        return
    lines = ("You will set black with PLUGE. The meter shows how near you are.",)
    pluge = Stage(
        names.PLUGE, "by_eye", lines, at_centre=True, light="lit", need=unless_declared(names.PLUGE)
    )
    yield Stage(names.QUESTIONS, "by_eye", need=unless_declared(names.QUESTIONS))
    if "required" in (warm_up.need, pluge.need):
        lines = ("Set the display up as it will be in the test.",)
        white = Step("white", role="proof", steady=True)
        yield Stage(names.FIRST_LOOK, "first_look", lines, (white,), at_centre=True)
    yield from (warm_up, pluge)


def _at_the_centre(planning: Planning) -> Iterator[Stage]:
    low, high = probe_signals(planning.signal)
    white, black = opening_steps(bypass_lut=planning.through_lut)
    steps = [
        white,
        # To stay within ten readings, the closing black alone shows whether the first had settled.
        replace(black, steady=not (planning.quick and planning.through_lut)),
        Step(names.HIGH_PROBE, grey(high), "reference", bypass_lut=True),
        Step(names.LOW_PROBE, grey(low), "reference", bypass_lut=True),
    ]
    if planning.through_lut:
        steps += [Step("black", BLACK), Step("white")]
    steps.append(Step(names.MID_GREY, grey(TOE_SIGNALS[1])))
    then = planning.baseline and planning.baseline.mid_signal
    if then and abs(then - TOE_SIGNALS[1]) > _SAME_SIGNAL:
        steps.append(Step("the baseline's grey", grey(then)))

    def stage(name: str, steps: list[Step], need: Need) -> Stage:
        return Stage(name, "centre", (), (*steps, *_CLOSING), True, planning.darkness, need)

    yield stage(names.CORE, steps, "required")
    if not planning.unattended:
        yield Stage(names.LEVELS, "by_eye", need="on_demand")
    small_window = any(limit.variant for limit in planning.required("peak_luminance"))
    need = "required" if small_window else planning.need_of(names.GREYS)
    sparing = planning.quick and need == "required"
    yield stage(names.GREYS, _few_greys(planning) if sparing else _greys(_GREYS, _WINDOW_AREAS), need)
    if planning.meter.colour:
        need = planning.need_of(names.COLOURS)
        yield stage(names.COLOURS, _colours(planning, sparing=planning.quick and need == "required"), need)


def _few_greys(planning: Planning) -> list[Step]:
    """Only what the required limits need."""
    limits = planning.required("tone_curve", "hdr_tone_curve", "grey_tracking")
    signals: Sequence[float] = _FEW_GREYS if limits else ()
    if limits and (planning.lab.display.hdr or any(limit.max_step < _FEW_GREYS_STEP for limit in limits)):
        signals = [signal for signal in _GREYS if JUDGED_SIGNALS[0] <= signal <= JUDGED_SIGNALS[1]]
    areas = set(_WINDOW_AREAS if planning.required("window_luminance") else ())
    areas |= {0.01 for limit in planning.required("peak_luminance") if limit.variant}
    areas |= {1.0 for _ in planning.required("full_field_luminance")}
    return _greys(signals, sorted(areas))


def _greys(signals: Sequence[float], areas: Sequence[float]) -> list[Step]:
    greys = [Step(f"grey {100 * signal:.1f} %", grey(signal)) for signal in signals]
    return greys + [Step(f"white window of {100 * area:g} %", WHITE, "window", area) for area in areas]


def _colours(planning: Planning, *, sparing: bool) -> list[Step]:
    transfer, steps = signal_transfer(planning.lab.display.transfer), []
    if not sparing or planning.required("primaries", "gamut_coverage"):
        drive = reference_white(transfer)
        signals = ((drive, 0.0, 0.0), (0.0, drive, 0.0), (0.0, 0.0, drive))
        steps += [Step(name, rgb) for name, rgb in zip(PRIMARY_NAMES, signals, strict=True)]
    if not sparing or planning.required("test_colours", "hdr_test_colours", "skin_tones"):
        steps += [Step(name, rgb) for name, rgb in ebu_signals(transfer).items()]
    return steps


def _with_the_meter_moved(planning: Planning) -> Iterator[Stage]:
    lab, aspect = planning.lab, planning.signal.width / planning.signal.height

    def stage(name: str, instruction: str, steps: list[Step]) -> Stage:
        return Stage(
            name, "moved", (instruction,), tuple(steps), light=planning.darkness, need=planning.need_of(name)
        )

    if not planning.flat_only:
        instruction = "You will aim the meter at four black squares, then at a white one."
        yield stage(names.CONTRAST, instruction, _contrast(aspect, signal_transfer(lab.display.transfer)))
    instruction = "A white square visits 13 places and returns to the centre. Move the meter with it."
    yield stage(names.UNIFORMITY, instruction, _uniformity(aspect))
    angle = max((abs(seat.angle_deg or 0) for seat in lab.seats), default=0)
    if angle and not planning.meter.contact:
        instruction = (
            f"Put the meter at the outermost seat, {angle:g}° off the centre line, aimed at the patch."
        )
        step = Step(f"white from {angle:g}°", role="angle", aim=Aim(angle_deg=angle), plausible=_OFF_AXIS)
        yield stage(names.ANGLE, instruction, [step])
    if lab.screening.stereo_mode and not planning.flat_only:
        instruction = "Switch the display to 3D. Aim the meter at the centre, from the height of the eyes."
        yield stage(names.CROSSTALK, instruction, _through_glasses())


def _contrast(aspect: float, transfer: Transfer) -> list[Step]:
    scene = ebu.contrast_scene(aspect=aspect, transfer=transfer)
    blacks = [
        Step(
            f"black at point {point}",
            BLACK,
            "contrast",
            None,
            scene,
            point,
            aim=Aim(place=ebu.POINTS[point]),
            instruction=f"Aim the meter at the black square at the {_SIDES[point]}.",
            plausible=_ON_BLACK if transfer == "sdr" else None,
        )
        for point in ebu.BLACK_POINTS
    ]
    white = Step(
        "white at point 1",
        scene.patches[0].rgb,
        "contrast",
        None,
        scene,
        instruction="Aim the meter at the white square in the centre.",
        plausible=_ON_WHITE if transfer == "sdr" else (0.03, 3.0),
    )
    return [*blacks, white]


def _uniformity(aspect: float) -> list[Step]:
    return [
        Step(
            name,
            WHITE,
            "uniformity",
            0.01,
            Scene((ebu.point_patch(point, WHITE, aspect=aspect),)),
            point,
            aim=Aim(place=ebu.POINTS[point]),
            instruction=f"Aim the meter at the white square (point {point} of 13), square to the screen.",
            plausible=_ON_WHITE,
        )
        for name, point in [*((f"point {point}", point) for point in ebu.POINTS), (names.CLOSING_WHITE, 1)]
    ]


def _through_glasses() -> list[Step]:
    steps = []
    for eye, own, other in (("left", "WB", "BW"), ("right", "BW", "WB")):
        for views, leak in ((own, (1.0, 0.0)), (other, (0.0, 1.0)), ("BB", (0.0, 0.0))):
            first = views == own
            step = Step(
                f"{eye} filter, views {views}",
                WHITE if first else BLACK,
                "stereo",
                None,
                eye=f"{eye}:{views}",
                aim=Aim(leak=leak),
                instruction=f"Fix the glasses' {eye} filter in front of the meter." if first else "",
                plausible=(0.02, 1.5) if first else None,
            )
            steps.append(step)
    return steps


def _in_the_room(planning: Planning) -> Iterator[Stage]:
    """The room's light is read last, so that it shows a lamp that came on before."""

    def stage(name: str, role: RoomRole, aim: Aim, instruction: str, then: str = "") -> Stage:
        need, typed = planning.need_of(name), getattr(planning.lab.room, role)
        carried = planning.baseline.room.get(role) if planning.baseline else None
        if need == "required" and planning.baseline and planning.quick and (carried, typed) != (None, None):
            need = "optional"
        unit = "lx" if name == names.ROOM_LIGHT else "cd/m²"
        stands = typed is not None and not carried
        kept = (f"If you skip this, the lab file's {typed:g} {unit} is used.",) if stands else ()
        steps = (
            Step(name, BLACK, role, None, Scene(()), aim=aim),
            Step(names.WHITE_SEEN, role="proof", aim=aim, instruction=then),
        )
        return Stage(name, "room", (instruction, *kept), steps, light="lit", need=need)

    instruction = "From a test seat, aim the meter at the wall just beside the display, not at the screen."
    yield stage(names.WALL, "background_cd_m2", Aim("background"), instruction)
    yield stage(
        names.PERIPHERY, "periphery_cd_m2", Aim("periphery"), "Aim at the brightest surface beyond that wall."
    )
    instruction, then = (
        "From a test seat, aim the meter at the centre of the screen, with its reflections.",
        "",
    )
    if any(limit.variant for limit in planning.required("inactive_ratio")):
        instruction += " Close the projector's shutter, or switch it off."
        then = "Leave the meter as it is, and let the projector show its picture again."
    yield stage(names.INACTIVE, "inactive_screen_cd_m2", Aim("inactive_screen"), instruction, then)
    instruction = "Hold the lux meter against the centre of the screen, facing the seats. Do not shade it."
    yield stage(names.ROOM_LIGHT, "illuminance_lx", Aim("illuminance"), instruction)
