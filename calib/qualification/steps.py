"""The parts of a run: a stage is a series of readings that is confirmed, repeated or skipped as one."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from calib.bench.reading import PATCH_AREA
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Triple
from calib.errors import InputError
from calib.files.text import quoted
from calib.files.toml import nearest
from calib.lab.aim import Aim
from calib.qualification.entries import StepRole
from calib.standards.declarations import DECLARATIONS
from patterns import Scene

QUESTIONS = "declarations"
FIRST_LOOK = "first look at white"
WARM_UP = "warm-up"
PLUGE = "PLUGE"
CORE = "white and black"
LEVELS = "levels by eye"
GREYS = "greys and windows"
COLOURS = "colours"
CONTRAST = "simultaneous contrast"
UNIFORMITY = "uniformity"
ANGLE = "viewing angle"
CROSSTALK = "crosstalk"
WALL = "background"
PERIPHERY = "periphery"
INACTIVE = "inactive screen"
ROOM_LIGHT = "room light"
SWEEP = "sweep"
PROOF = "resuming"
"""Shows that the display is as it was, after a stop or once the meter is back at the centre."""

CLOSING_WHITE = "white again"
CLOSING_BLACK = "black again"
LOW_PROBE = "low probe"
HIGH_PROBE = "high probe"
MID_GREY = "mid-grey"
WHITE_SEEN = "white seen"
"""The step which shows that a meter that read no light was not simply covered."""


class Purpose(NamedTuple):
    word: str
    """Its name for `--redo`."""
    checks: tuple[str, ...]
    """What it settles."""
    spoils: tuple[str, ...] = ()
    """The stages that must be read again, if this one is read again and has changed."""


_BY_EYE = ("pluge_set", "sweep_inspected")
PURPOSES = {
    QUESTIONS: Purpose("declarations", tuple(name for name in DECLARATIONS if name not in _BY_EYE), (CORE,)),
    WARM_UP: Purpose("warm-up", ("warm_up",), (CORE,)),
    PLUGE: Purpose("pluge", ("pluge_set",), (CORE,)),
    CORE: Purpose(
        "white",
        (
            *("peak_luminance", "black_ratio", "black_luminance", "sequential_contrast", "white_point"),
            *("display_as_stated", "baseline_white", "baseline_black", "baseline_white_point"),
            "baseline_gamma",
        ),
        (GREYS, COLOURS, CONTRAST, ANGLE, CROSSTALK, INACTIVE),
    ),
    LEVELS: Purpose("levels", ("signal_levels",)),
    GREYS: Purpose(
        "greys",
        ("tone_curve", "hdr_tone_curve", "grey_tracking", "window_luminance", "full_field_luminance"),
    ),
    COLOURS: Purpose(
        "colours", ("primaries", "gamut_coverage", "test_colours", "hdr_test_colours", "skin_tones")
    ),
    CONTRAST: Purpose("contrast", ("simultaneous_contrast",)),
    UNIFORMITY: Purpose("uniformity", ("luminance_uniformity", "colour_uniformity")),
    ANGLE: Purpose("angle", ("angle_colour_shift", "angle_luminance_loss")),
    CROSSTALK: Purpose("crosstalk", ("crosstalk", "stereo_white_match", "stereo_black_match")),
    WALL: Purpose(
        "wall",
        ("background_ratio", "background_luminance", "background_chromaticity"),
        (PERIPHERY, INACTIVE, ROOM_LIGHT),
    ),
    PERIPHERY: Purpose("periphery", ("periphery_luminance",), (WALL, INACTIVE, ROOM_LIGHT)),
    INACTIVE: Purpose("inactive", ("inactive_ratio",), (WALL, PERIPHERY, ROOM_LIGHT)),
    ROOM_LIGHT: Purpose("light", ("room_illuminance",), (WALL, PERIPHERY, INACTIVE)),
    SWEEP: Purpose("sweep", ("sweep_inspected", "sweep_resolution")),
}
STAGE_OF_CHECK = {check_id: name for name, purpose in PURPOSES.items() for check_id in purpose.checks}

StageKind = Literal["by_eye", "first_look", "warm_up", "centre", "moved", "room"]
Need = Literal["required", "optional", "on_demand"]


@dataclass(frozen=True)
class Step:
    name: str
    rgb: Triple = WHITE
    role: StepRole = "patch"
    area: float | None = PATCH_AREA
    scene: Scene | None = None
    """In place of a central window of `rgb`."""
    point: int = 1
    eye: str | None = None
    aim: Aim = field(default_factory=Aim)
    instruction: str = ""
    """What the operator must do before this reading."""
    steady: bool = False
    bypass_lut: bool = False
    plausible: tuple[float, float] | None = None
    """As shares of white. Outside them, the meter is not where it should be."""


@dataclass(frozen=True)
class Stage:
    name: str
    kind: StageKind
    instructions: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    at_centre: bool = False
    """The meter rests on the centre of the screen."""
    light: Literal["dark", "lit"] | None = None
    need: Need = "required"
    """One that is `on_demand` is done only for `--redo`, or where the run finds a need for it."""

    @property
    def aim(self) -> Aim | None:
        """Where the meter is for its first reading."""
        return self.steps[0].aim if self.steps else Aim() if self.at_centre else None

    @property
    def readings(self) -> int:
        """How many it takes when nothing goes wrong."""
        return sum(1 + step.steady for step in self.steps)


def grey(signal: float) -> Triple:
    return signal, signal, signal


def opening_steps(*, bypass_lut: bool) -> tuple[Step, Step]:
    """White, then black, each read until it is steady."""
    role: StepRole = "reference" if bypass_lut else "patch"
    prefix = "raw " if bypass_lut else ""
    white = Step(f"{prefix}white", WHITE, role, steady=True, bypass_lut=bypass_lut)
    return white, Step(f"{prefix}black", BLACK, role, steady=True, bypass_lut=bypass_lut)


def stage_named(typed: str) -> str:
    """The stage that `--redo` means: by its word, its full name, or the id of a check that it settles."""

    def key(name: str) -> str:
        return " ".join(name.lower().replace("-", " ").replace("_", " ").split())

    words = {purpose.word: name for name, purpose in PURPOSES.items()}
    known = STAGE_OF_CHECK | {name: name for name in PURPOSES} | words | {"black": CORE, "peak": CORE}
    for name, stage in known.items():
        if key(name) == key(typed):
            return stage
    raise InputError(f"--redo: there is no step {quoted(typed)}. {nearest(typed, list(words))}")
