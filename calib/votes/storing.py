"""Votes as the entries of a record, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.runs.record import Entry, Record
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


def entries_of(votes: Votes) -> dict[str, list[dict[str, Any]]]:
    """One `test`, and an `observer` with all the answers of each."""
    samples, pairs, count = votes.samples, votes.pairs, len(votes.observers)
    test: dict[str, Any] = {
        "method": votes.method,
        "scale": votes.scale and list(votes.scale),
        "notes": list(votes.notes),
        "stimuli": list(map(_described, votes.stimuli)),
        "observers": count,
    }
    optional = {
        "how_read": list(votes.how_read),
        "sequences": samples and list(map(_described, samples.sequences)),
        "content": votes.content and vars(votes.content),
        "channel": votes.channel,
    }
    cast = {"stimuli": votes.stimulus, "repetitions": votes.repetition, "votes": votes.value}
    own = _shared_out(votes.observer, count, cast | ({} if votes.order is None else {"order": votes.order}))
    observers = [{"id": name} | columns for name, columns in zip(votes.observers, own, strict=True)]
    for key, answers, names in (
        ("samples", samples, ("sequence", "repetition", "time_s", "value")),
        ("pairs", pairs, ("a", "b", "preference")),
    ):
        if answers:
            parts = _shared_out(answers.observer, count, {name: getattr(answers, name) for name in names})
            observers = [entry | {key: part} for entry, part in zip(observers, parts, strict=True)]
    return {
        "test": [test | {name: value for name, value in optional.items() if value}],
        "observer": observers,
    }


def votes_in(record: Record) -> Votes:
    """A damaged record raises LookupError, TypeError, ValueError or OverflowError."""
    (test,), observers = record.of_type("test"), record.of_type("observer")
    if len(observers) != test["observers"]:
        raise ValueError
    stimuli = tuple(Stimulus(**each) for each in test["stimuli"])
    ordered = {"order": None} if "order" in observers[0] else {}
    limits = {"stimuli": len(stimuli), "repetitions": LARGEST_VOTE, "votes": None} | ordered
    who, cast = _gathered(observers, limits)
    if np.isnan(cast["votes"]).any() or not len(who):
        raise ValueError
    return Votes(
        stimuli=stimuli,
        observers=tuple(str(each["id"]) for each in observers),
        stimulus=cast["stimuli"],
        observer=who,
        repetition=cast["repetitions"],
        value=cast["votes"],
        scale=test["scale"] and Scale(*test["scale"]),
        method=test["method"],
        notes=tuple(test["notes"]),
        how_read=tuple(test.get("how_read", ())),
        order=cast.get("order"),
        samples=_samples(test, observers) if "sequences" in test else None,
        pairs=_pairs(len(stimuli), observers) if "pairs" in observers[0] else None,
        content=Content(**test["content"]) if "content" in test else None,
        channel=test.get("channel"),
    )


def _samples(test: Entry, observers: list[Entry]) -> Samples:
    sequences = tuple(Stimulus(**each) for each in test["sequences"])
    limits = {"sequence": len(sequences), "repetition": LARGEST_VOTE, "time_s": None, "value": None}
    who, columns = _gathered([each["samples"] for each in observers], limits)
    return Samples(sequences, observer=who, **columns)


def _pairs(stimuli: int, observers: list[Entry]) -> Pairs:
    limits = {"a": stimuli, "b": stimuli, "preference": None}
    who, columns = _gathered([each["pairs"] for each in observers], limits)
    return Pairs(observer=who, **columns)


def _described(stimulus: Stimulus) -> dict[str, Any]:
    return {name: value for name, value in vars(stimulus).items() if value is not None}


def _shared_out(who: Indices, count: int, columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    each_one = np.split(np.argsort(who, kind="stable"), np.cumsum(np.bincount(who, minlength=count))[:-1])
    return [{name: plain_list(column[own]) for name, column in columns.items()} for own in each_one]


def _gathered(
    parts: list[Entry], limits: Mapping[str, float | None]
) -> tuple[Indices, dict[str, NDArray[Any]]]:
    """Whose each element is, and the columns. One that has a limit holds indices, which lie below it."""
    lengths = [len(part[next(iter(limits))]) for part in parts]
    columns = {}
    for name, limit in limits.items():
        kind = float if limit is None else np.intp
        column = np.concatenate([np.array(part[name], dtype=kind) for part in parts])
        stray = np.abs(column) > LARGEST_VOTE if limit is None else (column < 0) | (column >= limit)
        if stray.any() or [len(part[name]) for part in parts] != lengths:
            raise ValueError
        columns[name] = column
    return np.repeat(np.arange(len(parts)), lengths), columns
