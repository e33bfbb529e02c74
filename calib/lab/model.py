"""The lab file: what a lab states about its display, its room and its seats."""

import math
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from calib.errors import InputError
from calib.files.names import same_name
from calib.files.text import quoted
from calib.files.toml import AsNumber, AsWord, Table, Text, read_toml, refuse_newer, validated

FORMAT = 1
METRES_PER_INCH = 0.0254
MAX_SEATS = 500
_BACKLIT = re.compile(r"lcd|\b(ips|va|tn|tft|qled)\b", re.IGNORECASE)

Transfer = Literal["bt1886", "gamma", "srgb", "pq", "hlg"]
Gamut = Literal["bt709", "p3", "bt2020"]
DistanceRule = Literal["design", "preferred", "free", "reported_apart"]


def split_size(value: Any) -> Any:
    return re.split(r"\s*[x×:]\s*", value.strip().lower()) if isinstance(value, str) else value


def _real_colour(xy: tuple[float, float]) -> tuple[float, float]:
    if sum(xy) > 1:
        raise ValueError("x and y add up to more than 1, which no colour does")
    return xy


DESCRIPTIVE = object()
"""Marks words for the report, which can change no verdict and identify nothing. Runs may differ in them."""

Name = Annotated[Text, Field(max_length=300)]
Words = Annotated[Name, DESCRIPTIVE]
Metres = Annotated[float, Field(gt=0, le=100), AsNumber]
Light = Annotated[float, Field(ge=0, le=100_000), AsNumber]
Percent = Annotated[float, Field(gt=0, le=50), AsNumber]
Pixels = Annotated[int, Field(ge=16, le=32_768), AsNumber]
Resolution = Annotated[tuple[Pixels, Pixels], BeforeValidator(split_size)]
Side = Annotated[float, Field(ge=0.1, le=32_768), AsNumber]
Coordinate = Annotated[float, Field(gt=0, lt=1), AsNumber]
Finite = Annotated[float, AsNumber]
Chromaticity = Annotated[tuple[Coordinate, Coordinate], AfterValidator(_real_colour)]
Day = Annotated[date, Field(ge=date(1971, 1, 1), le=date(2999, 1, 1))]


class Site(Table):
    name: Name = ""
    organisation: Name = ""
    address: Words = ""
    operator: Words = ""


class Display(Table):
    make: Name = ""
    model: Name = ""
    serial: Name = ""
    technology: Name = ""
    diagonal_in: Annotated[float, Field(ge=1, le=1500), AsNumber]
    resolution: Resolution
    aspect: Annotated[tuple[Side, Side], BeforeValidator(split_size)] | None = None
    """Width to height, where the pixels are not square."""
    levels: Annotated[Literal["full", "limited"], AsWord] = "full"
    bits: Annotated[Literal[8, 10, 12], AsNumber] = 8
    transfer: Annotated[Transfer, AsWord] = "bt1886"
    gamma: Annotated[float, Field(ge=1, le=3.5), AsNumber] | None = None
    gamut: Annotated[Gamut, AsWord] | None = None
    """The signal's primaries. By default BT.709, or BT.2020 for HDR."""
    white_xy: Chromaticity | None = None
    """The white that the display is set to, where that is not D65."""
    refresh_hz: Annotated[float, Field(ge=1, le=1000), AsNumber] | None = None
    pc_monitor: bool = False
    video_card: Name = ""

    @model_validator(mode="after")
    def _gamma_goes_with_its_transfer(self) -> Self:
        if (self.transfer == "gamma") != (self.gamma is not None):
            raise ValueError(
                'a plain power law needs both transfer = "gamma" and its exponent, as gamma = 2.2'
            )
        return self

    @property
    def hdr(self) -> bool:
        return self.transfer in ("pq", "hlg")

    @property
    def is_oled(self) -> bool:
        """Then a black that the meter cannot read is taken to be none."""
        return "oled" in self.technology.lower()

    @property
    def has_backlight(self) -> bool:
        return bool(_BACKLIT.search(self.technology)) and not self.is_oled

    @property
    def signal_gamut(self) -> Gamut:
        return self.gamut or ("bt2020" if self.hdr else "bt709")

    @property
    def size_m(self) -> tuple[float, float]:
        width, height = self.aspect or self.resolution
        scale = self.diagonal_in * METRES_PER_INCH / math.hypot(width, height)
        return width * scale, height * scale

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.make, self.model))) or f"{self.diagonal_in:g} in display"

    def differs_from(self, other: "Display") -> tuple[str, Any, Any] | None:
        """The first key that shows another display or mode, with both values. An empty name does not."""
        for key in ("make", "model", "serial", "diagonal_in", "resolution", "levels", "transfer", "gamma"):
            own, others = getattr(self, key), getattr(other, key)
            if own != others and not (
                isinstance(own, str) and (not own or not others or same_name(own, others))
            ):
                return key, own, others
        return None


class Picture(Table):
    """The active picture, centred on the panel."""

    resolution: Resolution
    size_m: tuple[Metres, Metres] | None = None
    """Needed only where the picture is scaled, and so is not shown pixel for pixel."""


class Study(Table):
    method: Words = ""
    material: Words = ""
    source: Words = ""
    reference_systems: Words = ""
    input_format: Words = ""
    output_format: Words = ""
    deinterlacer: Name = ""
    hdr_metadata: Words = ""
    distance_rule: Annotated[DistanceRule, AsWord] | None = None
    resolution_under_test: bool = True
    processing_under_test: bool = False
    date: Day | None = None
    frame_rate_hz: Annotated[float, Field(ge=1, le=1000), AsNumber] | None = None


class Room(Table):
    illuminance_lx: Light | None = None
    inactive_screen_cd_m2: Light | None = None
    screen_reflectance: Annotated[float, Field(gt=0, le=1), AsNumber] | None = None
    background_cd_m2: Light | None = None
    background_xy: Chromaticity | None = None
    background_size_m: tuple[Metres, Metres] | None = None
    background_behind_m: Annotated[float, Field(ge=0, le=100), AsNumber] = 0.0
    periphery_cd_m2: Light | None = None


class Seat(Table):
    name: Name = ""
    distance_m: Metres
    angle_deg: Annotated[float, Field(gt=-90, lt=90), AsNumber] | None = None


class MeterFacts(Table):
    """From the meter's certificate. Uncertainties are expanded, with k = 2."""

    model: Name = ""
    serial: Name = ""
    calibration_date: Day | None = None
    calibration_months: Annotated[int, Field(ge=1, le=120), AsNumber] = 12
    luminance_uncertainty_percent: Percent | None = None
    illuminance_uncertainty_percent: Percent | None = None
    xy_uncertainty: Annotated[float, Field(gt=0, le=0.05), AsNumber] | None = None
    floor_cd_m2: Annotated[float, Field(ge=1e-6, le=10), AsNumber] | None = None


class Declarations(Table):
    """What the operator vouches for. One that is left out is not measured."""

    pluge_set: bool | None = None
    processing_off: bool | None = None
    sweep_inspected: bool | None = None
    surfaces_dark: bool | None = None
    white_by_backlight: bool | None = None
    no_light_on_screen: bool | None = None
    professional_panel: bool | None = None
    native_resolution: bool | None = None
    grey_surround: bool | None = None
    quiet_room: bool | None = None
    hdr_mode_forced: bool | None = None
    levels_confirmed: bool | None = None
    unchecked_clauses_met: bool | None = None


class Tolerance(Table):
    min: Finite | None = None
    max: Finite | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) == 2:
            return {"min": value[0], "max": value[1]}
        if not isinstance(value, dict | cls) or not value:
            raise ValueError("write a tolerance as [0.13, 0.17], { max = 10 } or { min = 40 }")
        return value


class Decision(Table):
    """ILAC-G8:09/2019 §4.2.1 and §4.2.2."""

    rule: Annotated[Literal["simple", "guard_band"], AsWord] = "simple"
    guard_factor: Annotated[float, Field(gt=0, le=3), AsNumber] = 1.0
    """The guard band, in expanded uncertainties."""


class PassMarks(Table):
    """The lab's own pass marks. One that is left out takes calib's default."""

    acuity_logmar: Annotated[float, Field(ge=-0.3, le=1), AsNumber] | None = None
    stereo_arcsec: Annotated[float, Field(ge=20, le=480), AsNumber] | None = None
    colour_uv: Annotated[float, Field(ge=0.01, le=0.04), AsNumber] | None = None
    """The colour plates' step, in u′v′."""
    stereo_mode: Annotated[Name, AsWord] | None = None
    swap_eyes: bool = False
    fusion_arcmin: Annotated[float, Field(ge=10, le=360), AsNumber] | None = None
    binocular_acuity: Annotated[float, Field(ge=0.125, le=1), AsNumber] | None = None
    horizontal_dioptres: Annotated[float, Field(ge=0, le=9), AsNumber] | None = None
    vertical_dioptres: Annotated[float, Field(ge=0, le=9), AsNumber] | None = None
    aniseikonia_percent: Annotated[float, Field(ge=0, le=15), AsNumber] | None = None
    tilt_deg: Annotated[float, Field(ge=0, le=15), AsNumber] | None = None


class ClipLimits(Table):
    """The lab's own limits for its clips. One that is left out takes calib's default."""

    least_length_s: Annotated[float, Field(ge=0, le=3600), AsNumber] | None = None
    freeze_s: Annotated[float, Field(gt=0, le=60), AsNumber] | None = None
    out_of_range_percent: Percent | None = None
    gain_percent: Percent | None = None
    offset_percent: Percent | None = None
    crossed_percent: Percent | None = None
    uncrossed_percent: Percent | None = None
    eye_spacing_mm: Annotated[float, Field(ge=40, le=80), AsNumber] | None = None
    vertical_percent: Percent | None = None
    view_levels_percent: Percent | None = None


class Lab(Table):
    format: Annotated[Literal[1], AsNumber] = 1
    profile: Name | None = None
    lab: Site = Field(default_factory=Site)
    display: Display
    picture: Picture | None = None
    test: Study = Field(default_factory=Study)
    room: Room = Field(default_factory=Room)
    seats: tuple[Seat, ...] = ()
    meter: MeterFacts = Field(default_factory=MeterFacts)
    declarations: Declarations = Field(default_factory=Declarations)
    tolerances: dict[str, Tolerance] = Field(default_factory=dict)
    decision: Decision = Field(default_factory=Decision)
    screening: PassMarks = Field(default_factory=PassMarks)
    clips: ClipLimits | None = None

    _path: Path = PrivateAttr(default=Path("the lab file"))

    @model_validator(mode="before")
    @classmethod
    def _number_the_seats(cls, tables: Any) -> Any:
        if not (isinstance(tables, dict) and isinstance(seats := tables.get("seats"), list)):
            return tables
        if len(seats) > MAX_SEATS:
            raise ValueError(f"there are more than {MAX_SEATS} seats. List the outermost ones")
        named = [{"name": str(n)} | s if isinstance(s, dict) else s for n, s in enumerate(seats, 1)]
        return tables | {"seats": named}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        names = [seat.name for seat in self.seats]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two seats are named {twice[0]!r}. Give each its own name")
        if any(part > whole * 1.01 for part, whole in zip(self.picture_m, self.display.size_m, strict=True)):
            raise ValueError("the picture is larger than the display. Mend [picture], or leave it out")
        return self

    @property
    def path(self) -> Path:
        """Where it was read from."""
        return self._path

    def at(self, path: Path) -> Self:
        self._path = path
        return self

    @property
    def picture_resolution(self) -> tuple[int, int]:
        return self.picture.resolution if self.picture else self.display.resolution

    @property
    def picture_m(self) -> tuple[float, float]:
        """The width and height of the active picture. Its height is the standard's H."""
        if self.picture and self.picture.size_m:
            return self.picture.size_m
        (width_m, height_m), (columns, rows) = self.display.size_m, self.display.resolution
        return width_m * self.picture_resolution[0] / columns, height_m * self.picture_resolution[1] / rows

    @property
    def picture_is_scaled(self) -> bool:
        native_m = self.display.size_m[1] * self.picture_resolution[1] / self.display.resolution[1]
        return not math.isclose(self.picture_m[1], native_m, rel_tol=0.03)

    def seat_named(self, name: str) -> Seat:
        """The seat that `--seat` names."""
        for seat in sorted(self.seats, key=lambda seat: seat.name != name):
            if same_name(seat.name, name):
                return seat
        names = ", ".join(seat.name for seat in self.seats) or "none"
        raise InputError(f"{self.path}: there is no seat {quoted(name)}. Its seats are: {names}.")

    def dump(self) -> dict[str, Any]:
        """As JSON values, for a record's header. `parse_lab` reads it back."""
        return self.model_dump(mode="json", exclude_none=True)


def load_lab(path: Path | str) -> Lab:
    """Read and validate a lab file. Lengths are in metres, except the diagonal. Raises `InputError`.

    >>> lab = load_lab("lab.toml")
    >>> lab.display.diagonal_in, round(lab.picture_m[1], 3)
    (55.0, 0.685)
    """
    return parse_lab(read_toml(Path(path)), str(path)).at(Path(path))


def parse_lab(tables: Any, name: str = "the lab file") -> Lab:
    if isinstance(tables, dict):
        refuse_newer(tables, FORMAT, name)
    return validated(Lab, tables, name)
