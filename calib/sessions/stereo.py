"""A test in 3D: how its clips are packed, how they are shown, and what is judged (Part 3 Annex 7)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from calib.errors import InputError
from calib.files.text import quoted
from calib.sessions.methods import SessionMethod
from calib.sessions.words import ObserverWords
from patterns.stereo.modes import STEREO_MODES

CLAUSE = "BT.500-15 Part 3 Annex 7"
DIMENSIONS = {"quality": "picture quality", "depth": "depth quality", "comfort": "visual comfort"}
PLAYABLE_MODES = [name for name, mode in STEREO_MODES.items() if mode.layout != "buffers"]
_LISTED_METHODS = ("ss", "dsis", "dscqs", "sc", "forced-choice", "sscqe", "sdsce")
_ABSOLUTE_LABELS = ("quality", "eleven", "numerical")
LONGEST_3D_SITTING_S = 40 * 60
"""BT.500-15 Part 3 §A7-8."""


class Packing(NamedTuple):
    across: bool
    """The left view is on the left; otherwise it is on top."""
    squeezed: bool


PACKINGS = {
    "side-by-side-full": Packing(across=True, squeezed=False),
    "side-by-side": Packing(across=True, squeezed=True),
    "top-bottom-full": Packing(across=False, squeezed=False),
    "top-bottom": Packing(across=False, squeezed=True),
}


class StereoChoice(NamedTuple):
    mode: str
    """What the display takes."""
    packing: str
    """What the clips hold."""
    dimension: str


def stereo_choice(mode: str | None, packing: str | None, dimension: str | None) -> StereoChoice | None:
    """From the options as they were typed."""
    if mode is None:
        if packing or dimension:
            raise InputError(
                "--packing and --dimension are for a test in 3D. Add --stereo, or leave them out."
            )
        return None
    if mode.strip().casefold() == "quad-buffer":
        raise InputError("mpv cannot fill OpenGL's left and right buffers. Give --stereo another mode.")
    return StereoChoice(
        _one_of(mode, PLAYABLE_MODES, "--stereo"),
        _one_of(packing or next(iter(PACKINGS)), PACKINGS, "--packing"),
        _one_of(dimension or "quality", DIMENSIONS, "--dimension"),
    )


def _one_of(typed: str, names: Iterable[str], option: str) -> str:
    if (name := typed.strip().casefold().replace("_", "-").replace(" ", "-")) not in names:
        raise InputError(f"{option} cannot be {quoted(typed)}. Give one of {', '.join(names)}.")
    return name


def words_for(words: ObserverWords, dimension: str) -> ObserverWords:
    """Depth keeps the labels of quality, and comfort has its own (Tables 3-11 and 3-12)."""
    if dimension == "quality":
        return words
    questions = {
        key: words.questions[dimension] if key in _ABSOLUTE_LABELS else f"{words.phrase(dimension)} {text}"
        for key, text in words.questions.items()
    }
    labels = {**words.labels, "quality": words.labels["comfort" if dimension == "comfort" else "quality"]}
    return replace(words, labels=labels, questions=questions)


def stereo_departures(stereo: StereoChoice, method: SessionMethod) -> Iterator[str]:
    mode = STEREO_MODES[stereo.mode]
    if method.analysis not in _LISTED_METHODS:
        yield f"{method.name.upper()} is not among the methods that {CLAUSE} gives for 3D."
    if mode.squeezed or mode.free_fusion or PACKINGS[stereo.packing].squeezed:
        yield "Each eye gets half of the pixels, where BT.500-15 Part 3 §A7-5 asks for full resolution."
    if mode.layout == "colours":
        yield (
            "In anaglyph each eye gets other colours, where BT.500-15 Part 3 §A7-4.3 asks for views "
            "that match."
        )
