"""Votes as they may be handed on: nothing in them leads back to an observer or to the lab's computer."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from calib.votes.data import Stimulus, Votes

_FULL_PATH = re.compile(r"(/|[A-Za-z]:[\\/]|\\\\).*[\\/]")


def numbered(votes: Votes, without: Collection[str] = ()) -> tuple[Votes, dict[str, str]]:
    """The votes with numbers for ids, and each id's number.

    The order follows from the votes alone, so it tells nothing of the file's order or of the ids.
    """
    order = np.lexsort((votes.repetition, votes.stimulus, votes.observer))
    own = np.split(order, np.cumsum(votes.per_observer)[:-1])
    kept = [index for index, name in enumerate(votes.observers) if name not in without]
    kept.sort(key=lambda index: hashlib.sha256(votes.value[own[index]].astype("<f8").tobytes()).digest())
    numbers = {votes.observers[index]: str(number) for number, index in enumerate(kept, 1)}
    nameless = replace(votes.circumstances, observers={})
    return replace(
        votes.in_order_of(kept), observers=tuple(numbers.values()), circumstances=nameless
    ), numbers


def without_own_columns(votes: Votes) -> Votes:
    """The lab's remarks on a clip may hold a path or an observer's id, and no figure rests on them."""

    def bare(stimuli: tuple[Stimulus, ...]) -> tuple[Stimulus, ...]:
        return tuple(replace(each, columns={}) if each.columns else each for each in stimuli)

    samples = votes.samples and replace(votes.samples, sequences=bare(votes.samples.sequences))
    return replace(votes, stimuli=bare(votes.stimuli), samples=samples)


def from_common_folder(votes: Votes) -> Votes:
    """Clips that a table names by their full paths are named from the folder that they share."""
    sequences = votes.samples.sequences if votes.samples else ()
    texts = (text for each in (*votes.stimuli, *sequences) for text in vars(each).values())
    paths = sorted({text for text in texts if isinstance(text, str) and _FULL_PATH.match(text)})
    if not paths:
        return votes
    # Paths under several roots share nothing, so each root is cut at its own common folder.
    roots: dict[str, list[str]] = {}
    for path in paths:
        roots.setdefault(re.split(r"(?<=\w|:)[\\/]", path)[0], []).append(path)
    short: dict[object, str] = {}
    for group in roots.values():
        folders = (group[0][: mark.end()] for mark in re.finditer(r"[\\/]", group[0]))
        shared = max((len(each) for each in folders if group[-1].startswith(each)), default=0)
        short |= {path: path[shared:] for path in group}
    taken = [short.get(each.id, each.id) for each in votes.stimuli]
    if len(set(taken)) < len(taken):
        place = {path: number for number, group in enumerate(roots.values(), 1) for path in group}
        short = {path: f"folder {place[path]}/{short[path]}" for path in paths}

    def shortened(stimulus: Stimulus) -> dict[str, Any]:
        named = {name: text for name, text in vars(stimulus).items() if isinstance(text, str)}
        return {name: short[text] for name, text in named.items() if text in short}

    def renamed(stimuli: tuple[Stimulus, ...]) -> tuple[Stimulus, ...]:
        return tuple(replace(each, **shortened(each)) for each in stimuli)

    sessions = {
        (short.get(name, name), again): at for (name, again), at in votes.circumstances.sessions.items()
    }
    content = votes.content and replace(
        votes.content, of_sources={short.get(name, name): at for name, at in votes.content.of_sources.items()}
    )
    return replace(
        votes,
        stimuli=renamed(votes.stimuli),
        samples=votes.samples and replace(votes.samples, sequences=renamed(sequences)),
        circumstances=replace(votes.circumstances, sessions=sessions),
        content=content,
    )
