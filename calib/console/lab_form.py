"""The lab file as a form: its fields, what the typed values would give, and saving them."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic import Field as Limit

from calib.console.blocks import Json, blocks_json
from calib.console.fields import Field
from calib.console.lab_fields import FIELDS, GROUPS, YES_OR_NO
from calib.errors import InputError
from calib.files.text import read_text
from calib.files.toml import MAX_TOML_BYTES, parse_toml
from calib.files.writing import write_files
from calib.lab.editing import KeyPath, with_seats, with_value, without_table
from calib.lab.model import MAX_SEATS, Lab, parse_lab, split_size
from calib.lab.plausibility import slips_in
from calib.qualification.report.seating import seating_chart
from calib.standards.declarations import DECLARATIONS, declarations_asked
from calib.standards.profile import Profile, profile_for, profile_names
from calib.standards.seating import Layout, SeatFit, lay_out, seat_fits
from calib.tools.init.interview import DEFAULT_PROFILE
from calib.tools.init.template import lab_text
from reports import Mark

_SEAT_KEYS = ("name", "distance_m", "angle_deg")
_SEAT_SPACING_M = 0.6
_FAULT = re.compile(r"(?P<keys>[a-z_.]+)(?:\[(?P<item>\d+)\](?P<key>\.\w+)?)?(?: = .*?:|:)? (?P<reason>.*)")


class TypedSeat(BaseModel):
    was: int | None = None
    """Its place among the file's seats, so that its comments stay with it."""
    name: str = ""
    distance_m: str = ""
    angle_deg: str = ""


class Typed(BaseModel):
    revision: str
    values: dict[str, str]
    seats: list[TypedSeat] = Limit(max_length=MAX_SEATS)


class FormError(InputError):
    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(" ".join(f"{_label(name)}{reason}" for name, reason in faults.items()))
        self.faults = faults
        """By field. Under no name, what belongs to the whole form."""


@dataclass(frozen=True)
class LabForm:
    path: Path
    text: str

    @classmethod
    def of(cls, path: Path) -> "LabForm":
        """Where there is no file yet, the form begins with the one that `calib init` writes."""
        if path.exists():
            return cls(path, read_text(path, max_bytes=MAX_TOML_BYTES))
        empty = {"lab": {}, "display": {}, "seats": [], "declarations": dict.fromkeys(DECLARATIONS)}
        return cls(path, lab_text(empty | {"profile": DEFAULT_PROFILE}, None))

    @property
    def revision(self) -> str:
        return hashlib.sha256(self.text.encode(errors="replace")).hexdigest()

    def to_json(self) -> Json:
        tables = parse_toml(self.text, self.path)
        seats = [
            {"was": index} | {key: _shown(_at(seat, (key,))) for key in _SEAT_KEYS}
            for index, seat in enumerate(_seats_of(tables))
        ]
        return {
            "revision": self.revision,
            "groups": [
                {"title": title, "about": about, "fields": list(map(asdict, own))}
                for title, about, own in GROUPS
            ],
            "values": {name: _shown(_at(tables, _keys(name))) for name in FIELDS},
            "seats": seats,
        }

    def preview(self, typed: Typed, width_pt: float) -> Json:
        try:
            lab, profile = self._lab(typed)
        except FormError as error:
            return {"faults": error.faults, "layout": None}
        layout, fits = lay_out(lab, profile, seat_spacing_m=_SEAT_SPACING_M), seat_fits(lab, profile)
        seats = [_standing(fit, layout) for fit in fits]
        low_m, high_m = layout.distance_range_m
        zone_h = ((low_m or 0) / lab.picture_m[1], high_m / lab.picture_m[1]) if high_m else None
        angle = layout.max_angle_deg if layout.angle_from_profile else None
        chart = seating_chart(lab, [verdict for verdict, _ in seats], zone_h, angle)
        asked = [
            Field(
                f"declarations.{name}",
                DECLARATIONS[name].question,
                "choice",
                limit.note,
                YES_OR_NO,
                more=not limit.required,
            )
            for name, limit in declarations_asked(profile, lab).items()
        ]
        return {
            "faults": {},
            "layout": {
                "plan": blocks_json([chart], width_pt),
                "seats": [{"verdict": verdict, "text": text} for verdict, text in seats],
                "advice": list(_advice(layout)),
                "doubts": slips_in(lab),
                "declarations": list(map(asdict, asked)),
            },
        }

    def save(self, typed: Typed) -> None:
        """Only the values that differ are touched, so that the file's comments and layout stay."""
        if typed.revision != self.revision:
            raise InputError(
                f"{self.path.name} was changed elsewhere while you typed. Load the page again, to see both."
            )
        lab, _ = self._lab(typed)
        before, wanted, own = parse_toml(self.text, self.path), self._tables(typed), lab.model_dump()
        text = with_seats(self.text, [seat.was for seat in _filled(typed.seats)])
        paths: list[KeyPath] = [
            *dict.fromkeys(tuple(key for key in _keys(name) if isinstance(key, str)) for name in typed.values)
        ]
        paths += [("seats", index, key) for index in range(len(lab.seats)) for key in _SEAT_KEYS]
        before["seats"] = _seats_of(parse_toml(text, self.path))
        for path in paths:
            if _at(before, path) != (value := None if _at(wanted, path) is None else _plain(_at(own, path))):
                text = with_value(text, path, value)
        if "picture" in before and lab.picture is None:
            text = without_table(text, "picture")
        if parse_lab(parse_toml(text, self.path), self.path.name).dump() != lab.dump():
            raise InputError(
                f"{self.path.name} is laid out in a way that the form cannot keep. Edit it as text."
            )
        write_files({self.path.resolve(): text.encode()}, "", replace=True)

    def _tables(self, typed: Typed) -> Json:
        """The file's tables, with the typed text in place of their values."""
        tables = parse_toml(self.text, self.path)
        if unknown := set(typed.values) - set(FIELDS):
            raise InputError(f"The form has no field {min(unknown)!r:.40}.")
        if typed.values.get("profile", "") not in ("", tables.get("profile"), *profile_names()):
            raise FormError({"profile": "choose one from the list."})
        pairs: dict[KeyPath, list[str]] = {}
        for name, text in typed.values.items():
            *keys, last = _keys(name)
            if isinstance(last, int):
                pairs.setdefault(tuple(keys), ["", ""])[last] = text.strip()
            else:
                _put(tables, (*keys, last), text.strip() or None)
        for path, pair in pairs.items():
            _put(tables, path, pair if any(pair) else None)
        old = deepcopy(_seats_of(tables))
        tables["seats"] = []
        for seat in _filled(typed.seats):
            table = old[seat.was] if seat.was is not None and 0 <= seat.was < len(old) else {}
            for key in _SEAT_KEYS:
                _put(table, (key,), getattr(seat, key).strip() or None)
            tables["seats"].append(table)
        if not tables.get("picture"):
            tables.pop("picture", None)
        tables.setdefault("display", {})
        return tables

    def _lab(self, typed: Typed) -> tuple[Lab, Profile]:
        tables = self._tables(typed)
        try:
            lab = parse_lab(tables, "").at(self.path)
            return lab, profile_for(lab)
        except InputError as error:
            raise FormError(dict(map(_fault, str(error).splitlines()))) from None


def _filled(seats: Sequence[TypedSeat]) -> list[TypedSeat]:
    return [seat for seat in seats if (seat.name + seat.distance_m + seat.angle_deg).strip()]


def _seats_of(tables: Json) -> list[Json]:
    seats = tables.get("seats")
    return [seat for seat in seats if isinstance(seat, dict)] if isinstance(seats, list) else []


def _keys(name: str) -> KeyPath:
    return tuple(int(key) if key.isdecimal() else key for key in name.split("."))


def _at(value: Any, path: KeyPath) -> Any:
    for key in path:
        if isinstance(key, int):  # a size may be written as 1920x1080
            value = split_size(value)
        try:
            value = value[key]
        except (LookupError, TypeError):
            return None
    return value


def _put(table: Json, path: KeyPath, value: object) -> None:
    *tables, key = map(str, path)
    for name in tables:
        if not isinstance(table.get(name), dict):
            table[name] = {}
        table = table[name]
    table.pop(key, None)
    if value is not None:
        table[key] = value


def _shown(value: Any) -> str:
    return "" if value is None else ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _plain(value: Any) -> str | float | date | list[Any]:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _fault(line: str) -> tuple[str, str]:
    """From a line of the lab file's own refusal to the field that it is about."""
    line = line.removeprefix(": ")
    if found := _FAULT.fullmatch(line):
        item = "" if found["item"] is None else f".{int(found['item']) - 1}"
        reason = "this is needed." if found["reason"].startswith("is missing") else found["reason"]
        name = f"{found['keys']}{item}{found['key'] or ''}"
        if known := next((each for each in (name, f"{name}.0") if each in FIELDS or found["key"]), None):
            return known, reason
    return "", line


def _label(name: str) -> str:
    if name.startswith("seats."):
        return f"Seat {int(name.split('.')[1]) + 1}: "
    return f"{FIELDS[name].label}: " if name else ""


def _standing(fit: SeatFit, layout: Layout) -> tuple[Mark, str]:
    moves = [f"{fit.move_to_m:.2f} m"] if fit.move_to_m is not None else []
    moves += [f"{fit.move_to_deg:+g}° or less"] if fit.move_to_deg is not None else []
    if moves:
        return "fail", f"Out of range: move it to {' and '.join(moves)}"
    if fit.angle_deg is None and layout.angle_from_profile:
        return "not_measured", "Give its angle"
    return "pass", "In range"


def _advice(layout: Layout) -> Iterator[str]:
    low_m, high_m = layout.distance_range_m
    allowed = f" From {low_m:.2f} to {high_m:.2f} m is allowed." if low_m and high_m else ""
    yield f"Seats belong {layout.distance_m:.2f} m from the screen.{allowed}"
    if layout.background_min_m:
        yield "The lit wall must be at least {:.2f} m wide and {:.2f} m high.".format(
            *layout.background_min_m
        )
