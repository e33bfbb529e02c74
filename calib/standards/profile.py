"""Profiles: named sets of limits, read from TOML. One may extend another."""

import tomllib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from calib.errors import InputError
from calib.files.text import quoted
from calib.files.toml import AsWord, Table, Text, nearest, read_toml, refuse_newer, validated
from calib.lab.model import Lab, Tolerance
from calib.standards.drift import WHITE_DRIFT_SHARE
from calib.standards.limit import Limit, Source
from calib.standards.quantities import QUANTITIES, is_yes_or_no

FORMAT = 1
_MAX_DEPTH = 8
_FIGURES = frozenset(Limit.model_fields) - {
    "clause",
    "note",
    "required",
    "source",
    "tolerance",
    "states",
    "counts_against",
}


class Panel(Table):
    """What the profile asks of the observers."""

    min_observers: Annotated[int, Field(ge=1)] = 15
    max_observers: Annotated[int, Field(ge=1)] | None = None
    experts: bool = False
    non_experts: bool = False
    methods: tuple[Annotated[str, AsWord], ...] = ()
    """The test methods that these conditions are for. Any, where it is empty."""
    tests: tuple[Annotated[str, AsWord], ...] = ("acuity", "colour")
    """The vision tests that each observer must pass. None are needed where it is empty."""
    clause: Text = "BT.500-15 Part 1 §2.5"
    source: Source = "standard"

    @model_validator(mode="after")
    def _admits_somebody(self) -> Self:
        if self.experts and self.non_experts:
            raise ValueError("experts and non_experts are both true. Set one of them to false")
        return self


class Profile(Table):
    format: Literal[1] = 1
    name: Text
    title: Text
    standard: Text = ""
    """The full name and edition of the document that the limits come from."""
    extends: Text | None = None
    own: bool = False
    """A lab's own profile, not one that comes with calib."""
    notes: tuple[Text, ...] = ()
    unchecked: tuple[Text, ...] = ()
    """Clauses that calib cannot check. No run passes until the lab declares that they are met."""
    panel: Panel = Field(default_factory=Panel)
    checks: dict[str, Limit]

    @model_validator(mode="after")
    def _every_check_can_fail(self) -> Self:
        for check_id, limit in self.checks.items():
            if check_id not in QUANTITIES:
                raise ValueError(f"unknown check {quoted(check_id)}. {nearest(check_id, list(QUANTITIES))}")
            variants = QUANTITIES[check_id].variants
            if limit.variant is not None and limit.variant not in variants:
                raise ValueError(f"checks.{check_id}.variant must be {' or '.join((*variants, 'left out'))}")
            if not _has_figure(check_id, limit):
                key = "min_size" if check_id == "background_extent" else "min or max"
                raise ValueError(f"checks.{check_id} sets no limit. Give it {key}")
        if not any(limit.required for limit in self.checks.values()):
            raise ValueError("no check is required, so nothing could fail. Add one, or extend a profile")
        return self

    @property
    def second_hand(self) -> bool:
        return any(limit.source == "second_hand" for limit in self.checks.values())

    def dump(self) -> dict[str, Any]:
        """As JSON values, for a record's header. `parse_profile` reads it back."""
        checks = {k: v.model_dump(mode="json", exclude_defaults=True) for k, v in self.checks.items()}
        return self.model_dump(mode="json", exclude_none=True) | {"checks": checks}


@cache
def profile_names() -> list[str]:
    files = resources.files("calib.standards").joinpath("profiles").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if not file.name.startswith("_"))


def load_profile(name: str | Path, folder: Path = Path(), *, baseline: bool = False) -> Profile:
    """One of calib's profiles by name, or a lab's own by its file, which is looked for in `folder`.

    Each limit names its clause. Luminance is in cd/m², illuminance in lux, and distance in picture heights.

    >>> limit = load_profile("bt500-lab").checks["peak_luminance"]
    >>> limit.min, limit.max, limit.clause
    (70.0, 250.0, 'BT.500-15 Part 1 §2.1.1')
    """
    plain = str(name).strip().lower()
    if plain in profile_names():
        profile = _own(plain)
    else:
        profile = parse_profile(_tables(str(name), folder, _MAX_DEPTH), str(name))
    return with_daily_checks(profile) if baseline else profile


def with_daily_checks(profile: Profile) -> Profile:
    daily = {check_id: limit for check_id, limit in _daily().items() if check_id not in profile.checks}
    return profile.model_copy(update={"checks": profile.checks | daily})


def parse_profile(tables: Any, name: str = "the profile") -> Profile:
    if isinstance(tables, dict):
        refuse_newer(tables, FORMAT, name)
    return validated(Profile, tables, name)


def profile_for(lab: Lab, override: str | None = None, *, baseline: bool = False) -> Profile:
    """The profile to judge `lab` by, with the lab's tolerances in place. `baseline` adds the daily checks."""
    if override is not None:
        profile = load_profile(override, baseline=baseline)
    elif lab.profile:
        try:
            profile = load_profile(lab.profile, lab.path.parent, baseline=baseline)
        except InputError as error:
            raise InputError(f"{lab.path}, profile: {error}") from None
    else:
        raise InputError(
            f'{lab.path}: no profile is named. Put profile = "bt500-lab" at the top, or give --profile. '
            "`calib profiles` lists them."
        )
    return with_tolerances(profile, lab)


def with_tolerances(profile: Profile, lab: Lab) -> Profile:
    checks = dict(profile.checks)
    for check_id, tolerance in lab.tolerances.items():
        place = f"{lab.path}: tolerances.{check_id}"
        if check_id not in QUANTITIES:
            raise InputError(f"{place} is an unknown check. {nearest(check_id, list(QUANTITIES))}")
        if check_id in checks:
            checks[check_id] = _with_tolerance(check_id, checks[check_id], tolerance, place)
    return profile.model_copy(update={"checks": checks})


def _has_figure(check_id: str, limit: Limit) -> bool:
    if check_id == "background_extent":
        return limit.min_size is not None
    # BT.2095 asks only that peak luminance be measured.
    open_ended = is_yes_or_no(check_id) or (check_id == "peak_luminance" and bool(limit.states))
    by_rule = check_id == "viewing_distance" and bool({"design", "preferred"} & set(limit.rules[:1]))
    return open_ended or by_rule or limit.min is not None or limit.max is not None


def _with_tolerance(check_id: str, limit: Limit, tolerance: Tolerance, place: str) -> Limit:
    unranged = limit.min is None and limit.max is None
    if unranged and check_id == "viewing_distance" and None in (tolerance.min, tolerance.max):
        raise InputError(f"{place}: give both ends, in picture heights, such as [3.0, 3.4].")
    if unranged and check_id not in ("peak_luminance", "viewing_distance"):
        raise InputError(f"{place}: this check has no min or max. Change it in a profile of your own.")
    low = limit.min if tolerance.min is None else tolerance.min
    high = limit.max if tolerance.max is None else tolerance.max
    wider = (limit.min is not None and low is not None and low < limit.min) or (
        limit.max is not None and high is not None and high > limit.max
    )
    if (
        wider and limit.tolerance is None and limit.source != "default" and not limit.may_widen
    ) or limit.widescreen:
        raise InputError(
            f"{place}: this range is set by {limit.clause}, so a tolerance cannot widen it. "
            "To depart from the standard, write a profile of your own that extends this one."
        )
    changed = {"min": low, "max": high, "tolerance": "lab"}
    return validated(Limit, limit.model_dump() | changed, place)


def _tables(name: str, folder: Path, depth: int) -> dict[str, Any]:
    plain = name.strip().lower()
    if plain in profile_names():
        return _built_in(plain)
    path = next((p for p in (folder / name, folder / f"{name}.toml") if p.is_file()), None)
    if path is None:
        raise InputError(
            f"there is no profile, and no profile file, {quoted(name)}. {nearest(plain, profile_names())}"
        )
    if depth == 0:
        raise InputError(f"{path}: profiles extend each other in a circle. Mend `extends`.")
    own = {"name": path.stem, "title": path.stem} | read_toml(path) | {"own": True}
    refuse_newer(own, FORMAT, str(path))
    if str(own["name"]).strip().lower() in profile_names():
        raise InputError(f"{path}: {own['name']} is one of calib's profiles. Give yours another name.")
    base = _tables(str(own["extends"]), path.parent, depth - 1) if "extends" in own else {}
    return _merged(base, _marked_as_the_labs(own, base, path))


def _marked_as_the_labs(own: dict[str, Any], base: dict[str, Any], path: Path) -> dict[str, Any]:
    """A figure that a lab writes is never attributed to a standard."""
    checks, panel = own.get("checks", {}), own.get("panel", {})
    if not (isinstance(checks, dict) and all(isinstance(t, dict) for t in (panel, *checks.values()))):
        raise InputError(f"{path}: write each check as a table, such as [checks.peak_luminance].")
    marked = {}
    for check_id, limit in checks.items():
        inherited = base.get("checks", {}).get(check_id)
        marked[check_id] = {key: value for key, value in limit.items() if key not in ("source", "tolerance")}
        if inherited is None or _FIGURES & set(limit):
            labs = {"source": "lab", "tolerance": None, "states": "", "clause": f"Profile {own['name']}"}
            by_rule = dict.fromkeys(("min", "max")) if "rules" in limit else {}
            marked[check_id] = (
                labs | {"nominal": None, "advisory_once_read": False} | by_rule | marked[check_id]
            )
    labs_panel = {"clause": f"Profile {own['name']}"} | panel | {"source": "lab"} if panel else {}
    return own | {"checks": marked, "panel": labs_panel}


@cache
def _daily() -> dict[str, Limit]:
    white = {"checks": {"baseline_white": {"max": 100 * WHITE_DRIFT_SHARE}}}
    return parse_profile(_merged(_built_in("_baseline"), white)).checks


@cache
def _own(name: str) -> Profile:
    return parse_profile(_built_in(name), name)


@cache
def _built_in(name: str) -> dict[str, Any]:
    text = resources.files("calib.standards").joinpath("profiles", f"{name}.toml").read_text("utf-8")
    tables = tomllib.loads(text) | {"name": name}
    base = tables.pop("extends", None)
    return _merged(_built_in(base) if base else {}, tables)


def _merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    inherited, changed = base.get("checks", {}), top.get("checks", {})
    ids = [check_id for check_id in QUANTITIES if check_id in inherited or check_id in changed]
    checks = {i: inherited.get(i, {}) | changed.get(i, {}) for i in dict.fromkeys([*ids, *changed])}
    return base | top | {"checks": checks, "panel": base.get("panel", {}) | top.get("panel", {})}
