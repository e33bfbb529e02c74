"""The limits that a record is judged by. One that names a profile of calib's is held to calib's own copy."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from calib.errors import InputError
from calib.lab.model import Lab
from calib.standards.profile import (
    Panel,
    Profile,
    load_profile,
    parse_profile,
    profile_names,
    with_tolerances,
)

_DECIDING = (
    *("min", "max", "exclusive", "variant", "when", "rules", "rule_tolerance"),
    *("apart", "min_size", "widescreen", "max_step"),
)
# A copy may rightly lack these required checks, or hold them as optional: calib has not always had them.
_LATER_IN_ALL = ("pluge_set", "processing_off", "surfaces_dark", "white_by_backlight")
_LATER = {
    "bt2095-evp": ("room_illuminance", "viewing_angle"),
    "p910": ("inactive_ratio", "black_ratio", "background_ratio"),
}


@dataclass(frozen=True)
class Applied:
    profile: Profile
    edited: tuple[str, ...] = ()
    """Where the record's copy of one of calib's profiles is as no release of calib had it."""

    @property
    def edit_text(self) -> str:
        return (
            f"The record's copy of {self.profile.name} differs from calib's own in {', '.join(self.edited)}, "
            "so the record has been edited."
        )


def applied_profile(header: dict[str, Any], lab: Lab, name: str) -> Applied:
    """`name` is the record's, for messages."""
    kept = _parsed(json.dumps(header.get("profile")), f"{name}, line 1")
    if kept.name not in profile_names():
        return Applied(kept)
    own = load_profile(kept.name, baseline=any(check_id.startswith("baseline") for check_id in kept.checks))
    try:
        own, refused = with_tolerances(own, lab), []
    except InputError:
        refused = ["the lab's tolerances"]
    return Applied(own, (*refused, *_differences(kept, own)))


def own_panel(name: str) -> Panel | None:
    """What the profile asks of the observers, if it is one of calib's."""
    return load_profile(name).panel if name in profile_names() else None


def _parsed(text: str, place: str) -> Profile:
    try:
        return _parsed_once(text)
    except InputError:
        return parse_profile(json.loads(text), place)


@lru_cache
def _parsed_once(text: str) -> Profile:
    return parse_profile(json.loads(text))


def _differences(kept: Profile, own: Profile) -> Iterator[str]:
    later = (*_LATER_IN_ALL, *_LATER.get(own.name, ()))
    for check_id, limit in own.checks.items():
        copy = kept.checks.get(check_id)
        dropped = limit.required and not (copy and copy.required) and check_id not in later
        if dropped or (copy and any(getattr(copy, key) != getattr(limit, key) for key in _DECIDING)):
            yield check_id
    if any(
        getattr(kept.panel, key) != getattr(own.panel, key) for key in ("min_observers", "experts", "tests")
    ):
        yield "the panel"
