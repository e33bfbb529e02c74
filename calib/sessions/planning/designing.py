"""A lab's choices, made into a design and its groups of observers."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from calib.errors import InputError
from calib.files.names import observer_key
from calib.files.text import quoted
from calib.observers.person import parse_id
from calib.sessions.methods import SOURCE, SOURCE_AND_CLIPS, SessionMethod, Timing
from calib.sessions.plan import ListedClip, SessionDesign, Shot
from calib.sessions.planning.expectation import with_expected_quality
from calib.sessions.planning.footage import Video, is_still, survey
from calib.sessions.stereo import StereoChoice, words_for
from calib.sessions.traces import refuse_short_pairs
from calib.sessions.words import ObserverWords, load_words
from calib.votes.reading.headings import listed

MOST_OBSERVERS = 1000
_REFERENCE = "reference"
_TIMES_S = (0.1, 3600)


def make_design(
    method: SessionMethod,
    clips: Sequence[ListedClip],
    folder: Path | None = None,
    *,
    scale: str | None = None,
    times_s: Mapping[Timing, float | None] | None = None,
    hidden_reference: bool = False,
    words: ObserverWords | None = None,
    layout: str | None = None,
    stereo: StereoChoice | None = None,
    sound: bool | None = None,
) -> tuple[SessionDesign, list[str]]:
    """The design, and warnings about its files. These are looked for in `folder`, if one is given."""
    if hidden_reference and method.has_review:
        raise InputError(
            f"{method.name} has check trials in place of a hidden reference. Leave out --hidden-reference."
        )
    if method.arrangement != "cells":  # whose pairs rest on the lab's own estimate
        clips = with_expected_quality(clips, folder)
    if hidden_reference or method.needs_reference:
        clips = _with_references(clips)
    shows_sources = method.items in ("with_source", "halves") or any(
        phase.slot in (SOURCE, SOURCE_AND_CLIPS) for phase in method.phases
    )
    files = [name for clip in clips for name in ((clip.source, clip.file) if shows_sources else (clip.file,))]
    stills = all(map(is_still, files))
    if not method.takes_stills and (still := next(filter(is_still, files), None)):
        raise InputError(f"{method.name} is for moving pictures, and {quoted(still)} is a still. List clips.")
    usual = {**method.times, **(method.still_times if stills else {})}
    times = {timing: float(time.usual_s) for timing, time in usual.items()}
    for timing, given in (times_s or {}).items():
        if given is not None:
            times[timing] = _checked_time(method, timing, given)
    whole = method.is_continuous and (times_s or {}).get("clip") is None
    rungs = {clip.file for clip in clips if clip.is_rung}
    footage = survey(files, folder, _TIMES_S[1] if whole else times["clip"], rungs) if folder else None
    lengths = footage.lengths_s if footage else {}
    if whole and lengths:  # a programme is shown to its end
        times["clip"] = float(min(math.ceil(max(lengths.values())), _TIMES_S[1]))
    words = words or load_words()
    design = SessionDesign(
        method,
        method.scale_named(scale),
        times,
        tuple(clips),
        lengths,
        stills,
        words_for(words, stereo.dimension) if stereo else words,
        _layout(method, layout),
        stereo,
        sound,
    )
    tests = (clip for clip in clips if not clip.training)
    refuse_short_pairs(design, {clip.file: design.shot_s(Shot((clip.source, clip.file))) for clip in tests})
    return design, [*footage.warnings, *_sound_warnings(design, footage.videos)] if footage else []


def _sound_warnings(design: SessionDesign, videos: Mapping[str, Video]) -> list[str]:
    silent = [file for file, video in videos.items() if not video.has_sound]
    if design.sound is None and len(silent) < len(videos):
        return [
            "The clips have sound, which is not played by default. Plan with --sound to play it, or with "
            "--no-sound if the test is meant to be silent."
        ]
    return [f"These have no sound to play: {listed(silent)}."] if design.sound and silent else []


def from_common_folder(clips: Sequence[ListedClip], folder: Path) -> tuple[list[ListedClip], Path]:
    """The clips of a list that lies in `folder`, and the folder from which they are now named.

    Names go into reports. So a list that reaches outside its own folder, as whole paths do, is renamed.
    """
    names = {name for clip in clips for name in (clip.file, clip.source)}
    if not any(Path(name).anchor or ".." in Path(name).parts for name in names):
        return list(clips), folder
    paths = {name: Path(os.path.normpath(folder.resolve() / name)) for name in names}
    # A source may be a bare label, which says nothing of where the files are.
    labels = {name for name in names if len(Path(name).parts) == 1 and not Path(name).suffix}
    try:
        common = Path(os.path.commonpath([paths[name].parent for name in names - labels]))
    except ValueError:
        raise InputError("The clips are on more than one drive. Put them under one folder.") from None
    short = {name: name if name in labels else paths[name].relative_to(common).as_posix() for name in names}
    return [clip._replace(file=short[clip.file], source=short[clip.source]) for clip in clips], common


def observer_groups(observers: str, seats: int) -> list[list[str]]:
    """From a count, or from ids with commas between them. Groups are as even as the seats allow."""
    counted = observers.strip().isdecimal()
    named = (
        [] if counted else [parse_id(part) for part in observers.replace(";", ",").split(",") if part.strip()]
    )
    count = int(observers.strip()[:9]) if counted else len(named)
    if not 0 < count <= MOST_OBSERVERS:
        raise InputError(
            f"A plan is for 1 to {MOST_OBSERVERS} observers. Give --observers a count, or their ids."
        )
    ids = named or [f"P{number:02}" for number in range(1, count + 1)]
    twice, times = Counter(map(observer_key, ids)).most_common(1)[0]
    if times > 1:
        raise InputError(f"The observer {quoted(twice)} is named twice. Give each one an id of their own.")
    groups = math.ceil(count / seats)
    ends = [math.ceil(count * index / groups) for index in range(groups + 1)]
    return [ids[ends[index] : ends[index + 1]] for index in range(groups)]


def _with_references(clips: Sequence[ListedClip]) -> list[ListedClip]:
    """The list, with each source of the test also among its own clips."""
    files = {clip.file for clip in clips}
    best = max((clip.quality for clip in clips if clip.quality is not None), default=None)
    sources = dict.fromkeys(clip.source for clip in clips if not clip.training and clip.source not in files)
    return [*clips, *(ListedClip(source, source, _REFERENCE, best) for source in sources)]


def _layout(method: SessionMethod, name: str | None) -> str:
    if name is None:
        return next(iter(method.layouts), "")
    if (wanted := name.strip().casefold().replace(" ", "-").removesuffix("-screen")) not in method.layouts:
        cure = f"Give --layout {' or '.join(method.layouts)}." if method.layouts else "Leave out --layout."
        raise InputError(f"{method.name} has no layout {quoted(name)}. {cure}")
    return wanted


def _checked_time(method: SessionMethod, timing: Timing, seconds: float) -> float:
    if timing not in method.times:
        raise InputError(f"{method.name} has no such time. Leave out --{timing}-seconds.")
    if not _TIMES_S[0] <= seconds <= _TIMES_S[1]:
        raise InputError(f"Give --{timing}-seconds from {_TIMES_S[0]} to {_TIMES_S[1]}.")
    return float(seconds)
