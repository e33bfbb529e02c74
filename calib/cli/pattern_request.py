"""The options of `calib pattern`, checked, with a lab file filling their gaps."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from calib.cli.parsing import parse_size
from calib.errors import InputError
from patterns.catalogue import find_pattern
from patterns.export.wishes import HD, Wishes
from patterns.pattern import Options
from patterns.signal import Levels, Transfer
from patterns.stereo import STEREO_MODES, frame_size
from patterns.stereo.modes import is_packed_height

if TYPE_CHECKING:
    from calib.lab.model import Lab

_T = TypeVar("_T")
_LEVELS: tuple[Levels, ...] = ("full", "limited")
_TRANSFERS: tuple[Transfer, ...] = ("sdr", "pq", "hlg")


@dataclass(frozen=True)
class Request:
    wishes: Wishes
    options: Options
    size_source: str | None
    """Who asked for the size: `--size`, a lab file, or nobody."""
    hdr_mode_forced: bool = False


def choice(flag: str, typed: str | None, choices: tuple[_T, ...]) -> _T | None:
    if typed is None:
        return None
    for candidate in choices:
        if str(candidate) == typed.strip().lower():
            return candidate
    raise InputError(f"{flag} cannot be {typed!r}. Choose from {', '.join(map(str, choices))}.")


def _within(flag: str, value: float | None, low: float, high: float) -> float | None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{flag} cannot be {value:g}. Give a number from {low:g} to {high:g}.")
    return value


def read_request(
    name: str,
    *,
    lab_path: Path | None,
    size: str | None,
    bits: str | None,
    levels: str | None,
    transfer: str | None,
    picture: str | None,
    time_s: float | None,
    duration_s: float | None,
    rate_hz: float | None,
    stereo_mode: str | None,
    seat: str | None,
    distance_h: float | None,
    seed: int | None,
    swap_eyes: bool,
) -> Request:
    lab = _load(lab_path) if lab_path else None
    if lab and not stereo_mode and name.lower() != "all" and find_pattern(name).stereo:
        stereo_mode = lab.screening.stereo_mode
    mode = choice("--stereo", stereo_mode, tuple(STEREO_MODES))
    frame = parse_size("--size", size)
    wishes = Wishes(
        _as_frame(frame, mode) if frame else _frame_for(HD, mode),
        choice("--bits", bits, (8, 10, 12)),
        choice("--levels", levels, _LEVELS),
        choice("--transfer", transfer, _TRANSFERS),
        _within("--fps", rate_hz, 1, 1000),
        _within("--time", time_s, 0, 86_400),
        _within("--duration", duration_s, 0.001, 86_400),
    )
    options = Options(
        picture=parse_size("--picture", picture), stereo_mode=mode, seed=seed, swap_eyes=swap_eyes
    )
    request = Request(wishes, options, "--size" if frame else None)
    if lab:
        request = _with_lab(request, lab, seat)
    elif seat is not None:
        raise InputError("--seat names a seat of a lab file. Give the file with --lab, or use --distance.")
    if distance_h := _within("--distance", distance_h, 0.1, 100):
        request = replace(request, options=replace(request.options, distance_h=distance_h))
    return request


def _load(path: Path) -> "Lab":
    from calib.lab.model import load_lab

    return load_lab(path)


def _frame_for(picture: tuple[int, int], mode: str | None) -> tuple[int, int]:
    return frame_size(*picture, mode) if mode else picture


def _as_frame(size: tuple[int, int], mode: str | None) -> tuple[int, int]:
    """No packed frame is 1080 lines high, so in frame packing such a size can only be that of one view."""
    if mode == "frame-packing" and not is_packed_height(size[1]):
        frame = _frame_for(size, mode)
        return frame if is_packed_height(frame[1]) else size
    return size


def _with_lab(request: Request, lab: "Lab", seat_name: str | None) -> Request:
    wishes, options, display = request.wishes, request.options, lab.display
    seats = lab.seats if seat_name is None else (lab.seat_named(seat_name),)
    wishes = replace(
        wishes,
        size=wishes.size if request.size_source else _frame_for(display.resolution, options.stereo_mode),
        bits=wishes.bits or display.bits,
        levels=wishes.levels or display.levels,
        rate_hz=wishes.rate_hz or lab.test.frame_rate_hz,
        transfer=wishes.transfer or next((it for it in _TRANSFERS if it == display.transfer), "sdr"),
    )
    options = replace(
        options,
        picture=options.picture or (lab.picture.resolution if lab.picture else None),
        screen_m=display.size_m,
        distance_h=seats[0].distance_m / display.size_m[1] if seats else options.distance_h,
        swap_eyes=options.swap_eyes or lab.screening.swap_eyes,
    )
    return Request(
        wishes, options, request.size_source or str(lab.path), bool(lab.declarations.hdr_mode_forced)
    )
