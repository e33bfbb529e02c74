"""A plan: the design of a test, and each group's running order. It is kept as plan.json."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from calib.clips.ladder import SCALER_FLAGS
from calib.errors import InputError
from calib.files.text import read_text
from calib.sessions.methods import (
    CLIPS,
    ROUND_CARD_S,
    SCORING_S,
    SESSION_METHODS,
    SOURCE,
    SOURCE_AND_CLIPS,
    VERSION_LETTERS,
    VIEWINGS,
    Phase,
    SessionMethod,
    TextTime,
    Timing,
)
from calib.sessions.scales import SCALES, RatingScale, ScaleQuestion
from calib.sessions.stereo import DIMENSIONS, StereoChoice, stereo_choice
from calib.sessions.words import ObserverWords

FORMAT = 2
"""A plan with no choice of sound and no columns of its list is written as version 1."""
PLAN_NAME = "plan.json"
MAX_BYTES = 256 * 2**20
TRAINING_SITTING = 0
_SPARSE_FIELDS = ("columns", "is_rung")

TrialPurpose = Literal["training", "dummy", "test"]


class ListedClip(NamedTuple):
    file: str
    source: str
    condition: str | None = None
    quality: float | None = None
    """As expected beforehand, on any scale on which higher is better."""
    pair: str = ""
    training: bool = False
    columns: tuple[tuple[str, str], ...] = ()
    """The list's own headings, such as `codec`, each with this clip's cell. Empty cells are left out."""
    is_rung: bool = False
    """Its row gives a resolution, so it is enlarged to its source's size."""

    def to_json(self) -> dict[str, Any]:
        """What a clip need not have is left out, since the plan's id is made of these values."""
        fields = self._asdict() | {"columns": dict(self.columns)}
        return {name: value for name, value in fields.items() if value or name not in _SPARSE_FIELDS}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "ListedClip":
        return cls(**fields)._replace(columns=tuple(dict(fields.get("columns", {})).items()))


class Shot(NamedTuple):
    """What is on the screen at one time."""

    files: tuple[str, ...]
    """From left to right."""
    half: str = ""
    """`left` or `right`, where only that half of each is seen."""


def shot_fields(shot: Shot, hashes: Mapping[str, str]) -> dict[str, Any]:
    """Those by which a segment of the record says what it showed."""
    *others, file = shot.files
    fields: dict[str, Any] = {"file": file, "sha256": hashes[file]}
    if others:
        fields |= {"beside": others[0], "beside_sha256": hashes[others[0]]}
    return fields | ({"half": shot.half} if shot.half else {})


class PlannedTrial(NamedTuple):
    sitting: int
    number: int
    """From 1 in each sitting, as on the score sheet."""
    purpose: TrialPurpose
    source: str
    clips: tuple[str, ...]
    """Those that are judged, in the order in which they are first seen."""
    round: int = 0
    """From 1, in a method that has rounds."""
    half: str = ""
    """As in a `Shot`."""

    @property
    def place(self) -> tuple[int, int]:
        return self.sitting, self.number

    @property
    def counts(self) -> bool:
        return self.purpose == "test"

    @property
    def label(self) -> str:
        sitting = "Training" if self.sitting == TRAINING_SITTING else f"Sitting {self.sitting}"
        return f"{sitting}, trial {self.number}"

    def files_in(self, phase: Phase) -> tuple[str, ...]:
        if phase.slot is None:
            return ()
        if phase.slot >= 0:
            return (self.clips[phase.slot],)
        source = (self.source,)
        return {SOURCE: source, CLIPS: self.clips, SOURCE_AND_CLIPS: source + self.clips}[phase.slot]

    def shot_in(self, phase: Phase) -> Shot | None:
        return None if phase.slot is None else Shot(self.files_in(phase), self.half)


@dataclass(frozen=True)
class RunningOrder:
    observers: tuple[str, ...]
    """Those who watch together."""
    sittings: tuple[tuple[PlannedTrial, ...], ...]

    @property
    def trials(self) -> Iterator[PlannedTrial]:
        return (trial for sitting in self.sittings for trial in sitting)


@dataclass(frozen=True)
class SessionDesign:
    """What all the orders of a plan share."""

    method: SessionMethod
    scale: RatingScale
    times_s: Mapping[Timing, float]
    clips: tuple[ListedClip, ...]
    lengths_s: Mapping[str, float]
    """Of the moving clips that could be looked at when the plan was made."""
    stills: bool
    words: ObserverWords
    layout: str = ""
    """One of the method's `layouts`, if it has any."""
    stereo: StereoChoice | None = None
    sound: bool | None = None
    """Whether the clips' sound is played. With None, it is only if the player's settings choose a track."""

    @cached_property
    def rungs(self) -> dict[str, str]:
        """The source of each."""
        return {clip.file: clip.source for clip in self.clips if clip.is_rung}

    def sound_track(self, player_settings: Mapping[str, str]) -> str:
        """The value for mpv's option `aid`."""
        return "no" if self.sound is False else player_settings.get("aid", "auto" if self.sound else "no")

    @property
    def scale_title(self) -> str:
        if self.stereo is None:
            return self.scale.title
        title = (
            self.scale.title.replace("quality", "comfort")
            if self.stereo.dimension == "comfort"
            else self.scale.title
        )
        return f"{title}, for {DIMENSIONS[self.stereo.dimension]} in 3D"

    @property
    def phases(self) -> tuple[Phase, ...]:
        return (self.stills and self.method.still_phases) or self.method.phases

    @property
    def text_times(self) -> Mapping[Timing, TextTime]:
        return {**self.method.times, **(self.method.still_times if self.stills else {})}

    @property
    def questions(self) -> tuple[ScaleQuestion, ...]:
        return tuple(ScaleQuestion(box, self.scale) for box in self.method.boxes)

    def questions_in(self, trial: PlannedTrial) -> tuple[ScaleQuestion, ...]:
        """A scene has one for its open reference, and one for each of its versions."""
        if not self.method.has_open_reference:
            return self.questions
        boxes = self.words.phrase("reference"), *VERSION_LETTERS[: len(trial.clips)]
        return tuple(ScaleQuestion(box, self.scale) for box in boxes)

    def question_count(self, trial: PlannedTrial) -> int:
        return len(trial.clips) + 1 if self.method.has_open_reference else len(self.method.boxes)

    def shown(self, trial: PlannedTrial) -> list[str]:
        return [file for phase in self.phases for file in trial.files_in(phase)]

    def shots(self, trial: PlannedTrial) -> list[Shot]:
        if self.layout:
            return [shot for phase in self.phases if (shot := trial.shot_in(phase))]
        return [Shot((file,)) for file in self.shown(trial)]

    def shot_s(self, shot: Shot) -> float:
        longest_s = self.times_s["clip"]
        return min(longest_s, *(self.lengths_s.get(file, longest_s) for file in shot.files))

    def trial_s(self, trial: PlannedTrial) -> float:
        if (item := (trial.source, trial.clips)) not in self._trials_s:
            lengths_s = list(map(self.shot_s, self.shots(trial)))
            if self.method.is_interactive:
                lengths_s = [VIEWINGS * min(lengths_s) + SCORING_S] * len(lengths_s)
            self._trials_s[item] = sum(lengths_s) + self._grey_s
        return self._trials_s[item]

    def sitting_s(self, sitting: tuple[PlannedTrial, ...]) -> float:
        return round(sum(map(self.trial_s, sitting)) + ROUND_CARD_S * sitting[-1].round, 3)

    @cached_property
    def _trials_s(self) -> dict[tuple[str, tuple[str, ...]], float]:
        """Every order holds the same trials, so each is timed once."""
        return {}

    @cached_property
    def _grey_s(self) -> float:
        return sum(self.times_s[phase.timing] for phase in self.phases if phase.slot is None)


@dataclass(frozen=True)
class SessionPlan:
    design: SessionDesign
    seed: int
    orders: tuple[RunningOrder, ...]
    footage: str = "."
    """The folder from which clips are named, itself named from the plan's folder."""

    @cached_property
    def id(self) -> str:
        """A fingerprint of what is shown, to whom and for how long. It is printed on the sheets."""
        design = self.design
        clips = [list(clip.to_json().values()) for clip in design.clips]
        facts: list[Any] = [design.method.name, design.scale.name, design.times_s, design.stills, clips]
        facts += filter(None, (design.layout, design.stereo))
        facts += [] if design.sound is None else [design.sound]
        orders = [
            [
                order.observers,
                [[trial if trial.half else trial[:-1] for trial in each] for each in order.sittings],
            ]
            for order in self.orders
        ]
        return "PLAN-" + hashlib.sha256(json.dumps([facts, orders]).encode()).hexdigest()[:8].upper()


def design_json(design: SessionDesign) -> dict[str, Any]:
    own = {
        "layout": design.layout,
        "stereo": design.stereo and design.stereo._asdict(),
        "sound": design.sound,
    }
    return {
        "method": design.method.name,
        "scale": design.scale.name,
        "times_s": dict(design.times_s),
        "stills": design.stills,
        "clips": [clip.to_json() for clip in design.clips],
        "lengths_s": dict(design.lengths_s),
        "words": asdict(design.words),
    } | {name: value for name, value in own.items() if value not in (None, "")}


def order_json(design: SessionDesign, order: RunningOrder) -> dict[str, Any]:
    def trial_json(trial: PlannedTrial) -> dict[str, Any]:
        return {
            "number": trial.number,
            "counts": trial.counts,
            "purpose": trial.purpose,
            "source": trial.source,
            "clips": trial.clips,
            "shown": design.shown(trial),
        } | {name: value for name, value in (("round", trial.round), ("half", trial.half)) if value}

    sittings = [
        {
            "number": sitting[0].sitting,
            "training": sitting[0].sitting == TRAINING_SITTING,
            "duration_s": design.sitting_s(sitting),
            "trials": list(map(trial_json, sitting)),
        }
        for sitting in order.sittings
    ]
    return {"observers": list(order.observers), "sittings": sittings}


def plan_json(plan: SessionPlan) -> dict[str, Any]:
    orders = [order_json(plan.design, order) for order in plan.orders]
    each_s = [sum(sitting["duration_s"] for sitting in order["sittings"]) for order in orders]
    is_newer = plan.design.sound is not None or any(clip.columns for clip in plan.design.clips)
    return (
        {"format": FORMAT if is_newer else 1, "kind": "session-plan", "plan": plan.id, "seed": plan.seed}
        | {"hours": round(sum(each_s) / 3600, 3), "hours_each": round(max(each_s) / 3600, 3)}
        | {"footage": plan.footage}
        | ({"scaler": SCALER_FLAGS} if plan.design.rungs else {})
        | design_json(plan.design)
        | {"orders": orders}
    )


def parse_design(fields: Mapping[str, Any]) -> SessionDesign:
    """Raises `LookupError`, `TypeError` or `ValueError` where the fields are damaged."""
    method = SESSION_METHODS[fields["method"]]
    return SessionDesign(
        method,
        SCALES[fields["scale"]],
        {timing: float(fields["times_s"][timing]) for timing in method.times},
        tuple(map(ListedClip.from_json, fields["clips"])),
        {file: float(length) for file, length in dict(fields["lengths_s"]).items()},
        bool(fields["stills"]),
        ObserverWords(**fields["words"]),
        method.layouts[method.layouts.index(fields["layout"])] if method.layouts else "",
        _parse_stereo(fields["stereo"]) if "stereo" in fields else None,
        bool(fields["sound"]) if "sound" in fields else None,
    )


def _parse_stereo(fields: Mapping[str, str]) -> StereoChoice | None:
    try:
        return stereo_choice(*map(str, StereoChoice(**fields)))
    except InputError:
        raise ValueError(fields) from None


def parse_order(fields: Mapping[str, Any]) -> RunningOrder:
    def trial(sitting: int, entry: Mapping[str, Any]) -> PlannedTrial:
        if entry["purpose"] not in get_args(TrialPurpose) or entry["counts"] != (entry["purpose"] == "test"):
            raise ValueError(entry["purpose"])
        rest = tuple(entry["clips"]), entry.get("round", 0), entry.get("half", "")
        return PlannedTrial(sitting, entry["number"], entry["purpose"], entry["source"], *rest)

    sittings = (
        tuple(trial(sitting["number"], entry) for entry in sitting["trials"])
        for sitting in fields["sittings"]
    )
    return RunningOrder(tuple(fields["observers"]), tuple(sittings))


def reach(path: Path, folder: Path) -> str:
    """A whole path, as it is named from `folder`."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def plan_file(path: Path) -> Path:
    return path / PLAN_NAME if path.is_dir() else path


def read_plan(path: Path) -> SessionPlan:
    """The plan in a file, or in the folder that holds one."""
    path = plan_file(path)
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        fields = json.loads(text)
        newer = fields["kind"] == "session-plan" and fields["format"] > FORMAT
        if not newer:
            orders = tuple(map(parse_order, fields["orders"]))
            plan = SessionPlan(parse_design(fields), int(fields["seed"]), orders, str(fields["footage"]))
            unchanged = fields["plan"] == plan.id
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: this is not a plan, or it is damaged. Name the folder that calib session plan wrote."
        ) from None
    if newer:
        raise InputError(f"{path}: this plan comes from a newer calib. Upgrade calib to read it.")
    if not unchanged:
        raise InputError(
            f"{path}: the plan was changed after it was written. Restore it, or run calib session plan "
            f"again with --seed {plan.seed}."
        )
    return plan
