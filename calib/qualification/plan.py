"""Which stages a run goes through, and which readings each takes."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calib.bench.levels import probe_signals
from calib.display.colours import PRIMARY_NAMES, ebu_signals, signal_transfer
from calib.display.greys import JUDGED_SIGNALS
from calib.display.levels import BLACK, WHITE
from calib.lab.model import Lab
from calib.qualification import guided_stages
from calib.qualification.assessment import limits_of
from calib.qualification.steps import (
    CLOSING_BLACK,
    CLOSING_WHITE,
    CORE,
    HIGH_PROBE,
    LOW_PROBE,
    Stage,
    Step,
    grey,
    opening_steps,
)
from calib.standards.declarations import DECLARATIONS
from calib.standards.limit import Limit
from calib.standards.profile import Profile
from instruments import Abilities
from patterns import SignalFormat, ebu
from patterns.encoding import narrow, reference_white

_GREYS = tuple(narrow(code) for code in ebu.GREY_CODES[1:-3])
_FEW_GREYS = (narrow(346), narrow(658))
_FEW_GREYS_STEP = 0.4
_WINDOW_AREAS = (0.01, 0.04, 0.25, 0.81, 1.0)
_AIM = "Aim the meter at the centre of the patch, square to the screen."
_DARK = "Switch off the room's lights and the lamp behind the display: these readings need a dark room."


@dataclass(frozen=True)
class Planning:
    """Everything that decides the plan."""

    lab: Lab
    profile: Profile
    signal: SignalFormat
    meter: Abilities
    quick: bool = False
    unattended: bool = False
    flat_only: bool = False
    through_lut: bool = False
    baseline_signal: float | None = None

    def wanted(self, *check_ids: str) -> list[Limit]:
        """Those of the limits that this run reads for: in a quick run, only the required ones."""
        limits = (
            limit for check_id, limit in limits_of(self.profile, self.lab).items() if check_id in check_ids
        )
        return [limit for limit in limits if limit.required or not self.quick]


def plan_stages(planning: Planning) -> tuple[Stage, ...]:
    stages = [] if planning.quick else [_warm_up()]
    if not planning.unattended:
        stages += _by_eye(planning)
    stages += _at_the_centre(planning)
    if not planning.unattended:
        stages += _with_the_meter_moved(planning)
    return tuple(stages)


def digest(stages: Sequence[Stage]) -> str:
    steps = [(s.name, [(step.name, [f"{v:.5f}" for v in step.rgb]) for step in s.steps]) for s in stages]
    return hashlib.sha256(repr(steps).encode()).hexdigest()[:16]


def _warm_up() -> Stage:
    lines = (
        "Set the display up as it will be in the test.",
        _AIM,
        "White is then read from time to time, until it is stable.",
    )
    return Stage("warm-up", "warm_up", lines, (Step("warm-up", role="warm_up", steady=True),))


def _by_eye(planning: Planning) -> Iterator[Stage]:
    """These come before the readings, because they may change the display's settings."""
    asked = [name for name in DECLARATIONS if planning.wanted(name)]
    if others := tuple(name for name in asked if name not in ("pluge_set", "sweep_inspected")):
        lines = ("Answer a few questions about the display's settings and the room.",)
        yield Stage("declarations", "declarations", lines, declarations=others)
    if "pluge_set" in asked:
        yield Stage("PLUGE", "pluge", ("Light the room as it will be in the test, and sit in a test seat.",))
    if "sweep_inspected" in asked:
        yield Stage("sweep", "sweep", ("Stand close enough to the screen to see single pixels.",))


def _at_the_centre(planning: Planning) -> Iterator[Stage]:
    greys, colours = _greys(planning) + _windows(planning), _colours(planning)
    closing = Step(CLOSING_WHITE)
    low, high = probe_signals(planning.signal)
    white, black = opening_steps(bypass_lut=planning.through_lut)
    # To stay within ten readings, the closing black alone shows whether the first had settled.
    sparing = planning.quick and (planning.through_lut or not planning.unattended)
    steps = [
        white,
        replace(black, steady=not sparing),
        Step(HIGH_PROBE, grey(high), "reference", bypass_lut=True),
        Step(LOW_PROBE, grey(low), "reference", bypass_lut=True),
    ]
    if planning.through_lut:
        steps += [Step("black", BLACK), Step("white")]
    if planning.quick:
        steps += greys + colours
    steps.append(Step(CLOSING_BLACK, BLACK))
    lines = (_AIM,) if planning.meter.contact else (_DARK, _AIM)
    yield Stage(CORE, "centre", lines, (*steps, closing))
    for name, more in (("greys and windows", greys), ("colours", colours)):
        if more and not planning.quick:
            yield Stage(
                name, "centre", ("Keep the meter on the centre, as it was for white.",), (*more, closing)
            )


def _greys(planning: Planning) -> list[Step]:
    limits = planning.wanted("tone_curve", "hdr_tone_curve", "grey_tracking")
    signals: Sequence[float] = _GREYS
    if planning.quick:
        dense = any(limit.max_step < _FEW_GREYS_STEP for limit in limits) or planning.lab.display.hdr
        low, high = JUDGED_SIGNALS
        signals = (
            [s for s in _GREYS if low <= s <= high] if dense and limits else _FEW_GREYS if limits else ()
        )
    wanted = planning.baseline_signal
    if wanted is not None and all(abs(wanted - signal) > 0.005 for signal in signals):
        signals = sorted([*signals, wanted])
    return [Step(f"grey {100 * signal:.1f} %", grey(signal)) for signal in signals]


def _windows(planning: Planning) -> list[Step]:
    areas = set(_WINDOW_AREAS if not planning.quick or planning.wanted("window_luminance") else ())
    areas |= {0.01 for limit in planning.wanted("peak_luminance") if limit.variant}
    areas |= {1.0 for _ in planning.wanted("full_field_luminance")}
    return [Step(f"white window of {100 * area:g} %", WHITE, "window", area) for area in sorted(areas)]


def _colours(planning: Planning) -> list[Step]:
    if not planning.meter.colour:
        return []
    transfer, steps = signal_transfer(planning.lab.display.transfer), []
    if not planning.quick or planning.wanted("primaries", "gamut_coverage"):
        drive = reference_white(transfer)
        signals = ((drive, 0.0, 0.0), (0.0, drive, 0.0), (0.0, 0.0, drive))
        steps += [Step(name, rgb) for name, rgb in zip(PRIMARY_NAMES, signals, strict=True)]
    if not planning.quick or planning.wanted("test_colours", "hdr_test_colours", "skin_tones"):
        steps += [Step(name, rgb) for name, rgb in ebu_signals(transfer).items()]
    return steps


def _with_the_meter_moved(planning: Planning) -> Iterator[Stage]:
    lab, signal = planning.lab, planning.signal
    aspect = signal.width / signal.height
    angle = max((abs(seat.angle_deg or 0) for seat in lab.seats), default=0)
    if planning.wanted("simultaneous_contrast") and not planning.flat_only:
        yield guided_stages.contrast(aspect, signal_transfer(lab.display.transfer))
    if planning.wanted("luminance_uniformity", "colour_uniformity"):
        yield guided_stages.uniformity(aspect)
    if planning.wanted("angle_colour_shift", "angle_luminance_loss") and angle and not planning.meter.contact:
        yield guided_stages.off_axis(angle)
    stereo = planning.wanted("crosstalk", "stereo_white_match", "stereo_black_match")
    if stereo and lab.screening.stereo_mode and not planning.flat_only:
        yield guided_stages.through_glasses()
    needs = {
        "background_cd_m2": ("background_ratio", "background_luminance", "background_chromaticity"),
        "periphery_cd_m2": ("periphery_luminance",),
        "inactive_screen_cd_m2": ("inactive_ratio",),
        "illuminance_lx": ("room_illuminance",),
    }
    for stage in guided_stages.in_the_room(
        projector_off=any(x.variant for x in planning.wanted("inactive_ratio"))
    ):
        role = stage.steps[0].role
        if planning.wanted(*needs[role]):
            typed = getattr(lab.room, role)
            kept = () if typed is None else (f"If you skip this, the lab file's {typed:g} is used.",)
            yield replace(stage, instructions=stage.instructions + kept)
