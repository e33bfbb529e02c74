"""From the lab file, the profile and the operator's choices to the settings of one screening."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from calib.errors import EquipmentError, InputError
from calib.files.names import name_key
from calib.files.text import quoted
from calib.lab.model import Lab, Seat
from calib.observers.catalogue import STEREO_IDS, parse_tests
from calib.observers.charts import STANDS_FOR, Chart
from calib.observers.marks import pass_marks, without_slips
from calib.observers.person import Person
from calib.observers.procedure import Setting
from calib.observers.results import KIND, Needs
from calib.runs.record import Entry, new_header
from calib.standards.profile import Profile
from patterns import SignalFormat
from patterns.stereo import STEREO_MODES, frame_size
from patterns.vision import Photometry


@dataclass(frozen=True)
class Plan:
    """The tests to be run on screen, and from where."""

    lab: Lab
    tests: tuple[str, ...]
    seat: Seat
    seed: int
    photometry: Photometry
    stereo_mode: str | None = None
    swap_eyes: bool = False
    standard_order: bool = False

    @property
    def in_stereo(self) -> bool:
        return any(test_id in STEREO_IDS for test_id in self.tests)

    @property
    def place(self) -> str:
        seat = f'Sit in seat "{self.seat.name}",' if self.seat.name else "Sit"
        return f"{seat} with your eyes {self.seat.distance_m:.2f} m from the centre of the screen."

    @property
    def frame_sizes(self) -> list[tuple[int, int]]:
        """The sizes of window that will do. A desktop set for packed frames serves flat tests too."""
        flat = self.lab.display.resolution
        packed = [frame_size(*flat, self.stereo_mode)] if self.stereo_mode else []
        return packed if self.in_stereo else [flat, *packed]

    def settings(self, format: SignalFormat) -> tuple[Setting, Setting]:
        """For the flat tests and for the stereo tests, in a window of `format`."""
        if (format.width, format.height) not in self.frame_sizes:
            width, height = self.frame_sizes[0]
            raise EquipmentError(
                f"The window is {format.width}x{format.height}, but the display in {self.lab.path} needs "
                f"{width}x{height}, so the charts would have the wrong size. Choose the test display with "
                "--screen, or set the desktop to that resolution."
            )
        width_m, height_m = self.lab.display.size_m
        # From the side the screen looks narrower, so the charts are drawn wider.
        seen_m = (width_m * math.cos(math.radians(self.seat.angle_deg or 0)), height_m)
        stereo = Setting(
            format,
            seen_m,
            self.seat.distance_m,
            self.seed,
            self.stereo_mode,
            self.swap_eyes,
            self.standard_order,
            without_slips(pass_marks(self.lab)),
            self.photometry,
        )
        columns, rows = self.lab.display.resolution
        flat_format = replace(format, width=columns, height=rows)
        return replace(stereo, format=flat_format, stereo_mode=None), stereo


def needs_of(profile: Profile) -> Needs:
    panel = profile.panel
    try:
        tests = parse_tests(",".join(panel.tests) or "none")
    except InputError as error:
        raise InputError(f"Profile {profile.name}, panel.tests: {error}") from None
    return Needs((profile.name,), tests, panel.min_observers, panel.experts, panel.clause, panel.non_experts)


def tests_on_screen(profile: Profile, asked: str | None, charts: Sequence[Chart]) -> tuple[str, ...]:
    """The tests asked for, or else the profile's, less those that a physical chart stands for."""
    tests = needs_of(profile).tests if asked is None else parse_tests(asked)
    charted = {test_id for chart in charts for test_id in STANDS_FOR[chart["chart"]]}
    return tuple(test_id for test_id in tests if test_id not in charted)


def choose_seat(lab: Lab, name: str | None, distance_m: float | None) -> Seat:
    """The seat named or else the first; or a place on the screen's axis at `distance_m`."""
    if distance_m is not None:
        if name is not None:
            raise InputError("--seat and --distance both say where the observer sits. Give one of them.")
        if not 0.1 <= distance_m <= 50:
            raise InputError(f"--distance {distance_m:g} is not from 0.1 to 50. Give it in metres.")
        return Seat(distance_m=distance_m)
    if not lab.seats:
        raise InputError(f"{lab.path}: there are no [[seats]]. Add one, or give --distance in metres.")
    return lab.seats[0] if name is None else lab.seat_named(name)


def choose_stereo_mode(lab: Lab, override: str | None, tests: Sequence[str]) -> str | None:
    mode = name_key(override) if override is not None else lab.screening.stereo_mode
    if mode in STEREO_MODES or (mode is None and not set(tests) & set(STEREO_IDS)):
        return mode
    fault = (
        "The stereo tests need a stereo mode" if mode is None else f"There is no stereo mode {quoted(mode)}"
    )
    raise InputError(
        f"{fault}. Give --stereo, or stereo_mode under [screening] in {lab.path}, as one of: "
        f"{', '.join(STEREO_MODES)}."
    )


def screening_header(
    lab: Lab,
    profile: Profile,
    person: Person,
    tests: Sequence[str] = (),
    *,
    notes: Sequence[str] = (),
    simulated: bool = False,
    **fields: Any,
) -> Entry:
    return new_header(
        KIND,
        simulated=simulated,
        observer=asdict(person),
        lab=lab.dump(),
        profile=profile.dump(),
        needs=asdict(needs_of(profile)),
        marks=pass_marks(lab),
        tests=list(tests),
        notes=list(notes),
        **fields,
    )
