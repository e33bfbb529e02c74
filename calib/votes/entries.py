"""The entries of a record of votes: one `test`, an `observer` for each voter, and one `panel`."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from calib.runs.entries import RecordEntry
from calib.standards.verdict import Verdict
from calib.votes.data import (
    LARGEST_VOTE,
    Content,
    Indices,
    Pairs,
    Samples,
    Scale,
    Stimulus,
    Votes,
    plain_list,
)

Standing = Literal["pass", "fail", "incomplete", "not_screened"]
"""How an observer's vision screening went."""


class _Sparse(RecordEntry):
    """A field that holds its default is not written, since a test may list thousands of stimuli."""

    def to_line(self) -> dict[str, Any]:
        return {"type": self.TYPE} | self.model_dump(mode="json", exclude={"time"}, exclude_defaults=True)


class _Content(BaseModel):
    of_sources: dict[str, float]
    levels: list[float]
    shares: list[float]


class SettingsEntry(_Sparse):
    """What was voted on, and how the lab asked for it to be scored."""

    TYPE = "test"
    method: str | None
    scale: tuple[float, float] | None
    notes: tuple[str, ...]
    stimuli: tuple[Stimulus, ...]
    observers: int
    how_read: tuple[str, ...] = ()
    labs: tuple[str, ...] = ()
    codecs: tuple[str, ...] = ()
    sequences: tuple[Stimulus, ...] | None = None
    content: _Content | None = None
    channel: dict[str, dict[str, float]] | None = None
    file: str
    rule: str | None
    threshold: float | None
    exclude: tuple[str, ...]
    sessions: dict[str, Verdict] | None = None
    compare: bool = False
    edge_correction: tuple[float, float] | Literal["means"] | None = None
    shared_out: bool = False
    drop_first_s: int | None = None


class _OwnSamples(BaseModel):
    sequence: list[int]
    repetition: list[int]
    time_s: list[float]
    value: list[float | None]


class _OwnPairs(BaseModel):
    a: list[int]
    b: list[int]
    preference: list[float]


class ObserverEntry(_Sparse):
    """All that one observer answered."""

    TYPE = "observer"
    id: str
    stimuli: list[int]
    repetitions: list[int]
    votes: list[float]
    order: list[float | None] | None = None
    samples: _OwnSamples | None = None
    pairs: _OwnPairs | None = None


class PanelEntry(RecordEntry):
    """What the profile asks of the voters, and what their screenings showed."""

    TYPE = "panel"
    profile: str
    profile_chosen: bool
    needs: dict[str, Any]
    vision: dict[str, Standing] | None
    anonymous: bool
    vision_counts: dict[Standing, int] | None
    expertise: dict[str, str] | None = None
    expertise_counts: dict[str, int] | None = None
    screenings_sha256: tuple[str, ...] = ()
    vouched_by: dict[str, Any] = Field(default={"labs": [], "times": []})
    undated_screenings: int = 0
    all_admitted: datetime | None = None
    left_out_for_vision: int = 0


def described(votes: Votes) -> dict[str, Any]:
    """The fields of `SettingsEntry` that come from the votes."""
    return {
        "method": votes.method,
        "scale": votes.scale,
        "notes": votes.notes,
        "stimuli": votes.stimuli,
        "observers": len(votes.observers),
        "how_read": votes.how_read,
        "labs": votes.labs,
        "codecs": votes.codecs,
        "sequences": votes.samples and votes.samples.sequences,
        "content": votes.content and vars(votes.content),
        "channel": votes.channel,
    }


def observer_entries(votes: Votes) -> list[ObserverEntry]:
    count = len(votes.observers)
    cast = {"stimuli": votes.stimulus, "repetitions": votes.repetition, "votes": votes.value}
    own = _shared_out(votes.observer, count, cast | ({} if votes.order is None else {"order": votes.order}))
    for key, answers, model in (("samples", votes.samples, _OwnSamples), ("pairs", votes.pairs, _OwnPairs)):
        if answers:
            columns = {name: getattr(answers, name) for name in model.model_fields}
            parts = _shared_out(answers.observer, count, columns)
            own = [fields | {key: part} for fields, part in zip(own, parts, strict=True)]
    return [ObserverEntry(id=name, **fields) for name, fields in zip(votes.observers, own, strict=True)]


def votes_in(test: SettingsEntry, observers: Sequence[ObserverEntry]) -> Votes:
    """Entries that do not fit each other raise ValueError, AttributeError, TypeError or OverflowError."""
    if not observers or len(observers) != test.observers:
        raise ValueError
    limits = {"stimuli": len(test.stimuli), "repetitions": LARGEST_VOTE, "votes": None}
    who, cast = _gathered(observers, limits | ({} if observers[0].order is None else {"order": None}))
    if not len(who):
        raise ValueError
    return Votes(
        stimuli=test.stimuli,
        observers=tuple(each.id for each in observers),
        stimulus=cast["stimuli"],
        observer=who,
        repetition=cast["repetitions"],
        value=cast["votes"],
        scale=Scale(*test.scale) if test.scale else None,
        method=test.method,
        notes=test.notes,
        how_read=test.how_read,
        labs=test.labs,
        codecs=test.codecs,
        order=cast.get("order"),
        samples=_samples(test.sequences, observers) if test.sequences else None,
        pairs=_pairs(len(test.stimuli), observers) if observers[0].pairs else None,
        content=Content(**test.content.model_dump()) if test.content else None,
        channel=test.channel,
    )


def _samples(sequences: tuple[Stimulus, ...], observers: Sequence[ObserverEntry]) -> Samples:
    limits = {"sequence": len(sequences), "repetition": LARGEST_VOTE, "time_s": None, "value": None}
    who, columns = _gathered([each.samples for each in observers], limits)
    return Samples(sequences, observer=who, **columns)


def _pairs(stimuli: int, observers: Sequence[ObserverEntry]) -> Pairs:
    who, columns = _gathered(
        [each.pairs for each in observers], {"a": stimuli, "b": stimuli, "preference": None}
    )
    return Pairs(observer=who, **columns)


def _shared_out(who: Indices, count: int, columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    each_one = np.split(np.argsort(who, kind="stable"), np.cumsum(np.bincount(who, minlength=count))[:-1])
    return [{name: plain_list(column[own]) for name, column in columns.items()} for own in each_one]


def _gathered(
    parts: Sequence[BaseModel | None], limits: Mapping[str, float | None]
) -> tuple[Indices, dict[str, NDArray[Any]]]:
    """Whose each element is, and the columns. One that has a limit holds indices, which lie below it."""
    lengths = [len(getattr(part, next(iter(limits)))) for part in parts]
    columns = {}
    for name, limit in limits.items():
        own = [np.array(getattr(part, name), dtype=float if limit is None else np.intp) for part in parts]
        column = np.concatenate(own)
        stray = np.abs(column) > LARGEST_VOTE if limit is None else (column < 0) | (column >= limit)
        if stray.any() or list(map(len, own)) != lengths:
            raise ValueError
        columns[name] = column
    return np.repeat(np.arange(len(parts)), lengths), columns
