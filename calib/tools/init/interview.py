"""Settling a first lab file from options, the EDID and answers, and writing it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted
from calib.files.toml import nearest
from calib.lab.model import parse_lab
from calib.standards.declarations import DECLARATIONS, declarations_asked
from calib.standards.english import joined
from calib.standards.profile import Profile, load_profile
from calib.standards.seating import lay_out
from calib.tools.init.edid import Edid
from calib.tools.init.template import describe, lab_text

DEFAULT_PROFILE = "bt500-lab"

ValueT = TypeVar("ValueT")

_CM_PER_INCH = 2.54
_LENGTH = re.compile(r"(.*?)\s*(in|inch|inches|\"|″|cm|m)?", re.IGNORECASE | re.DOTALL)
_INCHES_PER_UNIT = {"cm": 1 / _CM_PER_INCH, "m": 100 / _CM_PER_INCH}
# Fills the other required keys while one answer is checked by the lab file's own rules.
_ANY_DISPLAY = {"diagonal_in": 1, "resolution": [16, 16]}


@dataclass(frozen=True)
class Dialogue:
    ask: Callable[[str], str | None]
    """Returns None where nobody answers."""
    tell: Callable[[str], None]

    def settle(
        self,
        option: str,
        given: str | None,
        question: str,
        default: str | None,
        parse: Callable[[str, str], ValueT],
    ) -> ValueT | None:
        """The option's value if given; else the answer, asked again until it is usable; else None."""
        if given is not None:
            return parse(given, option)
        while (answer := self.ask(f"{question}{f' [{default}]' if default else ''}: ")) is not None:
            try:
                return parse(answer.strip() or default or "", "That will not do")
            except InputError as error:
                self.tell(str(error))
        return None


def choose_display(displays: Sequence[Edid], number: int | None, dialogue: Dialogue) -> Edid | None:
    """Which connected display is under test is never guessed."""
    if number == 0:
        return None
    if number is None and len(displays) < 2:
        return displays[0] if displays else None
    listing = "; ".join(f"{index} is {edid.label}" for index, edid in enumerate(displays, 1))

    def parse(text: str, source: str) -> Edid | None:
        choices: dict[str, Edid | None] = {str(index): edid for index, edid in enumerate(displays, 1)}
        if text not in choices and text != "0":
            raise InputError(f"{source}: there is no display {quoted(text)}. Give its number, or 0 for none.")
        return choices.get(text)

    dialogue.tell(f"Displays found (--display N chooses one): {listing or 'none'}.")
    given = None if number is None else str(number)
    return dialogue.settle("--display", given, "Which is under test (0 for none)", None, parse)


def interview(
    given: Mapping[str, str | None],
    seats: Sequence[str],
    edid: Edid | None,
    folder: Path,
    dialogue: Dialogue,
    declared: Sequence[str] = (),
) -> dict[str, Any]:
    """The lab file's tables, from the options in `given` and from answers. What nobody gave is None."""

    def settle(key: str, question: str, default: str | None, parse: Callable[[str, str], Any]) -> Any:
        return dialogue.settle(f"--{key}", given.get(key), question, default, parse)

    def known_profile(text: str, source: str) -> str:
        try:
            load_profile(text, folder)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        return text

    if edid:
        dialogue.tell(describe(edid))
    stated_size = f"{edid.diagonal_in:g}" if edid and not edid.doubt else None
    stated_pixels = list(edid.resolution) if edid and edid.resolution else None
    pixels_text = "{}x{}".format(*stated_pixels) if stated_pixels else None

    seat_tables = [_seat(number, text, f"--seat {quoted(text)}") for number, text in enumerate(seats, 1)]
    name = settle("name", "Name of the room", None, _room_name)
    profile = settle("profile", "Profile", DEFAULT_PROFILE, known_profile) or DEFAULT_PROFILE
    display = {
        key: _display_value(key)(given.get(key) or getattr(edid, key, ""), f"--{key}")
        for key in ("make", "model", "serial")
    }
    display["diagonal_in"] = settle("diagonal", "Diagonal of the picture, in inches", stated_size, _inches)
    display["resolution"] = settle("resolution", "Resolution", pixels_text, _resolution) or stated_pixels
    display["levels"] = settle(
        "levels", "Levels that it expects, full or limited", "full", _display_value("levels")
    )
    if given.get("transfer") or is_hdr(profile):
        display["transfer"] = settle(
            "transfer", "Transfer function, pq or hlg", None, _display_value("transfer")
        )
    for key, option, question in (
        ("refresh_hz", "refresh", "Refresh rate during the test, in Hz"),
        ("technology", "technology", "Technology, such as LCD, OLED or DLP projector"),
    ):
        display[key] = settle(option, f"{question} (Enter if not known)", None, _optional(key))
    limits = load_profile(profile, folder)
    declarations = _declarations(declared, limits, display["technology"], dialogue)
    if not seat_tables and display["diagonal_in"] and display["resolution"]:
        seat_tables = _asked_seats(display, limits, dialogue)
    tables = {"profile": profile, "lab": {"name": name}, "display": display, "seats": seat_tables}
    return tables | {"declarations": declarations}


def _asked_seats(display: Mapping[str, Any], profile: Profile, dialogue: Dialogue) -> list[dict[str, Any]]:
    """One after another, until the answer is empty. The advised distance is no default: it is measured."""
    lab = parse_lab({"display": {key: display[key] for key in _ANY_DISPLAY}})
    advised_m = lay_out(lab, profile, seat_spacing_m=1).distance_m
    question = (
        f"Seats belong about {advised_m:.2f} m from the screen. Measure from the eyes to its centre.\n"
        f"Seat 1, as metres:degrees, such as {advised_m:.2f}:0 (Enter if not placed yet)"
    )
    seats: list[dict[str, Any]] = []

    def parse(text: str, source: str) -> dict[str, Any] | None:
        return _seat(len(seats) + 1, text, source) if text else None

    while seat := dialogue.settle("--seat", None, question, None, parse):
        seats.append(seat)
        question = f"Seat {len(seats) + 1} (Enter if there is none)"
    return seats


def _declarations(
    declared: Sequence[str], profile: Profile, technology: str | None, dialogue: Dialogue
) -> dict[str, bool | None]:
    """What the profile needs to be vouched for. Only a yes is written: the guided run asks for the rest."""
    for name in declared:
        if name not in DECLARATIONS:
            raise InputError(f"--declare {quoted(name)} is unknown. {nearest(name, list(DECLARATIONS))}")
    lab = parse_lab({"display": _ANY_DISPLAY | {"technology": technology or ""}})
    answers: dict[str, bool | None] = dict.fromkeys(declared, True)
    for name, limit in declarations_asked(profile, lab).items():
        if limit.required and name not in answers:
            question = joined(
                DECLARATIONS[name].question, limit.note, "(y, or Enter if not yet)", separator=" "
            )
            answers[name] = dialogue.settle("--declare", None, question, None, _yes)
    return answers


def _yes(text: str, source: str) -> bool | None:
    if text.lower() not in ("y", "yes", "n", "no", ""):
        raise InputError(f"{source}: type y for yes, or press Enter.")
    return True if text.lower().startswith("y") else None


def _optional(key: str) -> Callable[[str, str], Any]:
    def parse(text: str, source: str) -> Any:
        bare = re.sub(r"(?i)(?<=\d)\s*hz$", "", text.strip())
        return _display_value(key)(bare, source) if bare else None

    return parse


def is_hdr(profile: str) -> bool:
    return bool(re.search("hdr|bt2100", profile, re.IGNORECASE))


def still_needed(tables: dict[str, Any]) -> dict[str, str]:
    """The keys that have no value yet, each with the option that gives it."""
    options = {"diagonal_in": "--diagonal", "resolution": "--resolution", "transfer": "--transfer"}
    return {key: option for key, option in options.items() if tables["display"].get(key, "") is None}


def refuse_to_overwrite(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists, and is never overwritten. Name another file: calib init FILE.toml")


def write_lab(path: Path, tables: dict[str, Any], edid: Edid | None) -> None:
    data = lab_text(tables, edid).encode("utf-8", errors="replace")
    refuse_to_overwrite(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(data)


def _display_value(key: str) -> Callable[[Any, str], Any]:
    def parse(value: Any, source: str) -> Any:
        return parse_lab({"display": _ANY_DISPLAY | {key: value}}, source).dump()["display"][key]

    return parse


def _room_name(text: str, source: str) -> str:
    return parse_lab({"display": _ANY_DISPLAY, "lab": {"name": text}}, source).lab.name


def _resolution(text: str, source: str) -> Any:
    if len(re.findall(r"\d+", text)) < 2:
        raise InputError(
            f"{source}: {quoted(text)} is not a width and a height. Give pixels, as in 3840x2160."
        )
    return _display_value("resolution")(text, source)


def _inches(text: str, source: str) -> float:
    match = _LENGTH.fullmatch(text.strip())
    number, unit = match.groups("in") if match else (text, "in")
    try:
        inches = round(parse_number(number) * _INCHES_PER_UNIT.get(unit.lower(), 1), 2)
    except NumberError as error:
        raise InputError(
            f"{source}: {error} Measure the picture's diagonal, and give 55 or 139.7 cm."
        ) from None
    return float(_display_value("diagonal_in")(inches, source))


def _seat(number: int, text: str, source: str) -> dict[str, Any]:
    distance, _, angle = text.partition(":")
    seat = {"name": str(number), "distance_m": distance} | ({"angle_deg": angle} if angle else {})
    dumped: dict[str, Any] = parse_lab({"display": _ANY_DISPLAY, "seats": [seat]}, source).dump()
    return dict(dumped["seats"][0])
