"""From a list of clips to what each trial shows."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from calib.errors import InputError
from calib.files.text import quoted
from calib.sessions.methods import VERSION_LETTERS
from calib.sessions.plan import ListedClip

MOST_PAIRS = 100_000


class TrialItem(NamedTuple):
    """A trial that has no place in an order yet."""

    source: str
    clips: tuple[str, ...]
    quality: float
    """As expected. It only ranks the items, so that dummies and training can span the range."""
    condition: str
    family: str
    """Two items of one family never follow each other. It is the source, unless that may repeat."""
    half: str = ""

    def swapped(self) -> "TrialItem":
        return self._replace(clips=self.clips[::-1])


def item_of(*clips: ListedClip) -> TrialItem:
    quality = sum(clip.quality or 0.0 for clip in clips) / len(clips)
    condition = " / ".join(sorted(clip.condition or "" for clip in clips))
    return TrialItem(clips[0].source, tuple(clip.file for clip in clips), quality, condition, clips[0].source)


def _single(clips: Sequence[ListedClip]) -> list[TrialItem]:
    return [item_of(clip) for clip in clips]


def _with_source(clips: Sequence[ListedClip]) -> list[TrialItem]:
    return [item_of(clip)._replace(clips=(clip.source, clip.file)) for clip in clips]


def _scenes(clips: Sequence[ListedClip]) -> list[TrialItem]:
    """All the versions of a source, with its hidden reference (BT.500-15 Part 2 §A7-2)."""
    scenes: dict[str, list[ListedClip]] = {}
    for clip in clips:
        scenes.setdefault(clip.source, []).append(clip)
    items = []
    for source, own in scenes.items():
        versions = tuple(dict.fromkeys([*(clip.file for clip in own), source]))
        if len(versions) > len(VERSION_LETTERS):
            raise InputError(
                f"{quoted(source)} has {len(versions) - 1} clips, and a scene has buttons for "
                f"{len(VERSION_LETTERS) - 1} and the hidden reference. Share the conditions between two "
                "tests."
            )
        items.append(item_of(*own)._replace(clips=versions))
    return items


def _halves(clips: Sequence[ListedClip]) -> list[TrialItem]:
    """For each clip, four test trials and two check trials (BT.500-15 Part 3 Tables 3-6 and 3-7)."""
    return [
        item_of(clip)._replace(clips=sides, half=half)
        for clip in clips
        if clip.file != clip.source
        for sides in ((clip.source, clip.file), (clip.file, clip.source), (clip.source, clip.source))
        for half in ("left", "right")
    ]


def _pairs(clips: Sequence[ListedClip]) -> list[TrialItem]:
    """Every pair of a source's clips, each followed by its reverse (BT.500-15 Part 2 §A4-3)."""
    groups = _groups(clips)
    if (count := sum(len(group) * (len(group) - 1) // 2 for group in groups)) > MOST_PAIRS:
        raise InputError(
            f"The clips make {count} pairs, and a plan takes at most {MOST_PAIRS}. List fewer clips, or name "
            "the pairs to compare in a `pair` column."
        )
    pairs = (item_of(*pair) for group in groups for pair in combinations(group, 2))
    return [each for pair in pairs for each in (pair, pair.swapped())]


def _cells(clips: Sequence[ListedClip]) -> list[TrialItem]:
    """Like is compared with like. Of an odd number, the best but one is shown twice."""
    if any(clip.quality is None for clip in clips):
        raise InputError(
            "There is no `quality` column. Each sitting must open with the best, the worst and two middling "
            "cells, so give each clip's expected quality: any number that is higher for better, such as a "
            "bit rate, a metric or a rank."
        )
    cells = []
    for group in _groups(clips):
        ordered = sorted(group, key=lambda clip: clip.quality or 0.0)
        if len(ordered) % 2:
            ordered.insert(-1, ordered[-2])
        cells += [item_of(a, b) for a, b in zip(ordered[::2], ordered[1::2], strict=True)]
    return cells


def _groups(clips: Sequence[ListedClip]) -> list[list[ListedClip]]:
    """The clips that may be compared: those of one source, and of one `pair` if the list names pairs."""
    groups: dict[tuple[str, str], list[ListedClip]] = {}
    for clip in clips:
        groups.setdefault((clip.source, clip.pair), []).append(clip)
    for (source, pair), group in groups.items():
        if pair and len(group) != 2:
            raise InputError(
                f"Pair {quoted(pair)} has {len(group)} of the clips of {quoted(source)}. A trial shows "
                "exactly two clips, both from one source."
            )
        if len(group) < 2:
            raise InputError(
                f"{quoted(group[0].file)} has no partner, and a trial shows two clips from one source. Add "
                f"another clip of {quoted(source)}, or list the source itself as a clip."
            )
    return list(groups.values())


MAKERS: dict[str, Callable[[Sequence[ListedClip]], list[TrialItem]]] = {
    "single": _single,
    "with_source": _with_source,
    "scenes": _scenes,
    "halves": _halves,
    "pairs": _pairs,
    "cells": _cells,
}
PAIRING = ("pairs", "cells")
"""The makers that read a `pair` column."""
