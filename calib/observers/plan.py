"""From the lab file, the profile and the operator's choices to the settings of one screening."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from calib.display.lut.loading import Lut
from calib.errors import EquipmentError, InputError
from calib.files.names import name_key
from calib.files.text import quoted
from calib.lab.model import Lab, Seat
from calib.observers.catalogue import STEREO_IDS, parse_tests, vision_test
from calib.observers.charts import STANDS_FOR
from calib.observers.entries import Chart
from calib.observers.marks import pass_marks, without_slips
from calib.observers.person import Person
from calib.observers.procedure import CannotDrawError, Setting
from calib.observers.results import KIND, Needs
from calib.observers.words import Words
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
    words: Words = field(default_factory=Words)
    lut: Lut | None = None

    @property
    def in_stereo(self) -> bool:
        return any(test_id in STEREO_IDS for test_id in self.tests)

    @property
    def notes(self) -> list[str]:
        """For the record."""
        through = [f"They were sent through the LUT {self.lut.name}."] if self.lut else []
        return [*through, *self.words.notes]

    def obstacles(self) -> dict[str, str]:
        """The tests that cannot be drawn for this seat and display, each with its cure."""
        display = self.lab.display
        flat, stereo = self.settings(SignalFormat(*self.frame_sizes[0], levels=display.levels))
        found = {}
        for test in map(vision_test, self.tests):
            try:
                next(test.trials(stereo if test.stereo else flat), None)
            except CannotDrawError as error:
                found[test.id] = f"{test.title} cannot be tested from here. {error}"
        return found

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
    charted = {test_id for chart in charts for test_id in STANDS_FOR[chart.chart]}
    return tuple(test_id for test_id in tests if test_id not in charted)


def choose_seat(lab: Lab, name: str | None, distance_m: float | None) -> Seat:
    """The seat named or else the most central; or a place on the screen's axis at `distance_m`."""
    if distance_m is not None:
        if name is not None:
            raise InputError("--seat and --distance both say where the observer sits. Give one of them.")
        if not 0.1 <= distance_m <= 50:
            raise InputError(f"--distance {distance_m:g} is not from 0.1 to 50. Give it in metres.")
        return Seat(distance_m=distance_m)
    if not lab.seats:
        raise InputError(f"{lab.path}: there are no [[seats]]. Add one, or give --distance in metres.")
    return min(lab.seats, key=lambda seat: abs(seat.angle_deg or 0)) if name is None else lab.seat_named(name)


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
