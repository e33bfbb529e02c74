"""The codec, the bit rate and the size of each stimulus, as its own file shows them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from calib.clips.entries import Described
from calib.clips.findings import some
from calib.clips.ladder import is_called
from calib.files.names import name_key
from calib.votes.clip_names import clips_named
from calib.votes.data import Stimulus, Votes

Files = Mapping[str, Described]

_NAMES_OF_FORMATS = {
    "h264": "264|avc",
    "hevc": "265|hevc",
    "vvc": "266|vvc|vvenc|vtm",
    "av1": "av1|aom|rav1e",
    "vp9": "vp9",
    "vp8": "vp8",
    "mpeg2video": "mpeg-?2",
    "mpeg4": "mpeg-?4|xvid",
}
"""The formats in which video is delivered, as ffmpeg names them, and how a lab may name their encoders."""
_MOST_BITS_A_PIXEL = 1.5
"""Files whose median is above this are copies of high quality, made for playing."""
_LEAST_GROWTH_OF_COPIES = 2.0
"""So are files whose median is this many times their typed rate. Encoders miss a target by less."""
_MOST_RATE_MISSED = 0.1


def with_measured(votes: Votes, checked: Files) -> Votes:
    """A typed rate is often only the target, so the files' own replace it, unless the files are copies."""
    named = clips_named(votes, checked)
    references = {name for each in votes.stimuli for name in (each.reference, each.source)}
    files = {
        each.id: checked[named[clip]]
        for each in votes.stimuli
        if (clip := each.configuration or each.id) in named and clip not in references
    }
    coded = [each for each in votes.stimuli if each.id in files]
    is_typed = any(each.codec for each in coded)
    formats = {files[each.id].facts.codec for each in coded}
    # Clips of one format may differ in anything, such as lost packets. Only several make a test of codecs.
    if not is_typed and (len(formats) < 2 or not formats <= set(_NAMES_OF_FORMATS)):
        return votes
    rated = [each for each in votes.stimuli if each.bitrate_kbps and each.id not in references]
    if doubt := _why_not_measured(coded, rated, files):
        if rated:
            return _without_mislabelled(votes.noting(f"The curves use the typed bit rates. {doubt}"), files)
        return votes.noting(
            f"No bit rate is taken from the files. {doubt} Mend the list if it is wrong. If the files are "
            "copies for playing, type the rates."
        )
    has_sizes = any(each.resolution for each in coded)

    def measured(each: Stimulus) -> Stimulus:
        if (file := files.get(each.id)) is None:
            return each
        found: dict[str, Any] = {
            "codec": None if is_typed else file.facts.codec,
            "bitrate_kbps": file.video_kbps,
            "resolution": None if has_sizes else f"{file.facts.width}x{file.facts.height}",
        }
        new = {name: value for name, value in found.items() if value}
        return replace(each, **new, measured=tuple(new))

    return replace(votes, stimuli=tuple(map(measured, votes.stimuli))).noting(*_missed_rates(rated, files))


def _why_not_measured(coded: Sequence[Stimulus], rated: Sequence[Stimulus], files: Files) -> str:
    """Why the files' sizes are not the bit rates under test, as when clips were decoded for playing."""
    for each in coded:
        facts = files[each.id].facts
        if each.codec and facts.codec not in _formats_of(each.codec):
            return f"{each.id} holds {facts.codec}, but is listed as {each.codec}."
        sizes = (facts.width, facts.height), facts.shown_size
        if each.resolution and not any(is_called(size, each.resolution) for size in sizes):
            return f"{each.id} has {facts.width}×{facts.height} pixels, but is listed as {each.resolution}."
    # Measured rates are not mixed with typed ones.
    if unmeasured := [each.id for each in rated if not (each.id in files and files[each.id].video_kbps)]:
        return f"No rate was measured for {some(unmeasured)}."
    bits = [
        1000 * file.video_kbps / (file.facts.width * file.facts.height * file.facts.rate_hz)
        for file in files.values()
        if file.video_kbps and file.facts.rate_hz
    ]
    if bits and median(bits) > _MOST_BITS_A_PIXEL:
        return "The files are as large as lossless copies."
    if (growth := _growth(rated, files)) > _LEAST_GROWTH_OF_COPIES:
        return f"The files have about {growth:.0f} times those rates, so they are taken for copies."
    return ""


def _formats_of(codec: str) -> list[str]:
    """Those that a codec of this name may write."""
    meant = [own for own, names in _NAMES_OF_FORMATS.items() if re.search(names, name_key(codec))]
    return meant or list(_NAMES_OF_FORMATS)


def _growth(stimuli: Sequence[Stimulus], files: Files) -> float:
    """The median of the files' rates over the typed ones."""
    ratios = [
        reached / each.bitrate_kbps
        for each in stimuli
        if each.bitrate_kbps and (reached := files[each.id].video_kbps)
    ]
    return median(ratios) if ratios else 1.0


def _without_mislabelled(votes: Votes, files: Files) -> Votes:
    """A file of another codec that is too small to be a copy is the wrong file, or has the wrong row."""
    foreign: dict[str, list[Stimulus]] = {}
    for each in votes.stimuli:
        if each.codec and each.bitrate_kbps and each.id in files:
            held = files[each.id].facts.codec
            if held in _NAMES_OF_FORMATS and held not in _formats_of(each.codec):
                foreign.setdefault(each.codec, []).append(each)
    groups = (own for own in foreign.values() if _growth(own, files) <= _LEAST_GROWTH_OF_COPIES)
    if not (wrong := [each.id for own in groups for each in own]):
        return votes
    stimuli = tuple(replace(each, bitrate_kbps=None) if each.id in wrong else each for each in votes.stimuli)
    return replace(votes, stimuli=stimuli).noting(
        f"No bit rate is used for {some(wrong)}: the file holds another codec than its row gives. Mend the "
        "list."
    )


def _missed_rates(stimuli: Sequence[Stimulus], files: Files) -> Iterator[str]:
    misses = [
        (abs(reached / each.bitrate_kbps - 1), each.id, each.bitrate_kbps, reached)
        for each in stimuli
        if each.bitrate_kbps and (reached := files[each.id].video_kbps)
    ]
    if far := [miss for miss in misses if miss[0] > _MOST_RATE_MISSED]:
        _, name, typed, reached = max(far)
        yield (
            f"The curves use the files' own bit rates. {len(far)} of {len(misses)} files differ from the "
            f"typed ones by over {100 * _MOST_RATE_MISSED:.0f} %. {name} has {reached:.0f} kbit/s, and not "
            f"{typed:.6g}."
        )
