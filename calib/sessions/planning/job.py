"""From a list of clips to a plan's folder: the whole job of `calib session plan`."""

import gc
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.sessions.departures import planned_departures
from calib.sessions.methods import names_hidden_reference, session_method
from calib.sessions.plan import SessionPlan, reach
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.designing import from_common_folder, make_design, observer_groups
from calib.sessions.planning.kit import refuse_used_folder, write_plan_kit
from calib.sessions.planning.planner import OrderWishes, plan_sessions
from calib.sessions.stereo import stereo_choice
from calib.sessions.words import load_words
from reports import Paper

_LEAST = {
    "seats": 1,
    "seed": 0,
    "sittings": 1,
    "sitting_minutes": 0.01,
    "training": 0,
    "pairs": 1,
    "repetitions": 1,
}
_MOST = {"seats": 100, "repetitions": 20}


@dataclass(frozen=True)
class PlanChoices:
    """The options of `calib session plan`, by the same names. None leaves a choice to the method."""

    seats: int = 1
    seed: int | None = None
    scale: str | None = None
    hidden_reference: bool = False
    sound: bool | None = None
    clip_seconds: float | None = None
    grey_seconds: float | None = None
    vote_seconds: float | None = None
    sittings: int | None = None
    sitting_minutes: float | None = None
    dummies: tuple[int, int] | None = None
    training: int | None = None
    pairs: int | None = None
    source_may_repeat: bool = False
    layout: str | None = None
    repetitions: int | None = None
    stereo: str | None = None
    packing: str | None = None
    dimension: str | None = None
    language: str = "en"
    words: Path | str | None = None
    paper: Paper = "a4"
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            value, most = getattr(self, name), _MOST.get(name)
            if value is not None and not least <= value <= (most or value):
                raise InputError(
                    f"{name} is {value}. Give {f'{least} to {most}' if most else f'{least} or more'}."
                )
        if self.dummies and min(self.dummies) < 0:
            raise InputError(f"dummies is {self.dummies}. Give two counts, as (5, 3).")


def make_plan(
    clips: Path, method: str, observers: str, folder: Path, choices: PlanChoices
) -> tuple[SessionPlan, dict[str, Any]]:
    """The plan, and its JSON with `folder`, `departures` and `warnings`. `observers` is a count, or ids."""
    refuse_used_folder(folder)
    groups = observer_groups(observers, choices.seats)
    wishes = OrderWishes(
        choices.sittings,
        choices.sitting_minutes and 60 * choices.sitting_minutes,
        choices.dummies,
        choices.training,
        choices.pairs,
        choices.source_may_repeat,
        choices.repetitions,
    )
    listed = read_clip_list(clips, sheet=choices.sheet, encoding=choices.encoding)
    listed, footage = from_common_folder(listed, clips.parent)
    design, warnings = make_design(
        session_method(method),
        listed,
        footage,
        scale=choices.scale,
        times_s={"clip": choices.clip_seconds, "grey": choices.grey_seconds, "vote": choices.vote_seconds},
        hidden_reference=choices.hidden_reference or names_hidden_reference(method),
        words=load_words(choices.language, Path(choices.words) if choices.words else None),
        layout=choices.layout,
        stereo=stereo_choice(choices.stereo, choices.packing, choices.dimension),
        sound=choices.sound,
    )
    seed = secrets.randbelow(10**6) if choices.seed is None else choices.seed
    with _without_collecting():
        try:
            plan = plan_sessions(design, groups, seed, wishes)
        except InputError as error:
            raise InputError(f"{clips}: {error}") from None
        plan = replace(plan, footage=reach(footage.resolve(), folder))
        fields, unprintable = write_plan_kit(plan, folder, choices.paper)
    departures = planned_departures(design, plan.orders[0], design.lengths_s)
    return plan, fields | {
        "folder": str(folder),
        "departures": departures,
        "warnings": warnings + unprintable,
    }


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large plan is a million objects with no cycles, which the collector would search again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
